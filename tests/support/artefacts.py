"""Simulated pairs to spoil, and what the Source leaves out of them."""

import numpy as np

from benchmarks.simulate.artefacts import as_picture
from gcops_lib.corrections.artefacts import find_artefacts
from gcops_lib.simulate.spots import simulate_spots

RED, GREEN = (255, 0, 0), (0, 255, 0)


def spots(forced=0.0, shape=(192, 192), seed=0, **options):
    """Return two channels of whole numbers."""
    options = {"count": 60, "amplitude": 80, "background": 20} | options
    pair = simulate_spots(shape, forced, rng=seed, **options)
    return np.stack([pair.a, pair.b]).round().clip(0)


def merge(forced=0.0, colours=(RED, GREEN), **options):
    return as_picture(spots(forced, **options)[: len(colours)] - 10, colours, 140)


def left_out(channels, **options):
    """Return the kinds found in CYX or CZYX pixels, and their union."""
    stacks = channels.reshape(len(channels), -1, *channels.shape[-2:])
    found = find_artefacts(list(stacks), **options)
    union = np.zeros(stacks.shape[1:], bool)
    for own in found.values():
        union |= own.mask
    return {kind for kind, own in found.items() if own.number}, union.reshape(channels.shape[1:])
