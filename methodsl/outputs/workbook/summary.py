"""The first sheet of a workbook: the verdict and the results."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from methodsl.outputs.spreadsheets import INK, Book, height_for, put_formula, put_text
from methodsl.outputs.wording import edition, one_line
from methodsl.outputs.workbook.applying import IDLE, MET, NOT_MET, Verdict
from methodsl.outputs.workbook.layout import Column
from methodsl.outputs.workbook.tables import Tables
from methodsl.version import __version__

_MOST_CELLS, _WIDTHS = 60, (28, 60, 14)
_GUIDE = (
    "Change a yellow cell on an Inputs sheet, and everything here is computed anew.",
    "#N/A is a missing input or a case that the methodology refuses, #NUM! a value outside its"
    " range, and #VALUE! an entry of the wrong kind.",
)


def write_summary(
    book: Book, tables: Tables, settings: Sequence[str], frozen: Sequence[str], stale: Column | None
) -> None:
    """`settings` are the overrides, and `frozen` names what is written as values.

    `stale` counts the changes to the inputs that those values rest on.
    """
    _Summary(book, tables, stale).write(settings, frozen)


class _Summary:
    def __init__(self, book: Book, tables: Tables, stale: Column | None) -> None:
        self.book, self.tables, self.stale = book, tables, stale
        self.page, self.row = book.sheet("Summary"), 0
        self.wrapped = book.style(text_wrap=True)
        for at, width in enumerate(_WIDTHS):
            self.page.set_column(at, at, width)
        self.page.set_column(len(_WIDTHS), len(_WIDTHS) + _MOST_CELLS, 16)
        self.page.hide_gridlines(2)

    def write(self, settings: Sequence[str], frozen: Sequence[str]) -> None:
        computation, book = self.tables.computation, self.book
        period = computation.prepared.project.period
        self.line([computation.prepared.name], book.style(bold=True, font_size=14, font_color=INK))
        self.line([f"{edition(self.tables.model)}, from {period.first} to {period.last}"])
        if settings:
            self.line([f"Overridden: {'; '.join(settings)}"], book.style(bold=True))
        if frozen:
            words = f"Written as values, which no input changes: {', '.join(frozen)}"
            self.note(words, bold=True, font_color="#A3362A")
        verdict_row, self.row = self.row + 1, self.row + 2
        verdict = xl_rowcol_to_cell(verdict_row, 1, row_abs=True, col_abs=True)
        self.results(verdict if self.tables.verdicts else "")
        self.verdict(verdict_row)
        self.row += 1
        for found in computation.result.diagnostics:
            self.note(f"When this was written ({found.severity}): {found.cause}", font_size=9)
        for words in (*_GUIDE, f"Written by methodsl {__version__}."):
            self.note(words, font_size=9, font_color="#66777F")

    def line(self, texts: Sequence[str], style: Any = None) -> None:
        for at, words in enumerate(texts):
            put_text(self.page, self.row, at, words, style)
        if style is self.wrapped:
            self.page.set_row(self.row, height_for(zip(texts, _WIDTHS, strict=False)))
        self.row += 1

    def note(self, words: str, **looks: Any) -> None:
        style = self.book.style(text_wrap=True, **looks)
        self.page.merge_range(self.row, 0, self.row, len(_WIDTHS), "", style)
        self.page.set_row(self.row, height_for([(words, sum(_WIDTHS) + 16)]))
        self.line([words], style)

    def results(self, verdict: str) -> None:
        """One table for the results of each sheet. `verdict` is its cell, if there is one."""
        tables = self.tables
        names = tables.computation.result_names
        columns = [tables.columns[name] for name in names if name in tables.columns]
        columns.sort(key=lambda column: column.sheet.title)
        for sheet, group in itertools.groupby(columns, lambda column: column.sheet):
            fits = len(sheet.rows) <= _MOST_CELLS
            labels = ["Where"]
            if fits:
                labels = [", ".join(sheet.labels(row)) or "Value" for row in range(len(sheet.rows))]
            self.row += 1
            self.line(["Result", "Meaning", "Unit", *labels], self.book.heading())
            for column in group:
                self.line([column.name, column.about, column.unit], self.wrapped)
                if fits:
                    self.cells(column, verdict)
                else:
                    put_text(self.page, self.row - 1, len(_WIDTHS), f"On the sheet {sheet.title}")

    def cells(self, result: Column, verdict: str) -> None:
        for at, value in enumerate(result.values):
            formula = result.cell(at, None)
            if verdict:
                # Where both are errors, the result's own tells the kind of fault.
                undecided = f"IF(ISERROR({formula}),{formula},NA())"
                decided = f'IF({verdict}="eligible",{formula},"not eligible")'
                formula = f"IF(ISERROR({verdict}),{undecided},{decided})"
            style = self.book.style(align="right", num_format=_format(result, value))
            self.put(len(_WIDTHS) + at, self.unless_stale(formula), style, value)

    def unless_stale(self, formula: str) -> str:
        return f"IF({self.stale.cell(0, None)}>0,NA(),{formula})" if self.stale else formula

    def put(self, column: int, formula: str, style: Any, value: Any) -> None:
        """A formula in the line that was written last."""
        put_formula(self.page, self.row - 1, column, formula, style, value)

    def verdict(self, row: int) -> None:
        tables, bold = self.tables, self.book.style(bold=True)
        put_text(self.page, row, 0, "Verdict", bold)
        if not tables.verdicts:
            words = "not checked" if tables.computation.asked else "eligible"
            put_text(self.page, row, 1, words, bold)
            return
        self.row += 1
        self.line(["Condition", "Meaning", "Verdict", "Outcome"], self.book.heading())
        first = self.row
        for verdict in tables.verdicts:
            self.condition(verdict)
        cells = f"C{first + 1}:C{self.row}"
        settled = f'COUNTIF({cells},"{MET}")+COUNTIF({cells},"{IDLE}")=ROWS({cells})'
        formula = f'IF(COUNTIF({cells},"{NOT_MET}")>0,"NOT ELIGIBLE",IF({settled},"eligible",NA()))'
        put_formula(self.page, row, 1, self.unless_stale(formula), bold, "eligible")

    def condition(self, verdict: Verdict) -> None:
        self.line([verdict.condition.name, one_line(verdict.condition.description)], self.wrapped)
        column = self.tables.columns[verdict.name]
        cell, (value,) = column.cell(0, None), column.values
        self.put(2, cell, self.wrapped, value)
        if verdict.outcome:
            outcome = self.tables.columns[verdict.outcome]
            formula = f'IF({cell}="{IDLE}","",{outcome.cell(0, None)})'
            self.put(3, formula, self.book.style(), "" if value == IDLE else outcome.values[0])


def _format(column: Column, value: object) -> str:
    if column.is_date:
        return "yyyy-mm-dd"
    size = abs(value) if isinstance(value, float) else 0
    return "#,##0.00" if size >= 100 else "0.00###" if size >= 0.1 else "General"
