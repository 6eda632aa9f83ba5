"""Sums and their kin: a column of terms, and the function that combines a stretch of it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from methodsl.model import expr as e
from methodsl.model.expr import ONE, ZERO
from methodsl.model.text import show
from methodsl.outputs.workbook.formulas import ATOM, FALSE, NA, TRUE, At, Translator, if_, number
from methodsl.outputs.workbook.layout import Column, as_cells
from methodsl.outputs.workbook.terms import is_date, terms_of

if TYPE_CHECKING:
    from methodsl.outputs.workbook.tables import Tables

_OF_NONE = {"sum": "0", "count": "0", "any": FALSE, "all": TRUE}


class Reduction:
    """One reduction of a formula. `owner` is the value that it is part of."""

    def __init__(self, tables: Tables, over: e.Reduce, owner: str) -> None:
        self.tables, self.written, self.owner = tables, over, owner
        self.terms = terms_of(tables.model, over)
        self.over, self.index = self.terms.over, over.loops[0].var.index
        self.sheet = tables.layout.sheet("Terms", self.terms.axes)
        self.spans = self.sheet.spans(len(self.terms.outer))
        self.columns: dict[str, Column] = {}

    def code(self, writer: Translator, at: At) -> str:
        """Its formula for one cell."""
        op, run = self.over.op, self.tables.run
        if any(
            not run.size(own.var.index) and run.index_fault(own.var.index)
            for own in self.over.loops
        ):
            return NA
        key = tuple(writer.position(member, at) for member in self.terms.members)
        start, stop = self.spans.get(key, (0, 0))  # type: ignore[arg-type]
        if order := self.over.order:
            pivot = start + at[order.pivot.name] - self.sheet.rows[start][-1]
            if order.key:
                return self._sorted(writer, start, stop, pivot) if start <= pivot < stop else NA
            is_early = order.reach != "after"
            edge = min(max(pivot + (order.reach != "before"), start), stop)
            start, stop = (start, edge) if is_early else (edge, stop)
        if start == stop:
            return _OF_NONE.get(op, NA)
        cells = self._direct(writer, start, stop) or self._column("term").cells(
            start, stop, writer.sheet
        )
        match op:
            case "any" | "all":
                return f"SUM({cells}){'>' if op == 'any' else '='}0"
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
                return f"NPV({rate},{cells})*(1+{rate})"
            case "irr":
                guess, known = self.tables.prober.many(
                    self.written, {w: np.array([n]) for w, n in at.items()}
                )
                return f"IRR({cells},{number(round(float(guess[0]), 6)) if known[0] else 0.1})"
        return f"SUM({cells})"

    def _at(self, row: int) -> At:
        return {
            var.name: n for var, n in zip(self.terms.variables, self.sheet.rows[row], strict=True)
        }

    def _direct(self, writer: Translator, start: int, stop: int) -> str:
        """Terms that are plain cells, and lie together already, need no column of their own."""
        body, over = self.over.body, self.over
        if not isinstance(body, e.Ref) or over.where or over.op in ("count", "any", "all"):
            return ""
        column = self.tables.columns.get(body.name)
        is_plain = all(isinstance(arg, e.Var) for arg in body.args)
        if not column or not is_plain or not body.args or len(over.loops) > 1:
            return ""
        if body.args[-1] != over.loops[0].var or body.args.count(body.args[-1]) > 1:
            return ""
        at, first = self._at(start), 0
        for arg in body.args:
            assert isinstance(arg, e.Var)
            first = first * self.tables.run.size(arg.index) + at[arg.name]
        return column.cells(first, first + stop - start, writer.sheet)

    def _sorted(self, writer: Translator, start: int, stop: int, pivot: int) -> str:
        """The terms on one side of the pivot are told by how many kept terms come before each."""
        terms, ranks, kept = map(self._column, ("term", "rank", "kept"))
        assert self.over.order is not None
        edge = ranks.cell(pivot, writer.sheet)
        edge += f"+{kept.cell(pivot, writer.sheet)}" * (self.over.order.reach != "before")
        sign = ">=" if self.over.order.reach == "after" else "<"
        among = ",".join(own.cells(start, stop, writer.sheet) for own in (terms, ranks))
        return f'SUMIFS({among},"{sign}"&({edge}))+0*({edge})'  # SUMIFS alone would hide an error

    def _column(self, role: str) -> Column:
        if role in self.columns:
            return self.columns[role]
        over = self.over
        where, key = over.where or e.Fixed(True), over.order and over.order.key
        ends = (ZERO, ONE) if over.op == "all" else (ONE, ZERO)
        term = e.choice(over.body, *ends) if over.op in ("count", "any", "all") else over.body
        is_zero = role != "term" or over.op in _OF_NONE
        formula = {"term": term, "key": key or ZERO}.get(role, ONE)
        about = {
            "term": f"The terms of the {over.op}" + " (1 where it fails)" * (over.op == "all"),
            "kept": "1 where the term is taken",
            "key": "What the terms are sorted by",
            "rank": "How many of the terms taken come before this one",
            "place": "The order of the data, which settles a tie",
        }[role]
        column = self.columns[role] = self.sheet.add(
            f"{self.owner}: {role}",
            about=about,
            is_date=is_date(self.tables.model, formula),
            written=show(self.written),
            is_idle=self.tables.is_idle(self.owner),
        )
        rows = {
            v.name: own for v, own in zip(self.terms.variables, self.sheet.positions, strict=True)
        }
        writer = Translator(self.tables, self.sheet)

        def values() -> list[Any]:
            taken = as_cells(*self.tables.prober.many(where, rows))
            cells = as_cells(*self.tables.prober.many(formula, rows), column.is_date)
            other = 0 if is_zero else ""
            return [c if own is True else own or other for c, own in zip(cells, taken, strict=True)]

        def code(row: int) -> str:
            at = self._at(row)
            return if_(writer.code(where, at), writer.code(formula, at), "0" if is_zero else '""')

        column.values, column.formula = values, code
        if role == "place":
            column.values, column.formula = lambda: (self.sheet.positions[-1] + 1).tolist(), None
        if role == "rank":
            column.values, column.formula = (
                lambda: self._ranks(rows),
                lambda row: self._rank(writer, row),
            )
        self.tables.owners[column] = self.owner
        return column

    def _rank(self, writer: Translator, row: int) -> str:
        order, span = self.over.order, self.spans[self.sheet.rows[row][:-1]]
        assert order is not None and order.key is not None
        kept, keys, places = (
            self._column(role).cells(*span, self.sheet) for role in ("kept", "key", "place")
        )
        key, place = (
            writer.code(order.key, self._at(row), ATOM),
            self._column("place").cell(row, self.sheet),
        )
        sign = ">" if order.descending else "<"
        return f"SUMPRODUCT({kept}*(({keys}{sign}{key})+({keys}={key})*({places}<{place})))"

    def _ranks(self, rows: dict[str, Any]) -> list[Any]:
        order, prober = self.over.order, self.tables.prober
        assert order is not None and order.key is not None
        kept, is_settled = prober.many(self.over.where or e.Fixed(True), rows)
        keys, known = prober.many(order.key, rows)
        ranks, known = np.zeros(len(keys)), known.copy()
        for own in (slice(*span) for span in self.spans.values()):
            turn = np.argsort(-keys[own] if order.descending else keys[own], kind="stable")
            ranks[own.start + turn] = np.cumsum(kept[own][turn]) - kept[own][turn]
            known[own] &= (is_settled[own] & (known[own] | ~kept[own])).all()
        return as_cells(ranks, known)
