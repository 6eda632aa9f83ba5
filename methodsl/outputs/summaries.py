"""One table for many runs: the scenarios of a sweep, or the projects of a portfolio."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from methodsl.analysis.sweep import OK, Sweep
from methodsl.engine.cells import cell_name
from methodsl.engine.projects import Computation
from methodsl.engine.results import Result
from methodsl.outputs.numbers import shown, visible_unit
from methodsl.outputs.terminal import cells_of, table
from methodsl.project.scenarios import Scenarios
from methodsl.runtime.phrases import plain_cell

_MOST_CELLS = 60
_STATUSES = {True: "eligible", False: "not eligible", None: "not checked"}


def sweep_rows(base: Computation, scenarios: Scenarios, found: Sweep) -> Iterator[Sequence[object]]:
    """A header, then each scenario with its inputs as typed. One that is not ok has no results."""
    run, header, columns = base.run, [], list[Sequence[object]]()
    is_ok = found.status == OK
    for name, cells in found.results.items():
        value = run.rules.values[name]
        unit = f" [{value.unit}]" * bool(visible_unit(value.unit))
        for members, row in zip(
            itertools.product(*map(run.labels, value.over)), cells, strict=True
        ):
            header.append(cell_name(name, members) + unit)
            column = np.full(len(row), None, object)
            kept = row[is_ok].tolist()
            column[is_ok] = (
                kept if value.type == "number" else [plain_cell(run, value, c) for c in kept]
            )
            columns.append(column.tolist())
    varied = [own.header for own in scenarios.columns]
    yield ["name" if "scenario" in varied else "scenario", *varied, "status", *header, "remarks"]
    rows = range(len(scenarios.names))
    inputs = ([_as_typed(own.text(row)) for row in rows] for own in scenarios.columns)
    statuses = [found.words[status] for status in found.status.tolist()]
    yield from zip(scenarios.names, *inputs, statuses, *columns, found.remarks(), strict=True)


def _as_typed(text: str) -> object:
    """A negative number must not be taken for a formula, and get an apostrophe."""
    try:
        return float(text) if text[:1] in ("-", "+") else text
    except ValueError:
        return text


def _status(result: Result) -> str:
    return "error" if result.failed else _STATUSES[result.eligible]


def portfolio_rows(paths: Sequence[Path], results: Sequence[Result]) -> Iterator[Sequence[object]]:
    """A header, then a row for each cell of a project's results, or one on why it has none."""
    header = "project", "file", "methodology", "status"
    yield *header, "result", "members", "value", "unit", "remarks"
    for path, result in zip(paths, results, strict=True):
        head = result.project, str(path), result.methodology, _status(result)
        if not result.results:
            why = " ".join(d.cause for d in result.diagnostics if d.severity == "error")
            yield *head, "", "", None, "", why
        for name, quantity in result.results.items():
            for members, value in cells_of(quantity):
                yield *head, name, ", ".join(members), value, quantity.unit, ""


def _main_cells(result: Result) -> list[list[str]]:
    """The name, the value and the unit of each cell of a project's main result."""
    if not (quantity := result.results.get(result.main)):
        return []
    cells, unit = cells_of(quantity), visible_unit(quantity.unit)
    rows = [[cell_name(result.main, keys), shown(own), unit] for keys, own in cells[:_MOST_CELLS]]
    if len(cells) > _MOST_CELLS:
        rows.append([f"… and {len(cells) - _MOST_CELLS:,} more", "", ""])
    return rows


def portfolio_text(paths: Sequence[Path], results: Sequence[Result]) -> str:
    """A row for each project and year, with its main result."""
    lines, names = [], Counter(result.project for result in results)
    for path, result in zip(paths, results, strict=True):
        name = f"{result.project} ({path})" if names[result.project] > 1 else result.project
        head = [name, result.methodology, _status(result)]
        for cell in _main_cells(result) or [[result.main, "", ""]]:
            lines.append([*head, *cell])
            head = [""] * len(head)
    statuses = list(map(_status, results))
    counts = ", ".join(f"{own}: {statuses.count(own)}" for own in dict.fromkeys(statuses))
    text = table([["Project", "Methodology", "Status", "Result", "Value", ""], *lines], [4])
    return f"{text}\n\n{len(results)} projects. {counts.capitalize()}."
