"""A checked expression as one line of .meth text."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from methodsl.model import expr as e

_BINDING = {"or": 1, "and": 2, "not": 3, "+": 5, "-": 5, "*": 6, "/": 6, "neg": 7, "^": 8}
_COMPARISON, _ATOM = 4, 9

Substitute = Callable[[e.Expr], str | None]


def show(expr: e.Expr, substitute: Substitute | None = None, inside: int = 0) -> str:
    """The text of `expr`. `substitute` may give other text for any part, such as its value."""
    text, binding = substitute(expr) if substitute else None, _ATOM
    if text is None:
        if isinstance(expr, e.Convert):
            return show(expr.operand, substitute, inside)
        text, binding = _Writer(substitute).write(expr)
    return f"({text})" if binding < inside else text


def factors_written(expr: e.Expr) -> e.Expr:
    """The same formula with each change of unit as arithmetic, so that its numbers add up."""
    if isinstance(expr, e.Number) and _is_converted(expr):
        return e.Number(expr.value, _digits(expr.value))
    expr = e.map_children(expr, factors_written)
    if not isinstance(expr, e.Convert):
        return expr
    found, factor = expr.operand, expr.factor
    times, over = factor, Fraction(1)
    if Fraction(_digits(factor)) != factor or factor.numerator == 1:
        times, over = Fraction(factor.numerator), Fraction(factor.denominator)
    sign = "+" if expr.offset > 0 else "-"
    for op, number, neutral in ("*", times, 1), ("/", over, 1), (sign, abs(expr.offset), 0):
        if number != neutral:
            found = e.Op(op, (found, e.Number(number, _digits(number))))
    return found


def bare_as_used(number: e.Number) -> e.Number:
    """The 0.1 of `x > 0.1`, with x in %, is 10%. A literal with a unit of its own stays."""
    return number if number.unit else _as_used(number)


def literals_as_used(expr: e.Expr) -> e.Expr:
    """For the operand of a printed factor, in which `T + 1 K` has to be all in one unit."""
    if isinstance(expr, e.Number):
        return _as_used(expr)
    return expr if isinstance(expr, e.Compare) else e.map_children(expr, literals_as_used)


def _as_used(number: e.Number) -> e.Number:
    if not _is_converted(number):
        return number
    return e.Number(number.value, _digits(number.value), number.used, number.used)


def _is_converted(number: e.Number) -> bool:
    """Whether a literal is used in another unit than it was written in, or as a count of %."""
    try:
        written = Fraction(number.text.replace("_", "").replace("−", "-"))
    except ValueError:
        return False
    if not number.unit:  # one that met a value in %, but not a computed number shown rounded
        return not math.isclose(number.value, written, rel_tol=1e-6)
    return number.value != (written / 100 if number.unit == "%" else written)


def _digits(number: Fraction) -> str:
    return (
        str(number)
        if number.denominator == 1
        else f"{Decimal(number.numerator) / number.denominator:.12g}"
    )


class _Writer:
    def __init__(self, substitute: Substitute | None) -> None:
        self.substitute = substitute

    def part(self, expr: e.Expr, inside: int = 0) -> str:
        return show(expr, self.substitute, inside)

    def write(self, expr: e.Expr) -> tuple[str, int]:
        match expr:
            case e.Number(text=text, unit=unit):
                simple = unit.isidentifier() or not unit
                unit = unit if unit == "%" else f" {unit}" if simple else f" [{unit}]"
                return (text + unit).strip(), _BINDING["neg"] if text[0] == "-" else _ATOM
            case e.Fixed(value=value):
                return f'"{value}"' if isinstance(value, str) else str(value).lower(), _ATOM
            case e.Var():
                return expr.name, _ATOM
            case e.Ref():
                members = ", ".join(map(self.part, expr.args))
                return f"{expr.name}[{members}]" if members else expr.name, _ATOM
            case e.Op():
                return self.operation(expr)
            case e.Compare():
                left, right = (self.part(side, _COMPARISON + 1) for side in (expr.left, expr.right))
                return f"{left} {expr.op} {right}", _COMPARISON
            case e.Cases():
                return self.cases(expr)
            case e.Reduce():
                return self.reduction(expr), _ATOM
            case e.Lookup():
                return f"the table's row for {', '.join(map(self.part, expr.keys))}", 0
            case e.Fail():
                return f'fail "{expr.message}"', 0
            case e.Convert():
                return self.write(expr.operand)

    def operation(self, expr: e.Op) -> tuple[str, int]:
        op, first = expr.op, expr.args[0]
        binding = _BINDING.get(op, _ATOM)
        if expr.implied:
            return self.part(first), _ATOM
        if op in ("year", "month", "day"):
            return f"{op} of {self.part(first)}", _ATOM
        if op == "previous":
            return f"{self.part(first)} - 1", _BINDING["-"]
        if binding == _ATOM:
            return f"{op}({', '.join(map(self.part, expr.args))})", _ATOM
        if len(expr.args) == 1:
            return ("-" if op == "neg" else "not ") + self.part(first, binding), binding
        left, right = self.part(first, binding + (op == "^")), expr.args[1]
        if isinstance(right, e.Compare) and right.chained:
            return f"{left} {right.op} {self.part(right.right, _COMPARISON + 1)}", binding
        return f"{left} {op} {self.part(right, binding + (op != '^'))}", binding

    def cases(self, expr: e.Cases) -> tuple[str, int]:
        match expr:
            case e.Cases("previous", (e.Case(e.Op(args=(var,)), first),), e.Ref() as past):
                now = tuple(var if arg == e.Op("previous", (var,)) else arg for arg in past.args)
                value = show(e.Ref(past.name, now))
                return f"previous({value}, first = {self.part(first)})", _ATOM
        opening, closing = ("when", "otherwise") if expr.style == "when" else ("if", "else")
        words = [
            f"{opening} {self.part(case.condition, 1)} then {self.part(case.value, 1)}"
            for case in expr.cases
        ]
        if expr.otherwise is not None:
            nested = isinstance(expr.otherwise, e.Cases) and expr.otherwise.style == "when"
            words.append(f"{closing} {self.part(expr.otherwise, int(nested))}")
        return " ".join(words), 0

    def reduction(self, expr: e.Reduce) -> str:
        counts_all = expr.op == "count" and expr.body == e.Fixed(True)
        words = [expr.loops[0].var.name if counts_all else self.part(expr.body)]
        if expr.rate is not None:
            words.insert(0, f"{self.part(expr.rate)},")
        for loop in expr.loops:
            words.append(f"for {loop.var.name} in {loop.var.index}")
            words += [f"of {self.part(loop.within)}"] if loop.within else []
        if order := expr.order:
            words.append(f"{order.reach} {self.part(order.pivot)}")
            words += [f"sorted by {self.part(order.key, _COMPARISON + 1)}"] if order.key else []
            words += ["descending"] if order.descending else []
        words += [f"where {self.part(expr.where, 1)}"] if expr.where else []
        return f"{expr.op}({' '.join(words)})"
