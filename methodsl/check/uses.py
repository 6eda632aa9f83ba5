"""`use`: another methodology's declarations, brought in under a prefix."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from methodsl.bundled import locate
from methodsl.check.context import Context, common_fields
from methodsl.check.declarations import alias_of
from methodsl.check.vocabulary import add_unit
from methodsl.diagnostics import MethodslError
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES, Index, OwnUnit, Use, Value
from methodsl.model.methodology import Methodology
from methodsl.syntax import tree

MAX_DEPTH = 10
MAX_VALUES = 20_000

Loader = Callable[[Path], Methodology | None]


def bring_in(cx: Context, chain: tuple[Path, ...], load: Loader) -> None:
    """Each `use`. `chain` is this file, after the files that use it."""
    for found in cx.each("use"):
        alias = alias_of(found)
        model = None if found.broken and not found.words else _load(cx, found, chain, load)
        if model is None:
            cx.spoilt.add(alias.text)
            continue
        cx.uses[alias.text] = Use(
            name=alias.text,
            span=alias.span,
            **common_fields(found),
            **{field: getattr(model, field) for field in ("id", "title", "version", "file")},
        )
        _Import(cx, model, alias, _shared_names(cx, found, model)).run()


def check_shared(cx: Context) -> None:
    """An index, unit or `use` that is bound to one of this file's must be of the same make."""
    for inner, outer, wanted in cx.shared:
        tables = {Index: cx.indexes, OwnUnit: cx.units, Use: cx.uses}
        own = tables[type(wanted)].get(outer.text)  # type: ignore[attr-defined]
        if own is not None:
            cx.mentions.append((outer.span, outer.text))
        if not cx.is_spoilt(outer.text) and (own is None or _make(own) != _make(wanted)):
            cause = f"`{outer.text}` cannot stand for `{inner.text}`, which is {_make(wanted)}."
            cx.report("bad-binding", outer.span, cause, "Declare one like it, and bind that.")


def _make(declared: Index | OwnUnit | Use) -> str:
    if isinstance(declared, Use):
        return f"a use of {declared.id}, version {declared.version}"
    if isinstance(declared, OwnUnit):
        by = f" for each {declared.index}" if declared.index else ""
        return f"a unit that is one of {', '.join(declared.choices)}{by}"
    members = f" with the members {', '.join(declared.members)}" if declared.members else ""
    return f"{'a numbered' if declared.numbered else 'an'} index{members}"


def _load(
    cx: Context, found: tree.Declaration, chain: tuple[Path, ...], load: Loader
) -> Methodology | None:
    name = found.name
    try:
        file = locate(name.text, Path(cx.source.file).parent, name.span)
    except MethodslError as error:
        cx.diagnostics += error.diagnostics
        return None
    if file.resolve() in chain:
        loop = " → ".join(path.name for path in (*chain[chain.index(file.resolve()) :], file))
        cx.report("cycle", name.span, f"These files use each other: {loop}.", "Remove one `use`.")
        return None
    model = load(file) if len(chain) <= MAX_DEPTH else None
    if len(chain) > MAX_DEPTH or (model and len(cx.values) + len(model.values) > MAX_VALUES):
        cause = (
            f"`use` goes {MAX_DEPTH} files deep at most, and brings {MAX_VALUES:,} values at most."
        )
        cx.report("over-limit", name.span, cause, "Use fewer files.")
        return None
    pinned = found.get("version")
    if model and pinned and pinned.text != model.version:
        cause = f"This asks for version {pinned.text} of {model.id}, but that is {model.version}."
        mend = "Use that version's file by its path, or review the changes and pin the new one."
        cx.report("wrong-version", pinned.span, cause, mend)
    return model


def _shared_names(cx: Context, found: tree.Declaration, model: Methodology) -> dict[str, tree.Word]:
    """Check what each `bind` names. Gives those that rename an index, a unit or a `use`."""
    flexible = [name for name, unit in model.units.items() if unit.choices]
    sharable = [*model.indexes, *flexible, *model.uses]
    inputs = [name for name, value in model.values.items() if value.is_input]
    shared: dict[str, tree.Word] = {}
    seen: set[str] = set()
    for part in found.parts:
        name, target = part.name, part.expression
        if target is None:
            continue
        if name.text in seen:
            cx.report("bad-binding", name.span, f"`{name.text}` is bound twice.", "Keep one.")
        elif name.text in inputs:
            pass
        elif name.text not in sharable:
            cause = f"{model.id} has no input or index named `{name.text}`."
            known = () if name.text in model.values else (*inputs, *sharable)
            cx.unknown("bad-binding", name, cause, known, "Only those can be bound.")
        elif isinstance(target, tree.Reference) and not target.members and not part.binders:
            shared[name.text] = target.name
        else:
            cause = f"`{name.text}` is not a value, so it can be bound only to a name."
            cx.report("bad-binding", target.span, cause, f"Write `bind {name.text} = name`.")
        seen.add(name.text)
    return shared


class _Import:
    """Copies one model into the context. What is shared with this file is not copied."""

    def __init__(
        self, cx: Context, model: Methodology, alias: tree.Word, shared: dict[str, tree.Word]
    ) -> None:
        self.cx, self.model, self.alias, self.shared = cx, model, alias, shared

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
            if not unit.choices or self.is_copied(old):
                add_unit(cx, unit, self.alias)
        for old, outer in self.shared.items():
            wanted = model.indexes.get(old) or model.uses.get(old) or units[old]
            cx.shared.append((tree.Word(old, outer.span), outer, wanted))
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
        for old in filter(self.is_copied, model.values):
            cx.values[self.name(old)] = self.value(model.values[old])
            if old in model.formulas:
                cx.formulas[self.name(old)] = self.formula(model.formulas[old])
                cx.written[self.name(old)] = model.written[old]

    def unit(self, unit: OwnUnit) -> OwnUnit:
        if not unit.choices:
            return unit
        return unit.model_copy(
            update={"name": self.name(unit.name), "index": self.name(unit.index)}
        )

    def unit_text(self, text: str) -> str:
        def renamed(word: re.Match[str]) -> str:
            unit = self.model.units.get(word[0])
            return self.name(word[0]) if unit and unit.choices else word[0]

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
        expr = e.map_children(expr, self.formula)
        if isinstance(expr, e.Ref):
            return replace(expr, name=self.name(expr.name))
        if isinstance(expr, e.Var | e.Fixed):
            return replace(expr, index=self.name(expr.index))
        return expr
