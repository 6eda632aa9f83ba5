"""Running a project under many scenarios at once, each of which stands or falls by itself."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from methodsl.analysis.batches import batches, cells_in
from methodsl.diagnostics import Diagnostic, MethodslError
from methodsl.diagnostics.catalogue import codes
from methodsl.engine.projects import Computation
from methodsl.project.scenarios import Scenarios, Varied
from methodsl.runtime.arrays import whole_axes
from methodsl.runtime.declared import Array
from methodsl.runtime.findings import Finding
from methodsl.runtime.rows import Rows
from methodsl.runtime.run import Run
from methodsl.runtime.stores import flat_places, row_values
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
    found = Sweep(faulty.astype(np.int8) * np.int8(ERROR), {}, words, [unread])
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
    data, count = base.run.data, len(into.status[picked])
    rows = dict(data.rows)
    for own in sorted(varied, key=lambda own: (own.is_factor, own.positions is not None)):
        if own.present[picked][0]:
            if own.is_factor and base.interface.values[own.name].has_default:
                before = Run(base.run.rules, replace(data, rows=rows, scenarios=count))
                rows[own.name] = _with_defaults(before, own.name)
            rows[own.name] = _with(base.run, rows.get(own.name), own, own.values[picked])
    run = Run(base.run.rules, replace(data, rows=rows, scenarios=count))
    found = assess(run, base.result_names if base.asked else None)
    into.status[picked] = np.where(found.failed, ERROR, np.where(found.rejected, NOT_ELIGIBLE, OK))
    for finding in found.findings:
        if finding.severity != "note" and finding.code not in ("no-evidence", "not-checked"):
            own_scenarios = (
                np.arange(picked.start, picked.stop) if isinstance(picked, slice) else picked
            )
            marked = own_scenarios[np.broadcast_to(finding.scenarios, count)]
            into.findings.append((_remark(run, finding), marked))
    for name in base.result_names:
        cells = cells_of(run, name)
        cells = cells.reshape(math.prod(cells.shape[:-1]), cells.shape[-1])
        if count == len(into.status):
            into.results[name] = np.broadcast_to(cells, (len(cells), count))
            continue
        if name not in into.results:
            is_text = run.rules.values[name].type in ("text", "choice")
            into.results[name] = np.empty(
                (len(cells), len(into.status)), object if is_text else float
            )
        into.results[name][:, picked] = cells


def cells_of(run: Run, name: str) -> Array:
    """All of a value's cells, by scenario."""
    value = run.rules.values[name]
    shape = run.shape(value)
    cells, _ = run.probe(lambda: value(*whole_axes(shape)), len(shape) + 1)
    return np.broadcast_to(cells, (*shape, cells.shape[-1]))


def _with_defaults(run: Run, name: str) -> Rows:
    """An input's cells, given or not. One with no value in some scenario is NaN there."""
    cells = np.where(run.compute(name).bad, np.nan, cells_of(run, name))
    shape, cells = cells.shape[:-1], cells.reshape(-1, cells.shape[-1])
    kept = np.asarray(~np.isnan(cells).all(axis=1) | (not shape))
    return Rows(tuple(np.indices(shape).reshape(len(shape), len(kept))[:, kept]), cells[kept])


def _remark(run: Run, finding: Finding) -> str:
    """A finding's own words quote the numbers of the whole batch, so they are not used."""
    value = run.rules.values.get(finding.name)
    if finding.code == "missing-value":
        return f"{finding.name} is missing."
    if value and finding.code in ("not-eligible", "methodology-warning"):
        lead = "Fails at" if finding.code == "not-eligible" else "Warning"
        return (
            f"{lead} {finding.name}"
            + f" ({value.description.rstrip('.')})" * bool(value.description)
            + "."
        )
    meaning = next(area[finding.code] for area in codes().values() if finding.code in area)
    return f"{finding.name}: {meaning.replace('`', '')}"


def _with(run: Run, old: Rows | None, own: Varied, values: Array) -> Rows:
    """An input's rows, with one column of the scenarios put in."""
    shape = run.shape(run.rules.values[own.name])
    if not shape and not own.is_factor:
        return Rows((), values[None, :])
    if old is None and own.is_factor:
        cause, mend = (
            f"The project gives no `{own.name}` to multiply.",
            "Give the values themselves.",
        )
        raise MethodslError(Diagnostic("bad-scenarios", cause, own.span, mend))
    if own.positions is None and not own.is_factor:
        every = np.indices(shape).reshape(len(shape), -1)
        return Rows(tuple(every), np.broadcast_to(values, (every.shape[1], len(values))))
    old = old or Rows(tuple(np.zeros(0, np.intp) for _ in shape), values[:0])
    table = np.broadcast_to(row_values(old), (len(old.values), len(values)))
    is_hit = np.ones(len(table), bool)
    if own.positions:
        is_hit = flat_places(
            [at.astype(np.intp) for at in old.positions], shape
        ) == np.ravel_multi_index(own.positions, shape)
    if own.is_factor:
        return replace(old, values=np.where(is_hit[:, None], table * values, table))
    positions = (
        np.append(at[~is_hit], new)
        for at, new in zip(old.positions, own.positions or (), strict=True)
    )
    faulty = None if old.faulty is None else np.append(old.faulty[~is_hit], False)
    return Rows(tuple(positions), np.concatenate([table[~is_hit], values[None, :]]), faulty)
