"""Proving that `when` cases neither overlap nor leave a gap."""

from __future__ import annotations

import datetime as dt
import functools
import time
from collections.abc import Iterator
from contextlib import suppress

import z3

from methodsl.check.context import Context
from methodsl.check.encoding import Encoding, Term, Unknown
from methodsl.diagnostics import Label, listing
from methodsl.model import expr as e
from methodsl.model.interface import Declared, Value
from methodsl.model.text import show

QUERY_SECONDS = 2
FILE_SECONDS = 20
_MOST_REMEMBERED = 200
"""A proof that rests on more values than this is made afresh each time."""


def prove_cases(cx: Context) -> None:
    """Every `when` in this file's formulas, given the ranges, `require`s and enclosing branches."""
    deadline = time.monotonic() + FILE_SECONDS
    requires = [v for v in cx.values.values() if v.kind == "require" and v.name in cx.formulas]
    indexes = list(map(_placeless, cx.indexes.values()))
    common = _behind(cx, [own.name for own in requires]), indexes, list(cx.recurrences)
    earlier = _last_sound(cx.source.file)
    sound: dict[tuple[str, int], object] = {}
    for name, cases, path in _own_whens(cx):
        key, grounds = (name, cases.site), (common, _grounds(cx, cases, path))
        if earlier.get(key) == grounds or _Proof(cx, name, cases, deadline).run(path, requires):
            sound[key] = grounds
    earlier.clear()
    earlier.update(sound)


@functools.lru_cache(maxsize=16)
def _last_sound(file: str) -> dict[tuple[str, int], object]:
    """The grounds of a file's last sound proofs, most of which an edit leaves alone.

    They hold all that `_Proof` and `Encoding` read, so equal grounds give the same answer.
    """
    return {}


def _own_whens(cx: Context) -> Iterator[tuple[str, e.Cases, list[e.Expr]]]:
    """Those written in this file. A used file's were proved when it was checked."""
    for name, formula in cx.formulas.items():
        if cx.values[name].span.file == cx.source.file:
            yield from ((name, cases, path) for cases, path in _whens(formula, []))


def _grounds(cx: Context, cases: e.Cases, path: list[e.Expr]) -> object:
    tests = [*(case.condition for case in cases.cases), *path]
    names = [name for test in tests for name in e.names_in(test)]
    return tests, len(path), cases.otherwise is None, _behind(cx, names)


def _behind(cx: Context, waiting: list[str]) -> dict[str, object]:
    """The declaration and the formula of these values, and of all that they read."""
    found: dict[str, object] = {}
    while waiting:
        if (name := waiting.pop()) not in found:
            found[name] = _placeless(cx.values.get(name)), (formula := cx.formulas.get(name))
            waiting += e.names_in(formula) if formula else []
            if len(found) > _MOST_REMEMBERED:
                return {name: object()}  # equal to nothing, so the proof is always made
    return found


def _placeless(declared: Declared | None) -> object:
    """What a declaration says. An edit above it moves it, and changes no proof."""
    return declared and {**vars(declared), "span": None}


def _whens(expr: e.Expr, path: list[e.Expr]) -> Iterator[tuple[e.Cases, list[e.Expr]]]:
    """Each `when`, with the conditions that hold wherever it is reached."""
    match expr:
        case e.Cases():
            if expr.style == "when":
                yield expr, path
            for case in expr.cases:
                yield from _whens(case.condition, path)
                yield from _whens(case.value, [*path, case.condition])
            if expr.otherwise:
                none = [e.Op("not", (case.condition,)) for case in expr.cases]
                yield from _whens(expr.otherwise, [*path, *none])
        case e.Op("and" | "or", (left, right)):
            yield from _whens(left, path)
            yield from _whens(right, [*path, left if expr.op == "and" else e.Op("not", (left,))])
        case _:
            for part in e.children(expr):
                kept = isinstance(expr, e.Reduce) and part is expr.body and expr.where
                yield from _whens(part, [*path, kept] if kept else path)


