"""Tables with a column for each member or time, unfolded to a row for each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from methodsl.project import dates
from methodsl.project.binding import role_of, roles_of
from methodsl.project.context import Context
from methodsl.project.formats.sheet import MAX_CELLS, refusal, too_many_cells
from methodsl.project.headers import VALUE_HEADER
from methodsl.project.lists import name_column
from methodsl.project.margins import without_totals
from methodsl.project.names import split_header
from methodsl.project.table import Column, Table
from methodsl.runtime.spelling import fold

_DATED = re.compile(r"(.+?)[ _]((?:FY ?)?\d{4}(?:[-/]\d{2,4})?)")


def unfold(context: Context, table: Table, titles: Sequence[str]) -> list[Table]:
    """The plain tables in a table, which is just itself unless it is wide.

    The input in the cells is named by `cells_are`, by a title, by a column of names, or in each
    header before a year (`GEN 2005`).
    """
    settings, names = table.settings, name_column(context, table)
    roles = roles_of(context.names, table)
    loose = [c for c in table.columns if roles[c] == "unknown" and c.header and c is not names]
    cells_are = settings.cells_are
    if not cells_are and loose and not names and "value" not in roles.values():
        named = [title for title in titles if role_of(context.names, title)[0] == "value"]
        cells_are = named[0].strip() if len(named) == 1 else None
    groups: dict[str, dict[Column, str]] = {}
    for column in loose:
        member = _member(context, column)[0]
        if cells_are or (
            names and (settings.columns_are or _is_time(member) or fold(member) == "total")
        ):
            groups.setdefault(cells_are or VALUE_HEADER, {})[column] = member
        elif (dated := _DATED.fullmatch(member)) and role_of(context.names, dated[1])[0] == "value":
            groups.setdefault(dated[1], {})[column] = dated[2]
    if not groups:
        return [table]
    shared = [c for c in table.columns if roles[c] in ("time", "index") or c is names]
    folded = {column for members in groups.values() for column in members}
    rest = [column for column in table.columns if column not in folded]
    if names or cells_are:
        beside = [c for c in rest if roles[c] == "unit" or (names and c not in shared)]
        if names or not any(roles[column] == "value" for column in rest):
            shared, rest = shared + beside, [column for column in rest if column not in beside]
    tables = [replace(table, columns=rest)] if set(rest) - set(shared) else []
    for header, members in groups.items():
        key = settings.columns_are or _key(context, table, header, list(members.values()))
        tables.append(
            without_totals(context, _unfolded(context, table, shared, key, header, members))
        )
    return tables


def _member(context: Context, column: Column) -> tuple[str, str]:
    """A header's member and unit. Round brackets may be part of a name, as in `Dadri (gas)`."""
    name, unit = split_header(column.header)
    if unit and (column.header.endswith("]") or context.converter.units.knows(unit)):
        return name, unit
    return column.header, column.unit


def _is_time(text: str) -> bool:
    return bool(dates.split_year(text) or dates.stamps(text, "month"))


def _key(context: Context, table: Table, header: str, members: list[str]) -> str:
    """What the columns are for: times, or the one index of the input that has no column."""
    times = [member for member in members if _is_time(member)]
    values = context.interface.values
    found = context.names.find(split_header(header)[0], values)
    keyed = {name for column in table.columns for name in context.names.ending(column.header)}
    lacking = [i for i in values[found[0]].indexes if i not in keyed] if found else []
    if any(role_of(context.names, column.header)[0] == "time" for column in table.columns):
        lacking = [index for index in lacking if index in context.interface.indexes]
        if not lacking and all(fold(m).rstrip(".") in dates.MONTHS for m in members[:-1]):
            return "month"
    elif 2 * len(times) >= len(members):
        if all(dates.split_year(time) or len(time) == 4 for time in times) and (
            context.calendar.opening != (1, 1) or all(len(time) == 4 for time in times)
        ):
            return "year"
        is_daily = any(s.grain in ("day", "time") for s in dates.stamps(times[0]).values())
        return "date" if is_daily or not re.search(r"\b[A-Za-z]{3}", times[0]) else "month"
    if len(lacking) == 1:
        return lacking[0]
    cause = f"The cells are `{header}`, but it is not clear what each column is for."
    mend = "To say so, " + table.setting(f'columns_are = "{(lacking or ["INDEX"])[0]}"') + "."
    raise refusal("missing-key", cause, table.span, mend)


def _unfolded(
    context: Context,
    table: Table,
    shared: list[Column],
    key: str,
    header: str,
    members: dict[Column, str],
) -> Table:
    count, size = len(members), len(table)
    if count * size * (len(shared) + 2) > MAX_CELLS:
        raise too_many_cells(table.span, MAX_CELLS)
    first = next(iter(members))
    places = np.repeat(np.array([column.span.column for column in members], np.int32), size)

    def across(name: str, texts: list[str]) -> Column:
        column = Column.of(name, first.span, texts)
        return replace(column, codes=np.repeat(column.codes, size), places=places)

    known = {"": 0}
    codes = [
        np.array([known.setdefault(text, len(known)) for text in c.texts], np.int32)[c.codes]
        for c in members
    ]
    cells = Column(header, first.span, list(known), np.concatenate(codes), places=places)
    if any(column.numbers is not None for column in members):
        blank = np.full(size, np.nan)
        cells.numbers = np.concatenate([blank if c.numbers is None else c.numbers for c in members])
        cells.mark = "".join({column.mark for column in members})
    rows = np.tile(np.arange(size, dtype=np.int32), count)
    columns = [
        *(column.take(rows) for column in shared),
        across(key, list(members.values())),
        cells,
    ]
    if any(units := [_member(context, column)[1] for column in members]):
        columns.append(across("unit", units))
    return replace(
        table,
        columns=columns,
        lines=table.lines[rows],
        settings=table.settings.model_copy(
            update={"totals_row": table.settings.totals_row and None}
        ),
    )
