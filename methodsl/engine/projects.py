"""Running one project."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from methodsl.bundled import locate
from methodsl.diagnostics import Diagnostic, MethodslError, Span
from methodsl.engine.cells import find_value
from methodsl.engine.conditions import conditions_of
from methodsl.engine.diagnosing import diagnose
from methodsl.engine.loading import Evaluator, load_evaluator
from methodsl.engine.published import compare_published
from methodsl.engine.results import Quantity, Result
from methodsl.model.interface import Interface
from methodsl.project import Project, Reading, load_project, parse_setting, read_project
from methodsl.runtime.plain import nested_cells
from methodsl.runtime.run import Run
from methodsl.runtime.verdicts import Assessment, assess

_NOT_CHECKED = Diagnostic(
    "eligibility-skipped",
    "Eligibility was not checked, since only the values asked for were computed.",
    mend="Run the project without `--get` to have it checked.",
    severity="note",
)


@dataclass(frozen=True)
class Prepared:
    """A project, its methodology and its data. Faults in the data are in `reading`."""

    project: Project
    evaluator: Evaluator
    reading: Reading

    @property
    def interface(self) -> Interface:
        """What the methodology declares."""
        return self.evaluator.interface

    @property
    def name(self) -> str:
        """What the project is called."""
        return self.project.name or str(self.project.file)


def methodology_of(project: Project) -> Path:
    """The .meth file that a project names."""
    return locate(project.methodology, project.file.parent, project.methodology_span)


def prepare(path: Path, settings: Sequence[str] = (), methodology: Path | None = None) -> Prepared:
    """Load a project and read its data, for its own `methodology` or another.

    `settings` are written `NAME=VALUE`. Raises `MethodslError` if the project file or the
    methodology has an error.
    """
    project = load_project(path)
    overrides = [parse_setting(setting) for setting in settings]
    evaluator = load_evaluator(methodology or methodology_of(project))
    return Prepared(project, evaluator, read_project(evaluator.interface, project, overrides))


class Computation:
    """One run of a project: its eligibility and results, or just the values to `get`."""

    def __init__(self, prepared: Prepared, get: Sequence[str] = ()) -> None:
        self.prepared, self.interface = prepared, prepared.interface
        self.asked = {written: find_value(self.interface, written) for written in get}
        self.run = Run(prepared.evaluator.rules, prepared.reading.data)
        self.assessment: Assessment = assess(self.run, list(self.asked.values()) or None)

    @property
    def result_names(self) -> list[str]:
        """The full names of the values asked for, or else of the methodology's results."""
        return list(dict.fromkeys(self.asked.values() or self.interface.results))

    @functools.cached_property
    def result(self) -> Result:
        """The verdict, the results and the diagnostics."""
        found, reading, interface = self.assessment, self.prepared.reading, self.interface
        needed = {*found.trace.needs, *found.checks.needs}
        home = Span(str(self.prepared.project.file))
        diagnostics = diagnose(interface, reading, found.findings, needed, home)
        diagnostics[:0] = self._source_warnings()
        heading = self.prepared.name, interface.id, interface.version
        conditions = conditions_of(interface, found)
        failed = Result(*heading, None, {}, conditions, (), tuple(diagnostics))
        if failed.failed:
            return failed
        if found.rejected.any():
            return Result(*heading, False, {}, conditions, (), tuple(diagnostics))
        compared = [compare_published(self.run, f) for f in reading.published if not self.asked]
        diagnostics += [fault for _, fault in compared if fault]
        diagnostics += [_NOT_CHECKED] * bool(self.asked)
        names = self.asked or {name: name for name in interface.results}
        return Result(
            *heading,
            None if self.asked else True,
            {written: self.quantity(name) for written, name in names.items()},
            conditions,
            tuple(comparison for comparison, _ in compared),
            tuple(diagnostics),
            [*self.asked][-1] if self.asked else interface.main,
        )

    def _source_warnings(self) -> list[Diagnostic]:
        """Those of the checker's warnings that bear on this project's numbers."""
        calendar = self.run.data.calendar
        is_whole = (calendar.edges("year") == calendar.whole_edges("year")).all()
        codes = ["case-unproved", "large-fraction", *["whole-period"] * (not is_whole)]
        return [found for found in self.prepared.evaluator.warnings if found.code in codes]

    def quantity(self, name: str) -> Quantity:
        """Any value of the methodology. A cell that cannot be computed is None."""
        value, chosen = self.interface.values[name], self.prepared.reading.chosen_units
        words = re.findall(r"[\w.]+", value.type.unit)
        return Quantity(
            value.type.unit,
            nested_cells(self.run, name),
            value.indexes,
            " ".join(value.description.split()),
            {unit: choices for unit, choices in chosen.items() if unit in words},
        )


def run_project(path: Path, get: Sequence[str] = (), settings: Sequence[str] = ()) -> Result:
    """Run a project. Any error is in the result's diagnostics."""
    try:
        return Computation(prepare(path, settings), get).result
    except MethodslError as error:
        return Result(str(path), diagnostics=error.diagnostics)
