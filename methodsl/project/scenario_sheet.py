"""Where a file's table of scenarios stands: its sheet, its header, and its units."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from methodsl.diagnostics import Span
from methodsl.project.context import Context
from methodsl.project.formats import read_sheets
from methodsl.project.formats.sheet import HEAD_ROWS, Row, Sheet, refusal
from methodsl.project.headers import bare_unit
from methodsl.project.numerals import numeral
from methodsl.project.settings import LooseFile
from methodsl.project.table import Table
from methodsl.project.wording import quoted
from methodsl.runtime.spelling import fold

LABELS = ("scenario", "name")
"""The headers of a column that names the rows."""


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

    def _units(self, numeric: Collection[int]) -> Row | None:
        """The row below the header, if it has units where the others have numbers."""
        row = self.first_rows[0]
        cells = [bare_unit(cell) for at, cell in enumerate(row.cells) if at in numeric]
        units, knows = list(filter(None, cells)), self.context.converter.units.knows
        are_units = all(knows(unit) and not numeral(unit) for unit in units)
        return row if units and are_units and self.first_rows[1:] else None

    def table(self, numeric: Collection[int]) -> Table:
        """The scenarios. A cell that is merged over several of them is for each."""
        sheet, header, units = self.sheet, self.header, self._units(numeric)
        columns, lines = sheet.body((units or header).line, len(header.cells), numeric)
        for at, column in enumerate(columns):
            column.header = header.cells[at].strip() if at < len(header.cells) else ""
            column.unit = bare_unit(units.cells[at]) if units and at < len(units.cells) else ""
            column.span = sheet.at(header.line, at + 1)
        for number, first, last in sheet.merges:
            top, end = np.searchsorted(lines, [first, last + 1])
            if number <= len(columns) and top < end and lines[top] == first:
                column = columns[number - 1]
                column.codes[top:end] = column.codes[top]
                if column.numbers is not None:
                    column.numbers[top:end] = column.numbers[top]
        return Table(sheet.at(header.line), columns, lines, self.entry, sheet.separator)
