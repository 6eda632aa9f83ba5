"""Looking for numbers at which two formulas differ, which is the proof that they do."""

from __future__ import annotations

import datetime as dt
import functools
import itertools
import math
import operator
import random
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES, Value

TRIALS, MAX_STEPS = 300, 300_000
_MEMBERS = 4
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow,
    "neg": operator.neg, "not": operator.not_, "abs": abs, "min": min, "max": max,
    "exp": math.exp, "ln": math.log, "log10": math.log10, "sqrt": math.sqrt,
    "floor": lambda x, step: math.floor(x / step) * step,
    "ceil": lambda x, step: math.ceil(x / step) * step,
    "round": lambda x, step: math.copysign(math.floor(abs(x) / step + 0.5), x) * step,
    "position": lambda at: at + 1, "label": lambda at: at + 2000, "first": lambda at: at == 0,
    "previous": lambda at: at - 1,
}  # fmt: skip
_REDUCTIONS: dict[str, Callable[[list[Any]], Any]] = {
    "sum": sum, "count": sum, "min": min, "max": max, "any": any, "all": all,
    "mean": lambda terms: sum(terms) / len(terms),
}  # fmt: skip


def are_shown_to_differ(first: e.Expr, second: e.Expr, values: Mapping[str, Value]) -> bool:
    """Each cell that they read is drawn by itself, often at or near one of their own numbers."""
    parts = [part for own in (first, second) for part in e.walk(own)]
    numbers = sorted({float(part.value) for part in parts if isinstance(part, e.Number)})
    words = [part.value for part in parts if isinstance(part, e.Fixed)]
    trial, variables = _Trial(values, numbers, words), e.free_variables(e.Op("-", (first, second)))
    for _ in range(TRIALS):
        trial.cells.clear()
        at = {var.name: trial.chance.randrange(_MEMBERS) for var in variables}
        try:
            one, other = trial.value(first, at), trial.value(second, at)
        except (ArithmeticError, ValueError, TypeError, RecursionError):
            continue
        if not _agree(one, other):
            return True
    return False


def _agree(one: object, other: object) -> bool:
    if isinstance(one, float | int) and isinstance(other, float | int):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)
    return one == other


class _Trial:
    """Evaluates formulas in a small world: four members an index, and two times in a longer one."""

    def __init__(self, values: Mapping[str, Value], numbers: list[float], words: list[Any]) -> None:
        self.values, self.numbers, self.words = values, numbers, words
        self.chance, self.steps = random.Random(0), 0
        self.cells: dict[object, Any] = {}

    def drawn(self, key: object, draw: Callable[[], Any]) -> Any:
        if key not in self.cells:
            self.cells[key] = draw()
        return self.cells[key]

    def _cell(self, value: Value) -> Any:
        if value.type.kind == "number":
            return self._number(value)
        return self.chance.choice(self._options(value))

    def _options(self, value: Value) -> Sequence[Any]:
        match value.type.kind:
            case "boolean":
                return True, False
            case "member":
                return range(_MEMBERS)
            case "text":
                return [*(word for word in self.words if isinstance(word, str)), ""]
            case "choice":
                return value.type.choices
        days = [word.toordinal() for word in self.words if isinstance(word, dt.date)]
        return [*(day + step for day in days for step in (-1, 0, 1)), 700_000, 740_000]

    def _number(self, value: Value) -> float:
        chance, limits = self.chance, value.range
        low = float(limits.low.value) if limits and limits.low else -math.inf
        high = float(limits.high.value) if limits and limits.high else math.inf
        near = chance.choice(self.numbers or [1.0]) * chance.choice([1, 1, 0.999, 1.001, 0.5, 2])
        for number in chance.sample([near, chance.uniform(-3, 9), 10 ** chance.uniform(-3, 6)], 3):
            if low < number < high:
                return number
        return chance.uniform(max(low, min(high - 1, 0)), min(high, max(low, 0) + 1))

    def value(self, expr: e.Expr, at: Mapping[str, int]) -> Any:
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise ValueError
        own = functools.partial(self.value, at=at)
        match expr:
            case e.Number():
                return float(expr.value)
            case e.Fixed(dt.date() as day):
                return day.toordinal()
            case e.Fixed(word, index):
                return self.drawn(expr, lambda: self.chance.randrange(_MEMBERS)) if index else word
            case e.Var():
                return at[expr.name]
            case e.Ref():
                cell = expr.name, *map(own, expr.args)
                return self.drawn(cell, lambda: self._cell(self.values[expr.name]))
            case e.Convert():
                return own(expr.operand) * float(expr.factor) + float(expr.offset)
            case e.Compare():
                left, right = own(expr.left), own(expr.right)
                if isinstance(left, float) and left != right and math.isclose(left, right):
                    raise ValueError  # only rounding would tell them apart
                return e.COMPARISONS[expr.op](left, right)
            case e.Op("and" | "or", (left, right)):
                return own(left) and own(right) if expr.op == "and" else own(left) or own(right)
            case e.Op("given" | "evidenced", (e.Ref(name, members),)):
                cell = expr.op, name, *map(own, members)
                return self.drawn(cell, lambda: self.chance.random() < 0.5)
            case e.Op(op, args) if op in TIME_INDEXES:
                return own(args[0]) // 2
            case e.Op(op, args) if op in _FUNCTIONS:
                return _FUNCTIONS[op](*map(own, args))
            case e.Op(op, args):
                least = 0 if op == "is_whole" else 1
                return self.drawn((op, own(args[0])), lambda: self.chance.randrange(least, 9))
            case e.Cases():
                ends = (case.value for case in expr.cases if own(case.condition))
                if end := next(ends, expr.otherwise):
                    return own(end)
            case e.Reduce():
                return self._reduced(expr, at)
            case e.Fail():
                return "no value"
        raise ValueError

    def _reduced(self, over: e.Reduce, at: Mapping[str, int]) -> Any:
        names = [loop.var.name for loop in over.loops]
        every = itertools.islice(itertools.product(range(_MEMBERS), repeat=len(names)), 1024)
        rows = [{**at, **dict(zip(names, members, strict=True))} for members in every]
        for loop in over.loops:
            if within := loop.within:
                rows = [row for row in rows if row[loop.var.name] // 2 == self.value(within, row)]
        if order := over.order:
            if key := order.key:
                rows.sort(key=lambda row: self.value(key, row), reverse=order.descending)
            pivot = [row[names[0]] for row in rows].index(at[order.pivot.name])
            edge = pivot if order.reach == "before" else pivot + 1
            rows = rows[edge:] if order.reach == "after" else rows[:edge]
        rows = [row for row in rows if not over.where or self.value(over.where, row)]
        terms = [self.value(over.body, row) for row in rows]
        if over.op.startswith("arg"):
            return rows[terms.index(_REDUCTIONS[over.op[3:]](terms))][names[0]]
        if over.op in _REDUCTIONS:
            return _REDUCTIONS[over.op](terms)
        if over.rate:
            return sum(x / (1 + self.value(over.rate, at)) ** n for n, x in enumerate(terms))
        size = max(map(abs, terms))  # flows in the same proportions have the same rate of return
        return self.drawn(tuple(round(x / size, 6) for x in terms), self.chance.random)
