"""Numbers as a reader wants them."""

from __future__ import annotations

import math
from collections.abc import Iterable

DIGITS = 6


def alike(cells: Iterable[object], digits: int = DIGITS) -> list[str]:
    """Cells with one number of decimals: as few as show them whole, else `digits` of the largest.

    Whole digits are never cut, and a number that is not zero never shows as zero.
    """
    cells = list(cells)
    numbers = [cell for cell in cells if isinstance(cell, float)]
    largest = max(map(abs, numbers), default=0.0)
    most = max(0, digits - 1 - math.floor(math.log10(largest))) if largest else 0
    whole = (
        n for n in range(most) if all(math.isclose(round(x, n), x, rel_tol=1e-12) for x in numbers)
    )
    places = next(whole, most)
    return [_shown(cell, places, digits) for cell in cells]


def shown(cell: object, digits: int = DIGITS) -> str:
    """One cell."""
    return alike([cell], digits)[0]


def with_unit(cell: object, unit: str, digits: int = DIGITS) -> str:
    """One cell and its unit, if it has one."""
    text = shown(cell, digits)
    return f"{text} {unit}" if isinstance(cell, float) and visible_unit(unit) else text


def visible_unit(unit: str) -> str:
    """A unit, or nothing for a plain number."""
    return "" if unit in ("number", "fraction") else unit


def _shown(cell: object, places: int, digits: int) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not isinstance(cell, float):
        return "–" if cell is None else str(cell)
    if cell and (places > 10 or abs(cell) >= 1e15 or not round(cell, places)):
        return f"{cell:.{digits}g}"
    return f"{cell + 0.0:,.{places}f}"
