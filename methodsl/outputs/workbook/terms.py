"""The rows that a sum runs over, laid out so that the terms of each of its cells lie together."""

from __future__ import annotations

import datetime as dt
import math
from dataclasses import dataclass, replace

import numpy as np

from methodsl.codegen.sparse import given_rows
from methodsl.graph.building import index_of, to_sympy
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES
from methodsl.model.methodology import Methodology
from methodsl.outputs.workbook.applying import both
from methodsl.runtime.declared import Array
from methodsl.runtime.run import Run

Axes = tuple[tuple[str, int | None], ...]
"""Each index of a table, and the earlier axis whose member it must lie within, if any."""


@dataclass(frozen=True)
class Terms:
    """A reduction whose rows have the `outer` variables first, and then those of its loops.

    `members` has what each outer variable stands for in the formula around it.
    """

    over: e.Reduce
    outer: tuple[e.Var, ...]
    members: tuple[e.Expr, ...]

    @property
    def variables(self) -> tuple[e.Var, ...]:
        """One for each axis."""
        return (*self.outer, *(loop.var for loop in self.over.loops))

    @property
    def axes(self) -> Axes:
        """The table that its terms are a column of."""
        own = (
            (one.var.index, self.variables.index(one.within) if one.within else None)
            for one in self.over.loops
        )
        return (*((var.index, None) for var in self.outer), *own)


def _is_static(member: e.Expr) -> bool:
    """Whether it is the same member whatever the inputs are."""
    if isinstance(member, e.Op) and member.op in (*TIME_INDEXES, "previous"):
        return _is_static(member.args[0])
    return isinstance(member, e.Var | e.Fixed)


def is_date(model: Methodology, expr: e.Expr | None) -> bool:
    """Whether it gives a date, which a workbook counts from another day than the evaluator."""
    match expr:
        case e.Ref():
            return model.values[expr.name].type.kind == "date"
        case e.Op("-", (left, right)):
            return is_date(model, left) and not is_date(model, right)
        case e.Op(op, args):
            is_passed_on = op in ("+", "min", "max") and any(is_date(model, own) for own in args)
            return is_passed_on or op in ("start", "end")
        case e.Cases():
            branches = [*(case.value for case in expr.cases), expr.otherwise]
            return any(is_date(model, own) for own in branches)
        case e.Reduce("min" | "max" | "mean", body):
            return is_date(model, body)
    return isinstance(expr, e.Fixed) and isinstance(expr.value, dt.date)


def terms_of(model: Methodology, over: e.Reduce) -> Terms:
    """Every `of` is left with a plain variable, or is made a part of the `where`."""
    own = {loop.var for loop in over.loops}
    loops: list[e.Loop] = []
    tests: list[e.Expr] = []
    stands_for: dict[e.Var, e.Expr] = {}
    for loop in over.loops:
        within = loop.within
        if within and not isinstance(within, e.Var):
            index = index_of(model, within)
            if _is_static(within) and not own & set(e.free_variables(within)):
                var = e.Var(f"{index}_of_{loop.var.name}", index)
                stands_for[var] = within
                within = var
            else:
                tests.append(e.Compare("==", e.Op(index, (loop.var,)), within))
                within = None
        loops.append(e.Loop(loop.var, within))
    if factor := _absent_factor(model, over):
        tests.append(e.Compare("!=", factor, e.ZERO))
    tests += [over.where] if over.where else []
    over = replace(over, loops=tuple(loops), where=both(*tests) if tests else None)
    # The terms are the same whatever the pivot and the rate, so these add no axis.
    order = over.order and replace(over.order, pivot=loops[0].var)
    outer = tuple(e.free_variables(replace(over, rate=None, order=order)))
    return Terms(over, outer, tuple(stands_for.get(var, var) for var in outer))


def _absent_factor(model: Methodology, over: e.Reduce) -> e.Expr | None:
    """The cell whose absent rows `run` passes over, without asking for the rest of their terms."""
    sparse = given_rows(model.values, to_sympy(model, over))
    if not (sparse and sparse.needed):
        return None
    cells = (part for part in e.walk(over) if isinstance(part, e.Ref))
    return next(cell for cell in cells if to_sympy(model, cell) == sparse.cell)


def count_rows(run: Run, axes: Axes) -> int:
    """About how many rows a table has."""
    sizes = [run.size(index) for index, _ in axes]
    return math.ceil(math.prod(sizes) / math.prod(sizes[at] for _, at in axes if at is not None))


def positions_of(run: Run, axes: Axes) -> list[Array]:
    """The member of each axis in each row. The last axis changes fastest."""
    columns: list[Array] = []
    for index, within in axes:
        count, size = len(columns[0]) if columns else 1, run.size(index)
        starts, sizes = np.zeros(count, np.intp), np.full(count, size)
        if within is not None:
            parents = run.data.calendar.parents(index, axes[within][0])
            starts = np.searchsorted(parents, columns[within])
            sizes = np.searchsorted(parents, columns[within], side="right") - starts
        own = np.arange(sizes.sum()) + np.repeat(starts - (sizes.cumsum() - sizes), sizes)
        columns = [*(np.repeat(column, sizes) for column in columns), own]
    return columns
