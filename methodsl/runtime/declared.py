"""How a generated evaluator declares its values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Numbers: TypeAlias = NDArray[np.floating[Any]] | float
"""Numbers in the declared unit, or dates as days since 1970."""
Truths: TypeAlias = NDArray[np.bool_] | bool
Words: TypeAlias = NDArray[np.str_] | str
Member: TypeAlias = NDArray[np.intp]
"""Positions in an index. A function is called once, for all of its members together."""
Cells: TypeAlias = Array | float | bool | str

RUNNING: ContextVar[Any] = ContextVar("the run in progress")


@dataclass(frozen=True)
class Limits:
    """A range of numbers. An end that is `open` lies outside it."""

    text: str
    low: float = -math.inf
    high: float = math.inf
    low_open: bool = False
    high_open: bool = False


@dataclass(frozen=True)
class Members:
    """An index other than time. Without `fixed` members, the data list them."""

    fixed: tuple[str, ...] = ()
    default: tuple[str, ...] = ()
    optional: bool = False
    numbered: bool = False


@dataclass(eq=False)
class Declared:
    """An input, equation, condition or step. Calling it gives its value for those members.

    `type` is number, boolean, date, text, choice (one of `choices`) or member (of `member_of`).
    """

    kind: str
    name: str
    over: tuple[str, ...] = ()
    type: str = "number"
    unit: str = ""
    choices: tuple[str, ...] = ()
    member_of: str = ""
    description: str = ""
    range: Limits | None = None
    plausible: Limits | None = None
    absent_is_zero: bool = False
    guards: tuple[str, ...] = ()
    level: str = "warning"
    mend: str = ""
    formula: Callable[..., Cells] | None = None

    @property
    def is_input(self) -> bool:
        """Whether it comes from the data, as the choice of a unit that differs by member does."""
        return self.kind in ("parameter", "monitored", "unit")

    def computed_as(self, formula: Callable[..., Cells]) -> Declared:
        """Decorates its formula. An input's formula is its default."""
        self.formula = formula
        return self

    def __call__(self, *members: Member) -> Array:
        cells: Array = RUNNING.get().read(self, members)
        return cells


class Rules:
    """A whole methodology. Each recurrence is an index, and the values that step through it."""

    def __init__(
        self,
        name: str,
        *,
        version: str,
        indexes: Mapping[str, Members],
        values: Iterable[object],
        records: Sequence[str],
        results: Sequence[str],
        recurrences: Sequence[tuple[str, Sequence[str]]],
    ) -> None:
        self.name, self.version, self.indexes = name, version, indexes
        self.values = {value.name: value for value in values if isinstance(value, Declared)}
        self.records, self.results = records, results
        self.recurrences = {name: group for group in recurrences for name in group[1]}
