"""Look-up tables: their columns give constants their values, and inputs their defaults."""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass

from methodsl.check.context import Context, common_fields
from methodsl.check.formulas import check_default
from methodsl.check.literals import in_declared_unit
from methodsl.check.typed import is_listed
from methodsl.model import expr as e
from methodsl.model.given import Cell, Grid
from methodsl.model.interface import TIME_INDEXES, Value
from methodsl.model.methodology import Table
from methodsl.syntax.tree import Declaration, Number, Word

_HEADING = re.compile(r'([\w.]+)\s*(?:\[\s*["“]([^"”]*)["”]\s*\])?\s*(?:\[(.*)\])?')
_AMOUNT = re.compile(r"([-−]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*([^\d,.].*)?")
_TRUTHS = {"yes": True, "true": True, "no": False, "false": False}


@dataclass(frozen=True)
class _Column:
    """`fixed` is the member that the heading gives for the one index that is not a key."""

    place: int
    value: Value
    fixed: dict[str, str]
    unit: str


def read_tables(cx: Context) -> None:
    """Each `table`."""
    stated = {d.name.text for d in cx.each("constant") if d.expression}
    for found in cx.each("table"):
        if len(found.grids) == 1 and found.grids[0].rows:
            _table(cx, found, found.grids[0], stated)
        elif not found.broken:
            mend = "Under it, write a row of headings and then the rows, with no blank line."
            cx.report("bad-table", found.name.span, "A `table` holds one table with rows.", mend)


def _table(cx: Context, found: Declaration, grid: Grid, stated: set[str]) -> None:
    keys = {
        cell.text: place
        for place, cell in enumerate(grid.header)
        if cell.text in cx.indexes or cell.text in TIME_INDEXES
    }
    headings = [
        (place, cell) for place, cell in enumerate(grid.header) if place not in keys.values()
    ]
    columns = [c for place, cell in headings if (c := _column(cx, place, cell, keys, stated))]
    rows: dict[str, dict[tuple[str | None, ...], e.Row]] = {c.value.name: {} for c in columns}
    for cells in grid.rows:
        members = {index: _key(cx, index, cells[place]) for index, place in keys.items()}
        for column in columns:
            value, cell = column.value, cells[column.place]
            at = tuple({**members, **column.fixed}[index] for index in value.indexes)
            if at in rows[value.name]:
                cause = "An earlier row has the same members."
                cx.report("bad-table", cells[0].span, cause, "Keep one of the two.")
            elif cell.text and (entry := _entry(cx, column, cell)):
                rows[value.name][at] = e.Row(at, entry)
    for name, filled in rows.items():
        value = cx.values[name]
        variables = tuple(map(e.Var, value.variables, value.indexes))
        ordered = sorted(filled.values(), key=lambda row: row.keys.count(None))
        cx.formulas[name] = e.Lookup(variables, tuple(ordered))
        cx.written[name] = f'the table "{found.name.text}"'
        cx.change(name, has_default=value.is_input)
    fields = {"title": found.name.text, "span": found.name.span, **common_fields(found)}
    cx.tables.append(Table(**fields, keys=tuple(keys), columns=tuple(rows), grid=grid))


def _column(
    cx: Context, place: int, cell: Cell, keys: dict[str, int], stated: set[str]
) -> _Column | None:
    heading = _HEADING.fullmatch(cell.text)
    name, member, unit = heading.groups("") if heading else (cell.text, "", "")
    value = cx.value(Word(name, cell.span), cx.indexes)
    if value is None:
        return None
    others = [index for index in value.indexes if index not in keys]
    is_own = value.span.file == cx.source.file and "." not in name
    taken = name in stated or name in cx.formulas or value.has_default or value.absent_is_zero
    if taken or not is_own or not (value.is_input or value.kind == "constant"):
        cause = f"`{name}` cannot take its values from this table."
        mend = "A column fills one of this file's constants or inputs that has no other value."
    elif len(others) != bool(member) or not set(keys) <= set(value.indexes):
        cause = f"The keys of this table are not the indexes of `{name}`."
        mend = f"Give it a column for each of: {', '.join(value.indexes) or 'no index'}."
        cx.spoilt.add(name)
    else:
        fixed = {index: _key(cx, index, Cell(member, cell.span)) or member for index in others}
        return _Column(place, value, fixed, unit)
    cx.report("bad-table", cell.span, cause, mend)
    return None


def _key(cx: Context, index: str, cell: Cell) -> str | None:
    if cell.text == "otherwise":
        return None
    if index in cx.indexes and cx.indexes[index].members:
        is_listed(cx, Word(cell.text, cell.span), cx.indexes[index].members)
    elif not cell.text:
        mend = "Name a member, or write `otherwise` for all the rest."
        cx.report("bad-table", cell.span, f"This row names no {index}.", mend)
    return cell.text


def _entry(cx: Context, column: _Column, cell: Cell) -> e.Number | e.Fixed | None:
    type, text = column.value.type, cell.text
    if type.kind == "number" and (amount := _AMOUNT.fullmatch(text)):
        unit = (amount[2] or column.unit).strip("[] ")
        typed = Number(amount[1], Word(unit, cell.span) if unit else None, True, cell.span)
        number = in_declared_unit(cx, typed, type.unit)
        if number:
            check_default(cx, column.value, number, cell.span)
        return number
    if type.kind == "boolean" and text in _TRUTHS:
        return e.Fixed(_TRUTHS[text])
    if type.kind == "date":
        with suppress(ValueError):
            return e.Fixed(dt.date.fromisoformat(text))
    if type.kind in ("text", "choice", "member"):
        listed = cx.indexes[type.index].members if type.index in cx.indexes else type.choices
        is_known = not listed or is_listed(cx, Word(text, cell.span), listed)
        return e.Fixed(text, type.index) if is_known else None
    forms = {"number": "a number such as 0.15", "boolean": "yes or no", "date": "2007-12-31"}
    cause = f"`{text}` is not a value for `{column.value.name}`."
    cx.report("bad-table", cell.span, cause, f"Write {forms[type.kind]}, or leave it empty.")
    return None
