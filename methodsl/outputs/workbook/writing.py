"""The workbook's file."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

from methodsl.diagnostics import Diagnostic, listing
from methodsl.engine.projects import Computation
from methodsl.model.interface import Type, Value
from methodsl.outputs.explanations import origins_text
from methodsl.outputs.numbers import shown
from methodsl.outputs.spreadsheets import (
    INK,
    INPUT,
    PALE,
    Book,
    height_for,
    new_book,
    put_formula,
    put_text,
)
from methodsl.outputs.wording import default_text, form_text
from methodsl.outputs.workbook.formulas import NA
from methodsl.outputs.workbook.layout import (
    FIRST_ROW,
    LIST_COLUMN,
    LIST_ROW,
    MISSING,
    Column,
    Sheet,
)
from methodsl.outputs.workbook.locks import lock_inputs
from methodsl.outputs.workbook.summary import write_summary
from methodsl.outputs.workbook.tables import Tables

MAX_FORMULA, MAX_NESTING = 8_000, 63
_MOST_ORIGINS = 20_000
_IDLE = "#8A979D"
_FROZEN = "VALUES, NOT FORMULAS: too large to recalculate here. "
_TITLES = {
    "Inputs": "Inputs: type in the yellow cells, in the unit shown. An empty cell is missing.",
    "Calculation": "Calculation. Grey names are not needed by the project's present options.",
    "Terms": "The terms of sums and their kin, each of which takes a stretch of one column.",
}


def workbook_of(
    computation: Computation, settings: Sequence[str]
) -> tuple[bytes, list[Diagnostic]]:
    """The .xlsx file of a run, and a warning if some of it is written as values."""
    tables = Tables(computation)
    formulas = _formulas(tables)
    frozen = sorted({*tables.plan.frozen, *(own.owner for own in tables.owned if own.is_frozen)})
    stale = lock_inputs(tables, frozen, formulas)
    with new_book(computation.prepared.name) as book:
        for column in tables.columns.values():
            if column.label:
                book.book.define_name(column.label, f"={column.whole(None)}")
        write_summary(book, tables, settings, frozen, stale)
        for sheet in sorted(tables.layout.sheets.values(), key=_rank):
            if sheet.columns:
                _Writer(book, tables, sheet, formulas).write()
    if not frozen:
        return book.content, []
    cause = f"These are written as values, and will not recalculate: {listing(frozen)}."
    mend = "They are too large for formulas. Follow them with `explain`."
    return book.content, [Diagnostic("written-as-values", cause, None, mend, "warning")]


def _rank(sheet: Sheet) -> tuple[bool, int, int]:
    """Sheets that the project needs come first."""
    is_idle = all(column.is_idle for column in sheet.columns)
    return is_idle, list(_TITLES).index(sheet.kind), len(sheet.axes)


def _formulas(tables: Tables) -> dict[Column, list[str]]:
    """Each column's formulas. One with a formula that Excel would refuse is frozen instead."""
    found: dict[Column, list[str]] = {}
    for column in tables.owned:  # the list grows on the way, by the terms of sums
        if column.formula:
            found[column] = list(map(column.formula, range(len(column.sheet.rows))))
            if _is_too_long(max(found[column], key=len, default="")):
                column.is_frozen, found[column] = True, []
    return found


def _is_too_long(formula: str) -> bool:
    steps = ((letter == "(") - (letter == ")") for letter in formula)
    return len(formula) > MAX_FORMULA or max(itertools.accumulate(steps), default=0) > MAX_NESTING


