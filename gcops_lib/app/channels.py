"""A sample's channels as they are stored, before any is corrected or left out."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

from numpy.typing import NDArray

from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source.channels import every_channel, select_pairs
from gcops_lib.inputs.source.layer import Layer, open_layers


class Channel(NamedTuple):
    layer: Layer
    number: int  # within its layer
    column: int  # which of the sheet's name_a, name_b, ... names it

    def plane(self, t: int, z: int) -> NDArray:
        image = self.layer.image
        return image.frame(t, self.number, z)[0] if image else self.layer.read(t, self.number)[z]


@contextmanager
def open_channels(sample: Sample, options: ReadOptions) -> Iterator[dict[str, Channel]]:
    """Yield the channels that may be tested, by name, whatever pairs are chosen."""
    with ExitStack() as resources:
        layers = open_layers(sample, options, resources)
        if len(layers) == 1 == len(layers[0].channels):
            yield {layers[0].channels[0]: Channel(layers[0], 0, 0)}
            return
        places = [(i, c) for i, layer in enumerate(layers) for c in layer.markers]
        # Any one pair will do, as all pairs of many channels are refused.
        one_pair = [[str(c + 1) for _, c in places[:2]]] if len(layers) == 1 else []
        selection = select_pairs(sample, layers, one_pair)
        names = every_channel(layers, selection)
        if len(layers) > 1:
            places = sorted(selection.places)
        elif sample.channel_a or sample.channel_b:
            places = selection.places
        yield {names[i, c]: Channel(layers[i], c, n) for n, (i, c) in enumerate(places)}


def renamed(sample: Sample, channels: dict[str, Channel], old: str, new: str) -> Sample:
    if old not in channels:
        return sample
    names = [*sample.channel_names, *[""] * len(channels)][: len(channels)]
    names[channels[old].column] = new
    return replace(sample, channel_names=tuple(names))
