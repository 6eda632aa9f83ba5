"""Where a value's cells are kept."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from methodsl.runtime.arrays import ALL, NONE, Mask, as_mask, at_shape, whole_axes, without
from methodsl.runtime.declared import Array, Declared, Limits, Member
from methodsl.runtime.rows import Rows

LAST_BITS = 2.0**-46
"""Computed numbers that differ by less than this share of their size count as equal."""

BLANKS: dict[str, Any] = {"number": math.nan, "date": math.nan, "boolean": False, "member": 0}


@dataclass(eq=False)
class Store:
    """A value's cells, and the `members` that each is for.

    A store with `keys` is sparse: it holds only the given cells, in one list, and `keys` are their
    places in the whole table, in rising order.
    """

    values: Array
    members: tuple[Member, ...]
    given: Mask
    faulty: Mask
    bad: Mask
    keys: Array | None = None

    def find(self, members: Sequence[Member], shape: Sequence[int]) -> tuple[Member, Mask]:
        """In a sparse store: the row of each cell, and whether it has one."""
        assert self.keys is not None
        if all(asked is own for asked, own in zip(members, self.members, strict=True)):
            return np.arange(len(self.keys))[:, None], ALL
        wanted = flat_places(members, shape)
        rows = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return rows, as_mask(self.keys[rows] == wanted)


def blank_of(value: Declared) -> Any:
    """What stands in a cell that has no value."""
    return BLANKS.get(value.type, "")


def flat_places(members: Sequence[Member], shape: Sequence[int]) -> Member:
    """Each cell's place in a table of that shape, counted row by row."""
    places = np.empty(np.broadcast_shapes((1,), *(member.shape for member in members)), np.intp)
    places[...] = members[0] if members else 0
    for member, size in zip(members[1:], shape[1:], strict=True):
        places *= size
        places += member
    return places


def outside_limits(limits: Limits, numbers: Array, exact: bool = False) -> Mask:
    """Where numbers lie outside a range. Unless `exact`, the last bits do not put them out."""
    slack, outside = 0.0 if exact else LAST_BITS, NONE
    if not numbers.size:
        return NONE
    if limits.low > -math.inf and not numbers.min() > limits.low:
        edge = limits.low - slack * abs(limits.low)
        outside = numbers <= limits.low if limits.low_open else numbers < edge
    if limits.high < math.inf and not numbers.max() < limits.high:
        edge = limits.high + slack * abs(limits.high)
        above = numbers >= limits.high if limits.high_open else numbers > edge
        outside = above if outside is NONE else outside | above
    return as_mask(outside)


def row_values(rows: Rows) -> Array:
    """The given values, with a row for each cell and a column for each scenario."""
    values = rows.values.astype(str) if rows.values.dtype == object else rows.values
    return values[:, None] if values.ndim == 1 else values


def stated_store(value: Declared, shape: Sequence[int], rows: Rows | None, unfit: Mask) -> Store:
    """What a project gives for a value. `unfit` marks the rows that cannot be used."""
    if rows is None or not len(rows.values):
        blanks = at_shape(np.array([blank_of(value)]), shape)
        return Store(blanks, whole_axes(shape), NONE, unfit if rows is None else NONE, NONE)
    values, cells = row_values(rows), math.prod(shape)
    if not shape:
        return Store(values[0], (), ALL, unfit if unfit.ndim == 1 else unfit[0], NONE)
    places = flat_places([np.asarray(position) for position in rows.positions], shape)
    if len(shape) > 2 and value.formula is None and 2 * len(values) < cells:
        order = np.argsort(places, kind="stable")
        members = tuple(position[order, None].astype(np.intp) for position in rows.positions)
        faulty = unfit if unfit.ndim == 1 else unfit[order]
        return Store(values[order], members, ALL, faulty, faulty, places[order])

    def spread(column: Array, blank: Any) -> Array:
        size = (cells, column.shape[1])
        table = (
            np.empty(size, column.dtype)
            if len(values) == cells
            else np.full(size, blank, column.dtype)
        )
        if column.shape[1] == 1:
            table[:, 0][places] = column[:, 0]  # far quicker than filling rows of one
        else:
            table[places] = column
        return table.reshape(*shape, column.shape[1])

    given = ALL if len(values) == cells else spread(np.ones((1, 1), bool), False)
    faulty = without(given, NONE if unfit is ALL else ALL)
    if unfit.ndim > 1:
        faulty = spread(unfit, False)
    return Store(spread(values, blank_of(value)), whole_axes(shape), given, faulty, NONE)
