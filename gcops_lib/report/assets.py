"""Templates, style sheets and scripts, and data made safe to stand inside a page."""

import json
import re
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

    found = Environment(
        loader=FileSystemLoader(folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.filters["with_code"] = _with_code
    return found


def _with_code(text: str) -> str:
    """Escape a message, and set the settings that it gives in backticks as code."""
    from markupsafe import Markup, escape

    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text)))


def script_json(content: Any) -> str:
    """Return ASCII JSON that can neither close nor comment out the script element around it."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return text.replace("</", "<\\/").replace("<!--", "\\u003c!--")
