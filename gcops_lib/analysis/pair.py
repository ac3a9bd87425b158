"""Measure one pair of channels region by region, and have each region decided."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from math import nan

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis import decide
from gcops_lib.analysis.channels import ChannelFrame, are_channels_kept
from gcops_lib.analysis.compression import measure_compression
from gcops_lib.analysis.enrichment import OnStructures, Outlines
from gcops_lib.analysis.explanations import Explanations, RegionImages
from gcops_lib.analysis.kinds import for_channels, with_standard
from gcops_lib.analysis.markers import Marker
from gcops_lib.analysis.masks import Segmented
from gcops_lib.analysis.overlap import Overlap, measure_overlap
from gcops_lib.analysis.partners import Partners, measure_partners
from gcops_lib.analysis.records import (
    Decision,
    MaskFigures,
    Measurements,
    Outcome,
    Place,
    Settings,
    Variant,
)
from gcops_lib.columns import ENRICHMENTS
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.region import Region, RegionsByFrame
from gcops_lib.inputs.source import Source
from gcops_lib.results.sample import Masks, Pair
from gcops_lib.segmentation import run_segmentation
from gcops_lib.segmentation.kinds import Classification
from gcops_lib.stats.coefficients import coefficients
from gcops_lib.stats.costes import costes_test
from gcops_lib.stats.offsets import OffsetScores, offset_scores
from gcops_lib.stats.ripley import ripley_test
from gcops_lib.stats.scatter import Scatter, scatter
from gcops_lib.threads import side_by_side

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Setup:
    """What holds for all pairs of a sample."""

    source: Source
    regions: RegionsByFrame
    variants: Sequence[Variant]
    kinds: Mapping[str, Decision]  # by channel name
    settings: Settings
    seed: int
    kept: dict[int, ChannelFrame] = field(default_factory=dict)  # for the pairs to come

    def checks_frame(self, t: int) -> bool:
        """Whether the variants after the first are tested in this frame."""
        frames = self.source.frames
        some = min(self.settings.variant_frames or frames, frames)
        return t * some % frames < some


class PairAnalyser:
    """Takes one pair's masks, in any frame and variant, and gathers `warnings` on the way.

    The first variant also has its structures listed one by one.
    Of its first frame, the `offsets` and the `scatter` of intensities are measured.
    """

    def __init__(self, setup: Setup, pair: Pair) -> None:
        self.setup, self.pair = setup, pair
        self.names = setup.source.channels[pair[0]], setup.source.channels[pair[1]]
        self.offsets: OffsetScores | None = None
        self.scatter: Scatter | None = None
        self._warnings: dict[tuple[str, str | None], Diagnostic] = {}
        self._diffuse: set[str] = set()
        self._led: dict[str, str] = {}  # by region, the first variant's measure in this frame
        # What rests on the images alone is shared by all variants.
        self._t = -1
        self._images: list[NDArray] = []
        self._channels: list[ChannelFrame] = []
        self._molecules: dict[str, Partners] = {}  # by region; no mask changes a table's
        self._region_images: dict[str, RegionImages] = {}
        self._looks: dict[tuple[int, int], Classification] = {}  # by frame and side
        self._costes: dict[tuple[int, str], float] = {}  # by frame and region

    @property
    def warnings(self) -> list[Diagnostic]:
        """The mask of a marker whose light is measured has no bearing."""
        moot = set(product(("unlike_its_kind", "doubtful_kind", "faint_signal"), self._diffuse))
        return [found for key, found in self._warnings.items() if key not in moot]

    def outcomes(self, t: int, variant: Variant, segmented: Segmented) -> Iterator[Outcome]:
        """Yield the outcome in each region of a frame."""
        setup, masks = self.setup, segmented.masks
        variant = for_channels(variant, self.names)
        is_primary = variant["name"] == setup.variants[0]["name"]
        if is_primary and t == 0:
            self._measure_offsets(masks)
        reason = setup.source.untestable.get(self.pair)
        if not (reason or is_primary or setup.checks_frame(t)):
            reason = Diagnostic("frame_skipped", frames=setup.settings.variant_frames)
        if reason:
            for region in setup.regions.at(t):
                yield decide.untestable(Place(self.names, variant, region.name, t), reason)
            return
        if t != self._t:
            self._turn_to(t, segmented.figures)
        figures = self._completed(0, segmented.figures[0]), self._completed(1, segmented.figures[1])
        if is_primary:
            for role, name, own in zip("ab", self.names, figures, strict=True):
                self._warn(
                    decide.standard_warnings(name, variant[role], own, setup.kinds.get(name))
                )
        fit_a, marker_a = self._channels[0].outlined(variant["name"], masks.a, figures[0])
        fit_b, marker_b = self._channels[1].outlined(variant["name"], masks.b, figures[1])
        markers = [marker_a, marker_b]
        first = self._channels[0].stain(variant["name"], masks.a)
        second = self._channels[1].stain(variant["name"], masks.b)
        outlines = first.paired_with(second) if first and second else ()
        if is_primary and t == 0 and outlines:
            self.scatter = scatter(self._images[0], self._images[1], setup.regions.union(0))
        for region in setup.regions.at(t):
            measured, enrichments = side_by_side(
                partial(self._measure, masks, region, variant, figures, markers),
                partial(_enrichments, outlines, masks, region, detailed=is_primary),
                region.mask.size,
            )
            measured = replace(measured, fits=(fit_a, fit_b), enrichments=enrichments)
            if is_primary and measured.partners:
                self._warn(decide.partner_warnings(self.names, measured.partners))
            place = Place(self.names, variant, region.name, t)
            led = "" if is_primary else self._led.get(region.name, "")
            outcome = decide.outcome(
                place, measured, setup.settings, setup.variants, setup.kinds, led
            )
            if is_primary:
                self._led[region.name] = outcome.measure
            if is_primary and outcome.measure in ENRICHMENTS:
                self._diffuse.add(self.names[ENRICHMENTS.index(outcome.measure)])
            yield outcome

    def _measure(
        self,
        masks: Masks,
        region: Region,
        variant: Variant,
        figures: tuple[MaskFigures, MaskFigures],
        markers: list[Marker],
    ) -> Measurements:
        """Measure all but the enrichments."""
        a, b, inside = _cropped(masks, region)
        measured = Measurements(figures, measure_overlap(a, b, inside, self.setup.settings))
        if self.setup.settings.objects:
            measured = replace(measured, partners=self._partners(markers, region, inside))
        if measured.overlap.plain.n:
            return self._with_intensities(measured, variant, region, masks)
        return measured

    def _warn(self, found: Sequence[Diagnostic]) -> None:
        """Keep the first of each sort: regions and frames would repeat it with other figures."""
        for warning in found:
            self._warnings.setdefault((warning.code, warning.values.get("channel")), warning)

    def _measure_offsets(self, masks: Masks) -> None:
        inside = masks.within(self.setup.regions.union(0))
        self.offsets = offset_scores(masks.a, masks.b, inside)
        self._warn(decide.offset_warnings(self.names, self.offsets))

    def _turn_to(self, t: int, figures: Sequence[MaskFigures]) -> None:
        setup, roi = self.setup, self.setup.regions.union(t)
        self._t, self._channels, self._region_images, self._molecules = t, [], {}, {}
        for side, channel in enumerate(self.pair):
            frame = setup.kept.get(channel) or ChannelFrame(
                setup.source, t, channel, roi, figures[side], self._looks.get((t, side))
            )
            if are_channels_kept(setup.source):
                setup.kept[channel] = frame
            self._channels.append(frame)
            self._looks[t, side] = frame.check.own
        self._images = [frame.image for frame in self._channels]

    def _completed(self, side: int, figures: MaskFigures) -> MaskFigures:
        decided = self.setup.kinds.get(self.names[side], {}).get("kind", "empty")
        return self._channels[side].completed(figures, decided)

    def _partners(self, markers: list[Marker], region: Region, inside: Mask | None) -> Partners:
        sizes = self.setup.source.calibration
        voxel = (sizes.z_step, sizes.pixel_size, sizes.pixel_size)[-len(region.box) :]
        if region.name in self._molecules:
            return self._molecules[region.name]
        farthest = self.setup.settings.max_distance
        partners = measure_partners(
            markers[0], markers[1], region, inside, voxel, self._t, farthest
        )
        self._warn(decide.reach_warnings(farthest, sizes.pixel_size))
        if partners.structure is None and all(m.localisations is not None for m in markers):
            self._molecules[region.name] = partners
        return partners

    def _with_intensities(
        self, measured: Measurements, variant: Variant, region: Region, masks: Masks
    ) -> Measurements:
        """Add what rests on the region's light, and not on its masks alone."""
        a, b, inside = _cropped(masks, region)
        images = self._images_of(region, inside)

        def retest(side: int, image: NDArray) -> Overlap:
            settings = with_standard(variant["ab"[side]], self.setup.kinds.get(self.names[side]))
            mask = run_segmentation(image, roi=inside, **settings).mask
            known = np.isfinite(image) if inside is None else inside & np.isfinite(image)
            first, second = (a, mask) if side else (mask, b)
            return measure_overlap(first, second, known, self.setup.settings, bounds=False)

        is_ready_made = any(variant[role]["method"] == "mask" for role in "ab")
        return replace(
            measured,
            coefficients=coefficients(images.a, images.b, a, b, inside),
            spearman=images.spearman,
            costes_pvalue=self._costes_pvalue(region, images),
            ripley_pvalue=self._ripley_pvalue(a, b, inside),
            explanations=Explanations(images, a, b, None if is_ready_made else retest),
        )

    def _images_of(self, region: Region, inside: Mask | None) -> RegionImages:
        if region.name not in self._region_images:
            source = self.setup.source
            self._region_images[region.name] = RegionImages(
                self._images[0][region.box],
                self._images[1][region.box],
                inside,
                source.is_unmixed(self.pair),
                source.leaks(self.pair),
                partial(measure_compression, source, self.pair, self._t, region),
            )
        return self._region_images[region.name]

    def _costes_pvalue(self, region: Region, images: RegionImages) -> float:
        settings, key = self.setup.settings, (self._t, region.name)
        if settings.costes and key not in self._costes:
            self._costes[key] = costes_test(
                images.a, images.b, images.inside, rng=self._rng(), alternative=settings.alternative
            ).pvalue
        return self._costes.get(key, nan)

    def _ripley_pvalue(self, a: Mask, b: Mask, inside: Mask | None) -> float:
        settings = self.setup.settings
        if not settings.ripley:
            return nan
        return ripley_test(a, b, inside, rng=self._rng(), alternative=settings.alternative).pvalue

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self.setup.seed, *self.pair, self._t])


def _enrichments(
    outlines: Sequence[Outlines], masks: Masks, region: Region, *, detailed: bool
) -> tuple[OnStructures, ...]:
    a, _, inside = _cropped(masks, region)
    if not a.size or (inside is not None and not inside.any()):
        return ()
    return tuple(side.measure(region, inside, detailed=detailed) for side in outlines)


def _cropped(masks: Masks, region: Region) -> tuple[Mask, Mask, Mask | None]:
    """Return both masks within the region's box, and the pixels there that count (None: all)."""
    inside = region.mask if masks.measured is None else region.mask & masks.measured[region.box]
    return masks.a[region.box], masks.b[region.box], None if inside.all() else inside
