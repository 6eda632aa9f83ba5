"""Reading a table written with `|`, as in Markdown."""

from __future__ import annotations

import itertools
import re

from methodsl.diagnostics import Diagnostic
from methodsl.model.given import Cell, Grid
from methodsl.syntax.layout import Item, Layout

_CELL = re.compile(r"\|[^\S\n]*((?:[^|\n]*[^|\s])?)[^\S\n]*(?=\||$)")
RULE = re.compile(r"[|:\s]*--[-|:\s]*")
"""The line of dashes under the headings."""


def tables_in(layout: Layout, rows: list[Item]) -> list[list[Item]]:
    """Rows that follow each other, parted at each blank line."""
    tables = [[rows[0]]]
    for above, row in itertools.pairwise(rows):
        if re.search(r"\n\s*\n", layout.text[above.end : row.start]):
            tables.append([])
        tables[-1].append(row)
    return tables


def read_grid(layout: Layout, lines: list[Item], errors: list[Diagnostic]) -> Grid:
    """The table in these lines. A row of the wrong length is reported and left out."""
    rows: list[tuple[Cell, ...]] = []
    for line in lines:
        text = layout.text[line.start : line.end]
        if RULE.fullmatch(text):
            continue
        cells = tuple(
            Cell(_unquoted(cell[1]), layout.span(*(line.start + at for at in cell.span(1))))
            for cell in _CELL.finditer(text.removesuffix("|"))
        )
        if "\n" in text:
            cause = "A line that is not a row follows this row."
        elif rows and len(cells) != len(rows[0]):
            cause = f"This row has {len(cells)} cells, and the first row has {len(rows[0])}."
        else:
            rows.append(cells)
            continue
        mend = "Write each row on one line, with `|` around each cell, also an empty one."
        errors.append(Diagnostic("bad-table", cause, layout.span(line.start, line.end), mend))
    return Grid(rows[0] if rows else (), tuple(rows[1:]))


def _unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch('["“][^"“”]*["”]', text) else text
