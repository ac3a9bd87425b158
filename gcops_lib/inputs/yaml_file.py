"""YAML as people type it."""

import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml

from gcops_lib.errors import InputError, UsageError
from gcops_lib.inputs.text import read_text

_TAG = "tag:yaml.org,2002:"
_REPLACED = {_TAG + name for name in ("int", "float", "bool", "timestamp", "value")}


class _Loader(yaml.SafeLoader):
    """YAML 1.1 reads 1e-3 as text, 010 as 8, 1:30 as 90 and NO as false. This does not.

    Such words stay text, so that they can name a condition; the configuration's model still
    takes "010" for a number and "no" for a switch.
    """

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.tag == _TAG + "merge":
                continue
            if key.value in lines:
                problem = f"'{key.value}' is already set on line {lines[key.value]}; keep one"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            lines[key.value] = key.start_mark.line + 1
            key.tag = _TAG + "str"
        return super().construct_mapping(node, deep)


_Loader.yaml_implicit_resolvers = {
    first: [resolver for resolver in resolvers if resolver[0] not in _REPLACED]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _name, _pattern in {
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(?:0|[1-9][0-9]*)",
    "float": r"[-+]?(?:(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)",
}.items():
    _Loader.add_implicit_resolver(_TAG + _name, re.compile(f"(?:{_pattern})$"), None)


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a file of `key: value` settings. Keys are always text; an empty file has none."""
    try:
        text = plain_spaces(read_text(path))
        documents = [found for found in yaml.load_all(text, _Loader) if found is not None]
    except InputError as error:
        raise UsageError(str(error)) from None
    except yaml.MarkedYAMLError as error:
        raise UsageError(_explain(path, text, error)) from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        cause = str(error).partition("\n")[0]
        raise UsageError(f"{path}: this is not YAML ({cause}). Save it as plain text.") from None
    if len(documents) > 1:
        raise UsageError(f"{path}: a line of '---' splits the settings in two. Remove it.")
    if documents and not isinstance(documents[0], dict):
        raise UsageError(f"{path}: no settings found. Write each as `key: value`, with the space.")
    return documents[0] if documents else {}


def plain_spaces(text: str) -> str:
    """Undo what pasting from a page or a word processor does to the spaces that YAML needs."""
    text = re.sub(r"(?m)^[ \xa0]+", lambda indent: " " * len(indent[0]), text)
    text = re.sub(r"(?m)[ \t\xa0]+$", "", text)
    return re.sub(r"(?<=[:,])[\t\xa0]+|[\t\xa0]+(?=#)", " ", text)


def _explain(path: Path, text: str, error: yaml.MarkedYAMLError) -> str:
    lines = text.split("\n")
    # An unclosed quote or bracket is noticed far below the line that opened it.
    unclosed = re.search("flow|quoted|simple key", error.context or "")
    mark = (error.context_mark if unclosed else None) or error.problem_mark
    index = min(mark.line if mark else 0, len(lines) - 1)
    line = lines[index]
    remedy = "Check the indentation, brackets and quotes, and the space after each colon."
    if "\t" in line:
        remedy = "Indent with spaces, not tabs."
    elif "\\" in line and '"' in line:
        remedy = "Put a path with backslashes in single quotes, or use forward slashes."
    elif "already set" in str(error.problem):
        remedy = ""
    return f"{path}, line {index + 1}: {error.problem}. {remedy}".rstrip() + f"\n    {line[:200]}"
