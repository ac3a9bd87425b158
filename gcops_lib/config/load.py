"""Read a configuration, and word its mistakes for the user."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from gcops_lib.config.model import Config
from gcops_lib.config.variants import expand_variants
from gcops_lib.errors import UsageError, suggest
from gcops_lib.inputs.roi_words import as_word
from gcops_lib.inputs.yaml_file import read_yaml
from gcops_lib.platforms import full_path


def load_config(path: Path | None, overrides: Mapping[str, Any] | None = None) -> Config:
    """Return the defaults, under the file's keys, under `overrides`. Paths come back absolute."""
    content = _with_absolute_paths(read_yaml(path), path.parent) if path else {}
    for key, value in _with_absolute_paths(overrides or {}, Path()).items():
        mergeable = isinstance(value, dict) and isinstance(content.get(key), dict)
        content[key] = content[key] | value if mergeable and key != "segmentation" else value
    return check_config(content, str(path or "the configuration"))


def retyped(value: Any) -> Any:
    """Mend settings that Snakemake has read: its YAML takes 1e-3 for text."""
    if isinstance(value, Mapping):
        return {str(key): retyped(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(retyped, value))
    is_number = isinstance(value, str) and re.fullmatch(r"[-+]?[\d.]*\d[eE][-+]?\d+", value)
    return float(value) if is_number else value


def check_config(content: Mapping[str, Any], source: str) -> Config:
    # A section whose keys are all commented out reads as None.
    given = {key: value for key, value in content.items() if value is not None}
    try:
        config = Config.model_validate(given)
        expand_variants(config.segmentation)
    except ValidationError as error:
        problems = dict.fromkeys(map(_explain, error.errors()))
        raise UsageError("\n  ".join([f"{source} needs mending:", *problems])) from None
    except UsageError as error:
        raise UsageError(f"{source}: {error}") from None
    return config


def _with_absolute_paths(content: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    def absolute(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: absolute(item) for key, item in value.items()}
        if isinstance(value, list):
            return [absolute(item) for item in value]
        if isinstance(value, str) and value:
            return full_path(folder / Path(value.replace("\\", "/")).expanduser())
        return value

    keys = ["samples", "output", "plate_map", "controls"]
    keys += [] if as_word(content.get("roi"), folder) else ["roi"]
    return {key: absolute(value) if key in keys else value for key, value in content.items()}


def _explain(error: ErrorDetails) -> str:
    place = error["loc"]
    name = ".".join(str(part) for part in place if isinstance(part, str) and "[" not in part)
    if error["type"] in ("extra_forbidden", "invalid_key"):
        return f"unknown key '{name or place[-1]}'. {_nearest_key(place)}"
    if error["type"] in ("model_type", "dict_type"):
        return f"{name}: expected indented keys below it, got {error['input']!r}."
    wanted = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
    return f"{name}: {wanted}" + (
        "." if isinstance(error["input"], dict) else f", got {error['input']!r}."
    )


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _nearest_key(place: tuple[int | str, ...]) -> str:
    model: type[BaseModel] = Config
    for part in place[:-1]:
        if part in model.model_fields:
            model = next(_models(model.model_fields[str(part)].annotation), model)
    word = str(place[-1])
    for section, field in Config.model_fields.items():
        if any(word in inner.model_fields for inner in _models(field.annotation)):
            return f"It belongs under '{section}:'."
    return suggest(word, model.model_fields)
