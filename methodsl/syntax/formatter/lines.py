"""Indenting each line, and placing comments and blank lines among them."""

from __future__ import annotations

import itertools
import textwrap
from dataclasses import dataclass

from methodsl.syntax.formatter.pieces import Piece, gap, pieces_of
from methodsl.syntax.formatter.rows import aligned
from methodsl.syntax.grids import tables_in
from methodsl.syntax.layout import Item, Layout

STEP = 2
_CASES = ("WHEN", "OTHERWISE")


@dataclass(slots=True)
class Line:
    """A line of the result. `first` and `last` are the lines of the source that it came from."""

    indent: int
    text: str
    first: int
    last: int
    stands_apart: bool = False


def laid_out(layout: Layout) -> str:
    """The text of a file that has no syntax error."""
    blocks = [_declaration(layout, items) for items in layout.blocks()]
    for above, below in itertools.pairwise(blocks):
        below[0].stands_apart = _is_long(above) or _is_long(below)
    lines = _with_comments(layout, [line for block in blocks for line in block])
    written: list[str] = []
    for above_it, line in zip([None, *lines], lines, strict=False):
        if above_it and (line.stands_apart or line.first > above_it.last + 1):
            written.append("\n")
        written.append(f"{' ' * line.indent}{line.text}\n")
    return "".join(written)


def _is_long(block: list[Line]) -> bool:
    return len(block) > 1 or "\n" in block[0].text


def _declaration(layout: Layout, items: list[Item]) -> list[Line]:
    lines: list[Line] = []
    attribute_indent = STEP
    for is_row, run in itertools.groupby(items, lambda item: item.kind == "row"):
        if is_row:
            lines += _tables(layout, list(run))
            continue
        for item in run:
            pieces = pieces_of(layout, item)
            if item.kind == "attribute":
                lines += _item(layout, pieces, attribute_indent, attribute_indent + STEP)
            elif item.kind == "header":
                lines += _item(layout, pieces, 0, STEP)
            elif pieces[0].text == "step":
                attribute_indent = 2 * STEP
                lines += _item(layout, pieces, STEP, 3 * STEP)
            else:
                lines += _item(layout, pieces, STEP, 2 * STEP)
    return lines


def _tables(layout: Layout, rows: list[Item]) -> list[Line]:
    lines = []
    for table in tables_in(layout, rows):
        texts = aligned([layout.text[row.start : row.end] for row in table])
        for row, text in zip(table, texts, strict=True):
            number = layout.span(row.start, row.end).line
            lines.append(Line(STEP, text, number, number))
    return lines


def _item(layout: Layout, pieces: list[Piece], indent: int, hang: int) -> list[Line]:
    """Further lines start at `hang`, and a step further for each open bracket and open case."""
    lines: list[Line] = []
    margins, in_case, openers = [hang], [False], list[int]()
    for left, piece in zip([None, *pieces], pieces, strict=False):
        span = layout.span(piece.start, piece.end)
        margin = margins[-1] + STEP * (in_case[-1] and piece.kind not in _CASES)
        if piece.kind in ("RPAR", "RSQB"):
            del margins[-1], in_case[-1]
            margin = openers.pop()
        if left and span.line == lines[-1].last:
            lines[-1].text += gap(left, piece)
        else:
            lines.append(Line(margin if left else indent, "", span.line, span.line))
        line = lines[-1]
        line.text += _reindented(piece.text, line.indent + STEP)
        line.last = span.end_line
        if piece.kind in ("LPAR", "LSQB"):
            openers.append(max(line.indent, hang if len(lines) == 1 and not indent else 0))
            margins.append(openers[-1] + STEP)
            in_case.append(False)
        elif piece.kind == "WHEN" and line.text == piece.text:
            in_case[-1] = True
    return lines


def _reindented(text: str, indent: int) -> str:
    """A text of several lines, moved as a whole: Markdown's own indents and line ends stay."""
    first, is_long, rest = text.partition("\n")
    if not is_long:
        return text
    body, margin = textwrap.dedent(rest[:-3].expandtabs(4)), " " * indent
    closes_alone = not body.rpartition("\n")[2]
    return f"{first.rstrip()}\n{textwrap.indent(body, margin)}{margin * closes_alone}{rest[-3:]}"


def _with_comments(layout: Layout, code: list[Line]) -> list[Line]:
    """A comment on its own line goes with the line below, unless it ends a declaration."""
    ending = {line.last: line for line in code}
    alone = []
    for comment in layout.comments:
        number, text = comment.span.line, comment.text.rstrip()
        if number in ending:
            ending[number].text += f"  {text}"
        else:
            alone.append(Line(comment.span.column - 1, text, number, number))
    lines: list[Line] = []
    waiting: list[Line] = []
    for line in [*sorted(code + alone, key=lambda line: line.first), Line(0, "", 0, 0)]:
        if line.text.startswith("#"):
            waiting.append(line)
            continue
        _place(waiting, lines[-1] if lines else None, line)
        lines += [*waiting, line]
        waiting = []
    return lines[:-1]


def _place(comments: list[Line], above: Line | None, below: Line) -> None:
    is_inside = above is not None
    for comment in comments:
        is_inside = is_inside and comment.indent > 0
        comment.indent = below.indent or STEP * is_inside
    heading = [comment for comment in comments if not comment.indent]
    if heading and below.stands_apart:
        heading[0].stands_apart, below.stands_apart = True, False
