"""Formulas for the verdict, so that a workbook can find out by itself which conditions apply.

A condition with `guards` applies where a guarded cell is needed. The evaluator sees that as it
runs. Here it is worked out from the formulas: a cell is needed if a needed cell reads it, in a
branch that is taken.
"""

from __future__ import annotations

import graphlib
import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from methodsl.graph.building import index_of
from methodsl.model import expr as e
from methodsl.model.interface import Type, Value
from methodsl.model.methodology import Methodology, own_cell
from methodsl.model.text import show

YES, NO = e.Fixed(True), e.Fixed(False)
MET, NOT_MET, IDLE = "met", "NOT MET", "does not apply"


def both(*parts: e.Expr) -> e.Expr:
    """`a and b and …`, without what is always true."""
    kept = [part for part in dict.fromkeys(parts) if part != YES] or [YES]
    return NO if NO in kept else e.joined("and", kept)


def _either(parts: Sequence[e.Expr]) -> e.Expr:
    kept = [part for part in dict.fromkeys(parts) if part != NO] or [NO]
    return YES if YES in kept else e.joined("or", kept)


@dataclass(frozen=True)
class _Read:
    """The cell `reader` reads `cell` for each choice of the `loops` where all `tests` hold."""

    reader: e.Ref
    cell: e.Ref
    loops: tuple[e.Loop, ...]
    tests: tuple[e.Expr, ...]


def _reads(
    reader: e.Ref, expr: e.Expr, loops: tuple[e.Loop, ...], tests: tuple[e.Expr, ...]
) -> Iterator[_Read]:
    parts: list[tuple[e.Expr | None, list[e.Expr]]] = [(part, []) for part in e.children(expr)]
    match expr:
        case e.Ref():
            yield _Read(reader, expr, loops, tests)
        case e.Op("given" | "evidenced"):
            return
        case e.Op("and" | "or", (left, right)):
            parts[1] = right, [left if expr.op == "and" else e.Op("not", (left,))]
        case e.Cases(cases=cases):
            parts = [(case.condition, []) for case in cases]
            parts += [(case.value, [case.condition]) for case in cases]
            parts.append((expr.otherwise, [e.Op("not", (case.condition,)) for case in cases]))
        case e.Reduce(where=where):
            loops += expr.loops
            parts = [(part, [where] if where and part is not where else []) for part, _ in parts]
    for part, more in parts:
        if part:
            yield from _reads(reader, part, loops, (*tests, *more))


@dataclass(frozen=True)
class Verdict:
    """A condition, the name of the value that has its verdict, and a decision's `outcome`."""

    condition: Value
    name: str
    outcome: str = ""


