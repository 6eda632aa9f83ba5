"""From checked formulas to the graph."""

from __future__ import annotations

import datetime as dt
from fractions import Fraction

import sympy

from methodsl.graph import nodes
from methodsl.graph.nodes import Formula
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES, Interface
from methodsl.model.methodology import Methodology

_NATIVE = {"exp": sympy.exp, "ln": sympy.log, "abs": sympy.Abs}


def build_graph(model: Methodology) -> dict[str, Formula]:
    """The formula of each value that has one. Cells link them into a graph."""
    graph = {name: to_sympy(model, formula) for name, formula in model.formulas.items()}
    for name, value in model.values.items():
        if value.yes and value.no:
            step = graph[name]
            (test, yes), no = step.ways[0], step.otherwise
            yes, no = (
                nodes.Failure("reject", way.text) if way.kind == "reject" else end
                for way, end in ((value.yes, yes), (value.no, no))
            )
            graph[name] = nodes.Choice(step.style, step.site, [(test, yes)], no)
    return graph


def exact(number: Fraction) -> Formula:
    """A number with all its digits."""
    return sympy.Rational(number.numerator, number.denominator)


def to_sympy(model: Interface, expr: e.Expr) -> Formula:
    """One formula, or a part of one."""

    def part(inner: e.Expr | None) -> Formula:
        return None if inner is None else to_sympy(model, inner)

    match expr:
        case e.Number():
            return exact(expr.value)
        case e.Fixed(value=bool(truth)):
            return nodes.Literal("truth", str(truth), "")
        case e.Fixed(value=dt.date() as day):
            return nodes.Literal("date", day.isoformat(), "")
        case e.Fixed():
            return nodes.Literal("member" if expr.index else "text", expr.value, expr.index)
        case e.Var():
            return nodes.Variable(expr.name, expr.index)
        case e.Ref():
            return nodes.Cell(expr.name, list(map(part, expr.args)))
        case e.Op():
            return _operation(expr.op, list(map(part, expr.args)), index_of(model, expr.args[0]))
        case e.Compare():
            return nodes.Test(expr.op, part(expr.left), part(expr.right), int(expr.near))
        case e.Convert():
            return nodes.Converted(part(expr.operand), exact(expr.factor), exact(expr.offset))
        case e.Cases():
            ways = [(part(case.condition), part(case.value)) for case in expr.cases]
            return nodes.Choice(expr.style, expr.site, ways, part(expr.otherwise))
        case e.Reduce(order=order):
            loops = [
                nodes.Loop(
                    part(one.var), part(one.within), one.within and index_of(model, one.within)
                )
                for one in expr.loops
            ]
            ranked = order and nodes.Order(
                order.reach, part(order.pivot), part(order.key), int(order.descending)
            )
            rest = part(expr.where), ranked, part(expr.rate)
            return nodes.Over(expr.op, expr.site, part(expr.body), loops, *rest)
        case e.Lookup():
            rows = [(row.keys, part(row.value)) for row in expr.rows]
            return nodes.Table(list(map(part, expr.keys)), rows)
        case e.Fail():
            return nodes.Failure("fail", expr.message)


def _operation(op: str, operands: list[Formula], index: str) -> Formula:
    first, last = operands[0], operands[-1]
    if op in ("neg", "-"):
        negative = sympy.Mul(-1, last, evaluate=False)
        return negative if op == "neg" else sympy.Add(first, negative, evaluate=False)
    if op in ("*", "/"):
        factor = last if op == "*" else sympy.Pow(last, -1, evaluate=False)
        return sympy.Mul(first, factor, evaluate=False)
    if op in ("+", "^"):
        return (sympy.Add if op == "+" else sympy.Pow)(first, last, evaluate=False)
    if op in _NATIVE:
        return _NATIVE[op](first, evaluate=False)
    return nodes.Call(op, operands, index)


def index_of(model: Interface, expr: e.Expr) -> str:
    """The index that an expression gives a member of, or "" if it gives none."""
    match expr:
        case e.Var() | e.Fixed():
            return expr.index
        case e.Ref() if expr.name in model.values:
            return model.values[expr.name].type.index
        case e.Op() if expr.op in TIME_INDEXES:
            return expr.op
        case e.Op("previous"):
            return index_of(model, expr.args[0])
        case e.Reduce("argmax" | "argmin"):
            return expr.loops[0].var.index
        case e.Cases():
            ends = [*(case.value for case in expr.cases), expr.otherwise]
            return next(filter(None, (index_of(model, end) for end in ends if end)), "")
    return ""
