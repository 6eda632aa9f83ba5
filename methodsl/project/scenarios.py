"""Reading a table of scenarios: one to a row, with a column for each input that varies."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from methodsl.diagnostics import Diagnostic, MethodslError, Span, did_you_mean, has_errors
from methodsl.model.interface import Interface, Type, Value
from methodsl.project.amounts import is_amount
from methodsl.project.binding import Field, Source
from methodsl.project.cells import Cells, read_cells
from methodsl.project.context import Context
from methodsl.project.formats import read_sheets
from methodsl.project.names import split_header
from methodsl.project.numerals import convert
from methodsl.project.reading import Reading
from methodsl.project.settings import DataFile
from methodsl.project.table import Column, Mask, Table
from methodsl.project.typed import Refusal
from methodsl.runtime.spelling import fold, place_among

_NAMES, _REMARKS = ("scenario", "name"), ("note", "notes", "comment", "description")
_HEADER = re.compile(r"\s*([\w. ]+?)( factor)?\s*(?:\[(.*?)\])?\s*(?:[\[(](.*)[\])])?\s*")


@dataclass(frozen=True)
class Varied:
    """One column: for the cell at `positions`, or with None for all cells of the input.

    A `factor` multiplies what the project gives. Where it is not `present`, the project's holds.
    """

    name: str
    positions: tuple[int, ...] | None
    is_factor: bool
    values: NDArray[Any]
    present: Mask
    span: Span


@dataclass(frozen=True)
class Scenarios:
    """`faulty` marks the rows with a cell that cannot be read, and `diagnostics` says why."""

    names: list[str]
    varied: list[Varied]
    columns: list[Column]
    faulty: Mask
    diagnostics: list[Diagnostic]


class _Heading(NamedTuple):
    """What a column's header says. `value` has the type that its cells are read in."""

    value: Value
    unit: str
    positions: tuple[int, ...] | None
    is_factor: bool


def read_scenarios(
    path: Path, interface: Interface, reading: Reading, members: Mapping[str, Sequence[str]]
) -> Scenarios:
    """Raises `MethodslError` for a fault of the file or of a whole column."""
    context = Context(interface, reading.data.calendar)
    context.members = {index: list(own) for index, own in members.items()}
    table, headings = _table(context, reading, path)
    source, names = Source(table), [str(count) for count in range(1, len(table.lines) + 1)]
    for at, column in enumerate(table.columns):
        if at in headings:
            source.fields.append(Field(headings[at].value, column, headings[at].unit))
        elif fold(column.header) in _NAMES:
            names = [column.text(row) for row in range(len(names))]
        elif not column.header and column.filled().any():
            raise _fault(column.span, "This column has no header.", "Name the input above it.")
    if has_errors(context.diagnostics):
        raise MethodslError(*context.diagnostics)
    if not headings:
        raise _fault(table.span, "No column names an input.", "Put an input's name in the header.")
    varied: list[Varied] = []
    faulty = np.zeros(len(names), bool)
    every = read_cells(context, source, ~faulty)
    for field, heading, cells in zip(source.fields, headings.values(), every, strict=True):
        key = field.value.name, heading.positions, heading.is_factor
        if any(key == (own.name, own.positions, own.is_factor) for own in varied):
            cause = f"An earlier column gives the same cells of `{field.value.name}`."
            raise _fault(field.column.span, cause, "Remove one of the two.")
        values, bad = _converted(context, table, field, cells)
        faulty |= bad
        varied.append(Varied(*key, values, cells.present & ~bad, field.column.span))
    columns = [field.column for field in source.fields]
    return Scenarios(names, varied, columns, faulty, context.diagnostics)


def _fault(span: Span, cause: str, mend: str) -> MethodslError:
    return MethodslError(Diagnostic("bad-scenarios", cause, span, mend))


def _table(context: Context, reading: Reading, path: Path) -> tuple[Table, dict[int, _Heading]]:
    """The first sheet with a scenario, and the columns that name an input, by their place."""

    def inputs_named(cells: Sequence[str]) -> int:
        names = (re.split(r"[\[(]| factor", cell)[0] for cell in cells[:500])
        return sum(bool(context.names.ending(name)) for name in names)

    entry = DataFile(file=path.name)
    sheet = next((own for own in read_sheets(path, entry, inputs_named) if own.rows[1:]), None)
    if sheet is None:
        mend = "Give a header, and a row for each."
        raise _fault(Span(str(path)), "The file has no scenario.", mend)
    header = sheet.rows[0]
    headings = {
        at: heading
        for at, cell in enumerate(header.cells)
        if (heading := _heading(context, reading, cell, sheet.at(header.line, at + 1)))
    }
    numeric = {at for at, own in headings.items() if own.value.type.kind == "number"}
    columns, lines = sheet.body(header.line, len(header.cells), numeric)
    for at, column in enumerate(columns):
        column.header = header.cells[at].strip() if at < len(header.cells) else ""
        column.span = sheet.at(header.line, at + 1)
    return Table(sheet.at(header.line), columns, lines, entry, sheet.separator), headings


