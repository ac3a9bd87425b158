"""A methods paragraph that states what the result files show to have run, and nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gcops_lib.analysis import words
from gcops_lib.analysis.decide import enriched_role
from gcops_lib.corrections.artefacts import KINDS
from gcops_lib.formatting import counted, known, listed
from gcops_lib.inputs.roi_words import WORDS, split_roi
from gcops_lib.report.campaign import Campaign, grouped

CITATION = (
    "Lavancier F, Pécot T, Zengzhen L, Kervrann C (2019). Testing independence between two random "
    "sets for the analysis of colocalization in bio-imaging. arXiv:1907.05386; also published in "
    "Biometrics."
)

_METHODS = {
    "auto": "a detector of spots, filaments or regions, chosen by what the channel shows",
    "atlas": "ATLAS-style spot detection after Basset et al. 2015",
    "wavelet": "wavelet spot detection after Olivo-Marin 2002",
    "otsu": "Otsu's threshold",
    "li": "Li's threshold",
    "triangle": "the triangle threshold",
    "local": "a local threshold",
    "threshold": "a fixed threshold",
    "percentile": "a percentile threshold",
    "mask": "ready-made masks",
}
_SETTINGS = {
    "value": "intensity ≥ {}",
    "pvalue": "false-alarm rate {}",
    "window": "window σ = {} px",
    "smooth": "Gaussian smoothing with σ = {} px",
    "background": "background removed with radius {} px",
    "within_region": "set within the region",
    "size": "typical width {} px",
    "min_contrast": "at least {} above the surroundings",
    "min_size": "objects of at least {} px",
}
_OFF_AT_ZERO = ("smooth", "background", "min_size", "within_region")
_SIDES = {"two-sided": "two-sided", "greater": "one-sided, for more overlap than chance"}
_MEASURES = {"phi": "φ", "coupled": "the coupled share", "enrichment": "log enrichment"}
_COMPARISONS = {"welch_t": "Welch's t-test", "paired_t": "a paired t-test"}


def methods_text(campaign: Campaign) -> str:
    """Return the paragraph, or "" where no sample was tested."""
    if not any(map(_is_tested, campaign.samples)):
        return ""
    parts = (_samples, _segmentation, _test, _campaign, _extras)
    return " ".join(sentence for part in parts for sentence in part(campaign))


def _is_tested(row: Mapping[str, Any]) -> bool:
    return known(row["pvalue_calibrated"]) or row["finding"] not in ("", "not_testable")


def _samples(campaign: Campaign) -> Iterator[str]:
    read = [entry for entry in campaign.entries if not entry["error"]]
    tested = {row["sample"] for row in campaign.samples if _is_tested(row)}
    lost = len(campaign.entries) - len(tested)
    yield (
        f"Colocalization was tested in {counted(len(tested), 'sample')}"
        + (f" ({lost:,} more could not be tested)" if lost else "")
        + f" with the GcoPS test (Lavancier et al. 2019), as implemented in the gcops package, "
        f"version {campaign.record['gcops_version']}."
    )
    if any(sample.steps["ingest"]["is_localisations"] for sample in campaign.results.samples()):
        size = campaign.config["localisations"]["pixel_size_nm"]
        yield f"Localisations were rendered as images with {size:g} nm pixels."
    if offset := {axis: v for axis, v in campaign.config["chromatic_offset"].items() if v}:
        amounts = listed(f"{value:g} pixels in {axis}" for axis, value in offset.items())
        yield f"A chromatic offset of {amounts} was corrected."
    found = {
        k
        for sample in campaign.results.samples()
        for k in sample.steps["ingest"].get("artefacts", ())
    }
    if found:
        things = listed(KINDS[kind].plural for kind in sorted(found))
        yield f"Left out of the analysis were {things}."
    controls = campaign.record.get("controls") or {}
    if controls.get("bleed_through"):
        yield "Bleed-through was measured on single-stain controls and subtracted."
    if controls.get("registration"):
        yield "Channels were registered by an affine fit to multicolour beads."
    if volumes := sum(len(entry["shape"]) == 3 for entry in read):
        yield f"Stacks ({counted(volumes, 'sample')}) were analysed in 3D."
    kinds = grouped(read, lambda entry: _region(entry["roi"]))
    places = (
        f"{kind} ({counted(len(entries), 'sample')})" if len(kinds) > 1 else kind
        for kind, entries in kinds.items()
    )
    yield f"The region of analysis was {listed(places)}."
    by_hand = {
        "field": len(campaign.record.get("left_out", ())),
        "region": sum(
            found.code == "left_out_by_hand"
            for sample in campaign.results.samples()
            for found in sample.diagnostics
        ),
    }
    if left_out := [counted(count, noun) for noun, count in by_hand.items() if count]:
        yield f"We left out {listed(left_out)} by hand."
    if campaign.record.get("set_blind"):
        yield (
            "Masks and regions were adjusted on shuffled samples, with their names, conditions "
            "and results hidden."
        )


def _region(roi: str | None) -> str:
    if not roi:
        return "the whole image"
    word, channel = split_roi(roi)
    return WORDS[word or "embedded"].format(channel)


def _segmentation(campaign: Campaign) -> Iterator[str]:
    primary = campaign.variants[0]
    yield f"Images were segmented with {_describe(campaign, [primary])}."
    kinds = campaign.record.get("kinds", {})
    if kinds and primary["a"]["method"] == "auto" and not primary["a"]["kind"]:
        found = listed(f"{name} as {standard_words(one)}" for name, one in kinds.items())
        yield f"Unless set, one standard was chosen for all samples: {found}."
    groups = grouped(campaign.variants, lambda variant: variant["group"]).values()
    if others := [_describe(campaign, group) for group in groups if group != [primary]]:
        yield f"To check robustness, the test was repeated with {'; with '.join(others)}."


def standard_words(decision: Mapping[str, Any]) -> str:
    """Return a marker's kind, with the settings that would outline it alike."""
    chosen = decision.get("standards", {}).get(decision["kind"], {})
    shared = [f"{key}: {chosen[key]:.3g}" for key in ("size", "min_contrast") if chosen.get(key)]
    return decision["kind"] + (f" ({', '.join(shared)})" if shared else "")


