"""Single cells of a run: naming them, and reading their values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from methodsl.diagnostics import Diagnostic, MethodslError, Span, did_you_mean, listing
from methodsl.model.interface import Interface
from methodsl.project.names import Names
from methodsl.runtime.arrays import ALL, Mask
from methodsl.runtime.phrases import plain_cell
from methodsl.runtime.run import Run
from methodsl.runtime.spelling import place_among

Positions = tuple[int, ...]
Plain = float | bool | str


def find_value(interface: Interface, written: str) -> str:
    """The full name of a value, which needs no prefix where that is unambiguous."""
    names = Names(interface)
    found = names.find(written, interface.values)
    if len(found) == 1:
        return found[0]
    if found:
        cause = f"`{written}` may mean {listing([f'`{name}`' for name in found], 'or')}."
        raise MethodslError(Diagnostic("ambiguous-name", cause, mend="Write the whole name."))
    guess = names.guess(written, interface.values)
    mend = f"Its results are {listing([f'`{name}`' for name in interface.results])}."
    cause = f"{interface.id} has no value named `{written}`."
    mend = f"Did you mean `{guess}`?" if guess else mend * bool(interface.results)
    if names.find(bare := written.partition("[")[0], interface.values):
        mend = f"Name the whole value, as `{bare}`. `methodsl explain` takes one cell."
    raise MethodslError(Diagnostic("unknown-name", cause, mend=mend))


def find_members(run: Run, name: str, members: Sequence[str], span: Span | None) -> Positions:
    """The positions of the members that pick one cell."""
    indexes, positions = run.rules.values[name].over, []
    if len(members) != len(indexes):
        cause = f"`{name}` has {f'a value for each {listing(indexes)}' if indexes else 'no index'}."
        firsts = [(run.labels(index) or ["NAME"])[0] for index in indexes]
        mend = f"Write, say, `{cell_name(name, firsts)}`."
        raise MethodslError(Diagnostic("index-count", cause, span, mend))
    for index, member in zip(indexes, members, strict=True):
        labels = run.labels(index)
        place = place_among(labels, member.replace("T", " ") if index == "hour" else member)
        if place is None:
            known = f"The members are {listing(labels)}." if labels else "It has no members."
            mend = known if member[:1].isdigit() else did_you_mean(member, labels[:5000], known)
            cause = f"`{member}` is not a member of `{index}`."
            raise MethodslError(Diagnostic("unknown-member", cause, span, mend))
        positions.append(place)
    return tuple(positions)


def labels_of(run: Run, name: str, positions: Positions) -> tuple[str, ...]:
    """The names of a cell's members."""
    indexes = run.rules.values[name].over
    return tuple(run.labels(index)[at] for index, at in zip(indexes, positions, strict=True))


def cell_name(name: str, members: Sequence[str]) -> str:
    """`GEN[Coal A, 2007]`."""
    return f"{name}[{', '.join(members)}]" if members else name


def cell_mask(run: Run, name: str, positions: Positions) -> Mask:
    """What marks one cell of a computed value for a `Trace`."""
    store = run.compute(name)
    if not positions:
        return ALL
    mask = np.ones(1, np.bool_)
    for members, at in zip(store.members, positions, strict=True):
        mask = mask & (members == at)
    return mask


def cell_value(run: Run, name: str, positions: Positions = ()) -> Plain | None:
    """One cell of the first scenario, or None if it has no value."""
    value = run.rules.values[name]
    cells, scope = run.probe(lambda: value(*(np.array([at]) for at in positions)))
    return None if scope.bad.flat[0] else plain_cell(run, value, cells.flat[0])
