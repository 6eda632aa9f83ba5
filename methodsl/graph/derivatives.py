"""How a formula moves when its inputs do, by sympy's derivatives and the chain rule."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy

from methodsl.graph.building import exact
from methodsl.model import expr as e
from methodsl.model.expr import ONE, ZERO

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": lambda a, b: a + b, "-": lambda a, b: a - b, "*": lambda a, b: a * b,
    "/": lambda a, b: a / b, "^": lambda a, b: a**b, "neg": lambda a: -a,
    "exp": sympy.exp, "ln": sympy.log, "sqrt": sympy.sqrt, "log10": lambda a: sympy.log(a, 10),
}  # fmt: skip
_fresh = itertools.count()


def total(parts: list[e.Expr]) -> e.Expr:
    """Their sum, without the zeros."""
    return e.joined("+", [part for part in parts if part != ZERO] or [ZERO])


def either(test: e.Expr, then: e.Expr, otherwise: e.Expr) -> e.Expr:
    """A choice, unless both ways come to the same."""
    return then if then == otherwise else e.choice(test, then, otherwise)


def as_choice(expr: e.Op) -> e.Expr:
    """`min`, `max` or `abs` as the choice that it is."""
    first, *others = expr.args
    if expr.op == "abs":
        return either(e.Compare(">=", first, ZERO), first, e.Op("neg", (first,)))
    rest = others[0] if len(others) == 1 else e.Op(expr.op, tuple(others))
    return either(e.Compare("<=" if expr.op == "min" else ">=", first, rest), first, rest)


def apart(over: e.Reduce) -> e.Expr:
    """A reduction with new variables, so that it can stand inside itself."""
    names = {own.var.name: replace(own.var, name=f"inner{next(_fresh)}") for own in over.loops}
    return e.substitute(over, dict(names))


class Slopes:
    """`of_cell` gives the slope of each cell that a formula reads."""

    def __init__(self, of_cell: Callable[[e.Ref], e.Expr]) -> None:
        self.of_cell = of_cell

    def of(self, expr: e.Expr) -> e.Expr:
        """A formula's slope. Rounding is passed over, and so is any jump between two cases."""
        match expr:
            case e.Ref():
                return self.of_cell(expr)
            case e.Op(op) if op in _FUNCTIONS:
                return self._arithmetic(expr)
            case e.Convert():
                inner = self.of(expr.operand)
                return ZERO if inner == ZERO else replace(expr, operand=inner, offset=Fraction(0))
            case e.Op("min" | "max" | "abs"):
                return self.of(as_choice(expr))
            case e.Op("floor" | "ceil" | "round"):
                return self.of(expr.args[0])
            case e.Cases():
                cases = tuple(replace(case, value=self.of(case.value)) for case in expr.cases)
                otherwise = expr.otherwise and self.of(expr.otherwise)
                is_flat = all(own in (ZERO, None) for own in (*(c.value for c in cases), otherwise))
                return ZERO if is_flat else replace(expr, cases=cases, otherwise=otherwise)
            case e.Reduce("sum" | "mean" | "min" | "max"):
                return self._reduction(expr)
            case e.Reduce("npv" | "irr"):
                return self._discounted(expr)
        return ZERO

    def _arithmetic(self, expr: e.Op) -> e.Expr:
        """sympy differentiates one operation, with symbols for its operands."""
        if expr.op == "^" and isinstance(base := expr.args[0], e.Number) and not base.value:
            return ZERO  # sympy would take the logarithm of 0
        slopes = list(map(self.of, expr.args))
        symbols = [
            exact(a.value) if isinstance(a, e.Number) and expr.op == "^" else sympy.Dummy()
            for a in expr.args
        ]
        parts, terms = dict(zip(symbols, expr.args, strict=True)), []
        for symbol, slope in zip(symbols, slopes, strict=True):
            if slope != ZERO:
                partial = _from_sympy(
                    sympy.powsimp(sympy.diff(_FUNCTIONS[expr.op](*symbols), symbol)), parts
                )
                terms.append(slope if partial == ONE else e.Op("*", (partial, slope)))
        return total(terms)

    def _reduction(self, over: e.Reduce) -> e.Expr:
        slope = self.of(over.body)
        if slope == ZERO:
            return ZERO
        if over.op in ("sum", "mean"):
            return replace(over, body=slope)
        is_extreme: e.Expr = e.Compare("==", over.body, apart(over))
        where = e.Op("and", (over.where, is_extreme)) if over.where else is_extreme
        return replace(over, op="mean", body=slope, where=where)

    def _discounted(self, over: e.Reduce) -> e.Expr:
        """A present value moves with its flows and its rate. An `irr` moves to keep it at zero."""
        slope, rate = self.of(over.body), over.rate or apart(over)
        flows = ZERO if slope == ZERO else replace(over, op="npv", body=slope, rate=rate)
        place = e.Op("position", (over.loops[0].var,))
        # The first flow's position is not 1 where the flows are the months of a later year.
        first = apart(replace(over, op="min", body=place, rate=None))
        weighted = e.Op("*", (e.Op("-", (first, place)), over.body))
        timed = replace(over, op="npv", body=weighted, rate=rate)
        by_rate = e.Op("/", (timed, e.Op("+", (ONE, rate))))
        if over.op == "irr":
            return ZERO if slope == ZERO else e.Op("neg", (e.Op("/", (flows, by_rate)),))
        moved = self.of(rate)
        return total([flows, ZERO if moved == ZERO else e.Op("*", (by_rate, moved))])


def _from_sympy(formula: Any, parts: dict[Any, e.Expr]) -> e.Expr:
    if formula.is_Rational:
        return e.Number(Fraction(formula.p, formula.q), str(formula))
    if formula.is_Symbol:
        return parts[formula]
    args = tuple(_from_sympy(own, parts) for own in formula.args)
    if formula.is_Add or formula.is_Mul:
        return e.joined("+" if formula.is_Add else "*", args)
    if formula.is_Pow:
        return e.Op("^", args)
    return e.Op("exp" if formula.func == sympy.exp else "ln", args)
