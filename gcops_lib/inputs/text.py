"""Text files as editors and spreadsheets save them."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from gcops_lib.errors import InputError

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# What Cyrillic, CJK, Mac and DOS text looks like when read as cp1252, and Western text does not.
_GARBLED = re.compile(
    r"[À-ÿ]{4}|[a-z][À-ÖØ-ÞŽŠŸ]|[A-Za-z][‚„ƒ†‡ˆ‰‹˜¸¨¤¥¦¬¯][a-z]|[ƒˆ˜\ufffd]"
    r"|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,3}(?![A-Za-zÀ-ÿ])"  # a word of accented letters alone
    r"|(?<![A-Za-zÀ-ÿ«])[Ø-÷][¡-¿]"  # a rarer Chinese character
)
# The two bytes of an everyday character, which Western text seldom puts side by side.
_DOUBLE_BYTE = {
    **dict.fromkeys(("gbk", "cp949"), rb"[\xa1-\xd7][\xa1-\xfe]"),
    "cp950": rb"[\xa4-\xaf\xb6\xb8-\xba\xbc-\xbe][\x40-\x7e]|[\xa1-\xc6][\xa1-\xfe]",
    "cp932": rb"(?<![A-Za-z])[\x81-\x9f][\x80-\xfc]|(?:[\x88-\x9f][\x40-\xfc]){2}",
}
# One Chinese character may be valid UTF-8 too, for a letter that no one writes on its own.
_STRAY_LETTER = re.compile(r"(?<![^\W\d_])[\u0100-\u0390\u0460-\u07ff](?![^\W\d_])")
NOT_TEXT = "is not text in UTF-8, UTF-16 or Western European (cp1252)"
SAVE_AS_UTF8 = "Save it as UTF-8 (in Excel: CSV UTF-8, or xlsx)."


def read_bytes(path: Path, size: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        cause = f"it cannot be opened ({error.strerror})"
        raise InputError(path, cause, "Check the path and its permissions.") from None


def detect_encoding(start: bytes) -> str:
    """Name the encoding of a file that begins with these bytes."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if abs(even - odd) > len(start[:200]) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(content: bytes) -> str:
    """Return text with plain line ends, and U+FFFD for bytes that are no character."""
    text = content.decode(detect_encoding(content + b"\n"), "replace").replace("\ufeff", "")
    return re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a\0")


def read_text(path: Path) -> str:
    """Read UTF-8, UTF-16, UTF-32 or cp1252, and refuse what would come out garbled."""
    content = read_bytes(path)
    if line := garbled_line(content):
        raise InputError(path, f"line {line} {NOT_TEXT}", SAVE_AS_UTF8)
    return decode(content)


def garbled_line(content: bytes) -> int | None:
    """Return the number of a line that `decode` would garble, if there is one."""
    text = decode(content)
    guessed = detect_encoding(content + b"\n") == "cp1252"
    if found := re.search(_GARBLED if guessed else "[\0\ufffd]", text):
        return text.count("\n", 0, found.start()) + 1
    return _east_asian_line(content) if guessed else _stray_line(content, text)


def _east_asian_line(content: bytes) -> int | None:
    """Return the first line with such a character, if the whole file is valid in its code page."""
    for encoding, pattern in _DOUBLE_BYTE.items():
        if found := re.search(pattern, content):
            with suppress(UnicodeDecodeError):
                content.decode(encoding)
                return len(content[: found.end()].splitlines())
    return None


def _stray_line(content: bytes, text: str) -> int | None:
    """Return the first line with a stray letter, if ASCII is all else and GB 2312 fits as well."""
    found = _STRAY_LETTER.search(text)
    if found and detect_encoding(content) == "utf-8":
        with suppress(UnicodeDecodeError):
            if content.decode("gb2312") and _STRAY_LETTER.sub("", text).isascii():
                return text.count("\n", 0, found.start()) + 1
    return None


def natural_key(text: str) -> tuple[list[str | int], str]:
    """Sort "cell2" before "cell10", whatever the case."""
    pieces = re.split(r"([0-9]{1,18})", text.casefold())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], text
