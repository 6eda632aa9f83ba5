"""Checked expressions. Names are resolved, and every change of unit is written out."""

from __future__ import annotations

import datetime as dt
import functools
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import field, replace
from fractions import Fraction
from typing import Literal, TypeAlias

from methodsl.diagnostics import Span
from methodsl.frozen import frozen


@frozen
class Number:
    """A literal: `text` and `unit` as written, and `value` in the unit that it is `used` in."""

    value: Fraction
    text: str
    unit: str = ""
    used: str = field(default="", compare=False)
    node: Literal["number"] = "number"


@frozen
class Fixed:
    """A literal truth value, date, choice or text. With `index`, it names a member of that."""

    value: bool | dt.date | str
    index: str = ""
    node: Literal["fixed"] = "fixed"


@frozen
class Var:
    """A variable that runs over an index."""

    name: str
    index: str
    node: Literal["var"] = "var"


@frozen
class Ref:
    """A declared value, with one member for each of its indexes."""

    name: str
    args: tuple[Expr, ...] = ()
    node: Literal["ref"] = "ref"


@frozen
class Op:
    """An operator or a function.

    Arithmetic: `+ - * / ^ neg exp ln log10 sqrt abs min max`, and `floor ceil round` (value, step).
    Logic: `and or not`; the first two short-circuit.
    `given` has one `Ref`. `evidenced` has one `Ref` with no members, which may name a record.
    Of one member: `position` (from 1), `label` (a year or numbered member as a number), `duration`
    (in hours), `start` and `end` (dates), `first` (is it the first?), `is_whole` (is none of it
    outside the period?) and `previous` (a member).
    `year`, `month` and `day` give the member of that index that a finer member lies in.
    An `implied` operation was not written: it is the `position` of each side of `y - x`.
    """

    op: str
    args: tuple[Expr, ...]
    implied: bool = False
    node: Literal["op"] = "op"


@frozen
class Compare:
    """`left op right`. If `near`, numbers that differ only in their last bits are equal.

    A `chained` comparison is the later part of `a < b < c`, and the right side of an `and`.
    """

    op: Literal["<", "<=", ">", ">=", "==", "!="]
    left: Expr
    right: Expr
    near: bool = False
    chained: bool = False
    node: Literal["compare"] = "compare"


@frozen
class Convert:
    """`operand * factor + offset`: a change of unit that the author did not have to write."""

    operand: Expr
    factor: Fraction
    offset: Fraction
    from_unit: str
    to_unit: str
    node: Literal["convert"] = "convert"


@frozen
class Case:
    """One branch. `span` is the place of its condition."""

    condition: Expr
    value: Expr
    span: Span = field(compare=False)


@frozen
class Cases:
    """A choice between values, of which only the chosen one is computed.

    The style `when` has any number of cases, which may not overlap. The others have one case and an
    `otherwise`: `if`; `step`, for a decision's question; and `previous`, whose case is the first
    value. `site` numbers the `Cases` and `Reduce` nodes within one formula, from 1.
    """

    style: Literal["when", "if", "step", "previous"]
    cases: tuple[Case, ...]
    otherwise: Expr | None
    site: int
    node: Literal["cases"] = "cases"


@frozen
class Loop:
    """`for var in index`, or `for var in index of within`."""

    var: Var
    within: Expr | None = None


@frozen
class Order:
    """Keeps the members that come before, through or after `pivot`, when sorted by `key`."""

    reach: Literal["before", "through", "after"]
    pivot: Var
    key: Expr | None = None
    descending: bool = False


@frozen
class Reduce:
    """`op(body for … where …)`.

    `op` is one of `sum mean min max count any all argmax argmin irr npv`. `count` counts where its
    body is true. `npv` alone has a `rate`. Only `sum` and `count` have an `order`, with one loop.
    """

    op: str
    body: Expr
    loops: tuple[Loop, ...]
    site: int
    where: Expr | None = None
    order: Order | None = None
    rate: Expr | None = None
    node: Literal["reduce"] = "reduce"


@frozen
class Row:
    """A row of a look-up table. A key of None matches any member."""

    keys: tuple[str | None, ...]
    value: Number | Fixed


@frozen
class Lookup:
    """The value in the first row that matches `keys`. With no such row the value is missing."""

    keys: tuple[Var, ...]
    rows: tuple[Row, ...]
    node: Literal["lookup"] = "lookup"


