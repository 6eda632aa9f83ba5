"""One evaluation of a methodology on one project's data."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

import numpy as np

from methodsl.runtime.arrays import (
    ALL,
    NONE,
    Mask,
    as_mask,
    at_shape,
    cells_at,
    join,
    meet,
    padded,
    whole_axes,
    without,
)
from methodsl.runtime.declared import RUNNING, Array, Cells, Declared, Member, Rules
from methodsl.runtime.periods import TIME_CODES
from methodsl.runtime.rows import Data
from methodsl.runtime.scopes import FAULTY, Fault, Read, Scope
from methodsl.runtime.stores import Store, blank_of, outside_limits, row_values, stated_store

Lazy: TypeAlias = Callable[..., Cells] | float | bool | str
"""A part of a formula that is computed only if some member needs it."""

MAX_CELLS = 400_000_000
MAX_OPEN_SCOPES = 60
"""Deeper than this, a value is set aside and computed first, so that long chains fit the stack."""

NOT_FINITE = Fault(
    "overflow", "is too large to compute", mend="Check these inputs and their units."
)
TOO_MANY_CELLS = Fault(
    "over-limit",
    "has too many cells to compute",
    f": the limit is {MAX_CELLS:,} at once.",
    "Shorten the period, or use fewer scenarios or members.",
    variables=(),
)


class Entry(NamedTuple):
    """A computed value. In a recurrence, `step` is the axis and position that this part is for."""

    name: str
    scope: Scope
    step: tuple[int, int] | None = None


class _SetAsideError(Exception):
    """The stack is deep. Its argument lists the values in progress, the innermost last."""


class Run:
    """The values computed so far. `tape` records how, with each value after all that it reads."""

    def __init__(self, rules: Rules, data: Data) -> None:
        self.rules, self.data = rules, data
        self.stores: dict[str, Store] = {}
        self.tape: list[Entry] = []
        self.scopes: list[Scope] = []
        self._stated: dict[str, Store] = {}
        self._labels: dict[str, Sequence[str]] = {}
        self._begun: list[str] = []
        self._beyond: dict[str, Mask] = {}

    def size(self, index: str) -> int:
        """How many members an index has."""
        return self.data.calendar.size(index) if index in TIME_CODES else len(self.labels(index))

    def shape(self, value: Declared) -> tuple[int, ...]:
        """The size of each of a value's indexes."""
        return tuple(map(self.size, value.over)) if value.over else ()

    def labels(self, index: str) -> Sequence[str]:
        """The names of an index's members."""
        if index in TIME_CODES:
            if index not in self._labels:
                self._labels[index] = self.data.calendar.labels(index)
            return self._labels[index]
        listed = self.rules.indexes[index]
        return listed.fixed or self.data.members.get(index) or listed.default

    def index_fault(self, index: str) -> Fault | None:
        """What is wrong with the list of an index's members, if anything is."""
        if index in self.data.faulty:
            return FAULTY._replace(subject=index, variables=())
        if self.size(index) or self.rules.indexes[index].optional:
            return None
        mend = f"Give a table with a `{index.rpartition('.')[2]}` column."
        return Fault("missing-value", "has no members", ".", mend, index, variables=())

    def out_of_range(self, value: Declared) -> Mask:
        """Which of the rows that are given for a value lie outside its range."""
        if value.name not in self._beyond:
            rows, outside = self.data.rows.get(value.name), NONE
            if rows is not None and value.range:
                outside = outside_limits(value.range, row_values(rows))
                if rows.faulty is not None:
                    outside = as_mask(without(outside, rows.faulty[:, None]))
            self._beyond[value.name] = outside
        return self._beyond[value.name]

    def stated(self, value: Declared) -> Store:
        """What the project gives for a value."""
        if value.name not in self._stated:
            rows, unfit = self.data.rows.get(value.name), NONE
            if value.name in self.data.faulty:
                rows, unfit = None, ALL
            elif rows is not None:
                unread = NONE if rows.faulty is None else as_mask(rows.faulty[:, None])
                unfit = join(self.out_of_range(value), unread)
            self._stated[value.name] = stated_store(value, self.shape(value), rows, unfit)
        return self._stated[value.name]

    def compute(self, name: str) -> Store:
        """A value, with all that it reads."""
        if name not in self.stores:
            self.probe(lambda: self._store(self.rules.values[name]).values)
        return self.stores[name]

    def probe(self, formula: Callable[[], Cells], depth: int = 1) -> tuple[Array, Scope]:
        """The value of any formula over this run's values, and the record of computing it."""
        token, waiting = RUNNING.set(self), list[str]()
        try:
            with np.errstate(all="ignore"):
                while True:
                    try:
                        while waiting:
                            self._store(self.rules.values[waiting[-1]])
                            waiting.pop()
                        scope = Scope(depth, self.data.scenarios, ())
                        return self.inside(scope, formula), scope
                    except _SetAsideError as deep:
                        waiting += deep.args[0]
        finally:
            RUNNING.reset(token)

    @contextmanager
    def entered(self, scope: Scope) -> Iterator[Scope]:
        """Make `scope` the one that records what happens."""
        self.scopes.append(scope)
        try:
            yield scope
        finally:
            self.scopes.pop()

    def inside(self, scope: Scope, part: Lazy, *members: Member) -> Array:
        """Compute a part of a formula in `scope`."""
        if not callable(part):
            return np.array([part])
        self.scopes.append(scope)
        try:
            return np.atleast_1d(part(*members))
        finally:
            self.scopes.pop()

    def read(self, value: Declared, members: tuple[Member, ...]) -> Array:
        """A value's cells, for the formula in progress."""
        scope, store = self.scopes[-1], self.stores.get(value.name) or self._store(value)
        if not store.values.size:
            scope.spoil(ALL)  # only a member that could not be computed leads here
            return np.array([blank_of(value)])
        if store.keys is None:
            scope.events.append(Read(value.name, members))
            if store.bad is not NONE:
                scope.spoil(cells_at(store.bad, members))
            return cells_at(store.values, members)
        rows, found = store.find(members, self.shape(value))
        scope.events.append(Read(value.name, (rows,), found))
        scope.spoil(meet(found, cells_at(store.bad, (rows,))))
        if not value.absent_is_zero:
            lack = missing_fault(value, without(ALL, found))
            own = scope.branch()
            own.report(lack._replace(variables=tuple(zip(value.over, members, strict=True))))
            scope.spoil(own.bad)
        cells, other = cells_at(store.values, (rows,)), _stand_in(value)
        return cells if found is ALL else np.where(found, cells, other)

    def _store(self, value: Declared) -> Store:
        if value.name not in self.stores:
            if len(self.scopes) > MAX_OPEN_SCOPES and self._begun:
                raise _SetAsideError([*self._begun, value.name])
            self._begun.append(value.name)
            try:
                if group := self.rules.recurrences.get(value.name):
                    self._step_through(group[0], [self.rules.values[name] for name in group[1]])
                else:
                    self.stores[value.name], scope = self.evaluate(value)
                    self.tape.append(Entry(value.name, scope))
            finally:
                self._begun.pop()
        return self.stores[value.name]

    def evaluate(self, value: Declared, step: tuple[int, int] | None = None) -> tuple[Store, Scope]:
        """A value's cells: all of them, or those of one step."""
        stated, shape = self.stated(value), list(self.shape(value))
        members = list(stated.members)
        values, given, faulty = stated.values, stated.given, stated.faulty
        if step:
            axis, position = step
            members[axis], shape[axis] = padded(position, len(shape) + 1 - axis), 1
            values, given, faulty = (cells_at(a, members) for a in (values, given, faulty))
        size = math.prod(shape) * self.data.scenarios
        scope = Scope(len(shape) + 1, size, tuple(zip(value.over, members, strict=True)))
        if faulty is not NONE:
            scope.report(FAULTY._replace(mask=faulty))
        if stated.keys is not None or not size:
            return stated, scope
        absent = without(without(ALL, given), faulty)
        if absent is NONE:
            pass
        elif value.formula is None and value.absent_is_zero and value.name in self.data.rows:
            values = np.where(given, values, _stand_in(value))
        elif value.formula is None:
            scope.report(missing_fault(value, absent))
        elif size > MAX_CELLS:
            scope.report(TOO_MANY_CELLS)
        else:
            own = scope if absent is ALL else scope.branch(absent)
            computed = self.inside(own, value.formula, *members)
            if own.bad is ALL:
                computed = np.array([blank_of(value)])
            self.check_computed(value, own, computed)
            scope.spoil(meet(absent, own.bad))
            values = computed if absent is ALL else np.where(given, values, computed)
        if value.type == "member":
            values = np.where(scope.bad, 0, np.nan_to_num(values)).astype(np.intp)
        elif value.type == "boolean":
            values = values.astype(bool, copy=False)
        bad = as_mask(scope.bad)
        bad = bad if bad is ALL or bad is NONE else at_shape(bad, shape)
        return Store(at_shape(values, shape), stated.members, given, faulty, bad), scope

    def check_computed(self, value: Declared, scope: Scope, numbers: Array) -> None:
        """Record an overflow in what a formula gives, and the cells outside its ranges."""
        if value.type in ("number", "date"):
            check_finite(scope, numbers)
        for limits, severity in (value.range, "error"), (value.plausible, "warning"):
            if limits and (mask := outside_limits(limits, numbers)) is not NONE:
                scope.report(range_fault(value, severity)._replace(mask=mask))

    def _step_through(self, index: str, group: list[Declared]) -> None:
        """A recurrence, from its first member to its last, whichever value was asked for."""
        entries = []
        for value in group:
            stated, shape = self.stated(value), (*self.shape(value), self.data.scenarios)
            kind = object if value.type in ("text", "choice") else None
            values, bad = np.full(shape, blank_of(value), kind), np.ones(shape, bool)
            members = whole_axes(shape[:-1])
            self.stores[value.name] = Store(values, members, stated.given, stated.faulty, bad)
        try:
            for position in range(self.size(index)):
                for value in group:
                    step, store = (value.over.index(index), position), self.stores[value.name]
                    part, scope = self.evaluate(value, step)
                    place = (*[slice(None)] * step[0], slice(position, position + 1))
                    if store.values.size:
                        store.values[place], store.bad[place] = part.values, part.bad
                    entries.append(Entry(value.name, scope, step))
        except BaseException:
            for value in group:
                del self.stores[value.name]
            raise
        for value in group:
            if not self.stores[value.name].bad.any():
                self.stores[value.name].bad = NONE
        self.tape += entries


