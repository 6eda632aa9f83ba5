"""The monitoring report: the verdict, the results, how they came about, and from which data."""

from __future__ import annotations

import hashlib
import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace as View

import numpy as np

from methodsl.diagnostics import Diagnostic
from methodsl.engine.cells import Plain, cell_name, cell_value, labels_of
from methodsl.engine.projects import Computation, Prepared
from methodsl.engine.questions import needed_cells
from methodsl.engine.results import Comparison, Condition
from methodsl.model.interface import Value
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.markup import clean
from methodsl.outputs.documents.pictures.flowchart import flowchart
from methodsl.outputs.documents.templating import Anchors, fill
from methodsl.outputs.documents.views.charts import charts_of
from methodsl.outputs.documents.views.methodology import equation_numbers
from methodsl.outputs.documents.views.projects import (
    Stated,
    methodology_view,
    project_view,
    short_path,
    short_place,
)
from methodsl.outputs.documents.views.terms import Glossary, prefix_of
from methodsl.outputs.documents.views.workings import trail, workings
from methodsl.outputs.numbers import alike, shown, visible_unit
from methodsl.runtime.arrays import meet, without
from methodsl.version import __version__

MOST_ROWS, MOST_COLUMNS = 130, 6


def report_document(
    computation: Computation, settings: Sequence[str] = (), templates: Path | None = None
) -> t.Document:
    """The report of a run that has no error. A project that is not eligible has no results."""
    prepared, result, anchors = computation.prepared, computation.result, Anchors()
    model = prepared.evaluator.model
    glossary = Glossary(model, lambda name: anchors.name(name, f"def {name}"))
    report = _Report(glossary, computation)
    numbers = {
        name: f"{model.uses[prefix].id} {value.number}"
        for name, value in model.values.items()
        if value.number and (prefix := prefix_of(model, name))
    } | equation_numbers(model)
    needed = [v for name, v in model.values.items() if name in computation.assessment.trace.needs]
    inputs = [value for value in needed if value.is_input]
    monitored = [value for value in inputs if value.kind == "monitored"]
    readings = [value.name for value in monitored if report.is_listed(value)]
    names = computation.result_names if result.results else []
    files = [*map(Path, model.sources), prepared.project.file, *prepared.reading.files]
    given = {
        "methodology": methodology_view(model),
        "project": project_view(prepared),
        "eligible": result.eligible,
        "settings": list(map(t.Code, map(clean, settings))),
        "conditions": [report.condition(one) for one in result.conditions if not one.path],
        "decisions": [report.condition(one) for one in result.conditions if one.path],
        "results": list(report.tables(names, across=True)),
        "charts": charts_of(model, computation) if names else [],
        "published": list(map(_published, result.published)),
        "workings": list(workings(glossary, computation, numbers)) if names else [],
        "trail": trail(computation) if names else [],
        "constants": [
            View(term=glossary.term(v.name), value=report.used(v))
            for v in needed
            if v.kind == "constant" and v.name not in numbers
        ],
        "parameters": [report.input(value) for value in inputs if value.kind == "parameter"],
        "monitored": list(map(report.input, monitored)),
        "readings": list(report.tables(readings, across=False)) if names else [],
        "unlisted": [glossary.term(v.name) for v in monitored if names and v.name not in readings],
        "evidence": [
            View(term=glossary.term(name), text=text)
            for name, text in prepared.reading.evidence.items()
        ],
        "findings": [_finding(prepared, one) for one in result.diagnostics],
        "files": [View(name=short_path(prepared, own), hash=t.Code(_hash(own))) for own in files],
        "version": __version__,
    }
    return fill("report.md.jinja", given, f"Monitoring report: {prepared.name}", templates)


def _published(figure: Comparison) -> View:
    return View(
        name=t.Code(clean(cell_name(figure.name, figure.members))),
        unit=figure.unit,
        published=shown(figure.published, 9),
        computed=shown(figure.computed, 9),
        reproduced=figure.reproduced,
    )


