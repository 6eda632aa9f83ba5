"""Attributes that come down to a `warn`, named `input.evidence` or `input.plausible`."""

from __future__ import annotations

from typing import Any

from methodsl.check.context import Context
from methodsl.check.declarations import BOOLEAN
from methodsl.check.literals import as_lone, read_range
from methodsl.check.measures import choice_value
from methodsl.check.scope import Scope
from methodsl.check.typed import expect
from methodsl.model import expr as e
from methodsl.model.interface import Range, Type, Value
from methodsl.model.methodology import own_cell
from methodsl.model.text import show
from methodsl.syntax import tree
from methodsl.units.unit import FLEXIBLE


def watch_evidence(scope: Scope, name: str, attribute: tree.Attribute) -> None:
    """The input is stated, the condition holds, and nothing is cited."""
    cx = scope.cx
    parts: list[e.Expr] = [e.Op("not", (e.Op("evidenced", (e.Ref(name),)),))]
    if name in cx.values:
        parts.append(e.Op("given", (own_cell(cx.values[name]),)))
    if attribute.expression:
        when = expect(cx, scope.infer(attribute.expression), "boolean", "A condition")
        if when is None:
            return
        parts.append(when.expr)
    fields = {"description": attribute.text, "evidence": attribute.text}
    _watch(cx, name, attribute, e.joined("and", parts), **fields)


def watch_plausible(cx: Context, value: Value, attributes: list[tree.Attribute]) -> None:
    """A value whose unit the data choose is outside the range that is stated for that choice."""
    flexible = next(iter(cx.system.parse(value.type.unit).having(FLEXIBLE)))
    chosen = choice_value(cx, flexible)
    assert chosen is not None
    cell = own_cell(value)
    members = tuple(v for v in cell.args if isinstance(v, e.Var) and v.index in chosen.indexes)
    outside: dict[str, e.Expr] = {}
    for attribute in attributes:
        choice, unit = _choice_of(cx, value, flexible, attribute)
        if not choice or choice in outside:
            cause = f"The data choose the unit of `{value.name}`, so each range needs its own."
            mend = f"Write one line at most for each choice, as in `2 [{unit}] to 60 [{unit}]`."
            cx.report("member-unit", attribute.span, cause, mend)
        elif allowed := read_range(cx, attribute, Type(kind="number", unit=unit)):
            is_chosen = e.Compare("==", e.Ref(flexible, members), e.Fixed(choice))
            outside[choice] = e.Op("and", (is_chosen, _outside(cell, allowed, unit)))
    if outside:
        condition = e.joined("or", outside.values())
        if value.is_input:
            condition = e.Op("and", (e.Op("given", (cell,)), condition))
        ranges = ", or ".join(a.text.replace("[", "").replace("]", "") for a in attributes)
        description = f"{value.name} is outside its plausible range, {ranges}"
        mend = "Check the value and its unit."
        _watch(cx, value.name, attributes[0], condition, description=description, mend=mend)


def _choice_of(
    cx: Context, value: Value, flexible: str, attribute: tree.Attribute
) -> tuple[str, str]:
    """The choice that a range's units make, or "", and the value's unit under that choice."""
    bounds = [as_lone(limit.bound) for limit in attribute.limits]
    written = next((bound.unit for bound in reversed(bounds) if bound and bound.unit), None)
    unit = cx.unit(written) if written else None
    declared = cx.system.parse(value.type.unit)
    options = {
        c: declared.choosing(flexible, cx.system.parse(c)) for c in cx.units[flexible].choices
    }
    for choice, option in options.items():
        if written and unit and unit.to_declared(option) and not option.having(FLEXIBLE):
            return choice, str(option)
    return "", str(next(iter(options.values())))


def _outside(cell: e.Ref, allowed: Range, unit: str) -> e.Expr:
    tests: list[e.Expr] = []
    for bound, sign in ((allowed.low, "<"), (allowed.high, ">")):
        if bound:
            op: Any = f"{sign}=" if bound.strict else sign
            number = e.Number(bound.value, f"{float(bound.value):.12g}", unit)
            tests.append(e.Compare(op, cell, number, near=bool(bound.value)))
    return e.joined("or", tests)


def _watch(
    cx: Context, name: str, attribute: tree.Attribute, condition: e.Expr, **fields: Any
) -> None:
    watch = f"{name}.{attribute.name.text}"
    if value := cx.values.get(name):
        fields |= {"indexes": value.indexes, "variables": value.variables, "guards": (name,)}
    cx.values[watch] = Value(
        name=watch, span=attribute.name.span, kind="warn", type=BOOLEAN, **fields
    )
    cx.formulas[watch], cx.written[watch] = condition, show(condition)
