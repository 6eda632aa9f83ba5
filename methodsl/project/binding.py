"""Matching the columns of a table, and the parts of a statement, to the methodology."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from methodsl.diagnostics import Label, Span, closest
from methodsl.model.given import Statement
from methodsl.model.interface import TIME_INDEXES, Value
from methodsl.project import dates
from methodsl.project.context import Context
from methodsl.project.names import Names, split_header
from methodsl.project.table import Column, Table, stated
from methodsl.project.timeline import TIME_KEYS
from methodsl.project.typed import is_absent
from methodsl.project.wording import quoted, short
from methodsl.runtime.spelling import fold

REMARKS = (
    *("evidence", "meter", "calibration", "responsible", "description", "source", "id"),
    *("comment", "comments", "note", "notes", "remark", "remarks"),
)
"""Headers of columns of free text, alone or after an input's name."""

_TIME_WORDS = {key: key for key in TIME_KEYS} | {"half year": "half-year"}
_TIME_WORDS |= dict.fromkeys(
    ("timestamp", "time stamp", "datetime", "date time", "date/time"), "time"
)
_BESIDE = re.compile(rf"(.+)[ _](units?|{'|'.join(REMARKS)})", re.IGNORECASE)

Role = Literal["time", "index", "value", "unit", "remark", "unknown"]


@dataclass(eq=False)
class Field:
    """A column of values, the unit in its header, and the column of units beside it."""

    value: Value
    column: Column
    unit: str = ""
    units: Column | None = None


@dataclass(eq=False)
class Source:
    """A table whose columns are understood. `keys` has a column for each index that it serves.

    Cells from a source of higher `rank` replace those from a lower one. Only a source that
    `may_list` can be the list of an index's members.
    """

    table: Table
    rank: int = 0
    keys: dict[str, Column] = field(default_factory=dict)
    times: dict[str, Column] = field(default_factory=dict)
    fields: list[Field] = field(default_factory=list)
    may_list: bool = True
    is_override: bool = False


def role_of(names: Names, header: str) -> tuple[Role, str]:
    """What a header stands for, and the name in it."""
    written = split_header(header)[0]
    interface = names.interface
    found = (
        names.find(written, [*interface.values, *interface.indexes])
        if names.ending(written)
        else []
    )
    is_input = any(name in interface.values and interface.values[name].is_input for name in found)
    if fold(written) in _TIME_WORDS and not (is_input and written in found):
        return "time", _TIME_WORDS[fold(written)]
    if found:
        return "index" if found[0] in interface.indexes else "value", written
    if fold(written) in ("unit", "units"):
        return "unit", ""
    if fold(written) in REMARKS:
        return "remark", ""
    if (beside := _BESIDE.fullmatch(" ".join(written.split()))) and names.ending(beside[1]):
        return "unit" if fold(beside[2]).startswith("unit") else "remark", beside[1]
    return "unknown", written


def roles_of(names: Names, table: Table) -> dict[Column, Role]:
    """What each of a table's columns stands for."""
    return {column: role_of(names, column.header)[0] for column in table.columns}


def bind_table(context: Context, table: Table, rank: int = 0) -> Source:
    """Give each column its part, and report those that have none."""
    binder = _Binder(context, Source(table, rank))
    source, unknown = binder.source, []
    roles = [(column, *role_of(context.names, column.header)) for column in table.columns]
    for column, role, written in roles:  # values first, since keys and units are for them
        if role == "value":
            binder.value(column, written)
    wanted = {index for each in source.fields for index in each.value.indexes}
    for at, (column, role, written) in enumerate(roles):
        if role == "time" and binder.is_first(written, column):
            source.times[written] = column
        elif role == "index":
            for index in _served(context, source, written, column.span, wanted):
                if binder.is_first(index, column):
                    source.keys[index] = column
        elif role == "unit":
            owners = _owners(context, source, written, table.columns[at - 1] if at else None)
            if not owners:
                unknown.append(column)
            for owner in owners:
                if binder.is_first(f"{owner.value.name} unit", column):
                    owner.units = column
        elif role == "remark" and written and fold(column.header).endswith("evidence"):
            for owner in _owners(context, source, written, None):
                texts = [text for text in column.texts if not is_absent(text)]
                context.note(owner.value.name, "evidence", "; ".join(texts[:20]))
        elif role == "unknown" and (column.header or column.filled().any()):
            unknown.append(column)
    _report_unknown(context, source, unknown)
    return source


