"""Comparisons, and `and`, `or`, `not`."""

from __future__ import annotations

from typing import Any

from methodsl.check.scope import Scope, all_of
from methodsl.check.typed import Typed, expect, unified
from methodsl.model import expr as e
from methodsl.syntax import tree


def connective(scope: Scope, node: tree.Operation) -> Typed | None:
    """`a and b`, `a or b` or `not a`."""
    op = node.operator.text
    role = "What follows `not`" if op == "not" else f"Each side of `{op}`"
    sides = all_of([expect(scope.cx, scope.infer(side), "boolean", role) for side in node.operands])
    return Typed(e.Op(op, tuple(s.expr for s in sides)), node.span, "boolean") if sides else None


def comparison(scope: Scope, node: tree.Comparison) -> Typed | None:
    """`a < b`. A chain is the `and` of its links."""
    operands = all_of([scope.infer(operand) for operand in node.operands])
    if operands is None:
        return None
    links = [
        _compare(scope, operator.text, left, right, chained=place > 0)
        for place, (operator, left, right) in enumerate(
            zip(node.operators, operands, operands[1:], strict=False)
        )
    ]
    return _joined("and", links, node)


def among(scope: Scope, node: tree.Operation) -> Typed | None:
    """`x in (a, b)` is `x == a or x == b`."""
    operands = all_of([scope.infer(operand) for operand in node.operands])
    if operands is None:
        return None
    return _joined("or", [_compare(scope, "==", operands[0], one) for one in operands[1:]], node)


def _joined(op: str, links: list[e.Expr | None], node: tree.Node) -> Typed | None:
    good = [link for link in links if link is not None]
    if len(good) < len(links):
        return None
    return Typed(e.joined(op, good), node.span, "boolean")


def _compare(scope: Scope, op: Any, a: Typed, b: Typed, chained: bool = False) -> e.Expr | None:
    sides = unified(
        scope.cx, [a, b], "These cannot be compared: one is {target}, one {found}.", compared=True
    )
    if sides is None:
        return None
    left, right = sides
    ordered = left.kind in ("number", "date") or scope.cx.is_ordered(left.index)
    if left.kind == "fail" or not (ordered or op in ("==", "!=")):
        cause = f"`{op}` cannot compare values that are {left}: they have no order."
        scope.cx.report("type-mismatch", a.span.to(b.span), cause, "Use `==` or `!=`.")
        return None
    is_exact = _is_typed_in(scope, left.expr) and _is_typed_in(scope, right.expr)
    near = left.kind == "number" and not is_exact and not is_with_zero(left.expr, right.expr)
    return e.Compare(op, left.expr, right.expr, near, chained)


def is_with_zero(*sides: e.Expr) -> bool:
    """Whether a comparison is with 0, which has no last bits to allow for."""
    return any(isinstance(side, e.Number) and not side.value for side in sides)


def _is_typed_in(scope: Scope, expr: e.Expr) -> bool:
    """Whether a number comes with no rounding but that of typing it."""
    if isinstance(expr, e.Ref):
        value = scope.cx.values[expr.name]
        return value.kind == "parameter" and not value.has_default and not value.rollup
    return isinstance(expr, e.Number)
