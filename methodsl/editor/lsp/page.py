"""One file's text and tree, and places in it as an editor counts them."""

from __future__ import annotations

import itertools
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from lsprotocol import types

from methodsl.check.declarations import name_of
from methodsl.diagnostics import Span
from methodsl.syntax import parse
from methodsl.syntax.attributes import NAMED_KEYWORDS
from methodsl.syntax.layout import Layout
from methodsl.syntax.tree import Declaration, Source

Point: TypeAlias = tuple[int, int]
"""A line and a column, counted from 1 and in characters, as in a `Span`."""

UNIT_KEYWORDS = ("unit", "substance")

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def holds(span: Span, point: Point) -> bool:
    """Whether a cursor is in the span, or at either of its ends."""
    return (span.line, span.column) <= point <= (span.end_line, span.end_column)


class Page:
    """`encoding` is the one in whose code units the editor counts columns."""

    def __init__(self, path: Path, text: str, encoding: str) -> None:
        self.path, self.text = path, text
        self.lines = text.split("\n")
        self._starts = [0, *itertools.accumulate(len(line) + 1 for line in self.lines)]
        self._codec, self._size = _CODECS[encoding]

    @cached_property
    def source(self) -> Source:
        """The tree, as far as the text parses."""
        return parse(self.text, str(self.path))

    @cached_property
    def layout(self) -> Layout:
        """The text with its comments and quotations masked."""
        return Layout(self.text, str(self.path))

    @cached_property
    def named(self) -> dict[str, Declaration]:
        """Values, indexes, records, charts and uses."""
        return self._by_name(NAMED_KEYWORDS)

    @cached_property
    def units(self) -> dict[str, Declaration]:
        """Units and substances, which have a namespace of their own."""
        return self._by_name(UNIT_KEYWORDS)

    def _by_name(self, keywords: tuple[str, ...]) -> dict[str, Declaration]:
        first_last = reversed(self.source.declarations)
        return {name_of(one).text: one for one in first_last if one.keyword in keywords}

    def declaration_at(self, line: int) -> Declaration | None:
        """The last declaration that starts on or above a line."""
        return next((d for d in reversed(self.source.declarations) if d.span.line <= line), None)

    def offset(self, point: Point) -> int:
        """The place of a point in `text`."""
        return self._starts[point[0] - 1] + point[1] - 1

    def offsets(self, span: Span) -> tuple[int, int]:
        """Where a span starts and ends in `text`."""
        return self.offset((span.line, span.column)), self.offset((span.end_line, span.end_column))

    def text_of(self, span: Span) -> str:
        """What is written in a span."""
        return self.text[slice(*self.offsets(span))]

    def point(self, position: types.Position) -> Point:
        """The editor's position in our terms."""
        if position.line >= len(self.lines):
            return len(self.lines), len(self.lines[-1]) + 1
        before = self._encoded(self.lines[position.line])[: position.character * self._size]
        return position.line + 1, len(before.decode(self._codec, "ignore")) + 1

    def range(self, span: Span) -> types.Range:
        """Our span in the editor's terms. One with no end runs to the end of its line."""
        end = (span.end_line, span.end_column) if span.end_line else (span.line, len(self.text) + 1)
        return types.Range(self._position(span.line, span.column), self._position(*end))

    def _position(self, line: int, column: int) -> types.Position:
        row = min(max(line, 1), len(self.lines)) - 1
        before = self.lines[row][: max(column - 1, 0)]
        return types.Position(row, len(self._encoded(before)) // self._size)

    def _encoded(self, text: str) -> bytes:
        return text.encode(self._codec, "replace")
