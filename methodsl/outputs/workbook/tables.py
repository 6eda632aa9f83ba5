"""A column for each value, and for each input a second one, which a verifier can type in."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from methodsl.engine.loading import compile_model
from methodsl.engine.probing import Prober
from methodsl.engine.projects import Computation
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES, Value
from methodsl.model.methodology import own_cell
from methodsl.model.text import factors_written, show
from methodsl.outputs.numbers import shown
from methodsl.outputs.wording import one_line
from methodsl.outputs.workbook.applying import Verdicts
from methodsl.outputs.workbook.formulas import FALSE, NA, Translator, if_, number, text
from methodsl.outputs.workbook.layout import (
    SERIAL_OF_1970,
    Column,
    Layout,
    Sheet,
    as_cells,
)
from methodsl.outputs.workbook.planning import MAX_VALUE_ROWS, Plan
from methodsl.outputs.workbook.reductions import Reduction
from methodsl.runtime.run import Run
from methodsl.runtime.spelling import fold
from methodsl.runtime.stores import LAST_BITS

_OUT_OF_RANGE = "#NUM!"
_MOST_COUNTED = 5_000
"""In a longer input, a formula does not look at every row to see whether any is given."""


class Tables:
    """All the columns. Those for the terms of sums are added as formulas first call for them.

    By a value's name, `columns` has the one that formulas read, and `stated` the one to type in.
    `owned` lists the former and the columns of their sums, in the order added.
    """

    def __init__(self, computation: Computation) -> None:
        self.computation, self.reading = computation, computation.prepared.reading
        model, run = computation.prepared.evaluator.model, computation.run
        self.needed = {*computation.assessment.trace.needs}
        empty = [index for index in model.indexes if not run.size(index)]
        verdicts = Verdicts(model, Plan(model, run, self.needed).present, empty)
        self.verdicts = [] if computation.asked else verdicts.verdicts
        self.model = verdicts.model()
        evaluator = compile_model(self.model)
        vars(evaluator)["model"] = self.model
        self.run = Run(evaluator.rules, self.reading.data)
        self.prober, self.layout = Prober(evaluator, self.run), Layout(self.run)
        self.needed |= set(self.model.values) - set(model.values)
        self.plan = Plan(self.model, self.run, self.needed)
        self.columns: dict[str, Column] = {}
        self.stated: dict[str, Column] = {}
        self.owned: list[Column] = []
        self._labels: set[str] = set()
        self._extra: dict[tuple[str, str], Column] = {}
        self._reductions: dict[int, Reduction] = {}
        self.places = functools.cache(self._places)
        self.parents = functools.cache(lambda a, b: self.run.data.calendar.parents(a, b).tolist())
        ends = [name for own in self.verdicts for name in (own.name, own.outcome) if name]
        names = self.plan.reach([*computation.result_names, *ends])
        for name in sorted(names, key=lambda name: (self.is_idle(name), name not in model.values)):
            if self.plan.rows(name) <= MAX_VALUE_ROWS:
                self._add_value(self.model.values[name])

    def is_idle(self, name: str) -> bool:
        """Whether the project, as it stands, has no need of a value."""
        return name not in self.needed

    def _places(self, index: str) -> dict[str, int]:
        return {fold(label): place for place, label in enumerate(self.run.labels(index))}

    def add(self, sheet: Sheet, name: str, owner: str, **more: Any) -> Column:
        """A new column for the value `owner`, or for a part of it."""
        column = sheet.add(name, owner=owner, is_idle=self.is_idle(owner), **more)
        self.owned.append(column)
        return column

    def reduction(self, over: e.Reduce, owner: str) -> Reduction:
        """A reduction in the formula of the value `owner`."""
        if id(over) not in self._reductions:
            self._reductions[id(over)] = Reduction(self, over, owner)
        return self._reductions[id(over)]

    def of_members(self, what: str, index: str) -> Column:
        """A column with the name, the position, the duration or the like of each member."""
        if (what, index) not in self._extra:
            self._extra[what, index] = self.layout.over("Calculation", [index]).add(
                f"{what}({index})",
                is_date=what in ("start", "end"),
                unit="h" if what == "duration" else "",
                compute=functools.partial(self._facts, what, index),
            )
        return self._extra[what, index]

    def _facts(self, what: str, index: str) -> list[Any]:
        members = np.arange(self.run.size(index))
        if what == "name":
            return list(self.run.labels(index))
        if what == "position":
            cells = members + 1
        else:
            cells, _ = self.prober.many(e.Op(what, (e.Var("member", index),)), {"member": members})
        if what in TIME_INDEXES:  # the place of the period that it lies in, from 1
            cells = cells + 1
        return as_cells(cells, np.ones(len(members), bool), what in ("start", "end"))

    def evidence(self, name: str) -> Column:
        """The cell that names the evidence for an input or a record."""
        if ("evidence", name) not in self._extra:
            cited = self.reading.evidence.get(name, "")
            self._extra["evidence", name] = self.layout.over("Inputs", []).add(
                f"evidence for {name}", about="The document cited", compute=lambda: [cited or None]
            )
        return self._extra["evidence", name]

    def _add_value(self, value: Value) -> None:
        name, formula = value.name, self.model.formulas.get(value.name)
        is_frozen = name in self.plan.frozen
        sheet = self.layout.over("Calculation", value.indexes)
        looks: dict[str, Any] = {
            "about": _about(value),
            "unit": value.type.unit,
            "is_date": value.type.kind == "date",
        }
        written = _with_conversions(formula) if formula else ""
        if (value.is_input or value.kind == "unit") and not self.plan.is_too_long(name):
            self.stated[name] = self.layout.over("Inputs", value.indexes).add(
                name,
                stated=value,
                is_idle=self.is_idle(name),
                compute=functools.partial(self._stated, value),
                **looks,
            )
            written = f"as stated, or else {written}" if formula else "as stated"
        column = self.add(sheet, name, name, written=written, is_frozen=is_frozen, **looks)
        column.compute = functools.partial(self._values, value, sheet)
        column.label = self._label(value)
        if not is_frozen:
            column.formula = functools.partial(self._formula, value, Translator(self, sheet, name))
        self.columns[name] = column

    def _label(self, value: Value) -> str:
        """What formulas call a single value, unless Excel would refuse or confuse that name."""
        label = f"_{value.name.replace('.', '_')}"  # a bare CO2 would be the address of a cell
        is_legal = re.fullmatch(r"_(?!xl)\w{1,200}", label, re.ASCII | re.IGNORECASE)
        if value.indexes or not is_legal or label.lower() in self._labels:
            return ""
        self._labels.add(label.lower())
        return label

    def _values(self, value: Value, sheet: Sheet) -> list[Any]:
        rows = dict(zip(_variables(value), sheet.positions, strict=True))
        cells, known = self.prober.many(own_cell(value), rows)
        if value.type.kind == "member":
            cells = np.array([*self.run.labels(value.type.index), ""], object)[cells.astype(int)]
        return as_cells(cells, known, value.type.kind == "date")

    def _stated(self, value: Value) -> list[Any]:
        """A cell whose data are faulty holds an error: left empty, it would take the default."""
        column = self.columns[value.name]
        rows = dict(zip(_variables(value), column.sheet.positions, strict=True))
        given, is_sound = self.prober.many(e.Op("given", (own_cell(value),)), rows)
        pairs = zip(column.values, (given | ~is_sound).tolist(), strict=True)
        return [_as_typed(value, cell) if is_stated else None for cell, is_stated in pairs]

    def _formula(self, value: Value, writer: Translator, row: int) -> str:
        found, stated = NA, self.stated.get(value.name)
        if formula := self.model.formulas.get(value.name):
            at = dict(zip(_variables(value), writer.sheet.rows[row], strict=True))
            found = writer.code(formula, at)
            if found != NA:
                found = _if_within(_bounds(value, f"({found})", LAST_BITS), found)
        elif stated and value.absent_is_zero:
            found = FALSE if value.type.kind == "boolean" else "0"
            if len(stated.sheet.rows) <= _MOST_COUNTED or value.name not in self.run.data.rows:
                found = f"IF(COUNTA({stated.whole(writer.sheet)})=0,{NA},{found})"
        if not stated:
            return found
        cell = stated.cell(row, writer.sheet)
        return if_(f'{cell}=""', found, _checked(value, cell, writer))


def _variables(value: Value) -> Sequence[str]:
    return [var.name for var in e.free_variables(own_cell(value))]


def _about(value: Value) -> str:
    words = one_line(value.description)
    if value.kind == "step":
        return f"Question: {words} (TRUE if the decision goes on from here to accept)"
    return f"Equation {value.number}. {words}" if value.number else words


def _as_typed(value: Value, cell: Any) -> Any:
    """An input in % is a spreadsheet's own percentage, in whose cell 10 and 10% are the same."""
    if value.type.unit == "%" and isinstance(cell, float):
        return float(Decimal(repr(cell)).scaleb(-2))
    return shown(cell) if isinstance(cell, bool) else cell


