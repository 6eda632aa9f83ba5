"""Which values a workbook holds, and which of them as formulas."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import numpy as np

from methodsl.model import expr as e
from methodsl.model.dependencies import reached, reads
from methodsl.model.methodology import Methodology
from methodsl.outputs.workbook.terms import count_rows, terms_of
from methodsl.runtime.run import Run

MAX_ROWS = 100_000
"""The longest table of formulas. A sheet holds more, but then takes minutes to open."""

MAX_VALUE_ROWS = 1_048_000
MAX_COMPARISONS = 25_000_000
"""A sorted running total compares every term with every other."""

_IDLE_ROWS = 400
"""A table that the project has no use for is kept if it is no longer than this."""

_STANDALONE_ROWS = 5_000
"""The same, for one that reads no other value, such as a look-up table."""


class Plan:
    """`needed` names the values that the run needed, and `present` those that are worth holding."""

    def __init__(self, model: Methodology, run: Run, needed: Collection[str]) -> None:
        self.model, self.run, self.needed = model, run, needed
        self.present = {name for name in model.values if self._is_present(name)}
        self.frozen: set[str] = set()

    def rows(self, name: str) -> int:
        """How many cells a value has."""
        return count_rows(self.run, tuple((i, None) for i in self.model.values[name].indexes))

    def is_too_long(self, name: str) -> bool:
        """Whether a value has too many cells for formulas to read or hold."""
        return self.rows(name) > MAX_ROWS

    def _load(self, name: str) -> float:
        """The rows of its longest table, or as many as take as long as its sorting does."""
        loads: list[float] = [self.rows(name)]
        for part in e.walk(self.model.formulas.get(name, e.Fixed(True))):
            if isinstance(part, e.Reduce):
                terms = terms_of(self.model, part)
                loads.append(rows := count_rows(self.run, terms.axes))
                if part.order and part.order.key and rows:
                    group = rows / count_rows(self.run, terms.axes[: len(terms.outer)])
                    loads.append(rows * group * MAX_ROWS / MAX_COMPARISONS)
        return max(loads)

    def _is_present(self, name: str) -> bool:
        """A long table that the project neither needs nor has the data for is left out."""
        if not self.rows(name):
            return False
        if name in self.needed or name in self.run.data.rows or self._load(name) <= _IDLE_ROWS:
            return True
        read = [own for own in reads(self.model.formulas, name) if own in self.model.values]
        if read:
            has_data = any(self.rows(own) and self._has_any_cell(own) for own in read)
        else:
            has_data = name in self.model.formulas and self.rows(name) <= _STANDALONE_ROWS
        return has_data and self._load(name) <= MAX_ROWS and self._has_any_cell(name)

    def _has_any_cell(self, name: str) -> bool:
        return not np.all(self.run.compute(name).bad)

    def reach(self, roots: Iterable[str]) -> list[str]:
        """The values that formulas lead to from `roots`. Those that hold values are `frozen`."""

        def following(name: str) -> list[str]:
            read = [own for own in reads(self.model.formulas, name) if own in self.present]
            if self._load(name) > MAX_ROWS or any(map(self.is_too_long, read)):
                self.frozen.add(name)
                return []
            return read

        found = reached(self.present.intersection(roots), following)
        return [name for name in self.model.values if name in found]
