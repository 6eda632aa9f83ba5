"""A formula as Excel formulas, in functions that both Excel 2016 and LibreOffice have."""

from __future__ import annotations

import datetime as dt
import functools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from methodsl.graph.building import index_of
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES
from methodsl.outputs.workbook.layout import Column, Sheet
from methodsl.runtime.spelling import fold
from methodsl.runtime.stores import LAST_BITS

if TYPE_CHECKING:
    from methodsl.outputs.workbook.tables import Tables

NA, TRUE, FALSE = "NA()", "TRUE", "FALSE"
EPOCH = dt.date(1899, 12, 30)
COMPARISON, SUM, PRODUCT, POWER, ATOM = range(1, 6)
_BINDINGS = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "^": POWER}
_OF_MEMBERS = ("label", "duration", "start", "end", "is_whole")
_LAST_BITS = f"2^{math.log2(LAST_BITS):.0f}"

At = Mapping[str, int]
Position = int | str
"""A member, counted from 0; or, if the inputs choose it, a formula for its place from 1."""


def text(words: str) -> str:
    """A text in a formula, where no piece may have more than 255 letters."""
    pieces = [words[start : start + 120].replace('"', '""') for start in range(0, len(words), 120)]
    quoted = [f'"{piece}"' for piece in pieces or [""]]
    return quoted[0] if len(quoted) == 1 else f"({'&'.join(quoted)})"


def number(value: Fraction | float) -> str:
    """A number, with all the digits that a float holds."""
    return repr(float(value)).removesuffix(".0").upper()


def if_(test: str, then: str, otherwise: str) -> str:
    """`IF`, or one of its branches if the test is settled."""
    if (then, otherwise) == (TRUE, FALSE):
        return test
    if test in (TRUE, FALSE):
        return then if test == TRUE else otherwise
    return f"IF({test},{then},{otherwise})"


def _truth(holds: bool) -> str:
    return TRUE if holds else FALSE


def _place(position: Position) -> str:
    """A member's place, from 1."""
    return str(position + 1) if isinstance(position, int) else position


