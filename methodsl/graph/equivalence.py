"""Whether two formulas are the same, by sympy's algebra.

A condition becomes a factor that is 1 or 0, and a choice between cases a sum of such terms. A sum
over members is linear. So both formulas are rational functions of some opaque parts, and they are
the same if the numerator of their difference expands to zero. The work is bounded by its size,
which makes the answer the same on every machine.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any

import sympy

from methodsl.graph.building import exact
from methodsl.model import expr as e
from methodsl.model.interface import Value

MAX_TERMS = 2_000
_HOLDS = sympy.Function("holds")
_NATIVE = {"exp": sympy.exp, "ln": sympy.log, "sqrt": sympy.sqrt, "abs": sympy.Abs}


class _TooLargeError(Exception):
    """Expanding would give more than `MAX_TERMS` terms."""


def is_proved_equal(first: e.Expr, second: e.Expr, values: Mapping[str, Value]) -> bool:
    """False means that they differ, or that this cannot tell. Free variables match by name."""
    algebra = _Algebra(values)
    try:
        difference = algebra.of(first, {}) - algebra.of(second, {})
        return bool(_expanded(_bounded(difference).as_numer_denom()[0]) == 0)
    except (_TooLargeError, RecursionError):
        return False


def _sizes(formula: Any) -> tuple[float, float]:
    """The most terms that its numerator and its denominator can have."""
    if formula.is_Pow and formula.exp.is_Rational:
        power = min(abs(int(formula.exp)), 64) or 1
        top, bottom = (min(size, MAX_TERMS + 1) ** power for size in _sizes(formula.base))
        return (top, bottom) if formula.exp > 0 else (bottom, top)
    if not (formula.is_Add or formula.is_Mul):
        return 1, 1
    tops, bottoms = zip(*map(_sizes, formula.args), strict=True)
    top = sum(tops) * math.prod(bottoms) if formula.is_Add else math.prod(tops)
    return min(top, MAX_TERMS + 1), min(math.prod(bottoms), MAX_TERMS + 1)


def _bounded(formula: Any) -> Any:
    if max(_sizes(formula)) > MAX_TERMS:
        raise _TooLargeError
    return formula


def _expanded(formula: Any) -> Any:
    """A sum of products. A factor that is 1 or 0 is its own square."""
    found = sympy.expand(_bounded(formula))
    return found.replace(
        lambda p: p.is_Pow and p.base.func == _HOLDS and p.exp.is_positive, lambda p: p.base
    )


def _opaque(name: str, *parts: Any) -> Any:
    return sympy.Function(name)(*map(_expanded, parts))


class _Algebra:
    def __init__(self, values: Mapping[str, Value]) -> None:
        self.values = values

    def of(self, expr: e.Expr, bound: Mapping[str, Any]) -> Any:
        match expr:
            case e.Number():
                return exact(expr.value)
            case e.Fixed(bool() as truth):
                return sympy.Integer(truth)
            case e.Fixed() | e.Fail():
                return sympy.Symbol(repr(expr.value) if isinstance(expr, e.Fixed) else "fail")
            case e.Var():
                return bound.get(expr.name) or sympy.Symbol(f"member {expr.name}")
            case e.Ref():
                cell = _opaque(f"cell {expr.name}", *(self.of(arg, bound) for arg in expr.args))
                value = self.values.get(expr.name)
                return _HOLDS(cell) if value and value.type.kind == "boolean" else cell
            case e.Convert():
                return self.of(expr.operand, bound) * exact(expr.factor) + exact(expr.offset)
            case e.Op():
                return self._operation(expr.op, [self.of(arg, bound) for arg in expr.args])
            case e.Compare():
                return self._comparison(expr, bound)
            case e.Cases():
                tests = [self.of(case.condition, bound) for case in expr.cases]
                ends = [self.of(case.value, bound) for case in expr.cases]
                rest = (1 - sum(tests)) * self.of(expr.otherwise, bound) if expr.otherwise else 0
                return sum(test * end for test, end in zip(tests, ends, strict=True)) + rest
            case e.Reduce():
                return self._reduction(expr, bound)
            case e.Lookup():
                rows = [(row.keys, row.value.value) for row in expr.rows]
                is_ordered = any(None in keys for keys, _ in rows[:-1])
                name = repr(rows if is_ordered else sorted(rows, key=repr))
                return _opaque(f"table {name}", *(self.of(key, bound) for key in expr.keys))

    def _operation(self, op: str, parts: list[Any]) -> Any:
        a, b = parts[0], parts[-1]
        match op:
            case "+" | "-":
                return a + b if op == "+" else a - b
            case "*" | "and":
                return a * b
            case "/":
                return a / b
            case "neg" | "not":
                return -a if op == "neg" else 1 - a
            case "or":
                return a + b - a * b
            case "^" if (
                b.is_Rational
                and max(abs(b.p), b.q) <= 64
                and not (a.is_Rational and abs(a.p) + a.q > 1e99)
            ):
                return a**b
            case "min" | "max":
                return _opaque(op, *sorted(set(map(_expanded, parts)), key=sympy.default_sort_key))
            case "given" | "evidenced" | "first" | "is_whole":
                return _HOLDS(_opaque(op, *parts))
        return _NATIVE[op](_expanded(a)) if op in _NATIVE else _opaque(op, *parts)

    def _comparison(self, expr: e.Compare, bound: Mapping[str, Any]) -> Any:
        """All are written with `<` and `==`, of one side less the other."""
        gap = _expanded(self.of(expr.left, bound) - self.of(expr.right, bound))
        gap = gap.primitive()[1] if gap != 0 else gap
        if expr.op in ("<", ">="):
            below = _HOLDS(_opaque("below", gap))
            return below if expr.op == "<" else 1 - below
        if expr.op in (">", "<="):
            above = _HOLDS(_opaque("below", -gap))
            return above if expr.op == ">" else 1 - above
        same = _HOLDS(_opaque("zero", -gap if gap.could_extract_minus_sign() else gap))
        if isinstance(expr.left, e.Ref) and (value := self.values.get(expr.left.name)):
            *others, last = sorted(value.type.choices) or [""]
            if last and expr.right == e.Fixed(last):  # the last choice is none of the others
                same = 1 - sum(
                    self.of(e.Compare("==", expr.left, e.Fixed(o)), bound) for o in others
                )
        return same if expr.op == "==" else 1 - same

    def _reduction(self, over: e.Reduce, outer: Mapping[str, Any]) -> Any:
        bound = {**outer, **{loop.var.name: sympy.Dummy() for loop in over.loops}}
        kept = self.of(over.where, bound) if over.where else sympy.Integer(1)
        for loop in (one for one in over.loops if one.within):
            assert loop.within is not None
            kept *= _HOLDS(_opaque("within", bound[loop.var.name], self.of(loop.within, bound)))
        if order := over.order:
            key = self.of(order.key, bound) * (-1 if order.descending else 1) if order.key else 0
            own = bound[over.loops[0].var.name]
            kept *= _HOLDS(_opaque(order.reach, own, self.of(order.pivot, bound), sympy.S(key)))
        loops = sorted(
            ((one.var.index, bound[one.var.name]) for one in over.loops), key=lambda p: p[0]
        )
        body = self.of(over.body, bound)
        if over.op in ("sum", "count", "mean"):
            total = _summed(kept * body, loops)
            return total / _summed(kept, loops) if over.op == "mean" else total
        if over.op in ("any", "all"):
            some = _HOLDS(
                _opaque("some", _summed(kept * (body if over.op == "any" else 1 - body), loops))
            )
            return some if over.op == "any" else 1 - some
        rate = self.of(over.rate, outer) if over.rate else sympy.S.Zero
        return _closed(
            over.op, sympy.Tuple(_expanded(kept), _expanded(body), _expanded(rate)), loops
        )


def _summed(body: Any, loops: list[tuple[str, Any]]) -> Any:
    """Each term by itself, with what is the same for all members in front of its sum."""
    for loop in loops:
        terms = (
            term.as_independent(loop[1], as_Add=False)
            for term in sympy.Add.make_args(_expanded(body))
        )
        body = sum(front * _closed("sum", rest, [loop]) for front, rest in terms)
    return sympy.S(body)


def _closed(op: str, body: Any, loops: list[tuple[str, Any]]) -> Any:
    """An opaque reduction, whose variables get names that depend only on its form."""
    for index, variable in loops:
        names = (sympy.Symbol(f"bound {index} {count}") for count in itertools.count())
        body = body.xreplace({variable: next(name for name in names if not body.has(name))})
    return sympy.Function(f"{op} over {[index for index, _ in loops]}")(body)
