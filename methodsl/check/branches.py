"""`if`, `when` and `previous`."""

from __future__ import annotations

from dataclasses import replace

from methodsl.check.measures import Known, known_if, known_unless, settled
from methodsl.check.scope import Scope, all_of
from methodsl.check.typed import Typed, expect, matched, unified
from methodsl.model import expr as e
from methodsl.syntax import tree
from methodsl.units.unit import FLEXIBLE


def fitted(scope: Scope, node: tree.Node, target: Typed, doing: str) -> Typed | None:
    """A node in the type of `target`. Each branch is fitted on its own, so a fault marks that."""
    if isinstance(node, tree.Branches):
        return branches(scope, node, target, doing)
    if isinstance(node, tree.Operation) and node.operator.text == "()":
        return fitted(scope, node.operands[0], target, doing)
    found = scope.infer(node)
    return found and matched(scope.cx, found, target, doing)


def branches(
    scope: Scope, node: tree.Branches, target: Typed | None = None, doing: str = ""
) -> Typed | None:
    """Conditions that are true or false, and values that are all of one type."""
    cx, site = scope.cx, next(scope.sites)
    conditions = all_of(
        [expect(cx, scope.infer(test), "boolean", "A condition") for test, _ in node.cases]
    )
    written = [value for _, value in node.cases] + ([node.otherwise] if node.otherwise else [])
    tests = [condition.expr for condition in conditions or ()]
    knowledge = [*(known_if(cx, test) for test in tests), known_unless(cx, tests)]
    if conditions is None:
        knowledge = [{}] * len(written)
        target = None if target and target.unit.having(FLEXIBLE) else target
    values = all_of(
        [
            _branch(scope, value, known, target, doing)
            for value, known in zip(written, knowledge, strict=False)
        ]
    )
    if conditions is None:
        return None
    if values and target is None:
        values = unified(cx, values, "The branches differ: one is {target}, one {found}.")
    if values is None:
        return None
    cases = tuple(
        e.Case(condition.expr, value.expr, test.span)
        for condition, value, (test, _) in zip(conditions, values, node.cases, strict=False)
    )
    cx.has_cases |= node.style == "when"
    otherwise = values[-1].expr if node.otherwise else None
    expr = e.Cases("when" if node.style == "when" else "if", cases, otherwise, site)
    unit = replace(values[0].unit, difference=any(value.unit.difference for value in values))
    wild = all(value.wild for value in values)
    return replace(values[0], expr=expr, span=node.span, unit=unit, wild=wild)


def _branch(
    scope: Scope, node: tree.Node, known: Known, target: Typed | None, doing: str
) -> Typed | None:
    """One value, where its condition may have told which choice a flexible unit took."""
    inner = replace(scope, known={**known, **scope.known}) if known else scope
    if target is None:
        return inner.infer(node)
    if not known:
        return fitted(inner, node, target, doing)
    found = fitted(inner, node, replace(target, unit=settled(scope.cx, target.unit, known)), doing)
    return found and replace(found, unit=target.unit)


def previous(scope: Scope, node: tree.Previous) -> Typed | None:
    """The value one step back in its time or numbered index, or `first` where there is none."""
    cx, site = scope.cx, next(scope.sites)
    found = scope.infer(node.value)
    if found is None:
        return None
    ref = found.expr
    args = ref.args if isinstance(ref, e.Ref) else ()
    stepping = [arg for arg in args if isinstance(arg, e.Var) and cx.is_ordered(arg.index)]
    form = "Write it like this: `previous(stock[m], first = 0)`."
    if not isinstance(ref, e.Ref) or len(stepping) != 1:
        cause = "`previous` takes one value that runs over one time or numbered index."
        cx.report("bad-call", node.value.span, cause, form)
        return None
    if node.first is None or node.label is None or node.label.text != "first":
        cause = f"The first {stepping[0].index} has none before it, so its value must be stated."
        cx.report("bad-call", node.span, cause, form)
        return None
    first = fitted(scope, node.first, found, "The value is {target}, but `first` is {found}.")
    if first is None:
        return None
    var = stepping[0]
    past = replace(ref, args=tuple(e.Op("previous", (var,)) if a == var else a for a in args))
    case = e.Case(e.Op("first", (var,)), first.expr, node.first.span)
    return replace(found, expr=e.Cases("previous", (case,), past, site), span=node.span)
