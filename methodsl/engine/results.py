"""What a run comes to, as plain values."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from methodsl.diagnostics import Diagnostic


@dataclass(frozen=True)
class Quantity:
    """A result. `value` is in `unit`, with one dict within another for each of its `indexes`.

    Where the data choose a unit, `chosen_units` has the choice that each member made.
    """

    unit: str
    value: Any
    indexes: tuple[str, ...] = ()
    description: str = ""
    chosen_units: dict[str, dict[str, str]] = field(default_factory=dict)

    def rows(self) -> list[dict[str, Any]]:
        """One dict a cell, with its members and its `value`, as a data frame is made from.

        The members of an index that is itself named `value` stand under `value_`.
        """
        cells: list[tuple[dict[str, str], Any]] = [({}, self.value)]
        for index in self.indexes:
            key = "value_" if index == "value" else index
            cells = [
                (members | {key: member}, inner)
                for members, table in cells
                for member, inner in table.items()
            ]
        return [{**members, "value": cell} for members, cell in cells]


@dataclass(frozen=True)
class Answer:
    """One step on the path through a decision. `answer` is None if it could not be found."""

    step: str
    question: str
    answer: bool | None


@dataclass(frozen=True)
class Condition:
    """A `require` or a `decision` that applied. `met` is None if that could not be found.

    A decision has the `path` that was taken, and the `outcome` at its end.
    """

    name: str
    description: str
    met: bool | None
    path: tuple[Answer, ...] = ()
    outcome: str = ""


@dataclass(frozen=True)
class Comparison:
    """A figure that the project has published, and what the methodology gives for it."""

    name: str
    members: tuple[str, ...]
    unit: str
    published: float
    computed: float | None
    reproduced: bool


@dataclass(frozen=True)
class Result:
    """A project's run. `eligible` is None if that was not checked, or an error stood in the way.

    A project that `failed`, or is not eligible, has no `results`. `diagnostics` says why.
    `main` names the result that the others come to.
    """

    project: str
    methodology: str = ""
    version: str = ""
    eligible: bool | None = None
    results: dict[str, Quantity] = field(default_factory=dict)
    conditions: tuple[Condition, ...] = ()
    published: tuple[Comparison, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    main: str = ""

    @property
    def failed(self) -> bool:
        """Whether there is an error in the source or the data."""
        return any(d.severity == "error" and d.code != "not-eligible" for d in self.diagnostics)

    def to_json(self) -> dict[str, Any]:
        """The form that `run --json` prints."""
        return {
            "project": self.project,
            "methodology": self.methodology,
            "version": self.version,
            "eligible": self.eligible,
            "main": self.main,
            "results": {name: vars(quantity) for name, quantity in self.results.items()},
            "conditions": [asdict(condition) for condition in self.conditions],
            "published": [asdict(comparison) for comparison in self.published],
            "diagnostics": [diagnostic.to_json() for diagnostic in self.diagnostics],
        }
