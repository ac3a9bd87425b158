"""One sample's part of the report: the data of its view, and its figures."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.analysis import words
from gcops_lib.analysis.decide import enriched_role
from gcops_lib.campaign.one_sample import summaries
from gcops_lib.campaign.trend import common_change, trend
from gcops_lib.diagnostics import Diagnostic, notes_of
from gcops_lib.formatting import capitalised, counted, known, pair_label, pair_of
from gcops_lib.report.assets import script_json
from gcops_lib.report.campaign import grouped
from gcops_lib.report.layers import Layers
from gcops_lib.report.measures import measure_groups, table_row
from gcops_lib.report.objects import object_marks
from gcops_lib.report.plots.light import profile_plot, scatter_plot
from gcops_lib.report.plots.marks import Estimate, Plot
from gcops_lib.report.plots.movies import shift_plot, time_plot
from gcops_lib.report.plots.partners import distance_plot
from gcops_lib.report.plots.space import map_plot, offset_plot, window_centres
from gcops_lib.report.plots.variants import Series, variant_plots
from gcops_lib.report.style import save_svg
from gcops_lib.results.sample import (
    LABELS_FILE,
    OUTLINES_FILE,
    VIEW_FILE,
    Pair,
    SampleResults,
    map_file,
    objects_file,
    pair_key,
    roiset_file,
)
from gcops_lib.results.tables import Row

# A script, since a page opened from a disk may load scripts but may not fetch data.
VIEW_START, VIEW_END = "gcopsView(", ");\n"

_NOT_OF_LIGHT = " The map shows where the masks overlap, which says little of a diffuse marker."
_MOST_TEST_ROWS = 2000
_MOST_SHIFT_PLOTS = 6
_LEAST_MAP_LIMIT = 4  # so that scores which are only noise stay pale


def build_view(sample: SampleResults, out: Path) -> None:
    """Write view.js and figures/*.svg under `out`, for a sample that did not fail."""
    preview = sample.preview()
    layers = Layers(sample, preview)
    pairs = [_PairView(sample, pair, layers, out).data() for pair in sample.pairs]
    view = {
        "size": layers.size,
        "pixelSize": sample.calibration.pixel_size,
        "frames": [frame + 1 for frame in preview.frames],
        "planes": [plane + 1 for plane in preview.planes],
        "frameCount": sample.frames,
        "planeCount": math.prod(sample.shape[:-2]),
        # A few dense clusters set the contrast of a localisation image, and leave the rest dark.
        "gain": 3 if sample.steps["ingest"]["is_localisations"] else 1,
        "opening": layers.opening,
        "facts": _facts(sample, preview.stride),
        "notes": notes_of(sample.diagnostics),
        "channels": {channel: layers.channel(channel) for channel in preview.channels},
        "regions": layers.regions(),
        "pairs": pairs,
        "pictures": layers.pictures,
    }
    out.mkdir(parents=True, exist_ok=True)
    (out / VIEW_FILE).write_text(VIEW_START + script_json(view) + VIEW_END, encoding="ascii")


def _facts(sample: SampleResults, stride: int) -> list[str]:
    *depth, height, width = sample.shape
    sizes = sample.calibration
    facts = [f"{width} × {height} pixels"]
    facts.append(
        f"{sizes.pixel_size:.3g} µm per pixel" if sizes.pixel_size else "pixel size unknown"
    )
    if depth:
        apart = f", {sizes.z_step:.3g} µm apart" if sizes.z_step else ""
        facts.append(counted(depth[0], "plane") + apart)
    if sample.frames > 1:
        apart = f", {sizes.frame_interval:.3g} s apart" if sizes.frame_interval else ""
        facts.append(counted(sample.frames, "frame") + apart)
    if "regions" in sample.steps:
        facts.append(counted(len({region.name for region in sample.regions}), "region"))
    if stride > 1:
        facts.append(f"shown reduced {stride} times, tested at full size")
    return facts


class _PairView:
    def __init__(self, sample: SampleResults, pair: Pair, layers: Layers, out: Path) -> None:
        self.sample, self.pair, self.layers, self.out = sample, pair, layers, out
        self.names = pair_of(sample.pair_names(pair))
        self.title, self.settings = sample.name, sample.records("test")[0]["settings"]
        if len(sample.pairs) > 1:
            self.title += f", {pair_label(self.names)}"
        by_variant: dict[str, list[Row]] = {variant["name"]: [] for variant in sample.variants}
        for row in self._rows("tests"):
            by_variant[row["variant"]].append(row)
        self.tests = list(by_variant.values())
        level = self.settings["alpha"], self.settings["alternative"]
        disjoint = sample.steps.get("regions", {}).get("disjoint", True)
        self.summaries = summaries(self.tests, *level, disjoint)
        measure, step = self.summaries[0]["measure"], sample.calibration.frame_interval
        self.trends = {
            name: rows[0] | trend(rows, self.settings["alpha"], measure, step)
            for name, rows in grouped(self.tests[0], lambda row: row["roi"]).items()
            if sample.frames > 1
        }
        self.summaries[0] = self.summaries[0] | common_change(list(self.trends.values()))

    def data(self) -> dict[str, Any]:
        plots = [
            *self._time_plots(),
            *self._profile_plots(),
            *self._distance_plots(),
            *self._variant_plots(),
            *self._scatter_plots(),
            *self._offset_plots(),
        ]
        return {
            "names": self.names,
            "channels": self.pair,
            "variants": [self._variant(index) for index in range(len(self.tests))],
            "map": self._map(),
            "plots": [
                {**plot._asdict(), "name": self._save(plot.name, plot.svg)} for plot in plots
            ],
            "leads": self._over_time(),
            "objects": object_marks(self.sample, self.names, self.layers.preview),
            "files": self._object_files(),
            "leftOut": self.layers.left_out(self.pair),
        }

    def _object_files(self) -> dict[str, str]:
        records = self.sample.records("test")
        outlined = (o for record in records for o in record.get("outlined", ()))
        files = [found["file"] for found in outlined if tuple(found["pair"]) == self.pair]
        links = {"Objects (CSV)": objects_file()} if "distances" in records[0]["tables"] else {}
        for number, file in enumerate(files, 1):
            links[f"Pairs for ImageJ{f', part {number}' * (len(files) > 1)} (RoiSet.zip)"] = file
        if self.sample.steps.get("regions", {}).get("saved"):
            links["Cell outlines for ImageJ (RoiSet.zip)"] = OUTLINES_FILE
            links["Cell labels (TIFF)"] = LABELS_FILE
        return links

    def _distance_plots(self) -> Iterator[Plot]:
        if rows := list(self._rows("distances")):
            svg = distance_plot(rows, self.sample.calibration.pixel_size, self.title)
            yield Plot("distances", svg, "Pairs of the two channels at each distance.")

    def _profile_plots(self) -> Iterator[Plot]:
        """Draw the marker that leads; else any marker against the other's broad regions."""
        summary, profiles = (
            self.summaries[0],
            grouped(self._rows("profiles"), lambda r: r["channel"]),
        )
        for role, other, name in zip("ab", "ba", self.names, strict=True):
            leads = enriched_role(summary)
            if name in profiles and (
                role == leads if leads else summary[f"kind_{other}"] == "regions"
            ):
                svg = profile_plot(profiles[name], self.sample.calibration.pixel_size, self.title)
                caption = (
                    "Light against the distance from the structures' edge. A peak at 0 is a rim."
                )
                yield Plot(f"profile_{role}", svg, caption)

    def _scatter_plots(self) -> Iterator[Plot]:
        for found in self.sample.records("test")[0].get("scatters", ()):
            if tuple(found["pair"]) == self.pair:
                frame = " of the first frame" * (self.sample.frames > 1)
                caption = f"Both intensities of each pixel{frame}. Darker means more pixels."
                yield Plot("scatter", scatter_plot(found, self.names, self.title), caption)

    def _over_time(self) -> list[tuple[str, str]]:
        """Each region of a movie, with what changes in it and what comes first."""
        leads = {row["roi"]: row["sentence"] for row in self._rows("leads")}
        found = (
            (name, words.trend_sentence(row), leads.get(name, ""))
            for name, row in self.trends.items()
        )
        return [(name, " ".join(filter(None, said))) for name, *said in found if any(said)]

    def _rows(self, table: str) -> Iterator[Row]:
        return (row for row in self.sample.rows(table) if pair_of(row) == self.names)

    def _own(self, records: Sequence[dict[str, Any]]) -> dict[str, Any]:
        return next(record for record in records if tuple(record["pair"]) == self.pair)

    def _save(self, name: str, svg: str) -> str:
        stem = f"{pair_key(self.pair)}.{name}"
        save_svg(self.out / "figures" / f"{stem}.svg", svg)
        return stem

    def _variant(self, index: int) -> dict[str, Any]:
        tests, summary = self.tests[index], self.summaries[index]
        sentence = words.sentence(summary, self.settings["alternative"])
        notes = words.notes(summary, self.settings["alpha"], of_partners=True)
        room = _MOST_TEST_ROWS // (len(self.tests) if index else 1)
        return {
            "masks": self.layers.masks(self.pair, index),
            "files": self.sample.mask_files(self.pair, self.sample.variants[index]["key"]),
            "measures": measure_groups(summary, tests, self.names),
            "testCount": len(tests),
            "tests": [table_row(test) for test in tests[:room]] if len(tests) > 1 else [],
            "verdict": words.badge(summary),
            "words": f"{sentence} {notes}".rstrip(),
            "caveat": summary["caveat_message"],
        }

    def _map(self) -> dict[str, Any] | None:
        if "map" not in self.sample.steps:
            return None
        record = self._own(self.sample.steps["map"]["maps"])
        layers, preview = self.layers, self.layers.preview
        scores, stride = layers.heat_maps(self.pair)
        limit = math.ceil(np.abs(scores[np.isfinite(scores)]).max(initial=_LEAST_MAP_LIMIT))
        hits: dict[int, list[Row]] = {t: [] for t in preview.frames}
        tested = found = explained = 0
        for row in self._rows("windows"):
            tested += row["kind"] == "grid" and known(row["qvalue"])
            explained += row["kind"] == "grid" and row["hit"] is False and bool(row["caveats"])
            if row["hit"] is True:
                found += row["kind"] == "grid"
                hits.get(row["frame"] - 1, []).append(row)
        by_slice = [_on_plane(hits[t], z) for t in preview.frames for z in preview.planes]
        title = self.title + (f", frame {preview.frames[0] + 1}" if self.sample.frames > 1 else "")
        if len(self.sample.shape) > 2:
            title += f", plane {preview.planes[layers.opening] + 1}"
        shown = scores[layers.opening], limit, by_slice[layers.opening], layers.size
        stem = self._save("map", map_plot(*shown, self.sample.calibration.pixel_size, title))
        files = {"Heat map (SVG)": f"figures/{stem}.svg", "Heat map (TIFF)": map_file(self.pair)}
        if record["outlined"]:
            files["Significant regions for ImageJ (RoiSet.zip)"] = roiset_file(self.pair)
        return {
            "limit": limit,
            "scores": layers.scores(scores, stride, limit),
            "hits": layers.windows(by_slice),
            "centres": [window_centres(windows) for windows in by_slice],
            "summary": self._map_summary(record, found, tested)
            + (
                f" A shared shape explains {explained:,} more, which are not framed."
                if explained
                else ""
            )
            + _NOT_OF_LIGHT * bool(enriched_role(self.summaries[0])),
            "files": files,
        }

    def _map_summary(self, record: dict[str, Any], found: int, tested: int) -> str:
        if "skipped" in record:
            return str(Diagnostic.from_json(record["skipped"]))
        size = " × ".join(str(side) for side in reversed(record["window"]))
        if not tested:
            return f"No window of {size} pixels holds enough of both markers to be tested."
        level = self.sample.steps["map"]["settings"]["q"]
        frames = ", over all frames" if self.sample.frames > 1 else ""
        windows = counted(tested, "tested window")
        return f"Significant at q ≤ {level:g}: {found:,} of {windows} of {size} pixels{frames}."

    def _variant_plots(self) -> Iterator[Plot]:
        series = Series(
            self.title, [Estimate.like(summary, self.summaries[0]) for summary in self.summaries]
        )
        return variant_plots(self.sample.variants, [series], self.title, self.names)

    def _time_plots(self) -> Iterator[Plot]:
        step = self.sample.calibration.frame_interval
        summary = self.summaries[0]
        measure = summary["trend_measure"] or summary["measure"] or "phi"
        if self.sample.frames > 1 and any(known(row[measure]) for row in self.tests[0]):
            several = len(self.tests[0]) > self.sample.frames
            name = "effect size" if measure == "phi" else words.measure_name(summary, measure)
            caption = f"{capitalised(name)} over time: " + (
                "the mean of all regions, over thin lines for up to 40 of them."
                if several
                else "each frame with its 95% interval."
            )
            half = summary["half_frame"]
            caption += " The upright line marks half of the change." * known(half)
            yield Plot("time", time_plot(self.tests[0], step, self.title, measure, half), caption)
        regions: dict[str, dict[int, list[float]]] = {}
        for row in self._rows("shifts"):
            room = row["roi"] in regions or len(regions) < _MOST_SHIFT_PLOTS
            if room and known(row["statistic"]):
                scores = regions.setdefault(row["roi"], {})
                scores.setdefault(row["shift"], []).append(row["statistic"])
        for place, (region, scores) in enumerate(regions.items(), 1):
            title = f"{self.title}, region {region}" if len(regions) > 1 else self.title
            caption = (
                "The score with one channel delayed. Boxes hold the middle half of the frames, "
                "whiskers all of them; the blue line is the mean."
            )
            yield Plot(f"shifts{place}", shift_plot(scores, step, self.names, title), caption)

    def _offset_plots(self) -> Iterator[Plot]:
        rows = list(self._rows("offsets"))
        if not any(known(row["phi"]) for row in rows):
            return
        found = self._own(self.sample.records("test")[0]["offsets"])
        through = found["peak"] if found["suspected"] else [0] * len(self.sample.shape)
        caption = "Effect size with one channel moved"
        caption += ", in the first frame. " if self.sample.frames > 1 else ". "
        if found["suspected"]:
            caption += "The lines cross a peak away from 0, which suggests a chromatic shift."
        else:
            caption += "Colocalized markers peak at 0; a chromatic shift would move the peak."
        yield Plot("offsets", offset_plot(rows, through, self.names, self.title), caption)


def _on_plane(windows: Sequence[Row], plane: int) -> list[Row]:
    return [w for w in windows if not known(w["depth"]) or w["z"] <= plane < w["z"] + w["depth"]]
