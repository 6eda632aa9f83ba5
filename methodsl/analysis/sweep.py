"""Running a project under many scenarios at once, each of which stands or falls by itself."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from methodsl.analysis.batches import batches, cells_in, cells_of
from methodsl.analysis.scenario_run import Interim, ScenarioRun
from methodsl.analysis.varying import inputs_of
from methodsl.diagnostics import Diagnostic, MethodslError
from methodsl.diagnostics.catalogue import codes
from methodsl.engine.projects import Computation
from methodsl.project.scenarios import Scenarios, Varied
from methodsl.runtime.arrays import join, somewhere
from methodsl.runtime.declared import Array
from methodsl.runtime.findings import Finding
from methodsl.runtime.run import Run
from methodsl.runtime.verdicts import assess

OK, NOT_ELIGIBLE, ERROR = range(3)
MAX_RESULT_CELLS = 200_000_000


@dataclass(frozen=True)
class Sweep:
    """A result has a row for each of its cells, and a column for each scenario.

    `words` has the name of each `status`. `findings` are texts, and the scenarios they are about.
    """

    status: Array
    results: dict[str, Array]
    words: tuple[str, str, str]
    findings: list[tuple[str, Array]]

    def remarks(self) -> list[str]:
        """For each scenario, why it has no results and what it is warned of."""
        texts = np.full(len(self.status), "", object)
        for text, scenarios in self.findings:
            texts[scenarios] += f"{text} "
        return [text.strip() for text in texts.tolist()]


def sweep(base: Computation, scenarios: Scenarios) -> Sweep:
    """`base` is the project as it stands. It need not be eligible, or have all its inputs."""
    count, run, faulty = len(scenarios.names), base.run, scenarios.faulty
    sizes = {name: math.prod(run.shape(run.rules.values[name])) for name in base.result_names}
    if sum(sizes.values()) * count > MAX_RESULT_CELLS:
        cause = f"The results would have more than {MAX_RESULT_CELLS:,} cells."
        mend = "Use `--get`, or fewer scenarios."
        raise MethodslError(Diagnostic("over-limit", cause, None, mend))
    words = "not checked" if base.asked else "eligible", "not eligible", "error"
    unread = "A cell of this row cannot be read.", faulty
    found = Sweep(faulty * np.int8(ERROR), {}, words, [unread])
    cells = cells_in(run, [*run.stores, *(own.name for own in scenarios.varied)])
    for picked in _batches_of(scenarios, cells):
        _run_batch(base, scenarios.varied, picked, found)
    for name in [own for own in sizes if own not in found.results]:  # no scenario could be read
        found.results[name] = np.empty((sizes[name], count))
    return found


def _batches_of(scenarios: Scenarios, cells: int) -> Iterator[Array | slice]:
    """The scenarios of one batch state the same cells."""
    blanks = [own.present for own in scenarios.varied if not own.present.all()]
    if not blanks and not scenarios.faulty.any():
        yield from batches(len(scenarios.faulty), cells)
        return
    sound = np.flatnonzero(~scenarios.faulty)
    marks = np.packbits([*blanks, scenarios.faulty], axis=0)[:, sound]
    patterns = np.unique(marks, axis=1, return_inverse=True)[1].ravel()
    order = np.argsort(patterns, kind="stable")
    for group in np.split(sound[order], np.flatnonzero(np.diff(patterns[order])) + 1):
        yield from (group[part] for part in batches(len(group), cells))


def _run_batch(
    base: Computation, varied: Sequence[Varied], picked: Array | slice, into: Sweep
) -> None:
    rules, count = base.run.rules, len(into.status[picked])
    rows, factors = inputs_of(base.run, varied, picked)
    data = replace(base.run.data, rows=rows, scenarios=count)
    asked = base.result_names if base.asked else None
    interim = Interim(rules, base.prepared.evaluator.readers, base.result_names)
    run = ScenarioRun(rules, data, factors, interim)
    found = assess(run, asked)
    if any(finding.code == "overflow" for finding in found.findings):
        run = ScenarioRun(rules, data, factors, None)  # to name the equation where it starts
        found = assess(run, asked)
    if somewhere(join(found.failed, found.rejected)):
        status = np.where(found.rejected, NOT_ELIGIBLE, OK)
        into.status[picked] = np.where(found.failed, ERROR, status)
    for finding in found.findings:
        if remark := _remark(base, finding):
            own = np.arange(picked.start, picked.stop) if isinstance(picked, slice) else picked
            into.findings.append((remark, own[np.broadcast_to(finding.scenarios, count)]))
    for name in base.result_names:
        _keep_result(run, name, picked, into)


def _keep_result(run: Run, name: str, picked: Array | slice, into: Sweep) -> None:
    cells, count = cells_of(run, name), len(into.status)
    cells = cells.reshape(math.prod(cells.shape[:-1]), cells.shape[-1])
    if run.data.scenarios == count:
        into.results[name] = np.broadcast_to(cells, (len(cells), count))
        return
    if name not in into.results:
        is_text = run.rules.values[name].type in ("text", "choice")
        into.results[name] = np.empty((len(cells), count), object if is_text else float)
    into.results[name][:, picked] = cells


def _remark(base: Computation, finding: Finding) -> str:
    """A finding's own words quote the numbers of the whole batch, so they are not used."""
    name, code = finding.name, finding.code
    if finding.severity == "note" or code in ("no-evidence", "not-checked"):
        return ""
    if code == "faulty-input":  # a fault of the project's data, or a range that is told by itself
        held = base.prepared.reading.when_needed.get(name, ())
        return next((fault.cause for fault in held if fault.severity == "error"), "")
    if code == "missing-value":
        return f"{name} is missing."
    if code in ("not-eligible", "methodology-warning"):
        lead = "Fails at" if code == "not-eligible" else "Warning"
        about = base.run.rules.values[name].description.rstrip(".")
        return f"{lead} {name} ({about})." if about else f"{lead} {name}."
    meaning = next(area[code] for area in codes().values() if code in area)
    return f"{name}: {meaning.replace('`', '')}"
