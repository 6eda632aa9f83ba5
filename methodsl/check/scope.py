"""The variables in force at one place in a formula."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from methodsl.check.context import Context
from methodsl.check.declarations import is_usable_name
from methodsl.check.measures import Known
from methodsl.check.typed import Typed
from methodsl.model import expr as e
from methodsl.syntax.tree import Node, Word

MAX_VARIABLES = 12


@dataclass(frozen=True)
class Scope:
    """`dispatch` checks any node; it is held here so that each construct can check its parts."""

    cx: Context
    dispatch: Callable[[Scope, Node], Typed | None]
    loops: dict[str, e.Loop] = field(default_factory=dict)
    known: Known = field(default_factory=dict)
    sites: Iterator[int] = field(default_factory=lambda: itertools.count(1))

    def infer(self, node: Node) -> Typed | None:
        """The checked form of a node, or None if it has a fault, which is then reported."""
        found = self.dispatch(self, node)
        if found:
            self.cx.inferred.append((node.span, found))
        return found

    def with_loop(self, variable: Word, index: str, within: e.Expr | None = None) -> Scope | None:
        """This scope with one more variable."""
        if variable.text != index and not is_usable_name(self.cx, variable):
            return None
        if variable.text in self.loops:
            cause = f"`{variable.text}` already runs over {self.loops[variable.text].var.index}."
            self.cx.report("duplicate-name", variable.span, cause, "Use another letter here.")
            return None
        if len(self.loops) >= MAX_VARIABLES:
            cause = f"A formula runs over {MAX_VARIABLES} indexes at once at most."
            self.cx.report("over-limit", variable.span, cause, "Split it into equations.")
            return None
        loop = e.Loop(e.Var(variable.text, index), within)
        return replace(self, loops={**self.loops, variable.text: loop})


def all_of(found: list[Typed | None]) -> list[Typed] | None:
    """The list, unless one of its parts had a fault."""
    good = [part for part in found if part is not None]
    return good if len(good) == len(found) else None
