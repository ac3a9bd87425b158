"""Change keys of a configuration, and keep its other keys and its comments as they stand."""

import io
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap

from gcops_lib.inputs.yaml_file import plain_spaces


def _yaml() -> YAML:
    yaml = YAML()
    yaml.preserve_quotes, yaml.width, yaml.default_flow_style = True, 10_000, None
    yaml.indent(mapping=2, sequence=4, offset=2)
    return yaml


class SettingsFile:
    """Keys are written with dots, as in "cells.nuclei"."""

    def __init__(self, text: str) -> None:
        self._keys = _yaml().load(plain_spaces(text)) or CommentedMap()
        self._keys.fa.set_block_style()

    def get(self, key: str) -> Any:
        value = self._keys
        for part in key.split("."):
            value = (value or {}).get(part)
        return value

    def set(self, key: str, value: Any) -> None:
        """None leaves a key empty, so that it has its default."""
        if value == self.get(key):
            return
        section, _, name = key.rpartition(".")
        if section and not self._keys.get(section):
            self._keys[section] = {}
        (self._keys[section] if section else self._keys)[name] = value

    def text(self) -> str:
        stream = io.StringIO()
        _yaml().dump(self._keys, stream)
        return stream.getvalue()