@frozen
class Fail:
    """An error in the author's words, for the members that reach it."""

    message: str
    node: Literal["fail"] = "fail"


Expr: TypeAlias = (
    Number | Fixed | Var | Ref | Op | Compare | Convert | Cases | Reduce | Lookup | Fail
)


ZERO, ONE = Number(Fraction(0), "0"), Number(Fraction(1), "1")

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}


def choice(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    """An `if` that no author wrote, or one of its branches if the test is settled."""
    if isinstance(test, Fixed):
        return then if test.value else otherwise
    return Cases("if", (Case(test, then, Span("")),), otherwise, 0)


def joined(op: str, parts: Iterable[Expr]) -> Expr:
    """One or more parts with that operator between them, from left to right."""
    return functools.reduce(lambda left, right: Op(op, (left, right)), parts)


def unconverted(expr: Expr | None) -> Expr | None:
    """A formula without the changes of unit around the whole of it."""
    while isinstance(expr, Convert):
        expr = expr.operand
    return expr


def map_children(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """The same node, with `change` applied to each direct part, in the order written."""

    def maybe(part: Expr | None) -> Expr | None:
        return None if part is None else change(part)

    def var(part: Var) -> Var:
        changed = change(part)
        return changed if isinstance(changed, Var) else part

    match expr:
        case Ref():
            return Ref(expr.name, tuple(map(change, expr.args)))
        case Op():
            return Op(expr.op, tuple(map(change, expr.args)), expr.implied)
        case Compare():
            return replace(expr, left=change(expr.left), right=change(expr.right))
        case Convert():
            return replace(expr, operand=change(expr.operand))
        case Cases():
            cases = tuple(Case(change(c.condition), change(c.value), c.span) for c in expr.cases)
            return replace(expr, cases=cases, otherwise=maybe(expr.otherwise))
        case Lookup():
            return replace(expr, keys=tuple(map(var, expr.keys)))
        case Reduce(order=order):
            return replace(
                expr,
                rate=maybe(expr.rate),
                body=change(expr.body),
                loops=tuple(Loop(var(loop.var), maybe(loop.within)) for loop in expr.loops),
                order=order and replace(order, pivot=var(order.pivot), key=maybe(order.key)),
                where=maybe(expr.where),
            )
        case _:
            return expr


def children(expr: Expr) -> list[Expr]:
    """The direct parts of an expression, in the order written."""
    parts: list[Expr | None] = []
    match expr:
        case Ref() | Op():
            return list(expr.args)
        case Var() | Number() | Fixed():
            return []
        case Compare():
            return [expr.left, expr.right]
        case Convert():
            return [expr.operand]
        case Lookup():
            return list(expr.keys)
        case Cases():
            parts = [part for case in expr.cases for part in (case.condition, case.value)]
            parts.append(expr.otherwise)
        case Reduce():
            parts = [expr.rate, expr.body]
            parts += [part for loop in expr.loops for part in (loop.var, loop.within)]
            parts += [expr.order.pivot, expr.order.key] if expr.order else []
            parts.append(expr.where)
    return [part for part in parts if part is not None]


def walk(expr: Expr) -> Iterator[Expr]:
    """An expression and all within it, in the order written."""
    waiting = [expr]
    while waiting:
        part = waiting.pop()
        yield part
        waiting += reversed(children(part))


def names_in(expr: Expr) -> list[str]:
    """The declarations that an expression mentions, each once, in the order written."""
    return list(dict.fromkeys(part.name for part in walk(expr) if isinstance(part, Ref)))


def free_variables(expr: Expr) -> list[Var]:
    """The variables that no `for` inside an expression binds, each once, in the order written."""
    if isinstance(expr, Var):
        return [expr]
    bound = {loop.var for loop in expr.loops} if isinstance(expr, Reduce) else set()
    found = (var for part in children(expr) for var in free_variables(part) if var not in bound)
    return list(dict.fromkeys(found))


def substitute(expr: Expr, members: dict[str, Expr]) -> Expr:
    """The expression with other members in the place of its variables, by name."""
    if isinstance(expr, Var):
        return members.get(expr.name, expr)
    return map_children(expr, lambda part: substitute(part, members))
