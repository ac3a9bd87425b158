"""Every doubt has a remedy, and one that is a setting clears it."""

import re
from functools import partial
from types import SimpleNamespace
from unittest.mock import patch

import pandas as pd
import pytest
import yaml
from support import doubtful as scenes
from support.every_doubt import diagnostics_of
from support.images import opened

from gcops_lib.analysis.kinds import decide_kinds
from gcops_lib.analysis.pair import Setup
from gcops_lib.analysis.records import Settings
from gcops_lib.campaign.warnings import segmentation_warnings
from gcops_lib.columns import PAIR
from gcops_lib.config.variants import expand_variants
from gcops_lib.diagnostics import Severity
from gcops_lib.diagnostics.registry import entry_of, tables
from gcops_lib.report.comparisons import missing_comparisons
from gcops_lib.stages.maps import choose_grid

OF_MASKS = {"poor_mask", "unlike_its_kind", "doubtful_kind"}


def variant(**settings):
    return {"segmentation": {"own": {"method": "auto", **settings}}}


def the_variant_named(values):
    return {"segmentation": {"own": yaml.safe_load(values["better"])}}


def its_own_kind(values):
    return variant(**{values["channel"]: {"kind": values["own"]}})


def the_channel_named(values):
    return {"channel_a": "GFP", "channel_b": values["channel"]}


def sheet(*lines):
    return {"sheet": "\n".join(lines)}


def given(scene, **settings):
    return lambda folder: scene(folder) | settings


REGION, ONLY_A = {"roi": "roi.tif"}, {"controls": {"only_a": "only_a.tif"}}
NO_JOIN, AS_MERGE = {"join_series": False}, {"rgb": "channels"}
AS_STACK = sheet("image,image_b", "in/{z}_green.tif,in/{z}_red.tif")
BY_WELL = sheet("image,well,replicate", "in/a.tif,B2,B2", "in/b.tif,B2,B2")
NOT_REGION_3 = sheet("image,leave_out_regions", "in/x.tif,3: background")
MASK_AS_REGION = sheet("image,image_b,roi", "in/x_green.tif,other.tif,in/x_red.tif")
BY_CONDITION = sheet("image,image_b,condition", "in/wt_1_green.tif,in/wt_1_red.tif,wt")
SHORT_REACH = given(scenes.plain, objects={"max_distance": 0.5})
TWO_COPIES = given(scenes.with_copy, channel_a="GFP", channel_b="third")
SELF_OUTLINED = given(scenes.cells, roi="inside DAPI", channel_a="DAPI", channel_b="GFP")
SPOTS_TOO_LARGE = given(scenes.spots_in_a_glow, **variant(kind="filaments", min_size=400))

