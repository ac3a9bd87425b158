import pytest
from support.commands import PROJECT

from gcops_lib.config.load import check_config, load_config
from gcops_lib.config.model import Config
from gcops_lib.config.variants import expand_variants
from gcops_lib.errors import UsageError
from gcops_lib.inputs.yaml_file import read_yaml


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"segmentaton": {}}, "Did you mean 'segmentation'"),
        ({"maps": {"windw": 30}}, "'maps.windw'. Did you mean 'window'"),
        ({"alpha": 0.01}, "It belongs under 'test:'"),
        ({"test": {"alpha": 5}}, "test.alpha: should be less than 1"),
        ({"test": {"alternative": "more"}}, "'greater'"),
        ({"maps": {"window": True}}, "maps.window: expected a number"),
        ({"axes": "time"}, "axes: is no order of axes"),
        ({"maps": False}, "maps: expected indented keys"),
        ({"segmentation": {"x": {"method": "otsuu"}}}, "Did you mean 'otsu'"),
        ({"segmentation": {"x": {"metod": "otsu"}}}, "Did you mean 'method'"),
        ({"segmentation": {"x": {"method": "threshold", "valeu": 3}}}, "Did you mean 'value'"),
        ({"segmentation": {"x": {"method": "threshold", "a": {"value": 3}}}}, "channel b"),
        ({"segmentation": {"x": {"method": "threshold", "value": [3, 3.0]}}}, "each value once"),
        ({"segmentation": {"x": {"method": "threshold", "value": list(range(3000))}}}, "limit"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(content, words):
    with pytest.raises(UsageError, match=words):
        check_config(content, "config.yaml")


def test_all_mistyped_keys_are_listed_at_once():
    with pytest.raises(UsageError, match=r"(?s)'sead'.*'seed'.*'axis'.*'axes'"):
        check_config({"sead": 1, "axis": "TYX"}, "config.yaml")


def test_a_shared_list_sweeps_both_channels_together():
    variants = expand_variants({"s": {"method": "threshold", "value": [15, 20]}})
    assert [(v["name"], v["a"]["value"], v["b"]["value"]) for v in variants] == [
        ("s[value=15]", 15, 15),
        ("s[value=20]", 20, 20),
    ]


def test_lists_per_channel_make_a_grid():
    settings = {"method": "threshold", "a": {"value": [1, 2]}, "b": {"value": [3, 4]}}
    values = [(v["a"]["value"], v["b"]["value"]) for v in expand_variants({"g": settings})]
    assert values == [(1, 3), (1, 4), (2, 3), (2, 4)]


def test_channels_may_use_different_methods():
    (variant,) = expand_variants({"x": {"smooth": 1, "a": {"method": "li"}, "method": "otsu"}})
    assert (variant["a"]["method"], variant["b"]["method"]) == ("li", "otsu")
    assert variant["a"]["smooth"] == variant["b"]["smooth"] == 1


def test_a_file_replaces_the_default_variants_and_anchors_its_paths(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text(
        "samples: in\\sheet.csv\nroi: auto\nchannel_a: 2\nmaps:\n"
        "test: {alpha: 1e-3}\nsegmentation: {mine: otsu}\n"
    )
    config = load_config(path)
    assert config.samples == [tmp_path / "in" / "sheet.csv"]
    assert (config.roi, config.channel_a, config.test.alpha) == ("auto", "2", 0.001)
    assert list(config.segmentation) == ["mine"]


def test_the_commented_config_shows_every_key_at_its_default():
    shown = read_yaml(PROJECT / "config.yaml")
    defaults = Config().model_dump()
    for key in set(defaults) - {"samples", "output", "segmentation", "study"}:
        assert shown[key] == defaults[key], key
