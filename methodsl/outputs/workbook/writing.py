"""The workbook's file."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from methodsl.diagnostics import Diagnostic, listing
from methodsl.engine.projects import Computation
from methodsl.model.dependencies import behind
from methodsl.outputs.explanations import origins_text
from methodsl.outputs.numbers import shown
from methodsl.outputs.spreadsheets import INK, INPUT, PALE, Book, height_for, new_book, put_text
from methodsl.outputs.wording import default_text, form_text
from methodsl.outputs.workbook.formulas import number, text
from methodsl.outputs.workbook.layout import FIRST_ROW, LIST_COLUMN, LIST_ROW, Column, Sheet
from methodsl.outputs.workbook.summary import write_summary
from methodsl.outputs.workbook.tables import Tables

MAX_FORMULA, MAX_NESTING = 8_000, 63
_MOST_ORIGINS = 20_000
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
    kinds = list(_TITLES)
    sheets = [sheet for sheet in tables.layout.sheets.values() if sheet.columns]
    sheets.sort(
        key=lambda one: (all(c.is_idle for c in one.columns), kinds.index(one.kind), len(one.axes))
    )
    frozen = sorted(
        {*tables.plan.frozen, *(tables.owners[c] for c in tables.owners if c.is_frozen)}
    )
    for name in behind(tables.model.formulas, frozen) & set(tables.stated):
        _lock(tables.stated[name], formulas[tables.columns[name]])
    with new_book(computation.prepared.name) as book:
        for column in tables.columns.values():
            if column.label:
                book.book.define_name(column.label, f"={column.cells(0, 1, None)}")
        write_summary(book, tables, settings, frozen)
        for sheet in sheets:
            writer = _Writer(book, tables, sheet, formulas)
            writer.table() if sheet.axes else writer.listed()
    cause = f"These are written as values, and will not recalculate: {listing(frozen)}."
    mend = "They are too large for formulas. Follow them with `explain`."
    return book.content, [Diagnostic("written-as-values", cause, None, mend, "warning")] * bool(
        frozen
    )


def _formulas(tables: Tables) -> dict[Column, list[str]]:
    """Writing one column's formulas may add columns, for the terms of its sums."""
    found: dict[Column, list[str]] = {}
    while waiting := [one for one in tables.owners if one.formula and one not in found]:
        for column in waiting:
            assert column.formula is not None
            tables.owner = tables.owners[column]
            found[column] = list(map(column.formula, range(len(column.sheet.rows))))
            if _is_too_long(max(found[column], key=len, default="")):
                column.is_frozen, found[column] = True, []
    return found


