"""A template as an Excel workbook."""

from __future__ import annotations

import datetime as dt
from typing import Any

from xlsxwriter.utility import quote_sheetname

from methodsl.model.interface import Bound
from methodsl.outputs.spreadsheets import (
    INK,
    INPUT,
    PALE,
    RULE,
    Book,
    height_for,
    new_book,
    put_text,
)
from methodsl.outputs.templates.sheets import Entry, Sheet, Template
from methodsl.project.numerals import rounded

SPARE_ROWS = 24
"""How many empty rows are coloured in a sheet whose members are still to be listed."""

CHECKED_ROWS = 5000
_HEADER_ROW = 2
_LONGEST_LIST = 255


def workbook_of(template: Template) -> bytes:
    """The .xlsx file."""
    with new_book(template.heading[0]) as book:
        _read_me(book, template)
        lists = {
            sheet.lists: f"={quote_sheetname(sheet.title)}!$A${_HEADER_ROW + 2}:$A${CHECKED_ROWS}"
            for sheet in template.sheets
        }
        for sheet in template.sheets:
            _table(book, sheet, lists)
    return book.content


def _read_me(book: Book, template: Template) -> None:
    page, width = book.sheet("Read me"), 110
    page.hide_gridlines(2)
    page.set_column(0, 0, width)
    title = book.style(bold=True, font_size=16, font_color=INK)
    strong, plain = book.style(bold=True, font_color=INK), book.style(text_wrap=True)
    lines = [("Monitoring template", title), *((line, plain) for line in template.heading)]
    lines += [("", plain), ("How to fill it in", strong)]
    lines += [(f"• {line}", plain) for line in template.instructions]
    lines += [("", plain), ("The sheets", strong)]
    lines += [(f"• {sheet.title}: {sheet.about}", plain) for sheet in template.sheets]
    for row, (text, style) in enumerate(lines):
        put_text(page, row, 0, text, style)
        page.set_row(row, height_for([(text, width + 15)]) if row else 26)


def _table(book: Book, sheet: Sheet, lists: dict[str, str]) -> None:
    page, columns = book.sheet(sheet.title), sheet.columns
    is_list = not any(column.about or column.hint for column in columns)
    top = 0 if is_list else _HEADER_ROW
    above = [[c.about for c in columns], [c.hint for c in columns]][:top]
    for row, texts in enumerate(above):
        style = book.style(text_wrap=True, bg_color=PALE, italic=bool(row), font_size=10 - row)
        page.set_row(row, height_for((t, c.width + 3) for t, c in zip(texts, columns, strict=True)))
        for at, text in enumerate(texts):
            put_text(page, row, at, text, style)
    for at, column in enumerate(columns):
        is_key = at < sheet.keys  # as text, so that Excel leaves 2007-01 and 007 as they are
        page.set_column(at, at, column.width, book.style(num_format="@") if is_key else None)
        put_text(page, top, at, column.header, book.heading())
    page.freeze_panes(top + 1, sheet.keys)
    rows = sheet.rows + [[]] * (SPARE_ROWS // (3 if sheet.rows else 1) * sheet.is_open)
    for row, cells in enumerate(rows):
        for at, column in enumerate(columns):
            text = cells[at] if at < len(cells) else ""
            entry = sheet.entries[row] if sheet.entries and column.entry else column.entry
            style = _style(book, None if text else entry, at < sheet.keys, is_list)
            put_text(page, top + 1 + row, at, text, style)
            if sheet.entries and entry and (rule := _rule(entry, lists)):
                page.data_validation(top + 1 + row, at, top + 1 + row, at, rule)
        if is_list:
            widths = (column.width for column in columns)
            page.set_row(top + 1 + row, height_for(zip(cells, widths, strict=False)))
    last = top + max(len(rows), CHECKED_ROWS * sheet.is_open)
    for at, column in enumerate(columns):
        if column.entry and (rule := _rule(column.entry, lists)):
            page.data_validation(top + 1, at, last, at, rule)


def _style(book: Book, entry: Entry | None, is_key: bool, wraps: bool) -> Any:
    properties: dict[str, Any] = {"border": 1, "border_color": RULE, "text_wrap": wraps}
    if entry:
        properties["bg_color"] = INPUT
    if is_key:
        properties["num_format"] = "@"
    elif entry and entry.value and entry.value.type.kind == "date":
        properties["num_format"] = "yyyy-mm-dd"
    return book.style(**properties)


def _rule(entry: Entry, lists: dict[str, str]) -> dict[str, Any] | None:
    """Limits only warn where the unit may be changed, since they hold in the declared one."""
    value, choices = entry.value, list(entry.choices)
    fits = len(",".join(choices)) <= _LONGEST_LIST and not any(set(c) & {*',"='} for c in choices)
    if choices and fits:
        kind = "information" if entry.loose and not value else "stop"
        return {"validate": "list", "source": choices, "error_type": kind}
    if entry.index and entry.index in lists:
        return {"validate": "list", "source": lists[entry.index], "error_type": "warning"}
    if value and value.type.kind == "date":
        return {"validate": "date", "criteria": ">", "value": dt.date(1900, 3, 1)}
    if not (value and value.range):
        return None
    low, high = value.range.low, value.range.high
    if entry.part:
        low, high = Bound(value=low.value) if low and not low.value else None, None
    rule = {"validate": "decimal", "error_type": "warning", "error_title": "Outside the range"}
    rule["error_message"] = f"The range is {value.range.in_unit(value.type.unit)}."[:255]
    if low and high:
        ends = {"minimum": rounded(low.value), "maximum": rounded(high.value)}
        return {**rule, "criteria": "between", **ends}
    if bound := low or high:
        sign = (">" if low else "<") + "=" * (not bound.strict)
        return {**rule, "criteria": sign, "value": rounded(bound.value)}
    return None
