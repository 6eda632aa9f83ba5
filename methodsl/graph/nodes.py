"""What a formula can hold besides sympy's own numbers, sums, products, powers and functions.

sympy takes each of these for an unknown number. A part that is left out is `NOTHING`.
"""

from __future__ import annotations

from typing import Any, ClassVar

import sympy
from sympy.core.symbol import Str

Formula = Any
"""A sympy expression. sympy has no type annotations."""

NOTHING = Str("")


class Node(sympy.Expr):  # type: ignore[misc]
    """A node whose arguments are known by the names in `parts`. Texts are read back as texts."""

    is_commutative = True
    parts: ClassVar[tuple[str, ...]] = ()

    def __new__(cls, *args: Any) -> Any:
        return sympy.Expr.__new__(cls, *map(_as_argument, args))

    def __getattr__(self, name: str) -> Any:
        if name not in self.parts:
            raise AttributeError(name)
        part = self.args[self.parts.index(name)]
        return part.name if isinstance(part, Str) else part


def _as_argument(part: Any) -> Any:
    if part is None:
        return NOTHING
    if isinstance(part, tuple | list):
        return sympy.Tuple(*map(_as_argument, part), sympify=False)
    return (
        Str(part) if isinstance(part, str) else sympy.Integer(part) if type(part) is int else part
    )


def is_there(part: Any) -> bool:
    """Whether an optional part was given."""
    return not isinstance(part, str | Str)


class Variable(Node):
    """A variable that runs over an index."""

    parts = ("word", "over")


class Cell(Node):
    """A declared value, with a member for each of its indexes."""

    parts = ("word", "members")


class Literal(Node):
    """A `truth`, `date`, `text`, or `member` of the index `over`."""

    parts = ("sort", "word", "over")


class Call(Node):
    """A function that sympy lacks, or would rewrite. `over` is the index of its first operand."""

    parts = ("word", "operands", "over")


class Test(Node):
    """A comparison. It is `near` if it allows for the last bits."""

    parts = ("word", "left", "right", "near")


class Converted(Node):
    """`operand * factor + offset`: a change of unit."""

    parts = ("operand", "times", "plus")


class Choice(Node):
    """`ways` pairs conditions with values. `style` is that of `model.expr.Cases`."""

    parts = ("style", "site", "ways", "otherwise")


class Loop(Node):
    """`for variable in INDEX`, perhaps `within` a member of the index `coarse`."""

    parts = ("variable", "within", "coarse")


class Order(Node):
    """The members before, through or after a pivot."""

    parts = ("reach", "pivot", "key", "descending")


class Over(Node):
    """A sum or its kin."""

    parts = ("word", "site", "body", "loops", "where", "order", "rate")


class Table(Node):
    """`rows` pairs keys with values. An empty key fits any member."""

    parts = ("keys", "rows")


class Failure(Node):
    """`fail` with the author's message, or `reject` with a reason."""

    parts = ("word", "message")


def joined(op: str, formula: Formula) -> list[Formula]:
    """The parts of `a and b and c`, or of the same with `or`. Any other formula is one part."""
    if isinstance(formula, Call) and formula.word == op:
        return [part for operand in formula.operands for part in joined(op, operand)]
    return [formula]
