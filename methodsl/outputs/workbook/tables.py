"""A column for each value, and for each input a second one, which a verifier can type in."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from methodsl.engine.loading import compile_model
from methodsl.engine.probing import Prober
from methodsl.engine.projects import Computation
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES, Value
from methodsl.model.methodology import own_cell
from methodsl.model.text import factors_written, show
from methodsl.outputs.wording import one_line
from methodsl.outputs.workbook.applying import Verdicts
from methodsl.outputs.workbook.formulas import NA, Translator, if_, number, text
from methodsl.outputs.workbook.layout import (
    MISSING,
    SERIAL_OF_1970,
    Column,
    Layout,
    Sheet,
    as_cells,
)
from methodsl.outputs.workbook.planning import MAX_VALUE_ROWS, Plan
from methodsl.outputs.workbook.reductions import Reduction
from methodsl.runtime.run import Run

_OUT_OF_RANGE = "#NUM!"


class Tables:
    """All the columns. Those for the terms of sums are added as formulas first call for them."""

    def __init__(self, computation: Computation) -> None:
        self.computation, self.reading = computation, computation.prepared.reading
        model, run = computation.prepared.evaluator.model, computation.run
        self.needed = {*computation.assessment.trace.needs}
        empty = [index for index in model.indexes if not run.size(index)]
        verdicts = Verdicts(model, Plan(model, run, self.needed).present, empty)
        self.conditions = [] if computation.asked else verdicts.conditions
        self.model = verdicts.model()
        evaluator = compile_model(self.model)
        vars(evaluator)["model"] = self.model
        self.run = Run(evaluator.rules, self.reading.data)
        self.prober, self.layout = Prober(evaluator, self.run), Layout(self.run)
        self.needed |= set(self.model.values) - set(model.values)
        self.plan = Plan(self.model, self.run, self.needed)
        self.columns: dict[str, Column] = {}
        self.stated: dict[str, Column] = {}
        self.owners: dict[Column, str] = {}
        self.owner = ""
        self._labels: set[str] = set()
        self._extra: dict[tuple[str, str], Column] = {}
        self._reductions: dict[int, Reduction] = {}
        self.places = functools.cache(self._places)
        self.parents = functools.cache(lambda a, b: self.run.data.calendar.parents(a, b).tolist())
        ends = [f"{own.name}.verdict" for own in self.conditions]
        ends += [f"{own.steps[0]}.outcome" for own in self.conditions if own.steps]
        names = self.plan.reach([*computation.result_names, *ends])
        for name in sorted(names, key=lambda name: (self.is_idle(name), name not in model.values)):
            if self.plan.rows(name) <= MAX_VALUE_ROWS:
                self._add(self.model.values[name])

    def is_idle(self, name: str) -> bool:
        """Whether the project, as it stands, has no need of a value."""
        return name not in self.needed

    def _places(self, index: str) -> dict[str, int]:
        return {label: place for place, label in enumerate(self.run.labels(index))}

    def reduction(self, over: e.Reduce) -> Reduction:
        """A reduction in the formula of the value that is being written."""
        if id(over) not in self._reductions:
            self._reductions[id(over)] = Reduction(self, over, self.owner)
        return self._reductions[id(over)]

    def of_members(self, what: str, index: str) -> Column:
        """A column with the name, the position, the duration or the like of each member."""
        if (what, index) not in self._extra:
            sheet, member = self.layout.over("Calculation", [index]), e.Var("member", index)
            is_date, labels = what in ("start", "end"), list(self.run.labels(index))
            column = sheet.add(f"{what}({index})", is_date=is_date, unit="h" * (what == "duration"))

            def values() -> list[Any]:
                cells, _ = self.prober.many(e.Op(what, (member,)), {"member": sheet.positions[0]})
                more = SERIAL_OF_1970 if is_date else 1 if what in TIME_INDEXES else 0
                found: list[Any] = (cells + more if more else cells).tolist()
                return found

            plain: dict[str, list[Any]] = {
                "name": labels,
                "position": list(range(1, len(labels) + 1)),
            }
            column.values = (lambda: plain[what]) if what in plain else values
            self._extra[what, index] = column
        return self._extra[what, index]

    def evidence(self, name: str) -> Column:
        """The cell that names the evidence for an input or a record."""
        if ("evidence", name) not in self._extra:
            cited = self.reading.evidence.get(name, "")
            self._extra["evidence", name] = self.layout.over("Inputs", []).add(
                f"evidence for {name}", about="The document cited", values=lambda: [cited or None]
            )
        return self._extra["evidence", name]

    def _add(self, value: Value) -> None:
        formula, is_frozen = self.model.formulas.get(value.name), value.name in self.plan.frozen
        sheet = self.layout.over("Calculation", value.indexes)
        lead = f"Equation {value.number}. " * bool(value.number) + "Question: " * (
            value.kind == "step"
        )
        tail = " (TRUE if the decision goes on from here to accept)" * (value.kind == "step")
        common: dict[str, Any] = {
            "about": lead + one_line(value.description) + tail,
            "unit": value.type.unit,
            "is_date": value.type.kind == "date",
            "is_idle": self.is_idle(value.name),
        }
        written = _with_conversions(formula) if formula else ""
        if (value.is_input or value.kind == "unit") and not is_frozen:
            own = self.layout.over("Inputs", value.indexes)
            stated = functools.partial(self._stated, value, own)
            self.stated[value.name] = own.add(value.name, stated=value, values=stated, **common)
            written = f"as stated, or else {written}" if formula else "as stated"
        column = self.columns[value.name] = sheet.add(
            value.name, written=written, is_frozen=is_frozen, **common
        )
        column.values = functools.partial(self._values, value, own_cell(value), sheet)
        column.formula = (
            None if is_frozen else functools.partial(self._formula, value, Translator(self, sheet))
        )
        self.owners[column] = value.name
        label = f"_{value.name.replace('.', '_')}"  # a bare CO2 would be the address of a cell
        if not value.indexes and re.fullmatch(r"_(?!xl)\w{1,200}", label, re.ASCII | re.IGNORECASE):
            column.label = label * (label.lower() not in self._labels)
            self._labels.add(label.lower())

    def _values(self, value: Value, expr: e.Expr, sheet: Sheet) -> list[Any]:
        rows = dict(zip(_variables(value), sheet.positions, strict=True))
        cells, known = self.prober.many(expr, rows)
        if value.type.kind == "member":
            cells = np.array([*self.run.labels(value.type.index), ""], object)[cells.astype(int)]
        return as_cells(cells, known, value.type.kind == "date")

    def _stated(self, value: Value, sheet: Sheet) -> list[Any]:
        rows = dict(zip(_variables(value), sheet.positions, strict=True))
        given = self.prober.many(e.Op("given", (own_cell(value),)), rows)[0].tolist()
        cells = (
            ("yes" if c else "no") if isinstance(c, bool) else c
            for c in self._values(value, own_cell(value), sheet)
        )
        return [
            cell if own and cell != MISSING else None
            for cell, own in zip(cells, given, strict=True)
        ]

    def _formula(self, value: Value, writer: Translator, row: int) -> str:
        at = dict(zip(_variables(value), writer.sheet.rows[row], strict=True))
        formula = self.model.formulas.get(value.name)
        found = writer.code(formula, at) if formula else NA
        if tests := formula and found != NA and _bounds(value, f"({found})", slack=True):
            found = f"IF(AND({','.join(tests)}),{found},{_OUT_OF_RANGE})"
        if not (stated := self.stated.get(value.name)):
            return found
        cell = stated.cell(row, writer.sheet)
        if value.absent_is_zero and not formula:
            whole = stated.cells(0, len(stated.sheet.rows), writer.sheet)
            zero = "FALSE" if value.type.kind == "boolean" else "0"
            is_long = len(stated.sheet.rows) > 5_000 and value.name in self.run.data.rows
            found = zero if is_long else f"IF(COUNTA({whole})=0,{NA},{zero})"
        return if_(f'{cell}=""', found, _checked(value, cell, writer))


def _variables(value: Value) -> Sequence[str]:
    return [var.name for var in e.free_variables(own_cell(value))]


def _with_conversions(formula: e.Expr) -> str:
    """The formula with its factors, and what each of them converts."""
    changes = (own for own in e.walk(formula) if isinstance(own, e.Convert))
    notes = (
        f"{own.from_unit} to {own.to_unit}" for own in changes if own.factor != 1 or own.offset
    )
    converts = "; ".join(dict.fromkeys(notes))
    return show(factors_written(formula)) + f"  (converts {converts})" * bool(converts)


def _bounds(value: Value, cell: str, slack: bool = False) -> list[str]:
    """A computed number may pass a bound by its last bits, as in `run`."""
    ends = ((value.range.low, ">"), (value.range.high, "<")) if value.range else ()
    tests = []
    for bound, sign in ends:
        if bound:
            edge = float(bound.value) + SERIAL_OF_1970 * (value.type.kind == "date")
            edge += abs(edge) * 2.0**-46 * (slack and not bound.strict) * (1 if sign == "<" else -1)
            tests.append(f"{cell}{sign}{'=' * (not bound.strict)}{number(edge)}")
    return tests


def _checked(value: Value, cell: str, writer: Translator) -> str:
    """What was typed, if it is of the right kind and within its range."""
    match value.type.kind:
        case "boolean":
            return (
                f'IF({cell}="yes",TRUE,IF({cell}="no",FALSE,IF(ISLOGICAL({cell}),{cell},#VALUE!)))'
            )
        case "choice":  # any case will do, as in `run`
            choices = list(map(text, value.type.choices))
            tests = "+".join(
                f"(UPPER({cell})=UPPER({own}))*{n}" for n, own in enumerate(choices, 1)
            )
            return f"CHOOSE({tests},{','.join(choices)})"
        case "member" if size := writer.run.size(value.type.index):
            names = writer.tables.of_members("name", value.type.index).cells(0, size, writer.sheet)
            return f"INDEX({names},{writer.find(cell, value.type.index)})"
        case "member":
            return NA
        case "text":
            return f'{cell}&""'
    bounds = _bounds(value, cell)
    within = f"IF(AND({','.join(bounds)}),{cell},{_OUT_OF_RANGE})" if bounds else cell
    return f"IF(ISNUMBER({cell}),{within},#VALUE!)"
