"""All of an input's readings as one value a cell: agreement, rollups and overrides."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from methodsl.diagnostics import Label
from methodsl.model.interface import Value
from methodsl.project.context import Context
from methodsl.project.coverage import check_gaps, check_sampling
from methodsl.project.pile import Pile, flatten, pile_up, unflatten
from methodsl.project.series import Series
from methodsl.project.table import Ints, Mask
from methodsl.runtime.rows import Rows

_REDUCERS: dict[str, np.ufunc] = {
    "sum": np.add,
    "mean": np.add,
    "min": np.minimum,
    "max": np.maximum,
}


def combine(context: Context, value: Value, series: Sequence[Series]) -> Rows | None:
    """An input's cells. Series of one rank must agree, and those of a higher rank replace them."""
    shape = context.shape(value)
    if math.prod(shape) >= 2**62:
        cause = f"`{value.name}` has more cells than can be numbered."
        context.say("over-limit", cause, series[0].field.column.span, "Use fewer members.")
        context.faulty.add(value.name)
        return None
    given = sorted((s for s in series if len(s.values)), key=lambda s: s.rank, reverse=True)
    # An empty column, as in a template that nobody filled in, does not stand for zeros.
    if not given and not (value.absent_is_zero and any(s.cells.present.any() for s in series)):
        return None
    if not given or (len(given) == 1 and given[0].unique):
        only = (given or series)[0]
        return Rows(only.positions, only.values, only.faulty)
    layers: list[tuple[Ints, np.ndarray, Mask]] = []
    taken = np.zeros(0, np.int64)
    for _, alike in itertools.groupby(given, lambda s: s.rank):
        pile = pile_up(context, value, list(alike), taken)
        if len(pile.cell):
            layers.append(_reduce(context, value, pile))
            taken = np.concatenate([taken, layers[-1][0]])
    _, values, faulty = (np.concatenate(parts) for parts in zip(*layers, strict=True))
    return Rows(unflatten(taken, shape), values, faulty if faulty.any() else None)


def survivors(context: Context, value: Value, series: Sequence[Series]) -> list[Mask]:
    """For each series, which of its readings no series of a higher rank replaces."""
    shape = context.shape(value)
    cells = [flatten(each.positions, shape, len(each.values)) for each in series]
    masks = []
    for each, own in zip(series, cells, strict=True):
        above = [cell for other, cell in zip(series, cells, strict=True) if other.rank > each.rank]
        masks.append(~np.isin(own, np.concatenate(above)) if above else np.ones(len(own), bool))
    return masks


def _reduce(context: Context, value: Value, pile: Pile) -> tuple[Ints, np.ndarray, Mask]:
    same = pile.cell[1:] == pile.cell[:-1]
    if value.rollup:
        same &= (pile.start[1:] == pile.start[:-1]) & (pile.end[1:] == pile.end[:-1])
        same &= pile.turn[1:] == pile.turn[:-1]
    if same.any():
        differ = same & (pile.values[1:] != pile.values[:-1]) & ~pile.faulty[1:] & ~pile.faulty[:-1]
        _clash(context, value, pile, np.flatnonzero(differ), "conflicting-values")
        if value.rollup == "sum":
            _note_repeats(context, value, pile, np.flatnonzero(same & (pile.values[1:] != 0)))
        firsts = np.flatnonzero(np.append(True, ~same))
        faulty = np.logical_or.reduceat(pile.faulty, firsts)
        pile = pile.take(firsts)
        pile.faulty = faulty
    follows = pile.cell[1:] == pile.cell[:-1]
    if not follows.any() and all(series.direct for series in pile.series):
        return pile.cell, pile.values, pile.faulty
    clash = follows & (pile.start[1:] < pile.end[:-1])
    _clash(context, value, pile, np.flatnonzero(clash), "overlapping-readings")
    firsts = np.flatnonzero(np.append(True, ~follows))
    if value.rollup == "mean":
        steps = [_step(series) for series in pile.series]
        kinds = np.array([steps.index(step) for step in steps])[pile.which]
        mixed = follows & (kinds[1:] != kinds[:-1]) & ~pile.faulty[1:] & ~pile.faulty[:-1]
        _clash(context, value, pile, np.flatnonzero(mixed), "mixed-steps")
    faulty = np.logical_or.reduceat(pile.faulty, firsts)
    if not value.rollup or value.type.kind != "number":
        return pile.cell[firsts], pile.values[firsts], faulty
    with np.errstate(over="ignore", invalid="ignore"):
        values = _REDUCERS[value.rollup].reduceat(pile.values, firsts)
    if value.rollup == "sum":
        if not value.absent_is_zero:
            faulty |= check_gaps(context, value, pile, firsts)
    elif not context.example:
        check_sampling(context, value, pile, firsts)
    if value.rollup == "mean":
        # Rounding must not carry a mean past its readings, and so perhaps past a bound.
        low, high = (ufunc.reduceat(pile.values, firsts) for ufunc in (np.minimum, np.maximum))
        values = np.clip(values / np.diff(firsts, append=len(pile.cell)), low, high)
    return pile.cell[firsts], values, faulty


def _note_repeats(context: Context, value: Value, pile: Pile, at: Ints) -> None:
    """An amount that two tables give alike counts once, though they may be two deliveries."""
    at = at[(pile.which[at] != pile.which[at + 1]) & ~pile.faulty[at] & ~pile.faulty[at + 1]]
    if len(at) and not context.example:
        (one, a), (other, b) = (pile.reading(int(at[0]) + step) for step in (0, 1))
        cause = f"{other.typed(b)} of `{value.name}` is also given elsewhere, and counts once."
        cause += _and_the_rest(at)
        mend = "If they are two amounts, give their sum in one place."
        labels = [Label(one.span(a), "also here")]
        context.say("left-out", cause, other.span(b), mend, "note", labels)


def _and_the_rest(readings: Ints) -> str:
    more = len(readings) - 1
    return f" The same goes for {more:,} more of its readings." if more else ""


def _step(series: Series) -> str:
    line = series.keyed.timeline
    return "sample" if series.samples else line.step if line else "whole"


_CLASHES = {
    "conflicting-values": ("is {1} here, but {0} elsewhere", "Keep the right one."),
    "overlapping-readings": (
        "has readings whose times overlap, so some would count twice",
        "Give each stretch of time in one table only.",
    ),
    "mixed-steps": (
        "would be a mean of readings that stand for different lengths of time",
        "Give all its readings at one step.",
    ),
}


def _clash(context: Context, value: Value, pile: Pile, at: Ints, code: str) -> None:
    """Report readings `at` and the one after each, once for each pair of columns."""
    if not len(at):
        return
    pile.faulty[at] = pile.faulty[at + 1] = True
    pairs = pile.which[at] * len(pile.series) + pile.which[at + 1]
    for pair in np.unique(pairs)[:20]:
        alike = at[pairs == pair]
        (one, a), (other, b) = (pile.reading(int(alike[0]) + step) for step in (0, 1))
        cell = context.cell(value, (int(position[b]) for position in other.positions))
        if not other.direct and value.rollup and other.keyed.timeline:
            cell = f"`{value.name}` for {other.keyed.label(other.row(b))}"
        what, mend = _CLASHES[code]
        cause = f"{cell} {what.format(one.typed(a), other.typed(b))}.{_and_the_rest(alike)}"
        if one is other and code == "conflicting-values":
            by = f"for each {' and '.join(value.indexes)}" if value.indexes else "in all"
            mend = f"It has one value {by}, so where a table repeats it the repeats must agree."
        context.say(code, cause, other.span(b), mend, labels=[Label(one.span(a), one.typed(a))])
