"""Checking an expression: each kind of node goes to the module that knows it."""

from __future__ import annotations

import datetime as dt

from methodsl.check import arithmetic, branches, functions, logic, reductions, references
from methodsl.check.scope import Scope
from methodsl.check.typed import Typed
from methodsl.model import expr as e
from methodsl.syntax import tree


def dispatch(scope: Scope, node: tree.Node) -> Typed | None:
    """The checked form of any node."""
    match node:
        case tree.Number():
            return arithmetic.number(scope, node)
        case tree.Literal():
            return _literal(scope, node)
        case tree.Reference():
            return references.reference(scope, node)
        case tree.PeriodOf():
            return references.period_of(scope, node)
        case tree.Previous():
            return branches.previous(scope, node)
        case tree.Operation(tree.Word("()"), (inner,)):
            return scope.infer(inner)
        case tree.Operation(tree.Word("and" | "or" | "not")):
            return logic.connective(scope, node)
        case tree.Operation(tree.Word("in")):
            return logic.among(scope, node)
        case tree.Operation():
            return arithmetic.operation(scope, node)
        case tree.Comparison():
            return logic.comparison(scope, node)
        case tree.Branches():
            return branches.branches(scope, node)
        case tree.Call():
            return reductions.reduction(scope, node) if node.loops else functions.call(scope, node)
        case tree.Fail():
            return Typed(e.Fail(node.message), node.span, "fail")


def _literal(scope: Scope, node: tree.Literal) -> Typed | None:
    if node.kind == "truth":
        return Typed(e.Fixed(node.text == "true"), node.span, "boolean")
    if node.kind == "text":
        return Typed(e.Fixed(node.text), node.span, "text")
    try:
        return Typed(e.Fixed(dt.date.fromisoformat(node.text)), node.span, "date")
    except ValueError:
        cause = f"There is no such date as {node.text}."
        scope.cx.report("bad-date", node.span, cause, "Write year, month, day: 2007-12-31.")
        return None
