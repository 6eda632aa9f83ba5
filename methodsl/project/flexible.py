"""Settling the units that the data choose, such as tonnes for coal and cubic metres for gas."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from methodsl.diagnostics import Label
from methodsl.project.combining import survivors
from methodsl.project.context import Context
from methodsl.project.series import Series
from methodsl.project.table import Ints
from methodsl.runtime.rows import Rows


def settle_units(
    context: Context, by_input: Mapping[str, Sequence[Series]]
) -> dict[str, dict[str, str]]:
    """For each flexible unit, each member's choice. A member's inputs must agree on it."""
    votes: dict[tuple[str, str], dict[str, tuple[Series, int]]] = {}
    for name, all_series in by_input.items():
        if not any(fit.choices for series in all_series for fit in series.fits.values()):
            continue
        value = context.interface.values[name]
        for series, alive in zip(all_series, survivors(context, value, all_series), strict=True):
            codes = series.cells.unit_codes
            for code, fit in series.fits.items():
                readings = np.flatnonzero(
                    alive if codes is None else alive & (series.pick(codes) == code)
                )
                for unit, choice in fit.choices:
                    for member, reading in _voters(context, series, unit, readings).items():
                        votes.setdefault((unit, member), {}).setdefault(choice, (series, reading))
    chosen: dict[str, dict[str, str]] = {}
    for (unit, member), choices in votes.items():
        chosen.setdefault(unit, {})[member] = next(iter(choices))
        if len(choices) > 1:
            _report_mixed(context, member, choices)
    return chosen


def _voters(context: Context, series: Series, unit: str, readings: Ints) -> dict[str, int]:
    """The first of these readings for each member of a unit's index, or under "" for all."""
    index, indexes = context.interface.units[unit].index, series.field.value.indexes
    if index not in indexes:
        return {"": int(readings[0])} if len(readings) else {}
    members, firsts = np.unique(series.positions[indexes.index(index)][readings], return_index=True)
    labels = context.labels(index)
    return {labels[member]: readings[at] for member, at in zip(members, firsts, strict=True)}


def _report_mixed(context: Context, member: str, choices: dict[str, tuple[Series, int]]) -> None:
    (first, (one, a)), (second, (other, b)) = list(choices.items())[:2]
    names = one.field.value.name, other.field.value.name
    cause = (
        f"{f'For {member}, ' if member else ''}`{names[1]}` is in `{other.unit(b)}` but "
        f"`{names[0]}` is in `{one.unit(a)}`, and `{second}` does not convert to `{first}`."
    )
    mend = f"Measure {member or 'it'} in one way throughout: in `{first}` or in `{second}`."
    label = Label(one.span(a), one.typed(a))
    context.say("mixed-measures", cause, other.span(b), mend, labels=[label])
    context.faulty.update(names)


def choice_rows(context: Context, chosen: Mapping[str, Mapping[str, str]]) -> dict[str, Rows]:
    """The choices, for the formulas that ask about them."""
    rows = {}
    for unit, choices in chosen.items():
        if value := context.interface.values.get(unit):
            lists = map(context.labels, value.indexes)
            places = [[own.index(member) for member in choices if member] for own in lists]
            words = [choice for member, choice in choices.items() if member or not places]
            rows[unit] = Rows(tuple(np.array(at, np.intp) for at in places), np.array(words))
    return rows
