"""Running totals: `sum(… for k in INDEX before p sorted by key)`, with one sort for every `p`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from methodsl.runtime.arrays import (
    ALL,
    NONE,
    Mask,
    are_whole,
    as_mask,
    join,
    meet,
    padded,
    whole_axis,
)
from methodsl.runtime.branches import split_by
from methodsl.runtime.declared import Array, Member
from methodsl.runtime.members import Within, parents_of
from methodsl.runtime.operators import sort_order
from methodsl.runtime.run import Lazy, check_finite, current_run
from methodsl.runtime.scopes import Scope, Taken

_MIRRORED = {"before": "after", "after": "before", "through": "onward"}


class Ranking(NamedTuple):
    """The members along the first axis, in `groups` that are each sorted by `orders`."""

    groups: Sequence[slice]
    orders: Sequence[Array | None]

    def totals(self, terms: Array, reach: str, add: np.ufunc) -> Array:
        """For each member, the total of those before, through, after or onward from it."""
        size = self.groups[-1].stop
        others = [order.shape[1:] for order in self.orders[:1] if order is not None]
        shape = (size, *np.broadcast_shapes(terms.shape[1:], *others))
        terms, totals = np.broadcast_to(terms, shape), np.empty(shape, terms.dtype)
        for group, order in zip(self.groups, self.orders, strict=True):
            part, own = terms[group], totals[group]
            place = np.arange(len(part)) if order is None else order
            place = place[::-1] if reach in ("after", "onward") else place
            if place.size == len(place) and part[0].size > 200:
                _add_row_by_row(part, own, place.ravel(), add, reach in ("through", "onward"))
                continue
            place = place.reshape(place.shape + (1,) * (part.ndim - place.ndim))
            sums = add.accumulate(np.take_along_axis(part, place, 0), 0)
            if reach in ("before", "after"):
                sums = np.concatenate([np.zeros_like(sums[:1]), sums[:-1]])
            np.put_along_axis(own, place, sums, 0)
        return totals

    def anywhere(self, mask: Mask) -> Mask:
        """For each member, whether the mask holds for some member of its group."""
        if len(self.groups) == 1 or len(mask) == 1:
            return np.asarray(mask.any(0, keepdims=True))
        firsts = [group.start for group in self.groups]
        found: Mask = np.logical_or.reduceat(mask, firsts, 0)
        return found.repeat([group.stop - group.start for group in self.groups], 0)


def _add_row_by_row(part: Array, out: Array, rows: Array, add: np.ufunc, inclusive: bool) -> None:
    """For long rows in one order, this is several times faster than sorting whole tables."""
    out[rows[0]] = part[rows[0]] if inclusive else 0
    for earlier, row in pairwise(rows):
        add(out[earlier], part[row if inclusive else earlier], out=out[row])


def running_sum(
    loop: str | Within,
    reach: str,
    pivot: Member,
    body: Lazy,
    *,
    sorted_by: Lazy | None = None,
    descending: bool = False,
    where: Lazy | None = None,
    site: int = 1,
) -> Array:
    """The sum over the members before, through or after `pivot`. Ties keep the data's order."""
    run = current_run()
    outer, index = run.scopes[-1], loop if isinstance(loop, str) else loop.fine
    size, depth = run.size(index), outer.depth + 1
    member, edges = whole_axis(size, depth), [0, size]
    if not isinstance(loop, str):
        edges[1:1] = (np.flatnonzero(np.diff(parents_of(loop.fine, loop.coarse))) + 1).tolist()
    ranking = Ranking([slice(*ends) for ends in pairwise(edges)], [None] * (len(edges) - 1))
    variables = (*(v for v in outer.variables if v[1] is not pivot), (index, member))

    def part(inward: Callable[[Mask], Mask]) -> Scope:
        scope = Scope(depth, outer.size, variables)
        scope.inward = lambda need: ALL if need is ALL and whole else inward(asked(need))
        outer.events.append(scope)
        return scope

    def asked(need: Mask) -> Mask:
        return _pivots_among(need, pivot, size, depth)

    def reached(pivots: Mask) -> Mask:
        return ranking.totals(pivots, _MIRRORED[reach], np.logical_or)

    whole = are_whole([pivot]) and reach == "through"
    tests = part(reached if sorted_by is None else lambda pivots: ranking.anywhere(pivots))
    kept = ALL if where is None else split_by(tests, ALL, where, member)[0]
    unsorted, unsummed = NONE, tests.bad
    if sorted_by is not None:
        keys = part(lambda pivots: join(meet(ranking.anywhere(pivots), kept), pivots))
        key = padded(run.inside(keys, sorted_by, member), depth)
        check_finite(keys, key)
        key = np.broadcast_to(-key if descending else key, (size, *key.shape[1:]))
        orders = [sort_order(key[group]) for group in ranking.groups]
        ranking, unsummed = Ranking(ranking.groups, orders), NONE
        unsorted = join(tests.bad, meet(keys.bad, kept))
        if unsorted is not NONE or keys.bad is not NONE:
            unsorted = join(ranking.anywhere(padded(unsorted, depth)), keys.bad)
    terms = part(reached)
    terms.mask = terms.active = kept
    terms.events.append(Taken(site, -1))
    values = run.inside(terms, body, member) if kept.any() else np.zeros(1)
    unsummed = join(unsummed, meet(terms.bad, kept))
    values = padded(values if kept is ALL else np.where(kept, values, 0), depth)
    if unsummed is not NONE:
        unsummed = ranking.totals(padded(unsummed, depth), reach, np.logical_or)
    if (bad := join(unsorted, unsummed)) is not NONE:
        outer.spoil(as_mask(_at_pivot(padded(bad, depth), pivot, size)))
    return _at_pivot(ranking.totals(values.astype(float, copy=False), reach, np.add), pivot, size)


def _at_pivot(table: Array, pivot: Member, size: int) -> Array:
    """From a table with the members along its first axis, the row of each pivot."""
    table = np.broadcast_to(table, (size, *table.shape[1:]))
    if are_whole([pivot]) and table.shape[-pivot.ndim] == 1:
        return np.asarray(table.swapaxes(0, -pivot.ndim)[0])
    return np.asarray(np.take_along_axis(table, padded(pivot, table.ndim), 0)[0])


def _pivots_among(need: Mask, pivot: Member, size: int, depth: int) -> Mask:
    """The reverse of `_at_pivot`: the members that are a pivot where `need` holds."""
    need, rows = padded(need, depth), padded(pivot, depth)
    if are_whole([pivot]):
        marked = need.swapaxes(0, -pivot.ndim)
        return np.broadcast_to(marked, (size, *marked.shape[1:]))
    need, rows = np.broadcast_arrays(need, rows)
    # A pivot's own axis, which is its first, is folded away: nothing inside the sum runs along it.
    own = depth - pivot.ndim
    marked = np.zeros((size, *need.shape[1:own], 1, *need.shape[own + 1 :]), bool)
    places = list(np.nonzero(need))
    places[0], places[own] = rows[need], places[own] * 0
    marked[tuple(places)] = True
    return marked
