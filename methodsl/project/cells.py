"""A column's cells as values. Each distinct text is read once."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from methodsl.project import dates
from methodsl.project.binding import Field, Source
from methodsl.project.context import Context
from methodsl.project.numerals import Numeral, numeral
from methodsl.project.table import Column, Floats, Ints, Mask, Table, distinct
from methodsl.project.typed import Refusal, doubtful_number, is_absent, not_a_number
from methodsl.project.wording import date_order_mend, likewise, short

_MARK_NAMES = {".": "point", ",": "comma"}
_DECIMAL_SETTINGS = 'decimal = "."', 'decimal = ","'
_DTYPES: dict[str, type] = {
    "boolean": bool,
    "date": float,
    "member": np.intp,
    "text": object,
    "choice": object,
}


@dataclass(eq=False)
class Cells:
    """One entry for each row of the table. A number is still in its own unit, `units[unit_codes]`.

    `unit_codes` is None where all have the first unit, and `faulty` where none is faulty.
    """

    values: NDArray[Any]
    present: Mask
    faulty: Mask | None = None
    units: list[str] = field(default_factory=lambda: [""])
    unit_codes: Ints | None = None

    def unit(self, row: int) -> str:
        """A row's unit, as typed."""
        return self.units[0 if self.unit_codes is None else self.unit_codes[row]]

    def typed(self, column: Column, row: int) -> str:
        """A row's cell as typed, with its unit."""
        text, unit = column.text(row), self.unit(row)
        return text if unit in text else f"{text} {unit}"


def read_cells(context: Context, source: Source, kept: Mask) -> list[Cells]:
    """The cells of each of a source's fields. Faults in the rows that are `kept` are reported."""
    numerals = {
        each.column: _numerals(each.column)
        for each in source.fields
        if each.value.type.kind == "number"
    }
    marks = {column: _marks(column, found) for column, found in numerals.items()}
    shown = set().union(*marks.values())
    return [
        _numbers(
            context, source.table, each, kept, numerals[each.column], marks[each.column] or shown
        )
        if each.column in numerals
        else _words(context, source.table, each, kept)
        for each in source.fields
    ]


def _numerals(column: Column) -> dict[int, Numeral | None]:
    """The number in each text that is not known to be one already."""
    if len(column.texts) == 1:
        return {}
    codes = column.codes if column.numbers is None else column.codes[np.isnan(column.numbers)]
    return {
        code: numeral(column.texts[code])
        for code in np.flatnonzero(np.bincount(codes)).tolist()
        if not is_absent(column.texts[code])
    }


def _marks(column: Column, numerals: dict[int, Numeral | None]) -> set[str]:
    shown = {mark for n in numerals.values() if n and len(n.by_mark) == 1 for mark in n.by_mark}
    return shown | set(column.mark)


def decimal_marks(column: Column) -> set[str]:
    """The decimal marks that a column's cells give away."""
    return _marks(column, _numerals(column))


def rough_numbers(column: Column) -> list[Floats]:
    """A column's numbers under each decimal mark, whatever their units. Other cells are NaN."""
    numerals, found = _numerals(column), []
    for mark in ".,":
        by_code = np.full(len(column.texts), np.nan)
        for code, each in numerals.items():
            if each:
                by_code[code] = float(each.by_mark.get(mark) or next(iter(each.by_mark.values())))
        texts, numbers = by_code[column.codes], column.numbers
        found.append(texts if numbers is None else np.where(np.isnan(numbers), texts, numbers))
    return found


def _digits(table: Table, each: Field, text: str, found: Numeral | None, marks: set[str]) -> str:
    if found is None:
        raise not_a_number(each.value, text)
    if mark := table.settings.decimal:
        if mark not in found.by_mark:
            cause = (
                f"`{each.value.name}` is `{short(text)}`, which has no decimal {_MARK_NAMES[mark]}."
            )
            raise Refusal("bad-number", cause, "Mend the cell, or the file's `decimal` setting.")
        return found.by_mark[mark]
    if not found.in_doubt:
        return next(iter(found.by_mark.values()))
    if len(marks) == 1 and table.in_file:
        return found.by_mark[next(iter(marks))]
    if "," not in text and (not table.in_file or (not marks and table.separator != ";")):
        return found.by_mark["."]
    mend = "Write the one that is meant."
    if table.in_file:
        mend = f"To say which, {table.setting(*_DECIMAL_SETTINGS)}."
    raise doubtful_number(each.value, text, found.by_mark, mend)


