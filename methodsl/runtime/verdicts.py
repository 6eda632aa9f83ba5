"""A whole assessment: the conditions, the results, and the warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from methodsl.runtime.arrays import (
    ALL,
    NONE,
    Mask,
    as_mask,
    by_scenario,
    cells_at,
    join,
    marked_cells,
    meet,
    whole_axes,
    without,
)
from methodsl.runtime.declared import Declared
from methodsl.runtime.findings import Finding, findings_of, given_out_of_range, inputs_behind
from methodsl.runtime.phrases import in_words, members_in_words
from methodsl.runtime.run import Run
from methodsl.runtime.scopes import Scope
from methodsl.runtime.traces import Met, Trace


@dataclass(frozen=True)
class Assessment:
    """What a run came to. Each mask has one entry a scenario, or one for all.

    A scenario that is `rejected` is not eligible, and needs no result. One that `failed` has an
    error. `conditions` has each `require` and decision that applied, with the cells it applied to.
    `trace` has what they and the results needed, and `checks` what the warnings did.
    """

    findings: list[Finding]
    rejected: Mask
    failed: Mask
    conditions: dict[str, Mask]
    trace: Trace
    checks: Trace


def assess(
    run: Run, get: Sequence[str] | None = None, also: Mapping[str, Mask] | None = None
) -> Assessment:
    """Check eligibility and compute the results, and `also` those cells.

    With `get`, compute just those values.
    """
    values = run.rules.values.values()
    roots = {**(also or {}), **dict.fromkeys(run.rules.results if get is None else get, ALL)}
    tests = [v for v in values if v.kind in ("require", "decision") and get is None]
    conditions = {test.name: ALL for test in tests if not test.guards}
    while True:
        for name in [*conditions, *roots]:
            run.compute(name)
        trace = Trace(run, {**conditions, **roots})
        guarded = {v.name: need for v in tests if (need := _guarded(trace, v)) is not NONE}
        if all(not without(need, conditions.get(n, NONE)).any() for n, need in guarded.items()):
            break
        conditions.update(guarded)
    conditions = {test.name: conditions[test.name] for test in tests if test.name in conditions}
    verdicts = [found for name, need in conditions.items() for found in _failures(run, name, need)]
    rejected = _scenarios(verdicts)
    for name in [*conditions, *roots]:
        for fault in filter(None, map(run.index_fault, run.rules.values[name].over)):
            trace.faults.append(Met(fault, name, Scope(1, 1, ()), ALL))
    found = [
        replace(finding, scenarios=counted)
        for finding in findings_of(trace)
        if (counted := without(finding.scenarios, rejected)).any()
    ]
    needs = {
        v.name: _guarded(trace, v) if v.guards else ALL if get is None else NONE
        for v in values
        if v.kind == "warn"
    }
    needs = {name: need for name, need in needs.items() if need is not NONE}
    warnings = [w for name, need in needs.items() for w in _warnings(run, name, need)]
    errors = given_out_of_range(run) + found
    failed = _scenarios([finding for finding in errors if finding.severity == "error"])
    stopped = join(failed, rejected)
    warnings = [w for w in warnings if w.code != "not-checked" or not stopped.all()]
    findings = errors + verdicts + warnings
    return Assessment(findings, rejected, failed, conditions, trace, Trace(run, needs))


def _scenarios(findings: Sequence[Finding]) -> Mask:
    marked = NONE
    for finding in findings:
        marked = join(marked, finding.scenarios)
    return as_mask(marked)


def _guarded(trace: Trace, condition: Declared) -> Mask:
    """The cells of a condition that apply: member by member where it shares a guard's indexes."""
    run, applies = trace.run, NONE
    for name in condition.guards:
        if name in trace.needs and run.stores[name].values.size:
            over, store = run.rules.values[name].over, run.stores[name]
            shared = [index for index in condition.over if index in over]
            members = [store.members[over.index(index)] for index in shared]
            cells = marked_cells(trace.needs[name], members, [run.size(i) for i in shared])
            axes = whole_axes(run.shape(condition))
            applies = join(
                applies, cells_at(cells, [axes[condition.over.index(i)] for i in shared])
            )
    return _whole(run, condition, applies)


