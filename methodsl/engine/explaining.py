"""How one cell came about: its formula with the numbers put in, and the cells that it read."""

from __future__ import annotations

import datetime as dt
import functools
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from methodsl.engine.cells import Plain, Positions, cell_name, cell_value, labels_of
from methodsl.engine.probing import At, Prober
from methodsl.engine.projects import Computation
from methodsl.model import expr as e
from methodsl.model.interface import Value
from methodsl.model.text import factors_written, show
from methodsl.project import Origins

Cell = tuple[str, Positions]
Basis = Literal["computed", "given", "default", "absent", "constant"]

MOST_WRITTEN_OUT = 6
"""A sum of more terms than this has its total put in, and not its terms."""

_JOINS = {"sum": "+", "any": "or", "all": "and"}
_OF_MEMBERS = ("position", "label", "duration", "start", "end", "is_whole", "first")


@dataclass(frozen=True)
class Reason:
    """A condition that chose a case, as written and with its `numbers`, and whether it `holds`."""

    condition: e.Expr
    numbers: e.Expr
    holds: bool


@dataclass(frozen=True)
class Selection:
    """A sum or its kin: how many `candidates` it had, and the members and term of each it took."""

    over: e.Reduce
    candidates: int
    members: list[tuple[str, ...]]
    terms: list[Any]
    total: Any


@dataclass
class Step:
    """One cell. `applied` is its formula with only the cases that applied.

    `left_out` counts the members of its sums whose cells are not among its `reads`.
    """

    declared: Value
    members: tuple[str, ...]
    value: Plain | None
    unit: str
    basis: Basis
    origins: Origins | None = None
    applied: e.Expr | None = None
    numbers: e.Expr | None = None
    reasons: list[Reason] = field(default_factory=list)
    selections: list[Selection] = field(default_factory=list)
    reads: dict[Cell, None] = field(default_factory=dict)
    left_out: int = 0

    @property
    def title(self) -> str:
        """`GEN[Coal A, 2007]`."""
        return cell_name(self.declared.name, self.members)


class Explainer:
    """Follows at most `most` members of each sum, the largest terms first; or else all of them.

    `work` counts the steps made and the members gone through.
    """

    def __init__(self, computation: Computation, most: int | None = None) -> None:
        self.run, self.reading, self.most = computation.run, computation.prepared.reading, most
        self.prober = Prober(computation.prepared.evaluator, self.run)
        self.model = self.prober.model
        self.work = 0
        self._values: dict[Cell, Plain | None] = {}

    def value(self, name: str, positions: Positions) -> Plain | None:
        """One cell's value."""
        if (name, positions) not in self._values:
            self._values[name, positions] = cell_value(self.run, name, positions)
        return self._values[name, positions]

    def step(self, name: str, positions: Positions) -> Step:
        """What lies directly behind one cell."""
        value, formula = self.model.values[name], self.model.formulas.get(name)
        members, self.work = labels_of(self.run, name, positions), self.work + 1
        unit = self.reading.unit_of(value, members)
        step = Step(value, members, self.value(name, positions), unit, "computed")
        most_rows = 1000 if self.most else 2**31
        if value.is_input and (origins := self.reading.origins(name, positions, most_rows)):
            return replace(step, basis="given", origins=origins)
        if formula is None:
            return replace(step, basis="absent" if value.is_input else "given")
        step.basis = "default" if value.is_input else "computed"
        step.basis = "constant" if value.kind == "constant" else step.basis
        if not isinstance(formula, e.Lookup) and step.value is not None:
            at = dict(zip(value.variables, positions, strict=True))
            worker = _Worker(self, step)
            step.numbers = factors_written(worker.worked(formula, at))
            step.applied = worker.applied(formula)
        return step


