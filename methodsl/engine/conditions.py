"""The conditions that applied to a run, and the path through each decision."""

from __future__ import annotations

from methodsl.engine.results import Answer, Condition
from methodsl.model.interface import Interface, Value
from methodsl.runtime.arrays import meet, without
from methodsl.runtime.verdicts import Assessment


def conditions_of(interface: Interface, assessment: Assessment) -> tuple[Condition, ...]:
    """Each one with its verdict, for a run of one scenario."""
    found = []
    for name, need in assessment.conditions.items():
        value, store = interface.values[name], assessment.trace.run.stores[name]
        met: bool | None = True
        if store.values.size and without(without(need, store.bad), store.values).any():
            met = False
        elif store.values.size and meet(need, store.bad).any():
            met = None
        description = " ".join(value.description.split())
        found.append(Condition(name, description, met, *_path(interface, value, assessment)))
    return tuple(found)


def _path(
    interface: Interface, decision: Value, assessment: Assessment
) -> tuple[tuple[Answer, ...], str]:
    path, name = [], next(iter(decision.steps), "")
    while name:
        step = interface.values[name]
        taken = [case == 0 for case in (0, 1) if (name, 1, case) in assessment.trace.taken]
        answer = taken[0] if taken else None
        path.append(Answer(name.rpartition(".")[2], " ".join(step.description.split()), answer))
        way = None if answer is None else step.yes if answer else step.no
        if way is None or way.kind != "step":
            return tuple(path), way.text if way else ""
        name = way.text
    return (), ""
