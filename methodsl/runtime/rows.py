"""The form in which inputs reach the evaluator."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from methodsl.runtime.periods import Calendar


@dataclass(frozen=True)
class Rows:
    """The cells of one input that have a value. No cell may come twice.

    `positions` has one integer array for each of the input's indexes, in the declared order.
    `values` has one entry a cell, so one in all for an input with no index: a float in the
    declared unit, a bool, a str for a choice or text, a float of days since 1970 for a date, or an
    integer position for a member. With a second axis, it has one column a scenario.

    A `faulty` cell was given but cannot be used, and whoever read it reports why. It takes no
    default, and the evaluator only records whether it was needed.
    """

    positions: tuple[NDArray[np.integer[Any]], ...]
    values: NDArray[Any]
    faulty: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class Data:
    """All that one project gives. `members` lists each index that is not time, in order.

    A name in `faulty` is an input, or an index, that could not be read at all: each of its cells
    counts as faulty. `evidence` names the inputs and records that the project has evidence for.
    """

    calendar: Calendar
    members: Mapping[str, Sequence[str]] = field(default_factory=dict)
    rows: Mapping[str, Rows] = field(default_factory=dict)
    evidence: frozenset[str] = frozenset()
    faulty: frozenset[str] = frozenset()
    scenarios: int = 1
