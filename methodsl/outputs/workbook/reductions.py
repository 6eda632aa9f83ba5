"""Sums and their kin: a column of terms, and the function that combines a stretch of it."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from methodsl.model import expr as e
from methodsl.model.expr import ONE, ZERO
from methodsl.model.text import show
from methodsl.outputs.workbook.formulas import ATOM, FALSE, NA, TRUE, At, Translator, if_, number
from methodsl.outputs.workbook.layout import MISSING, Column, as_cells
from methodsl.outputs.workbook.terms import is_date, terms_of
from methodsl.runtime.operators import sort_order

if TYPE_CHECKING:
    from methodsl.outputs.workbook.tables import Tables

_OF_NONE = {"sum": "0", "count": "0", "npv": "0", "any": FALSE, "all": TRUE}
"""What a reduction of no terms gives, where that is no error."""

_OF_TRUTHS = ("count", "any", "all")
_OTHER_GUESSES = (1.0, -0.9, -0.5)
"""From a poor guess, a spreadsheet's IRR finds no rate, or one below -100%."""


class Reduction:
    """One reduction of a formula. `owner` is the value that it is part of.

    Each of its columns is added to the sheet when a formula first refers to it.
    """

    def __init__(self, tables: Tables, over: e.Reduce, owner: str) -> None:
        self.tables, self.written, self.owner = tables, over, owner
        self.terms = terms_of(tables.model, over)
        self.over, self.index = self.terms.over, over.loops[0].var.index
        self.where = self.over.where or e.Fixed(True)
        self.sheet = tables.layout.sheet("Terms", self.terms.axes)
        self.spans = self.sheet.spans(len(self.terms.outer))
        self.names = [var.name for var in self.terms.variables]
        self.rows = dict(zip(self.names, self.sheet.positions, strict=True))
        self.writer = Translator(tables, self.sheet, owner)

    def code(self, writer: Translator, at: At) -> str:
        """Its formula for one cell."""
        run = self.tables.run
        indexes = (loop.var.index for loop in self.over.loops)
        if any(not run.size(index) and run.index_fault(index) for index in indexes):
            return NA
        key = tuple(writer.position(member, at) for member in self.terms.members)
        start, stop = self.spans.get(key, (0, 0))  # type: ignore[arg-type]
        if order := self.over.order:
            pivot = start + at[order.pivot.name] - self.sheet.rows[start][-1]
            if order.key:
                is_within = start <= pivot < stop
                return self._sorted(writer, order, start, stop, pivot) if is_within else NA
            edge = min(max(pivot + (order.reach != "before"), start), stop)
            start, stop = (edge, stop) if order.reach == "after" else (start, edge)
        if start == stop:
            return _OF_NONE.get(self.over.op, NA)
        return self._combined(writer, at, start, stop)

    def _combined(self, writer: Translator, at: At, start: int, stop: int) -> str:
        op = self.over.op
        cells = self._direct(writer, start, stop) or self._term.cells(start, stop, writer.sheet)
        match op:
            case "any":
                return f"SUM({cells})>0"
            case "all":
                return f"SUM({cells})=0"
            case "mean":
                return f"AVERAGE({cells})"
            case "min" | "max":
                found = f"{op.upper()}({cells})"
                return f"IF(COUNT({cells})=0,{NA},{found})" if self.over.where else found
            case "argmin" | "argmax":
                first = self.sheet.rows[start][-1]
                names = self.tables.of_members("name", self.index)
                among = names.cells(first, first + stop - start, writer.sheet)
                return f"INDEX({among},MATCH({op[3:].upper()}({cells}),{cells},0))"
            case "npv" if self.over.rate:  # Excel's NPV discounts the first flow too
                rate = writer.code(self.over.rate, at, ATOM)
                return if_(f"{rate}>-1", f"NPV({rate},{cells})*(1+{rate})", NA)
            case "irr":
                members = {name: np.array([member]) for name, member in at.items()}
                rates, known = self.tables.prober.many(self.written, members)
                guess = round(float(rates[0]), 6) if known[0] else 0.1
                found = f"SUM({cells})*{NA}"  # a flow's own error comes first
                for first_try in (*_OTHER_GUESSES, guess):
                    rate = f"IRR({cells},{number(first_try)})"
                    found = f"IF(IFERROR({rate},-1)>-1,{rate},{found})"
                return found
        return f"SUM({cells})"

    def _at(self, row: int) -> At:
        return dict(zip(self.names, self.sheet.rows[row], strict=True))

    def _direct(self, writer: Translator, start: int, stop: int) -> str:
        """Terms that are plain cells, and lie together already, need no column of their own."""
        body, over = self.over.body, self.over
        if not isinstance(body, e.Ref) or over.where or over.op in _OF_TRUTHS or over.loops[1:]:
            return ""
        column = self.tables.columns.get(body.name)
        variables = [arg for arg in body.args if isinstance(arg, e.Var)]
        is_plain = len(set(variables)) == len(body.args)
        if not column or not is_plain or variables[-1:] != [over.loops[0].var]:
            return ""
        at, first = self._at(start), 0
        for var in variables:
            first = first * self.tables.run.size(var.index) + at[var.name]
        return column.cells(first, first + stop - start, writer.sheet)

    def _sorted(self, writer: Translator, order: e.Order, start: int, stop: int, pivot: int) -> str:
        """The terms on one side of the pivot are told by how many kept terms come before each."""
        terms, ranks, kept = self._term, self._rank, self._kept
        edge = ranks.cell(pivot, writer.sheet)
        if order.reach != "before":
            edge += f"+{kept.cell(pivot, writer.sheet)}"
        sign = ">=" if order.reach == "after" else "<"
        among = ",".join(own.cells(start, stop, writer.sheet) for own in (terms, ranks))
        return f'SUMIFS({among},"{sign}"&({edge}))+0*({edge})'  # SUMIFS alone would hide an error

    def _add(self, role: str, about: str, **more: Any) -> Column:
        name, written = f"{self.owner}: {role}", show(self.written)
        return self.tables.add(self.sheet, name, self.owner, about=about, written=written, **more)

    def _add_where_kept(self, role: str, about: str, formula: e.Expr, blank: bool) -> Column:
        """A column with `formula` in the rows that `where` keeps. The others are 0, or `blank`."""
        has_dates = is_date(self.tables.model, formula)
        other, other_code = ("", '""') if blank else (0, "0")

        def values() -> list[Any]:
            kept = as_cells(*self.tables.prober.many(self.where, self.rows))
            cells = as_cells(*self.tables.prober.many(formula, self.rows), has_dates)
            return [
                MISSING if is_kept == MISSING else cell if is_kept else other
                for cell, is_kept in zip(cells, kept, strict=True)
            ]

        def code(row: int) -> str:
            at = self._at(row)
            return if_(self.writer.code(self.where, at), self.writer.code(formula, at), other_code)

        return self._add(role, about, is_date=has_dates, compute=values, formula=code)

    @functools.cached_property
    def _term(self) -> Column:
        op, term = self.over.op, self.over.body
        about = f"The terms of the {op}"
        if op == "all":
            term, about = e.choice(term, ZERO, ONE), f"{about} (1 where it fails)"
        elif op in _OF_TRUTHS:
            term = e.choice(term, ONE, ZERO)
        return self._add_where_kept("term", about, term, blank=op not in ("sum", *_OF_TRUTHS))

    @functools.cached_property
    def _kept(self) -> Column:
        return self._add_where_kept("kept", "1 where the term is taken", ONE, blank=False)

    @functools.cached_property
    def _rank(self) -> Column:
        order = self.over.order
        assert order is not None and order.key is not None
        key, descending = order.key, order.descending
        kept = self._kept
        keys = self._add_where_kept("key", "What the terms are sorted by", key, blank=False)
        places = self._add(
            "place",
            "The order of the data, which settles a tie",
            compute=(self.sheet.positions[-1] + 1).tolist,
        )

        def code(row: int) -> str:
            span = self.spans[self.sheet.rows[row][:-1]]
            all_kept, all_keys, all_places = (
                column.cells(*span, self.sheet) for column in (kept, keys, places)
            )
            own = self.writer.code(key, self._at(row), ATOM)
            is_ahead = f"({all_keys}{'>' if descending else '<'}{own})"
            wins_tie = f"({all_keys}={own})*({all_places}<{places.cell(row, self.sheet)})"
            return f"SUMPRODUCT({all_kept}*({is_ahead}+{wins_tie}))"

        about = "How many of the terms taken come before this one"
        return self._add("rank", about, compute=lambda: self._ranks(key, descending), formula=code)

    def _ranks(self, key: e.Expr, descending: bool) -> list[Any]:
        kept, is_settled = self.tables.prober.many(self.where, self.rows)
        keys, known = self.tables.prober.many(key, self.rows)
        ranks, known = np.zeros(len(keys)), known.copy()
        for own in (slice(*span) for span in self.spans.values()):
            turn = sort_order(-keys[own] if descending else keys[own])
            ranks[own.start + turn] = np.cumsum(kept[own][turn]) - kept[own][turn]
            known[own] &= (is_settled[own] & (known[own] | ~kept[own])).all()
        return as_cells(ranks, known)