# A code with its case: a scene that raises it, and the settings that its remedy asks for.
TRIALS = {
    "artefact_left_out.hot_pixels": (scenes.hot_pixels, {"artefacts": {"hot_pixels": False}}),
    "artefact_left_out.stripes": (scenes.striped, {"artefacts": {"stripes": False}}),
    "unstained_channel": (scenes.with_unstained, the_channel_named),
    "copied_channel": (scenes.with_copy, the_channel_named),
    "named_transmitted": (scenes.with_named_brightfield, the_channel_named),
    "looks_transmitted": (scenes.with_brightfield, the_channel_named),
    "outlining_channel": (scenes.cells, the_channel_named),
    "tested_against_itself": (TWO_COPIES, {"channel_b": "RFP"}),
    "confocal_and_sted": (scenes.confocal_and_sted, {"channel_a": 1, "channel_b": 2}),
    "spectral_bands": (scenes.spectral_scan, {"channel_a": 1, "channel_b": 3}),
    "repeated_pictures.left_out": (scenes.copied_plane, sheet("image", "plane.tif")),
    "repeated_pictures.no_partner": (scenes.one_true_stack, sheet("image", "plane.tif")),
    "pages_as_depth": (scenes.stacks_of_imagej, {"axes": "TYX"}),
    "pages_as_depth.series": (scenes.series_of_stacks, {"axes": "TCYX"}),
    "pages_unnamed": (scenes.plain_stacks, {"axes": "ZYX"}),
    "default_z_step": (scenes.stack_in_microns, {"z_step": 0.3}),
    "unrelated_planes": (scenes.fields_as_planes, lambda values: {"axes": values["axes"]}),
    "unrelated_planes.series": (scenes.files("plane0{f}_{c}.tif", "1234"), NO_JOIN),
    "perhaps_one_channel": (scenes.resized_export, {"rgb": "single"}),
    "perhaps_merge": (scenes.faint_second_colour, AS_MERGE),
    "slices_as_colours": (scenes.slices_as_rgb, AS_MERGE),
    "z_projected": (scenes.table_in_3d, {"localisations": {"z_step_nm": 200}}),
    "origin_at_pixel_centre.unshifted": (scenes.rapidstorm_tables, {"pixel_size": 0.1}),
    "joined_by_pixels.z": (partial(scenes.numbered_planes, name="stack"), {"axes": "TYX"}),
    "joined_by_pixels.t": (scenes.numbered_planes, {"axes": "ZYX"}),
    "doubtful_samples.unrelated_frames": (scenes.files("time0{f}_{c}.tif", "1234"), NO_JOIN),
    "doubtful_samples.kept_apart": (
        scenes.files("Z0{f}_{c}.tif", "123"),
        sheet("image,image_b", "in/Z{z}_green.tif,in/Z{z}_red.tif"),
    ),
    "doubtful_samples.same_cells": (scenes.files("{z}_{c}.tif", planes=4), AS_STACK),
    "doubtful_samples.two_valued": (scenes.mask_as_marker, MASK_AS_REGION),
    "groups_in_names.conditions": (scenes.conditions_in_names, BY_CONDITION),
    "wells_without_replicates": (scenes.wells_in_a_sheet, BY_WELL),
    "dark_region": (scenes.mask_of_the_background, {"invert_roi": True}),
    "dark_region.inverted": (scenes.needlessly_inverted, {"invert_roi": False}),
    "dark_region.some": (scenes.one_region_on_background, NOT_REGION_3),
    "misshapen_nuclei": (scenes.nuclei_of_a_wrong_size, {"cells": {"diameter": 44}}),
    "no_body_channel": (scenes.cells, {"cells": {"body": "actin"}}),
    "cells_not_followed": (scenes.moving_cells, REGION),
    "outlines_and_is_tested": (SELF_OUTLINED, {"roi": "inside actin"}),
    "channels_shifted.masks": (scenes.shifted, {"controls": {"beads": "beads.tif"}}),
    "bleed_through.all": (scenes.leaking, ONLY_A),
    "partial_leak": (scenes.leaking_partners, ONLY_A),
    "shared_structure": (scenes.few_spots_on_tubules, REGION),
    "scales_disagree.more": (scenes.in_two_halves, REGION),
    "voxel_size_unknown": (scenes.stack, {"pixel_size": 0.1, "z_step": 0.3}),
    "max_distance_in_pixels": (SHORT_REACH, {"pixel_size": 0.1}),
    "poor_mask.glow": (scenes.under_otsu, the_variant_named),
    "poor_mask.missed_peaks": (SPOTS_TOO_LARGE, the_variant_named),
    "poor_mask.light_agrees": (scenes.spots_on_one_glow, the_variant_named),
    "poor_mask.noise": (scenes.noise_under_otsu, variant()),
    "poor_mask.filled": (scenes.in_a_tight_region, {"roi": None}),
    "unlike_its_kind": (scenes.one_of_filaments, its_own_kind),
    "no_signal.blank": (scenes.one_blank, sheet("image", "in/other/x.tif")),
    "faint_signal": (scenes.one_faint, variant(b={"min_contrast": 150})),
    "unused_masks": (scenes.masks_in_a_sheet, variant(method="mask")),
    "unstained_fields.autofluorescent": (scenes.granules_without_stain, variant(min_contrast=80)),
    "same_region": (
        scenes.same_cytoplasm,
        lambda values: variant(**{values["partner"]: {"size": 12}}),
    ),
    "partner_at_rim": (scenes.membrane, sheet("image,name_a,name_b", "in/x.tif,lamin,DNA")),
}
# With a marker whose kind is in doubt, or was decided on images of noise.
UNSURE = {"is_sure": False}
TRIALS_OF_DECISIONS = {
    "doubtful_kind": (UNSURE, lambda values: variant(kind=values["kind"])),
    "doubtful_kind.areas": (UNSURE | {"kind": "regions"}, variant(size=4)),
    "unlike_its_kind.from_noise": (
        {"kind": "empty", "standards": {}},
        lambda values: variant(kind=values["own"]),
    ),
}
TRIED_BELOW = ["small_window", "depends_on_segmentation", "markers_named_apart", "frame_skipped"]

NEW_IMAGES = """
    perhaps_hot_pixels perhaps_stripes perhaps_autofluorescence saturated dim_spots
    registration_uncertain impure_single_stain channel_without_controls not_registered_in_z
    unknown_background background_left_in saturated_structures bleed_through.hides few_structures
    shared_structure.few share_too_uncertain uncounted.too_crowded uncounted.too_dim
"""
OTHER_FILES = """
    perhaps_fiducials lossy lossy_file stopped_early partial_acquisition unlisted_images
    class_probabilities zero_is_white oblong_pixels unordered_palette coloured_marks
    intensity_scale_lost rows_without_position unit_assumed outlying_localisations stale_workbook
    repeated_pictures.kept unrelated_planes.arrays doubtful_samples.copies side_file.measurements
    side_file.cellpose_own side_file.ilastik unused_region.one_plane unused_region.one_channel
"""
DRAWN_REGIONS = """
    perhaps_fiducials.flickering finer_exclusion shared_shape unmeasured.no_surround map_skipped
    uncounted.too_diffuse rois_without_area frames_without_outlines planes_without_outlines
    no_cell_edge positions_as_channels
"""
A_LOOK = """
    one_region_file negative_control controls_matched_by_order no_signal.diffuse unlike_optics
    joined_by_pixels.both uncounted.too_clustered share_misses_overlap gaps_unknown absent_chunks
    measurements_as_channels uneven_series intervals_differ fields_differ table_over_image
    repeated_pictures.read_once outlines_clipped empty_outlining_channel
"""
# What these remedies ask for is no setting.
NO_SETTINGS = (NEW_IMAGES + OTHER_FILES + DRAWN_REGIONS + A_LOOK).split()


