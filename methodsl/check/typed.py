"""An expression with its type, and bringing two of them to the same unit."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from methodsl.check.context import Context
from methodsl.check.literals import fits
from methodsl.diagnostics import Label, Span, listing
from methodsl.frozen import frozen
from methodsl.model import expr as e
from methodsl.model.interface import Type
from methodsl.syntax.tree import Word
from methodsl.units import ONE, Unit
from methodsl.units.unit import SUBSTANCE

_WORDS = {
    "boolean": "true or false",
    "date": "a date",
    "text": "text",
    "choice": "a choice",
    "fail": "an error",
}


@frozen
class Typed:
    """`kind` is one of the model's, or "fail". A `wild` number is a bare 0, which fits any unit."""

    expr: e.Expr
    span: Span
    kind: str = "number"
    unit: Unit = ONE
    choices: tuple[str, ...] = ()
    index: str = ""
    wild: bool = False

    @property
    def is_literal(self) -> bool:
        """Whether it is a typed number or text, which takes on the type of what it meets."""
        return isinstance(self.expr, e.Number) or self.quoted is not None or self.kind == "fail"

    @property
    def quoted(self) -> str | None:
        """The text, if it is a text literal."""
        if self.kind == "text" and isinstance(self.expr, e.Fixed):
            return str(self.expr.value)
        return None

    def __str__(self) -> str:
        if self.kind == "member":
            return f"a member of {self.index}"
        if self.kind != "number":
            return _WORDS[self.kind]
        return f"in {self.unit}" if self.unit.words else "a number with no unit"

    def label(self) -> Label:
        """Its type, marked at its place."""
        return Label(self.span, str(self).removeprefix("in "))


def typed_as(cx: Context, type: Type, expr: e.Expr, span: Span) -> Typed:
    """`expr` with a declared type."""
    unit = cx.system.parse(type.unit) if type.kind == "number" else ONE
    return Typed(expr, span, type.kind, unit, type.choices, type.index)


def expect(cx: Context, found: Typed | None, kind: str, role: str) -> Typed | None:
    """`found` if it is of that kind. If not, that is reported."""
    if found is None or found.kind == kind:
        return found
    wanted = {"number": "a number", "member": "a member of an index", **_WORDS}[kind]
    mend = f"Put {wanted} here."
    if kind == "boolean":
        mend = "Compare it with something, using `==`, `<` or `>`."
    elif (found.kind, kind) == ("boolean", "number"):
        mend = "Write `if … then 1 else 0`."
    elif (found.kind, kind) == ("member", "number"):
        mend = "`position(…)` counts the members of a time or numbered index from 1."
    cx.report("type-mismatch", found.span, f"{role} must be {wanted}, but this is {found}.", mend)
    return None


def as_amount(cx: Context, found: Typed | None, role: str) -> Typed | None:
    """`found` if it is a number that can be multiplied or summed, which degC is not."""
    found = expect(cx, found, "number", role)
    if found and found.unit.offset:
        cause = f"{role} cannot be in degC, which is a point on a scale and not an amount."
        mend = "Subtract another temperature from it, or give it an equation of its own in K."
        cx.report("temperature", found.span, cause, mend)
        return None
    return found


def converted(found: Typed, unit: Unit) -> Typed | None:
    """A number in another unit, or None if there is no conversion. A literal converts exactly."""
    if found.unit is unit:
        return found
    if found.wild:
        return replace(found, unit=unit)
    conversion = found.unit.to(unit)
    if conversion is None or not fits(conversion.factor):
        return None
    expr = found.expr
    if isinstance(expr, e.Number) and fits(conversion.apply(expr.value)):
        expr = replace(expr, value=conversion.apply(expr.value), used=str(unit) * bool(unit.words))
    elif conversion.factor != 1 or conversion.offset:
        expr = e.Convert(expr, *conversion, str(found.unit), str(unit))
    return replace(found, expr=expr, unit=replace(unit, difference=found.unit.difference))


def matched(cx: Context, found: Typed, target: Typed, doing: str) -> Typed | None:
    """`found` in the type and unit of `target`. If that cannot be, it is reported.

    `doing` is the sentence for that, with `{found}` and `{target}` for the two types.
    """
    if found.kind == "fail":
        return replace(target, expr=found.expr, span=found.span, wild=False)
    if (result := _matched(cx, found, target)) is not False:
        return result
    cause = doing.replace("{found}", str(found)).replace("{target}", str(target))
    labels = (target.label(), found.label())
    if found.kind == target.kind == "number":
        cx.report("unit-mismatch", found.span, cause, _unit_mend(found, target), *labels)
    else:
        mend = f"Put something that is {target} here."
        if found.kind == target.kind == "choice":
            mend = f"It may be only {_either(target.choices)}."
        elif (found.kind, target.kind) == ("choice", "member") and isinstance(found.expr, e.Ref):
            mend = f"Declare `{found.expr.name}` as `one of {target.index}`."
        cx.report("type-mismatch", found.span, cause, mend, *labels)
    return None


def _matched(cx: Context, found: Typed, target: Typed) -> Typed | Literal[False] | None:
    """False where the types differ, and None where another fault has been reported."""
    if found.kind == target.kind == "number":
        return converted(found, target.unit) or False
    if target.kind == "member" and found.is_literal:
        return _named_member(cx, found, target.index)
    if target.kind == "choice" and found.quoted is not None:
        if is_listed(cx, Word(found.quoted, found.span), target.choices):
            return replace(found, kind="choice", choices=target.choices)
        return None
    if found.kind == "choice" and target.kind in ("choice", "text"):
        return (
            found if target.kind == "text" or set(found.choices) <= set(target.choices) else False
        )
    return found if (found.kind, found.index) == (target.kind, target.index) else False


