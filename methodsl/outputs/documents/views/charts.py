"""The charts of a report: those that the authors declared, filled with a run's values."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from methodsl.engine.projects import Computation
from methodsl.model.interface import TIME_INDEXES
from methodsl.model.methodology import Chart, Methodology
from methodsl.outputs.documents.pictures.charts import chart
from methodsl.outputs.documents.tree import Figure
from methodsl.outputs.documents.views.used import used_models
from methodsl.outputs.numbers import visible_unit
from methodsl.outputs.wording import one_line


def charts_of(model: Methodology, computation: Computation) -> list[Figure]:
    """Each chart whose values the run needed. With none by year, one of the yearly results."""
    needed = computation.assessment.trace.needs
    declared = [
        own
        for own in model.charts.values()
        if set(own.values) <= set(needed) or not (computation.asked or own.marks)
    ]
    if not any(model.values[own.values[0]].indexes == ("year",) for own in declared):
        declared[:0] = _of_results(model, computation.result_names)
    declared += _of_used(model, needed)
    return [figure for own in declared for figure in _drawn(model, computation, own)]


def _of_used(model: Methodology, needed: Collection[str]) -> Iterator[Chart]:
    """The charts of used methodologies, under their prefixes, if all their values were needed."""
    files = {
        prefix: use.file
        for prefix, use in model.uses.items()
        if any(name.startswith(f"{prefix}.") for name in needed)
    }
    used = used_models(model, files.values())
    for prefix, file in files.items():
        for own in used[Path(file).resolve()].charts.values():
            values = tuple(f"{prefix}.{name}" for name in own.values)
            marks = tuple(f"{prefix}.{name}" for name in own.marks)
            if all(name in needed for name in values):
                yield own.model_copy(update={"values": values, "marks": marks})


def _of_results(model: Methodology, names: list[str]) -> list[Chart]:
    """One chart of the yearly results that have the commonest unit, if there are any."""
    values = [model.values[name] for name in names]
    yearly = [own for own in values if own.indexes == ("year",) and own.type.kind == "number"]
    return [
        Chart(
            name="results",
            span=yearly[0].span,
            description="Results by year",
            values=tuple(own.name for own in yearly if own.type.unit == unit),
        )
        for unit, _ in Counter(own.type.unit for own in yearly).most_common(1)
    ]


def _drawn(model: Methodology, computation: Computation, own: Chart) -> Iterator[Figure]:
    """A sorted curve of hours, days or months is drawn for each year by itself."""
    run, first = computation.run, model.values[own.values[0]]
    index, years = first.indexes[0], run.labels("year")
    labels = np.array(run.labels(index))
    series = {name: _cells(computation, name) for name in own.values}
    marks = {name: _cells(computation, name) for name in own.marks}
    parts = {"": np.arange(len(labels))}
    is_duration_curve = own.order and index in TIME_INDEXES[1:]
    if is_duration_curve:
        parents = run.data.calendar.parents(index, "year")
        parts = {year: np.flatnonzero(parents == at) for at, year in enumerate(years)}
    for year, members in parts.items():
        if any(np.isnan(cells[members]).all() for cells in series.values()):
            continue
        across = index.rpartition(".")[2]
        if own.order:
            keys, is_falling = series[first.name][members], own.order == "descending"
            members = members[np.argsort(-keys if is_falling else keys, kind="stable")]
            across += ", highest first" if is_falling else ", lowest first"
        names = labels[members].tolist()
        if is_duration_curve:
            names = [str(rank) for rank in range(1, len(members) + 1)]
        levels = {
            name + f"[{label}]" * bool(model.values[name].indexes): level
            for name, cells in marks.items()
            for label, level in zip(years, cells.tolist(), strict=False)
            if not math.isnan(level) and (year in ("", label) or not model.values[name].indexes)
        }
        title = (one_line(own.description) or own.name) + f" ({year})" * bool(year)
        shown = {_legend(model, name): cells[members].tolist() for name, cells in series.items()}
        yield chart(title, visible_unit(first.type.unit), across, names, shown, levels, own.style)


def _legend(model: Methodology, name: str) -> str:
    about = one_line(model.values[name].description)
    return f"{name}: {about}" if about else name


def _cells(computation: Computation, name: str) -> np.ndarray:
    found = computation.quantity(name).value
    return np.array(list(found.values()) if isinstance(found, dict) else [found], float)