def remedy_of(name):
    code, _, case = name.partition(".")
    return code, entry_of(code, case or None).remedy


def every_name():
    for code, table in tables().items():
        yield from [code] * ("sentence" in table)
        yield from (f"{code}.{case}" for case in table.get("cases", ()))


def follow(name, folder, settings, remedy):
    def asking_for_it(found):
        return [own for own in found if (own.code, own.entry.remedy) == remedy_of(name)]

    topic = tables()[remedy_of(name)[0]]["topic"]
    before = diagnostics_of(folder, settings, topic)
    assert asking_for_it(before), before
    change = remedy(asking_for_it(before)[0].values) if callable(remedy) else remedy
    after = diagnostics_of(folder, settings | change, topic)
    assert not asking_for_it(after)
    new = {own.code for own in after} - {own.code for own in before}
    assert new.isdisjoint(OF_MASKS), after


@pytest.mark.parametrize("name", TRIALS)
def test_a_remedy_clears_its_doubt(tmp_path, name):
    scene, remedy = TRIALS[name]
    follow(name, tmp_path, scene(tmp_path), remedy)


@pytest.mark.parametrize("name", TRIALS_OF_DECISIONS)
def test_a_setting_overrules_a_doubtful_decision(tmp_path, name):
    altered, remedy = TRIALS_OF_DECISIONS[name]

    def decided(looks):
        return {channel: own | altered for channel, own in decide_kinds(looks).items()}

    with patch("support.every_doubt.decide_kinds", decided):
        follow(name, tmp_path, scenes.plain(tmp_path), remedy)


@pytest.mark.parametrize(("window", "codes"), [([10], ["small_window"]), ([40], []), ([], [])])
def test_a_larger_window_or_none_clears_its_doubt(window, codes):
    grid = choose_grid((256, 256), (4, 4), {"window": window, "step": []})
    assert [found.code for found in grid.warnings] == codes


def test_keeping_the_variants_that_agree_clears_the_doubt():
    findings = {"auto": "colocalized", "li": "colocalized", "otsu": "no_evidence"}
    table = pd.DataFrame({"variant": findings.keys(), "finding": findings.values()})
    table = table.assign(channel_a="GFP", channel_b="RFP", condition="", caveats="")
    variants = expand_variants({name: name for name in findings})
    assert list(segmentation_warnings(table, "finding", variants))
    assert not list(segmentation_warnings(table[:2], "finding", variants[:2]))


@pytest.mark.parametrize(("name", "codes"), [("", ["markers_named_apart"]), ("partner", [])])
def test_one_name_for_two_markers_has_them_compared(tmp_path, name, codes):
    rows = []
    for own in ("Rab5", "Rab7"):
        scenes.image(tmp_path, scenes.some_spots(), "x.tif", names=("GFP", own))
        with opened(tmp_path / "x.tif", channel_names=("", name)) as source:
            rows.append(dict(zip(PAIR, source.channels, strict=True), condition=own))
    found = missing_comparisons(SimpleNamespace(conditions=rows, comparisons=[]))
    assert [own.code for own in found] == codes


@pytest.mark.parametrize(("most", "tested"), [(50, 50), (80, 80)])
def test_more_variant_frames_leave_none_out(most, tested):
    setup = Setup(SimpleNamespace(frames=80), None, [], {}, Settings(variant_frames=most), 0)
    assert sum(map(setup.checks_frame, range(80))) == tested


def test_every_remedy_is_tried_or_is_no_setting():
    """For a new remedy, add a row to TRIALS, or its name to NO_SETTINGS."""
    covered = {*map(remedy_of, [*TRIALS, *TRIALS_OF_DECISIONS, *TRIED_BELOW, *NO_SETTINGS])}
    assert [n for n in every_name() if remedy_of(n)[1] and remedy_of(n) not in covered] == []
    names_a_key = re.compile(r"`|--\w|[a-z]{2}[._](?!zip)[a-z]|\b[Ss]et [a-z]")
    assert [name for name in NO_SETTINGS if names_a_key.search(remedy_of(name)[1])] == []


def test_every_warning_and_caveat_has_a_remedy():
    bare = {
        code
        for code, _, case in (name.partition(".") for name in every_name())
        if (entry := entry_of(code, case or None)).severity >= Severity.WARNING and not entry.remedy
    }
    assert bare == {"failed", "sample_untested"}  # they quote an error or a note, with its remedy