class Translator:
    """Writes the formulas of the value `owner` on one sheet, with variables `at` given members."""

    def __init__(self, tables: Tables, sheet: Sheet, owner: str) -> None:
        self.tables, self.sheet, self.owner = tables, sheet, owner
        self.model, self.run = tables.model, tables.run

    def code(self, expr: e.Expr, at: At, inside: int = 0) -> str:
        """An expression, in brackets if it binds less tightly than what it is `inside`."""
        found, binding = self._translate(expr, at)
        return f"({found})" if binding < inside and found not in (TRUE, FALSE) else found

    def _translate(self, expr: e.Expr, at: At) -> tuple[str, int]:
        match expr:
            case e.Number(value):
                return number(value), SUM if value < 0 else ATOM
            case e.Fixed(bool() as truth):
                return _truth(truth), ATOM
            case e.Fixed(dt.date() as day):
                written = f"DATE({day.year},{day.month},{day.day})"
                return written if day.year > 1900 else f"({(day - EPOCH).days})", ATOM
            case e.Fixed():
                return text(str(expr.value)), ATOM
            case e.Ref():
                return self.pick(self.tables.columns.get(expr.name), expr.args, at), ATOM
            case e.Var() | e.Op("previous" | "year" | "month" | "day"):
                return self._of_member("name", expr, at), ATOM
            case e.Op():
                return self._operation(expr, at)
            case e.Compare():
                return self._comparison(expr, at), COMPARISON
            case e.Convert():
                return self._converted(expr, at)
            case e.Cases():
                found = self.code(expr.otherwise, at) if expr.otherwise else NA
                for case in reversed(expr.cases):
                    found = if_(self.code(case.condition, at), self.code(case.value, at), found)
                return found, ATOM if found.startswith("IF(") and _is_one_call(found) else 0
            case e.Reduce():
                found = self.tables.reduction(expr, self.owner).code(self, at)
                return found, ATOM if _is_one_call(found) else 0
            case e.Lookup():
                keys = [fold(self.run.labels(key.index)[at[key.name]]) for key in expr.keys]
                for row in expr.rows:
                    pairs = zip(row.keys, keys, strict=True)
                    if all(own is None or fold(own) == key for own, key in pairs):
                        return self._translate(row.value, at)
        return NA, ATOM

    def _converted(self, expr: e.Convert, at: At) -> tuple[str, int]:
        factor, offset = expr.factor, expr.offset
        if factor == 1 and not offset:
            return self._translate(expr.operand, at)
        found = self.code(expr.operand, at, PRODUCT)
        if factor.numerator > 1 and Fraction(repr(float(factor))) == factor:
            found += f"*{number(factor)}"
        else:
            steps = ("*", factor.numerator), ("/", factor.denominator)
            found += "".join(f"{sign}{number(own)}" for sign, own in steps if own != 1)
        if offset:
            return f"{found}{'+' if offset > 0 else '-'}{number(abs(offset))}", SUM
        return found, PRODUCT

    def _operation(self, expr: e.Op, at: At) -> tuple[str, int]:
        op, first = expr.op, expr.args[0]
        code = functools.partial(self.code, at=at)
        if binding := _BINDINGS.get(op):
            left = code(first, inside=binding + (op == "^"))
            return f"{left}{op}{code(expr.args[1], inside=binding + 1)}", binding
        if op in _OF_MEMBERS:
            return self._of_member(op, first, at), ATOM
        match op:
            case "neg":  # Excel's own minus would bind more tightly than a power
                return f"-{code(first, inside=ATOM)}", SUM
            case "and":
                return if_(code(first), code(expr.args[1]), FALSE), COMPARISON
            case "or":
                return if_(code(first), TRUE, code(expr.args[1])), COMPARISON
            case "not":
                found = code(first)
                return _truth(found == FALSE) if found in (TRUE, FALSE) else f"NOT({found})", ATOM
            case "position":
                place = self.position(first, at)
                return _place(place) if isinstance(place, int) else f"({place})", ATOM
            case "first":
                place = self.position(first, at)
                return _truth(place == 0) if isinstance(place, int) else f"({place})=1", COMPARISON
            case "given" if isinstance(first, e.Ref):
                stated = self.tables.stated.get(first.name)
                return f'{self.pick(stated, first.args, at)}<>""' if stated else FALSE, COMPARISON
            case "evidenced" if isinstance(first, e.Ref):
                return f'{self.tables.evidence(first.name).cell(0, self.sheet)}<>""', COMPARISON
            case "floor" | "ceil" | "round":
                step = code(expr.args[1], inside=ATOM)
                steps = f"{code(first, inside=PRODUCT)}/{step}"
                found = f"{_rounded(op, steps)}*{step}"
                if e.names_in(expr.args[1]):
                    return if_(f"{step}>0", found, NA), ATOM
                return found, PRODUCT
        return f"{op.upper()}({','.join(map(code, expr.args))})", ATOM

    def _comparison(self, expr: e.Compare, at: At) -> str:
        sides, sign = (expr.left, expr.right), {"==": "=", "!=": "<>"}.get(expr.op, expr.op)
        if any(index_of(self.model, side) for side in sides):
            first, second = (self.position(side, at) for side in sides)
            if -1 in (first, second):
                return NA
            if isinstance(first, int) and isinstance(second, int):
                return _truth(e.COMPARISONS[expr.op](first, second))
            return f"{_place(first)}{sign}{_place(second)}"
        left, right = (self.code(side, at, SUM) for side in sides)
        if any(map(self._is_text, sides)):  # Excel's own = takes no notice of case
            return f"EXACT({left},{right})" if sign == "=" else f"NOT(EXACT({left},{right}))"
        return _near(left, sign, right) if expr.near else f"{left}{sign}{right}"

    def _is_text(self, expr: e.Expr) -> bool:
        match expr:
            case e.Ref():
                return self.model.values[expr.name].type.kind in ("text", "choice")
            case e.Cases():
                return any(self._is_text(case.value) for case in expr.cases)
        return isinstance(expr, e.Fixed) and isinstance(expr.value, str)

    def position(self, member: e.Expr, at: At) -> Position:
        """Where a member stands in its index. It is -1 if the index lacks it."""
        index = index_of(self.model, member)
        match member:
            case e.Var():
                return at[member.name]
            case e.Fixed():
                return self.tables.places(index).get(fold(str(member.value)), -1)
            case e.Op(op, (inner,)) if op in (*TIME_INDEXES, "previous"):
                place = self.position(inner, at)
                if op == "previous":
                    return place - 1 if isinstance(place, int) else f"{place}-1"
                if isinstance(place, int):
                    return int(self.tables.parents(index_of(self.model, inner), op)[place])
                return self._of_member(op, inner, at)
        return self.find(self.code(member, at), index)

    def _of_member(self, what: str, member: e.Expr, at: At) -> str:
        return self.pick(self.tables.of_members(what, index_of(self.model, member)), [member], at)

    def find(self, name: str, index: str) -> str:
        """The place of the member with that name. MATCH alone would take * and ? as wildcards."""
        if not self.run.size(index):
            return NA
        names = self.tables.of_members("name", index).whole(self.sheet)
        places = self.tables.of_members("position", index).whole(self.sheet)
        return f"MATCH(SUMPRODUCT((UPPER({names})=UPPER({name}))*{places}),{places},0)"

    def pick(self, column: Column | None, members: Sequence[e.Expr], at: At) -> str:
        """One cell of a column that has a row for every choice of its members."""
        if column is None:
            return NA
        row, moves, stride = 0, [], 1
        for member, (index, _) in zip(reversed(members), reversed(column.sheet.axes), strict=True):
            place = self.position(member, at)
            if isinstance(place, str):
                moves.append(f"+({place}-1)" + f"*{stride}" * (stride > 1))
            elif place < 0:
                return NA
            else:
                row += place * stride
            stride *= self.run.size(index)
        if moves:
            return f"INDEX({column.whole(self.sheet)},{row + 1}{''.join(moves)})"
        return column.cell(row, self.sheet)


def _near(left: str, sign: str, right: str) -> str:
    """A comparison in which numbers that differ only in their last bits are equal, as in `run`."""
    slack = f"ABS({min(right, left, key=len)})*{_LAST_BITS}"
    if sign in ("=", "<>"):
        return f"ABS({left}-({right})){'<=' if sign == '=' else '>'}{slack}"
    return f"{left}{sign}{right}{'+' if sign in ('<=', '>') else '-'}{slack}"


def _rounded(op: str, steps: str) -> str:
    """A whole number of steps. One that is off in its last bits alone counts as whole."""
    if op == "round":
        return f"ROUND({steps}*(1+{_LAST_BITS}),0)"
    slack = f"ABS({steps})*{_LAST_BITS}"
    return f"INT({steps}+{slack})" if op == "floor" else f"(-INT(-({steps})+{slack}))"


def _is_one_call(code: str) -> bool:
    """Whether the bracket that opens after its first word closes at its end."""
    depth, bare = 0, "".join(code.split('"')[::2])
    name, _, rest = bare.partition("(")
    for count, letter in enumerate(rest, 1):
        if (depth := depth + (letter == "(") - (letter == ")")) < 0:
            return name.isalpha() and count == len(rest)
    return False
