"""What formulas can ask about the members of an index."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

import numpy as np

from methodsl.runtime.arrays import ALL, Mask, as_mask, padded, whole_axis
from methodsl.runtime.branches import no_value
from methodsl.runtime.declared import Array, Member
from methodsl.runtime.run import current_run
from methodsl.runtime.scopes import Fault
from methodsl.runtime.spelling import place_among


class Within(NamedTuple):
    """`month of y`: the members of `index` that lie in `member`, which is one of `coarse`."""

    fine: str
    coarse: str
    member: Member

    def members(self, depth: int) -> tuple[Member, Mask]:
        """Their positions along a new axis, and which are real, since years differ in length."""
        parents = parents_of(self.fine, self.coarse)
        count = current_run().size(self.coarse)
        if count == 1:
            return whole_axis(len(parents), depth), ALL
        edges = np.searchsorted(parents, np.arange(count + 1))
        member = padded(self.member, depth)
        starts, stops = edges[member], edges[member + 1]
        positions = starts + whole_axis(max(1, int((stops - starts).max())), depth)
        return np.minimum(positions, len(parents) - 1), as_mask(positions < stops)


def parents_of(fine: str, coarse: str) -> Member:
    """For each member of `fine`, the one of `coarse` that it lies in."""
    run = current_run()
    if not run.data.calendar.nests(fine, coarse):
        why = ": the years start in the middle of a month, so a month lies in two of them."
        mend = "Let `year_starts` be the first day of a month."
        fault = Fault("split-month", "cannot be computed", why, mend, variables=())
        run.scopes[-1].report(fault)
    return run.data.calendar.parents(fine, coarse)


def period_of(coarse: str, fine: str, member: Member) -> Member:
    """`year of m`."""
    return parents_of(fine, coarse)[member]


def member_named(index: str, name: str) -> Member:
    """The member that a formula names."""
    run = current_run()
    if (place := place_among(run.labels(index), name)) is not None:
        return np.array([place])
    mend = "Add it to the data, or to the period."
    fault = Fault("missing-value", f'has no member "{name}"', ".", mend, index, variables=())
    run.scopes[-1].report(run.index_fault(index) or fault)
    return no_value()


def member_before(member: Member) -> Member:
    """The member one step back. The first has none, and a formula never uses what it gets there."""
    return np.maximum(member - 1, 0)


def position_of(member: Member) -> Array:
    """1 for the first member, 2 for the next."""
    return member + 1.0


def label_of(index: str, member: Member) -> Array:
    """A year, or a member of a numbered index, as a number."""
    return np.array(current_run().labels(index) or ["0"], float)[member]


def hours_of(index: str, member: Member) -> Array:
    """How many of a member's hours lie in the period."""
    return np.diff(current_run().data.calendar.edges(index)).astype(float)[member]


def is_whole(index: str, member: Member) -> Array:
    """Whether all of a member lies in the period."""
    calendar = current_run().data.calendar
    return np.equal(np.diff(calendar.edges(index)), np.diff(calendar.whole_edges(index)))[member]


def first_day_of(index: str, member: Member) -> Array:
    """A member's first day within the period."""
    return (current_run().data.calendar.edges(index)[member] // 24).astype(float)


def last_day_of(index: str, member: Member) -> Array:
    """A member's last day within the period."""
    return ((current_run().data.calendar.edges(index)[member + 1] - 1) // 24).astype(float)


def day_number(date: str) -> float:
    """A date as days since 1970."""
    return float((dt.date.fromisoformat(date) - dt.date(1970, 1, 1)).days)
