"""The words of a name, and what some of them are known to mean."""

import re

from gcops_lib.inputs.names import SEPARATORS

_LETTER = r"[^\W\d_]"
# "cell1Rab5" is two words, and so is "siRab5". "channel 1" is one.
WORD = re.compile(
    rf"(?i:channel|chan|ch)[ _-]\d+|{_LETTER}(?:(?!(?<=[a-z])[A-Z]){_LETTER})*\d*|\d+"
)


def any_of(words: str) -> re.Pattern[str]:
    """Match one of these, in any case, where no letter or digit continues it."""
    start = r"(?:(?<![^\W_])|(?<=[a-z\d])(?=[A-Z][a-z]))"
    return re.compile(rf"{start}(?i:{words})(?![^\W_])")


_CONTROLS = (
    r"wt|wild[ _-]?type|parental|ctrl?|ctl|cntrl|control|mock|vehicle|veh|dmso|pbs|sham|scr"
    r"|scrambled?|untreated|unstim(?:ulated)?"
)
CONTROL = any_of(rf"(?:s[ihg])?(?:{_CONTROLS})\d*")
CONDITION = re.compile(
    any_of(
        rf"(?:{_CONTROLS}|ko|kd|ki|oe|dko|het|mut|mutant|knock(?:out|down)|rescue|neg|negative"
        r"|positive|(?:un|non)?(?:treated|stim|stimulated|infected|induced|transfected)|treatment"
        r"|drug|inhibitor|starved|fed|basal|before|after|pre|post|washout|healthy|patient|young"
        r"|old|male|female|(?:norm|hyp)oxia|low|high|plus|minus|clone|cond|condition|group)\d*"
        r"|\d+(?:[.,p]\d+)?[ _]?(?:[uµμm]M|[nuµμ]g|min|h|hrs?|hpi|dpi|Gy)|\d{1,2}nM"
    ).pattern
    + r"|(?<![^\W_])s[ihg](?=[A-Z])"  # siRab5
)
FIELD = any_of(
    r"(?:cell|field|fld|fov|pos|position|image|img|im|series|scene|site|xy|snap|tile|roi|area"
    r"|region|view|sample|stack|movie|crop|capture|acq|experiment|exp)[ _#-]*\d+"
)
REPLICATE = any_of(r"(?:bio(?:logical)?[ _-]?)?(?:rep|replicate|repeat)[ _-]?\d+")
# Markers that are no dyes. They only spare a question where the pixels say nothing.
MARKER = any_of(
    r"donor|acceptor|fret|dd|da|aa|nuc|nucleus|nuclear|cyto|cytoplasm|membrane|mito|mitochondria"
    r"|lyso|lysosomes?|golgi|er|endosomes?|phase|trans|uv|(?:rab|lamp|tomm?|timm?|mic|cd|gm|eea|lc|tgn"
    r"|sec|atg|vps|snx|vamp|arf|cox|nup|psd|map|pex|hsp|g3bp|53bp)-?\d+[a-c]?|p62|clathrin"
    r"|caveolin\d?|calnexin|vinculin|paxillin|vimentin|lamin\w?|synap\w+|bassoon|homer\d?"
    r"|transferrin|tfr|g?h2ax|pcna|edu|wga|cellmask"
)
# One field, saved again: all channels in one picture, the untouched data, or a worked copy.
MERGED = re.compile(
    any_of("merged?|composite|overlay|rgb").pattern + r"|(?<![A-Za-z])c\d(?:[+-]\d)+(?!\d)"
)
ORIGINAL = re.compile(any_of("org|orig|originals?|raw").pattern + r"|(?<=[a-z]_)R(?=_p\d|_\d_)")
COPY = re.compile(
    any_of(
        r"max|avg|sum|mip|max[ _-]?ip|maximum intensity projection|(?:max[ _-]?)?proj(?:ections?)?"
        r"|copy|decon|deconv|deconvolved|cmle|(?:8|16|32)[ _-]?bit|converted|processed|denoised"
        r"|(?:image )?export(?:ed|s)?(?:-\d+)?|filtered|adjusted|scale[ _-]?bar|lut|colou?r(?:ed)?"
        r"|tinted|gr[ae]y|display|split|ome|tiff?s?|pngs?|jpe?gs?|czi|nd2|lif|lsm|oib|oir|ims|dv"
    ).pattern
    + r"|(?<=[a-z]_)[DM](?=_p\d|_\d_)"
)
_DERIVED = any_of(
    r"ratio|seg|segmented|segmentation|binary|thresh\w*|labels?|(?<!cell)masks?|outlines?|coloc"
)
EXPORT = re.compile("|".join(words.pattern for words in (MERGED, ORIGINAL, COPY, _DERIVED)))


def words_of(name: str) -> list[str]:
    return WORD.findall(name)


def without(name: str, start: int, stop: int) -> str:
    """Cut from a stem or folder in a path, with its brackets and one of the separators around."""
    head, slash, before = name[:start].rpartition("/")
    after, next_slash, rest = name[stop:].partition("/")
    if before.endswith(("(", "[")) and after.startswith((")", "]")):
        before, after = before[:-1], after[1:]
    if not before or before[-1] in SEPARATORS:
        after = after.lstrip(SEPARATORS)
    return head + slash + (before + after).rstrip(SEPARATORS) + next_slash + rest
