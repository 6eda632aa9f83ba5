"""The changes between two versions of a methodology, and the results that each one reaches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from methodsl.analysis.revisions.formulas import Formulas
from methodsl.analysis.revisions.renames import Renames, find_renames
from methodsl.model import expr as e
from methodsl.model.dependencies import reached, reads
from methodsl.model.interface import Declared, Index, Monitoring, Outcome, Range, Use, Value
from methodsl.model.methodology import Methodology
from methodsl.model.text import show
from methodsl.units import Conversion

AREAS = ("inputs", "equations", "conditions", "decisions", "monitoring", "structure", "wording")
ELIGIBILITY = "eligibility"

_AREA_OF_KIND = {
    "parameter": "inputs",
    "monitored": "inputs",
    "constant": "equations",
    "equation": "equations",
    "require": "conditions",
    "warn": "conditions",
    "decision": "decisions",
    "step": "decisions",
    "record": "monitoring",
}
_FORMULA_OF_KIND = {
    "parameter": "default",
    "monitored": "default",
    "constant": "value",
    "equation": "formula",
    "decision": "first step",
}
"""What a value's formula is called. That of a condition or a step is its test."""

_INDEX_FIELDS = ("members", "default_members", "optional", "numbered")
_MONITORING_FIELDS = tuple(key for key in Monitoring.model_fields if key != "interval")
_WORDING_FIELDS = ("description", "source", "notes", "symbol", "number", "mend")

Kind = Literal["added", "removed", "changed", "renamed", "equivalent", "undecided"]
Pairs = dict[str, tuple[object, object]]
"""The old and the new state of each thing that may have changed, by what it is called."""


@dataclass(frozen=True)
class Change:
    """`what` about `name` is different. It can alter the results that it `reaches`, and no other.

    A formula is `equivalent` if that was proved, `changed` if numbers were found at which the two
    differ, and `undecided` if neither.
    """

    area: str
    name: str
    what: str
    kind: Kind
    old: str = ""
    new: str = ""
    reaches: tuple[str, ...] = ()


