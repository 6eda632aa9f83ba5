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
from methodsl.model.interface import Value
from methodsl.outputs.numbers import with_unit
from methodsl.runtime.run import Run

_MOST_LISTED = 8
DIGITS = 8


def project_view(prepared: Prepared) -> View:
    """Its name and period."""
    period = prepared.project.period
    return View(name=prepared.name, period=f"{period.first} to {period.last}")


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
        """A few cells in full, and many as their range. Empty if it gives none."""
        rows = self.reading.data.rows.get(value.name)
        if rows is None or not (count := len(rows.values)):
            return ""
        is_number = value.type.kind == "number"
        is_flexible = self.reading.unit_of(value, self._members(value, 0)) != value.type.unit
        if count > _MOST_LISTED and is_number and not is_flexible:
            ends = (float(end(rows.values)) for end in (np.nanmin, np.nanmax))
            span = " to ".join(
                dict.fromkeys(with_unit(end, value.type.unit, DIGITS) for end in ends)
            )
            return f"{span} ({count:,} values)"
        texts = []
        for row in range(min(count, _MOST_LISTED)):
            members = self._members(value, row)
            cell = cell_value(self.run, value.name, tuple(int(at[row]) for at in rows.positions))
            text = with_unit(cell, self.reading.unit_of(value, members), DIGITS)
            texts.append(f"{', '.join(members)}{': ' * bool(members)}{text}")
        return "; ".join(texts) + f"; and {count - _MOST_LISTED:,} more" * (count > _MOST_LISTED)

    def _members(self, value: Value, row: int) -> tuple[str, ...]:
        positions = self.reading.data.rows[value.name].positions
        return labels_of(self.run, value.name, tuple(int(at[row]) for at in positions))
