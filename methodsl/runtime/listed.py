"""`sum(… where given(X[a, b, c]))`, computed on the rows that are given and no others.

A plant burns few of the fuels, so this costs the size of the data, not that of the whole table.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from methodsl.runtime.arrays import (
    ALL,
    NONE,
    Mask,
    as_mask,
    cells_at,
    join,
    marked_cells,
    meet,
    positions_where,
)
from methodsl.runtime.branches import split_by
from methodsl.runtime.declared import Array, Declared, Member
from methodsl.runtime.members import Within, parents_of
from methodsl.runtime.run import Lazy, current_run, missing_fault
from methodsl.runtime.scopes import FAULTY, Asked, Scope, Taken
from methodsl.runtime.stores import flat_places


def sum_given(
    value: Declared,
    picks: Sequence[str | Within | Member],
    body: Lazy,
    *,
    where: Lazy | None = None,
    needed: bool = False,
    site: int = 1,
) -> Array:
    """For each index of `value`, `picks` has a loop or a member. `body` takes one of each.

    If the value is `needed`, its absent rows are zeros, and to give none of it is an error.
    """
    run = current_run()
    outer, store = run.scopes[-1], run.stated(value)
    if value.name in run.data.faulty:
        outer.report(FAULTY._replace(subject=value.name))
    if needed and value.name not in run.data.rows:
        outer.report(missing_fault(value, ALL)._replace(variables=()))
    for pick in picks:
        if isinstance(pick, str) and (fault := run.index_fault(pick)):
            outer.report(fault)
    rows = store.members
    if store.keys is None:
        places = positions_where(join(store.given, store.faulty), store.members)
        rows = tuple(place[:, None] for place in places) if store.given is not NONE else ()
    if not rows or not len(rows[0]):
        outer.events.append(Asked(value.name, "is not given", ALL))
        return np.zeros(1)
    members, targets, shape = [], [], []
    for pick, index, row in zip(picks, value.over, rows, strict=True):
        if isinstance(pick, Within):
            members.append(pick.member)
            targets.append(parents_of(pick.fine, pick.coarse)[row])
            shape.append(run.size(pick.coarse))
        elif not isinstance(pick, str):
            members.append(pick)
            targets.append(row)
            shape.append(run.size(index))
    bins = np.broadcast_to(flat_places(targets, shape), rows[0].shape).ravel()

    def totals(terms: Array) -> Array:
        terms = np.broadcast_to(terms, (len(bins), terms.shape[-1]))
        if terms.shape[-1] == 1:
            table: Array = np.bincount(bins, terms[:, 0], math.prod(shape))
        else:
            table = np.zeros((math.prod(shape), terms.shape[-1]))
            np.add.at(table, bins, terms)
        return cells_at(table.reshape(*shape, terms.shape[-1]), members)

    def inward(need: Mask) -> Mask:
        return cells_at(marked_cells(need, members, shape), targets)

    variables = tuple(zip(value.over, rows, strict=True))
    scope = Scope(2, len(bins) * run.data.scenarios, variables)
    scope.inward = inward
    outer.events.append(scope)
    kept = ALL if where is None else split_by(scope, ALL, where, *rows)[0]
    own = scope.branch(kept)
    own.events.append(Taken(site, -1))
    values = run.inside(own, body, *rows) if kept.any() else np.zeros(1)
    if (bad := join(scope.bad, meet(own.bad, kept))) is not NONE:
        outer.spoil(as_mask(totals(bad) > 0))
    return totals(values if kept is ALL else np.where(kept, values, 0))
