"""The value of any part of a formula, for chosen members, from the run's own evaluator."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from methodsl.codegen.identifiers import Identifiers
from methodsl.codegen.printer import FormulaPrinter
from methodsl.engine.loading import Evaluator
from methodsl.graph.building import index_of, to_sympy
from methodsl.model import expr as e
from methodsl.runtime.declared import Array
from methodsl.runtime.operators import sort_order
from methodsl.runtime.run import Run

At = Mapping[str, int]
"""The position that each variable stands at."""

Many = Mapping[str, Array]
"""Positions for each variable, in arrays of one length or of length 1."""


class Prober:
    """Prints a part as `compile` would, and computes it on a run of one scenario."""

    def __init__(self, evaluator: Evaluator, run: Run) -> None:
        self.model, self.namespace, self.run = evaluator.model, evaluator.namespace, run
        self.printer = FormulaPrinter(self.model.values, Identifiers(self.model.values))
        self._functions: dict[tuple[int, tuple[str, ...]], tuple[e.Expr, Callable[..., Any]]] = {}

    def many(self, expr: e.Expr, at: Many) -> tuple[Array, Array]:
        """A value for each row of positions, and whether it could be computed."""
        key = id(expr), tuple(at)
        if key not in self._functions:
            heads = ", ".join(map(self.printer.names.variable, at))
            code = self.printer.code(to_sympy(self.model, expr)).flat
            self._functions[key] = expr, eval(f"lambda {heads}: {code}", self.namespace)
        function, size = self._functions[key][1], max(map(len, at.values()), default=1)
        members = [positions[:, None] for positions in at.values()]
        cells, scope = self.run.probe(lambda: function(*members), 2)
        return np.broadcast_to(cells.ravel(), size), ~np.broadcast_to(scope.bad.ravel(), size)

    def one(self, expr: e.Expr, at: At) -> Any:
        """A number, a truth, a text or a position."""
        if isinstance(expr, e.Var):
            return at[expr.name]
        return self.many(expr, _rows(at))[0][0].item()

    def candidates(self, over: e.Reduce, at: At) -> dict[str, Array]:
        """Every choice of members that a sum's `for`s run through."""
        rows = _rows(at)
        for loop in over.loops:
            count = max(map(len, rows.values()), default=1)
            fits = np.ones((count, self.run.size(loop.var.index)), bool)
            if loop.within and count:
                coarse = index_of(self.model, loop.within)
                parents = self.run.data.calendar.parents(loop.var.index, coarse)
                fits = self.many(loop.within, rows)[0][:, None] == parents
            earlier, own = np.nonzero(fits)
            rows = {name: column[earlier] for name, column in rows.items()} | {loop.var.name: own}
        return rows

    def kept(self, over: e.Reduce, rows: Many, at: At) -> Array:
        """Those of the candidates that it takes, in the order of its sort."""
        own = rows[over.loops[0].var.name]
        taken = np.arange(len(own))
        if not len(own):
            return taken
        holds = np.logical_and(*self.many(over.where, rows)) if over.where else taken >= 0
        if order := over.order:
            pivot = own == at[order.pivot.name]
            taken = taken[holds | pivot]
            if order.key:
                keys = self.many(order.key, rows)[0][taken]
                taken = taken[sort_order(-keys if order.descending else keys)]
            count = int(pivot[taken].argmax()) + (order.reach != "before")
            taken = taken[count:] if order.reach == "after" else taken[:count]
        kept: Array = taken[holds[taken]]
        return kept


def _rows(at: At) -> dict[str, Array]:
    return {name: np.array([position]) for name, position in at.items()}
