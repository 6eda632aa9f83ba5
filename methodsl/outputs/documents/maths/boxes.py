"""The parts of a typeset formula, and how wide they are."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from typing import Literal, TypeAlias


@dataclass(frozen=True)
class Atom:
    """A name in italics, an upright word, a number, or a sign with space around it or none."""

    kind: Literal["name", "word", "number", "sign", "mark"]
    text: str


@dataclass(frozen=True)
class Gap:
    """A space between words, or a `wide` one."""

    wide: bool = False


@dataclass(frozen=True)
class Row:
    """Parts side by side. A line may break before each of them if it is `breakable`."""

    parts: tuple[Box, ...]
    breakable: bool = False


@dataclass(frozen=True)
class Over:
    """A fraction."""

    top: Box
    bottom: Box


@dataclass(frozen=True)
class Script:
    """A base with a subscript, a superscript or both. It may link to an anchor."""

    base: Box
    low: Box | None = None
    high: Box | None = None
    link: str = ""


@dataclass(frozen=True)
class Fenced:
    """Brackets that grow with what they hold. A root has `√` and no closing one."""

    opening: str
    body: Box
    closing: str


@dataclass(frozen=True)
class Big:
    """`∑` or a word such as `max`, with lines under it."""

    sign: str
    under: tuple[Box, ...]


@dataclass(frozen=True)
class Stack:
    """Lines, each of one or two cells, set flush left. Cases have a `brace`."""

    lines: tuple[tuple[Box, ...], ...]
    brace: bool = False


Box: TypeAlias = Atom | Gap | Row | Over | Script | Fenced | Big | Stack

GAP, WIDE = Gap(), Gap(wide=True)
SMALL = 0.74
"""The size of scripts."""


def row(*parts: Box) -> Box:
    """Parts that stay on one line."""
    return parts[0] if len(parts) == 1 else Row(parts)


def word(text: str) -> Atom:
    """Upright text."""
    return Atom("word", text)


def listed(parts: list[Box], spaced: bool = False) -> Box:
    """Parts with commas between them. If they are `spaced`, a line may break after a comma."""
    comma = (Atom("mark", ","), GAP) if spaced else (Atom("mark", ","),)
    return Row((*(row(part, *comma) for part in parts[:-1]), parts[-1]), spaced)


def text_width(text: str) -> float:
    """Roughly how many digits wide a text is."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 2
    if letter in " .,;:'iljtfrI()/-":
        return 0.62
    return 1.65 if letter in "mwMW%" else 1.35 if letter.isupper() else 1


def width(box: Box | None) -> float:
    """Roughly how many digits wide a formula is."""
    match box:
        case Atom(kind, text):
            return 2.6 if kind == "sign" else text_width(text)
        case Gap(wide):
            return 2 if wide else 0.6
        case Row(parts):
            return sum(map(width, parts))
        case Over(top, bottom):
            return max(width(top), width(bottom)) + 1
        case Script(base, low, high):
            return width(base) + SMALL * max(width(low), width(high))
        case Fenced():
            return width(box.body) + 2.4
        case Big(sign, under):
            return 0.6 + max(3, text_width(sign), *(SMALL * width(line) for line in under))
        case Stack(lines, brace):
            columns = (max(width(cells[n]) for cells in lines if cells[n:]) for n in range(2))
            widest = sum(columns) + 2 if len(lines[0]) > 1 else max(width(c[0]) for c in lines)
            return widest + 2 * brace
    return 0
