"""Faults and failed conditions as sentences that name the inputs behind them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from methodsl.runtime.arrays import ALL, NONE, Mask, by_scenario, join, meet, somewhere, without
from methodsl.runtime.declared import Array, Declared, Member
from methodsl.runtime.phrases import cell_in_words, in_words, members_in_words, varying
from methodsl.runtime.run import Run, range_fault
from methodsl.runtime.stores import outside_limits, row_values
from methodsl.runtime.traces import Met, Trace


@dataclass(frozen=True)
class Finding:
    """An error, warning or note about `name`, in the `scenarios` marked.

    The severity `verdict` marks a reason why the project is not eligible. `inputs` are those
    behind it. `cell` is set where the fault lies in a given cell, and is the first such.
    """

    code: str
    severity: str
    name: str
    cause: str
    mend: str = ""
    inputs: tuple[str, ...] = ()
    cell: tuple[int, ...] | None = None
    scenarios: Mask = field(default_factory=lambda: ALL, compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.cause} {self.mend}".strip()


def inputs_behind(trace: Trace, zeros_first: bool = False) -> tuple[str, tuple[str, ...]]:
    """A sentence on the inputs that a trace reached, and their names."""
    run, zeros, others = trace.run, dict[str, str](), dict[str, str]()
    for name, need in trace.needs.items():
        value, store = run.rules.values[name], run.stores[name]
        need = without(need, store.bad)
        if not (value.is_input or name in run.data.rows) or not need.any():
            continue
        is_zero = meet(need, store.values == 0) if zeros_first and value.type == "number" else NONE
        if is_zero.any():
            zeros[name] = _cells_in_words(run, value, store.values, store.members, is_zero)
        else:
            others[name] = _cells_in_words(run, value, store.values, store.members, need, 1)
    lacks = {name: f"`{name}` {lack}" for name, lack in trace.lacks if name not in trace.needs}
    told = {**zeros, **others, **lacks}
    return f" Behind it: {in_words(list(told.values()), '; ')}." if told else "", tuple(told)


def _cells_in_words(
    run: Run, value: Declared, cells: Array, members: Sequence[Member], mask: Mask, most: int = 0
) -> str:
    """ "`x` is 5 t for 2007". With `most`, just the name if the cells are more than that."""
    marked, cells = np.broadcast_arrays(mask, cells)
    if most and np.count_nonzero(marked.any(-1)) > most:
        return f"`{value.name}`"
    picked = cells[marked]
    said = cell_in_words(run, value, picked[0])
    if value.type == "number" and not most and picked.min() != picked.max():
        said = f"{picked.min():.12g} to {cell_in_words(run, value, picked.max())}"
    place = members_in_words(run, [(marked, tuple(zip(value.over, members, strict=True)))])
    return f"`{value.name}` is {said}{place}"


def given_out_of_range(run: Run) -> list[Finding]:
    """Given values outside their range, or their plausible range, whether needed or not."""
    found = []
    for name, rows in run.data.rows.items():
        value, cells = run.rules.values[name], row_values(rows)
        outside, odd = run.out_of_range(value), NONE
        if value.plausible:
            odd = without(outside_limits(value.plausible, cells), outside)
            odd = odd if rows.faulty is None else without(odd, rows.faulty[:, None])
        for mask, severity in (outside, "error"), (odd, "warning"):
            if somewhere(mask):
                fault, mask = range_fault(value, severity), np.broadcast_to(mask, cells.shape)
                members = [position[:, None].astype(np.intp) for position in rows.positions]
                cause = _cells_in_words(run, value, cells, members, mask) + fault.why
                cell = tuple(int(at[mask.any(-1).argmax()]) for at in rows.positions)
                rest = fault.mend, (name,), cell, by_scenario(mask)
                found.append(Finding(fault.code, severity, name, cause, *rest))
    return found


def findings_of(trace: Trace) -> list[Finding]:
    """The faults that a trace met, with like ones together, in the order of declaration."""
    groups: dict[tuple[str, str, str], list[Met]] = {}
    for met in trace.faults:
        if met.fault.severity != "verdict":
            subject = met.fault.subject or met.owner
            groups.setdefault((subject, met.fault.code, met.fault.what), []).append(met)
    rank = {name: place for place, name in enumerate(trace.run.rules.values)}
    order = sorted(groups, key=lambda key: rank.get(key[0], -1))
    return [_finding(trace, key[0], groups[key]) for key in order]


def _finding(trace: Trace, name: str, group: list[Met]) -> Finding:
    run, fault, scenarios = trace.run, group[0].fault, NONE
    for met in group:
        scenarios = join(scenarios, by_scenario(met.mask))
    if fault.code == "faulty-input":
        cause = f"`{name}` {fault.what}."
        return Finding(fault.code, "error", name, cause, scenarios=scenarios)
    places = []
    for met in reversed(group):
        variables = met.fault.variables
        if variables is None:
            own = len(run.rules.values[met.owner].over) if met.owner in run.rules.values else 0
            inner = met.scope.variables[own:]
            variables = met.scope.variables[:own] + varying(met.mask, inner)
        places.append((met.mask, variables))
    lead = f"`{name}` {fault.what}{members_in_words(run, places)}"
    if not fault.what:
        store, mask = run.stores[name], group[-1].mask
        cells = store.values if len(group) == 1 and mask.ndim <= store.values.ndim else None
        if cells is not None and name not in run.rules.recurrences:
            lead = _cells_in_words(run, run.rules.values[name], cells, store.members, mask)
        else:
            lead = f"`{name}` has a value{members_in_words(run, places)}"
    if fault.code != "missing-value":
        behind, inputs = inputs_behind(Trace(run, {}, group), fault.code == "division-by-zero")
        cause = lead + fault.why + behind
        return Finding(fault.code, fault.severity, name, cause, fault.mend, inputs, None, scenarios)
    readers = [*trace.readers.get(name, ()), *(met.owner for met in group if met.owner != name)]
    readers = [reader for reader in dict.fromkeys(readers) if reader]
    cause, mend = lead + fault.why, fault.mend
    if readers:
        names = in_words([f"`{reader}`" for reader in readers])
        cause += f" {names} {'need' if readers[1:] else 'needs'} it."
    if len(readers) == 1 and run.rules.values[readers[0]].is_input:
        mend += f" Or state `{readers[0]}` itself."
    return Finding(fault.code, "error", name, cause, mend, (name,), None, scenarios)