def current_run() -> Run:
    """The run that a formula is being computed for."""
    run: Run = RUNNING.get()
    return run


def check_finite(scope: Scope, numbers: Cells) -> None:
    """Record an overflow. One sum finds out whether there is any."""
    cells = np.asarray(numbers)
    if cells.dtype.kind == "f" and not math.isfinite(cells.sum()):
        scope.report(NOT_FINITE._replace(mask=~np.isfinite(np.atleast_1d(cells))))


def _stand_in(value: Declared) -> Cells:
    zero: Cells = False if value.type == "boolean" else 0.0
    return zero if value.absent_is_zero else blank_of(value)


def missing_fault(value: Declared, mask: Mask) -> Fault:
    """An input that is needed where `mask` holds, and is not given."""
    where = "in a data table" if value.over else "under `[values]` in the project file"
    form = {"boolean": ", as true or false", "date": ", as a date"}.get(value.type, "")
    if value.choices:
        form = f", as one of {', '.join(value.choices)}"
    elif value.unit not in ("", "number", "fraction"):
        form = f", in {value.unit}"
    mend = f"Give it {where}{form}."
    if value.kind == "unit":
        mend = f"Give a value that is measured in it: in {', '.join(value.choices)} or the like."
    about = f" ({value.description.rstrip('.')})" if value.description else ""
    what = f"{about} is missing".lstrip()
    return Fault("missing-value", what, ".", mend, value.name, mask=mask)


def range_fault(value: Declared, severity: str) -> Fault:
    """A value outside its range, which is an error, or its plausible range, which warns."""
    hard = severity == "error"
    limits = value.range if hard else value.plausible
    assert limits is not None
    why = f", outside its {'range' if hard else 'plausible range'}: {limits.text}."
    code = "out-of-range" if hard else "implausible"
    return Fault(code, "", why, "Check the values and their units.", severity=severity)
