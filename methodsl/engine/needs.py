"""The inputs that a project's chosen options call for, found before it has any readings."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from methodsl.engine.projects import Prepared
from methodsl.model import expr as e
from methodsl.model.methodology import Methodology
from methodsl.runtime.members import day_number
from methodsl.runtime.run import Run
from methodsl.runtime.spelling import place_among


@dataclass(frozen=True)
class Needs:
    """The values and indexes that may be needed, and the records, in the order declared.

    Those that are `sure` are needed whatever the readings and the options still open turn out as.
    """

    values: tuple[str, ...]
    sure: frozenset[str]
    indexes: tuple[str, ...]
    records: tuple[str, ...]


def needs_of(model: Methodology, prepared: Prepared | None = None, *, final: bool = False) -> Needs:
    """With no project, all that the methodology can call for.

    If the options are `final`, an optional parameter that the project leaves out stays out.
    """
    options = _Options(model, prepared, final) if prepared else None
    walk = _Walk(model, options)
    walk.follow(model.results, sure=True)
    walk.follow([n for chart in model.charts.values() for n in chart.marks], sure=False)
    used = {name for formula in model.formulas.values() for name in e.names_in(formula)}
    for name, value in model.values.items():
        is_row = value.monitoring and value.monitoring.id and name not in used
        if "." not in name and (is_row or prepared is None):
            walk.follow([name], sure=False)
    before = None
    while before != walk.found:
        before = dict(walk.found)
        for name, value in model.values.items():
            guards = [walk.found[guard] for guard in value.guards if guard in walk.found]
            if value.kind in ("require", "decision", "warn") and (guards or not value.guards):
                walk.follow([name], value.kind != "warn" and (any(guards) or not value.guards))
    prefixes = {"", *(name.rpartition(".")[0] for name in walk.found)}
    indexes = {index for name in walk.found for index in model.values[name].indexes}
    indexes |= {model.values[name].type.index for name in walk.found}
    return Needs(
        tuple(
            n for n in model.values if n in walk.found and not (options and n in options.left_out)
        ),
        frozenset(name for name, sure in walk.found.items() if sure),
        tuple(name for name in model.indexes if name in indexes | walk.indexes),
        tuple(name for name in model.records if name.rpartition(".")[0] in prefixes),
    )


class _Options:
    """What the project's parameters, and the defaults of the others, already settle."""

    def __init__(self, model: Methodology, prepared: Prepared, final: bool) -> None:
        data = prepared.reading.data
        rows = {n: own for n, own in data.rows.items() if model.values[n].kind == "parameter"}
        unknown = frozenset(
            name
            for name, value in model.values.items()
            if name not in rows and name not in model.formulas and value.kind != "constant"
        )
        optional = (v for v in model.values.values() if v.kind == "parameter" and v.optional)
        self.left_out = {v.name for v in optional if final and not v.indexes and v.name not in rows}
        unknown -= self.left_out
        self.whole = Run(prepared.evaluator.rules, data)
        self.run = Run(prepared.evaluator.rules, replace(data, rows=rows, faulty=unknown))

    def is_stated(self, name: str) -> bool:
        """Whether the project gives all of its cells."""
        store = self.whole.stated(self.whole.rules.values[name])
        return store.keys is None and bool(store.given.all())

    def cells(self, expr: e.Expr) -> list[Any] | None:
        """Every value that a name or a literal can have, if that is known."""
        match expr:
            case e.Number():
                return [float(expr.value)]
            case e.Fixed(dt.date() as day):
                return [day_number(day.isoformat())]
            case e.Fixed(str(name), index) if index:
                place = place_among(self.run.labels(index), name)
                return None if place is None else [place]
            case e.Fixed(value):
                return [value]
            case e.Ref(name):
                store = self.run.compute(name)
                is_known = store.values.size and store.keys is None and not store.bad.any()
                return np.unique(store.values.astype(object)).tolist() if is_known else None
        return None

    def truth(self, expr: e.Expr) -> bool | None:
        """Whether a condition holds for every member, or for none."""
        found: set[bool | None] = {None}
        match expr:
            case e.Op("not", (inner,)):
                return None if (known := self.truth(inner)) is None else not known
            case e.Op("and" | "or", sides):
                found = set(map(self.truth, sides))
                return expr.op == "or" if (expr.op == "or") in found else _only(found)
            case e.Op("given", (e.Ref(name),)):
                return False if name in self.left_out else self.is_stated(name) or None
            case e.Compare(op, left, right):
                lefts, rights = self.cells(left), self.cells(right)
                if lefts and rights and len(lefts) * len(rights) < 10_000:
                    found = {e.COMPARISONS[op](a, b) for a in lefts for b in rights}
            case e.Ref() | e.Fixed():
                found = set(self.cells(expr) or [None])
        return _only(found)


def _only(found: set[bool | None]) -> bool | None:
    return next(iter(found)) if len(found) == 1 else None


class _Walk:
    def __init__(self, model: Methodology, options: _Options | None) -> None:
        self.model, self.options = model, options
        self.found: dict[str, bool] = {}
        self.indexes: set[str] = set()
        self.waiting: list[tuple[str, bool]] = []

    def follow(self, names: list[str] | tuple[str, ...], sure: bool) -> None:
        self.waiting += [(name, sure) for name in names]
        while self.waiting:
            name, sure = self.waiting.pop()
            if name in self.found and self.found[name] >= sure:
                continue
            self.found[name] = sure
            formula, is_input = self.model.formulas.get(name), self.model.values[name].is_input
            if formula and not (self.options and self.options.is_stated(name)):
                self.visit(formula, sure and not is_input)

    def truth(self, expr: e.Expr) -> bool | None:
        return self.options.truth(expr) if self.options else None

    def visit(self, expr: e.Expr, sure: bool) -> None:
        parts = e.children(expr)
        match expr:
            case e.Op("evidenced"):
                parts = []
            case e.Op("given"):
                sure = False
            case e.Op("and" | "or", (left, right)):
                self.visit(left, sure)
                known = self.truth(left)
                parts, sure = [right] * (known != (expr.op == "or")), sure and known is not None
            case e.Cases():
                self.cases(expr, sure)
                parts = []
            case e.Reduce():
                self.indexes.update(loop.var.index for loop in expr.loops)
                if expr.where and (known := self.truth(expr.where)) is not True:
                    self.visit(expr.where, sure)
                    parts = [part for part in parts if part is not expr.where and known is None]
                    sure = False
            case e.Ref():
                self.waiting.append((expr.name, sure))
        for part in parts:
            self.visit(part, sure)

    def cases(self, expr: e.Cases, sure: bool) -> None:
        truths = [self.truth(case.condition) for case in expr.cases]
        for case, known in zip(expr.cases, truths, strict=True):
            self.visit(case.condition, sure)
            if known or (known is None and True not in truths):
                self.visit(case.value, sure and bool(known))
        if expr.otherwise and True not in truths:
            self.visit(expr.otherwise, sure and None not in truths)
