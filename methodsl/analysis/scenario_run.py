"""The run behind one batch of scenarios."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from methodsl.runtime.arrays import at_shape, cells_at
from methodsl.runtime.declared import Array, Cells, Declared, Member, Rules
from methodsl.runtime.rows import Data
from methodsl.runtime.run import Run
from methodsl.runtime.scopes import Scope
from methodsl.runtime.stores import Store

_SPENT = np.array([np.nan])


class Interim:
    """The equations that only feed others: numbers with no range, which no one has `asked` for."""

    def __init__(
        self, rules: Rules, readers: Mapping[str, Sequence[str]], asked: Collection[str]
    ) -> None:
        self.readers = {
            name: readers.get(name, ())
            for name, value in rules.values.items()
            if value.kind == "equation" and value.type == "number"
            if not (value.range or value.plausible or name in asked)
        }
        self.read_by: dict[str, list[str]] = {}
        for name, own in self.readers.items():
            for reader in own:
                self.read_by.setdefault(reader, []).append(name)


class ScenarioRun(Run):
    """`factors` multiply an input's default, cell by cell, as they did the cells that are given.

    An `interim` equation is treated like a part of the formulas that read it. Its numbers are let
    go once all of those are computed, and an overflow in it is found where it arrives.
    """

    def __init__(
        self, rules: Rules, data: Data, factors: Mapping[str, Array], interim: Interim | None
    ) -> None:
        super().__init__(rules, data)
        self.factors = factors
        self._read_by = interim.read_by if interim else {}
        self._unread = {name: set(own) for name, own in interim.readers.items()} if interim else {}

    def evaluate(self, value: Declared, step: tuple[int, int] | None = None) -> tuple[Store, Scope]:
        if value.name in self.factors:
            value = _scaled(value, self.factors[value.name])
        found = super().evaluate(value, step)
        if step is None:  # a recurrence comes back for its next step
            for name in self._read_by.get(value.name, ()):
                self._unread[name].discard(value.name)
                if not self._unread[name] and (store := self.stores.get(name)):
                    store.values = at_shape(_SPENT, store.values.shape[:-1])
        return found

    def check_computed(self, value: Declared, scope: Scope, numbers: Array) -> None:
        if value.name not in self._unread:
            super().check_computed(value, scope, numbers)


def _scaled(value: Declared, factors: Array) -> Declared:
    default = value.formula

    def formula(*members: Member) -> Cells:
        assert default is not None
        return np.asarray(default(*members) * cells_at(factors, members))

    return replace(value, formula=formula)
