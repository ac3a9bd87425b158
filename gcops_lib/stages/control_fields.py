"""Read control images, with their channels in the order of the samples'."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from numpy.typing import NDArray

from gcops_lib.errors import InputError
from gcops_lib.inputs.choices import listing
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import ChannelArray, Source, open_sample
from gcops_lib.inputs.source.optics import Optics, counterparts


@dataclass(frozen=True)
class Model:
    """The sample that says which channels the controls are about."""

    path: Path
    optics: Optics
    names: list[str]
    a: int
    b: int


@dataclass(frozen=True)
class Control:
    """An open control. Its channels are numbered as the model's are."""

    path: Path
    source: Source
    channels: list[int]

    def pixels(self, channel: int) -> NDArray:
        """Return the first frame as ZYX."""
        pixels = self.source.other_frame(0, str(self.channels[channel] + 1))
        return pixels.reshape(-1, *pixels.shape[-2:])


def model_of(sample: Sample, options: ReadOptions, arrays: Sequence[ChannelArray] = ()) -> Model:
    with open_sample(sample, replace(options, controls=None), arrays=arrays) as source:
        paired = source.paired_channels
        names = [source.channels[channel] for channel in paired]
        return Model(source.path, source.optics, names, *map(paired.index, source.pairs[0]))


def fields(
    samples: Sequence[Sample], role: str, model: Model, options: ReadOptions
) -> Iterator[Control]:
    for sample in samples:
        with _opened(sample, role, model, options) as field:
            yield field


@contextmanager
def _opened(sample: Sample, role: str, model: Model, options: ReadOptions) -> Iterator[Control]:
    # An empty channel, beads and autofluorescence are what controls are meant to show.
    kept = (*options.kept_artefacts, "channels", "fiducials", "autofluorescence")
    options = replace(options, kept_artefacts=kept, pairs=(), unstained_channel="")
    with open_sample(replace(sample, mask_a=None, mask_b=None), options) as source:
        found = counterparts(model.optics, source.optics)
        if not found or not found[1]:
            raise InputError(
                sample.images[0],
                f"this {role} control has the channels {listing(source.all_channels)}, but "
                f"{model.path.name} is tested in {' and '.join(model.names)}",
                "Image the controls with the samples' channels, in the same order.",
            )
        yield Control(sample.images[0], source, found[0])
