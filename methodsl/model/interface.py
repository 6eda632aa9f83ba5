"""What a methodology declares: enough to read a project's data and to show its results.

A used methodology's declarations are all here too, under its prefix (`grid.EF_CM`).
"""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Literal

from pydantic import BaseModel, ConfigDict

from methodsl.diagnostics import Span
from methodsl.units import UnitSystem

TIME_INDEXES = ("year", "month", "day", "hour")
"""The built-in indexes, coarsest first. A value has one of them at most."""

Kind = Literal[
    "parameter", "monitored", "constant", "equation", "require", "warn", "decision", "step", "unit"
]
Rollup = Literal["sum", "mean", "min", "max"]
Interval = Literal["hour", "day", "week", "month", "quarter", "half-year", "year"]
_RANGE_WORDS = {"to", "at", "least", "most", "above", "below", "and"}


class Part(BaseModel):
    """A frozen piece of the model."""

    model_config = ConfigDict(frozen=True, defer_build=True, extra="forbid")


class Type(Part):
    """What a value is. `unit` is as written, and may be "fraction" or "number"."""

    kind: Literal["number", "boolean", "date", "text", "choice", "member"]
    unit: str = ""
    choices: tuple[str, ...] = ()
    index: str = ""

    def __str__(self) -> str:
        if self.kind == "choice":
            return "one of " + ", ".join(f'"{choice}"' for choice in self.choices)
        return f"one of {self.index}" if self.kind == "member" else self.unit or self.kind


class Bound(Part):
    """One end of a range, exactly, in the value's declared unit."""

    value: Fraction
    strict: bool = False


class Range(Part):
    """The values allowed, or the values likely. `text` is as written."""

    low: Bound | None = None
    high: Bound | None = None
    text: str

    def in_unit(self, unit: str) -> str:
        """The text, with the declared unit after it where its bounds have none of their own."""
        is_bare = (
            set(re.sub(r"[-+−\d_.]+(?:[eE][-+]?\d+)?", " ", self.text).split()) <= _RANGE_WORDS
        )
        return (
            f"{self.text} {unit}" if is_bare and unit not in ("fraction", "number") else self.text
        )


class Monitoring(Part):
    """The columns of a monitoring table's row and of its QA/QC row, in the author's words.

    `interval` is the longest time between readings that `frequency` allows, where it names one.
    """

    id: str = ""
    data_type: str = ""
    obtained: str = ""
    frequency: str = ""
    interval: Interval | None = None
    needed_for: str = ""
    proportion: str = ""
    archive: str = ""
    retention: str = ""
    comment: str = ""
    data_source: str = ""
    method: str = ""
    equipment: str = ""
    purpose: str = ""
    uncertainty_level: str = ""
    qa_planned: str = ""
    qa_qc: str = ""


class Declared(Part):
    """What every named declaration has. `span` is the place of its name."""

    name: str
    span: Span
    description: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    evidence: str = ""
    monitoring: Monitoring | None = None


class Index(Declared):
    """A list of members, such as plants or fuels.

    `members` are fixed by the methodology; without them the data list the members, and
    `default_members` stand in if the data list none. An `optional` index may have no members. The
    members of a `numbered` index are consecutive whole numbers, in rising order.
    """

    members: tuple[str, ...] = ()
    default_members: tuple[str, ...] = ()
    optional: bool = False
    numbered: bool = False


class Record(Declared):
    """A row of the monitoring table that enters no equation, or that another declaration holds."""

    refers_to: tuple[str, ...] = ()


class Outcome(Part):
    """Where an answer leads: to the step named by `text`, or to a verdict with that text."""

    kind: Literal["step", "accept", "reject"]
    text: str


class Value(Declared):
    """Anything that has a value: an input, an equation, a condition, a decision or its step.

    `variables` name the `indexes` inside the formula. A decision's `steps` are values named
    `decision.step`, each with its question as the description. A condition with `guards` applies
    only when one of those values is computed. The `evidence` of an input is watched by a `warn`
    named `input.evidence`, and ranges that are plausible for one choice of a flexible unit by one
    named `input.plausible`. An input that a `use` binds is an equation here, marked `bound`. One
    of the kind `unit` has the name of a flexible unit: no project states it, and its value is
    the choice that the units of the data make.
    """

    kind: Kind
    type: Type
    indexes: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    symbol: str = ""
    number: str = ""
    range: Range | None = None
    plausible: Range | None = None
    rollup: Rollup | None = None
    optional: bool = False
    absent_is_zero: bool = False
    has_default: bool = False
    bound: bool = False
    result: bool = False
    guards: tuple[str, ...] = ()
    level: Literal["warning", "note"] = "warning"
    mend: str = ""
    steps: tuple[str, ...] = ()
    yes: Outcome | None = None
    no: Outcome | None = None

    @property
    def is_input(self) -> bool:
        """Whether a project may state it."""
        return self.kind in ("parameter", "monitored")

    @property
    def time_index(self) -> str | None:
        """Its year, month, day or hour index, if it has one."""
        return next((index for index in self.indexes if index in TIME_INDEXES), None)


class OwnUnit(Declared):
    """A unit that the methodology defines.

    With `of`, it is `amount` of that unit. With `choices` it is flexible: the data choose one of
    them, for each member of `index` if there is one. With neither it converts to no other.
    """

    amount: Fraction = Fraction(1)
    of: str = ""
    choices: tuple[str, ...] = ()
    index: str = ""


class Use(Declared):
    """A used methodology. `name` is its prefix, and `file` the path that it was read from."""

    id: str
    title: str
    version: str
    file: str


class Interface(Part):
    """A methodology without its formulas. `results` are what `run` computes unless asked.

    The `main` one is what they come to: the last that no other rests on.
    """

    id: str
    title: str
    version: str
    file: str
    indexes: dict[str, Index]
    values: dict[str, Value]
    records: dict[str, Record]
    substances: tuple[str, ...]
    units: dict[str, OwnUnit]
    uses: dict[str, Use]
    results: tuple[str, ...]
    main: str = ""

    def unit_system(self) -> UnitSystem:
        """The vocabulary that this methodology's units, and its projects' data, are read in."""
        system = UnitSystem()
        for substance in self.substances:
            system.add_substance(substance)
        for unit in self.units.values():
            define(system, unit)
        return system


def define(system: UnitSystem, unit: OwnUnit) -> None:
    """Add a methodology's own unit to a vocabulary."""
    if unit.choices:
        system.add_flexible(unit.name)
    elif unit.of:
        system.add_multiple(unit.name, unit.amount, system.parse(unit.of))
    else:
        system.add_base(unit.name)