class _Proof:
    def __init__(self, cx: Context, name: str, cases: e.Cases, deadline: float) -> None:
        self.cx, self.value, self.cases, self.deadline = cx, cx.values[name], cases, deadline
        self.encoding = Encoding(cx)
        self.solver = z3.SimpleSolver()
        self.solver.set(timeout=QUERY_SECONDS * 1000)
        self.tests: list[Term] = []
        self.involved: dict[str, Unknown] = {}

    def run(self, path: list[e.Expr], requires: list[Value]) -> bool:
        """Report each fault. True if there is none, and no question was left open."""
        encoding, cases, said = self.encoding, self.cases.cases, len(self.cx.diagnostics)
        try:
            self.tests = [encoding.term(case.condition) for case in cases]
        except LookupError:
            return False
        self.involved = dict(encoding.unknowns)
        for assumed in [*path, *(one for value in requires for one in self.instances(value))]:
            with suppress(LookupError):
                self.solver.add(encoding.term(assumed))
        self.solver.add(encoding.facts)
        if self.cases.otherwise is None:
            self.refute("case-gap", z3.Not(z3.Or(self.tests)))
        if len(cases) > 1:
            self.refute("case-overlap", z3.AtLeast(*self.tests, 2))
        answers = list(map(self.ask, self.tests))
        for case, answer in zip(cases, answers, strict=True):
            if answer == z3.unsat:
                cause = f"This case of `{self.value.name}` can never apply."
                mend = "Check it against the ranges and requirements, or remove it."
                self.cx.report("case-never", case.span, cause, mend, severity="warning")
        return len(self.cx.diagnostics) == said and z3.unknown not in answers

    def instances(self, require: Value) -> list[e.Expr]:
        """A requirement, for the members that these cases are about, if it is sure to apply."""
        if require.name == self.value.name or (
            require.guards and self.value.name not in require.guards
        ):
            return []
        conditions = (case.condition for case in self.cases.cases)
        running = {v.index: v for c in conditions for v in e.walk(c) if isinstance(v, e.Var)}
        if not set(require.indexes) <= set(running):
            return []
        return [e.Ref(require.name, tuple(running[index] for index in require.indexes))]

    def ask(self, *claims: Term) -> Term:
        return self.solver.check(*claims) if time.monotonic() < self.deadline else z3.unknown

    def refute(self, code: str, fault: Term) -> None:
        answer = self.ask(fault)
        if answer == z3.unsat:
            return
        cases, name = self.cases.cases, self.value.name
        wrong = "leave a gap" if code == "case-gap" else "overlap"
        found = self.solver.model() if answer == z3.sat else None
        if found is None or not self.is_real(found):
            cause = f"It cannot be decided whether the cases of `{name}` {wrong}."
            cause += f" They would if there could be {self.witness(found)}." if found else ""
            mend = (
                "Each run checks its own values. To be sure now, test the same value in each case."
            )
            self.cx.report("case-unproved", cases[0].span, cause, mend, severity="warning")
        elif code == "case-gap":
            cause = f"No case of `{name}` applies when {self.witness(found)}."
            mend = "Widen a case, add one or `otherwise`, or rule it out with `range` or `require`."
            labels = [Label(case.span, "does not hold") for case in cases[:8]]
            self.cx.report(code, self.value.span, cause, mend, *labels)
        else:
            holds = [z3.is_true(found.eval(test, model_completion=True)) for test in self.tests]
            labels = [Label(c.span, "holds") for c, on in zip(cases, holds, strict=True) if on]
            cause = f"More than one case of `{name}` applies when {self.witness(found)}."
            mend = "Narrow one of them: the order of the cases does not decide."
            self.cx.report(code, self.value.span, cause, mend, *labels)

    def is_real(self, found: Term) -> bool:
        """Whether data could bring about what the solver found.

        A sum or an `exp` is opaque to it, and may be unable to take the value found. That value
        is believed only if it is the one such part, and cases apply on both sides of it.
        """
        opaque = [unknown for unknown in self.involved.values() if not unknown.free]
        if len(opaque) != 1 or opaque[0].type.kind != "number":
            return len(opaque) <= 1 and all(one.type.kind != "member" for one in opaque)
        term, proper = opaque[0].term, z3.PbEq([(test, 1) for test in self.tests], 1)
        others = [one.term for one in self.involved.values() if one.free and z3.is_const(one.term)]
        if any(
            z3.is_real(other) and not z3.is_rational_value(other) and not other.eq(term)
            for other in others
        ):
            return False
        at = found.eval(term, model_completion=True)
        return all(self.ask(proper, side) == z3.sat for side in (term < at, term > at))

    def witness(self, found: Term) -> str:
        mentioned = [show(part) for case in self.cases.cases for part in e.walk(case.condition)]
        names = [name for name in dict.fromkeys(mentioned) if name in self.involved]
        shown = [f"{name} = {self.shown(found, self.involved[name])}" for name in names]
        return listing(shown, most=6) or "it is reached"

    def shown(self, found: Term, unknown: Unknown) -> str:
        value = found.eval(unknown.term, model_completion=True)
        type = unknown.type
        if type.kind == "boolean":
            return str(z3.is_true(value)).lower()
        if z3.is_int_value(value):
            texts = {code: f'"{text}"' for text, code in self.encoding.texts.items()}
            ordered = self.cx.is_ordered(type.index)
            return str(value) if ordered else texts.get(value.as_long(), "something else")
        number = float(value.as_decimal(30).rstrip("?"))
        if type.kind == "date":
            return str(dt.date.fromordinal(int(min(max(number, 1), dt.date.max.toordinal()))))
        return f"{number:.12g} {'' if type.unit in ('fraction', 'number') else type.unit}".strip()
