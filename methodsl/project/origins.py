"""Where a cell's value came from, worked out only when someone asks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from methodsl.diagnostics import Span
from methodsl.model.interface import Rollup
from methodsl.project.series import Series


@dataclass(frozen=True)
class Origin:
    """One reading: its place, its text and unit as typed, and the time that it is for.

    `value` is in the declared unit.
    """

    span: Span
    text: str
    unit: str
    time: str
    value: float | bool | str | int


@dataclass(frozen=True)
class Origins:
    """The readings behind one cell: the first of them, and how many there are.

    `rollup` is what combined them. It is None where one reading is the cell's value, or several
    agree on it.
    """

    readings: tuple[Origin, ...]
    count: int
    rollup: Rollup | None

    @property
    def spans(self) -> tuple[Span, ...]:
        """The places of `readings`."""
        return tuple(reading.span for reading in self.readings)


def find_origins(series: Sequence[Series], positions: Sequence[int], most: int) -> Origins | None:
    """The readings of the highest rank that fall in a cell."""
    found: list[tuple[Series, list[int]]] = []
    for each in sorted(series, key=lambda each: each.rank, reverse=True):
        if found and each.rank < found[0][0].rank:
            break
        if len(readings := each.in_cell(positions)):
            found.append((each, readings.tolist()))
    if not found:
        return None
    rollup = None if all(each.direct for each, _ in found) else found[0][0].field.value.rollup
    count = sum(len(readings) for _, readings in found)
    if rollup and count > 1:
        count = len(np.unique(np.concatenate([_moments(*pair) for pair in found]), axis=0))
    origins = [_origin(each, reading) for each, readings in found for reading in readings[:most]]
    return Origins(tuple(origins[:most]), count, rollup)


def _moments(series: Series, readings: list[int]) -> np.ndarray:
    """What tells readings apart, since one that two files both give counts once."""
    rows = np.array([series.row(reading) for reading in readings])
    line, zeros = series.keyed.timeline, np.zeros(len(rows), np.int64)
    starts = line.start[line.codes[rows]] if line else zeros
    return np.column_stack([starts, zeros if series.turns is None else series.turns[rows]])


def _origin(series: Series, reading: int) -> Origin:
    row, line = series.row(reading), series.keyed.timeline
    time = line.label_of(row, series.samples) if line else ""
    text = series.field.column.text(row)
    value = series.values[reading].item()
    return Origin(series.span(reading), text, series.unit(reading), time, value)
