"""Cutting a file into declarations, and each of those into items that parse on their own."""

from __future__ import annotations

import bisect
import functools
import re
import sys
import textwrap
from dataclasses import dataclass
from typing import Literal

from methodsl.diagnostics import Diagnostic, Span
from methodsl.syntax.attributes import KEYWORDS, STATEMENTS
from methodsl.syntax.tree import Word

_KEYWORD = "|".join(KEYWORDS)
_NEXT_DECLARATION = rf"\n(?:{_KEYWORD}) (?:\"|[\w.]+(?::|\[|\n))"
_OPAQUE = re.compile(
    rf"""(?P<row>^[^\S\n]*\|.*)
    |(?=[#"“„”])(?:(?P<comment>\#.*)
    |(?P<long>["“”]{{3}}(?:(?!["“”]{{3}}(?!["“”])|(?-x:{_NEXT_DECLARATION}))[\s\S])*+(?P<shut>["“”]{{3}})?)
    |(?P<short>"(?:\\"(?=.*")|[^"\n])*+"|[“„”][^"“”\n]*+["“”])
    |(?P<open>["“„”].*))""",
    re.MULTILINE | re.VERBOSE,
)
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_LINE = re.compile(r"^([^\S\n]*+)(\S(?:.*\S)?)", re.MULTILINE)
_ATTRIBUTE = re.compile(r"[^\W\d]\w*[^\S\n]*:")
_OPENING = re.compile(rf"(?:{_KEYWORD})\s+[\w\"]")
_FIRST_WORD = re.compile(r"(\w+)(?:\s|$)")

ItemKind = Literal["header", "attribute", "statement", "row", "stray"]


@dataclass(slots=True)
class Item:
    """A line with its continuation lines, as offsets into the text."""

    kind: ItemKind
    start: int
    end: int


class Layout:
    """A file's text, and a `masked` copy of the same length that the grammar reads.

    In the copy, comments are blank and each text is `"xxx"`, with straight quotes and on one line.
    """

    def __init__(self, text: str, file: str) -> None:
        self.text, self.file = text, file
        self._lines = [0, *(found.end() for found in re.finditer("\n", text)), sys.maxsize]
        self.comments: list[Word] = []
        self.unclosed: dict[int, Diagnostic] = {}
        self.masked = _INVISIBLE.sub(" ", _OPAQUE.sub(self._mask, text))

    def span(self, start: int, end: int) -> Span:
        """The place of the text between two offsets."""
        lines = self._lines
        first = bisect.bisect_right(lines, start)
        last = first if end < lines[first] else bisect.bisect_right(lines, end)
        return Span(self.file, first, start - lines[first - 1] + 1, last, end - lines[last - 1] + 1)

    def quoted(self, start: int, end: int) -> str:
        """The text between the quotes that open at `start` and close at `end`."""
        text = self.text[start:end]
        if len(text) >= 6 and re.match('["“”]{3}', text):
            first, _, rest = text[3:-3].partition("\n")
            return f"{first.strip()}\n{textwrap.dedent(rest.expandtabs(4))}".strip()
        return text[1:-1].replace('\\"', '"')

    def excerpt(self, span: Span) -> str:
        """Source text for quoting, with its lines moved to the margin together."""
        start = self._lines[span.line - 1] + span.column - 1
        end = self._lines[span.end_line - 1] + span.end_column - 1
        first, _, rest = self.text[start:end].expandtabs(4).strip().partition("\n")
        hang = "" if first.startswith("when") else "  "
        return f"{first}\n{textwrap.indent(textwrap.dedent(rest), hang)}".strip()

    def blocks(self) -> list[list[Item]]:
        """The items of each declaration, its header first."""
        blocks: list[list[Item]] = []
        statements: tuple[str, ...] = ()
        depth = 0
        for line in _LINE.finditer(self.masked):
            content, (start, end) = line[2], line.span(2)
            word = found[1] if (found := _FIRST_WORD.match(content)) else ""
            kind: ItemKind | None = None
            if not line[1] and (depth <= 0 or _OPENING.match(content)):
                kind, statements = "header", STATEMENTS.get(word, ())
            elif not blocks or (_OPENING.match(content) and re.match(r"\w+ \w+(:|\[)", content)):
                kind = "stray"
            elif content.startswith("|"):
                kind = "row"
            elif _ATTRIBUTE.match(content):
                kind = "attribute"
            elif word in statements:
                kind = "statement"
            if kind is None:
                blocks[-1][-1].end = end
            elif kind in ("header", "stray"):
                blocks.append([Item(kind, start, end)])
            else:
                blocks[-1].append(Item(kind, start, end))
            count = content.count
            opened = count("(") + count("[") - count(")") - count("]")
            depth = opened + (depth if kind is None else 0)
        return blocks

    def _mask(self, found: re.Match[str]) -> str:
        text, kind = found[0], found.lastgroup
        if kind == "row":
            return _masked_row(text)
        if kind == "comment":
            self.comments.append(Word(text, self.span(*found.span())))
            return " " * len(text)
        if kind == "open" or (kind == "long" and not found["shut"]):
            mend = 'End it with `"""`.'
            if kind == "open":
                mend = 'End it with `"` on the same line, or put `"""` around several lines.'
            span = self.span(found.start(), found.start() + 1)
            cause = "This text has no closing quote."
            self.unclosed[found.start()] = Diagnostic("unclosed-text", cause, span, mend)
        return f'"{"x" * (len(text) - 2)}"' if len(text) > 1 else text


@functools.lru_cache(maxsize=4096)
def _masked_row(row: str) -> str:
    return re.sub(r"[^\s|]", "x", row)
