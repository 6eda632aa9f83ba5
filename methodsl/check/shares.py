"""Shares, beside which a bare number is most likely one that lacks its % sign."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from methodsl.check.context import Context
from methodsl.model import expr as e
from methodsl.model.interface import Value

_WHOLE = {"fraction": 1, "%": 100}


def share_in(cx: Context, expr: e.Expr) -> Value | None:
    """A value in % or ppm whose unit the whole formula has, as `a` in `max(a, b) - 5%`."""
    if isinstance(expr, e.Ref):
        value = cx.values.get(expr.name)
        return value if value and value.type.unit in ("%", "ppm") else None
    return next(filter(None, (share_in(cx, part) for part in _alike(expr))), None)


def _alike(expr: e.Expr) -> list[e.Expr]:
    """The parts that measure the same thing as the whole."""
    match expr:
        case e.Op("+" | "-" | "neg" | "abs" | "min" | "max") | e.Convert():
            return e.children(expr)
        case e.Reduce("sum" | "mean" | "min" | "max"):
            return [expr.body]
        case e.Cases():
            return _ends(expr)
    return []


def lint_shares(cx: Context, value: Value, formula: e.Expr) -> None:
    """A bare number above 1 that meets a share, and a 100 that was copied from a spreadsheet."""
    for share, number in _meetings(cx, value, formula):
        unit, name = share.type.unit, share.name
        what = "a fraction, so" if unit == "fraction" else f"in {unit}, but a bare"
        cause = f"`{name}` is {what} {number} is {number} times the whole."
        mend = f"Write `{number}{' ppm' if unit == 'ppm' else '%'}`, or declare it a `number`."
        cx.report("large-fraction", value.span, cause, mend, severity="warning")
    for part in e.walk(formula):
        match part:
            case e.Op("/", (top, e.Number(text="100", unit=""))):
                factors = top.args if isinstance(top, e.Op) and top.op == "*" else [top]
                found = next(filter(None, (share_in(cx, own) for own in factors)), None)
                if found and found.type.unit == "%":
                    cause = f"`{found.name}` is in %, so this divides it by 100 a second time."
                    mend = "Leave out the `/ 100`."
                    cx.report("large-fraction", value.span, cause, mend, severity="warning")


def _meetings(cx: Context, value: Value, formula: e.Expr) -> Iterator[tuple[Value, str]]:
    """Each share with a bare number above 1 that it is given, compared with or added to."""
    for end in _ends(formula):
        # A lone number, such as the default 15 of a value in %, has taken that unit and is right.
        if (text := _large(end)) and isinstance(end, e.Number) and value.type.unit in _WHOLE:
            is_bare = end.value == Fraction(text) * _WHOLE[value.type.unit]
            if is_bare:
                yield value, text
    for part in e.walk(formula):
        sides = [part.left, part.right] if isinstance(part, e.Compare) else _alike(part)
        for text in filter(None, map(_large, sides)):
            shares = [share_in(cx, side) for side in sides]
            if isinstance(part, e.Compare):
                named = (cx.values[side.name] for side in sides if isinstance(side, e.Ref))
                shares += [own for own in named if own.type.unit == "fraction"]
            if share := next(filter(None, shares), None):
                yield share, text


def _large(expr: e.Expr) -> str | None:
    """The digits of a bare number above 1."""
    if isinstance(expr, e.Number) and not expr.unit and Fraction(expr.text) > 1:
        return expr.text
    return None


def _ends(formula: e.Expr | None) -> list[e.Expr]:
    """A formula, or if it has branches, what each of them gives."""
    if not isinstance(formula, e.Cases):
        return [formula] if formula else []
    branches = [*(case.value for case in formula.cases), formula.otherwise]
    return [end for branch in branches for end in _ends(branch)]
