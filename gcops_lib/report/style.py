"""One look for every figure, and SVG output with editable text and the same bytes each time."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

INK, MUTED, RULE = "#1f2933", "#616e7c", "#d5dbe1"
# Okabe and Ito's colours, which stay apart for colour-blind readers.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DIVERGING = "BrBG"  # brown below zero, teal above, as the verdicts are coloured

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "gcops",
    "text.parse_math": False,  # "$a_1$" is a name, not a formula
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.formatter.useoffset": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": RULE,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.3,
    "legend.columnspacing": 1.0,
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LINK = re.compile(r"</?a\b[^>]*>")


@contextmanager
def figure_style() -> Iterator[None]:
    """Build and render figures inside this, or decorate with it; a user's own rc is set aside."""
    defaults: Any = {k: v for k, v in mpl.rcParamsDefault.items() if k != "backend"}
    with mpl.rc_context(defaults | _STYLE), warnings.catch_warnings():
        # Text is kept as text, so the reader's fonts draw what ours lack.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def new_axes(
    width: float = 5.0,
    height: float = 3.2,
    *,
    left: float = 0.7,
    right: float = 0.2,
    top: float = 0.4,
    bottom: float = 0.55,
) -> Axes:
    """Return the axes of a new figure, all sizes in inches.

    Fixed margins make a figure several times cheaper than a layout engine does.
    """
    inner = (width - left - right) / width, (height - top - bottom) / height
    return Figure((width, height)).add_axes((left / width, bottom / height, *inner))


def label(text: str, limit: int = 60) -> str:
    """Return a user's words on one line, shortened in the middle to `limit` characters."""
    text = " ".join(_NOT_XML.sub(" ", text).split())
    if len(text) <= limit:
        return text
    return f"{text[: limit // 2]}…{text[len(text) - (limit - 1) // 2 :]}"


def svg_text(figure: Any) -> str:
    """Render a figure as an `<svg>` element, fit for a page or a file."""
    buffer = io.StringIO()
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    FigureCanvasSVG(figure).print_svg(buffer, metadata=no_metadata)
    text = buffer.getvalue()
    text = re.sub(r'<g id="\w+"', "<g", text[text.index("<svg") :])  # a page holds many figures
    return re.sub(r"\s*\n\s*", " ", _NOT_XML.sub(" ", text)).strip()


def save_svg(path: Path, svg: str) -> None:
    """Write a figure without its links, which lead somewhere only inside the page."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{_LINK.sub('', svg)}\n", encoding="utf-8")
