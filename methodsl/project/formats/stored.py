"""What a workbook's cells hold, as texts."""

from __future__ import annotations

import datetime as dt
import functools
import math
import re
from decimal import Decimal
from pathlib import Path
from typing import Literal

from methodsl.diagnostics import MethodslError, Span
from methodsl.project.formats.sheet import MAX_SLOW_CELLS, Row, Sheet, refusal, too_many_cells
from methodsl.project.table import Stored

Style = Literal["number", "percent", "date"]

MAX_ROWS = 2**24

_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 47, *range(50, 59), *range(71, 82)}
_NOT_CODES = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]{0,40}\]|general|standard', re.IGNORECASE)


class Workbook:
    """Gathers the sheets of one file, within the limit on cells."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sheets: list[Sheet] = []
        self.cells = 0

    def add_sheet(self, name: str) -> Sheet:
        """Start the next sheet."""
        self.count(1000)
        self.sheets.append(Sheet(Span(str(self.path), sheet=name), []))
        return self.sheets[-1]

    def count(self, cells: int) -> None:
        """Count cells before they take any room."""
        self.expect(cells)
        self.cells += cells

    def expect(self, cells: int) -> None:
        """Refuse the file at once if it has no room for so many more cells."""
        if self.cells + cells > MAX_SLOW_CELLS:
            span = self.sheets[-1].span if self.sheets else Span(str(self.path))
            raise too_many_cells(span, MAX_SLOW_CELLS)

    def put(self, line: int, column: int, text: str) -> None:
        """Add a cell to the last sheet. Cells come row by row, and both count from 1."""
        if not text or text.isspace():
            return
        rows = self.sheets[-1].rows
        if not rows or rows[-1].line < line:
            rows.append(Row(line, []))
        cells = rows[-1].cells
        if rows[-1].line != line or column <= len(cells) or not 0 < line <= MAX_ROWS:
            raise damaged(self.path)
        self.count(column - len(cells))
        cells += [""] * (column - 1 - len(cells))
        cells.append(text)


def damaged(path: Path) -> MethodslError:
    """The refusal of a file that only starts like a workbook."""
    cause = f"`{path.name}` is damaged, has a password, or is not an .xlsx, .xls or .ods workbook."
    mend = "Open it in Excel or LibreOffice, and save it as .xlsx with no password."
    return refusal("unreadable-table", cause, Span(str(path)), mend)


@functools.lru_cache(1000)
def style_of(number: int, code: str | None) -> Style:
    """What one of Excel's number formats shows. A built-in one may have no code."""
    if not code:
        return "percent" if number in (9, 10) else "date" if number in _DATE_FORMATS else "number"
    if re.search(r"\[(h+|m+|s+)\]", code, re.IGNORECASE):
        return "date"
    codes = _NOT_CODES.sub("", code[:300]).lower()
    return "percent" if "%" in codes else "date" if re.search("[ymdhs]", codes) else "number"


def stored(number: float, style: Style = "number", from_1904: bool = False) -> str:
    """A number cell's text. A date is in ISO form, and a percentage has its sign."""
    if not math.isfinite(number):
        return "#NUM!"
    if style == "percent" and abs(number) < 1e15:
        return Stored(f"{Decimal(repr(number)).scaleb(2):f}%")
    is_year = 1900 <= number <= 2200 and number % 1 == 0  # typed in a date's cell, it shows 1905
    if style == "date" and 0 <= number < 2_900_000 and not is_year:
        seconds = round(number * 86400)
        if number <= 1:
            return clock(seconds)
        zero = dt.datetime(1904, 1, 1) if from_1904 else dt.datetime(1899, 12, 30)
        return moment(zero + dt.timedelta(seconds=seconds))
    return Stored(repr(number).removesuffix(".0"))


def clock(seconds: int) -> str:
    """A time of day."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def moment(time: dt.datetime) -> str:
    """A date, with its time to the nearest second unless that is midnight."""
    time += dt.timedelta(milliseconds=500)
    return time.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(" 00:00:00")
