"""The instruments' naming schemes, from schemes.toml, which explains the fields."""

import re
import tomllib
from pathlib import Path
from typing import NamedTuple


class Scheme(NamedTuple):
    name: str
    example: str
    channel: str = ""
    channel_name: str = ""
    family: str = ""
    plane: str = ""
    frame: str = ""
    well: str = ""
    identifier: str = ""
    logged: str = ""
    step: str = ""
    reference: str = ""
    projection: str = ""


_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
SCHEMES = [Scheme(name, **table) for name, table in _TABLES.items()]


def in_any_scheme(field: str) -> re.Pattern[str]:
    return re.compile("|".join(filter(None, (getattr(scheme, field) for scheme in SCHEMES))))
