"""The changes between two versions of a methodology, and the results that each one reaches."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from methodsl.analysis.revisions.formulas import Formulas
from methodsl.analysis.revisions.renames import find_renames
from methodsl.model import expr as e
from methodsl.model.dependencies import reached, reads
from methodsl.model.interface import Declared, Index, Monitoring, Outcome, Range, Record, Use, Value
from methodsl.model.methodology import Methodology
from methodsl.model.text import show

AREAS = ("inputs", "equations", "conditions", "decisions", "monitoring", "structure", "wording")
_AREAS = {
    "parameter": "inputs",
    "monitored": "inputs",
    "require": "conditions",
    "warn": "conditions",
}
_AREAS |= {
    "constant": "equations",
    "equation": "equations",
    "decision": "decisions",
    "step": "decisions",
}
_FLAGS = {"optional": "optional", "absent_is_zero": "absent: zero", "rollup": "rollup"}
ELIGIBILITY = "eligibility"


@dataclass(frozen=True)
class Change:
    """`what` about `name` is different. It can alter the results that it `reaches`, and no other.

    A formula is `equivalent` if that was proved, `changed` if numbers were found at which the two
    differ, and `undecided` if neither.
    """

    area: str
    name: str
    what: str
    kind: Literal["added", "removed", "changed", "renamed", "equivalent", "undecided"]
    old: str = ""
    new: str = ""
    reaches: tuple[str, ...] = ()


class Revision:
    """`renames` lead from old names to new ones."""

    def __init__(self, old: Methodology, new: Methodology) -> None:
        self.old, self.new, self.renames = old, new, find_renames(old, new)
        self.formulas = Formulas(old, new, self.renames)
        self._reach = [_reach(old), _reach(new)]
        self.changes = sorted(self._changes(), key=lambda change: AREAS.index(change.area))

    def _renamed(self, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(self.renames.get(name, name) for name in names)

    def _changes(self) -> Iterator[Change]:
        old, new = self.old, self.new
        befores, afters = (_declarations(model) for model in (old, new))
        for name, own in befores.items():
            if self.renames.get(name, name) not in afters:
                reaches = self._renamed(self._reach[0].get(name, ()))
                yield Change(
                    _area(own), name, _kind(own), "removed", _summary(old, own), "", reaches
                )
                yield from [Change("monitoring", name, "duty", "removed", _duty(own))] * _is_duty(
                    own
                )
        origins = {after: before for before, after in self.renames.items()}
        for name, own in afters.items():
            reaches = self._reach[1].get(name, ())
            if (before := befores.get(origins.get(name, name))) is None:
                yield Change(_area(own), name, _kind(own), "added", "", _summary(new, own), reaches)
                yield from [Change("monitoring", name, "duty", "added", "", _duty(own))] * _is_duty(
                    own
                )
                continue
            if before.name != name and name.rpartition(".")[0] not in origins:
                yield Change(_area(own), name, _kind(own), "renamed", before.name, name)
            for change, matters in self._compare(before, own):
                yield replace(change, reaches=reaches) if matters else change
        results = ", ".join(sorted(self._renamed(old.results))), ", ".join(sorted(new.results))
        yield from _differences("structure", new.id, {"results": results})
        units = [
            {
                n: (u.of and f"{u.amount} {u.of}") or ", ".join(u.choices) or "its own"
                for n, u in m.units.items()
            }
            for m in (old, new)
        ]
        for name in {**units[0], **units[1]}:
            found = _differences(
                "structure", name, {"unit": (units[0].get(name, ""), units[1].get(name, ""))}
            )
            yield from (replace(one, reaches=self._reach[1].get(name, ())) for one in found)
        yield from _differences("wording", new.id, {"title": (old.title, new.title)})
        texts = [
            {s.title: " ".join([s.text, s.source, *s.notes]).strip() or s.title for s in m.sections}
            for m in (old, new)
        ]
        for title in {**texts[0], **texts[1]}:
            yield from _differences(
                "wording", title, {"section": (texts[0].get(title, ""), texts[1].get(title, ""))}
            )

    def _compare(self, before: Declared, after: Declared) -> Iterator[tuple[Change, bool]]:
        """Each change, and whether it can alter a result."""
        name, firm, soft = after.name, dict[str, tuple[str, str]](), dict[str, tuple[str, str]]()
        if isinstance(before, Value) and isinstance(after, Value):
            yield from self._value(before, after)
        elif isinstance(before, Index) and isinstance(after, Index):
            for key in ("members", "default_members", "optional", "numbered"):
                firm[key.replace("_", " ")] = (
                    _text(getattr(before, key)),
                    _text(getattr(after, key)),
                )
        elif isinstance(before, Use) and isinstance(after, Use):
            soft["version"] = f"{before.id} {before.version}", f"{after.id} {after.version}"
        elif type(before) is not type(after):
            firm["kind"] = _kind(before), _kind(after)
        yield from ((one, True) for one in _differences(_area(after), name, firm))
        rows = [own.monitoring or Monitoring() for own in (before, after)]
        columns = (key for key in Monitoring.model_fields if key != "interval")
        duties = {
            key.replace("_", " "): (getattr(rows[0], key), getattr(rows[1], key)) for key in columns
        }
        duties["evidence"] = before.evidence, after.evidence
        keys = ("description", "source", "notes", "symbol", "number", "mend")
        words = {
            key: (_text(getattr(before, key, "")), _text(getattr(after, key, ""))) for key in keys
        }
        for area, pairs in (_area(after), soft), ("monitoring", duties), ("wording", words):
            yield from ((one, False) for one in _differences(area, name, pairs))

    def _value(self, before: Value, after: Value) -> Iterator[tuple[Change, bool]]:
        area, name, way = _area(after), after.name, self.formulas.conversions.get(after.name)
        firm = {
            title: (_text(getattr(before, key)), _text(getattr(after, key)))
            for key, title in _FLAGS.items()
        }
        firm["kind"] = before.kind, after.kind
        firm["indexes"] = _text(self._renamed(before.indexes)), _text(after.indexes)
        firm["guards"] = (
            _text(tuple(sorted(self._renamed(before.guards)))),
            _text(tuple(sorted(after.guards))),
        )
        for answer in ("yes", "no"):
            firm[f"path after {answer}"] = (
                self._way(getattr(before, answer), True),
                self._way(getattr(after, answer)),
            )
        soft = {"level": (str(before.level), str(after.level))}
        old_type = before.type.model_copy(update={"index": self._renamed((before.type.index,))[0]})
        if way and old_type != after.type:
            yield Change(area, name, "unit", "equivalent", before.type.unit, after.type.unit), False
        elif set(old_type.choices) != set(after.type.choices) or not old_type.choices:
            firm["unit" if after.type.unit else "type"] = str(old_type), str(after.type)
        for key, pairs in ("range", firm), ("plausible", soft):
            limits: list[Range | None] = [getattr(own, key) for own in (before, after)]
            ends = [
                [end and (end.value, end.strict) for end in (own.low, own.high)] if own else []
                for own in limits
            ]
            if [end and (way.apply(end[0]) if way else end[0], end[1]) for end in ends[0]] != ends[
                1
            ]:
                first, second = (
                    own.in_unit(v.type.unit) if own else ""
                    for own, v in zip(limits, (before, after), strict=True)
                )
                pairs[key] = first, second
        yield from ((one, True) for one in _differences(area, name, firm))
        yield from ((one, False) for one in _differences(area, name, soft))
        what = "default" if after.is_input else "value" if after.kind == "constant" else "formula"
        what = "first step" if after.kind == "decision" else "test" if area in AREAS[2:4] else what
        first, second = _written(self.old, before), _written(self.new, after)
        if not (first and second):
            yield from ((one, True) for one in _differences(area, name, {what: (first, second)}))
        elif (verdict := self.formulas.compare(before, after)) != "same":
            tables = [_rows(m, own) for m, own in ((self.old, before), (self.new, after))]
            if verdict == "undecided" and all(tables):
                verdict = "changed"
                first, second = (
                    "; ".join(r for r in a if r not in b) or "the other rows alone"
                    for a, b in (tables, tables[::-1])
                )
            if first != second or verdict != "equivalent":
                yield Change(area, name, what, verdict, first, second), verdict != "equivalent"

    def _way(self, way: Outcome | None, is_old: bool = False) -> str:
        if way is None or way.kind != "step":
            return f'{way.kind} "{way.text}"'.removesuffix(' ""') if way else ""
        return (self.renames.get(way.text, way.text) if is_old else way.text).rpartition(".")[2]


def _declarations(model: Methodology) -> dict[str, Declared]:
    values = {name: own for name, own in model.values.items() if own.kind != "unit"}
    return {**model.uses, **model.indexes, **values, **model.records}


def _kind(own: Declared) -> str:
    return own.kind if isinstance(own, Value) else type(own).__name__.lower()


def _area(own: Declared) -> str:
    return "monitoring" if isinstance(own, Record) else _AREAS.get(_kind(own), "structure")


def _is_duty(own: Declared) -> bool:
    return _kind(own) == "monitored"


def _duty(own: Declared) -> str:
    return ", ".join(filter(None, [own.description, (own.monitoring or Monitoring()).frequency]))


def _text(thing: object) -> str:
    words = (
        ", ".join(thing) if isinstance(thing, tuple) else "yes" if thing is True else thing or ""
    )
    return " ".join(str(words).split())


def _differences(area: str, name: str, pairs: dict[str, tuple[str, str]]) -> Iterator[Change]:
    for what, texts in pairs.items():
        old, new = map(_text, texts)
        if old != new:
            yield Change(
                area,
                name,
                what,
                "changed" if old and new else "added" if new else "removed",
                old,
                new,
            )


def _rows(model: Methodology, value: Value) -> list[str]:
    formula = model.formulas.get(value.name)
    return [
        f"{', '.join(key or 'otherwise' for key in row.keys)}: {show(row.value)}".removeprefix(": ")
        for row in (formula.rows if isinstance(formula, e.Lookup) else ())
    ]


def _written(model: Methodology, value: Value) -> str:
    if (formula := model.formulas.get(value.name)) is None:
        return ""
    found = "; ".join(_rows(model, value)) or _text(model.written.get(value.name)) or show(formula)
    is_bare = isinstance(formula, e.Number) and not found[-1].isalpha() and found[-1] not in "%]"
    return (
        f"{found} {value.type.unit}"
        if is_bare and value.type.unit not in ("number", "fraction")
        else found
    )


def _summary(model: Methodology, own: Declared) -> str:
    if not isinstance(own, Value):
        return _text(own.description)
    formula = _written(model, own)
    if own.kind in ("require", "warn", "step", "decision"):
        return formula
    return f"{own.type}" + f"{', default' if own.is_input else ' ='} {formula}" * bool(formula)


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
