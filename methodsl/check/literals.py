"""Numbers as typed: their exact values, and the places where one takes the declared unit."""

from __future__ import annotations

import re
from fractions import Fraction

from methodsl.check.context import Context
from methodsl.diagnostics import Span
from methodsl.model import expr as e
from methodsl.model.interface import Bound, Range, Type
from methodsl.syntax import tree
from methodsl.units import Unit
from methodsl.units.unit import FLEXIBLE

LARGEST = Fraction(10) ** 300
_SMALLEST = 1 / LARGEST
MAX_DIGITS = 60


def exact(cx: Context, text: str, span: Span) -> Fraction | None:
    """The value of typed digits, if float64 can hold it."""
    if len(text) <= MAX_DIGITS and not re.search(r"[eE][-+−]?0*[1-9]\d{3}", text):
        value = Fraction(text.replace("−", "-"))
        if fits(value):
            return value
    cause = f"A number has {MAX_DIGITS} digits at most, and lies between 1e-300 and 1e300 in size."
    cx.report("over-limit", span, cause, "Check the number, or use another unit.")
    return None


def fits(value: Fraction) -> bool:
    """Whether a value is safely within what float64 holds."""
    return value == 0 or _SMALLEST <= abs(value) <= LARGEST


def as_lone(node: tree.Node) -> tree.Number | None:
    """The node as one number, with its sign among the digits, if that is all that it is."""
    match node:
        case tree.Number():
            return node
        case tree.Operation(tree.Word("neg"), (tree.Number() as number,)):
            return tree.Number(f"-{number.text}", number.unit, number.bracketed, node.span)
    return None


def in_declared_unit(cx: Context, number: tree.Number, declared: str) -> e.Number | None:
    """A lone number in the declared unit, which it takes if it has none of its own."""
    target = cx.system.parse(declared)
    value = exact(cx, number.text, number.span)
    unit: Unit | None = cx.unit(number.unit) if number.unit else target
    if value is None or unit is None:
        return None
    if value and target.having(FLEXIBLE):
        cause = f"The data choose what `{declared}` is, so a number cannot be stated in it."
        cx.report("member-unit", number.span, cause, "Only 0 is the same in every unit.")
        return None
    conversion = unit.to_declared(target)
    if conversion is None or not fits(conversion.apply(value)):
        cause = f"This number is in {unit}, which does not convert to {declared}."
        cx.report("unit-mismatch", number.span, cause, f"State it in {declared}.")
        return None
    return e.Number(conversion.apply(value), number.text, number.unit.text if number.unit else "")


def read_range(cx: Context, attribute: tree.Attribute | None, type: Type) -> Range | None:
    """A `range` or `plausible` attribute."""
    if attribute is None:
        return None
    if type.kind != "number":
        cause = f"Only a number can have `{attribute.name.text}`, and this is {type}."
        cx.report("bad-attribute", attribute.name.span, cause, "Remove this line.")
        return None
    ends: dict[str, Bound] = {}
    numbers = []
    for limit in attribute.limits:
        lone = as_lone(limit.bound)
        number = in_declared_unit(cx, lone, type.unit) if lone else None
        if number is None:
            return None
        ends[limit.relation[0]] = Bound(value=number.value, strict="=" not in limit.relation)
        numbers.append(number)
    if _mixes_units(cx, numbers, type.unit):
        cause = f"The end with no unit would be in {type.unit}, and the other is not."
        cx.report("bad-range", attribute.span, cause, "Give each end its unit.")
        return None
    low, high = ends.get(">"), ends.get("<")
    found = Range(low=low, high=high, text=" ".join(attribute.text.split()))
    empty = low and high and not is_within((low.value + high.value) / 2, found)
    if empty or len(attribute.limits) != bool(low) + bool(high):
        mend = "Give the lower end, then the upper end, as in `0 to 30`."
        cx.report("bad-range", attribute.span, "This is not a range that a value can lie in.", mend)
        return None
    return found


def _mixes_units(cx: Context, ends: list[e.Number], declared: str) -> bool:
    """`1 to 3 t`, for a value in kg, reads as from one tonne. Only 0 is the same in both."""
    if not any(own.unit and own.value != Fraction(own.text) for own in ends):
        return False
    has_offset = any(cx.system.parse(own.unit or declared).offset for own in ends)
    return any(own.value or has_offset for own in ends if not own.unit)


def is_within(value: Fraction, allowed: Range) -> bool:
    """Whether a value lies in a range."""
    low, high = allowed.low, allowed.high
    above = low is None or value > low.value or (value == low.value and not low.strict)
    return above and (
        high is None or value < high.value or (value == high.value and not high.strict)
    )