class Verdicts:
    """Adds a `NAME.verdict` for each condition, and a `NAME.outcome` for each decision's step.

    `present` are the values that the workbook can hold, and `empty` the indexes with no members.
    `verdicts` leaves out the conditions that can never apply.
    """

    def __init__(
        self, model: Methodology, present: Collection[str], empty: Collection[str]
    ) -> None:
        self.base, self.empty = model, set(empty)
        self.values, self.formulas = dict(model.values), dict(model.formulas)
        conditions = [v for v in model.values.values() if v.kind in ("require", "decision")]
        self.roots = {*model.results, *(v.name for v in conditions if not v.guards)}
        self.readers = self._readers(present)
        self.needs: dict[str, tuple[tuple[e.Var, ...], e.Expr]] = {}
        guards = {own.name: self._guards(own) for own in conditions}
        for name in self._readers_first({name for names in guards.values() for name in names}):
            self._find_need(model.values[name])
        verdicts = (self._verdict(own, guards[own.name]) for own in conditions)
        self.verdicts = [verdict for verdict in verdicts if verdict]

    def model(self) -> Methodology:
        """The methodology with the added values."""
        added = {n: show(own) for n, own in self.formulas.items() if n not in self.base.formulas}
        more = {"values": self.values, "formulas": self.formulas}
        return self.base.model_copy(update={**more, "written": self.base.written | added})

    def _readers(self, present: Collection[str]) -> dict[str, list[_Read]]:
        """The reads of each value that the roots lead to."""
        groups = {name: own.names for own in self.base.recurrences for name in own.names}
        readers: dict[str, list[_Read]] = {name: [] for name in self.roots}
        waiting = [name for name in self.base.values if name in self.roots]
        while waiting:
            value = self.base.values[waiting.pop()]
            if value.name not in present or value.name not in self.formulas:
                continue
            own = own_cell(value)
            tests = (e.Op("not", (e.Op("given", (own,)),)),) if value.is_input else ()
            loops = tuple(map(e.Loop, e.free_variables(own)))
            for read in _reads(own, self.formulas[value.name], loops, tests):
                group = groups.get(read.cell.name, ())
                if value.name in group:
                    continue
                # All of a recurrence counts as needed if any of it is.
                for one in [replace(read, cell=e.Ref(name)) for name in group] or [read]:
                    if one.cell.name not in readers:
                        waiting.append(one.cell.name)
                    readers.setdefault(one.cell.name, []).append(one)
        return readers

    def _read_by(self, name: str) -> set[str]:
        return {read.reader.name for read in self.readers.get(name, ())}

    def _guards(self, condition: Value) -> list[str]:
        """With no indexes, it is enough to ask of the guards that are read from outside them."""
        guards = [name for name in condition.guards if name in self.readers]
        if condition.indexes:
            return guards
        inside = set(condition.guards)
        return [name for name in guards if name in self.roots or self._read_by(name) - inside]

    def _readers_first(self, names: set[str]) -> list[str]:
        graph, waiting = {}, sorted(names)
        while waiting:
            if (name := waiting.pop()) not in graph:
                graph[name] = [] if name in self.roots else sorted(self._read_by(name))
                waiting += graph[name]
        return list(graphlib.TopologicalSorter(graph).static_order())

    def _find_need(self, value: Value) -> None:
        reads = [] if value.name in self.roots else self.readers[value.name]
        parts = (part for read in reads for test in read.tests for part in e.walk(test))
        taken = {part.name for part in parts if isinstance(part, e.Var)}
        taken |= {loop.var.name for read in reads for loop in read.loops}
        fresh = (word for n in itertools.count(1) if (word := f"k{n}") not in taken)
        targets = tuple(e.Var(next(fresh), index) for index in value.indexes)
        need = _either([self._anywhere(read, targets) for read in reads]) if reads else YES
        if not isinstance(need, e.Fixed | e.Ref):
            about = f"Whether {value.name} is needed, which some condition turns on"
            need = self._add(value, "needed", about, "boolean", need)
        self.needs[value.name] = targets, need

    def _anywhere(self, read: _Read, targets: Sequence[e.Var]) -> e.Expr:
        """Whether the read is made, of the cell at `targets`."""
        if {loop.var.index for loop in read.loops} & self.empty:
            return NO
        variables, need = self.needs[read.reader.name]
        members = {var.name: arg for var, arg in zip(variables, read.reader.args, strict=True)}
        tests, loops = [e.substitute(need, members), *read.tests], list(read.loops)
        renamed: dict[str, e.Expr] = {}
        for member, target in zip(read.cell.args, targets, strict=False):
            if loop := next((one for one in loops if one.var == member), None):
                loops.remove(loop)
                renamed[loop.var.name] = target
                if loop.within:
                    parent = e.Op(index_of(self.base, loop.within), (target,))
                    tests.insert(0, e.Compare("==", parent, loop.within))
            else:
                tests.append(e.Compare("==", member, target))
        body = both(*tests)
        for loop in reversed(loops):
            if loop.var in e.free_variables(body):
                body = e.Reduce("any", body, (loop,), 0)
        return e.substitute(body, renamed)

    def _add(self, like: Value, suffix: str, about: str, kind: str, formula: e.Expr) -> e.Ref:
        name, variables = f"{like.name}.{suffix}", e.free_variables(formula)
        while name in self.values:
            name += "_"
        self.formulas[name] = formula
        self.values[name] = Value(
            name=name,
            span=like.span,
            description=about,
            kind="equation",
            type=Type.model_validate({"kind": kind}),
            indexes=tuple(var.index for var in variables),
            variables=tuple(var.name for var in variables),
        )
        return e.Ref(name, tuple(variables))

    def _is_needed(self, guard: str, own: dict[str, e.Var]) -> e.Expr:
        """Whether some cell of a guard is needed, among those at the variables `own`, by index."""
        variables, need = self.needs[guard]
        if any(var.index in self.empty for var in variables):
            return NO
        others = [var for var in variables if var.index not in own]
        need = e.substitute(need, {v.name: own[v.index] for v in variables if v not in others})
        loops = tuple(e.Loop(var) for var in others if var in e.free_variables(need))
        return e.Reduce("any", need, loops, 0) if loops else need

    def _verdict(self, condition: Value, guards: list[str]) -> Verdict | None:
        cell = own_cell(condition)
        own = {var.index: var for var in e.free_variables(cell)}
        test = _either([self._is_needed(name, own) for name in guards]) if condition.guards else YES
        if test == NO or (condition.guards and set(own) & self.empty):
            return None
        holds: e.Expr = cell
        if loops := tuple(map(e.Loop, own.values())):
            holds = e.Reduce("all", cell, loops, 0, None if test == YES else test)
            test = e.Reduce("any", test, loops, 0) if e.free_variables(test) else test
        verdict = e.choice(holds, e.Fixed(MET), e.Fixed(NOT_MET))
        verdict = e.choice(test, verdict, e.Fixed(IDLE))
        if condition.steps:
            self._outcomes(condition)
        added = self._add(condition, "verdict", f"The verdict on {condition.name}", "text", verdict)
        outcome = f"{condition.steps[0]}.outcome" if condition.steps else ""
        return Verdict(condition, added.name, outcome)

    def _outcomes(self, decision: Value) -> None:
        for step in (self.base.values[name] for name in decision.steps):
            formula = self.formulas[step.name]
            assert isinstance(formula, e.Cases)
            yes, no = (
                e.Ref(f"{way.text}.outcome")
                if way.kind == "step"
                else e.Fixed(way.text or way.kind)
                for way in (step.yes, step.no)
                if way
            )
            about = f"Where the decision ends from the question: {step.description}"
            self._add(step, "outcome", about, "text", e.choice(formula.cases[0].condition, yes, no))
