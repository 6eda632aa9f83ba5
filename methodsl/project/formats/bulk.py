"""The rows of a large text file, read by polars. Only what is plainly a number is read as one."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from methodsl.project.formats.sheet import MAX_CELLS, MAX_COLUMNS, Sheet, too_many_cells
from methodsl.project.table import Column, Ints


@dataclass
class Bulk:
    """The `width` columns below the row `after`, which ends on the line `skip` of the file.

    With `keeps_plus`, a number that has a plus sign stays a text.
    """

    sheet: Sheet
    after: int
    skip: int
    width: int
    numeric: Collection[int]
    decimal: str | None
    keeps_plus: bool

    def read(self, source: Path | bytes) -> tuple[list[Column], Ints] | None:
        """As `Sheet.body`, or None if the text is too irregular for polars."""
        if self.width > MAX_COLUMNS:
            raise too_many_cells(self.sheet.span, MAX_CELLS)
        frame = None
        has_points = self.decimal == "." or (self.sheet.separator == "," and not self.decimal)
        if has_points and not self.keeps_plus:
            frame = self.frame(source, pl.Float64)
            if frame is not None and not all(_finite(frame[:, at]) for at in self.numeric):
                frame = None
        if frame is None and (frame := self.frame(source, pl.String)) is None:
            return None
        lines = np.arange(self.after + 1, self.after + 1 + frame.height, dtype=np.int32)
        columns = [self.column(frame.drop_in_place(name)) for name in frame.columns]
        if any(text[:1] == '"' for column in columns for text in column.texts):
            return None  # a space before a quote, which polars takes for part of the cell
        return columns, lines

    def frame(self, source: Path | bytes, numbers: type[pl.DataType]) -> pl.DataFrame | None:
        most = MAX_CELLS // self.width
        schema = {
            str(at): numbers() if at in self.numeric else pl.Categorical(pl.Categories.random())
            for at in range(self.width)
        }
        try:
            frame = pl.read_csv(
                source,
                has_header=False,
                separator=self.sheet.separator,
                skip_lines=self.skip,
                schema=schema,
                n_rows=most + 1,
                glob=False,
            )
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            return None
        if frame.height > most:
            raise too_many_cells(self.sheet.span, MAX_CELLS)
        return frame

    def column(self, cells: pl.Series) -> Column:
        if cells.dtype == pl.Float64:
            blank = np.zeros(len(cells), np.int8)
            return Column("", self.sheet.span, [""], blank, cells.to_numpy())
        if cells.dtype != pl.String:
            return self.words(cells)
        cells = cells.str.strip_chars()
        marks = [self.decimal] if self.decimal else [m for m in ".," if _shows(cells, m)]
        mark = marks[0] if len(marks) == 1 else ""
        decimals = f"([{mark}][0-9]{{1,30}})?" if mark else ""
        is_number = cells.str.contains(f"^-?[0-9]{{1,30}}{decimals}$").fill_null(False)
        rest = pl.select(pl.when(~is_number).then(cells)).to_series()
        column = self.words(rest.cast(pl.Categorical(pl.Categories.random())))
        numbers = pl.when(is_number).then(cells.str.replace(",", ".", literal=True))
        column.numbers = pl.select(numbers.cast(pl.Float64)).to_series().to_numpy()
        column.mark = mark
        return column

    def words(self, cells: pl.Series) -> Column:
        assert isinstance(cells.dtype, pl.Categorical)
        texts = [text or "" for text in cells.dtype.categories.to_series().to_list()]
        column = Column.of("", self.sheet.span, [*texts, ""])
        if len(column.texts) == len(texts) + 1:  # no two texts are alike, so each is one further on
            column.codes = (
                (cells.to_physical() + 1).fill_null(0).to_numpy(writable=True).view(np.int32)
            )
        else:
            column.codes = column.codes[cells.to_physical().fill_null(len(texts)).to_numpy()]
        return column


def _finite(cells: pl.Series) -> bool:
    """A sum is quicker than a test of each. If it alone overflows, the text is only read again."""
    return math.isfinite(cells.sum())


def _shows(cells: pl.Series, mark: str) -> bool:
    """Whether some cell has this mark where it cannot be one between thousands."""
    decimal = f"^-?([0-9]+[{mark}]([0-9]{{1,2}}|[0-9]{{4,}})|(0|[0-9]{{4,}})[{mark}][0-9]+)$"
    return bool(cells.str.contains(decimal).any())
