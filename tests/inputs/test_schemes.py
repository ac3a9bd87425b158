"""Instruments' and people's ways to name files: each field must come back whole, and once."""

import re

import numpy as np
import pytest
from support.folders import export, pixels_of
from support.schemes import SCHEMES

from gcops_lib.inputs.pairing import discover_samples, schemes
from gcops_lib.inputs.pairing.counters import find_counters
from gcops_lib.inputs.pairing.tokens import Rank, find_tokens
from gcops_lib.inputs.pairing.wells import Sign, find_well
from gcops_lib.inputs.sheet import read_sheet, sheet_text


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_field_comes_back_whole(tmp_path, scheme):
    saved = export(tmp_path / "in", *SCHEMES[scheme])
    found = discover_samples([tmp_path / "in"])
    assert (found.skipped, found.guesses, found.doubts) == ([], [], [])
    assert {sample.condition for sample in found.samples} == {""}
    read = sorted((pixels_of(sample) for sample in found.samples), key=np.sum)
    np.testing.assert_array_equal(read, sorted(saved, key=np.sum))
    (tmp_path / "samples.csv").write_text(sheet_text(found.samples, tmp_path), "utf-8")
    assert read_sheet(tmp_path / "samples.csv") == found.samples


@pytest.mark.parametrize("scheme", schemes.SCHEMES, ids=lambda scheme: scheme.name)
def test_each_row_of_the_table_explains_its_example(scheme):
    stem = scheme.example.rpartition("/")[2]
    axes = {counter.axis for counter in find_counters(stem) if counter.label == scheme.name}
    assert ("z" in axes, "t" in axes) == (bool(scheme.plane), bool(scheme.frame))
    if scheme.channel:
        ranks = {token[:2]: token.rank for token in find_tokens(stem)}
        assert ranks[re.search(scheme.channel, stem).span()] == Rank.INDEX
    if scheme.well:
        sample = re.sub(scheme.channel, "", scheme.example)
        assert find_well(sample)[:3] == (Sign.FIELD, *re.search(scheme.well, sample).span())
    for pattern in (
        scheme.identifier,
        scheme.logged,
        scheme.step,
        scheme.reference,
        scheme.projection,
    ):
        assert re.search(pattern, scheme.example)
