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
from methodsl.project.amounts import is_amount, steady_index
from methodsl.project.binding import Field, Source
from methodsl.project.cells import Cells, read_cells
from methodsl.project.context import Context
from methodsl.project.names import split_header
from methodsl.project.numerals import convert
from methodsl.project.reading import Reading
from methodsl.project.scenario_sheet import LABELS, ScenarioSheet
from methodsl.project.table import Column, Mask, Table
from methodsl.project.typed import Refusal
from methodsl.project.wording import likewise
from methodsl.runtime.spelling import fold, place_among

_REMARKS = ("note", "notes", "comment", "description")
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
    path: Path,
    interface: Interface,
    reading: Reading,
    members: Mapping[str, Sequence[str]],
    sheet: str | None = None,
) -> Scenarios:
    """Raises `MethodslError` for a fault of the file or of a whole column."""
    context = Context(interface, reading.data.calendar)
    context.members = {index: list(own) for index, own in members.items()}
    table, headings = _table(context, reading, ScenarioSheet(context, path, sheet))
    source, names = Source(table), [str(count) for count in range(1, len(table.lines) + 1)]
    for at, column in enumerate(table.columns):
        if at in headings:
            source.fields.append(_field(context, headings[at], column))
        elif fold(column.header) in LABELS:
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
        if heading.is_factor:
            _check_factors(context, table, field, cells)
        values, bad = _converted(context, table, field, cells)
        faulty |= bad
        varied.append(Varied(*key, values, cells.present & ~bad, field.column.span))
    columns = [field.column for field in source.fields]
    return Scenarios(names, varied, columns, faulty, context.diagnostics)


def _fault(span: Span, cause: str, mend: str) -> MethodslError:
    return MethodslError(Diagnostic("bad-scenarios", cause, span, mend))


def _table(
    context: Context, reading: Reading, found: ScenarioSheet
) -> tuple[Table, dict[int, _Heading]]:
    """The table, and the columns that name an input, by their place."""
    header, label = found.header, _label(context, found)
    headings = {
        at: heading
        for at, cell in enumerate(header.cells)
        if at != label
        and (heading := _heading(context, reading, cell, found.sheet.at(header.line, at + 1)))
    }
    numeric = {at for at, own in headings.items() if own.value.type.kind == "number"}
    return found.table(numeric), headings


def _field(context: Context, heading: _Heading, column: Column) -> Field:
    """A unit from the row below the header joins the header, which the results repeat."""
    own, below = heading.unit, column.unit if heading.value.type.kind == "number" else ""
    if own and below and not context.converter.same_unit(own, below):
        cause = f"`{column.header}` has another unit below it, `{below}`."
        raise _fault(column.span, cause, "Keep the right one.")
    if below and not own:
        column.header += f" [{below}]"
    return Field(heading.value, column, own or below)


def _label(context: Context, found: ScenarioSheet) -> int | None:
    """The column that names the rows. A methodology may have an input `scenario` of its own."""
    cells, inputs = found.header.cells, context.stateable()
    alike = {
        at: [name for name in context.names.ending(cell) if name in inputs]
        for at, cell in enumerate(cells)
        if fold(cell) in LABELS
    }
    at = min(alike, key=lambda at: bool(alike[at]), default=None)
    if at is None:
        return None
    typed = {fold(row.cells[at]) for row in found.first_rows if at < len(row.cells)}
    for name in alike[at]:
        choices = set(map(fold, context.interface.values[name].type.choices))
        if typed & choices or not choices:
            other = next(word for word in LABELS if word != fold(cells[at]))
            cause = f"`{cells[at].strip()}` may name the rows, or give the input `{name}`."
            mend = f"Name the rows in a column `{other}`. Beside that, this one gives the input."
            raise _fault(found.sheet.at(found.header.line, at + 1), cause, mend)
    return at


def _check_factors(context: Context, table: Table, field: Field, cells: Cells) -> None:
    """A sensitivity is often written as a change, and +10% would multiply by a tenth."""
    column, mend = field.column, "A factor multiplies: for a tenth more, write 1.1 or 110%."
    is_signed = np.array([text[:1] == "+" for text in column.texts])[column.codes]
    if len(rows := np.flatnonzero(cells.present & (is_signed | (cells.values < 0)))):
        cause = f"`{column.text(rows[0])}`, under `{column.header}`, is a change and not a factor."
        raise _fault(table.at(column, rows[0]), cause, mend)
    in_percent = np.array([unit == "%" for unit in cells.units])
    is_small = in_percent[0 if cells.unit_codes is None else cells.unit_codes] & (cells.values < 50)
    if len(rows := np.flatnonzero(cells.present & is_small)):
        factor = cells.values[rows[0]] / 100
        cause = f"This multiplies `{field.value.name}` by {factor:g}.{likewise(table, rows)}"
        context.say("small-factor", cause, table.at(column, rows[0]), mend, "warning")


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
        if header.strip() and fold(header) not in (*LABELS, *_REMARKS):
            otherwise = "`methodsl template` lists the inputs."
            mend = did_you_mean(written, context.stateable(), otherwise)
            if header.count("[") != header.count("]"):
                mend = "In a CSV file, put quotes around a header that holds a comma."
            context.say("unknown-column", f"`{header[:80]}` is not an input.", span, mend)
        return None
    name = context.one_of(written, found, span)
    if name is None or not context.may_state(value := context.interface.values[name], span):
        return None
    is_factor, inside, unit = bool(match[2]), match[3] or "", match[4] or ""
    positions = _positions(context, value, inside)
    if positions is None and inside:
        if unit or (is_factor and inside != "%"):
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
    is_total = value.kind == "monitored" and is_amount(value)
    if positions is None and is_total and set(value.indexes) - {steady_index(value)}:
        cause = f"One value for all cells of `{name}` could as well be their total."
        raise _fault(span, cause, f"Name the members in square brackets, or write `{name} factor`.")
    places = zip(value.indexes, positions or (), strict=False)
    unit = reading.unit_of(value, [context.labels(index)[at] for index, at in places])
    words = re.findall(r"[\w.]+", unit)
    if any(own.choices and own.name in words for own in context.interface.units.values()):
        cause = f"The unit of `{name}` differs by member."
        raise _fault(span, cause, f"Name a member that has data, or write `{name} factor`.")
    return value.type.model_copy(update={"unit": unit})
