"""Sums and their kin, over one or more indexes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from methodsl.check.arithmetic import plain_number
from methodsl.check.references import is_finer
from methodsl.check.scope import Scope
from methodsl.check.typed import Typed, as_amount, expect
from methodsl.model import expr as e
from methodsl.syntax import tree
from methodsl.units.unit import FLEXIBLE

REDUCTIONS = {
    "sum": ("sum(Q[m] for m in month of y)", "the total; 0 if `where` keeps no member"),
    "mean": ("mean(w[m] for m in month of y)", "the plain average"),
    "min": ("min(T[m] for m in month)", "the lowest value"),
    "max": ("max(T[m] for m in month)", "the highest value"),
    "count": ("count(p for p in plant where must_run[p])", "how many members, or true values"),
    "any": ("any(must_run[p] for p in plant)", "whether it holds for some member"),
    "all": ("all(must_run[p] for p in plant)", "whether it holds for every member"),
    "argmax": ("argmax(IRR[o] for o in option)", "the first member with the highest value"),
    "argmin": ("argmin(cost[o] for o in option)", "the first member with the lowest value"),
    "npv": ("npv(rate, cash[t] for t in year)", "the present value; the first is not discounted"),
    "irr": ("irr(cash[t] for t in year)", "the one rate at which the present value is zero"),
}
"""How each is written, and what it gives."""


def reduction(scope: Scope, node: tree.Call) -> Typed | None:
    """A call with `for`."""
    cx, op, site = scope.cx, node.function.text, next(scope.sites)
    if op not in REDUCTIONS:
        cause = f"`{op}` does not run over an index."
        mend = f"Those that do are {', '.join(REDUCTIONS)}."
        cx.unknown("unknown-function", node.function, cause, REDUCTIONS, mend)
        return None
    counts = (0, 1) if op == "count" else (2,) if op == "npv" else (1,)
    single = op in ("argmax", "argmin", "irr", "npv") or node.order
    if len(node.arguments) not in counts or (single and len(node.loops) > 1):
        cause = f"This `{op}` has the wrong number of values or of `for`s."
        cx.report("bad-call", node.span, cause, f"Write it like this: `{REDUCTIONS[op][0]}`.")
        return None
    inner = _enter(scope, node.loops)
    if inner is None:
        return None
    loops = tuple(inner.loops[loop.variable.text] for loop in node.loops)
    rate = plain_number(scope, scope.infer(node.arguments[0]), "A rate") if op == "npv" else None
    everyone = Typed(e.Fixed(True), node.span, "boolean")
    body = inner.infer(node.arguments[-1]) if node.arguments else everyone
    body = body and _body(inner, node, body, loops)
    order = _order(scope, inner, node, node.order, loops[0]) if node.order else None
    where = node.where and expect(cx, inner.infer(node.where), "boolean", "What follows `where`")
    if not body or (node.where and not where) or (node.order and not order):
        return None
    if op == "npv" and not rate:
        return None
    expr = e.Reduce(
        op,
        body.expr,
        loops,
        site,
        where.expr if where else None,
        order,
        rate.expr if rate else None,
    )
    if node.order and order and not _is_running_total(scope, node.order, expr, order):
        return None
    if op in ("argmax", "argmin"):
        return Typed(expr, node.span, "member", index=loops[0].var.index)
    if op in ("count", "irr"):
        return Typed(expr, node.span)
    return replace(body, expr=expr, span=node.span)


def _enter(scope: Scope, loops: tuple[tree.Loop, ...]) -> Scope | None:
    for loop in loops:
        if not scope.cx.has_index(loop.index):
            return None
        within = loop.within and scope.infer(loop.within)
        if loop.within and not within:
            return None
        if within and not is_finer(loop.index.text, within.index):
            cause = f"`{loop.index.text} of` does not fit something that is {within}."
            mend = "It gives the shorter periods in a longer one, as in `for m in month of y`."
            scope.cx.report("index-mismatch", within.span, cause, mend)
            return None
        inner = scope.with_loop(loop.variable, loop.index.text, within.expr if within else None)
        if inner is None:
            return None
        scope = inner
    return scope


def _body(scope: Scope, node: tree.Call, body: Typed, loops: tuple[e.Loop, ...]) -> Typed | None:
    cx, op = scope.cx, node.function.text
    role = f"What `{op}` takes"
    if op == "count" and body.kind == "number" and not isinstance(body.expr, e.Number):
        # Counting values needs each of them, so that one which is missing is still an error.
        return Typed(e.Compare("==", body.expr, body.expr), body.span, "boolean")
    if op == "count" and isinstance(body.expr, e.Var | e.Number):
        return Typed(e.Fixed(True), body.span, "boolean")
    if op in ("count", "any", "all"):
        return expect(cx, body, "boolean", role)
    if op in ("irr", "npv"):
        index = loops[0].var.index
        if not cx.is_ordered(index) or node.where:
            cause = f"`{op}` needs one cash flow for each member of a time or numbered index."
            mend = "Leave out `where`." if node.where else f"Put `numbered: yes` under `{index}`."
            cx.report("bad-call", node.span, cause, mend)
            return None
    if not _has_one_unit(scope, body, loops):
        return None
    if op in ("sum", "irr", "npv"):
        return as_amount(cx, body, role)
    return body if body.kind == "date" and op != "mean" else expect(cx, body, "number", role)


def _has_one_unit(scope: Scope, found: Typed, loops: tuple[e.Loop, ...]) -> bool:
    for name in found.unit.having(FLEXIBLE):
        members = name.partition("[")[2].replace("[", ",").replace("]", ",").split(",")
        if running := [loop.var for loop in loops if loop.var.name in map(str.strip, members)]:
            cause = (
                f"The unit of this, {found.unit}, differs from one {running[0].index} to another."
            )
            mend = "First multiply it by a value that cancels that unit, such as a calorific value."
            scope.cx.report("member-unit", found.span, cause, mend)
            return False
    return True


def _order(
    outer: Scope, inner: Scope, node: tree.Call, order: tree.Order, loop: e.Loop
) -> e.Order | None:
    cx, index = outer.cx, loop.var.index
    reach: Any = order.reach.text
    pivot = outer.loops.get(order.pivot.text)
    if node.function.text not in ("sum", "count"):
        cause, mend = f"Only `sum` and `count` take `{reach}`.", "Use `where` here."
    elif pivot is None or pivot.var.index != index:
        cause = (
            f"`{order.pivot.text}` does not run over {index} outside this `{node.function.text}`."
        )
        mend = f"Put `{order.pivot.text} in {index}` after the equation's name."
    elif order.key is None and not cx.is_ordered(index):
        cause = f"The members of {index} have no order of their own."
        mend = f"Add `sorted by` and a value after `{reach} {order.pivot.text}`."
    elif loop.within not in (None, pivot.within) and not _is_period_of(loop.within, pivot.var):
        cause = f"`{order.pivot.text}` may lie outside the members that this runs over."
        mend = f"Write, say, `for {loop.var.name} in {index} of year of {order.pivot.text}`."
    elif order.key is None:
        return e.Order(reach, pivot.var)
    else:
        key = inner.infer(order.key)
        key = key if key and key.kind == "date" else expect(cx, key, "number", "A value to sort by")
        if key is None or not _has_one_unit(inner, key, (loop,)):
            return None
        return e.Order(reach, pivot.var, key.expr, order.descending)
    cx.report("bad-order", order.reach.span.to(order.pivot.span), cause, mend)
    return None


def _is_period_of(within: e.Expr | None, pivot: e.Var) -> bool:
    return isinstance(within, e.Op) and within.op != "previous" and within.args == (pivot,)


def _is_running_total(scope: Scope, written: tree.Order, expr: e.Reduce, order: e.Order) -> bool:
    """One sort serves every member only if nothing inside depends on the member asked about."""
    parts = [part for part in (expr.body, expr.where, order.key) if part]
    if not any(node == order.pivot for part in parts for node in e.walk(part)):
        return True
    name = order.pivot.name
    cause = f"With `{order.reach} {name}`, the rest of the `{expr.op}` cannot use `{name}`."
    mend = f"Use `{expr.loops[0].var.name}` inside it, or compare the two in a `where`."
    scope.cx.report("bad-order", written.pivot.span, cause, mend)
    return False
