"""The readings of several columns, in the order of their cells and times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from methodsl.model.interface import Value
from methodsl.project.context import Context
from methodsl.project.series import Series
from methodsl.project.table import Ints, Mask


@dataclass(eq=False)
class Pile:
    """Entry `n` is reading `number[n]` of `series[which[n]]`. Its times are cut to the period."""

    series: Sequence[Series]
    cell: Ints
    start: Ints
    end: Ints
    turn: Ints
    which: Ints
    number: Ints
    values: NDArray[Any]
    faulty: Mask

    def take(self, entries: Ints) -> Pile:
        """The pile with only these entries."""
        arrays = (array[entries] for name, array in vars(self).items() if name != "series")
        return Pile(self.series, *arrays)

    def reading(self, entry: int) -> tuple[Series, int]:
        """An entry's series, and its number there."""
        return self.series[self.which[entry]], int(self.number[entry])


def flatten(positions: Sequence[Ints], shape: Sequence[int], count: int) -> Ints:
    """One number for each cell."""
    flat = np.zeros(count, np.int64)
    for at, size in zip(positions, shape, strict=True):
        flat *= size
        flat += at
    return flat


def unflatten(flat: Ints, shape: Sequence[int]) -> tuple[Ints, ...]:
    """The positions of cells that `flatten` numbered."""
    return tuple(np.unravel_index(flat, tuple(shape))) if shape else ()


def pile_up(context: Context, value: Value, series: Sequence[Series], taken: Ints) -> Pile:
    """Sort the readings of all these series, less those for the cells that are `taken`."""
    edges, shape = context.edges(value), context.shape(value)
    parts = []
    for which, each in enumerate(series):
        count, line = len(each.values), each.keyed.timeline
        if line:
            codes = each.pick(line.codes)
            start = np.clip(line.start, edges[0], edges[-1])[codes]
            end = start if each.samples else np.clip(line.end, edges[0], edges[-1])[codes]
        else:
            at = np.zeros(count, np.intp)
            if value.time_index:
                at = each.positions[value.indexes.index(value.time_index)].astype(np.intp)
            start, end = edges[at], edges[at + 1]
        parts.append(
            (
                flatten(each.positions, shape, count),
                start,
                end,
                np.zeros(count, np.int8) if each.turns is None else each.pick(each.turns),
                np.full(count, which, np.int32),
                np.arange(count, dtype=np.int32),
                each.values,
                np.zeros(count, bool) if each.faulty is None else each.faulty,
            )
        )
    pile = Pile(series, *(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
    del parts
    if len(taken):
        pile = pile.take(np.flatnonzero(~np.isin(pile.cell, taken)))
    if (pile.cell[1:] < pile.cell[:-1]).any():
        pile = pile.take(np.argsort(pile.cell, kind="stable"))
    if ((pile.cell[1:] == pile.cell[:-1]) & (pile.start[1:] <= pile.start[:-1])).any():
        pile = pile.take(np.lexsort((pile.turn, -pile.end, pile.start, pile.cell)))
    return pile
