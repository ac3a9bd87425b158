"""The parts of a name that may stand for a channel."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from gcops_lib.inputs.pairing.schemes import SCHEMES


class Rank(IntEnum):
    """How surely a token means a channel. "GFP" may be a construct too, and "C1" a well."""

    INDEX = 0
    COLOUR = 1
    LIKELY = 2
    DOUBTFUL = 3


class Token(NamedTuple):
    start: int
    stop: int
    label: str  # the channel's name
    family: str  # only tokens of one family stand in for each other
    rank: Rank


COLOURS = ("far-red", "red", "green", "blue", "cyan", "magenta", "yellow", "orange")
STAINS = (
    *("DAPI", "Hoechst", "DRAQ5", "FITC", "TRITC", "TxRed", "Texas-Red", "Rhodamine", "TMR", "SiR"),
    *("EGFP", "GFP", "EYFP", "YFP", "ECFP", "CFP", "TagBFP", "BFP"),
    *("TagRFP", "mRFP", "RFP", "iRFP"),
    *("mCherry", "Cherry", "mScarlet", "mRuby", "mKate", "mApple", "DsRed", "tdTomato", "mEos"),
    *("mNeonGreen", "mNeon", "mEmerald", "Venus", "mTurquoise", "Cerulean", "Dendra"),
    *("Cy2", "Cy3B", "Cy3", "Cy5", "Cy7", "STAR-RED", "STAR-ORANGE", "MitoTracker", "LysoTracker"),
    *("phalloidin", "actin", "tubulin", "DNA", "nuclei", "brightfield", "BF", "DIC"),
)
# Laser lines, and the numbers in common dyes' names.
LINES = frozenset(
    (405, 440, 445, 458, 470, 473, 488, 491, 514, 515, 532, 543, 546, 552, 555, 559, 560, 561)
) | {565, 568, 580, 590, 594, 633, 635, 637, 638, 640, 642, 647, 650, 660, 680, 750}

_NAMES = (*COLOURS, *STAINS, *"RGB")
_SPELLINGS = {name.lower().replace("-", ""): name.replace("-", "") for name in _NAMES}
_LETTER = r"[^\W\d_]"
# A word starts after anything but a letter, or at a capital in camel case, and ends likewise.
_START = rf"(?:(?<!{_LETTER})|(?<=[a-z])(?=[A-Z]))"
_END = rf"(?:(?!{_LETTER})|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]))"
_ALONE, _ALONE_END = r"(?<![^\W_])", r"(?![^\W_])"
_WAVELENGTH = r"(?:3[5-9]\d|[4-7]\d\d)"
_CHANNEL = r"(?i:channel|chan|ch)[ _-]?"
_DYE_SERIES = r"(?i:alexa(?:[ _-]?fluor)?|af|atto|star|cf|jf)[ _-]?"


def _words(names: tuple[str, ...]) -> str:
    return f"{_START}(?i:{'|'.join(names).replace('-', '[ _-]?')}){_END}"


class _Kind(NamedTuple):
    pattern: str
    family: str
    rank: Rank
    label: str = ""  # a template for what the pattern matches


# The first kind that matches at a place wins.
_KINDS = (
    *(
        _Kind(s.channel, s.family or s.name, Rank.INDEX, s.channel_name)
        for s in SCHEMES
        if s.channel
    ),
    _Kind(rf"{_START}{_CHANNEL}(?:\d{{1,3}}(?!\d)|[A-Da-d]{_ALONE_END})", "ch", Rank.INDEX),
    _Kind(_words(STAINS), "name", Rank.LIKELY),
    _Kind(_words(COLOURS), "name", Rank.COLOUR),
    _Kind(rf"{_START}{_DYE_SERIES}{_WAVELENGTH}[NP]?(?!\d)", "name", Rank.LIKELY),
    _Kind(rf"(?<!\d){_WAVELENGTH} ?nm{_END}", "name", Rank.LIKELY),
    _Kind(rf"{_ALONE}(?:{'|'.join(map(str, sorted(LINES)))}){_ALONE_END}", "line", Rank.LIKELY),
    _Kind(rf"{_ALONE}[RGBrgb]{_ALONE_END}", "letter", Rank.LIKELY),
    _Kind(rf"(?<!{_LETTER})c0{{0,2}}\d(?!\d)(?:{_ALONE_END}|(?=[ztxms]y?\d))", "c", Rank.LIKELY),
    _Kind(rf"{_ALONE}C\d{_ALONE_END}", "c", Rank.DOUBTFUL),
)
_ANY = re.compile("|".join(f"(?P<kind{n}>{kind.pattern})" for n, kind in enumerate(_KINDS)))
# What shows that a place in the names counts fields, wells or rows: "487", "A1", "D".
_COUNTER = re.compile(rf"{_ALONE}(?:(\d+)|([A-Za-z])|([A-Pa-p]\d\d?)){_ALONE_END}")


@lru_cache(2**16)
def find_tokens(name: str) -> tuple[Token, ...]:
    tokens = []
    for found in _ANY.finditer(name):
        kind = _KINDS[int(str(found.lastgroup).removeprefix("kind"))]
        label = _SPELLINGS.get(re.sub("[ _-]", "", found[0].lower()), found[0])
        if kind.label and (own := re.compile(kind.pattern).match(name, found.start())):
            label = own.expand(kind.label)
        tokens.append(Token(*found.span(), label, kind.family, kind.rank))
    return tuple(tokens)


def find_lookalikes(name: str) -> list[tuple[int, int, str]]:
    """Return where each number, letter or well that is no channel lies, and what it mimics."""
    lookalikes = []
    for found in _COUNTER.finditer(name):
        number, letter, well = found.groups()
        if number and not (len(number) == 3 and int(number) in LINES):
            lookalikes.append((*found.span(), "line"))
        elif letter and letter.upper() not in "RGB":
            lookalikes.append((*found.span(), "letter"))
        elif well and well[0].upper() != "C":
            lookalikes.append((*found.span(), "c"))
    return lookalikes
