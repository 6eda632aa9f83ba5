"""Choices. Each member takes its own branch, and needs only what that branch reads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from methodsl.runtime.arrays import (
    ALL,
    NONE,
    Mask,
    as_mask,
    cells_at,
    join,
    meet,
    selected,
    somewhere,
    without,
)
from methodsl.runtime.declared import Array, Cells, Declared, Member
from methodsl.runtime.run import Lazy, current_run
from methodsl.runtime.scopes import FAULTY, Asked, Fault, Scope, Taken
from methodsl.runtime.spelling import fold


class Case(NamedTuple):
    """`when … then …`."""

    when: Lazy
    then: Lazy


def split_by(scope: Scope, mask: Mask, test: Lazy, *members: Member) -> tuple[Mask, Mask]:
    """Within `mask`: where a test holds and where it does not. Where it has no value, neither."""
    own = scope.branch(mask)
    if not somewhere(own.active):
        return NONE, NONE
    truths = as_mask(current_run().inside(own, test, *members))
    scope.spoil(meet(mask, own.bad))
    known = without(mask, own.bad)
    return meet(known, truths), without(known, truths)


def _merged(scope: Scope, ways: Sequence[tuple[Mask, Lazy]]) -> Array:
    found: Array | None = None
    for mask, part in ways:
        own = scope.branch(mask)
        if somewhere(own.active):
            cells = current_run().inside(own, part)
            scope.spoil(meet(mask, own.bad))
            if somewhere(without(own.active, own.bad)):
                found = cells if found is None else selected(mask, cells, found)
    return no_value() if found is None else found


def no_value() -> Array:
    """Stands in where nothing could be computed. It passes for a number, a truth or a member."""
    return np.zeros(1, np.intp)


def if_else(test: Lazy, *, then: Lazy, otherwise: Lazy, site: int = 1) -> Array:
    """`if … then … else …`. `site` numbers the choices and sums within one formula."""
    return first_of(Case(test, then), otherwise=otherwise, sites=(site,))


def first_of(*cases: Case, otherwise: Lazy, sites: Sequence[int]) -> Array:
    """`if … then … else if … then … else …`: the first case that holds."""
    scope, left, ways = current_run().scopes[-1], ALL, []
    for case, site in zip(cases, sites, strict=True):
        yes, left = split_by(scope, left, case.when)
        scope.events += [Taken(site, 0, yes), Taken(site, 1, left)]
        ways.append((yes, case.then))
    return _merged(scope, [*ways, (left, otherwise)])


def by_cases(*cases: Case, otherwise: Lazy | None = None, site: int = 1) -> Array:
    """`when` cases, of which exactly one must hold."""
    scope = current_run().scopes[-1].branch()
    masks, left, seen, twice = [], ALL, NONE, NONE
    for case in cases:
        yes, no = split_by(scope, ALL, case.when)
        masks.append(yes)
        left, seen, twice = meet(left, no), join(seen, yes), join(twice, meet(seen, yes))
    mend = "Check these inputs, and the conditions after `when`."
    scope.report(Fault("case-overlap", "fits more than one case", mend=mend, mask=twice))
    if otherwise is None:
        scope.report(Fault("case-gap", "fits none of its cases", mend=mend, mask=left))
    ways = [(without(mask, scope.bad), c.then) for mask, c in zip(masks, cases, strict=True)]
    outer = current_run().scopes[-1]
    outer.spoil(scope.bad)
    ways += [] if otherwise is None else [(left, otherwise)]
    outer.events += [Taken(site, case, mask) for case, (mask, _) in enumerate(ways)]
    return _merged(outer, ways)


def all_of(*tests: Lazy) -> Array:
    """`a and b`. Where `a` is false, `b` is not needed."""
    scope, holding = current_run().scopes[-1], ALL
    for test in tests:
        holding = split_by(scope, holding, test)[0]
    return holding


def any_of(*tests: Lazy) -> Array:
    """`a or b`. Where `a` is true, `b` is not needed."""
    scope, failing = current_run().scopes[-1], ALL
    for test in tests:
        failing = split_by(scope, failing, test)[1]
    return ~failing


def fail(message: str) -> Array:
    """The author's own error, for the members that come here."""
    why = f": {message.rstrip('.')}."
    current_run().scopes[-1].report(Fault("cannot-compute", "cannot be computed", why))
    return no_value()


def reject(reason: str) -> bool:
    """The end of a path through a decision that makes the project not eligible."""
    current_run().scopes[-1].report(Fault("rejected", reason, severity="verdict"))
    return False


def given(value: Declared, *members: Member) -> Array:
    """Whether the project states an input."""
    run = current_run()
    scope, store = run.scopes[-1], run.stated(value)
    if not store.values.size:
        return NONE
    if store.keys is None:
        stated, faulty = cells_at(store.given, members), cells_at(store.faulty, members)
        stated = join(stated, faulty)
        unknown = faulty if value.name in run.data.faulty else NONE
    else:
        stated, unknown = store.find(members, run.shape(value))[1], NONE
    scope.report(FAULTY._replace(subject=value.name, mask=unknown))
    scope.events.append(Asked(value.name, "is not given", without(ALL, stated)))
    return stated


def evidenced(name: str) -> Array:
    """Whether the project cites evidence for an input or a record."""
    run = current_run()
    cited = ALL if name in run.data.evidence else NONE
    run.scopes[-1].events.append(Asked(name, "has no evidence", without(ALL, cited)))
    return cited


def look_up(*rows: tuple[Sequence[str | None], Cells]) -> Array:
    """The value in the first row whose keys fit the value's own members. None fits any."""
    run = current_run()
    scope, found, left = run.scopes[-1], no_value(), ALL
    names = [np.array([*map(fold, run.labels(index))])[at] for index, at in scope.variables]
    for count, (keys, cell) in enumerate(rows):
        fits = left
        for key, name in zip(keys, names, strict=True):
            fits = fits if key is None else meet(fits, name == fold(key))
        found = np.where(fits, cell, found) if count else np.atleast_1d(cell)
        left = without(left, fits)
    mend = "Check how the member is spelt, or give its value in a data table."
    why = ", which its table has no row for."
    scope.report(Fault("missing-value", "is missing", why, mend, mask=left))
    return found