def _lock(stated: Column, formulas: list[str]) -> None:
    """Changing an input that values were computed from gives an error, and no half-new result."""
    stated.about = f"DO NOT CHANGE: a table of values rests on it. {stated.about}"
    for row, (value, formula) in enumerate(zip(stated.values(), formulas, strict=False)):
        old = number(value) if isinstance(value, float) else text(value or "")
        formulas[row] = f"IF({stated.cell(row, None)}={old},{formula},NA())"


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

    def listed(self) -> None:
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
            style = self.book.style(
                text_wrap=True, font_color="#8A979D" if column.is_idle else "black"
            )
            for at, words in enumerate((column.name, self._about(column), "", column.unit, note)):
                put_text(self.page, row, at, words, style)
            self.page.set_row(
                row, height_for([(self._about(column), 58), (note, 70), (column.name, 32)])
            )
            self._cells(column, row, LIST_COLUMN)

    def table(self) -> None:
        """Values with indexes: one to a column."""
        page, sheet = self.page, self.sheet
        page.freeze_panes(FIRST_ROW, len(sheet.axes))
        page.fit_to_pages(-(-len(sheet.columns) // (3 if self.is_inputs else 7)), 0)
        for at, (index, _) in enumerate(sheet.axes):
            labels = sheet.run.labels(index)
            page.set_column(at, at, min(36, max(10, len(index), *map(len, labels)) + 2))
            self._head(at, index, "", "", "", is_idle=False)
            for row, members in enumerate(sheet.rows):
                put_text(page, FIRST_ROW + row, at, labels[members[at]])
        for column in sheet.columns:
            at = sheet.place(column.at)
            page.set_column(at, at, 26)
            self._head(
                at,
                column.name,
                self._about(column),
                _written(column),
                self._unit(column),
                column.is_idle,
            )
            self._cells(column, FIRST_ROW, at)
            if self.is_inputs:
                page.set_column(at + 1, at + 1, 44)
                self._head(at + 1, f"Origin of {column.name}", "", "", "", column.is_idle)
                for row, origin in enumerate(self._origins(column)):
                    put_text(page, FIRST_ROW + row, at + 1, origin, self.grey)
        for row, texts in (3, map(self._about, sheet.columns)), (4, map(_written, sheet.columns)):
            page.set_row(row, min(110, 0.85 * height_for((words, 32) for words in texts)))
        page.set_row(2, height_for((column.name, 27) for column in sheet.columns))
        page.set_row(1, 4)

    def _head(self, at: int, name: str, about: str, written: str, unit: str, is_idle: bool) -> None:
        idle = self.book.style(bold=True, font_color="white", bg_color="#8A979D", text_wrap=True)
        put_text(self.page, 2, at, name, idle if is_idle else self.book.heading())
        for row, words in enumerate((about, written, unit), 3):
            put_text(self.page, row, at, words, self.small)

    def _about(self, column: Column) -> str:
        form = form_text(self.tables.model, column.stated) if column.stated else ""
        return f"{column.about.rstrip('.')}. {form}".lstrip(". ") if form else column.about

    def _unit(self, column: Column) -> str:
        units = [
            own
            for own in self.tables.model.units.values()
            if own.choices and own.name in column.unit
        ]
        return column.unit + "".join(f", by {own.index}" for own in units if own.index)

    def _cells(self, column: Column, top: int, at: int) -> None:
        looks: dict[str, Any] = {"num_format": "yyyy-mm-dd"} if column.is_date else {}
        looks |= (
            {"bg_color": INPUT}
            if self.is_inputs
            else {"font_color": "#8A979D"}
            if column.is_idle
            else {}
        )
        style, formulas = (
            self.book.style(align="right", indent=1, **looks),
            self.formulas.get(column),
        )
        for row, value in enumerate(column.values(), top):
            if formulas:
                self.page.write_formula(row, at, formulas[row - top], style, value)
            elif value == "#N/A" and column.is_frozen:
                self.page.write_formula(row, at, "NA()", style, value)
            elif isinstance(value, str) or value is None:
                put_text(self.page, row, at, value or "", style)
            else:
                self.page.write(row, at, value, style)
        own = column.stated
        choices = own and (["yes", "no"] if own.type.kind == "boolean" else list(own.type.choices))
        if own and own.type.index:
            choices = list(self.sheet.run.labels(own.type.index))
        if choices and len(",".join(choices)) < 250 and all(map(str.isidentifier, choices)):
            last = top + len(self.sheet.rows) - 1
            self.page.data_validation(top, at, last, at, {"validate": "list", "source": choices})

    def _origins(self, column: Column) -> list[str]:
        value, reading, rows = column.stated, self.tables.reading, self.sheet.rows
        if value is None:
            return ["the project file"]
        default = default_text(self.tables.model, value)
        other = (
            f"not stated; default: {default}"
            if default
            else "no row, so zero" * value.absent_is_zero
        )
        found = []
        used = self.tables.columns[value.name].values()
        for members, cell, now in zip(rows, column.values(), used, strict=True):
            if cell is None:
                is_hidden = default.startswith(("computed", "from")) and now != "#N/A"
                found.append(other + f", which gives {shown(now)}" * is_hidden)
            elif len(found) >= _MOST_ORIGINS:
                found.append("see `explain`")
            elif origins := reading.origins(value.name, members, 1000):
                labels = [
                    self.sheet.run.labels(i)[n] for i, n in zip(value.indexes, members, strict=True)
                ]
                unit = reading.unit_of(value, labels)
                found.append(f"in {unit}; " * (unit != value.type.unit) + origins_text(origins))
            else:
                found.append("from the units of the data")
        return found


def _written(column: Column) -> str:
    return _FROZEN * column.is_frozen + column.written
