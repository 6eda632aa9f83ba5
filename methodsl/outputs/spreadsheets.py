"""What all written spreadsheets share. No text in them is ever taken for a formula or a link."""

from __future__ import annotations

import csv
import datetime as dt
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import xlsxwriter

INK, PALE, RULE, INPUT = "#1F4E5F", "#EAF1F3", "#BFCDD2", "#FFF9DB"
MAX_TEXT = 32_767
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


class Book:
    """A workbook in memory. `content` is its file, once it has been closed."""

    def __init__(self, title: str) -> None:
        self._file = io.BytesIO()
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.book = xlsxwriter.Workbook(self._file, options)
        self.book.set_properties({"title": title[:250], "created": dt.datetime(2000, 1, 1)})
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}

    @property
    def content(self) -> bytes:
        """The .xlsx file."""
        return self._file.getvalue()

    def style(self, **properties: Any) -> Any:
        """A cell format."""
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.book.add_format({"valign": "top", **properties})
        return self._styles[key]

    def heading(self) -> Any:
        """The format of a table's header."""
        return self.style(bold=True, font_color="white", bg_color=INK, text_wrap=True)

    def sheet(self, title: str) -> Any:
        """A sheet that prints on the width of one page.

        It has no print titles, which cost LibreOffice half a second a sheet to open.
        """
        sheet = self.book.add_worksheet(title)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P / &N")
        return sheet


@contextmanager
def new_book(title: str) -> Iterator[Book]:
    """A workbook that is closed at the end."""
    book = Book(title)
    yield book
    book.book.close()


def free_title(wanted: str, taken: Iterable[str]) -> str:
    """A sheet's title of at most 31 letters, with a number after it if it is taken in any case."""
    folded = {title.casefold() for title in taken}
    title, count = wanted[:31].rstrip(", "), 1
    while title.casefold() in folded:
        count += 1
        title = f"{wanted[:27]} {count}"
    return title


def put_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write a text cell."""
    if not text:
        sheet.write_blank(row, column, None, style)
    elif text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would take this for markup
        sheet.write_string(row, column, f"{text[: MAX_TEXT - 1]} ", style)
    else:
        sheet.write_string(row, column, text[:MAX_TEXT], style)


def put_formula(sheet: Any, row: int, column: int, formula: str, style: Any, value: Any) -> None:
    """Write a formula, and the value that it has now."""
    value = _for_xml(value) if isinstance(value, str) else value
    sheet.write_formula(row, column, _for_xml(formula), style, value)


def _for_xml(text: str) -> str:
    """xlsxwriter spells out control characters in a text cell, but not in a formula's."""
    return _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def height_for(texts: Iterable[tuple[str, int]]) -> float:
    """The height in points of a row whose texts wrap in columns of these widths."""
    lines = max((math.ceil(len(text) * 1.15 / width) for text, width in texts), default=1)
    return min(15.0 * max(lines, 1), 400)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """A CSV file. A text that a spreadsheet would run as a formula gets an apostrophe in front."""
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    text = file.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel garbles UTF-8


def _as_text(cell: object) -> object:
    is_risky = isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{str(cell).lstrip()}" if is_risky else cell