def _named_member(cx: Context, found: Typed, index: str) -> Typed | Literal[False] | None:
    label = found.quoted
    if isinstance(found.expr, e.Number):
        is_counted = index == "year" or (index in cx.indexes and cx.indexes[index].numbered)
        if found.expr.unit or not found.expr.text.isdecimal() or not is_counted:
            return False
        label = str(int(found.expr.text))
    assert label is not None
    fixed = cx.indexes[index].members if index in cx.indexes else ()
    if fixed and not is_listed(cx, Word(label, found.span), fixed):
        return None
    return Typed(e.Fixed(label, index), found.span, "member", index=index)


def is_listed(cx: Context, word: Word, choices: tuple[str, ...]) -> bool:
    """Whether a text is one of the choices. If not, that is reported."""
    if word.text not in choices:
        quoted = Word(f'"{word.text}"', word.span)
        cause = f"{quoted.text} is not one of {_either(choices)}."
        cx.unknown(
            "unknown-choice", quoted, cause, [f'"{c}"' for c in choices], "Pick one of them."
        )
    return word.text in choices


def _either(choices: tuple[str, ...]) -> str:
    return listing([f'"{choice}"' for choice in choices], "or")


def _unit_mend(found: Typed, target: Typed) -> str:
    if found.unit.difference and target.unit.offset:
        return "A difference between two temperatures is in K."
    if found.unit.dimensions == target.unit.dimensions:
        return "The factor between these units is too large."
    for side, other in ((found, target), (target, found)):
        if isinstance(side.expr, e.Number) and not side.unit.dimensions:
            if side.expr.unit == "%":
                return (
                    f"To change an amount by a share, multiply it: `x * (1 + {side.expr.text}%)`."
                )
            unit = str(other.unit)
            unit = unit if unit.isidentifier() else f"[{unit}]"
            return f"Give the number its unit, as in `{side.expr.text} {unit}`."
    factor = target.unit / found.unit
    mend = f"A factor in {_simplest(factor)} is missing: multiply by a value in that unit."
    substances, bases = factor.having(SUBSTANCE), dict(factor.dimensions)
    if substances == {"CO2": 1, "C": -1}:
        return f"{mend} Carbon becomes CO2 with `44 [tCO2] / 12 [tC]`."
    if substances == {"CH4": 1, "C": -1}:
        return f"{mend} Carbon becomes methane with `16 [tCH4] / 12 [tC]`."
    if substances.get("CO2") == 1 and -1 in (substances.get("CH4"), substances.get("N2O")):
        return f"{mend} Is the global warming potential left out?"
    if "Nm3" in bases and "m" in bases and not substances:
        return f"{mend} Nm3 and m3 differ by temperature and pressure, so they do not convert."
    if bases == {"year": 1}:
        mend = "This is a rate. For the amount in the year `y`, multiply it by"
        return f"{mend} `duration(y) / 365 [day/year]`, which allows for a part of a year."
    if "year" in bases and "s" in bases:
        return f"{mend} Years and months differ in length: `duration(y)` gives one's hours."
    return mend


def _simplest(unit: Unit) -> str:
    """The unit in the author's words, but without pairs such as GJ/TJ that only change its size."""
    words = list(unit.words)
    for word, power in unit.words:
        tail = word.lstrip("kMGT")
        twin = next((w for w in words if w[1] == -power and w[0].lstrip("kMGT") == tail), None)
        if twin and (word, power) in words:
            words = [kept for kept in words if kept not in (twin, (word, power))]
    return str(replace(unit, words=tuple(words)))


def unified(
    cx: Context, parts: list[Typed], doing: str, *, compared: bool = False
) -> list[Typed] | None:
    """All of them in one type: that of the first which is not a literal, if there is one.

    A value in % that meets a literal becomes a plain number, so that `1 - x` is printed with its 1.
    Where they are only `compared`, the literal is converted instead, since that is exact.
    """
    target = min(parts, key=lambda part: (part.kind == "fail", part.wild, part.is_literal))
    if target.kind == "choice":
        every = [choice for part in parts for choice in part.choices]
        target = replace(target, choices=tuple(dict.fromkeys(every)))
    elif target.kind == "number" and not target.unit.dimensions and target.unit.scale != 1:
        others = [
            p for p in parts if not (p.is_literal and (compared or p.wild or p.kind == "fail"))
        ]
        is_alike = all(part.unit == target.unit for part in others)
        target = target if is_alike else replace(target, unit=ONE)
    if _confuses_temperatures(cx, parts):
        return None
    results = [matched(cx, part, target, doing) for part in parts]
    if None in results:
        return None
    return [replace(part, choices=target.choices) for part in results if part]


def _confuses_temperatures(cx: Context, parts: list[Typed]) -> bool:
    """Report a point in degC that meets a difference, or a bare 0 that could be either."""
    points = [part for part in parts if part.unit.offset]
    if not points:
        return False
    alike = [part for part in parts if part.unit.dimensions == points[0].unit.dimensions]
    zero = next((part for part in parts if part.wild), None)
    if any(part.unit.difference and not part.unit.offset for part in alike):
        cause = "This is a point in degC, and the other a difference between two temperatures."
        cx.report("temperature", points[0].span, cause, "Write a difference in K, as in `10 K`.")
        return True
    within = (own for part in points for own in e.walk(part.expr))
    if zero and (alike != points or any(isinstance(own, e.Op) and own.op == "-" for own in within)):
        cause = "Where degC and K meet, a bare 0 may be a point or a difference."
        cx.report("temperature", zero.span, cause, "Write `0 K` for a difference, or `0 degC`.")
        return True
    return False
