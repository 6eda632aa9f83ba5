"""A table of cells, whatever file it came from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from methodsl.diagnostics import Span
from methodsl.model.given import Grid
from methodsl.project.settings import DataFile, LooseFile

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Stored(str):
    """The text of a cell that a spreadsheet holds as a number, so that its point is no guess.

    It ends in `%` if the cell is formatted as a percentage.
    """

    __slots__ = ()


@dataclass(eq=False)
class Column:
    """A column whose cells are `texts[codes]`. `texts[0]` is the blank cell.

    Where `numbers` is not NaN, the cell is that number whatever its text, which may be left
    blank; `mark` is the decimal mark that a text file wrote those numbers with. `unit` is from a
    units row. `places` has each cell's column number, or its span, if they are not under `span`.
    """

    header: str
    span: Span
    texts: list[str]
    codes: Ints
    numbers: Floats | None = None
    mark: str = ""
    unit: str = ""
    places: NDArray[Any] | None = None

    @classmethod
    def of(cls, header: str, span: Span, cells: Iterable[str]) -> Column:
        """The column of these cells."""
        cells = list(cells)
        known = {"": 0}
        codes = np.array([known.setdefault(cell.strip(), len(known)) for cell in cells], np.int32)
        # A CSV file keeps a text from being taken for a formula by an apostrophe in front.
        texts = [text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text for text in known]
        column = cls(header.strip(), span, texts, codes)
        if Stored in map(type, cells):
            numbers = [float(c.rstrip("%")) if type(c) is Stored else np.nan for c in cells]
            column.numbers = np.array(numbers)
        return column

    def text(self, row: int) -> str:
        """One cell's text."""
        text = self.texts[int(self.codes[row])]
        if not text and self.numbers is not None and not np.isnan(self.numbers[row]):
            return repr(float(self.numbers[row])).removesuffix(".0")
        return text

    def filled(self) -> Mask:
        """Which cells are not blank."""
        written: Mask = self.codes != 0
        return written if self.numbers is None else written | ~np.isnan(self.numbers)

    def take(self, rows: Ints | slice) -> Column:
        """The column with only these rows, and only their texts."""
        codes, kept = self.codes[rows], np.zeros(len(self.texts), bool)
        kept[codes] = kept[0] = True
        texts = [self.texts[code] for code in np.flatnonzero(kept).tolist()]
        codes = (np.cumsum(kept, dtype=np.int32) - 1)[codes]
        numbers = None if self.numbers is None else self.numbers[rows]
        places = None if self.places is None else self.places[rows]
        return replace(self, texts=texts, codes=codes, numbers=numbers, places=places)


@dataclass(eq=False)
class Table:
    """Columns of one length. `span` is the header row, and `lines` has each row's number.

    It `is_part` if it has only one input's rows of a longer list.
    """

    span: Span
    columns: list[Column]
    lines: Ints
    settings: DataFile = field(default_factory=lambda: DataFile(file=""))
    separator: str = ","
    is_part: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def in_file(self) -> bool:
        """Whether it is in a data file, which has an entry in the project's `data`."""
        return self.span.sheet is not None

    def at(self, column: Column | None, row: int) -> Span:
        """The place of a cell, or of a row."""
        column = column if column or self.in_file else self.columns[0]
        place = column.span.column if column else 0
        if column and column.places is not None:
            place = column.places[row]
        if isinstance(place, Span):
            return place
        return Span(self.span.file, int(self.lines[row]), int(place), sheet=self.span.sheet)

    def take(self, rows: Ints | slice) -> Table:
        """The table with only these rows."""
        return replace(self, columns=[c.take(rows) for c in self.columns], lines=self.lines[rows])

    def setting(self, *choices: str) -> str:
        """Words that show how to add one of these settings to the table's entry in `data`."""
        return entry_with(self.settings, *choices)


def entry_with(entry: DataFile, *choices: str) -> str:
    """Words that show how to add one of these settings to an entry in `data`."""
    if isinstance(entry, LooseFile):
        return "open the file in a spreadsheet, check it there, and save it as .xlsx"
    others = "".join(f", or with `{choice}`" for choice in choices[1:])
    return f'list the file in `data` as `{{ file = "{entry.file}", {choices[0]} }}`{others}'


def from_grid(grid: Grid) -> Table:
    """A table written in a .meth file."""
    columns = []
    for number, head in enumerate(grid.header):
        column = Column.of(head.text, head.span, [row[number].text for row in grid.rows])
        column.places = np.array([row[number].span for row in grid.rows], object)
        columns.append(column)
    lines = np.array([row[0].span.line for row in grid.rows], np.int32)
    return Table(grid.header[0].span, columns, lines)


def stated(header: str, span: Span, cells: Sequence[str]) -> Column:
    """A column for texts that all stand at one place in a project or .meth file."""
    column = Column.of(header, span, cells)
    column.places = np.array([span] * len(cells), object)
    return column


def distinct(*codes: Ints) -> tuple[Ints, list[tuple[int, ...]]]:
    """Number the combinations of several arrays of codes: each row's number, and what each is."""
    flat = np.zeros(len(codes[0]), np.int64)
    for each in codes:
        flat = flat * (int(each.max(initial=0)) + 1) + each
        size = int(flat.max(initial=0)) + 1
        if size <= 4 * len(flat):
            seen = np.zeros(size, bool)
            seen[flat] = True
            flat = (np.cumsum(seen) - 1)[flat]
        else:
            flat = np.unique(flat, return_inverse=True)[1]
    sample = np.zeros(int(flat.max(initial=-1)) + 1, np.intp)
    sample[flat] = np.arange(len(flat))
    return flat, list(zip(*(each[sample].tolist() for each in codes), strict=True))