class _Worker:
    """Walks one formula as the evaluator went through it. Only an `outer` part is told of."""

    def __init__(self, explainer: Explainer, step: Step, outer: bool = True) -> None:
        self.explainer, self.step, self.outer = explainer, step, outer
        self.prober, self.model = explainer.prober, explainer.model
        self.ends: dict[int, e.Expr] = {}

    def applied(self, expr: e.Expr) -> e.Expr:
        if isinstance(expr, e.Cases) and expr.site in self.ends and expr.style != "previous":
            return self.applied(self.ends[expr.site])
        return e.map_children(expr, self.applied)

    def worked(self, expr: e.Expr, at: At) -> e.Expr:
        match expr:
            case e.Ref():
                for member in expr.args:
                    self.worked(member, at)
                cell = expr.name, tuple(self.prober.one(member, at) for member in expr.args)
                self.step.reads[cell] = None
                found, kind = self.explainer.value(*cell), self.model.values[expr.name].type.kind
                is_date = kind == "date" and found is not None
                return literal(dt.date.fromisoformat(str(found)) if is_date else found)
            case e.Var():
                return e.Fixed(self.explainer.run.labels(expr.index)[at[expr.name]], expr.index)
            case e.Op("given" | "evidenced"):
                return e.Fixed(bool(self.prober.one(expr, at)))
            case e.Op(op) if op in _OF_MEMBERS:
                self.worked(expr.args[0], at)
                found = self.prober.one(expr, at)
                is_date = op in ("start", "end")
                return literal(dt.date(1970, 1, 1) + dt.timedelta(found) if is_date else found)
            case e.Op("and" | "or", (left, right)):
                first = self.worked(left, at)
                if self.prober.one(left, at) == (expr.op == "or"):
                    return first
                return replace(expr, args=(first, self.worked(right, at)))
            case e.Cases():
                return self.chosen(expr, at)
            case e.Reduce():
                return self.reduced(expr, at)
        return e.map_children(expr, lambda part: self.worked(part, at))

    def chosen(self, expr: e.Cases, at: At) -> e.Expr:
        tests = [(case, bool(self.prober.one(case.condition, at))) for case in expr.cases]
        taken = [(case, holds) for case, holds in tests if holds]
        for case, holds in taken or tests:
            numbers = factors_written(self.worked(case.condition, at))
            if self.outer and expr.style != "previous":
                self.step.reasons.append(Reason(case.condition, numbers, holds))
        end = taken[0][0].value if taken else expr.otherwise
        self.ends[expr.site] = end or e.Fixed("no value")
        return self.worked(self.ends[expr.site], at)

    def reduced(self, over: e.Reduce, at: At) -> e.Expr:
        prober, most = self.prober, self.explainer.most
        rows = prober.candidates(over, at)
        kept, count = prober.kept(over, rows, at), len(rows[over.loops[0].var.name])
        terms = np.zeros(0)
        self.explainer.work += count if most is None else 0
        if len(kept):
            terms, known = prober.many(over.body, {word: own[kept] for word, own in rows.items()})
            kept, terms = kept[known], terms[known]  # the rest are absent rows, which add nothing
        total = prober.one(over, at)
        if over.op.startswith("arg"):
            total = self.explainer.run.labels(over.loops[0].var.index)[total]
        if self.outer:
            labels = [
                (self.explainer.run.labels(v.var.index), rows[v.var.name]) for v in over.loops
            ]
            members = [tuple(names[own[row]] for names, own in labels) for row in kept.tolist()]
            self.step.selections.append(Selection(over, count, members, terms.tolist(), total))
        if over.rate:
            self.worked(over.rate, at)
        followed = kept
        if most is not None and len(kept) > max(most, MOST_WRITTEN_OUT):
            followed = kept[np.sort(np.argsort(-abs(terms.astype(float)), kind="stable")[:most])]
            self.step.left_out += len(kept) - most
        inner = _Worker(self.explainer, self.step, outer=False)
        parts, is_followed = {}, set(followed.tolist())
        for row in range(count) if most is None else followed.tolist():
            place = {word: int(own[row]) for word, own in rows.items()}
            if row in is_followed:
                parts[row] = inner.worked(over.body, place)
            for test in over.where, over.order and over.order.key:
                if test and (row in is_followed or _has_value(prober, test, place)):
                    inner.worked(test, place)
        if over.op in _JOINS and 0 < len(kept) <= MOST_WRITTEN_OUT:
            joined = (parts[row] for row in kept.tolist())
            return functools.reduce(lambda a, b: e.Op(_JOINS[over.op], (a, b)), joined)
        return literal(total)


def _has_value(prober: Prober, expr: e.Expr, at: At) -> bool:
    return bool(prober.many(expr, {word: np.array([n]) for word, n in at.items()})[1][0])


def literal(found: Any) -> e.Expr:
    """A cell as it stands in a formula."""
    if isinstance(found, float | int) and not isinstance(found, bool):
        return e.Number(Fraction(found), f"{found + 0.0:.{8 if abs(found) < 1e8 else 12}g}")
    return e.Fixed("no value" if found is None else found)


def adds_to(reason: Reason) -> bool:
    """Whether its numbers say more than that it holds or does not."""
    found = reason.numbers
    is_same = isinstance(found, e.Compare) and found.op == "==" and found.left == found.right
    return not is_same and any(isinstance(part, e.Compare) for part in e.walk(found))


def reason_text(reason: Reason) -> str:
    """Such as: depth > 5 m does not hold (4.5 > 5 m)."""
    numbers = f" ({show(reason.numbers)})" * adds_to(reason)
    return f"{show(reason.condition)} {'holds' if reason.holds else 'does not hold'}{numbers}"
