"""A checked expression, laid out as it would be printed in a methodology."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

from methodsl.model import expr as e
from methodsl.model.text import bare_as_used, literals_as_used
from methodsl.outputs.documents.maths import boxes as b
from methodsl.outputs.documents.maths.breaking import lines_of
from methodsl.outputs.documents.maths.symbols import number

Symbols = Callable[[str, Sequence[b.Box]], b.Box]
"""Gives the symbol of a name, with these members in its subscript."""

OR, AND, NOT, COMPARISON, SUM, BIG, PRODUCT, NEGATIVE, FRACTION, ATOM = range(1, 11)

_SIGNS = {"+": "+", "-": "−", "*": "×", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_BINDINGS = {"or": OR, "and": AND, "+": SUM, "-": SUM, "*": PRODUCT}
_STATEMENTS = {"given": "is given", "evidenced": "has evidence", "first": "is the first"}
_STATEMENTS |= {"is_whole": "is whole"}
_OPERATORS = {"sum": "∑", "argmax": "arg max", "argmin": "arg min", "irr": "IRR", "npv": "NPV"}
_UNDER = 34
UNDEFINED = b.word("not defined")


def sign(text: str) -> b.Box:
    """An operator, with the space around it."""
    if text[0].isalpha():
        return b.row(b.GAP, b.word(text), b.GAP)
    return b.Atom("sign", _SIGNS.get(text, text))


def unit_after_number(unit: str) -> b.Box:
    """One such as `1000 m3` gets brackets, or it would run on from the digits."""
    return b.word(f"[{unit}]" if unit[:1].isdigit() else unit)


def ratio(value: Fraction) -> b.Box:
    """An exact factor, as a power of ten, a decimal or a fraction."""
    power = round(math.log10(value.numerator) - math.log10(value.denominator))
    if abs(power) > 2 and value == Fraction(10) ** power:
        return number(f"1e{power}")
    digits = f"{Decimal(value.numerator) / value.denominator:.12g}"
    if Fraction(digits) == value:
        return number(digits)
    return b.Over(number(str(value.numerator)), number(str(value.denominator)))


def _within(box: b.Box, binding: int, inside: int) -> b.Box:
    return b.Fenced("(", box, ")") if binding < inside else box


class Typesetter:
    """Each method gives a box, and how tightly it binds."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols

    def box(self, expr: e.Expr, inside: int = 0) -> b.Box:
        """An expression, in brackets if it binds less tightly than what it is `inside`."""
        return _within(*self._set(expr), inside)

    def _set(self, expr: e.Expr) -> tuple[b.Box, int]:
        match expr:
            case e.Number():
                used = bare_as_used(expr)
                text, unit = used.text, used.unit
                gap = [b.GAP] * (unit != "%")
                found = b.row(number(text), *gap, unit_after_number(unit)) if unit else number(text)
                is_plain = not unit and "e" not in text.lower()
                return found, SUM if text[0] in "-−" else ATOM if is_plain else NEGATIVE
            case e.Fixed(bool() as truth):
                return b.word("yes" if truth else "no"), ATOM
            case e.Fixed(str() as text, index) if not (index and text.isdecimal()):
                return b.word(f"“{text}”"), ATOM
            case e.Fixed():
                return b.word(str(expr.value)), ATOM
            case e.Var():
                return b.Atom("name", expr.name), ATOM
            case e.Ref():
                return self.symbols(expr.name, [self.member(arg) for arg in expr.args]), ATOM
            case e.Op():
                return self._operation(expr)
            case e.Compare():
                left, right = (self.box(side, SUM) for side in (expr.left, expr.right))
                return b.Row((left, b.row(sign(expr.op), right)), True), COMPARISON
            case e.Convert():
                return self._converted(expr)
            case e.Cases():
                return b.Stack(tuple(self._cases(expr)), brace=True), 0
            case e.Reduce():
                return self._reduction(expr)
            case e.Lookup():
                return b.word("from the table"), ATOM
            case e.Fail():
                return UNDEFINED, ATOM

    def member(self, expr: e.Expr) -> b.Box:
        """What stands in a subscript."""
        return b.word(str(expr.value)) if isinstance(expr, e.Fixed) else self.box(expr)

    def _converted(self, expr: e.Convert) -> tuple[b.Box, int]:
        found, binding = self._set(literals_as_used(expr.operand))
        if expr.factor != 1:
            factor = b.row(sign("*"), ratio(expr.factor))
            found, binding = _joined(_within(found, binding, PRODUCT), factor), PRODUCT
        if expr.offset:
            offset = b.row(sign("+" if expr.offset > 0 else "-"), ratio(abs(expr.offset)))
            found, binding = (
                _joined(found if binding else _within(found, binding, SUM), offset),
                SUM,
            )
        return found, binding

    def _operation(self, expr: e.Op) -> tuple[b.Box, int]:
        op, first = expr.op, expr.args[0]
        if expr.implied:
            return self._set(first)
        if op == "or" and (choices := _choices(expr)):
            among = b.Fenced("{", b.listed([self.box(one.right) for one in choices], True), "}")
            return b.Row(
                (self.box(choices[0].left, SUM), b.row(sign("∈"), among)), True
            ), COMPARISON
        if op in _BINDINGS:
            return self._chain(expr), _BINDINGS[op]
        if op in _STATEMENTS:
            return b.row(self.box(first), b.GAP, b.word(_STATEMENTS[op])), COMPARISON
        match op:
            case "/":
                return b.Over(self.box(first), self.box(expr.args[1])), FRACTION
            case "^":
                base = self.box(first, ATOM)
                base = (
                    b.Fenced("(", base, ")") if isinstance(base, b.Script) and base.high else base
                )
                return b.Script(base, None, self.box(expr.args[1])), FRACTION
            case "neg":
                return b.row(b.Atom("mark", "−"), self.box(first, PRODUCT)), SUM
            case "not" if isinstance(first, e.Op) and first.op == "given":
                return b.row(self.box(first.args[0]), b.GAP, b.word("is not given")), COMPARISON
            case "not":
                return b.row(b.word("not"), b.GAP, self.box(first, SUM)), NOT
            case "previous":
                return b.row(self.box(first), sign("-"), number("1")), SUM
            case "sqrt":
                return b.Fenced("√", self.box(first), ""), FRACTION
            case "abs":
                return b.Fenced("|", self.box(first), "|"), ATOM
        return b.row(b.word(op), self._arguments(expr.args)), ATOM

    def _arguments(self, args: Sequence[e.Expr]) -> b.Box:
        return b.Fenced("(", b.listed(list(map(self.box, args)), True), ")")

    def _chain(self, expr: e.Op) -> b.Box:
        """`a + b - c` as one row, so that a line may break at any of its signs."""
        binding, parts = _BINDINGS[expr.op], list[b.Box]()
        first: e.Expr = expr
        while isinstance(first, e.Op) and _BINDINGS.get(first.op) == binding:
            op, (first, right) = first.op, first.args
            if isinstance(right, e.Compare) and right.chained:
                parts.append(b.row(sign(right.op), self.box(right.right, SUM)))
            else:
                inside = NOT if op == "or" and not _is_chained(right) else binding + (op != "*")
                parts.append(b.row(sign(op), self.box(right, inside)))
        inside = binding
        if expr.op == "*" and isinstance(first, e.Op) and first.op == "neg":
            inside = SUM
        elif expr.op == "or" and not _is_chained(first):
            inside = NOT
        return b.Row((self.box(first, inside), *reversed(parts)), True)

    def _cases(self, expr: e.Cases, lead: str = "if") -> list[tuple[b.Box, ...]]:
        lines: list[tuple[b.Box, ...]] = [
            (self.box(case.value), b.row(b.word(lead), b.GAP, self.box(case.condition)))
            for case in expr.cases
        ]
        if isinstance(expr.otherwise, e.Cases) and expr.otherwise.style == "if":
            return lines + self._cases(expr.otherwise, "else if")
        if expr.otherwise is not None:
            lines.append((self.box(expr.otherwise), b.word("otherwise")))
        return lines

    def _reduction(self, expr: e.Reduce) -> tuple[b.Box, int]:
        unders = [[self._loop(loop)] for loop in expr.loops]
        if order := expr.order:
            unders[0] = [b.row(unders[0][0], sign(order.reach), self.box(order.pivot))]
            way = "falling" if order.descending else "rising"
            if order.key:
                unders[0].append(b.row(b.word(f"by {way}"), b.GAP, self.box(order.key, SUM)))
        if expr.where:
            unders[-1] += lines_of(self.box(expr.where), _UNDER)
        operator = _OPERATORS.get(expr.op, expr.op)
        if expr.op == "sum":
            signs = [b.Big(operator, tuple(under)) for under in unders]
            return b.row(*signs, self.box(expr.body, BIG)), BIG
        big = b.Big(operator, tuple(line for under in unders for line in under))
        if expr.op == "count" and expr.body == e.Fixed(True):
            return big, FRACTION
        return b.row(
            big, self._arguments([expr.rate, expr.body] if expr.rate else [expr.body])
        ), ATOM

    def _loop(self, loop: e.Loop) -> b.Box:
        own = self.box(loop.var)
        return b.row(own, sign("∈"), self.member(loop.within)) if loop.within else own


def _joined(left: b.Box, right: b.Box) -> b.Box:
    parts = left.parts if isinstance(left, b.Row) and left.breakable else (left,)
    return b.Row((*parts, right), True)


def _is_chained(expr: e.Expr) -> bool:
    last = expr.args[-1] if isinstance(expr, e.Op) else None
    return isinstance(last, e.Compare) and last.chained


def _choices(expr: e.Expr) -> list[e.Compare]:
    """The comparisons that `x in ("a", "b")` stands for, if the expression has that form."""
    match expr:
        case e.Compare("=="):
            return [expr]
        case e.Op("or", (left, right)):
            lefts, rights = _choices(left), _choices(right)
            return lefts + rights if lefts and rights and lefts[0].left == rights[0].left else []
    return []
