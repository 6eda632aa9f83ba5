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
from methodsl.runtime.spelling import fold
from methodsl.syntax.tree import Declaration, Number, Word

_HEADING = re.compile(r'([\w.]+)\s*(?:\[\s*["“]([^"”]*)["”]\s*\])?\s*(?:\[(.*)\])?')
# A unit such as `1000 m3` needs its square brackets here, or `2 100 kg` would be read as 200 kg.
_AMOUNT = re.compile(
    r"([-−]?(?:[0-9]+(?:_[0-9]{3})*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"(?:\s*([^\d\s,.].*|(?<=\s)1/.*))?"
)
_TRUTHS = {"yes": True, "true": True, "no": False, "false": False}
_TIME_FORMS = {"year": "%Y", "month": "%Y-%m", "day": "%Y-%m-%d", "hour": "%Y-%m-%d %H:00"}

_Keys = tuple[str | None, ...]
"""A member of each of a value's indexes, where None is `otherwise`."""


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
    cells: dict[str, dict[_Keys, Cell]] = {column.value.name: {} for column in columns}
    rows: dict[str, list[e.Row]] = {name: [] for name in cells}
    for row in grid.rows:
        members = {index: _key(cx, index, row[place]) for index, place in keys.items()}
        for column in columns:
            name, cell = column.value.name, row[column.place]
            at = tuple({**members, **column.fixed}[index] for index in column.value.indexes)
            if cells[name].setdefault(_folded(at), cell) is not cell:
                cause = "An earlier row has the same members."
                cx.report("bad-table", row[0].span, cause, "Keep one of the two.")
            elif cell.text and (entry := _entry(cx, column, cell)):
                rows[name].append(e.Row(at, entry))
    for name, filled in rows.items():
        _refuse_gaps_under_otherwise(cx, name, cells[name])
        value = cx.values[name]
        variables = tuple(map(e.Var, value.variables, value.indexes))
        ordered = sorted(filled, key=lambda row: row.keys.count(None))
        cx.formulas[name] = e.Lookup(variables, tuple(ordered))
        cx.written[name] = f'the table "{found.name.text}"'
        cx.change(name, has_default=value.is_input)
    fields = {"title": found.name.text, "span": found.name.span, **common_fields(found)}
    cx.tables.append(Table(**fields, keys=tuple(keys), columns=tuple(rows), grid=grid))


def _folded(keys: _Keys) -> _Keys:
    """A project's data tell no two members apart by their case or spaces."""
    return tuple(key and fold(key) for key in keys)


def _refuse_gaps_under_otherwise(cx: Context, name: str, cells: dict[_Keys, Cell]) -> None:
    """An empty cell has no value, but a look-up would go on to `otherwise` and find one."""
    general = [keys for keys, cell in cells.items() if cell.text and None in keys]
    for keys, cell in cells.items():
        if not cell.text and any(_covers(other, keys) for other in general):
            cause = f"This cell is empty, so `{name}` would take the value under `otherwise`."
            mend = "Fill it in, or name the other members in the place of `otherwise`."
            cx.report("bad-table", cell.span, cause, mend)


def _covers(general: _Keys, keys: _Keys) -> bool:
    return all(own in (None, key) for own, key in zip(general, keys, strict=True))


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
    elif cx.is_ordered(index) and not _is_label(index, cell.text):
        sample = dt.datetime(2007, 1, 31, 9).strftime(_TIME_FORMS.get(index, "12"))
        cause = f"`{cell.text}` is not a member of {index}."
        cx.report("bad-table", cell.span, cause, f"Give each member a row, written as `{sample}`.")
    return cell.text


def _is_label(index: str, text: str) -> bool:
    """Whether a member of a time or numbered index is written as a run names it."""
    try:
        if form := _TIME_FORMS.get(index):
            return dt.datetime.strptime(text, form).strftime(form) == text
        return str(int(text)) == text
    except ValueError:
        return False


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
