"""The whole checked methodology: its interface, formulas, prose and examples."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Literal

from methodsl.diagnostics import Span
from methodsl.model.expr import Expr, Ref, Var, substitute, unconverted
from methodsl.model.given import Grid, Statement
from methodsl.model.interface import Declared, Interface, Part, Value


class Section(Part):
    """A heading and its Markdown, in which `{name}` refers to a declaration."""

    title: str
    level: int = 1
    text: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    span: Span


class Table(Part):
    """A look-up table as written. Its values are also the formulas of the values in `columns`."""

    title: str
    description: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    keys: tuple[str, ...]
    columns: tuple[str, ...]
    grid: Grid
    span: Span


class Chart(Declared):
    """A picture of `values`, which all have the one index and the same unit.

    With `order`, the members are sorted by the first value, as in a load-duration curve. `marks`
    are values drawn as level lines; they have no index, or only `year`.
    """

    style: Literal["bars", "lines"] = "bars"
    values: tuple[str, ...]
    marks: tuple[str, ...] = ()
    order: Literal["ascending", "descending"] | None = None


class Expectation(Part):
    """What an example must come to.

    `value`: `name[members]` is `text`, to the digits written or else `within` that tolerance.
    `eligible`, `not eligible`: the verdict; the second may `name` a condition that must fail.
    `warning`, `no warning`: the `warn`, or the evidence of the input, of that `name`.
    `error`: a whole run, or computing `name` if there is one, stops with an error that has `text`.
    """

    kind: Literal["value", "eligible", "not eligible", "warning", "no warning", "error"]
    name: str = ""
    members: tuple[str, ...] = ()
    text: str = ""
    within: str = ""
    span: Span


class Example(Part):
    """A small project with known results. What it takes over with `like:` comes first."""

    title: str
    description: str = ""
    source: str = ""
    like: str = ""
    first: dt.date
    last: dt.date
    year_starts: str = "01-01"
    statements: tuple[Statement, ...]
    grids: tuple[Grid, ...]
    evidence: tuple[str, ...]
    expectations: tuple[Expectation, ...]
    span: Span


class Recurrence(Part):
    """Values that depend on their own past: computed member by member of `index`, in this order."""

    index: str
    names: tuple[str, ...]


class Entry(Part):
    """One declaration of the file. `key` is a name, or a position among its kind."""

    kind: Literal["section", "table", "example", "value", "index", "record", "unit", "use", "chart"]
    key: str | int


class Methodology(Interface):
    """A methodology that has passed every check.

    `formulas` has each equation, constant, default, condition, decision and step, and `written`
    the same as the author typed it. `outline` lists the file's own declarations in order.
    `sources` has the text of this file and of each that it uses, by path.
    """

    description: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    formulas: dict[str, Expr]
    written: dict[str, str]
    recurrences: tuple[Recurrence, ...]
    sections: tuple[Section, ...]
    tables: tuple[Table, ...]
    charts: dict[str, Chart]
    examples: tuple[Example, ...]
    outline: tuple[Entry, ...]
    sources: dict[str, str]

    def interface(self) -> Interface:
        """The part that a run needs."""
        return Interface(**{name: getattr(self, name) for name in Interface.model_fields})


def own_cell(value: Value) -> Ref:
    """A value at its own variables."""
    words = value.variables or [f"member{count}" for count in range(len(value.indexes))]
    return Ref(value.name, tuple(map(Var, words, value.indexes)))


def passed_on(values: Mapping[str, Value], bound: Mapping[str, Expr], cell: Ref) -> Ref | None:
    """The input that bindings hand on to this cell, with nothing changed but its unit."""
    seen = set()
    while cell.name in bound and cell.name not in seen:
        seen.add(cell.name)
        members = dict(zip(values[cell.name].variables, cell.args, strict=False))
        source = unconverted(substitute(bound[cell.name], members))
        if not isinstance(source, Ref):
            return None
        cell = source
    return cell if values[cell.name].is_input else None