def _with_conversions(formula: e.Expr) -> str:
    """The formula with its factors, and what each of them converts."""
    changes = (own for own in e.walk(formula) if isinstance(own, e.Convert))
    notes = (
        f"{own.from_unit} to {own.to_unit}" for own in changes if own.factor != 1 or own.offset
    )
    converts = "; ".join(dict.fromkeys(notes))
    return show(factors_written(formula)) + f"  (converts {converts})" * bool(converts)


def _bounds(value: Value, cell: str, slack: float = 0) -> list[str]:
    """The tests of its range. As in `run`, a computed number may pass a bound by some `slack`."""
    ends = ((value.range.low, ">", -1), (value.range.high, "<", 1)) if value.range else ()
    tests = []
    for bound, sign, outward in ends:
        if bound:
            edge = float(bound.value) + (SERIAL_OF_1970 if value.type.kind == "date" else 0)
            if not bound.strict:
                sign, edge = f"{sign}=", edge + outward * abs(edge) * slack
            tests.append(f"{cell}{sign}{number(edge)}")
    return tests


def _if_within(bounds: list[str], code: str) -> str:
    return f"IF(AND({','.join(bounds)}),{code},{_OUT_OF_RANGE})" if bounds else code


def _checked(value: Value, cell: str, writer: Translator) -> str:
    """What was typed, if it is of the right kind and within its range."""
    match value.type.kind:
        case "boolean":
            other = f"IF(ISLOGICAL({cell}),{cell},#VALUE!)"
            return f'IF({cell}="yes",TRUE,IF({cell}="no",FALSE,{other}))'
        case "choice":  # any case will do, as in `run`
            choices = list(map(text, value.type.choices))
            tests = (f"(UPPER({cell})=UPPER({own}))*{n}" for n, own in enumerate(choices, 1))
            return f"CHOOSE({'+'.join(tests)},{','.join(choices)})"
        case "member" if writer.run.size(value.type.index):
            names = writer.tables.of_members("name", value.type.index).whole(writer.sheet)
            return f"INDEX({names},{writer.find(cell, value.type.index)})"
        case "member":
            return NA
        case "text":
            return f'{cell}&""'
    used = f"({cell}*100)" if value.type.unit == "%" else cell
    return f"IF(ISNUMBER({cell}),{_if_within(_bounds(value, used), used)},#VALUE!)"
