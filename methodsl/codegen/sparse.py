"""Finding the sums that need only the given rows of an input with three or more indexes."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import sympy

from methodsl.graph import nodes
from methodsl.graph.nodes import Formula, is_there, joined
from methodsl.model.interface import Value


class GivenRows(NamedTuple):
    """A sum of `body`, `where` that holds, over the rows of `cell`. It may be `needed` itself."""

    cell: Formula
    body: Formula
    where: Formula | None
    needed: bool


def given_rows(values: Mapping[str, Value], over: Formula) -> GivenRows | None:
    """The input whose absent rows add nothing to a sum, if there is one."""
    if over.word not in ("sum", "count", "any") or is_there(over.order):
        return None
    own = {loop.variable for loop in over.loops}
    if any(is_there(loop.within) and loop.within.has(*own) for loop in over.loops):
        return None
    for found in _candidates(values, over):
        members = found.cell.members
        used = over.body.atoms(nodes.Variable)
        used |= over.where.atoms(nodes.Variable) if is_there(over.where) else set()
        apart = len(set(members)) == len(members) > 2
        is_plain = all(isinstance(member, nodes.Variable) for member in members)
        if apart and is_plain and own | used <= set(members):
            return found
    return None


def _candidates(values: Mapping[str, Value], over: Formula) -> Iterator[GivenRows]:
    def is_zero_if_absent(part: Formula) -> bool:
        value = values.get(part.word) if isinstance(part, nodes.Cell) else None
        return bool(value and value.is_input and value.absent_is_zero and not value.has_default)

    where = over.where if is_there(over.where) else None
    first, *others = joined("and", over.body if where is None else where)
    if isinstance(first, nodes.Call) and first.word == "given":
        rest = None if where is None or not others else functools.reduce(_both, others)
        yield GivenRows(first.operands[0], over.body, rest, needed=False)
    is_sign_test = isinstance(first, nodes.Test) and first.word in (">", "<", "!=")
    if is_sign_test and first.right is sympy.S.Zero and is_zero_if_absent(first.left):
        yield GivenRows(first.left, over.body, where, needed=True)
    for factor in filter(is_zero_if_absent, _factors(over.body)):
        yield GivenRows(factor, over.body, where, needed=True)


def _both(first: Formula, second: Formula) -> Formula:
    return nodes.Call("and", [first, second], "")


def _factors(formula: Formula) -> Iterator[Formula]:
    if isinstance(formula, nodes.Converted) and not formula.plus:
        yield from _factors(formula.operand)
    elif formula.is_Mul:
        for factor in formula.args:
            yield from _factors(factor)
    else:
        yield formula
