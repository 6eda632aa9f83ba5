"""A number that someone expects of a calculation, in an example or in a published report."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from methodsl.model.interface import Value
from methodsl.project.numerals import last_digit, rounded
from methodsl.project.typed import Converter
from methodsl.runtime.stores import LAST_BITS
from methodsl.units import Conversion


class Figure(NamedTuple):
    """A number in the declared unit, and how far from it a result is `allowed` to lie."""

    number: float
    allowed: float

    def fits(self, computed: float) -> bool:
        """Whether a result is that near, its last bits aside."""
        return abs(computed - self.number) <= self.allowed + LAST_BITS * abs(self.number)


def read_figure(
    converter: Converter, value: Value, text: str, within: str, *, needs_unit: bool
) -> Figure:
    """With no margin `within`, half a unit of the last digit is allowed. Raises `Refusal`."""
    digits, unit = converter.digits(value, text)
    conversion = Conversion(Fraction(1))
    if unit or needs_unit:
        conversion = converter.fit(value, unit).conversion
    exact = conversion.apply(Fraction(digits))
    size, scale = last_digit(digits) / 2, conversion.factor
    if within:
        margin, own = converter.digits(value, within)
        size = abs(Fraction(margin))
        if own == "%" and unit != "%":
            scale = abs(exact) / 100
        elif own:
            scale = converter.fit(value, own).conversion.factor
    return Figure(rounded(exact), rounded(size * scale))
