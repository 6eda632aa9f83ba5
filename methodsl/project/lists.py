"""Tables with a row for each input: its name, its value, and its evidence or meter."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from methodsl.diagnostics import Span
from methodsl.project.binding import roles_of
from methodsl.project.cells import decimal_marks
from methodsl.project.context import Context
from methodsl.project.headers import NAME_HEADERS, VALUE_HEADER, Headers
from methodsl.project.names import split_header
from methodsl.project.numerals import numeral
from methodsl.project.table import Column, Table
from methodsl.project.typed import Refusal, is_absent
from methodsl.project.wording import MOST, likewise, short
from methodsl.runtime.spelling import fold

_NOTES = ("evidence", "meter", "calibration", "responsible")
"""The columns of a list that hold the project's own words on an input."""

_MOST_UNKNOWN = 10 * MOST


def declared_name(context: Context, written: str, span: Span) -> str | None:
    """The value or record that a row, or a line of the project file, is for."""
    known = [*context.interface.values, *context.interface.records]
    found = context.names.find(written, known)
    if not found:
        guess = context.names.guess(written, known)
        mend = f"Did you mean `{guess}`?" if guess else "`methodsl template` lists the inputs."
        cause = f"`{short(written)}` is not an input or record of {context.interface.id}."
        context.say("unknown-input", cause, span, mend)
        context.blind = True
    return context.one_of(written, found, span)


def name_column(context: Context, table: Table) -> Column | None:
    """The column whose cells name inputs, if the table is such a list."""
    headers = [fold(column.header) for column in table.columns]
    if headers[:3] == ["name", "id", "description"]:  # a template's, whatever its inputs are called
        return table.columns[0]
    roles = roles_of(context.names, table)
    if "value" in roles.values() or table.settings.cells_are:
        return None
    for column in table.columns:
        if roles[column] == "unknown" and fold(column.header) in NAME_HEADERS:
            has_values = any(_is_value(other) for other in table.columns)
            if (
                has_values
                or "index" not in roles.values()
                or any(context.names.ending(split_header(text)[0]) for text in column.texts[:200])
            ):
                return column
    return None


def _is_value(column: Column) -> bool:
    return fold(split_header(column.header)[0]) == VALUE_HEADER


def split_list(headers: Headers, table: Table, names: Column) -> list[Table]:
    """A table for each input of a list. Its evidence and notes go straight into the context."""
    context = headers.context
    values = next(filter(_is_value, table.columns), None)
    roles = roles_of(context.names, table)
    notes = [c for c in table.columns if fold(c.header) in _NOTES]
    strangers = [c for c in table.columns if roles[c] == "unknown" and c not in (names, values)]
    tables = [replace(table, columns=strangers)] if strangers else []
    used = np.zeros(len(table), bool)
    for column in filter(None, [values, *notes]):
        used |= column.filled()
    if values:
        values.mark = "".join(decimal_marks(values))
        _note_blanks(headers, table, names, values)
    rows = np.flatnonzero(used)
    rows = rows[np.argsort(names.codes[rows], kind="stable")]
    unknown = 0
    for own in filter(len, np.split(rows, np.flatnonzero(np.diff(names.codes[rows])) + 1)):
        written, span = names.text(own[0]), table.at(names, own[0])
        if not written:
            cause = f"This row has values but no `{names.header}`.{likewise(table, own)}"
            context.say("missing-key", cause, span, "Give each row the name of its input.")
            continue
        if headers.is_ignored(written):
            continue
        header, unit = headers.ours(written)
        if not (name := declared_name(context, split_header(header)[0], span)):
            if (unknown := unknown + 1) == _MOST_UNKNOWN:
                break
            continue
        for column in notes:
            texts = dict.fromkeys(column.texts[code] for code in column.codes[own].tolist())
            if text := "; ".join(text for text in texts if not is_absent(text)):
                context.note(name, fold(column.header), text)
        if values and len(own := own[values.filled()[own]]):
            keys = [c.take(own) for c in table.columns if roles[c] in ("time", "index", "unit")]
            cells = replace(values.take(own), header=header, span=table.at(values, own[0]))
            cells.unit = unit or split_header(values.header)[1]
            is_number = name in context.interface.values and headers.is_numeric(written)
            keys = [
                c for c in keys if c.codes.any() and (is_number or c.header.lower()[:4] != "unit")
            ]
            tables.append(
                replace(table, columns=[*keys, cells], lines=table.lines[own], is_part=True)
            )
    return tables


def _note_blanks(headers: Headers, table: Table, names: Column, values: Column) -> None:
    """Remember where a value can be filled in, and catch one typed in the cell beside that."""
    context = headers.context
    units = [column for column in table.columns if fold(column.header) in ("unit", "units")]
    for row in np.flatnonzero(~values.filled())[:2000].tolist():
        written = split_header(headers.ours(names.text(row))[0])[0]
        for name in context.names.find(written, context.interface.values)[:1]:
            context.blanks.setdefault(name, table.at(values, row))
            for column in (own for own in units if is_a_value(context, name, own.text(row))):
                cause = (
                    f"`{name}` has no value, but `{short(column.text(row))}` stands as its unit."
                )
                mend = f"Move it to the column `{values.header}`."
                context.say("misplaced-value", cause, table.at(column, row), mend)


def is_a_value(context: Context, name: str, text: str) -> bool:
    """Whether a text could be the value of a numerical input."""
    value, found = context.interface.values.get(name), numeral(text)
    if not (value and value.type.kind == "number" and found) or text == value.type.unit:
        return False
    with suppress(Refusal):
        return not found.unit or bool(context.converter.fit(value, found.unit))
    return False
