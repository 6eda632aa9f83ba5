"""Cells and members in words."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from methodsl.runtime.arrays import Mask, positions_where
from methodsl.runtime.declared import Declared, Member
from methodsl.runtime.run import Run
from methodsl.runtime.scopes import Variables
from methodsl.runtime.stores import flat_places

MOST_LISTED = 12


def in_words(words: Sequence[str], between: str = ", ") -> str:
    """A list as a sentence has it: a, b and c."""
    if len(words) > MOST_LISTED + 1:
        words = [*words[:MOST_LISTED], f"{len(words) - MOST_LISTED:,} more"]
    last = " and " if between == ", " else between
    return between.join(words[:-1]) + last * (len(words) > 1) + "".join(words[-1:])


def plain_cell(run: Run, value: Declared, cell: Any) -> float | bool | str:
    """One cell as JSON can hold it: a date as 2007-01-31, and a member by its name."""
    if value.type == "date":
        days = min(max(math.floor(cell), -719162), 2932896)  # the years 1 to 9999
        return (dt.date(1970, 1, 1) + dt.timedelta(days)).isoformat()
    if value.type == "member":
        return run.labels(value.member_of)[int(cell)]
    if value.type == "number":
        return float(cell) + 0.0
    return bool(cell) if value.type == "boolean" else str(cell)


def cell_in_words(run: Run, value: Declared, cell: Any) -> str:
    """One cell, with its unit."""
    plain = plain_cell(run, value, cell)
    if isinstance(plain, float):
        return f"{plain:.12g}" + f" {value.unit}" * (value.unit not in ("number", "fraction"))
    return str(plain).lower() if isinstance(plain, bool) else plain


def varying(mask: Mask, variables: Variables) -> Variables:
    """The variables that tell apart the places where a mask holds."""
    return tuple(v for v in variables if np.broadcast_shapes(v[1].shape, mask.shape) == mask.shape)


def members_in_words(run: Run, places: Sequence[tuple[Mask, Variables]]) -> str:
    """ " for Coal A, 2007". Many members in a row become a range. Without an index, nothing."""
    indexes = [index for index, _ in places[0][1]]
    found = [
        positions_where(mask, [member for _, member in variables])
        for mask, variables in places
        if [index for index, _ in variables] == indexes
    ]
    if not indexes:
        return ""
    positions: list[Member] = [np.concatenate(column) for column in zip(*found, strict=True)]
    shape = [run.size(index) for index in indexes]
    cells = np.unique(flat_places(positions, shape))
    starts = np.arange(len(cells))
    if len(cells) > MOST_LISTED:
        starts = np.flatnonzero((np.diff(cells, prepend=-2) != 1) | (cells % shape[-1] == 0))
    stops = np.append(starts[1:], len(cells)) - 1
    words = []
    for start, stop in zip(cells[starts[:MOST_LISTED]], cells[stops], strict=False):
        first = np.unravel_index(start, shape)
        names = [run.labels(index)[at] for index, at in zip(indexes, first, strict=True)]
        last = f" to {run.labels(indexes[-1])[stop % shape[-1]]}" * bool(stop > start)
        words.append(", ".join(names) + last)
    words += ["more"] * (len(starts) > MOST_LISTED)
    total = f" ({len(cells):,} in all)" * (len(cells) > MOST_LISTED)
    return f" for {in_words(words, '; ' if len(indexes) > 1 else ', ')}{total}"