def _converted(
    context: Context, table: Table, field: Field, cells: Cells
) -> tuple[NDArray[Any], Mask]:
    """A column in the declared unit, and the rows that cannot be read."""
    bad = np.zeros(len(cells.present), bool) if cells.faulty is None else cells.faulty.copy()
    values = cells.values.copy()
    for code, unit in enumerate(cells.units if field.value.type.kind == "number" else ()):
        rows = cells.present & ~bad
        if cells.unit_codes is not None:
            rows &= cells.unit_codes == code
        if not rows.any():
            continue
        try:
            conversion = context.converter.fit(field.value, unit).conversion
        except Refusal as refusal:
            if cells.unit_codes is None:
                raise MethodslError(refusal.at(field.column.span)) from None
            context.diagnostics.append(refusal.at(table.at(field.column, int(rows.argmax()))))
            bad |= rows
        else:
            values[rows] = convert(values[rows], conversion)
    return values, bad


def _heading(context: Context, reading: Reading, header: str, span: Span) -> _Heading | None:
    """The input, unit and cell of `GEN[Coal A, 2007] [GWh]`, and whether it is `GEN factor`."""
    match = _HEADER.fullmatch(header[:500])
    written = match[1] if match else split_header(header)[0]
    found = context.names.find(written, context.interface.values)
    if not match or not found:
        if header.strip() and fold(header) not in (*_NAMES, *_REMARKS):
            otherwise = "`methodsl template` lists the inputs."
            mend = did_you_mean(written, context.stateable(), otherwise)
            context.say("unknown-column", f"`{header[:80]}` is not an input.", span, mend)
        return None
    name = context.one_of(written, found, span)
    if name is None or not context.may_state(value := context.interface.values[name], span):
        return None
    is_factor, inside, unit = bool(match[2]), match[3] or "", match[4] or ""
    positions = _positions(context, value, inside)
    if positions is None and inside:
        if unit or is_factor:
            mend = f"Give a member of each of its indexes: {', '.join(value.indexes)}."
            raise _fault(span, f"`{inside}` does not name a cell of `{name}`.", mend)
        unit = inside
    if not is_factor:
        own = _type_of_cell(context, reading, value, positions, span)
    elif value.type.kind != "number" or context.converter.units.parse(value.type.unit).offset:
        raise _fault(span, f"`{name}` cannot be multiplied.", "Give the values themselves.")
    else:
        own = Type(kind="number", unit="number")
    return _Heading(value.model_copy(update={"type": own}), unit, positions, is_factor)


def _positions(context: Context, value: Value, written: str) -> tuple[int, ...] | None:
    """The cell that `Coal A, 2007` names, if it names one."""
    words = written.split(",") if len(value.indexes) > 1 else [written]
    if len(words) != len(value.indexes):
        return None
    places = [
        place_among(context.labels(index), word.strip(' "'))
        for word, index in zip(words, value.indexes, strict=True)
    ]
    return None if None in places else tuple(at for at in places if at is not None)


def _type_of_cell(
    context: Context, reading: Reading, value: Value, positions: tuple[int, ...] | None, span: Span
) -> Type:
    """The type of one cell, or of all, with the unit that the project's data chose there."""
    name = value.name
    if positions is None and value.indexes and value.kind == "monitored" and is_amount(value):
        cause = f"One value for all cells of `{name}` could as well be their total."
        raise _fault(span, cause, f"Name the members in square brackets, or write `{name} factor`.")
    places = zip(value.indexes, positions or (), strict=False)
    unit = reading.unit_of(value, [context.labels(index)[at] for index, at in places])
    words = re.findall(r"[\w.]+", unit)
    if any(own.choices and own.name in words for own in context.interface.units.values()):
        cause = f"The unit of `{name}` differs by member."
        raise _fault(span, cause, f"Name a member that has data, or write `{name} factor`.")
    return value.type.model_copy(update={"unit": unit})
