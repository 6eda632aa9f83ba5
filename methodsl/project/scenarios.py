"""Reading a table of scenarios: one to a row, with a column for each input that varies."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from methodsl.diagnostics import Diagnostic, MethodslError, Span, did_you_mean, has_errors
from methodsl.model.interface import Interface, Type, Value
from methodsl.project.binding import Field, Source
from methodsl.project.cells import read_cells
from methodsl.project.context import Context
from methodsl.project.formats import read_sheets
from methodsl.project.names import fold, split_header
from methodsl.project.numerals import convert
from methodsl.project.reading import Reading
from methodsl.project.settings import DataFile
from methodsl.project.table import Column, Mask, Table
from methodsl.project.typed import Refusal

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


def read_scenarios(
    path: Path, interface: Interface, reading: Reading, members: Mapping[str, Sequence[str]]
) -> Scenarios:
    """Raises `MethodslError` for a fault of the file or of a whole column."""
    context = Context(interface, reading.data.calendar)
    context.members = {index: list(own) for index, own in members.items()}
    entry = DataFile(file=path.name)

    def rate(cells: Sequence[str]) -> int:
        return sum(
            bool(context.names.ending(re.split(r"[\[(]| factor", c)[0])) for c in cells[:500]
        )

    sheet = next((own for own in read_sheets(path, entry, rate) if own.rows[1:]), None)
    if sheet is None:
        raise _fault(
            Span(str(path)), "The file has no scenario.", "Give a header, and a row for each."
        )
    header = sheet.rows[0]
    found = [
        _header(context, reading, cell, sheet.at(header.line, at + 1))
        for at, cell in enumerate(header.cells)
    ]
    numeric = {at for at, own in enumerate(found) if own and own[0].type.kind == "number"}
    columns, lines = sheet.body(header.line, len(header.cells), numeric)
    table, names = Table(sheet.at(header.line), [], lines, entry, sheet.separator), None
    source, kinds = Source(table), []
    for at, column in enumerate(columns):
        column.header, column.span = (
            "".join(header.cells[at : at + 1]).strip(),
            sheet.at(header.line, at + 1),
        )
        if own := found[at] if at < len(found) else None:
            source.fields.append(Field(own[0], column, own[1]))
            kinds.append(own[2:])
        elif fold(column.header) in _NAMES:
            names = [column.text(row) for row in range(len(lines))]
        elif not column.header and column.filled().any():
            raise _fault(column.span, "This column has no header.", "Name the input above it.")
    keys = [(field.value.name, *kind) for field, kind in zip(source.fields, kinds, strict=True)]
    if has_errors(context.diagnostics):
        raise MethodslError(*context.diagnostics)
    if not keys or len(set(keys)) < len(keys):
        raise _fault(
            table.span, "Each column must name another input or cell, and one at least.", ""
        )
    varied, faulty = [], np.zeros(len(lines), bool)
    for field, kind, cells in zip(
        source.fields, kinds, read_cells(context, source, ~faulty), strict=True
    ):
        bad = np.zeros(len(lines), bool) if cells.faulty is None else cells.faulty.copy()
        values = cells.values.copy()
        for code, unit in enumerate(cells.units if field.value.type.kind == "number" else ()):
            rows = (
                cells.present
                & ~bad
                & (True if cells.unit_codes is None else cells.unit_codes == code)
            )
            try:
                if rows.any():
                    values[rows] = convert(
                        values[rows], context.converter.fit(field.value, unit).conversion
                    )
            except Refusal as refusal:
                if cells.unit_codes is None:
                    raise MethodslError(refusal.at(field.column.span)) from None
                context.diagnostics.append(refusal.at(table.at(field.column, int(rows.argmax()))))
                bad |= rows
        faulty |= bad
        varied.append(
            Varied(field.value.name, *kind, values, cells.present & ~bad, field.column.span)
        )
    names = names or [str(count) for count in range(1, len(lines) + 1)]
    return Scenarios(
        names, varied, [field.column for field in source.fields], faulty, context.diagnostics
    )


def _fault(span: Span, cause: str, mend: str) -> MethodslError:
    return MethodslError(Diagnostic("bad-scenarios", cause, span, mend))


def _header(
    context: Context, reading: Reading, header: str, span: Span
) -> tuple[Value, str, tuple[int, ...] | None, bool] | None:
    """The input, unit and cell of `GEN[Coal A, 2007] [GWh]`, and whether it is `GEN factor`."""
    match = _HEADER.fullmatch(header[:500])
    written = match[1] if match else split_header(header)[0]
    found = context.names.find(written, context.interface.values)
    if not match or not found:
        if header.strip() and fold(header) not in (*_NAMES, *_REMARKS):
            mend = did_you_mean(
                written, context.stateable(), "`methodsl template` lists the inputs."
            )
            context.say("unknown-column", f"`{header[:80]}` is not an input.", span, mend)
        return None
    name = context.one_of(written, found, span)
    if name is None or not context.may_state(value := context.interface.values[name], span):
        return None
    inside, unit = match[3] or "", match[4] or ""
    words = (
        [word.strip(' "') for word in inside.split(",")]
        if len(value.indexes) > 1
        else [inside.strip(' "')]
    )
    labels = [list(map(fold, context.labels(index))) for index in value.indexes]
    positions = None
    if len(words) == len(labels) and all(
        fold(w) in own for w, own in zip(words, labels, strict=True)
    ):
        positions = tuple(own.index(fold(word)) for word, own in zip(words, labels, strict=True))
    elif inside and (unit or match[2]):
        cause = f"`{inside}` does not name a cell of `{name}`."
        raise _fault(
            span, cause, f"Give a member of each of its indexes: {', '.join(value.indexes)}."
        )
    else:
        unit = unit or inside
    if match[2]:
        if value.type.kind != "number" or value.type.unit in ("degC", "°C"):
            raise _fault(span, f"`{name}` cannot be multiplied.", "Give the values themselves.")
        return (
            value.model_copy(update={"type": Type(kind="number", unit="number")}),
            unit,
            positions,
            True,
        )
    is_amount = (
        value.kind == "monitored" and value.rollup in ("sum", None) and value.type.kind == "number"
    )
    if positions is None and value.indexes and is_amount:
        cause = f"One value for all cells of `{name}` could as well be their total."
        raise _fault(span, cause, f"Name the members in square brackets, or write `{name} factor`.")
    settled = reading.unit_of(
        value,
        [context.labels(i)[at] for i, at in zip(value.indexes, positions or (), strict=False)],
    )
    if any(
        own.choices and own.name in re.findall(r"[\w.]+", settled)
        for own in context.interface.units.values()
    ):
        cause = f"The unit of `{name}` differs by member."
        raise _fault(span, cause, f"Name a member that has data, or write `{name} factor`.")
    return (
        value.model_copy(update={"type": value.type.model_copy(update={"unit": settled})}),
        unit,
        positions,
        False,
    )
