"""The rows of tests.csv for a pair of channels, the same for `gcops run` and `gcops test`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.campaign.verdict import finding, share_misses_overlap
from gcops_lib.caveats import Caveat, caveat_columns
from gcops_lib.inputs.region import Region, RegionsByFrame
from gcops_lib.inputs.source import Source
from gcops_lib.results.sample import Masks, Pair
from gcops_lib.results.tables import Row
from gcops_lib.segmentation import run_segmentation
from gcops_lib.segmentation.checks import MaskCheck
from gcops_lib.segmentation.kinds import Classification, disagreement
from gcops_lib.stages.caveats import CaveatFinder, Judgement
from gcops_lib.stages.kinds import with_kind
from gcops_lib.stages.lossy import lossy_caveat
from gcops_lib.stages.markers import Marker
from gcops_lib.stages.mask_checks import mask_caveats, verdict_caveats
from gcops_lib.stages.objects import SHARE_MISSES_OVERLAP, measure_objects
from gcops_lib.stages.score import CAUSES, Mask, crop, score
from gcops_lib.stages.warnings import warning
from gcops_lib.stats.coefficients import coefficients
from gcops_lib.stats.costes import costes_test
from gcops_lib.stats.ripley import ripley_test

Variant = dict[str, Any]


@dataclass(frozen=True)
class Analysis:
    """What holds for all of a sample's rows."""

    source: Source
    regions: RegionsByFrame
    variants: Sequence[Variant]
    kinds: Mapping[str, str]  # as decided for each channel name
    settings: Mapping[str, Any]
    seed: int


