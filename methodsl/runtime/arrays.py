"""The layout of arrays.

The last axis counts scenarios. Before it stand a value's indexes in the declared order, and each
`for` puts one more axis in front, so that numpy's broadcasting lines all of them up.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from methodsl.runtime.declared import Array, Cells, Member

Mask: TypeAlias = NDArray[np.bool_]

ALL: Mask = np.ones(1, bool)
NONE: Mask = np.zeros(1, bool)
"""These two are known by identity, so that the usual case costs nothing."""

_WHOLE_AXES: dict[tuple[int, int], Member] = {}


def as_mask(truths: Cells) -> Mask:
    """The same truths, as `ALL` or `NONE` where they are."""
    if truths is ALL or truths is NONE:
        return truths
    mask = np.array(truths, bool, copy=None, ndmin=1)
    count = np.count_nonzero(mask)
    return NONE if count == 0 else ALL if count == mask.size else mask


def somewhere(mask: Mask) -> bool:
    """Whether it holds in any cell."""
    return mask is ALL or (mask is not NONE and bool(mask.any()))


def meet(a: Mask, b: Mask) -> Mask:
    """Where both hold."""
    if a is ALL or b is NONE:
        return b
    return a if b is ALL or a is NONE else a & b


def join(a: Mask, b: Mask) -> Mask:
    """Where either holds."""
    if a is NONE or b is ALL:
        return b
    return a if b is NONE or a is ALL else a | b


def without(a: Mask, b: Mask) -> Mask:
    """Where the first holds and the second does not."""
    return a if b is NONE or a is NONE else NONE if b is ALL else meet(a, ~b)


def selected(mask: Mask, yes: Array, no: Array) -> Array:
    """`np.where`, without a jump for each cell, which is slow where the mask has no pattern."""
    if mask.size < 2000 or not yes.dtype == no.dtype == np.float64:
        return np.where(mask, yes, no)
    bits = np.empty(np.broadcast(mask, yes, no).shape, np.int64)
    np.bitwise_xor(yes.view(np.int64), no.view(np.int64), out=bits)
    bits *= mask
    bits ^= no.view(np.int64)
    return bits.view(np.float64)


def padded(cells: Cells, depth: int) -> Array:
    """The cells with axes of length 1 in front, to `depth` axes in all."""
    array = np.asarray(cells)
    return array.reshape((1,) * (depth - array.ndim) + array.shape)


def at_shape(cells: Array, shape: Sequence[int]) -> Array:
    """The cells, repeated to fill a value of that shape. This copies nothing."""
    return np.broadcast_to(cells, (*shape, cells.shape[-1])) if shape else cells


def whole_axis(size: int, depth: int) -> Member:
    """Every position, along the axis that is `depth` from the end."""
    if (size, depth) not in _WHOLE_AXES:
        _WHOLE_AXES[size, depth] = np.arange(size).reshape((size,) + (1,) * (depth - 1))
    return _WHOLE_AXES[size, depth]


def whole_axes(shape: Sequence[int]) -> tuple[Member, ...]:
    """The members of every cell of a value of that shape."""
    if not shape:
        return ()
    return tuple(whole_axis(size, len(shape) + 1 - axis) for axis, size in enumerate(shape))


def are_whole(members: Sequence[Member]) -> bool:
    """Whether each is a whole axis of its own."""
    apart = len({member.ndim for member in members}) == len(members)
    return apart and all(_WHOLE_AXES.get((len(m), m.ndim)) is m for m in members)


def cells_at(table: Array, members: Sequence[Member]) -> Array:
    """A value's cells for those members. For whole axes this is a view, and copies nothing."""
    if table is ALL or table is NONE or not members:
        return table
    if not are_whole(members):
        picked: Array = table[(*members, whole_axis(table.shape[-1], 1))]
        return picked
    order = sorted(range(len(members)), key=lambda axis: -members[axis].ndim)
    shape = [1] * (members[order[0]].ndim - 1) + [table.shape[-1]]
    for member in members:
        shape[-member.ndim] = len(member)
    return table.transpose(*order, len(members)).reshape(shape)


def marked_cells(mask: Mask, members: Sequence[Member], shape: Sequence[int]) -> Mask:
    """The reverse of `cells_at`: the cells of a value that are picked where `mask` holds."""
    whole = not members or are_whole(members)
    if mask is NONE or (mask is ALL and whole):
        return mask
    reach = list(np.broadcast_shapes((1,), *(member.shape for member in members)))
    depth, scenarios = max(len(reach), mask.ndim), mask.shape[-1]
    mask, lengths = padded(mask, depth), [1] * (depth - len(reach)) + reach
    idle = tuple(axis for axis in range(depth - 1) if lengths[axis] == 1 < mask.shape[axis])
    mask = np.asarray(mask.any(axis=idle, keepdims=True)) if idle else mask
    mask = mask.reshape(mask.shape[depth - len(reach) :])
    cells: Mask = np.zeros((*shape, max(scenarios, reach[-1])), np.bool_)
    if whole:
        cells_at(cells, members)[...] = mask
    else:
        hit, *places = np.broadcast_arrays(mask, *members, whole_axis(cells.shape[-1], 1))
        cells[tuple(place[hit] for place in places)] = True
    return cells


def by_scenario(mask: Mask) -> Mask:
    """For each scenario, whether the mask holds anywhere."""
    return np.asarray(mask.any(axis=tuple(range(mask.ndim - 1))))


def positions_where(mask: Mask, members: Sequence[Member]) -> tuple[Member, ...]:
    """The position in each of `members`, at every place where the mask holds in some scenario."""
    if all(member.shape[-1] == 1 for member in members):
        mask = np.asarray(mask.any(axis=-1, keepdims=True))
    hit, *places = np.broadcast_arrays(mask, *members)
    return tuple(place[hit] for place in places)