def _numbers(
    context: Context,
    table: Table,
    each: Field,
    kept: Mask,
    numerals: dict[int, Numeral | None],
    marks: set[str],
) -> Cells:
    column = each.column
    values = column.numbers if column.numbers is not None else np.full(len(table), np.nan)
    cells = Cells(values, ~np.isnan(values), units=[each.unit])
    own_units, own_codes = {"": 0}, np.zeros(len(column.texts), np.int32)
    if column.numbers is not None:  # a workbook's percentages
        percents = [text.endswith("%") for text in column.texts]
        if any(percents):
            own_codes[percents] = own_units["%"] = 1
    if numerals:
        by_code = np.full(len(column.texts), np.nan)
        refused = {}
        for code, found in numerals.items():
            try:
                by_code[code] = float(_digits(table, each, column.texts[code], found, marks))
                own_codes[code] = own_units.setdefault(found.unit if found else "", len(own_units))
            except Refusal as refusal:
                refused[code] = refusal
        is_text = ~cells.present
        cells.values = np.where(is_text, by_code[column.codes], values)
        cells.present = ~np.isnan(cells.values)
        _refuse(context, table, column, cells, refused, kept & is_text)
        doubtful = [code for code, found in numerals.items() if found and found.in_doubt]
        if doubtful and not (marks or refused or table.settings.decimal or table.separator == ","):
            _warn_of_point(context, table, each, is_text & np.isin(column.codes, doubtful))
    if each.units or len(own_units) > 1:
        _set_row_units(context, table, each, kept, cells, list(own_units), own_codes[column.codes])
    return cells


def _warn_of_point(context: Context, table: Table, each: Field, doubtful: Mask) -> None:
    column, row = each.column, int(doubtful.argmax())
    cause = f"The point in `{column.text(row)}`, of `{each.value.name}`, is read as decimal."
    mend = f"To settle it, {table.setting(*_DECIMAL_SETTINGS)}."
    context.say("decimal-assumed", cause, table.at(column, row), mend, "warning")


def _set_row_units(
    context: Context,
    table: Table,
    each: Field,
    kept: Mask,
    cells: Cells,
    own_units: list[str],
    own_codes: Ints,
) -> None:
    """A row's unit is that in its cell, `own_units[own_codes]`, beside it, or in the header."""
    beside = each.units.texts if each.units else [""]
    beside_codes = each.units.codes if each.units else np.zeros(len(table), np.int32)
    cells.unit_codes, pairs = distinct(own_codes, beside_codes)
    cells.units = []
    for code, (a, b) in enumerate(pairs):
        own, other = own_units[a], "" if is_absent(beside[b]) else beside[b]
        cells.units.append(own or other or each.unit)
        if own and other and not context.converter.same_unit(own, other):
            cause = f"`{each.value.name}` is in `{own}` by its cell and in `{other}` beside it."
            clash = Refusal("conflicting-units", cause, "Keep the right one.")
            rows = np.flatnonzero(kept & (cells.unit_codes == code))
            report(context, table, each.column, cells, clash, rows)


def _words(context: Context, table: Table, each: Field, kept: Mask) -> Cells:
    column, value, converter = each.column, each.value, context.converter
    kind = value.type.kind
    orders = [table.settings.dates] if table.settings.dates else list(dates.ORDERS)
    if kind == "date" and not table.settings.dates:
        orders = dates.settle(map(dates.stamps, column.texts))
    members = context.labels(value.type.index) if kind == "member" else []
    by_code: NDArray[Any] = np.zeros(len(column.texts), _DTYPES[kind])
    by_code[:] = "" if by_code.dtype == object else 0
    known, refused = np.zeros(len(column.texts), bool), {}
    for code, text in enumerate(column.texts[1:], 1):
        try:
            if kind == "member":
                by_code[code] = converter.member(value, text, members)
            else:
                by_code[code] = converter.word(value, text, orders)
            known[code] = kind != "text" or not (table.in_file and is_absent(text) and text != "NA")
        except Refusal as refusal:
            if refusal.code == "ambiguous-date" and table.in_file:
                refusal.mend = date_order_mend(table)
            if not is_absent(text):
                refused[code] = refusal
    if by_code.dtype == object:
        by_code = by_code.astype(str)
    cells = Cells(by_code[column.codes], known[column.codes])
    _refuse(context, table, column, cells, refused, kept)
    return cells


def _refuse(
    context: Context,
    table: Table,
    column: Column,
    cells: Cells,
    refused: dict[int, Refusal],
    kept: Mask,
) -> None:
    for kind in dict.fromkeys(refusal.code for refusal in refused.values()):
        alike = np.zeros(len(column.texts), bool)
        alike[[code for code, refusal in refused.items() if refusal.code == kind]] = True
        if len(rows := np.flatnonzero(kept & alike[column.codes])):
            report(context, table, column, cells, refused[int(column.codes[rows[0]])], rows)


def report(
    context: Context, table: Table, column: Column, cells: Cells, refusal: Refusal, rows: Ints
) -> None:
    """Report one fault for all these rows, and mark their cells."""
    if len(rows):
        context.diagnostics.append(refusal.at(table.at(column, rows[0]), likewise(table, rows)))
        if cells.faulty is None:
            cells.faulty = np.zeros(len(table), bool)
        cells.faulty[rows] = cells.present[rows] = True
