"""Conditions as z3 terms."""

from __future__ import annotations

import datetime as dt
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import z3

from methodsl.check.context import Context
from methodsl.model import expr as e
from methodsl.model.interface import Range, Type
from methodsl.model.text import show

Term = Any

MAX_UNFOLDED = 40
"""How many equations one proof looks into. Any more stand for themselves."""

_NUMBER, _BOOLEAN = Type(kind="number"), Type(kind="boolean")
_OPERATORS: dict[str, Callable[..., Term]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "and": z3.And,
    "or": z3.Or,
    "not": z3.Not,
    "abs": lambda x: z3.If(x < 0, -x, x),
}


@dataclass(frozen=True)
class Unknown:
    """A part that the solver picks a value for. It is `free` if a project could pick the same."""

    term: Term
    type: Type
    free: bool


class Encoding:
    """Turns expressions into terms, and gathers the `facts` known of their unknowns.

    Numbers and dates are reals, and choices, texts and members are integers.
    """

    def __init__(self, cx: Context) -> None:
        self.cx = cx
        self.facts: list[Term] = []
        self.unknowns: dict[str, Unknown] = {}
        self.texts: dict[str, int] = {}
        self._unfolded = 0
        self._looped = {name for group in cx.recurrences for name in group.names}

    def term(self, expr: e.Expr) -> Term:
        """The term of any expression."""
        match expr:
            case e.Number():
                return _real(expr.value)
            case e.Fixed(value=bool(truth)):
                return z3.BoolVal(truth)
            case e.Fixed(value=dt.date() as day):
                return _real(Fraction(day.toordinal()))
            case e.Fixed():
                counted = self.cx.is_ordered(expr.index) and str(expr.value).isdecimal()
                if self.cx.is_ordered(expr.index) and not counted:
                    return self._unknown(expr, Type(kind="member", index=expr.index), free=False)
                return z3.IntVal(int(str(expr.value)) if counted else self._code(str(expr.value)))
            case e.Var():
                return self._unknown(expr, Type(kind="member", index=expr.index), free=True)
            case e.Ref():
                return self._reference(expr)
            case e.Convert():
                return self.term(expr.operand) * _real(expr.factor) + _real(expr.offset)
            case e.Compare():
                return e.COMPARISONS[expr.op](self.term(expr.left), self.term(expr.right))
            case e.Op():
                return self._operation(expr)
            case e.Cases():
                return self._cases(expr)
            case e.Reduce():
                return self._reduction(expr)
        raise LookupError("a table's row or a failure has no term")

    def _code(self, text: str) -> int:
        return self.texts.setdefault(text, len(self.texts))

    def _unknown(self, expr: e.Expr, type: Type, free: bool) -> Term:
        name = show(expr)
        if name not in self.unknowns:
            sorts = {"boolean": z3.Bool, "number": z3.Real, "date": lambda n: z3.ToReal(z3.Int(n))}
            term = sorts.get(type.kind, z3.Int)(f"x{len(self.unknowns)}")
            self.unknowns[name] = Unknown(term, type, free)
            index = self.cx.indexes.get(type.index)
            if listed := index.members if index else type.choices:
                self.facts.append(z3.Or([term == self._code(text) for text in listed]))
        return self.unknowns[name].term

    def _reference(self, ref: e.Ref) -> Term:
        value, formula = self.cx.values[ref.name], self.cx.formulas.get(ref.name)
        if show(ref) in self.unknowns:
            return self.unknowns[show(ref)].term
        unfolds = formula and not value.is_input and ref.name not in self._looped
        unfolds = unfolds and self._unfolded < MAX_UNFOLDED and not isinstance(formula, e.Lookup)
        members = dict(zip(value.variables, ref.args, strict=True))
        if formula and unfolds and not _captures(formula, ref):
            self._unfolded += 1
            try:
                term = self.term(e.substitute(formula, members))
            except LookupError:
                term = self._unknown(ref, value.type, free=False)
            else:
                self.unknowns[show(ref)] = Unknown(term, value.type, True)
        else:
            term = self._unknown(ref, value.type, free=value.is_input)
        self._within(term, value.range)
        return term

    def _within(self, term: Term, allowed: Range | None) -> None:
        if allowed and (low := allowed.low):
            self.facts.append(term > _real(low.value) if low.strict else term >= _real(low.value))
        if allowed and (high := allowed.high):
            self.facts.append(
                term < _real(high.value) if high.strict else term <= _real(high.value)
            )

    def _operation(self, expr: e.Op) -> Term:
        op = expr.op
        if expr.implied:  # members lie as far apart as their positions do
            return z3.ToReal(self.term(expr.args[0]))
        if op in ("given", "evidenced", "first", "is_whole"):
            return self._unknown(expr, _BOOLEAN, free=True)
        if op in ("year", "month", "day", "previous"):
            return self._unknown(expr, Type(kind="member", index=op), free=False)
        if op in ("position", "label"):
            term = self._unknown(expr, _NUMBER, free=True)
            self.facts += [z3.IsInt(term), term >= 1] if op == "position" else [z3.IsInt(term)]
            return term
        if op in _OPERATORS:
            return _OPERATORS[op](*map(self.term, expr.args))
        if op in ("min", "max"):
            best, *others = map(self.term, expr.args)
            for other in others:
                best = z3.If(other < best if op == "min" else other > best, other, best)
            return best
        match expr:
            case e.Op("^", (base, e.Number(power))) if power in (1, 2, 3, 4):
                return z3.Product([self.term(base)] * int(power))
        term = self._unknown(expr, Type(kind="date") if op in ("start", "end") else _NUMBER, False)
        if op in ("exp", "duration", "sqrt"):
            self.facts.append(term >= 0 if op == "sqrt" else term > 0)
        return term

    def _cases(self, expr: e.Cases) -> Term:
        """A branch that fails gives no value, so it is left out."""
        pairs = [(case.condition, case.value) for case in expr.cases]
        pairs += [(e.Fixed(True), expr.otherwise)] if expr.otherwise else []
        pairs = [pair for pair in pairs if not isinstance(pair[1], e.Fail)]
        if not pairs:
            raise LookupError("every branch fails")
        term = self.term(pairs[-1][1])
        for condition, value in reversed(pairs[:-1]):
            term = z3.If(self.term(condition), self.term(value), term)
        return term

    def _reduction(self, expr: e.Reduce) -> Term:
        if expr.op in ("any", "all"):
            return self._unknown(expr, _BOOLEAN, free=False)
        if expr.op in ("argmax", "argmin"):
            return self._unknown(expr, Type(kind="member", index=expr.loops[0].var.index), False)
        term = self._unknown(expr, _NUMBER, free=False)
        allowed = self.cx.values[expr.body.name].range if isinstance(expr.body, e.Ref) else None
        if expr.op == "count":
            self.facts += [z3.IsInt(term), term >= 0]
        elif expr.op in ("mean", "min", "max"):
            self._within(term, allowed)
        elif expr.op == "sum" and allowed and allowed.low and allowed.low.value >= 0:
            self.facts.append(term >= 0)
        return term


def _captures(formula: e.Expr, ref: e.Ref) -> bool:
    """Whether putting the members of `ref` into `formula` would clash with a `for` inside it."""
    passed = {part.name for part in e.walk(ref) if isinstance(part, e.Var)}
    inside = [part for part in e.walk(formula) if isinstance(part, e.Reduce)]
    return any(r.order or any(loop.var.name in passed for loop in r.loops) for r in inside)


def _real(value: Fraction) -> Term:
    return z3.RealVal(f"{value.numerator}/{value.denominator}")
