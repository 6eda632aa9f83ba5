"""Units that the data choose: which member's choice is meant, and what a branch knows of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from methodsl.check.context import Context
from methodsl.model import expr as e
from methodsl.model.interface import Type, Value
from methodsl.model.text import show
from methodsl.units import Unit
from methodsl.units.unit import FLEXIBLE, base

Known = dict[str, str]
"""The choice that is sure to have been made, for a unit and member such as `amount[f]`."""


def choice_value(cx: Context, name: str) -> Value | None:
    """The value that tells which choice the unit `name` took. It exists once it is asked for."""
    unit = cx.units.get(name)
    if name not in cx.values and unit and unit.choices:
        indexes = (unit.index,) if unit.index else ()
        cx.values[name] = Value(
            name=name,
            span=unit.span,
            description=unit.description or "The unit that the data are measured in",
            kind="unit",
            type=Type(kind="choice", choices=unit.choices),
            indexes=indexes,
            variables=tuple(index.rpartition(".")[2] for index in indexes),
        )
    return cx.values.get(name)


def for_members(cx: Context, unit: Unit, members: dict[str, str]) -> Unit:
    """Tie each unit that differs by member to the member meant, so that two cannot be mixed."""
    for name in unit.having(FLEXIBLE):
        if member := members.get(cx.units[name].index):
            tied = f"{name}[{member}]"
            unit = unit.choosing(name, base(FLEXIBLE + tied, tied))
    return unit


def settled(cx: Context, unit: Unit, known: Known) -> Unit:
    """The unit, with the choices that are known put in."""
    for tied, choice in known.items():
        unit = unit.choosing(tied, cx.system.parse(choice))
    return unit


def known_if(cx: Context, condition: e.Expr) -> Known:
    """What is known where the condition holds."""
    tests = _tests(cx, _parts("and", condition))
    return {show(ref): choice for ref, choice in tests}


def known_unless(cx: Context, conditions: list[e.Expr]) -> Known:
    """What is known where none of them holds: a choice that is the only one left."""
    left: dict[e.Ref, list[str]] = {}
    for ref, choice in _tests(cx, (part for one in conditions for part in _parts("or", one))):
        choices = left.get(ref, cx.values[ref.name].type.choices)
        left[ref] = [other for other in choices if other != choice]
    return {show(ref): choices[0] for ref, choices in left.items() if len(choices) == 1}


def _parts(op: str, expr: e.Expr) -> Iterator[e.Expr]:
    if isinstance(expr, e.Op) and expr.op == op:
        for side in expr.args:
            yield from _parts(op, side)
    else:
        yield expr


def _tests(cx: Context, conditions: Iterator[e.Expr]) -> Iterator[tuple[e.Ref, str]]:
    for condition in conditions:
        if isinstance(condition, e.Compare) and isinstance(condition.left, e.Fixed):
            condition = replace(condition, left=condition.right, right=condition.left)
        match condition:
            case e.Compare("==", e.Ref(name) as ref, e.Fixed(str(choice))):
                if cx.values[name].kind == "unit":
                    yield ref, choice
