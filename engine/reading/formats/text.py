"""Text and numbers as people's programs save them, whatever this machine's locale."""

from __future__ import annotations

import codecs
import logging
import math
import re
import unicodedata

log = logging.getLogger(__name__)

# UTF-32 comes first, since its mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
LEGACY = "cp1252"


def decoded(content: bytes) -> tuple[str, str]:
    """The text with plain line ends, and its encoding. ``LEGACY`` is only a guess."""
    encoding = next((name for mark, name in MARKS.items() if content.startswith(mark)), "utf-8")
    even, odd = (content[start:200:2].count(0) for start in (0, 1))
    if encoding == "utf-8" and abs(even - odd) > len(content[:200]) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Bytes that the code page lacks are kept, or two names could become one.
        text = content.removeprefix(codecs.BOM_UTF8).decode(LEGACY, "backslashreplace")
        encoding = LEGACY
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\0"), encoding


def warn_of_code_page(title: str, remedy: str) -> None:
    log.warning(
        "%s is not in UTF-8; reading it as Western European text. If its names come out "
        "garbled, %s.",
        title, remedy,
    )  # fmt: skip


def number(text: object) -> float | None:
    """A lone comma is a decimal one. Thousands may be marked wherever that is not ambiguous."""
    if text is None or isinstance(text, float):
        return text
    plain = unicodedata.normalize("NFKC", str(text)).strip("{}\"' \t\n").replace("\u2212", "-")
    grouped = re.fullmatch(r"([+-]?\d{1,3}([ ,.'\u2019])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?", plain)
    if grouped and (grouped[2] not in ".," or grouped[3] or plain.count(grouped[2]) > 1):
        plain = plain.replace(grouped[2], "")
    try:
        return math.nan if plain.lower() == "nan" else float(plain.replace(",", "."))
    except ValueError:
        return None


def finite(text: object) -> float | None:
    value = number(text)
    return value if value is not None and math.isfinite(value) else None
