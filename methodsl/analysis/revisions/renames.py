"""Telling a declaration that has a new name from one that went and one that came."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

from methodsl.model import expr as e
from methodsl.model.interface import Declared, Value
from methodsl.model.methodology import Methodology
from methodsl.model.text import show

Renames = Mapping[str, str]


def renamed(expr: e.Expr, names: Renames) -> e.Expr:
    """A formula with the new names of its values and indexes."""
    expr = e.map_children(expr, lambda part: renamed(part, names))
    if isinstance(expr, e.Ref):
        return replace(expr, name=names.get(expr.name, expr.name))
    if isinstance(expr, e.Var | e.Fixed):
        return replace(expr, index=names.get(expr.index, expr.index))
    return expr


def find_renames(old: Methodology, new: Methodology) -> dict[str, str]:
    """Old names to new. A pair has one description, one formula, or one place in a formula."""
    names: dict[str, str] = {}
    befores, afters = ({**m.values, **m.indexes, **m.records, **m.uses} for m in (old, new))
    gone = {name: own for name, own in befores.items() if name not in afters}
    come = {name: own for name, own in afters.items() if name not in befores}

    def pair(before: str, after: str) -> None:
        if before in gone and after in come and _sort(gone[before]) == _sort(come[after]):
            names[before] = after
            del gone[before], come[after]
            for inner in [name for name in gone if name.startswith(f"{before}.")]:
                pair(inner, after + inner.removeprefix(before))

    count = -1
    while count < len(names):
        count = len(names)
        for mark in (_description, _formula):
            news = _unique({name: mark(new, own, {}) for name, own in come.items()})
            olds = _unique({name: mark(old, own, names) for name, own in gone.items()})
            for text, before in olds.items():
                pair(before, news.get(text, ""))
        for name, value in old.values.items():
            if other := new.values.get(names.get(name, name)):
                pairs = list(zip(value.indexes, other.indexes, strict=False))
                if name in old.formulas and other.name in new.formulas:
                    pairs += _in_step(old.formulas[name], new.formulas[other.name])
                for before, after in pairs:
                    pair(before, after)
    return names


def _sort(own: Declared) -> Hashable:
    if isinstance(own, Value):
        return own.kind, own.type.kind, len(own.indexes)
    return type(own)


def _description(model: Methodology, own: Declared, names: Renames) -> str:
    return own.description


def _formula(model: Methodology, own: Declared, names: Renames) -> str:
    expr = model.formulas.get(own.name)
    if expr is None or not isinstance(own, Value) or own.is_input:
        return ""
    places: dict[str, e.Expr] = {word: e.Var(f"#{at}", "") for at, word in enumerate(own.variables)}
    return f"{own.type} {show(e.substitute(renamed(expr, names), places))}"


def _unique(marks: Mapping[str, str]) -> dict[str, str]:
    """The names by their marks, where only one has that mark."""
    counts = Counter(marks.values())
    return {mark: name for name, mark in marks.items() if mark and counts[mark] == 1}


def _in_step(first: e.Expr, second: e.Expr) -> Iterator[tuple[str, str]]:
    """The names that stand in the same places, if the two formulas have one shape."""
    parts = [[p for p in e.walk(own) if not isinstance(p, e.Convert)] for own in (first, second)]
    shapes = [[(type(p), getattr(p, "op", "")) for p in own] for own in parts]
    if shapes[0] == shapes[1]:
        pairs = [
            (a.name, b.name)
            for a, b in zip(*parts, strict=True)
            if isinstance(a, e.Ref) and isinstance(b, e.Ref)
        ]
        yield from (own for own in pairs if all((a == own[0]) == (b == own[1]) for a, b in pairs))
