"""The words and signs of one item, as the parser reads them, and the spaces between them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from methodsl.syntax.attributes import RULES, WITH_EQUALS
from methodsl.syntax.grammar import lark_parser
from methodsl.syntax.layout import Item, Layout

_ENDS_A_VALUE = (
    *("NAME", "NUMBER", "STRING", "DATE", "TRUE", "FALSE"),
    *("RPAR", "RSQB", "BRACKETED_UNIT", "UNIT_SIGN"),
)
_TIGHT_AFTER = ("LPAR", "LSQB", "POWER", "SIGN", "PER")
_TIGHT_BEFORE = ("RPAR", "RSQB", "POWER", "COMMA", "COLON", "PER")


@dataclass(frozen=True, slots=True)
class Piece:
    """A token. `kind` is its name in the grammar, `SIGN` in `-x`, or `PER` in `2 t/MWh`."""

    kind: str
    text: str
    start: int
    end: int


def pieces_of(layout: Layout, item: Item) -> list[Piece]:
    """Everything in a header, an attribute or a statement but its comments."""
    text = layout.masked[item.start : item.end]
    word = re.split(r"\W", text, maxsplit=1)[0]
    if item.kind == "attribute":
        colon = item.start + text.index(":")
        name = Piece("NAME", word, item.start, item.start + len(word))
        value = _read(layout, colon + 1, item.end, RULES.get(word))
        return [name, Piece("COLON", ":", colon, colon + 1), *value]
    if item.kind == "statement":
        return _read(layout, item.start, item.end, None if text == word else word)
    if word not in WITH_EQUALS or "=" not in text:
        return _read(layout, item.start, item.end, "header")
    equals = item.start + text.index("=")
    return [
        *_read(layout, item.start, equals, "header"),
        Piece("EQUAL", "=", equals, equals + 1),
        *_read(layout, equals + 1, item.end, "amount" if word == "unit" else "expression"),
    ]


def gap(left: Piece, right: Piece) -> str:
    """What stands between two neighbours on a line."""
    if left.kind in _TIGHT_AFTER or right.kind in _TIGHT_BEFORE:
        return ""
    if right.kind in ("LPAR", "LSQB") and left.kind in ("NAME", "PREVIOUS"):
        return ""
    return "" if (left.kind, right.text) == ("NUMBER", "%") else " "


def _read(layout: Layout, start: int, end: int, rule: str | None) -> list[Piece]:
    """The tokens between two offsets. With no rule, all that is there is one text."""
    masked = layout.masked[start:end]
    if rule is None:
        start = end - len(masked.lstrip())
        return [Piece("STRING", layout.text[start:end], start, end)]
    pieces: list[Piece] = []
    for token in lark_parser().parse_interactive(masked, start=rule).iter_parse():
        first = start + (token.start_pos or 0)
        last = first + len(token.rstrip())
        kind, text = token.type, layout.text[first:last]
        if kind == "MINUS" and not (pieces and pieces[-1].kind in _ENDS_A_VALUE):
            kind = "SIGN"
        elif kind == "DIVIDE" and _may_be_unit(layout.masked, pieces, first):
            kind = "PER"
        elif kind == "_ONE_OF" or (kind == "UNIT_TEXT" and rule == "header"):
            text = " ".join(token.split())
        elif kind == "BRACKETED_UNIT":
            text = f"[{text[1:-1].strip()}]"
        elif kind == "NUMBER" and _may_be_one_number(pieces, first):
            first = pieces[-2].start
            text = layout.text[first:last]
            del pieces[-2:]
        pieces.append(Piece(kind, text, first, last))
    return pieces


def _may_be_unit(masked: str, before: list[Piece], start: int) -> bool:
    """`2 t/MWh` can be read in two ways. Spaces would choose one, which is the author's to do."""
    kinds = [piece.kind for piece in before[-2:]]
    follows_unit = kinds in (["NUMBER", "NAME"], ["NUMBER", "UNIT_SIGN"])
    return follows_unit and before[-1].end == start and masked[start + 1 : start + 2].isalpha()


def _may_be_one_number(before: list[Piece], start: int) -> bool:
    """So can `max(1,000)` and `min(x, 0,95)`."""
    follows_number = [piece.kind for piece in before[-2:]] == ["NUMBER", "COMMA"]
    return follows_number and before[-2].end + 1 == start