def _finding(prepared: Prepared, found: Diagnostic) -> View:
    pieces = enumerate(clean(found.cause).split("`"))
    return View(
        severity="failed" if found.severity == "error" else found.severity,
        text=[t.Code(piece) if count % 2 else piece for count, piece in pieces],
        place=short_place(prepared, found.span) if found.span else "",
    )


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class _Report:
    def __init__(self, glossary: Glossary, computation: Computation) -> None:
        self.glossary, self.model, self.computation = glossary, glossary.model, computation
        self.run, self.reading = computation.run, computation.prepared.reading
        self.stated = Stated(computation.prepared)

    def condition(self, condition: Condition) -> View:
        value = self.model.values[condition.name]
        path = {one.step: one.answer for one in condition.path if one.answer is not None}
        return View(
            term=self.glossary.term(condition.name),
            verdict={True: "met", False: "NOT MET", None: "not found out"}[condition.met],
            outcome=condition.outcome,
            flowchart=flowchart(self.model, value, path) if condition.path else None,
        )

    def is_listed(self, value: Value) -> bool:
        """Whether a monitored value has a table. One by year or by month does, at any length."""
        size = math.prod(map(self.run.size, value.indexes))
        return value.indexes in (("year",), ("month",)) or size <= MOST_ROWS

    def tables(self, names: list[str], across: bool) -> Iterator[t.Table]:
        """Values with the same indexes together: if `across`, a row each; else a column each."""
        groups: dict[tuple[str, ...], list[str]] = {}
        for name in names:
            groups.setdefault(self.model.values[name].indexes, []).append(name)
        for indexes, group in sorted(groups.items(), key=lambda pair: pair[0] != ("year",)):
            every = itertools.product(*(range(self.run.size(index)) for index in indexes))
            cells = list(itertools.islice(every, MOST_ROWS + 1))
            members: list[Sequence[str]] = [labels_of(self.run, group[0], cell) for cell in cells]
            found = {n: [cell_value(self.run, n, cell) for cell in cells] for n in group}
            if across and len(indexes) < 2 and 0 < len(cells) <= 5:
                yield self._across([clean(", ".join(own)) for own in members], found)
            elif cells:
                count = math.ceil(len(group) / MOST_COLUMNS)
                size = math.ceil(len(group) / count)  # so that the tables are about as wide
                for start in range(0, len(group), size):
                    part = {name: found[name] for name in group[start : start + size]}
                    yield self._down(indexes, members, part)

    def _across(self, labels: list[str], found: dict[str, list[Plain | None]]) -> t.Table:
        header: list[list[t.Inline]] = [["Result"], ["Meaning"], ["Unit"]]
        header += [[label or "Value"] for label in labels]
        rows: list[list[list[t.Inline]]] = []
        for name, cells in found.items():
            term = self.glossary.term(name)
            texts = (term.description, self._unit(name), *alike(cells))
            row: list[list[t.Inline]] = [[clean(text)] for text in texts]
            rows.append([[term.symbol], *row])
        return t.Table(header, rows, range(3, len(header)))

    def _down(
        self,
        indexes: tuple[str, ...],
        members: list[Sequence[str]],
        found: dict[str, list[Plain | None]],
    ) -> t.Table:
        header: list[list[t.Inline]] = [[", ".join(indexes).capitalize()]]
        columns = []
        for name, own in found.items():
            units, texts = [self._unit(name, one) for one in members], alike(own)
            if len(set(units)) > 1:  # the data chose one for each member
                pairs = zip(texts, units, own, strict=True)
                texts = [text if cell is None else f"{text} {unit}" for text, unit, cell in pairs]
            unit = units[0] if len(set(units)) == 1 else ""
            header.append([self.glossary.refer(name), t.Break(), unit])
            columns.append(texts)
        lines = zip(map(", ".join, members), *columns, strict=True)
        rows: list[list[list[t.Inline]]] = [[[clean(text)] for text in line] for line in lines]
        if len(rows) > MOST_ROWS:
            rows[-1] = [["… and more, which run --json gives"], *([] for _ in found)]
        return t.Table(header, rows, range(1, len(header)))

    def _unit(self, name: str, members: Sequence[str] = ()) -> str:
        return visible_unit(self.reading.unit_of(self.model.values[name], members))

    def used(self, value: Value) -> str:
        """The cells that the run needed, whether they were given or not."""
        cells = needed_cells(self.computation, value.name)
        positions = np.array(cells, int).reshape(len(cells), len(value.indexes))
        return self.stated.cells(value, positions)

    def input(self, value: Value) -> View:
        """How many of the cells that the run needed the project gave, and where."""
        store = self.run.stores[value.name]
        need = self.computation.assessment.trace.needs[value.name]

        def count(mask: np.ndarray) -> int:
            return int(np.broadcast_to(mask.any(axis=-1), store.values.shape[:-1]).sum())

        given, others = count(meet(need, store.given)), count(without(need, store.given))
        series = [own for own in self.reading.series.get(value.name, ()) if len(own.values)]
        spans = [own.span(0) for own in series]
        prepared, term = self.computation.prepared, self.glossary.term(value.name)
        places = dict.fromkeys(
            short_place(prepared, span) if not value.indexes else short_path(prepared, span.file)
            for span in spans
        )
        otherwise = (
            "by default" if value.has_default else "zero" if value.absent_is_zero else "missing"
        )
        return View(
            term=term,
            value=self.used(value) if value.kind == "parameter" else "",
            origin=", ".join([*places, *["default"] * bool(others and value.has_default)]),
            readings=f"{sum(len(own.values) for own in series):,}",
            coverage=f"{given:,} of {given + others:,}"
            + f"; {others:,} {otherwise}" * bool(others),
        )
