"""Where a file's table of scenarios stands: its sheet, its header, and its units."""

from __future__ import annotations

import itertools
import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from methodsl.diagnostics import Span
from methodsl.project.context import Context
from methodsl.project.formats import read_sheets
from methodsl.project.formats.sheet import (
    HEAD_ROWS,
    MAX_SLOW_CELLS,
    Row,
    Sheet,
    refusal,
    too_many_cells,
)
from methodsl.project.headers import bare_unit, columns_under
from methodsl.project.numerals import numeral
from methodsl.project.settings import LooseFile
from methodsl.project.table import Table
from methodsl.project.wording import quoted
from methodsl.runtime.spelling import fold

LABELS = ("scenario", "name")
"""The headers of a column that names the rows."""

_NEAR_THE_TOP = 5


class ScenarioSheet:
    """The sheet that is `wanted`, or else the only one whose header names an input."""

    def __init__(self, context: Context, path: Path, wanted: str | None) -> None:
        self.context, self.entry = context, LooseFile(file=path.name)
        sheets = [own for own in read_sheets(path, self.entry, self._rate) if own.rows[1:]]
        if not sheets:
            mend = "Give a header, and a row for each."
            raise refusal("bad-scenarios", "The file has no scenario.", Span(str(path)), mend)
        self.sheet = self._chosen(sheets, wanted, Span(str(path)))
        self.header = self._header(self.sheet)
        self.first_rows = [row for row in self.sheet.rows if row.line > self.header.line]
        self._fill_merged()

    def _rate(self, cells: Sequence[str]) -> int:
        names = (re.split(r"[\[(]| factor", cell)[0] for cell in cells[:500])
        return sum(fold(name) in LABELS or bool(self.context.names.ending(name)) for name in names)

    def _header(self, sheet: Sheet) -> Row:
        return max(sheet.rows[:-1][:HEAD_ROWS], key=lambda row: self._rate(row.cells))

    def _chosen(self, sheets: list[Sheet], wanted: str | None, span: Span) -> Sheet:
        found = [own for own in sheets if self._rate(self._header(own).cells)] or sheets[:1]
        names = [own.span.sheet or "" for own in (found if wanted is None else sheets)]
        if wanted is not None:
            found = [own for own in sheets if fold(own.span.sheet or "") == fold(wanted)]
        if not found:
            mend = f"It has {quoted(names)}." if any(names) else "It is a text file."
            raise refusal("unknown-sheet", f"No sheet `{wanted}` has scenarios.", span, mend)
        if found[1:]:
            cause = f"Scenarios may be on {quoted(names, 'or')}. A hidden sheet counts too."
            raise refusal("bad-scenarios", cause, span, "Name the sheet with `--sheet`.")
        return found[0]

    def _fill_merged(self) -> None:
        """Give each cell of a merged stretch below the header the value that it shows."""
        rows, width, filled = self.first_rows, len(self.header.cells), 0
        lines = [row.line for row in rows]
        for merge in self.sheet.merges:
            own = rows[bisect_left(lines, merge.first) : bisect_right(lines, merge.last)]
            places = range(merge.column - 1, min(merge.column - 1 + merge.width, width))
            if (filled := filled + len(own) * max(len(places), 1)) > MAX_SLOW_CELLS:
                raise too_many_cells(self.sheet.span, MAX_SLOW_CELLS)
            if own and own[0].line == merge.first and merge.column <= len(own[0].cells):
                for row, at in itertools.product(own, places):
                    row.cells.extend([""] * (at + 1 - len(row.cells)))
                    row.cells[at] = own[0].cells[merge.column - 1]

    def _units(self, numeric: Collection[int]) -> Row | None:
        """The row of units. To take it for a scenario would lose the units of all the others."""
        knows, rows = self.context.converter.units.knows, self.first_rows
        for row in rows[:-1][:_NEAR_THE_TOP]:
            cells = [bare_unit(cell) for at, cell in enumerate(row.cells) if at in numeric]
            if not any(cell and not numeral(cell) and knows(cell) for cell in cells):
                continue
            if row is rows[0] and all(knows(cell) for cell in cells if numeral(cell)):
                return row
            cause = "This row has units where numbers belong."
            mend = "A row of units stands right below the header, and holds nothing else."
            raise refusal("bad-scenarios", cause, self.sheet.at(row.line), mend)
        return None

    def table(self, numeric: Collection[int]) -> Table:
        """The scenarios, without blank rows."""
        sheet, header = self.sheet, self.header
        columns, lines = columns_under(sheet, header, self._units(numeric), numeric)
        table = Table(sheet.at(header.line), columns, lines, self.entry, sheet.separator)
        filled = np.logical_or.reduce([column.filled() for column in columns])
        return table if filled.all() else table.take(np.flatnonzero(filled))
