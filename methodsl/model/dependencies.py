"""Following formulas from some values to all that they rest on, or that rest on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from methodsl.model.expr import Expr, names_in


def reached(starts: Iterable[str], following: Callable[[str], Iterable[str]]) -> set[str]:
    """The `starts`, and every name that `following` leads to from them, however indirectly."""
    found = set(starts)
    waiting = list(found)
    while waiting:
        fresh = set(following(waiting.pop())) - found
        found |= fresh
        waiting += fresh
    return found


def reads(formulas: Mapping[str, Expr], name: str) -> list[str]:
    """The names in a value's formula, if it has one."""
    return names_in(formulas[name]) if name in formulas else []


def behind(formulas: Mapping[str, Expr], names: Iterable[str]) -> set[str]:
    """These names, and all that their formulas rest on."""
    return reached(names, lambda name: reads(formulas, name))


def readers_of(formulas: Mapping[str, Expr]) -> dict[str, list[str]]:
    """For each name, the values whose formulas have it."""
    readers: dict[str, list[str]] = {}
    for name, formula in formulas.items():
        for read in names_in(formula):
            readers.setdefault(read, []).append(name)
    return readers