class _Binder:
    """Remembers which column of a table has taken each name."""

    def __init__(self, context: Context, source: Source) -> None:
        self.context, self.source = context, source
        self.taken: dict[str, Column] = {}

    def is_first(self, name: str, column: Column) -> bool:
        context, first = self.context, self.taken.setdefault(name, column)
        if first is column:
            return True
        cause = f"The table has two columns for `{name}`."
        mend = "Keep one. If they are for different members, give each member its own rows."
        label = Label(first.span, "the first")
        context.say("duplicate-column", cause, column.span, mend, labels=[label])
        if name in context.interface.values:
            context.faulty.add(name)
        else:
            context.faulty.update(each.value.name for each in self.source.fields)
        return False

    def value(self, column: Column, written: str) -> None:
        context, table, values = self.context, self.source.table, self.context.interface.values
        name = context.one_of(written, context.names.find(written, values), column.span)
        ignoring = f", or {_ignoring(table, [column])}" if table.in_file else ""
        if not name or not context.may_state(values[name], column.span, ignoring):
            return
        unit = split_header(column.header)[1]
        if unit and column.unit and not context.converter.same_unit(unit, column.unit):
            cause = f"`{name}` is in `{unit}` by its header and in `{column.unit}` below it."
            context.say("conflicting-units", cause, column.span, "Keep the right one.")
            context.faulty.add(name)
        if self.is_first(name, column):
            self.source.fields.append(Field(values[name], column, unit or column.unit))


def _served(
    context: Context, source: Source, written: str, span: Span, wanted: set[str]
) -> list[str]:
    """The indexes that a key column is for: each input's own, else the one of that name."""
    served: list[str] = []
    if wanted.intersection(context.names.ending(written)):
        choices = [context.names.find(written, each.value.indexes) for each in source.fields]
    else:
        choices = [context.names.find(written, context.interface.indexes)]
    for found in dict.fromkeys(map(tuple, choices)):
        if index := context.one_of(written, list(found), span):
            served.append(index)
        elif found:
            context.faulty.update(each.value.name for each in source.fields)
    # A column that names an index in full keeps it from one that only ends like it.
    exact = {column.header for column in source.table.columns} - {written}
    return [index for index in served if index not in exact]


def _owners(context: Context, source: Source, written: str, before: Column | None) -> list[Field]:
    if written:
        found = context.names.find(written, [each.value.name for each in source.fields])
        return [each for each in source.fields if [each.value.name] == found]
    numbers = [each for each in source.fields if each.value.type.kind == "number"]
    return numbers if len(numbers) == 1 else [each for each in numbers if each.column is before]


def _ignoring(table: Table, columns: list[Column]) -> str:
    headers = ", ".join(f'"{short(column.header)}"' for column in columns[:8])
    return table.setting(f"ignore = [{headers}{', …' * (len(columns) > 8)}]")


