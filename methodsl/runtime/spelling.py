"""When two spellings name the same member."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_PASTED = str.maketrans("‘’“”‐‑–—−", "''\"\"-----")


def plain_text(text: str) -> str:
    """A text without the differences that a reader cannot see or that Word makes by itself."""
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).translate(_PASTED)
    return " ".join(text.split())


def fold(text: str) -> str:
    """The form in which members, choices and words are compared."""
    return plain_text(text).casefold()


def place_among(labels: Sequence[str], name: str) -> int | None:
    """The position of the member that `name` stands for, if there is one."""
    if name in labels:
        return labels.index(name)
    wanted = fold(name)
    return next((at for at, label in enumerate(labels) if fold(label) == wanted), None)