def _describe(campaign: Campaign, variants: Sequence[Mapping[str, Any]]) -> str:
    a, b = (_channel([variant[role] for variant in variants]) for role in "ab")
    named = "".join(
        f", but for {name} {_channel([variant['named'][name]['a'] for variant in variants])}"
        for name in variants[0].get("named", {})
    )
    if a == b:
        return a + named
    names = campaign.pairs[0] if len(campaign.pairs) == 1 else ("the first channel", "the second")
    return f"{a} for {names[0]} and {b} for {names[1]}{named}"


def _channel(choices: Sequence[Mapping[str, Any]]) -> str:
    described = []
    for method, uses in grouped(map(dict, choices), lambda use: use["method"]).items():
        details = []
        for key in (key for key in uses[0] if key != "method"):
            values = list(dict.fromkeys(use[key] for use in uses))
            if values == [None] and key == "scale":
                details.append("automatic scale")
            elif key == "within_region":
                details += ["statistics from within the region"] * any(values)
            elif key == "kind":
                details += [f"set to {kind}" for kind in values if kind]
            elif values != [None] and not (values == [0] and key in _OFF_AT_ZERO):
                details.append(_SETTINGS.get(key, f"{key} {{}}").format(_values(values)))
        name = _METHODS.get(method, method)
        described.append(f"{name} ({', '.join(details)})" if details else name)
    return " or ".join(described)


def _values(values: Sequence[Any]) -> str:
    if any(isinstance(value, str | bool) for value in values):
        return listed((str(value or "automatic").lower() for value in values), "or")
    if len(values) > 5 and None not in values:
        numbers = [value for value in values if value is not None]
        return f"{min(numbers):g} to {max(numbers):g} in {len(values)} values"
    return listed(("automatic" if value is None else f"{value:g}" for value in values), "or")