class Revision:
    """`renames` lead from old names to new ones."""

    def __init__(self, old: Methodology, new: Methodology) -> None:
        self.old, self.new, self.renames = old, new, find_renames(old, new)
        self.formulas = Formulas(old, new, self.renames)
        self._old_reach, self._new_reach = _reach(old), _reach(new)
        found = [*self._declaration_changes(), *self._other_changes()]
        self.changes = sorted(found, key=lambda change: AREAS.index(change.area))

    def _renamed(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(self.renames.get(name, name) for name in names)

    def _reaching(self, changes: Iterable[Change]) -> Iterator[Change]:
        """Changes that can alter results, each with those that it reaches."""
        return (replace(one, reaches=self._new_reach.get(one.name, ())) for one in changes)

    def _declaration_changes(self) -> Iterator[Change]:
        befores, afters = _declarations(self.old), _declarations(self.new)
        for name, before in befores.items():
            if self.renames.get(name, name) not in afters:
                yield from self._removed(before)
        old_names = {after: before for before, after in self.renames.items()}
        for name, after in afters.items():
            old_name = old_names.get(name, name)
            if old_name not in befores:
                yield from self._added(after)
                continue
            prefix = name.rpartition(".")[0]
            if old_name != name and prefix not in old_names:
                yield Change(_area(after), name, _kind(after), "renamed", old_name, name)
            yield from self._compare(befores[old_name], after)

    def _removed(self, own: Declared) -> Iterator[Change]:
        summary, reaches = _summary(self.old, own), self._renamed(self._old_reach.get(own.name, ()))
        yield Change(_area(own), own.name, _kind(own), "removed", summary, "", reaches)
        if _kind(own) == "monitored":
            yield Change("monitoring", own.name, "duty", "removed", _duty(own), "")

    def _added(self, own: Declared) -> Iterator[Change]:
        summary, reaches = _summary(self.new, own), self._new_reach.get(own.name, ())
        yield Change(_area(own), own.name, _kind(own), "added", "", summary, reaches)
        if _kind(own) == "monitored":
            yield Change("monitoring", own.name, "duty", "added", "", _duty(own))

    def _other_changes(self) -> Iterator[Change]:
        """Those to the list of results, the units, the title and the sections."""
        old, new = self.old, self.new
        results = sorted(self._renamed(old.results)), sorted(new.results)
        yield from _differences("structure", new.id, {"results": results})
        yield from self._reaching(_by_name("structure", "unit", _units(old), _units(new)))
        yield from _differences("wording", new.id, {"title": (old.title, new.title)})
        yield from _by_name("wording", "section", _sections(old), _sections(new))

    def _compare(self, before: Declared, after: Declared) -> Iterator[Change]:
        area, name = _area(after), after.name
        if isinstance(before, Value) and isinstance(after, Value):
            yield from self._attribute_changes(before, after)
            yield from self._formula_changes(before, after)
        elif isinstance(before, Index) and isinstance(after, Index):
            pairs = _fields(before, after, _INDEX_FIELDS)
            yield from self._reaching(_differences(area, name, pairs))
        elif isinstance(before, Use) and isinstance(after, Use):
            versions = f"{before.id} {before.version}", f"{after.id} {after.version}"
            yield from _differences(area, name, {"version": versions})
        else:
            pairs = {"kind": (_kind(before), _kind(after))}
            yield from self._reaching(_differences(area, name, pairs))
        duties = _fields(before.monitoring, after.monitoring, _MONITORING_FIELDS)
        yield from _differences("monitoring", name, duties | _fields(before, after, ["evidence"]))
        yield from _differences("wording", name, _fields(before, after, _WORDING_FIELDS))

    def _attribute_changes(self, before: Value, after: Value) -> Iterator[Change]:
        area, name, way = _area(after), after.name, self.formulas.conversions.get(after.name)
        alter_results: Pairs = {
            "optional": (before.optional, after.optional),
            "absent: zero": (before.absent_is_zero, after.absent_is_zero),
            "rollup": (before.rollup, after.rollup),
            "kind": (before.kind, after.kind),
            "indexes": (self._renamed(before.indexes), after.indexes),
            "guards": (sorted(self._renamed(before.guards)), sorted(after.guards)),
            "path after yes": (_path(before.yes, self.renames), _path(after.yes, {})),
            "path after no": (_path(before.no, self.renames), _path(after.no, {})),
        }
        alter_warnings: Pairs = {"level": (before.level, after.level)}
        old_index = self.renames.get(before.type.index, before.type.index)
        old_type = before.type.model_copy(update={"index": old_index})
        if way and old_type != after.type:
            yield Change(area, name, "unit", "equivalent", before.type.unit, after.type.unit)
        elif not old_type.choices or set(old_type.choices) != set(after.type.choices):
            alter_results["unit" if after.type.unit else "type"] = old_type, after.type
        for key, pairs in ("range", alter_results), ("plausible", alter_warnings):
            old, new = getattr(before, key), getattr(after, key)
            if _bounds(old, way) != _bounds(new, None):
                pairs[key] = (
                    old and old.in_unit(before.type.unit),
                    new and new.in_unit(after.type.unit),
                )
        yield from self._reaching(_differences(area, name, alter_results))
        yield from _differences(area, name, alter_warnings)

    def _formula_changes(self, before: Value, after: Value) -> Iterator[Change]:
        area, name, what = _area(after), after.name, _FORMULA_OF_KIND.get(after.kind, "test")
        old, new = _written(self.old, before), _written(self.new, after)
        if not (old and new):
            yield from self._reaching(_differences(area, name, {what: (old, new)}))
            return
        verdict = self.formulas.compare(before, after)
        old_rows, new_rows = _rows(self.old, before), _rows(self.new, after)
        if verdict == "undecided" and old_rows and new_rows:  # tables are compared row by row
            verdict = "changed"
            old, new = _only_in(old_rows, new_rows), _only_in(new_rows, old_rows)
        if verdict == "changed" or verdict == "undecided":
            yield from self._reaching([Change(area, name, what, verdict, old, new)])
        elif verdict == "equivalent" and old != new:
            yield Change(area, name, what, verdict, old, new)


def _declarations(model: Methodology) -> dict[str, Declared]:
    values = {name: own for name, own in model.values.items() if own.kind != "unit"}
    return {**model.uses, **model.indexes, **values, **model.records}


def _kind(own: Declared) -> str:
    return own.kind if isinstance(own, Value) else type(own).__name__.lower()


def _area(own: Declared) -> str:
    return _AREA_OF_KIND.get(_kind(own), "structure")


def _duty(own: Declared) -> str:
    frequency = own.monitoring.frequency if own.monitoring else ""
    return ", ".join(filter(None, [own.description, frequency]))


def _units(model: Methodology) -> dict[str, str]:
    """What each of its own units is."""
    return {
        name: f"{unit.amount} {unit.of}" if unit.of else ", ".join(unit.choices) or "its own"
        for name, unit in model.units.items()
    }


def _sections(model: Methodology) -> dict[str, str]:
    """The words of each section, by its title."""
    return {
        own.title: " ".join([own.text, own.source, *own.notes]).strip() or own.title
        for own in model.sections
    }


def _path(outcome: Outcome | None, renames: Renames) -> str:
    """Where an answer leads: a step's name within its decision, or the verdict."""
    if outcome is None:
        return ""
    if outcome.kind == "step":
        return renames.get(outcome.text, outcome.text).rpartition(".")[2]
    return f'{outcome.kind} "{outcome.text}"' if outcome.text else outcome.kind


def _bounds(limits: Range | None, way: Conversion | None) -> list[tuple[Fraction, bool] | None]:
    """The two ends of a range, converted, and whether each is strict."""
    return [
        (way.apply(end.value) if way else end.value, end.strict) if end else None
        for end in ((limits.low, limits.high) if limits else ())
    ]


def _fields(before: object, after: object, keys: Iterable[str]) -> Pairs:
    """These fields of two things. Either may lack some."""
    return {
        key.replace("_", " "): (getattr(before, key, ""), getattr(after, key, "")) for key in keys
    }


def _text(thing: object) -> str:
    """A state on one line. One that is false or empty has no text."""
    if thing is True:
        return "yes"
    words = ", ".join(thing) if isinstance(thing, tuple | list) else str(thing or "")
    return " ".join(words.split())


def _differences(area: str, name: str, pairs: Pairs) -> Iterator[Change]:
    for what, states in pairs.items():
        old, new = map(_text, states)
        if old != new:
            kind: Kind = "changed" if old and new else "added" if new else "removed"
            yield Change(area, name, what, kind, old, new)


def _by_name(area: str, what: str, old: dict[str, str], new: dict[str, str]) -> Iterator[Change]:
    for name in old | new:
        yield from _differences(area, name, {what: (old.get(name), new.get(name))})


def _rows(model: Methodology, value: Value) -> list[str]:
    """The rows of a value's look-up table, if it has one."""
    formula, rows = model.formulas.get(value.name), []
    for row in formula.rows if isinstance(formula, e.Lookup) else ():
        keys = ", ".join(key or "otherwise" for key in row.keys)
        cell = show(row.value)
        if isinstance(row.value, e.Number) and not row.value.unit:
            cell = _with_unit(cell, value)
        rows.append(f"{keys}: {cell}" if keys else cell)
    return rows


def _only_in(rows: list[str], others: list[str]) -> str:
    return "; ".join(row for row in rows if row not in others) or "the other rows alone"


def _written(model: Methodology, value: Value) -> str:
    """A value's formula as its author wrote it. A bare number gets the declared unit."""
    if (formula := model.formulas.get(value.name)) is None:
        return ""
    found = "; ".join(_rows(model, value)) or _text(model.written.get(value.name)) or show(formula)
    is_bare = isinstance(formula, e.Number) and not found[-1].isalpha() and found[-1] not in "%]"
    return _with_unit(found, value) if is_bare else found


def _with_unit(number: str, value: Value) -> str:
    return number if value.type.unit in ("number", "fraction") else f"{number} {value.type.unit}"


def _summary(model: Methodology, own: Declared) -> str:
    if not isinstance(own, Value):
        return _text(own.description)
    formula = _written(model, own)
    if _area(own) in ("conditions", "decisions"):
        return formula
    if not formula:
        return str(own.type)
    return f"{own.type}, default {formula}" if own.is_input else f"{own.type} = {formula}"


def _reach(model: Methodology) -> dict[str, tuple[str, ...]]:
    """The results, and eligibility, that rest on each value and index."""
    tests = [name for name, own in model.values.items() if own.kind in ("require", "decision")]

    def following(name: str) -> list[str]:
        value = model.values.get(name)
        units = [unit for unit in model.units if value and unit in value.type.unit]
        return [*reads(model.formulas, name), *(value.indexes if value else ()), *units]

    found: dict[str, tuple[str, ...]] = {}
    for end, roots in [*((name, [name]) for name in model.results), (ELIGIBILITY, tests)]:
        found |= {name: (*found.get(name, ()), end) for name in reached(roots, following)}
    return found