class _Writer:
    def __init__(
        self, book: Book, tables: Tables, sheet: Sheet, formulas: dict[Column, list[str]]
    ) -> None:
        self.book, self.tables, self.sheet, self.formulas = book, tables, sheet, formulas
        self.page, self.is_inputs = book.sheet(sheet.title), sheet.kind == "Inputs"
        self.page.set_tab_color("#E0B400" if self.is_inputs else INK)
        self.small = book.style(text_wrap=True, font_size=9, bg_color=PALE)
        self.grey = book.style(font_size=9, font_color="#66777F")
        put_text(self.page, 0, 0, _TITLES[sheet.kind], book.style(bold=True, font_color=INK))

    def write(self) -> None:
        if self.sheet.axes:
            self._table()
        else:
            self._list()

    def _list(self) -> None:
        """Values with no index: one to a row."""
        last = "Origin" if self.is_inputs else "Formula"
        widths = {"Name": 32, "Meaning": 58, "Value": 20, "Unit": 16, last: 70}
        for at, (title, width) in enumerate(widths.items()):
            self.page.set_column(at, at, width)
            put_text(self.page, LIST_ROW - 1, at, title, self.book.heading())
        self.page.freeze_panes(LIST_ROW, 1)
        for column in self.sheet.columns:
            row = LIST_ROW + column.at
            note = self._origins(column)[0] if self.is_inputs else _written(column)
            about, colour = self._about(column), _IDLE if column.is_idle else "black"
            style = self.book.style(text_wrap=True, font_color=colour)
            for at, words in enumerate((column.name, about, "", column.unit, note)):
                put_text(self.page, row, at, words, style)
            texts = {"Name": column.name, "Meaning": about, last: note}
            self.page.set_row(row, height_for((texts[title], widths[title]) for title in texts))
            self._cells(column, row, LIST_COLUMN)

    def _table(self) -> None:
        """Values with indexes: one to a column."""
        page, sheet = self.page, self.sheet
        page.freeze_panes(FIRST_ROW, len(sheet.axes))
        page.fit_to_pages(math.ceil(len(sheet.columns) / (3 if self.is_inputs else 7)), 0)
        for at, (index, _) in enumerate(sheet.axes):
            labels = sheet.run.labels(index)
            page.set_column(at, at, min(36, max(10, len(index), *map(len, labels)) + 2))
            self._head(at, index)
            for row, members in enumerate(sheet.rows):
                put_text(page, FIRST_ROW + row, at, labels[members[at]])
        for column in sheet.columns:
            at = sheet.place(column.at)
            page.set_column(at, at, 26)
            notes = self._about(column), _written(column), self._unit(column)
            self._head(at, column.name, notes, column.is_idle)
            self._cells(column, FIRST_ROW, at)
            if self.is_inputs:
                page.set_column(at + 1, at + 1, 44)
                self._head(at + 1, f"Origin of {column.name}", is_idle=column.is_idle)
                for row, origin in enumerate(self._origins(column)):
                    put_text(page, FIRST_ROW + row, at + 1, origin, self.grey)
        for row, texts in (3, map(self._about, sheet.columns)), (4, map(_written, sheet.columns)):
            page.set_row(row, min(110, 0.85 * height_for((words, 32) for words in texts)))
        page.set_row(2, height_for((column.name, 27) for column in sheet.columns))
        page.set_row(1, 4)

    def _head(
        self, at: int, name: str, notes: Sequence[str] = ("", "", ""), is_idle: bool = False
    ) -> None:
        """A column's name, and under it the `notes`: its meaning, its formula and its unit."""
        idle = self.book.style(bold=True, font_color="white", bg_color=_IDLE, text_wrap=True)
        put_text(self.page, 2, at, name, idle if is_idle else self.book.heading())
        for row, words in enumerate(notes, 3):
            put_text(self.page, row, at, words, self.small)

    def _about(self, column: Column) -> str:
        form = form_text(self.tables.model, column.stated) if column.stated else ""
        return f"{column.about.rstrip('.')}. {form}".lstrip(". ") if form else column.about

    def _unit(self, column: Column) -> str:
        flexible = [own for own in self.tables.model.units.values() if own.choices and own.index]
        indexes = (own.index for own in flexible if own.name in column.unit)
        return ", by ".join([column.unit, *indexes])

    def _cells(self, column: Column, top: int, at: int) -> None:
        looks: dict[str, Any] = {"num_format": "yyyy-mm-dd"} if column.is_date else {}
        if self.is_inputs:
            looks["bg_color"] = INPUT
            looks |= {"num_format": "0.0########%"} if column.unit == "%" else {}
        elif column.is_idle:
            looks["font_color"] = _IDLE
        style = self.book.style(align="right", indent=1, **looks)
        formulas = self.formulas.get(column)
        for row, value in enumerate(column.values, top):
            if formulas:
                put_formula(self.page, row, at, formulas[row - top], style, value)
            elif value == MISSING and (column.is_frozen or column.stated):
                put_formula(self.page, row, at, NA, style, value)
            elif isinstance(value, str) or value is None:
                put_text(self.page, row, at, value or "", style)
            else:
                self.page.write(row, at, value, style)
        if column.stated and (choices := self._choices(column.stated.type)):
            last = top + len(self.sheet.rows) - 1
            self.page.data_validation(top, at, last, at, {"validate": "list", "source": choices})

    def _choices(self, kind: Type) -> list[str]:
        """What a cell's drop-down list offers, if Excel can hold the list."""
        choices = ["yes", "no"] if kind.kind == "boolean" else list(kind.choices)
        if kind.index:
            choices = list(self.sheet.run.labels(kind.index))
        fits = len(",".join(choices)) < 250 and all(map(str.isidentifier, choices))
        return choices if fits else []

    def _origins(self, column: Column) -> list[str]:
        value = column.stated
        if value is None:  # the cell that cites evidence
            return ["the project file"]
        default = default_text(self.tables.model, value)
        used = self.tables.columns[value.name].values
        found = []
        for row, cell in enumerate(column.values):
            if cell is None:
                found.append(_not_stated(value, default, used[row]))
            elif cell == MISSING:
                found.append("given, but its data have a gap or a fault")
            else:
                found.append(self._origin(value, row) if row < _MOST_ORIGINS else "see `explain`")
        return found

    def _origin(self, value: Value, row: int) -> str:
        reading = self.tables.reading
        origins = reading.origins(value.name, self.sheet.rows[row], 1000)
        if not origins:
            return "from the units of the data"
        unit, words = reading.unit_of(value, self.sheet.labels(row)), origins_text(origins)
        return words if unit == value.type.unit else f"in {unit}; {words}"


def _not_stated(value: Value, default: str, used: object) -> str:
    """The origin of an input's cell that the project leaves empty."""
    if not default:
        return "no row, so zero" if value.absent_is_zero else ""
    if default.startswith(("computed", "from")) and used != MISSING:
        return f"not stated; default: {default}, which gives {shown(used)}"
    return f"not stated; default: {default}"


def _written(column: Column) -> str:
    return _FROZEN + column.written if column.is_frozen else column.written
