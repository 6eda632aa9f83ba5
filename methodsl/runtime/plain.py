"""Inputs and results as plain Python values, for an evaluator that is used on its own."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from methodsl.runtime.arrays import whole_axes
from methodsl.runtime.declared import Declared, Rules
from methodsl.runtime.findings import Finding
from methodsl.runtime.members import day_number
from methodsl.runtime.periods import TIME_CODES, Calendar
from methodsl.runtime.phrases import in_words, plain_cell
from methodsl.runtime.rows import Data, Rows
from methodsl.runtime.run import Run
from methodsl.runtime.verdicts import assess


@dataclass(frozen=True)
class Evaluation:
    """The outcome. `eligible` is None if that was not checked, and if False there are no results.

    `results` are in the declared units, in one dict within another for each index.
    """

    eligible: bool | None
    results: dict[str, Any]
    findings: list[Finding]


class EvaluationError(ValueError):
    """The inputs are wrong or incomplete. `findings` has every fault."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        super().__init__(findings)
        self.findings = list(findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


def nested_cells(run: Run, name: str, scenario: int = 0) -> Any:
    """A value by member, as JSON can hold it. A cell that has no value is None."""
    value = run.rules.values[name]
    shape = run.shape(value)
    if not math.prod(shape):
        return {}
    cells, scope = run.probe(lambda: value(*whole_axes(shape)), len(shape) + 1)
    cells, bad = (
        np.broadcast_to(a[..., scenario % a.shape[-1]], shape) for a in (cells, scope.bad)
    )

    def nest(part: Any, unknown: Any, indexes: Sequence[str]) -> Any:
        if not indexes:
            return None if unknown else plain_cell(run, value, part)
        rows = zip(run.labels(indexes[0]), part, unknown, strict=True)
        return {label: nest(row, own, indexes[1:]) for label, row, own in rows}

    return nest(cells.tolist(), bad.tolist(), value.over)


def evaluate_rules(
    rules: Rules,
    inputs: Mapping[str, Any],
    period: tuple[dt.date, dt.date],
    year_starts: str,
    get: Sequence[str] | None,
    evidence: Iterable[str],
) -> Evaluation:
    """What `evaluate` does."""
    evidence = frozenset(evidence)
    faults = [
        Finding("unknown-name", "error", name, f"{rules.name} has no {what} named `{name}`.")
        for names, known, what in (
            (get or (), rules.values, "value"),
            (inputs, [name for name, value in rules.values.items() if value.is_input], "input"),
            (sorted(evidence), [*rules.values, *rules.records], "input or record"),
        )
        for name in names
        if name not in known
    ]
    if faults:
        raise EvaluationError(faults)
    run = Run(rules, _plain_data(rules, inputs, Calendar(*period, year_starts), evidence))
    found = assess(run, get)
    if found.failed.any():
        raise EvaluationError([f for f in found.findings if f.severity == "error"])
    if found.rejected.any():
        return Evaluation(False, {}, found.findings)
    results = {name: nested_cells(run, name) for name in (rules.results if get is None else get)}
    return Evaluation(True if get is None else None, results, found.findings)


def _plain_data(
    rules: Rules, inputs: Mapping[str, Any], calendar: Calendar, evidence: frozenset[str]
) -> Data:
    faults: list[Finding] = []
    listed = {name: list(_leaves(rules.values[name], (), own)) for name, own in inputs.items()}
    members = {index: dict.fromkeys(listed.fixed) for index, listed in rules.indexes.items()}
    for name, leaves in listed.items():
        for axis, index in enumerate(rules.values[name].over):
            if index not in TIME_CODES and not rules.indexes[index].fixed:
                members[index].update({keys[axis]: None for keys, _ in leaves if keys[axis:]})
    labels = {
        index: list(names or rules.indexes[index].default) for index, names in members.items()
    }
    for index, names in labels.items():
        numbers = [int(name) for name in names if name.removeprefix("-").isdecimal()]
        if rules.indexes[index].numbered and names:
            labels[index] = [str(number) for number in sorted(numbers)]
            if not numbers or len(numbers) != max(numbers) - min(numbers) + 1:
                cause = f"The members of `{index}` must be whole numbers, with none left out."
                faults.append(Finding("bad-value", "error", index, cause))
    places = {i: {n: at for at, n in enumerate(names)} for i, names in labels.items()}
    for index in {i for name in listed for i in rules.values[name].over if i in TIME_CODES}:
        places[index] = {label: at for at, label in enumerate(calendar.labels(index))}
    rows = {}
    for name, leaves in listed.items():
        try:
            rows[name] = _plain_rows(rules.values[name], leaves, places)
        except ValueError as error:
            faults.append(Finding("bad-value", "error", name, f"`{name}` {error}."))
    if faults:
        raise EvaluationError(faults)
    return Data(calendar, labels, rows, evidence)


def _leaves(value: Declared, keys: tuple[str, ...], own: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(own, Mapping) and len(keys) < len(value.over):
        for key, inner in own.items():
            yield from _leaves(value, (*keys, str(key)), inner)
    else:
        yield keys, own


def _plain_rows(
    value: Declared, leaves: list[tuple[Any, Any]], places: Mapping[str, Mapping[str, int]]
) -> Rows:
    cells = {}
    for keys, cell in leaves:
        if cell is None or (isinstance(cell, Real) and math.isnan(cell)):
            continue
        if len(keys) < len(value.over):
            raise ValueError(f"needs a dict with a value for each {value.over[len(keys)]}")
        for index, key in zip(value.over, keys, strict=True):
            if key not in places[index]:
                raise ValueError(f'is given for "{key}", which is not a member of {index}')
        place = tuple(places[index][key] for index, key in zip(value.over, keys, strict=True))
        if place in cells:
            raise ValueError(f"is given twice for {', '.join(keys)}")
        cells[place] = _stored_cell(value, cell, places)
    positions = np.array(list(cells), np.intp).reshape(len(cells), len(value.over))
    return Rows(tuple(positions.T), np.array(list(cells.values())))


def _stored_cell(value: Declared, cell: Any, places: Mapping[str, Mapping[str, int]]) -> Any:
    is_truth = isinstance(cell, bool | np.bool_)
    known = list(places[value.member_of]) if value.member_of else value.choices
    if value.type == "number" and isinstance(cell, Real) and not is_truth and math.isfinite(cell):
        return float(cell)
    if value.type == "date" and isinstance(cell, dt.date | str):
        return day_number(str(cell))
    if (value.type == "boolean" and is_truth) or (value.type == "text" and isinstance(cell, str)):
        return cell
    if str(cell) in known:
        return known.index(str(cell)) if value.member_of else str(cell)
    wanted = f"one of {in_words(known)}" if known else f"a {value.type}"
    raise ValueError(f"must be {wanted}{f' in {value.unit}' * bool(value.unit)}, not {cell!r}")
