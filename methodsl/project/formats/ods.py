"""LibreOffice's .ods workbooks."""

from __future__ import annotations

import datetime as dt
import re

from methodsl.project.formats.archive import Archive, Attributes
from methodsl.project.formats.sheet import Merge, Sheet
from methodsl.project.formats.stored import Workbook, clock, damaged, moment, stored
from methodsl.project.typed import UNCOMPUTED

_CELLS = ("table:table-cell", "table:covered-table-cell")
_TIME = re.compile(r"PT(\d{1,6})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


def read_ods(archive: Archive) -> list[Sheet]:
    """Every sheet, hidden or not."""
    reader = _Reader(archive.workbook)
    archive.parse("content.xml", reader.start, reader.end, reader.text)
    if not reader.is_spreadsheet:
        raise damaged(archive.path)
    return archive.workbook.sheets


class _Reader:
    """Follows the tags of the content. A cell's text is in the paragraphs directly inside it."""

    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.is_spreadsheet = self.in_text = False
        self.line = self.column = 1
        self.depth = self.cell_depth = 0
        self.repeats = 1
        self.row: list[tuple[int, str]] = []
        self.cell: Attributes | None = None
        self.pieces: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        if self.cell is not None:
            if tag == "text:p" and self.depth == self.cell_depth + 1:
                self.in_text = True
            if self.in_text and tag in ("text:p", "text:s", "text:tab", "text:line-break"):
                self.pieces.append(" ")
        elif tag in _CELLS:
            self.cell, self.cell_depth, self.pieces = attributes, self.depth, []
        elif tag == "table:table-row":
            self.row, self.column = [], 1
            self.repeats = int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            self.workbook.add_sheet(attributes.get("table:name", "Sheet"))
            self.line = 1
        elif tag == "office:spreadsheet":
            self.is_spreadsheet = True

    def text(self, text: str) -> None:
        if self.in_text:
            self.pieces.append(text)

    def end(self, tag: str) -> None:
        self.depth -= 1
        if self.cell is not None:
            self.in_text &= self.depth > self.cell_depth
            if self.depth < self.cell_depth:
                self.end_cell(self.cell, is_covered=tag == _CELLS[1])
                self.cell = None
        elif tag == "table:table-row":
            if self.row:
                self.workbook.expect(self.repeats * self.row[-1][0])
                for line in range(self.line, self.line + self.repeats):
                    for column, text in self.row:
                        self.workbook.put(line, column, text)
            self.line += self.repeats

    def end_cell(self, cell: Attributes, is_covered: bool) -> None:
        repeats = int(cell.get("table:number-columns-repeated", 1))
        if not is_covered and (text := _value(cell, self.pieces)):
            if self.column + repeats > 2**15 or repeats < 1:
                raise ValueError("too many columns")
            self.row += [(self.column + more, text) for more in range(repeats)]
            rows = int(cell.get("table:number-rows-spanned", 1))
            width = int(cell.get("table:number-columns-spanned", 1))
            if rows > 1 or width > 1:
                merge = Merge(self.column, self.line, self.line + min(rows, 2**24) - 1, width)
                self.workbook.sheets[-1].merges.append(merge)
        self.column += max(repeats, 0)


def _value(cell: Attributes, pieces: list[str]) -> str:
    shown, has_text = "".join(pieces).strip(), bool(pieces)
    kind = cell.get("office:value-type")
    if cell.get("calcext:value-type") == "error":
        return shown or "#VALUE!"
    if kind in ("float", "currency", "percentage"):
        return stored(float(cell["office:value"]), "percent" if kind == "percentage" else "number")
    if kind == "date":
        return moment(dt.datetime.fromisoformat(cell["office:date-value"]))
    if kind == "time" and (time := _TIME.fullmatch(cell["office:time-value"])):
        return clock(round(int(time[1]) * 3600 + int(time[2]) * 60 + float(time[3])))
    if kind == "boolean":
        return cell["office:boolean-value"]
    if not kind and not has_text and "table:formula" in cell:
        return UNCOMPUTED
    return shown or cell.get("office:string-value", "")
