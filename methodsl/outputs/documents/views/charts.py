"""The charts of a report: those that the authors declared, filled with a run's values."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from methodsl.check import check_file
from methodsl.engine.projects import Computation
from methodsl.model.interface import TIME_INDEXES
from methodsl.model.methodology import Chart, Methodology
from methodsl.outputs.documents.pictures.charts import chart
from methodsl.outputs.documents.tree import Figure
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
    used = functools.cache(lambda file: check_file(Path(file)).unwrap())
    for prefix, use in model.uses.items():
        if any(name.startswith(f"{prefix}.") for name in needed):
            for own in used(use.file).charts.values():
                names = {
                    key: tuple(f"{prefix}.{n}" for n in getattr(own, key))
                    for key in ("values", "marks")
                }
                if set(names["values"]) <= set(needed):
                    declared.append(own.model_copy(update=names))
    return [figure for own in declared for figure in _drawn(model, computation, own)]


def _of_results(model: Methodology, names: list[str]) -> list[Chart]:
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
    if own.order and index in TIME_INDEXES[1:]:
        parents = run.data.calendar.parents(index, "year")
        parts = {year: np.flatnonzero(parents == at) for at, year in enumerate(years)}
    for year, members in parts.items():
        if any(np.isnan(cells[members]).all() for cells in series.values()):
            continue
        names, across = labels[members].tolist(), index.rpartition(".")[2]
        if own.order:
            keys = series[first.name][members]
            members = members[
                np.argsort(-keys if own.order == "descending" else keys, kind="stable")
            ]
            is_time = index in TIME_INDEXES[1:]
            names = (
                list(map(str, range(1, len(members) + 1))) if is_time else labels[members].tolist()
            )
            across += f", {'highest' if own.order == 'descending' else 'lowest'} first"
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
