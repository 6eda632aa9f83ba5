"""Exact evaluation of the sympy graph, one cell at a time, sharing nothing with the runtime."""

import itertools
import operator

import sympy

from methodsl.graph import nodes
from methodsl.graph.building import build_graph
from methodsl.graph.nodes import is_there

TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
TESTS |= {"==": operator.eq, "!=": operator.ne}


class NoValueError(Exception):
    pass


class Exact:
    """`given` has each input's cells by their positions. `sizes` has each index's length."""

    def __init__(self, model, given, sizes):
        self.model, self.graph, self.given, self.sizes = model, build_graph(model), given, sizes
        self.known = {}

    def cell(self, name, at):
        value = self.model.values[name]
        if at in self.given.get(name, {}):
            return self.given[name][at]
        if value.absent_is_zero:
            return sympy.S.Zero
        if name not in self.graph:
            raise NoValueError
        if (name, at) not in self.known:
            members = dict(zip(value.variables, at, strict=True))
            self.known[name, at] = self.of(self.graph[name], members)
        return self.known[name, at]

    def of(self, node, at):
        if isinstance(node, nodes.Node):
            return getattr(self, type(node).__name__.lower() + "_node")(node, at)
        found = node.func(*(self.of(part, at) for part in node.args)) if node.args else node
        if not found.is_finite or not found.is_real:
            raise NoValueError
        return found if found.is_Rational else sympy.Rational(found.evalf(40))

    def variable_node(self, node, at):
        return at[node.word]

    def literal_node(self, node, at):
        return node.word == "True"

    def failure_node(self, node, at):
        raise NoValueError

    def cell_node(self, node, at):
        return self.cell(node.word, tuple(self.of(member, at) for member in node.members))

    def converted_node(self, node, at):
        return self.of(node.operand, at) * node.times + node.plus

    def test_node(self, node, at):
        return bool(TESTS[node.word](self.of(node.left, at), self.of(node.right, at)))

    def choice_node(self, node, at):
        holding = [value for test, value in node.ways if self.of(test, at)]
        return self.of(holding[0] if holding else node.otherwise, at)

    def call_node(self, node, at):
        op, parts = node.word, (self.of(part, at) for part in node.operands)
        if op == "given":
            cell = node.operands[0]
            return tuple(self.of(m, at) for m in cell.members) in self.given[cell.word]
        if op in ("and", "or", "min", "max"):
            return {"and": all, "or": any, "min": min, "max": max}[op](parts)
        x, *others = parts
        if op in ("floor", "ceil"):
            return (sympy.floor if op == "floor" else sympy.ceiling)(x / others[0]) * others[0]
        return {
            "not": lambda: not x,
            "first": lambda: x == 0,
            "previous": lambda: x - 1,
            "position": lambda: sympy.Integer(x + 1),
            "year": lambda: x // 12,
        }[op]()

    def over_node(self, node, at):
        places = [at]
        for loop in node.loops:
            places = [{**p, loop.variable.word: n} for p in places for n in self.members(loop, p)]
        word = node.loops[0].variable.word
        if is_there(node.order):
            places = self.in_reach(node, places, word, at[node.order.pivot.word])
        elif is_there(node.where):
            places = [place for place in places if self.of(node.where, place)]
        terms = [self.of(node.body, place) for place in places]
        if node.word in ("sum", "count"):
            return sum((int(t) if node.word == "count" else t for t in terms), sympy.S.Zero)
        if node.word in ("any", "all"):
            return {"any": any, "all": all}[node.word](terms)
        if not terms:
            raise NoValueError
        if node.word == "argmax":
            return places[terms.index(max(terms))][word]
        return (
            sum(terms) / len(terms)
            if node.word == "mean"
            else {"min": min, "max": max}[node.word](terms)
        )

    def members(self, loop, at):
        every = range(self.sizes[loop.variable.over])
        year = self.of(loop.within, at) if is_there(loop.within) else None
        return [n for n in every if year in (None, n // 12)]

    def in_reach(self, node, places, word, pivot):
        def is_kept(place):
            return not is_there(node.where) or self.of(node.where, place)

        order = node.order
        if is_there(order.key):
            places = [place for place in places if is_kept(place) or place[word] == pivot]
            places.sort(key=lambda place: self.of(order.key, place) * (-1) ** order.descending)
        before = list(itertools.takewhile(lambda place: place[word] != pivot, places))
        count = len(before) + (order.reach != "before")
        return list(filter(is_kept, places[count:] if order.reach == "after" else places[:count]))