def _report_unknown(context: Context, source: Source, unknown: list[Column]) -> None:
    table, strangers = source.table, []
    known = [*context.stateable(), *context.interface.indexes]
    for count, column in enumerate(unknown):
        written = split_header(column.header)[0]
        guess = None
        if count < 40 and written:
            guess = context.names.guess(written, known) or closest(written, TIME_KEYS)
        if guess is None:
            strangers.append(column)
            continue
        mend = f"Did you mean `{context.names.shortest(guess)}`?"
        mend += f" To leave it out, {_ignoring(table, [column])}." * table.in_file
        context.say("unknown-column", _no_input([column]), column.span, mend)
        is_key = guess not in context.interface.values
        context.faulty.update([each.value.name for each in source.fields] if is_key else [guess])
    if strangers:
        mend = "Use the names of the methodology's inputs and indexes."
        headed = [column for column in strangers if column.header]
        if table.in_file and not headed:
            mend = (
                f"Name the input above it, or clear it. Or else {_ignoring(table, strangers[:1])}."
            )
        elif table.in_file:
            strangers = headed
            first = short(strangers[0].header)
            mend = (
                f"To leave {'it' if len(strangers) == 1 else 'them'} out, "
                f"{_ignoring(table, strangers)}. To rename one, add "
                f'`columns = {{ "{first}" = "NAME [unit]" }}`.'
            )
            if len(strangers) > 1:
                across = "year" if re.fullmatch(r"\d{4}\b.*", first) else "INDEX"
                mend += (
                    f' If each column is for one member, add `columns_are = "{across}"` and '
                    '`cells_are = "NAME [unit]"`.'
                )
        context.say("unknown-column", _no_input(strangers), strangers[0].span, mend)
        context.blind = True
        context.faulty.update(
            each.value.name
            for each in source.fields
            if len(each.value.indexes) > len(source.keys) + bool(source.times)
        )


def _no_input(columns: list[Column]) -> str:
    headers = [column.header for column in columns if column.header]
    if len(headers) > 1:
        return f"The columns {quoted(headers)} name no input or index."
    if not headers:
        more = f" So have {len(columns) - 1} more." if columns[1:] else ""
        return f"This column has cells but no header.{more}"
    return f"The column `{short(headers[0])}` names no input or index."


def bind_statement(
    context: Context, statement: Statement, any_value: bool = False
) -> Source | None:
    """A statement as a table of one row. With `any_value`, it may name a computed value too."""
    span, values = statement.span, context.interface.values
    parts = [*statement.name.split("."), *statement.members]
    found, size = context.names.split(parts)
    written, members = ".".join(parts[:size]), parts[size:]
    if not found:
        guess = context.names.guess(written, values if any_value else context.stateable())
        mend = f"Did you mean `{guess}`?" if guess else "`methodsl template` lists the inputs."
        if context.names.find(written, context.interface.indexes):
            mend = "It is an index: list its members in a table, or under `[members]`."
        what = "a value" if any_value else "an input"
        cause = f"`{short(written)}` is not {what} of {context.interface.id}."
        context.say("unknown-input", cause, span, mend)
        context.faulty.update([guess] if guess and not any_value else [])
    name = context.one_of(written, found, span)
    if name is None or not (any_value or context.may_state(values[name], span)):
        return None
    value = values[name]
    column = stated(name, span, [statement.text])
    source = Source(Table(span, [column], np.array([span.line])), may_list=False)
    source.fields.append(Field(value, column))
    indexes = [index for index in value.indexes if index not in TIME_INDEXES]
    if value.time_index and (at := _place_of_time(value, value.time_index, members)) is not None:
        text = members.pop(at)
        key = _time_key(value.time_index, text)
        source.times[key] = stated(key, span, [text])
    if len(members) > len(indexes):
        has = f"is given by {quoted(value.indexes)}" if value.indexes else "has no index"
        cause = f"`{name}` {has}, so `{short(members[-1])}` is one member too many."
        context.say("extra-member", cause, span, "Leave it out.")
        context.faulty.add(name)
        return None
    for index, text in zip(indexes, members, strict=False):
        source.keys[index] = stated(index, span, [text])
    return source


def _place_of_time(value: Value, index: str, members: list[str]) -> int | None:
    """Which of a statement's members is its time: by the declared order, else by its look."""
    timely = [at for at, text in enumerate(members) if dates.stamps(text) or dates.split_year(text)]
    declared = value.indexes.index(index)
    if len(members) == len(value.indexes) and (declared in timely or not timely):
        return declared
    return timely[-1] if timely else None


def _time_key(index: str, text: str) -> str:
    """A statement's time is as fine as it is written."""
    grains = [stamp.grain for stamp in dates.stamps(text).values()]
    if not grains or (index == "year" and dates.split_year(text)):
        return index
    return "hour" if grains[0] == "time" else grains[0]
