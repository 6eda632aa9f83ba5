"""The algebra of units."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

Powers = tuple[tuple[str, Fraction], ...]

SUBSTANCE = "substance:"
"""Starts the name of a dimension that is a substance."""

FLEXIBLE = "flexible:"
"""Starts the name of a dimension that stands for a unit which the data choose."""


class Conversion(NamedTuple):
    """`new = old * factor + offset`, exactly."""

    factor: Fraction
    offset: Fraction = Fraction(0)

    def apply(self, value: Fraction) -> Fraction:
        """The value in the new unit."""
        return value if self is _SAME else value * self.factor + self.offset


_SAME = Conversion(Fraction(1), Fraction(0))


@dataclass(frozen=True, slots=True)
class Unit:
    """A multiple of a product of dimensions.

    `words` are the units as the author wrote them, kept so that messages can use them. A unit with
    an `offset` is a point on a scale (degC); a `difference` is the gap between two such points.
    """

    scale: Fraction = Fraction(1)
    dimensions: Powers = ()
    offset: Fraction = Fraction(0)
    words: Powers = field(default=(), compare=False)
    difference: bool = field(default=False, compare=False)

    def __mul__(self, other: Unit) -> Unit:
        return Unit(
            self.scale * other.scale,
            tuple(sorted(_gather(self.dimensions + other.dimensions))),
            words=_gather(self.words + other.words),
            difference=self.difference or other.difference,
        )

    def __truediv__(self, other: Unit) -> Unit:
        return self * other ** Fraction(-1)

    def __pow__(self, power: Fraction) -> Unit:
        """A power that is not whole needs a scale of 1: see `coherent`."""
        if power.denominator != 1 and self.scale != 1:
            raise ValueError("a root of a scaled unit is not exact")
        return Unit(
            self.scale**power.numerator,
            _gather((name, own * power) for name, own in self.dimensions),
            words=_gather((word, own * power) for word, own in self.words),
        )

    def __str__(self) -> str:
        above = [_raised(word, power) for word, power in self.words if power > 0]
        below = [_raised(word, -power) for word, power in self.words if power < 0]
        top = " * ".join(above) or "1"
        if not below:
            return top
        return f"{top}/{below[0]}" if len(below) == 1 else f"{top}/({' * '.join(below)})"

    def coherent(self) -> Unit:
        """The unit of the same dimensions with a scale of 1."""
        words = tuple((name.rpartition(":")[2], power) for name, power in self.dimensions)
        return Unit(dimensions=self.dimensions, words=words)

    def named(self, word: str) -> Unit:
        """The same unit, shown as `word`."""
        return replace(self, words=((word, Fraction(1)),))

    def having(self, prefix: str) -> dict[str, Fraction]:
        """The powers of its substances, or of its flexible units, by name."""
        return {n.removeprefix(prefix): p for n, p in self.dimensions if n.startswith(prefix)}

    def to(self, target: Unit) -> Conversion | None:
        """The conversion to `target`, or None if they measure different things."""
        if self.dimensions != target.dimensions or (self.difference and target.offset):
            return None
        if self.scale == target.scale and self.offset == target.offset:
            return _SAME
        return Conversion(self.scale / target.scale, (self.offset - target.offset) / target.scale)

    def to_declared(self, declared: Unit) -> Conversion | None:
        """As `to`, for data: a unit without its substance takes the declared one."""
        if self is declared:
            return self.to(declared)
        own = self.having(SUBSTANCE)
        lacking = [
            (SUBSTANCE + name, power)
            for name, power in declared.having(SUBSTANCE).items()
            if name not in own
        ]
        return replace(self, dimensions=tuple(sorted([*self.dimensions, *lacking]))).to(declared)

    def choosing(self, flexible: str, choice: Unit) -> Unit:
        """This unit with the flexible unit of that name settled as `choice`."""
        power = self.having(FLEXIBLE).get(flexible)
        if power is None:
            return self
        return self * (choice / base(FLEXIBLE + flexible, flexible)) ** power


ONE = Unit()


def base(dimension: str, word: str) -> Unit:
    """The unit that a dimension is measured in."""
    return Unit(dimensions=((dimension, Fraction(1)),)).named(word)


def _gather(powers: Iterable[tuple[str, Fraction]]) -> Powers:
    total: dict[str, Fraction] = {}
    for name, power in powers:
        total[name] = total[name] + power if name in total else power
    return tuple((name, power) for name, power in total.items() if power)


def _raised(word: str, power: Fraction) -> str:
    if power == 1:
        return word
    shown = f"({word})" if " " in word else word
    return f"{shown}^{power}" if power.denominator == 1 else f"{shown}^({power})"