def _test(campaign: Campaign) -> Iterator[str]:
    test = campaign.config["test"]
    side = _SIDES.get(test["alternative"], "one-sided, for less overlap than chance")
    fixed = "" if test["delta"] is None else f", with the range δ fixed at {test['delta']:g} pixels"
    yield (
        f"Tests were {side}, at α = {test['alpha']:g}{fixed}; p-values were calibrated to "
        "allow for small numbers of objects."
    )
    if test["detrend"] and test["alternative"] != "less":
        width = f" (bandwidth {test['bandwidth']:g} pixels)" if test["bandwidth"] else ""
        yield (
            "Markers were called colocalized only if their association remained significant after "
            f"each one's slowly varying density was removed{width}."
        )
    yield "The effect size φ is the correlation of the two binary masks."
    if any(known(row["proximity_pvalue"]) for row in campaign.samples):
        yield (
            "Spots were also tested for partners at any short distance, allowing for that search, "
            "and the coupled share was estimated beyond chance. Overlap and proximity could each "
            "show an association at half of α."
        )
    led = (row for row in campaign.conditions if enriched_role(row))
    if ratios := dict.fromkeys(words.measure_name(row, row["measure"]) for row in led):
        yield (
            f"Where a marker was diffuse, the finding rests on its intensity instead: the "
            f"{listed(ratios)}. That is its mean on the structures over that just beside them in "
            "the same cell, after subtracting the background, with an error from the scatter "
            "between parts of the image. Ratios were averaged and compared on a log scale."
        )
    for row in campaign.conditions:
        if row["caveats"]:
            cause = words.causes(row["caveats"])
            yield f"For {campaign.title(row)}, {cause} was not ruled out as the cause."
    if any(row["regions"] > 1 or row["frames"] > 1 for row in campaign.samples):
        yield "The regions or frames of a sample were combined and never counted as replicates."


def _campaign(campaign: Campaign) -> Iterator[str]:
    bases = {
        "replicates": "the biological replicate",
        "samples": "the sample where no replicates were named",
        "samples_of_one_replicate": "the sample where there was a single replicate",
    }
    used = {row["interval_basis"] for row in campaign.conditions}
    if units := [unit for basis, unit in bases.items() if basis in used]:
        yield f"Means are given with Student's 95% interval, the unit being {listed(units)}."
        yield "A condition's p-value combined the test scores of its samples."
    if "one_sample" in used:
        yield "The 95% interval of a lone sample reflects variation within that image only."
    compared = [row for row in campaign.comparisons if row["status"] == "ok"]
    if tests := sorted({_COMPARISONS[row["test"]] for row in compared}):
        control = campaign.config["campaign"]["control"]
        against = f" with the control ({control})" if control else ""
        headlines = {row["headline"].partition("_")[0] or "phi" for row in compared}
        measures = " or ".join(name for key, name in _MEASURES.items() if key in headlines)
        some = " with enough data" if len(compared) < len(campaign.comparisons) else ""
        yield (
            f"Conditions{some} were compared{against} by {' or '.join(tests)} on {measures}"
            + (", with the Benjamini–Hochberg correction." if len(compared) > 1 else ".")
        )
    if pairs := sum(row["pairs"] for row in campaign.results.rows("negative_control")):
        yield (
            f"As a negative control, {counted(pairs, 'pair')} of channels from different samples "
            f"went through the same test (seed {campaign.config['seed']})."
        )


def _extras(campaign: Campaign) -> Iterator[str]:
    windows = {
        " × ".join(map(str, reversed(record["window"])))
        for sample in campaign.results.samples()
        for record in sample.steps.get("map", {}).get("maps", ())
        if "skipped" not in record
    }
    if windows:
        size = f"{windows.pop()} pixels" if len(windows) == 1 else "a size suited to each sample"
        yield (
            f"Colocalization was mapped by the same test in windows of {size}, at a false "
            f"discovery rate of {campaign.config['maps']['q']:g}."
        )
    if any(known(row["peak_shift"]) for row in campaign.results.rows("leads")):
        steps = (sample.steps.get("shift", {}) for sample in campaign.results.samples())
        reach = counted(max(step.get("max_shift", 0) for step in steps), "frame")
        yield f"In movies, the channels were also scored at delays of up to {reach}."
    for key, name in (("costes", "Costes' block permutation"), ("ripley", "A cross-Ripley")):
        rows = campaign.results.rows("tests") if campaign.config["test"][key] else ()
        if any(known(row[f"{key}_pvalue"]) for row in rows):
            yield f"{name} test was run for comparison."
