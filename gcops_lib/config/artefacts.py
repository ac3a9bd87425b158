"""Which kinds of artefact are looked for and left out."""

from gcops_lib.config.section import Section


class Artefacts(Section):
    hot_pixels: bool = True
    annotations: bool = True
    padding: bool = True
    seams: bool = True
    stripes: bool = True
    autofluorescence: bool = True
    fiducials: bool = True
    channels: bool = True  # those that are no markers
    unstained_channel: str | int | None = None  # a name, or a number from 1; else found by its name

    @property
    def kept(self) -> tuple[str, ...]:
        """The kinds that are switched off, for ReadOptions.kept_artefacts."""
        return tuple(kind for kind, removed in self if removed is False)
