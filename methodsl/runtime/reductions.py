"""Sums and their kin: `sum(body for i in INDEX where test)`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from methodsl.runtime.arrays import ALL, NONE, Mask, as_mask, meet, padded, whole_axis
from methodsl.runtime.branches import no_value, split_by
from methodsl.runtime.declared import Array, Member
from methodsl.runtime.members import Within
from methodsl.runtime.operators import first_lowest
from methodsl.runtime.run import MAX_CELLS, TOO_MANY_CELLS, Lazy, check_finite, current_run
from methodsl.runtime.scopes import Fault, Scope, Taken

Loop: TypeAlias = str | Within | Callable[..., Within]
"""An index, a part of a time index, or a function from the earlier variables to such a part."""
Loops: TypeAlias = Loop | list[Loop]


class Terms(NamedTuple):
    """What a reduction combines: the `kept` ones of `values`, along the leading `axes`."""

    values: Array
    kept: Mask
    axes: tuple[int, ...]
    member: Member

    def filled(self, other: float | bool) -> Array:
        """The values, with `other` in the place of those not kept."""
        return self.values if self.kept is ALL else np.where(self.kept, self.values, other)

    def how_many(self) -> Array:
        """How many are kept."""
        return np.asarray(np.broadcast_to(self.kept, self.values.shape).sum(self.axes), float)


def gather_terms(
    loops: Loops, body: Lazy, where: Lazy | None, site: int, *, compared: bool = False
) -> Terms | None:
    """The terms of a reduction, or None if no member has any."""
    run = current_run()
    outer = run.scopes[-1]
    scope, members, real = outer.branch(), list[Member](), ALL
    for loop in loops if isinstance(loops, list) else [loops]:
        part = loop(*members) if callable(loop) else loop
        index = part if isinstance(part, str) else part.fine
        if fault := run.index_fault(index):
            outer.spoil(_reported(outer, fault))
        scope.depth += 1
        if isinstance(part, str):
            members.append(whole_axis(run.size(index), scope.depth))
        else:
            member, own = part.members(scope.depth)
            members.append(member)
            real = meet(real, own)
        scope.variables += ((index, members[-1]),)
        scope.size *= len(members[-1])
    if scope.size > MAX_CELLS:
        outer.report(TOO_MANY_CELLS)
    if not 0 < scope.size <= MAX_CELLS:
        return None
    scope.mask, scope.active = real, meet(scope.active, real)
    kept = real if where is None else split_by(scope, real, where, *members)[0]
    own_scope, values = scope.branch(kept), None
    if own_scope.active.any():
        own_scope.events.append(Taken(site, -1))
        values = run.inside(own_scope, body, *members)
        if compared:
            check_finite(own_scope, values)
        scope.spoil(meet(kept, own_scope.bad))
    axes = tuple(range(len(members)))
    if scope.bad is not NONE:
        outer.spoil(as_mask(np.asarray(padded(meet(scope.bad, real), scope.depth).any(axes))))
    if values is None:
        return None
    shape = np.broadcast_shapes(values.shape, kept.shape, *(member.shape for member in members))
    return Terms(np.broadcast_to(values, shape), kept, axes, members[0])


def _reported(scope: Scope, fault: Fault) -> Mask:
    """Report a fault even where something else in the formula is missing too."""
    own = scope.branch()
    own.report(fault)
    return own.bad


def _needs_one(terms: Terms | None, word: str) -> None:
    if terms is None or terms.kept is not ALL:
        mask = ALL if terms is None else terms.how_many() == 0
        mend = "Check the data that decide which members count."
        fault = Fault("no-members", f"takes the {word} of no members", mend=mend, mask=mask)
        current_run().scopes[-1].report(fault)


def sum_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`sum(…)`, and `count(…)` where the body is a truth."""
    terms = gather_terms(loops, body, where, site)
    return np.zeros(1) if terms is None else np.asarray(terms.filled(0).sum(terms.axes, float))


def mean_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`mean(…)`."""
    terms = gather_terms(loops, body, where, site)
    _needs_one(terms, "mean")
    return (
        no_value() if terms is None else terms.filled(0).sum(terms.axes, float) / terms.how_many()
    )


def min_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`min(…)`."""
    terms = gather_terms(loops, body, where, site, compared=True)
    _needs_one(terms, "lowest")
    return no_value() if terms is None else np.asarray(terms.filled(np.inf).min(terms.axes))


def max_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`max(…)`."""
    terms = gather_terms(loops, body, where, site, compared=True)
    _needs_one(terms, "highest")
    return no_value() if terms is None else np.asarray(terms.filled(-np.inf).max(terms.axes))


def any_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`any(…)`."""
    terms = gather_terms(loops, body, where, site)
    return NONE if terms is None else np.asarray(terms.filled(False).any(terms.axes))


def all_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`all(…)`."""
    terms = gather_terms(loops, body, where, site)
    return ALL if terms is None else np.asarray(terms.filled(True).all(terms.axes))


def argmin_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Member:
    """`argmin(…)`: the first member with the lowest value."""
    terms = gather_terms(loops, body, where, site, compared=True)
    _needs_one(terms, "lowest")
    return no_value() if terms is None else _member_at(terms, first_lowest(terms.filled(np.inf)))


def argmax_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Member:
    """`argmax(…)`: the first member with the highest value."""
    terms = gather_terms(loops, body, where, site, compared=True)
    _needs_one(terms, "highest")
    return no_value() if terms is None else _member_at(terms, first_lowest(-terms.filled(-np.inf)))


def _member_at(terms: Terms, places: Array) -> Member:
    members = np.broadcast_to(terms.member, terms.values.shape)
    return np.take_along_axis(members, places[None], 0).reshape(places.shape)
