"""The closed unit vocabulary, and exact conversions within it."""

from methodsl.units.system import UnitError, UnitSystem
from methodsl.units.unit import ONE, Conversion, Unit

__all__ = ["ONE", "Conversion", "Unit", "UnitError", "UnitSystem"]
