"""Cutting many scenarios into batches that fit in memory, and reading a batch's cells."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from methodsl.runtime.arrays import at_shape, whole_axes
from methodsl.runtime.declared import Array
from methodsl.runtime.run import Run

CELLS_AT_ONCE = 20_000_000
"""About how many numbers a batch holds."""

SCENARIOS_AT_ONCE = 128_000
"""With more, a small model's numbers no longer stay in the processor's cache."""


def cells_in(run: Run, names: Iterable[str]) -> int:
    """Roughly the numbers that one scenario takes, with room for the terms of its sums."""
    sizes = [math.prod(run.shape(run.rules.values[name])) for name in names]
    return sum(sizes) + 4 * max(sizes, default=1) * max(1, run.size("year"))


def batches(count: int, cells: int) -> Iterator[slice]:
    """Stretches of `count` scenarios, each of which takes so many `cells`."""
    size = min(max(1, CELLS_AT_ONCE // max(cells, 1)), SCENARIOS_AT_ONCE)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def cells_of(run: Run, name: str) -> Array:
    """All of a value's cells, by scenario."""
    value = run.rules.values[name]
    shape = run.shape(value)
    cells, _ = run.probe(lambda: value(*whole_axes(shape)), len(shape) + 1)
    return at_shape(cells, shape)
