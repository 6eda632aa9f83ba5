"""Excel's older .xls workbooks."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import xlrd

from methodsl.diagnostics import MethodslError
from methodsl.files import read_bytes
from methodsl.project.formats.sheet import Merge, Sheet
from methodsl.project.formats.stored import Workbook, damaged, stored, style_of

MAX_BYTES = 100_000_000


def read_xls(path: Path) -> list[Sheet]:
    """Every worksheet, hidden or not."""
    content, workbook = read_bytes(path, MAX_BYTES), Workbook(path)
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        for number in range(book.nsheets):
            own = book.sheet_by_index(number)
            sheet = workbook.add_sheet(own.name)
            sheet.merges += [
                Merge(left + 1, top + 1, end, right - left)
                for top, end, left, right in own.merged_cells
            ]
            for line, cells in enumerate(own.get_rows(), 1):
                for column, cell in enumerate(cells, 1):
                    workbook.put(line, column, _value(book, cell))
            book.unload_sheet(number)
    except MethodslError:
        raise
    except Exception:  # xlrd lets errors of any kind rise from a damaged file
        raise damaged(path) from None
    return workbook.sheets


def _value(book: Any, cell: Any) -> str:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        number = book.xf_list[cell.xf_index].format_key
        code = book.format_map[number].format_str if number in book.format_map else None
        return stored(float(cell.value), style_of(number, code), bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "true" if cell.value else "false"
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    return str(cell.value)
