"""Text that was read in another encoding than it was saved in."""

from __future__ import annotations

import re

# Bytes that could not be read, or a word that Latin-1 has made of Cyrillic, Greek or Chinese.
SIGNS = re.compile(r"[\ufffd\x80-\x9f]|(?<![^\s_-])[\xa1-\xff]{3,}(?![^\s\d_,-])")


def is_garbled(text: str, encoding: str) -> bool:
    """``encoding`` is the one that it was read in."""
    return bool(SIGNS.search(text)) or any(_is_utf8(text, each) for each in (encoding, "cp1252"))


def _is_utf8(text: str, read_as: str) -> bool:
    """As "forÃªt" is. Short words of other alphabets pass by chance, and give rare letters."""
    try:
        meant = text.encode(read_as).decode("utf-8")
    except (UnicodeError, LookupError):
        return False
    return meant != text and not re.search(r"[\u0250-\u036f\u0460-\u052f]", meant)