class PairTester:
    """Tests any variant's masks of one pair, and gathers `warnings` on the way."""

    def __init__(self, analysis: Analysis, pair: Pair) -> None:
        self.analysis, self.pair, self.settings = analysis, pair, analysis.settings
        self.names = analysis.source.channels[pair[0]], analysis.source.channels[pair[1]]
        self.warnings: dict[tuple[str, str], dict[str, str]] = {}
        self._t = -1
        self._images: list[NDArray[Any]] = []
        self._looks: dict[tuple[int, str], Classification] = {}
        self._checks: list[MaskCheck] = []
        self._finders: dict[str, CaveatFinder] = {}  # for the regions of this frame
        self._costes: dict[tuple[int, str], float] = {}  # it ignores masks, so variants share it

    def rows(self, t: int, variant: Variant, masks: Masks, figures: Row) -> Iterator[Row]:
        """`figures` is what the segmentation said of these masks.

        The first variant's rows also count partners, and hold the `Objects` under "partners".
        """
        analysis = self.analysis
        identity = {"channel_a": self.names[0], "channel_b": self.names[1], "frame": t + 1}
        identity["variant"] = variant["name"]
        if reason := analysis.source.untestable.get(self.pair):
            untested = {"status": "not_a_marker", "verdict": "not_testable", "message": str(reason)}
            untested["finding"] = "not_testable"
            yield from (
                identity | untested | {"roi": region.name} for region in analysis.regions.at(t)
            )
            return
        if t != self._t:
            self._turn_to(t, figures)
        figures = figures | {f"kind_{r}": self._kind(i, figures) for i, r in enumerate("ab")}
        of_masks = self._mask_caveats(variant, masks)
        is_counted = self.settings["objects"] and variant["name"] == analysis.variants[0]["name"]
        markers = [self._marker(side, masks, figures) for side in (0, 1) if is_counted]
        for region in analysis.regions.at(t):
            row: Row = figures | identity | self._test(region, masks, figures)
            if is_counted:
                row |= self._partners(markers, region, masks)
            level = self.settings["alpha"], self.settings["alternative"]
            scores = row.get("z_calibrated", nan), row.get("detrended_z")
            share = np.fmax(row.get("coupled_a", nan), row.get("coupled_b", nan))
            row["finding"] = finding(*scores, row.get("proximity_pvalue", nan), *level, share)
            caveats = of_masks or verdict_caveats(row, analysis.variants)
            if row["n"]:
                doubts = self._doubts(row, variant, region, masks)
                caveats = [*caveats, *doubts.caveats]
                row["message"] = " ".join(filter(None, [row.get("message"), *doubts.remarks]))
            row |= caveat_columns(caveats)
            if row.get("coupling_status") == "ok" and share_misses_overlap(row):
                row["coupling_message"] = SHARE_MISSES_OVERLAP
            yield row

    def _turn_to(self, t: int, figures: Row) -> None:
        self._t, self._images = t, [self.analysis.source.frame(t, c) for c in self.pair]
        self._finders.clear()
        self._checks, union = [], self.analysis.regions.union(t)
        for role, image in zip("ab", self._images, strict=True):
            given = figures.get(f"own_{role}")
            known = Classification(**given) if given else self._looks.get((t, role))
            self._checks.append(MaskCheck(image, union, known))
            self._looks[t, role] = self._checks[-1].own

    def _kind(self, side: int, figures: Row) -> str:
        name, role, own = self.names[side], "ab"[side], self._checks[side].own
        decided = self.analysis.kinds.get(name, "empty")
        kind = figures.get(f"kind_{role}") or (
            own.kind if "empty" in (own.kind, decided) else decided
        )
        if kind == decided and (message := disagreement(own, kind, name)):
            self.warnings.setdefault(("kind", name), warning("kind", message))
        return kind

    def _mask_caveats(self, variant: Variant, masks: Masks) -> list[Caveat]:
        analysis = self.analysis
        return [
            caveat
            for side, role in enumerate("ab")
            for caveat in mask_caveats(
                self._checks[side],
                masks.b if side else masks.a,
                self.names[side],
                analysis.variants,
                variant | {role: with_kind(variant[role], analysis.kinds.get(self.names[side]))},
                role,
            )
        ]

    def _test(self, region: Region, masks: Masks, figures: Row) -> Row:
        a, b, roi = crop(masks, region)
        row = {"roi": region.name, **score(a, b, roi, self.settings)}
        if row["status"] != "ok":
            is_noise = figures.get(row["status"].replace("empty_channel", "kind")) == "empty"
            cause = CAUSES[row["status"].replace("empty", "noise") if is_noise else row["status"]]
            row["message"] = cause.format(a=self.names[0], b=self.names[1])
        if row["n"]:
            row |= self._familiar_figures(region, a, b, roi)
        return row

    def _marker(self, side: int, masks: Masks, figures: Row) -> Marker:
        role, analysis = "ab"[side], self.analysis
        return Marker(
            self.names[side],
            self._images[side],
            masks.b if side else masks.a,
            figures[f"kind_{role}"],
            figures.get(f"spots_{role}"),
            analysis.source.localisations(self.pair[side]),
            analysis.regions.union(self._t),
        )

    def _partners(self, markers: list[Marker], region: Region, masks: Masks) -> Row:
        sizes = self.analysis.source.calibration
        voxel = (sizes.z_step, sizes.pixel_size, sizes.pixel_size)[-masks.a.ndim :]
        found = measure_objects(
            markers[0], markers[1], region, crop(masks, region)[2], voxel, self._t
        )
        for message in found.warnings:
            kind = "chromatic_shift" if "chromatic shift" in message else "reading"
            self.warnings.setdefault((kind, ""), warning(kind, message))
        return found.row | {"partners": found}

    def _doubts(self, row: Row, variant: Variant, region: Region, masks: Masks) -> Judgement:
        """Ask what else could explain an association."""
        source, (a, b, inside) = self.analysis.source, crop(masks, region)
        if region.name not in self._finders:
            first, second = (image[region.box] for image in self._images)
            options = self.settings["alpha"], source.is_unmixed(self.pair), source.leaks(self.pair)
            self._finders[region.name] = CaveatFinder(first, second, inside, self.names, *options)

        def retest(side: int, image: NDArray[Any]) -> Row:
            settings = with_kind(variant["ab"[side]], row[f"kind_{'ab'[side]}"])
            mask = run_segmentation(image, roi=inside, **settings).mask
            known = np.isfinite(image) if inside is None else inside & np.isfinite(image)
            return score(
                a if side else mask, mask if side else b, known, self.settings, bounds=False
            )

        verdict = "colocalized" if row["finding"] == "nearby" else row["verdict"]
        is_ready_made = any(variant[role]["method"] == "mask" for role in "ab")
        found = self._finders[region.name].judge(
            a, b, row | {"verdict": verdict}, None if is_ready_made else retest
        )
        if verdict == "colocalized" and (lossy := lossy_caveat(source, self.pair, self._t, region)):
            found.caveats.append(lossy)
        return found

    def _familiar_figures(self, region: Region, a: Mask, b: Mask, roi: Mask | None) -> Row:
        image_a, image_b = (image[region.box] for image in self._images)
        row = asdict(coefficients(image_a, image_b, a, b, roi))
        options: dict[str, Any] = {"alternative": self.settings["alternative"]}
        seed, key = [self.analysis.seed, *self.pair, self._t], (self._t, region.name)
        if self.settings["costes"]:
            if key not in self._costes:
                rng = np.random.default_rng(seed)
                self._costes[key] = costes_test(image_a, image_b, roi, rng=rng, **options).pvalue
            row["costes_pvalue"] = self._costes[key]
        if self.settings["ripley"]:
            found = ripley_test(a, b, roi, rng=np.random.default_rng(seed), **options)
            row["ripley_pvalue"] = found.pvalue
        return row
