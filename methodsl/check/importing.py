"""Copying a used methodology's declarations under its prefix."""

from __future__ import annotations

import functools
import re
from collections.abc import Hashable

from methodsl.check.context import Context, Shared
from methodsl.check.vocabulary import add_unit
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES, OwnUnit, Value
from methodsl.model.methodology import Methodology
from methodsl.syntax import tree

Copy = tuple[str, Value, e.Expr | None]
"""A value's name in its own file, and the value and its formula under their names here."""


@functools.lru_cache(maxsize=16)
def _remembered(files: Hashable, sources: Hashable, names: Hashable) -> list[Copy]:
    """The copies rest on nothing but these, so an edit of the file that uses them keeps them."""
    return []


class Import:
    """Copies one model into the context. What is shared with this file is not copied.

    A flexible unit that is bound to one of its choices is `fixed`, and replaced by that.
    """

    def __init__(
        self, cx: Context, model: Methodology, alias: tree.Word, shared: dict[str, tree.Word]
    ) -> None:
        self.cx, self.model, self.alias = cx, model, alias
        self.fixed = {
            name: outer.text
            for name, outer in shared.items()
            if name in model.units and outer.text in model.units[name].choices
        }
        self.shared = {name: outer for name, outer in shared.items() if name not in self.fixed}

    def name(self, old: str) -> str:
        if old in TIME_INDEXES or not old:
            return old
        for inner, outer in self.shared.items():
            if old == inner or old.startswith(f"{inner}."):
                return outer.text + old.removeprefix(inner)
        return f"{self.alias.text}.{old}"

    def names(self, old: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(self.name, old))

    def is_copied(self, old: str) -> bool:
        return self.name(old) == f"{self.alias.text}.{old}"

    def run(self) -> None:
        cx, model = self.cx, self.model
        cx.sources.update(model.sources)
        for substance in model.substances:
            if substance not in cx.system.substances:
                cx.system.add_substance(substance)
                cx.substances.append(substance)
        units = {old: self.unit(unit) for old, unit in model.units.items()}
        for old, unit in units.items():
            if not unit.choices or (self.is_copied(old) and old not in self.fixed):
                add_unit(cx, unit, self.alias)
        for old, outer in self.shared.items():
            wanted = model.indexes.get(old) or model.uses.get(old) or units[old]
            within = [v for name, v in model.values.items() if f"{name}.".startswith(f"{old}.")]
            values = tuple(map(self.value, within))
            cx.shared.append(Shared(self.alias.text, old, outer, wanted, values))
        for old, index in model.indexes.items():
            if self.is_copied(old):
                cx.indexes[self.name(old)] = index.model_copy(update={"name": self.name(old)})
        for old, use in model.uses.items():
            if self.is_copied(old):
                cx.uses[self.name(old)] = use.model_copy(update={"name": self.name(old)})
        for old, record in model.records.items():
            if self.is_copied(old):
                fields = {"name": self.name(old), "refers_to": self.names(record.refers_to)}
                cx.records[self.name(old)] = record.model_copy(update=fields)
        for old, value, formula in self.copies():
            cx.values[value.name] = value
            if formula is not None:
                cx.formulas[value.name], cx.written[value.name] = formula, model.written[old]
            elif old in self.fixed:
                cx.change(value.name, kind="constant")
                cx.formulas[value.name] = e.Fixed(self.fixed[old])
                cx.written[value.name] = f'"{self.fixed[old]}"'

    def copies(self) -> list[Copy]:
        model, shared = self.model, [(old, new.text) for old, new in self.shared.items()]
        names = self.alias.text, tuple(shared), tuple(self.fixed.items())
        files = model.file, *(use.file for use in model.uses.values())
        found = _remembered(files, tuple(model.sources.items()), names)
        if not found:
            found += [
                (old, self.value(value), (own := model.formulas.get(old)) and self.formula(own))
                for old, value in model.values.items()
                if self.is_copied(old)
            ]
        return found

    def unit(self, unit: OwnUnit) -> OwnUnit:
        if not unit.choices:
            return unit
        return unit.model_copy(
            update={"name": self.name(unit.name), "index": self.name(unit.index)}
        )

    def unit_text(self, text: str) -> str:
        def renamed(word: re.Match[str]) -> str:
            unit = self.model.units.get(word[0])
            if unit is None or not unit.choices:
                return word[0]
            return self.fixed.get(word[0]) or self.name(word[0])

        return re.sub(r"[\w.]+", renamed, text)

    def value(self, value: Value) -> Value:
        guards = value.guards
        if value.kind in ("require", "warn", "decision") and not guards:
            guards = tuple(n for n, v in self.model.values.items() if v.kind == "equation")
            guards = guards or tuple(n for n, v in self.model.values.items() if v.is_input)
        type = {"unit": self.unit_text(value.type.unit), "index": self.name(value.type.index)}
        ways = {
            answer: way.model_copy(update={"text": self.name(way.text)})
            for answer, way in (("yes", value.yes), ("no", value.no))
            if way and way.kind == "step"
        }
        return value.model_copy(
            update={
                "name": self.name(value.name),
                "type": value.type.model_copy(update=type),
                "indexes": self.names(value.indexes),
                "guards": self.names(guards),
                "steps": self.names(value.steps),
                "result": False,
                **ways,
            }
        )

    def formula(self, expr: e.Expr) -> e.Expr:
        match expr:
            case e.Ref():
                return e.Ref(self.name(expr.name), tuple(map(self.formula, expr.args)))
            case e.Var():
                return e.Var(expr.name, self.name(expr.index))
            case e.Fixed():
                return e.Fixed(expr.value, self.name(expr.index))
        return e.map_children(expr, self.formula)
