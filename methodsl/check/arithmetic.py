"""Numbers with units, and `+ - * / ^`."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from methodsl.check.literals import exact
from methodsl.check.scope import Scope, all_of
from methodsl.check.typed import Typed, as_amount, converted, expect, matched, unified
from methodsl.diagnostics import Span
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES
from methodsl.syntax import tree
from methodsl.units import ONE, Unit
from methodsl.units.system import MAX_POWER
from methodsl.units.unit import FLEXIBLE

_MAX_SCALE_BITS = 900


def number(scope: Scope, node: tree.Number) -> Typed | None:
    """A literal. One with no dimension, such as 10%, becomes a plain number at once.

    So does the % of `5 [%/year]`, which a printed factor of 0.01 would seem to count twice.
    """
    cx = scope.cx
    value = exact(cx, node.text, node.span)
    unit = cx.unit(node.unit) if node.unit else ONE
    if value is None or unit is None:
        return None
    text = node.unit.text if node.unit else ""
    if " " in text and not node.bracketed:
        return _needs_brackets(scope, node, text, node.span)
    if unit.having(FLEXIBLE):
        cause = f"The data choose what `{text}` is, so a number cannot be stated in it."
        cx.report("member-unit", node.span, cause, "Make it a `parameter`.")
        return None
    found = Typed(e.Number(value, node.text, text), node.span, unit=unit, wild=not (value or text))
    for word, power in unit.words if unit.dimensions else ():
        if word in ("%", "ppm"):
            unit /= cx.system.parse(word) ** power
    return converted(found, unit if unit.dimensions else ONE)


def operation(scope: Scope, node: tree.Operation) -> Typed | None:
    """A sign, or an operator between two operands."""
    op = node.operator.text
    if op in "/^" and _runs_on_from_unit(scope, node):
        return None
    operands = all_of([scope.infer(operand) for operand in node.operands])
    if operands is None:
        return None
    if op == "neg":
        return _negative(scope, operands[0], node.span)
    left, right = operands
    if op in "+-":
        return _sum(scope, op, left, right, node.span)
    role = "The base or exponent of a power" if op == "^" else "A factor or divisor"
    if not all_of([as_amount(scope.cx, operand, role) for operand in operands]):
        return None
    if op == "^":
        return _power(scope, left, right, node.span)
    unit = left.unit * right.unit if op == "*" else left.unit / right.unit
    return _bounded(scope, Typed(e.Op(op, (left.expr, right.expr)), node.span, unit=unit))


def plain_number(scope: Scope, found: Typed | None, role: str) -> Typed | None:
    """`found` as a number with no unit."""
    found = expect(scope.cx, found, "number", role)
    result = found and converted(found, ONE)
    if found and result is None:
        cause = f"{role} must have no unit, but this is {found}."
        mend = f"Multiply it by a value in {ONE / found.unit}."
        scope.cx.report("unit-mismatch", found.span, cause, mend, found.label())
    return result


def raised(scope: Scope, base: Typed, power: Fraction, span: Span) -> tuple[Typed, Unit] | None:
    """The base, in a unit that has an exact such power, and that power of the unit."""
    if abs(power) > MAX_POWER or power.denominator > MAX_POWER:
        cause = f"The power of a value with a unit is a simple fraction, {MAX_POWER} at most."
        mend = f"Divide the base by `1 [{base.unit}]` first, so that it has no unit."
        scope.cx.report("unit-power", span, cause, mend)
        return None
    if power.denominator != 1 and base.unit.scale != 1:
        base = converted(base, base.unit.coherent()) or base
    return base, base.unit**power


def _negative(scope: Scope, operand: Typed, span: Span) -> Typed | None:
    if isinstance(literal := operand.expr, e.Number) and literal.text[0] != "-":
        negative = replace(literal, value=-literal.value, text=f"-{literal.text}")
        return replace(operand, expr=negative, span=span)
    if not as_amount(scope.cx, operand, "What follows a minus sign"):
        return None
    return replace(operand, expr=e.Op("neg", (operand.expr,)), span=span)


def _sum(scope: Scope, op: str, left: Typed, right: Typed, span: Span) -> Typed | None:
    cx = scope.cx
    if op == "-" and left.kind == right.kind == "date":
        return Typed(e.Op(op, (left.expr, right.expr)), span, unit=cx.system.parse("day"))
    if op == "-" and left.index == right.index and cx.is_ordered(left.index):
        unit = cx.system.parse(left.index) if left.index in TIME_INDEXES else ONE
        places = tuple(e.Op("position", (side.expr,), implied=True) for side in (left, right))
        return Typed(e.Op(op, places), span, unit=unit)
    if left.kind == "date":
        day = Typed(left.expr, left.span, unit=cx.system.parse("day"))
        days = matched(cx, right, day, "A date moves by a time in days, but this is {found}.")
        return days and Typed(e.Op(op, (left.expr, days.expr)), span, "date")
    if left.kind == "member" and isinstance(right.expr, e.Number):
        cause = "A number cannot be added to a member, or taken from one."
        mend = "For the value in the period before, write `previous(X[y], first = …)`."
        cx.report("type-mismatch", span, cause, mend)
        return None
    if not all_of([expect(cx, side, "number", f"Each side of `{op}`") for side in (left, right)]):
        return None
    if left.unit.offset or right.unit.offset:
        return _temperatures(scope, op, left, right, span)
    verb = "added" if op == "+" else "subtracted"
    sides = unified(cx, [left, right], f"These cannot be {verb}: one is {{target}}, one {{found}}.")
    if sides is None:
        return None
    unit = replace(sides[0].unit, difference=all(s.unit.difference or s.is_literal for s in sides))
    return Typed(
        e.Op(op, (sides[0].expr, sides[1].expr)),
        span,
        unit=replace(unit, difference=False) if left.is_literal and right.is_literal else unit,
        wild=left.wild and right.wild,
    )


def _temperatures(scope: Scope, op: str, left: Typed, right: Typed, span: Span) -> Typed | None:
    """A point less a point is a difference; a point and a difference in K give a point."""
    cx, kelvin = scope.cx, scope.cx.system.parse("K")
    doing = "A temperature cannot be combined with something that is {found}."
    if op == "-" and right.unit.offset:
        sides = unified(cx, [left, right], doing)
        unit = replace(kelvin, difference=True)
        return Typed(e.Op(op, (sides[0].expr, sides[1].expr)), span, unit=unit) if sides else None
    if left.unit.offset and right.unit.offset:
        cause = "Two temperatures in degC cannot be added: each is a point on a scale."
        mend = "Write a rise in K, as in `T + 5 K`, and a midpoint as `A + (B - A) / 2`."
        cx.report("temperature", span, cause, mend)
        return None
    point, step = (left, right) if left.unit.offset else (right, left)
    rise = matched(cx, step, replace(point, unit=kelvin), doing)
    if rise is None:
        return None
    operands = (point.expr, rise.expr) if point is left else (rise.expr, point.expr)
    return Typed(e.Op(op, operands), span, unit=point.unit)


def _power(scope: Scope, base: Typed, exponent: Typed, span: Span) -> Typed | None:
    plain = plain_number(scope, exponent, "An exponent")
    if plain is None:
        return None
    if not base.unit.dimensions:
        return Typed(e.Op("^", ((converted(base, ONE) or base).expr, plain.expr)), span)
    power = _fixed(plain.expr)
    if power is None:
        cause = f"The base is {base}, so the exponent must be a typed number."
        mend = f"Divide the base by `1 [{base.unit}]` first, so that it has no unit."
        scope.cx.report("unit-power", exponent.span, cause, mend, base.label())
        return None
    found = raised(scope, base, power, span)
    if found is None:
        return None
    return _bounded(scope, Typed(e.Op("^", (found[0].expr, plain.expr)), span, unit=found[1]))


def _fixed(expr: e.Expr) -> Fraction | None:
    match expr:
        case e.Number():
            return expr.value
        case e.Op("/", (e.Number(top), e.Number(bottom))) if bottom:
            return top / bottom
    return None


def _bounded(scope: Scope, found: Typed) -> Typed | None:
    unit = found.unit
    size = max(unit.scale.numerator.bit_length(), unit.scale.denominator.bit_length())
    if size > _MAX_SCALE_BITS or any(abs(power) > 2 * MAX_POWER for _, power in unit.words):
        cause = "The unit of this part has grown too large to work with."
        scope.cx.report("over-limit", found.span, cause, "Check the powers in it.")
        return None
    return found


def _runs_on_from_unit(scope: Scope, node: tree.Operation) -> bool:
    """Report `10 m^3` and `0.5 t/MWh`, where more of a unit follows a number's one word."""
    last, right = node.operands
    while isinstance(last, tree.Operation) and last.operator.text in ("*", "/", "neg"):
        last = last.operands[-1]
    if not isinstance(last, tree.Number) or not last.unit or last.bracketed:
        return False
    if node.operator.text == "^" and last.unit.text != "%":
        power = right.text if isinstance(right, tree.Number) else "n"
        rest = f"^{power}"
    elif isinstance(right, tree.Reference) and scope.cx.system.knows(right.name.text):
        name = right.name.text
        touching = right.span.column - last.span.end_column == 1
        if right.members or (not touching and (name in scope.cx.values or name in scope.loops)):
            return False
        rest = f"/{name}"
    else:
        return False
    _needs_brackets(scope, last, last.unit.text + rest, last.span.to(right.span))
    return True


def _needs_brackets(scope: Scope, node: tree.Number, unit: str, span: Span) -> Typed | None:
    mended = f"{node.text} [{unit}]"
    cause = "In a formula, a unit of more than one word goes in square brackets."
    scope.cx.report("unit-brackets", span, cause, f"Write `{mended}`.", replacement=mended)
    return None
