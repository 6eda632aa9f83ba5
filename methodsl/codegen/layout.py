"""Python expressions that break over lines where they are too long."""

from __future__ import annotations

import re
from collections.abc import Sequence

from methodsl.diagnostics.render import columns_of as width

WIDTH = 100
INDENT = 4
_LONGEST_PIECE = 56

LAMBDA, COMPARISON, SUM, PRODUCT, SIGN, ATOM = range(6)
"""How tightly an expression binds."""


class Code:
    """An expression on one line, which cannot be broken."""

    def __init__(self, flat: str, binding: int = ATOM) -> None:
        self.flat, self.binding = flat, binding

    def lines(self, indent: int, before: str = "", after: str = "") -> list[str]:
        """The expression between two texts, on as few lines as fit."""
        line = " " * indent + before + self.flat + after
        return [line] if width(line) <= WIDTH else self.broken(indent, before, after)

    def broken(self, indent: int, before: str, after: str) -> list[str]:
        """The same, over several lines."""
        return [" " * indent + before + self.flat + after]

    def inside(self, indent: int) -> list[str]:
        """The expression alone between brackets, where a line may end anywhere."""
        return self.lines(indent)


class Listed(Code):
    """A call, tuple or list."""

    def __init__(self, opening: str, items: Sequence[Code], closing: str = ")") -> None:
        lone = "," * (opening == "(" and len(items) == 1)
        super().__init__(opening + ", ".join(item.flat for item in items) + lone + closing)
        self.opening, self.items, self.closing = opening, items, closing

    def broken(self, indent: int, before: str, after: str) -> list[str]:
        lines = [" " * indent + before + self.opening]
        together = " " * (indent + INDENT) + self.flat[len(self.opening) : -len(self.closing)]
        if width(together) <= WIDTH:
            lines.append(together)
        else:
            lines += [line for item in self.items for line in item.lines(indent + INDENT, "", ",")]
        return [*lines, " " * indent + self.closing + after]


class Chain(Code):
    """Operands, each with the operator before it."""

    def __init__(self, links: Sequence[tuple[str, Code]], binding: int, flat: str = "") -> None:
        super().__init__(flat or " ".join(sign + part.flat for sign, part in links), binding)
        self.links = links

    def broken(self, indent: int, before: str, after: str) -> list[str]:
        return _bracketed(self, indent, before, after)

    def inside(self, indent: int) -> list[str]:
        if indent + width(self.flat) <= WIDTH:
            return self.lines(indent)
        return [line for sign, part in self.links for line in part.lines(indent, sign)]


class Bracketed(Code):
    """An operand that binds less tightly than its operator."""

    def __init__(self, inner: Code) -> None:
        super().__init__(f"({inner.flat})")
        self.inner = inner

    def broken(self, indent: int, before: str, after: str) -> list[str]:
        return _bracketed(self.inner, indent, before, after)


class Led(Code):
    """An expression after `lambda p: `, `where=` or a sign."""

    def __init__(self, lead: str, inner: Code, binding: int = LAMBDA) -> None:
        super().__init__(lead + inner.flat, binding)
        self.lead, self.inner = lead, inner

    def broken(self, indent: int, before: str, after: str) -> list[str]:
        return self.inner.broken(indent, before + self.lead, after)


def _bracketed(inner: Code, indent: int, before: str, after: str) -> list[str]:
    margin = " " * indent
    return [f"{margin}{before}(", *inner.inside(indent + INDENT), f"{margin}){after}"]


def call(function: str, *items: Code, **named: Code | None) -> Code:
    """A call. Named arguments that are None are left out."""
    keywords = [Led(f"{name}=", item) for name, item in named.items() if item]
    return Listed(f"{function}(", [*items, *keywords])


def text(words: str) -> Code:
    """A string literal. Whatever is in `words` stays text."""
    pieces = [Code(_quoted(piece)) for piece in cut(words, _LONGEST_PIECE)]
    return Chain([("", p) for p in pieces], ATOM, _quoted(words)) if pieces[1:] else pieces[0]


def texts(words: Sequence[str]) -> Code:
    """A tuple of string literals."""
    return Listed("(", [text(word) for word in words])


def escaped(words: str, quotes: str = '"') -> str:
    """Text that can stand between those quotes."""
    plain = "".join(c if c.isprintable() and c != "\\" else ascii(c)[1:-1] for c in words)
    return plain.replace(quotes, '\\"' * len(quotes))


def _quoted(words: str) -> str:
    return f'"{escaped(words)}"'


def cut(words: str, most: int) -> list[str]:
    """Pieces that join up to `words`, each at most `most` wide once escaped."""
    pieces = [""]
    for word in re.findall(r"\S+\s*|\s+", words):
        for part in word if width(escaped(word)) > most else [word]:
            if pieces[-1] and width(escaped(pieces[-1] + part)) > most:
                pieces.append("")
            pieces[-1] += part
    return pieces
