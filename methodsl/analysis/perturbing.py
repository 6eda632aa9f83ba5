"""A methodology with an error put into each uncertain value, and with formulas for the slopes.

For a value `X` it has `X.error`, an input; `X.slope`, how X moves along the directions that the
`.error.slope` inputs give; and `X.branch`, a number that changes when X takes another case.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from methodsl.analysis.spreads import Spread
from methodsl.graph.derivatives import Slopes, apart, as_choice, either, total
from methodsl.model import expr as e
from methodsl.model.dependencies import reached, readers_of
from methodsl.model.expr import ONE, ZERO
from methodsl.model.interface import Type, Value
from methodsl.model.methodology import Methodology, Recurrence, own_cell, passed_on
from methodsl.model.text import show


class Perturbed:
    """`moved` names the values that some error reaches. `kinked` are those with a `.branch`."""

    def __init__(
        self, model: Methodology, spreads: Sequence[Spread], results: Sequence[str]
    ) -> None:
        self.spreads = {spread.name: spread for spread in spreads}
        self.base, self.values = model, dict(model.values)
        self.bound = {n: own for n, own in model.formulas.items() if model.values[n].bound}
        self.formulas = {name: self._with_errors(own) for name, own in model.formulas.items()}
        for name, spread in self.spreads.items():
            value = self.values[name]
            for suffix in (".error", ".error.slope"):
                self._declare(value, suffix, None, spread.over)
            if not value.is_input:
                self.formulas[name] = self._plus_error(self.formulas[name], own_cell(value))
        for name in results:
            self._declare(
                self.values[name], ".drawn", self._with_errors(own_cell(self.values[name]))
            )
        readers, errors = readers_of(self.formulas), (f"{name}.error" for name in self.spreads)
        self.moved = reached(errors, lambda name: readers.get(name, ()))
        slopes, self.kinked = Slopes(self._slope_of), list[str]()
        for name in [own for own in self.formulas if own in self.moved]:
            value, formula = self.values[name], self.formulas[name]
            if value.type.kind == "number":
                self._declare(value, ".slope", self._unless_given(value, slopes.of(formula)))
            if (branch := self._branch(formula)) != ZERO:
                self._declare(value, ".branch", self._unless_given(value, branch))
                self.kinked.append(name)

    def model(self) -> Methodology:
        """The whole, to be compiled. An error may take a value out of its range."""
        groups = (
            Recurrence(
                index=own.index,
                names=tuple(f"{n}.slope" for n in own.names if f"{n}.slope" in self.values),
            )
            for own in self.base.recurrences
        )
        loose = {"range": None, "plausible": None}
        return self.base.model_copy(
            update={
                "values": {
                    n: v.model_copy(update=loose) if n in self.moved else v
                    for n, v in self.values.items()
                },
                "formulas": self.formulas,
                "written": {name: show(formula) for name, formula in self.formulas.items()},
                "recurrences": (*self.base.recurrences, *(own for own in groups if own.names)),
            }
        )

    def _declare(
        self, like: Value, suffix: str, formula: e.Expr | None, over: tuple[str, ...] | None = None
    ) -> None:
        name = like.name + suffix
        self.values[name] = Value(
            name=name,
            span=like.span,
            kind="equation" if formula else "parameter",
            type=Type(kind="number", unit="number"),
            indexes=like.indexes if over is None else over,
            variables=tuple(var.name for var in e.free_variables(own_cell(like)))
            if formula
            else (),
        )
        self.formulas |= {name: formula} if formula else {}

    def _with_errors(self, expr: e.Expr) -> e.Expr:
        if isinstance(expr, e.Op) and expr.op in ("given", "evidenced"):
            return expr
        expr = e.map_children(expr, self._with_errors)
        if (
            isinstance(expr, e.Ref)
            and expr.name in self.spreads
            and self.values[expr.name].is_input
        ):
            return self._plus_error(expr, expr)
        return expr

    def _plus_error(self, expr: e.Expr, cell: e.Ref) -> e.Expr:
        spread, indexes = self.spreads[cell.name], self.values[cell.name].indexes
        members = tuple(
            arg for arg, index in zip(cell.args, indexes, strict=True) if index in spread.over
        )
        error: e.Expr = e.Ref(f"{cell.name}.error", members)
        if spread.is_relative:
            return e.Op("*", (expr, e.Op("+", (ONE, error))))
        source = passed_on(self.base.values, self.bound, cell)
        if source and self.values[source.name].absent_is_zero:  # what has no row was not measured
            error = either(e.Op("given", (source,)), error, ZERO)
        return e.Op("+", (expr, error))

    def _slope_of(self, cell: e.Ref) -> e.Expr:
        is_moved = cell.name in self.moved and self.values[cell.name].type.kind == "number"
        return e.Ref(f"{cell.name}.slope", cell.args) if is_moved else ZERO

    def _unless_given(self, value: Value, formula: e.Expr) -> e.Expr:
        return (
            either(e.Op("given", (own_cell(value),)), ZERO, formula) if value.is_input else formula
        )

    def _moves(self, expr: e.Expr | None) -> bool:
        return expr is not None and not self.moved.isdisjoint(e.names_in(expr))

    def _branch(self, expr: e.Expr) -> e.Expr:
        if not self._moves(expr):
            return ZERO
        match expr:
            case e.Op("min" | "max" | "abs"):
                return self._branch(as_choice(expr))
            case e.Op("and" | "or"):  # its right side may not be computed
                return self._branch(expr.args[0])
            case e.Cases(cases=cases):
                is_kink = any(self._moves(case.condition) for case in cases)
                marks: list[e.Expr] = [
                    e.Number(Fraction(n), str(n)) if is_kink else ZERO
                    for n in range(1, len(cases) + 1)
                ]
                ends = [
                    total([mark, self._branch(case.value)])
                    for mark, case in zip(marks, cases, strict=True)
                ]
                otherwise = expr.otherwise and self._branch(expr.otherwise)
                if all(own in (ZERO, None) for own in (*ends, otherwise)):
                    return ZERO
                new = tuple(replace(case, value=end) for case, end in zip(cases, ends, strict=True))
                return replace(expr, cases=new, otherwise=otherwise)
            case e.Reduce(op, body):
                sorts = self._moves(expr.order.key if expr.order else None)
                marks = [ONE if self._moves(expr.where) or sorts else ZERO, self._branch(body)]
                if op in ("min", "max", "argmin", "argmax") and self._moves(body):
                    extreme = apart(replace(expr, op=op.removeprefix("arg")))
                    marks.append(
                        either(
                            e.Compare("==", body, extreme),
                            e.Op("position", (expr.loops[0].var,)),
                            ZERO,
                        )
                    )
                elif op == "count" and self._moves(body):
                    marks.append(either(body, ONE, ZERO))
                return (
                    ZERO
                    if total(marks) == ZERO
                    else replace(expr, op="sum", body=total(marks), rate=None)
                )
        return total(list(map(self._branch, e.children(expr))))
