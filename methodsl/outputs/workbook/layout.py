"""Sheets and columns, and their addresses."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from methodsl.model.interface import Value
from methodsl.outputs.spreadsheets import free_title
from methodsl.outputs.workbook.terms import Axes, positions_of
from methodsl.runtime.declared import Array
from methodsl.runtime.run import Run

FIRST_ROW = 6
"""Above it stand a title, and each column's name, meaning, formula and unit."""

LIST_ROW, LIST_COLUMN = 3, 2
"""On a sheet with no index each value is a row: where the first is, and the column of values."""

MISSING, SERIAL_OF_1970 = "#N/A", 25_569
Kind = Literal["Inputs", "Calculation", "Terms"]


@dataclass(eq=False)
class Column:
    """`compute` gives what its cells hold now, and `formula` how one row is computed, if it is.

    `owner` names the value that it is, or is a part of. A single value with a `label` is called by
    that in formulas. An input's column has the value that is `stated` in it.
    """

    sheet: Sheet
    at: int
    name: str
    owner: str = ""
    about: str = ""
    unit: str = ""
    written: str = ""
    is_date: bool = False
    is_idle: bool = False
    is_frozen: bool = False
    label: str = ""
    stated: Value | None = None
    compute: Callable[[], list[Any]] = list
    formula: Callable[[int], str] | None = None

    @functools.cached_property
    def values(self) -> list[Any]:
        """What its cells hold now."""
        return self.compute()

    def cell(self, row: int, seen_from: Sheet | None) -> str:
        """The address of one cell."""
        return self.label or self.cells(row, row + 1, seen_from)

    def cells(self, start: int, stop: int, seen_from: Sheet | None) -> str:
        """The address of some rows."""
        lead = "" if seen_from is self.sheet else f"'{self.sheet.title}'!"
        if not self.sheet.axes:
            return f"{lead}${xl_col_to_name(LIST_COLUMN)}${LIST_ROW + self.at + 1}"
        letters = self.sheet.letters(self.at)
        first, last = f"{letters}{FIRST_ROW + start + 1}", f"{letters}{FIRST_ROW + stop}"
        return f"{lead}{first}" if first == last else f"{lead}{first}:{last}"

    def whole(self, seen_from: Sheet | None) -> str:
        """The address of all its cells."""
        return self.cells(0, len(self.sheet.rows), seen_from)


@dataclass(eq=False)
class Sheet:
    """A row for each choice of members, which its first columns name."""

    run: Run
    kind: Kind
    axes: Axes
    title: str
    columns: list[Column] = field(default_factory=list)

    @functools.cached_property
    def positions(self) -> list[Array]:
        """The member of each axis in each row."""
        return positions_of(self.run, self.axes)

    @functools.cached_property
    def rows(self) -> list[tuple[int, ...]]:
        """The members of each row."""
        if not self.axes:
            return [()]
        return list(zip(*(own.tolist() for own in self.positions), strict=True))

    def labels(self, row: int) -> list[str]:
        """The names of one row's members."""
        pairs = zip(self.axes, self.rows[row], strict=True)
        return [self.run.labels(index)[member] for (index, _), member in pairs]

    def spans(self, count: int) -> dict[tuple[int, ...], tuple[int, int]]:
        """The rows that share their first `count` members: where they start and stop."""
        found: dict[tuple[int, ...], tuple[int, int]] = {}
        for row, members in enumerate(self.rows):
            start, _ = found.get(members[:count], (row, row))
            found[members[:count]] = start, row + 1
        return found

    def place(self, at: int) -> int:
        """A column's place. Each input has its origins beside it."""
        return len(self.axes) + at * (2 if self.kind == "Inputs" else 1)

    def letters(self, at: int) -> str:
        """A column's letters."""
        letters: str = xl_col_to_name(self.place(at))
        return letters

    def add(self, name: str, **more: Any) -> Column:
        """A new column, at the end."""
        self.columns.append(Column(self, len(self.columns), name, **more))
        return self.columns[-1]


class Layout:
    """The sheets, each made when it is first asked for."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.sheets: dict[tuple[Kind, Axes], Sheet] = {}

    def sheet(self, kind: Kind, axes: Axes) -> Sheet:
        """The sheet of that kind for those indexes."""
        if (kind, axes) not in self.sheets:
            names = ", ".join(index.rpartition(".")[2] for index, _ in axes)
            stem = f"{kind.replace('Calculation', 'Calc')} by {names}" if axes else kind
            title = free_title(stem, [sheet.title for sheet in self.sheets.values()])
            self.sheets[kind, axes] = Sheet(self.run, kind, axes, title)
        return self.sheets[kind, axes]

    def over(self, kind: Kind, indexes: Iterable[str]) -> Sheet:
        """The sheet with a row for every choice of these indexes' members."""
        return self.sheet(kind, tuple((index, None) for index in indexes))


def as_cells(cells: Array, known: Array, is_date: bool = False) -> list[Any]:
    """Values as a workbook stores them, with an error where there is none."""
    cells = cells + SERIAL_OF_1970 if is_date else cells
    is_fit = known & np.isfinite(cells) if cells.dtype.kind == "f" else known
    return [
        cell if fits else MISSING
        for cell, fits in zip(cells.tolist(), is_fit.tolist(), strict=True)
    ]
