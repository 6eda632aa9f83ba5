"""Comparing a formula with its revision, whatever names, units and helpers have changed."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Literal

from methodsl.analysis.revisions.renames import Renames, renamed
from methodsl.analysis.revisions.sampling import are_shown_to_differ
from methodsl.graph.equivalence import is_proved_equal
from methodsl.model import expr as e
from methodsl.model.interface import Value
from methodsl.model.methodology import Methodology
from methodsl.model.text import factors_written, show
from methodsl.units.unit import Conversion

Verdict = Literal["same", "equivalent", "changed", "undecided"]
_MOST_WRITTEN_OUT, _MOST_PARTS = 40, 2_000


class Formulas:
    """`conversions` lead from the old unit of each value to its new one, where there is a way."""

    def __init__(self, old: Methodology, new: Methodology, names: Renames) -> None:
        self.old, self.new, self.names = old, new, names
        self.conversions: dict[str, Conversion] = {}
        befores, afters = old.unit_system(), new.unit_system()
        for name, value in old.values.items():
            other = new.values.get(names.get(name, name))
            if other and value.type.unit and other.type.unit:
                way = befores.parse(value.type.unit).to(afters.parse(other.type.unit))
                if way:
                    self.conversions[other.name] = way
        self.values = {names.get(name, name): own for name, own in old.values.items()} | new.values
        self.befores = {names.get(name, name): name for name in old.values}
        self._fresh = itertools.count()

    def compare(self, before: Value, after: Value) -> Verdict:
        """What became of a formula, or of the test of a decision's step."""
        first, second = self._before(before.name), self._formula(self.new, after)
        if _as_written(first) == _as_written(second):
            return "same"
        for _ in range(_MOST_WRITTEN_OUT):
            if is_proved_equal(first, second, self.values):
                return "equivalent"
            if (unfolded := self._unfold(first, second)) is None:
                break
            first, second = unfolded
        return "changed" if are_shown_to_differ(first, second, self.values) else "undecided"

    def _formula(self, model: Methodology, value: Value) -> e.Expr:
        """With its variables named by their places."""
        found = model.formulas[value.name]
        if value.kind == "step" and isinstance(found, e.Cases):
            found = found.cases[0].condition
        pairs = enumerate(zip(value.variables, value.indexes, strict=False))
        return e.substitute(found, {word: e.Var(f"#{at}", index) for at, (word, index) in pairs})

    def _before(self, name: str) -> e.Expr:
        """An old formula, in the new names and units."""

        def converted(expr: e.Expr) -> e.Expr:
            if isinstance(expr, e.Op) and expr.op in ("given", "evidenced"):
                return expr
            expr = e.map_children(expr, converted)
            if isinstance(expr, e.Ref) and (way := self.conversions.get(expr.name)):
                return _scaled(expr, Conversion(1 / way.factor, -way.offset / way.factor))
            return expr

        found = converted(renamed(self._formula(self.old, self.old.values[name]), self.names))
        way = self.conversions.get(self.names.get(name, name))
        return _scaled(found, way) if way else found

    def _unfold(self, first: e.Expr, second: e.Expr) -> tuple[e.Expr, e.Expr] | None:
        """Write out an equation that only one side mentions, and first one that came or went."""
        lefts, rights = e.names_in(first), e.names_in(second)
        options = [
            (self.old, self.befores[n], n) for n in lefts if n not in rights and n in self.befores
        ]
        options += [(self.new, n, n) for n in rights if n not in lefts and n in self.new.values]
        options.sort(key=lambda one: one[2] in self.befores and one[2] in self.new.values)
        for model, own, name in options:
            is_recurrent = any(own in group.names for group in model.recurrences)
            if is_recurrent or model.values[own].kind not in ("equation", "constant"):
                continue
            if model is self.old:
                side = self._written_out(first, name, self._before(own))
            else:
                side = self._written_out(second, name, self._formula(model, model.values[own]))
            if len(list(itertools.islice(e.walk(side), _MOST_PARTS))) < _MOST_PARTS:
                return (side, second) if model is self.old else (first, side)
        return None

    def _written_out(self, expr: e.Expr, name: str, body: e.Expr) -> e.Expr:
        expr = e.map_children(expr, lambda part: self._written_out(part, name, body))
        if not isinstance(expr, e.Ref) or expr.name != name:
            return expr
        loops = (
            one.var for part in e.walk(body) if isinstance(part, e.Reduce) for one in part.loops
        )
        members: dict[str, e.Expr] = {
            var.name: replace(var, name=f"~{next(self._fresh)}") for var in loops
        }
        ordered = any(isinstance(p, e.Lookup) or getattr(p, "order", None) for p in e.walk(body))
        if ordered and not all(isinstance(arg, e.Var) for arg in expr.args):
            return expr  # only a variable can stand in those places
        return e.substitute(body, members | {f"#{at}": arg for at, arg in enumerate(expr.args)})


def _is_identity(way: Conversion | e.Convert) -> bool:
    return way.factor == 1 and not way.offset


def _scaled(expr: e.Expr, way: Conversion) -> e.Expr:
    return expr if _is_identity(way) else e.Convert(expr, way.factor, way.offset, "", "")


def _as_written(expr: e.Expr) -> list[object]:
    """A formula's text, and the numbers that the text does not show in full."""
    found: list[object] = [show(factors_written(expr))]
    for part in e.walk(expr):
        if isinstance(part, e.Number):
            found.append(part.value)
        elif isinstance(part, e.Convert) and not _is_identity(part):
            found.append((part.factor, part.offset))
        elif isinstance(part, e.Lookup):
            found += [(row.keys, row.value.value) for row in part.rows]
    return found
