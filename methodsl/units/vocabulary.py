"""The built-in units and substances."""

from __future__ import annotations

import functools
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from methodsl import cache
from methodsl.units.unit import Unit

DEFINITIONS = Path(__file__).with_name("definitions.txt")

SUBSTANCES = {
    **{name: name for name in ("CO2", "CH4", "N2O", "C", "N", "COD", "BOD", "SF6", "NF3")},
    **dict.fromkeys(("CO2e", "CO2eq"), "CO2"),
}
"""Each spelling, and the substance that it names."""

_TONS = ("t", "short_ton", "long_ton")
AMBIGUOUS = {
    **dict.fromkeys(("ton", "tons", "Ton", "Tons"), _TONS),
    **dict.fromkeys(("mt", "MT", "mT"), ("t", "Mt")),
    **dict.fromkeys(("gal", "gallon", "gallons"), ("US_gal", "L")),
    "Mm3": ("1000 m3", "1000000 m3"),
}
"""Words that mean different things to different people, and the spellings to choose from."""


@functools.cache
def built_in() -> dict[str, Unit]:
    """Every unit word. pint resolves them once; a run that finds them cached never loads it."""
    name = cache.key("units")
    stored = cache.load(name)
    if stored is None:
        stored = json.dumps(_resolve()).encode()
        cache.save(name, stored)
    return {
        word: Unit(
            Fraction(*scale),
            tuple((dimension, Fraction(power)) for dimension, power in dimensions),
            Fraction(*offset),
            ((word, Fraction(1)),),
        )
        for word, (scale, dimensions, offset) in json.loads(stored).items()
    }


def _resolve() -> dict[str, object]:
    import pint

    registry: Any = pint.UnitRegistry(str(DEFINITIONS), non_int_type=Fraction)
    table: dict[str, object] = {}
    for word in registry:
        if word.startswith(("delta_", "Δ")):
            continue
        zero, one = (registry.Quantity(Fraction(n), word).to_root_units() for n in (0, 1))
        table["%" if word == "percent" else word] = (
            Fraction(one.magnitude - zero.magnitude).as_integer_ratio(),
            sorted((str(unit), int(power)) for unit, power in one.unit_items()),
            Fraction(zero.magnitude).as_integer_ratio(),
        )
    return table
