"""What the readers of all formats give, and their limits."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from methodsl.diagnostics import Diagnostic, MethodslError, Span
from methodsl.files import read_bytes
from methodsl.project.table import Column, Ints

MAX_FILE_BYTES = 1_000_000_000
MAX_CELLS = 50_000_000
"""The most cells of a text file."""

MAX_SLOW_CELLS = 5_000_000
"""The most cells that are read one by one: a workbook's, or those of irregular text."""

MAX_COLUMNS = 16_384
START_BYTES = 1_000_000
HEAD_ROWS = 100
"""The header is looked for in this many rows."""

Rater = Callable[[Sequence[str]], int]
"""Counts the cells of a row that are known headers."""


class Row(NamedTuple):
    """A row that is not blank, and its number as a spreadsheet shows it."""

    line: int
    cells: list[str]


class Merge(NamedTuple):
    """A cell that is merged with others, over `width` columns. Columns and rows count from 1."""

    column: int
    first: int
    last: int
    width: int


@dataclass(eq=False)
class Sheet:
    """Rows of cells. `separator` is that of a text file."""

    span: Span
    rows: list[Row]
    separator: str = ""
    merges: list[Merge] = field(default_factory=list)

    def at(self, line: int, column: int = 0) -> Span:
        """The place of a row, or of a cell."""
        return Span(self.span.file, line, column, sheet=self.span.sheet)

    def body(self, after: int, width: int, numeric: Collection[int]) -> tuple[list[Column], Ints]:
        """At least `width` columns of the rows below row `after`, and those rows' numbers.

        `numeric` has the positions of the columns that should hold numbers, as a hint for speed.
        """
        rows = [row for row in self.rows if row.line > after]
        width = max([width, *(len(row.cells) for row in rows)])
        if width * len(rows) > MAX_SLOW_CELLS or width > MAX_COLUMNS:
            raise too_many_cells(self.span, MAX_SLOW_CELLS)
        across = list(itertools.zip_longest(*(row.cells for row in rows), fillvalue=""))
        across += [("",) * len(rows)] * (width - len(across))
        columns = [Column.of("", self.span, cells) for cells in across]
        return columns, np.array([row.line for row in rows], np.int32)


def refusal(code: str, cause: str, span: Span, mend: str) -> MethodslError:
    """The error that ends the reading of a file."""
    return MethodslError(Diagnostic(code, cause, span, mend))


def too_many_cells(span: Span, most: int) -> MethodslError:
    """The refusal of a table that is too large."""
    cause = f"The file is over the limit of {most:,} cells or {MAX_COLUMNS:,} columns."
    mend = "Clear any stray cells far from the table, or split the file."
    if span.sheet:
        mend += f" A CSV file may have {MAX_CELLS:,} cells."
    return refusal("over-limit", cause, span, mend)


def read_start(path: Path) -> bytes:
    """The first `START_BYTES` of a data file."""
    with suppress(OSError, ValueError):
        if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                return file.read(START_BYTES)
    return read_bytes(path, MAX_FILE_BYTES)[:START_BYTES]  # which says why it cannot be read
