"""What the plan and the report both say about a project."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path, PurePath
from types import SimpleNamespace as View

import numpy as np

from methodsl.diagnostics import Span
from methodsl.diagnostics.render import place
from methodsl.engine.cells import cell_value, labels_of
from methodsl.engine.projects import Prepared
from methodsl.model.interface import Interface, Value
from methodsl.outputs.numbers import shown, with_unit
from methodsl.runtime.declared import Array
from methodsl.runtime.run import Run

_MOST_LISTED = 8
DIGITS = 8


def project_view(prepared: Prepared) -> View:
    """Its name and period."""
    period = prepared.project.period
    return View(name=prepared.name, period=f"{period.first} to {period.last}")


def methodology_view(model: Interface) -> View:
    """Which methodology it follows."""
    return View(id=model.id, title=model.title, version=model.version)


def short_path(prepared: Prepared, file: str | Path) -> str:
    """A file's path from the project's folder, or its name alone if it lies elsewhere."""
    try:
        inside = PurePath(os.path.relpath(file, prepared.project.file.parent))
    except ValueError:  # on another drive
        return PurePath(file).name
    return inside.name if inside.parts[:1] == ("..",) else inside.as_posix()


def short_place(prepared: Prepared, span: Span) -> str:
    """A place, with no path of the machine in it."""
    file = span.file if span.file.startswith("--set") else short_path(prepared, span.file)
    return place(replace(span, file=file, column=span.column * (span.sheet is not None)))


class Stated:
    """The values that a project gives."""

    def __init__(self, prepared: Prepared) -> None:
        self.reading = prepared.reading
        self.run = Run(prepared.evaluator.rules, prepared.reading.data)

    def text(self, value: Value) -> str:
        """What it gives. Empty if that is nothing."""
        rows = self.reading.data.rows.get(value.name)
        if rows is None:
            return ""
        positions = np.column_stack(rows.positions) if rows.positions else np.zeros((1, 0), int)
        return self.cells(value, positions)

    def cells(self, value: Value, positions: Array) -> str:
        """A few cells in full, and many as their range. Each row of `positions` is one cell."""
        count, texts = len(positions), []
        for cell in map(tuple, positions[:_MOST_LISTED].tolist()):
            members = labels_of(self.run, value.name, cell)
            unit = self.reading.unit_of(value, members)
            text = with_unit(cell_value(self.run, value.name, cell), unit, DIGITS)
            texts.append(f"{', '.join(members)}{': ' * bool(members)}{text}")
        if count <= _MOST_LISTED:
            return "; ".join(texts)
        if value.type.kind != "number" or unit != value.type.unit:
            return f"{'; '.join(texts)}; and {count - _MOST_LISTED:,} more"
        declared = self.run.rules.values[value.name]
        numbers, _ = self.run.probe(lambda: declared(*positions.T[..., None].astype(np.intp)), 2)
        numbers = numbers[np.isfinite(numbers)]
        if not numbers.size:
            return shown(None)
        ends = (with_unit(float(end), unit, DIGITS) for end in (numbers.min(), numbers.max()))
        return f"{' to '.join(dict.fromkeys(ends))} ({numbers.size:,} values)"
