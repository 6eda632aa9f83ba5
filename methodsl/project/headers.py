"""Finding a sheet's header among its titles, and the row of units below it."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from methodsl.project.binding import Role, role_of
from methodsl.project.context import Context
from methodsl.project.formats.sheet import HEAD_ROWS, Row, Sheet, refusal
from methodsl.project.names import split_header
from methodsl.project.numerals import numeral
from methodsl.project.settings import DataFile
from methodsl.project.table import Column, Ints
from methodsl.project.typed import is_absent
from methodsl.runtime.spelling import fold

NAME_HEADERS = ("name", "parameter", "input", "variable")
"""Headers of a column whose cells name inputs."""

VALUE_HEADER = "value"


class Headers:
    """The headers of one entry of `data`. `met` has those of its `columns` that were found."""

    def __init__(self, context: Context, entry: DataFile) -> None:
        self.context, self.entry = context, entry
        self.renamed = {fold(theirs): ours for theirs, ours in entry.columns.items()}
        self.ignored = {fold(header) for header in entry.ignore}
        self.met: set[str] = set()
        self._roles: dict[str, Role] = {}

    def is_ignored(self, header: str) -> bool:
        """Whether the project file leaves this column out."""
        return not self.ignored.isdisjoint((fold(header), fold(split_header(header)[0])))

    def ours(self, header: str) -> tuple[str, str]:
        """A header as the project file renames it, and the unit that it had before."""
        name, unit = split_header(header)
        for theirs in (fold(header), fold(name)):
            if theirs in self.renamed:
                self.met.add(theirs)
                ours = self.renamed[theirs]
                is_unit = self.context.converter.units.knows(unit) or not split_header(ours)[1]
                return ours, unit if is_unit else ""
        return header, ""

    def role(self, header: str) -> Role:
        """What a header stands for, once renamed."""
        if header not in self._roles:
            self._roles[header] = role_of(self.context.names, self.ours(header)[0])[0]
        return self._roles[header]

    def is_numeric(self, header: str) -> bool:
        """Whether the cells under a header should be numbers."""
        written = split_header(self.ours(header)[0])[0]
        if self.role(header) == "unknown" and self.entry.cells_are:
            written = split_header(self.entry.cells_are)[0]
        elif self.role(header) != "value":
            return False
        values = self.context.interface.values
        found = self.context.names.find(written, values)
        return bool(found) and values[found[0]].type.kind == "number"

    def rate(self, cells: Sequence[str]) -> int:
        """How many of a row's cells are known headers."""
        words = {cell for cell in cells[:500] if cell.strip()[:1].isalpha() or self.renamed}
        return sum(
            self.role(cell) not in ("unknown", "remark")
            or fold(split_header(self.ours(cell)[0])[0]) in (*NAME_HEADERS, VALUE_HEADER)
            for cell in words
        )

    def find(self, sheet: Sheet) -> Row:
        """The first of the rows with the most known headers, or else the first wide row."""
        if line := self.entry.header_row:
            if row := next((row for row in sheet.rows if row.line == line), None):
                return row
            cause = f"`header_row` is {line}, but that row is empty."
            raise refusal("bad-setting", cause, sheet.at(line), "Count rows as a spreadsheet does.")
        rows = sheet.rows[:HEAD_ROWS]
        best = max(rows, key=lambda row: (self.rate(row.cells), _filled(row) > 1))
        if not self.rate(best.cells):
            widest = max(map(_filled, rows))
            best = next(row for row in rows if _filled(row) >= min(widest, max(2, widest - 1)))
        cells, above = list(best.cells), {row.line: row.cells for row in rows}
        for column, first, last, _ in sheet.merges:
            if first < best.line <= last and column <= len(above.get(first, ())):
                cells += [""] * (column - len(cells))
                cells[column - 1] = above[first][column - 1]
        return Row(best.line, cells)

    def units(self, sheet: Sheet, header: Row) -> Row | None:
        """The row below the header, if it has units where the others have numbers."""
        row = next((row for row in sheet.rows if row.line > header.line), None)
        if row is None or len(row.cells) > len(header.cells):
            return None
        pairs = list(zip(header.cells, row.cells + [""] * len(header.cells), strict=False))
        keys = [cell for name, cell in pairs if self.role(name) in ("time", "index")]
        units = [bare_unit(cell) for name, cell in pairs if self.is_numeric(name)]
        knows = self.context.converter.units.knows
        no_keys = bool(keys) and all(
            bare_unit(key).lower() in ("", "unit", "units") for key in keys
        )
        if any(
            numeral(unit) and not (no_keys and unit[-1].isalnum() and " " in unit) for unit in units
        ):
            return None
        if no_keys and any(cell.strip() for name, cell in pairs if self.is_numeric(name)):
            return row
        is_dated = any(numeral(key) or key[:4].isdigit() for key in keys)
        return row if not is_dated and any(unit and knows(unit) for unit in units) else None


def columns_under(
    sheet: Sheet, header: Row, units: Row | None, numeric: Collection[int]
) -> tuple[list[Column], Ints]:
    """As `Sheet.body`, with each column's header, its place, and its unit from a row of units."""
    columns, lines = sheet.body((units or header).line, len(header.cells), numeric)
    for at, column in enumerate(columns):
        column.header = header.cells[at].strip() if at < len(header.cells) else ""
        column.unit = bare_unit(units.cells[at]) if units and at < len(units.cells) else ""
        column.span = sheet.at(header.line, at + 1)
    return columns, lines


def bare_unit(cell: str) -> str:
    """The unit in a cell of a units row, without its brackets."""
    cell = cell.strip()
    if cell[:1] + cell[-1:] in ("[]", "()") and cell.count(cell[0]) == 1:
        cell = cell[1:-1].strip()
    return "" if is_absent(cell) else cell


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row.cells)