def _whole(run: Run, value: Declared, mask: Mask) -> Mask:
    shape = run.shape(value)
    return marked_cells(as_mask(mask), whole_axes(shape), shape)


def _where_it_is(run: Run, name: str, need: Mask, truth: bool) -> Mask:
    store = run.compute(name)
    if not store.values.size:
        return NONE
    cells = as_mask(store.values)
    found = meet(need, cells) if truth else without(need, cells)
    return _whole(run, run.rules.values[name], without(found, store.bad))


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


def _place(run: Run, value: Declared, mask: Mask) -> str:
    members = run.stores[value.name].members
    return members_in_words(run, [(mask, tuple(zip(value.over, members, strict=True)))])


def _failures(run: Run, name: str, need: Mask) -> list[Finding]:
    value, failing = run.rules.values[name], _where_it_is(run, name, need, False)
    if failing is NONE:
        return []
    trace = Trace(run, {name: failing})
    if value.kind == "require":
        behind, inputs = inputs_behind(trace)
        text = f' ("{value.description.rstrip(".")}")' if value.description else ""
        cause = f"The condition `{name}`{text} is not met{_place(run, value, failing)}.{behind}"
        return [_about(failing, "not-eligible", "verdict", name, cause, value.mend, inputs)]
    found = []
    for met in trace.faults:
        if met.fault.severity == "verdict" and met.owner.startswith(f"{name}."):
            behind, inputs = inputs_behind(Trace(run, {met.owner: met.mask}))
            text = f": {_sentence(met.fault.what)}" if met.fault.what else "."
            cause = (
                f"`{name}` ends in a rejection at `{met.owner.rpartition('.')[2]}`{text}{behind}"
            )
            found.append(
                _about(met.mask, "not-eligible", "verdict", met.owner, cause, value.mend, inputs)
            )
    return found


def _warnings(run: Run, name: str, need: Mask) -> list[Finding]:
    value, holding = run.rules.values[name], _where_it_is(run, name, need, True)
    found, store = [], run.stores[name]
    subject, _, watch = name.rpartition(".")
    if holding is not NONE and watch == "evidence":
        cause = f"No evidence is cited for `{subject}`. Asked for: {_sentence(value.description)}"
        mend = f'Name the document under `[evidence]` in the project file: `{subject} = "…"`.'
        found.append(_about(holding, "no-evidence", "warning", name, cause, mend, (subject,)))
    elif holding is not NONE:
        behind, inputs = inputs_behind(Trace(run, {name: holding}))
        behind = behind if len(inputs) <= 4 else ""
        text = _sentence(value.description or "Its condition holds")
        cause = f"`{name}`{_place(run, value, holding)}: {text}{behind}"
        found.append(
            _about(holding, "methodology-warning", value.level, name, cause, value.mend, inputs)
        )
    unknown = _whole(run, value, meet(need, store.bad)) if store.values.size else NONE
    if unknown is not NONE:
        faults = [f for f in findings_of(Trace(run, {name: unknown})) if f.severity == "error"]
        lacking = [f"`{fault.name}`" for fault in faults if fault.code == "missing-value"]
        others = [fault.cause for fault in faults if fault.code != "missing-value"]
        why = [f"It needs {in_words(lacking)}."] * bool(lacking) + others[:1]
        text = f" ({value.description.rstrip('.')})" if value.description else ""
        cause = " ".join([f"The check `{name}`{text} could not be made.", *why])
        inputs = tuple(fault.name for fault in faults)
        mend = "Give those values to have it made." if lacking else ""
        found.append(_about(unknown, "not-checked", value.level, name, cause, mend, inputs))
    return found


def _about(
    cells: Mask, code: str, severity: str, name: str, cause: str, mend: str, inputs: tuple[str, ...]
) -> Finding:
    """A finding for the scenarios that have one of these cells."""
    return Finding(code, severity, name, cause, mend, inputs, scenarios=by_scenario(cells))
