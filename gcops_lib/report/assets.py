"""Templates, style sheets and scripts, and data made safe to stand inside a page."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jinja2 import Environment

_HERE = Path(__file__).parent


def static_text(*names: str) -> str:
    """Join files of `static/`, for inlining."""
    return "\n".join((_HERE / "static" / name).read_text(encoding="utf-8") for name in names)


def templates(folder: Path = _HERE / "templates") -> "Environment":
    """Return templates that escape every value and refuse an unknown name."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    return Environment(
        loader=FileSystemLoader(folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def script_json(content: Any) -> str:
    """Return ASCII JSON that can neither close nor comment out the script element around it."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return text.replace("</", "<\\/").replace("<!--", "\\u003c!--")
