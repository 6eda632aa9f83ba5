"""The syntax tree: a file as it was written, whether or not it makes sense."""

from __future__ import annotations

from typing import TypeAlias

from methodsl.diagnostics import Diagnostic, Span
from methodsl.frozen import frozen
from methodsl.model.given import Grid, Statement


@frozen
class Word:
    """A name, a unit's text, or a text without its quotes."""

    text: str
    span: Span


@frozen
class Number:
    """Digits as typed, and the unit after them."""

    text: str
    unit: Word | None
    bracketed: bool
    span: Span


@frozen
class Literal:
    """A `text`, a `date` or a `truth` value."""

    kind: str
    text: str
    span: Span


@frozen
class Reference:
    """`name` or `name[members]`."""

    name: Word
    members: tuple[Node, ...]
    span: Span


@frozen
class PeriodOf:
    """`year of m`."""

    index: Word
    member: Node
    span: Span


@frozen
class Operation:
    """`+ - * / ^ and or` with two operands, `neg`, `not` or `()` with one, or `in` with more."""

    operator: Word
    operands: tuple[Node, ...]
    span: Span


@frozen
class Comparison:
    """`a < b`, or a chain such as `a < b <= c`."""

    operators: tuple[Word, ...]
    operands: tuple[Node, ...]
    span: Span


@frozen
class Branches:
    """`when … then …` lines, or an `if`."""

    style: str
    cases: tuple[tuple[Node, Node], ...]
    otherwise: Node | None
    span: Span


@frozen
class Loop:
    """`for variable in index of within`."""

    variable: Word
    index: Word
    within: Node | None


@frozen
class Order:
    """`before pivot sorted by key descending`."""

    reach: Word
    pivot: Word
    key: Node | None
    descending: bool


@frozen
class Call:
    """A function, or with `loops` a reduction."""

    function: Word
    arguments: tuple[Node, ...]
    loops: tuple[Loop, ...]
    order: Order | None
    where: Node | None
    span: Span


@frozen
class Previous:
    """`previous(value, first = …)`. `label` is the word before the `=`."""

    value: Node
    label: Word | None
    first: Node | None
    span: Span


@frozen
class Fail:
    """`fail "why"`."""

    message: str
    span: Span


Node: TypeAlias = (
    Number | Literal | Reference | PeriodOf | Operation | Comparison | Branches | Call | Previous
) | Fail


@frozen
class Binder:
    """`y in year`, or just `year`."""

    variable: Word | None
    index: Word


@frozen
class TypeText:
    """What follows the colon: a `unit` (or `boolean` and the like), `choices`, or an `index`."""

    span: Span
    unit: str = ""
    choices: tuple[Word, ...] = ()
    index: Word | None = None


@frozen
class Limit:
    """One end of a range. `relation` is `>=`, `>`, `<=` or `<`."""

    relation: str
    bound: Node


@frozen
class Attribute:
    """`name: value`. Its kind (see attributes.py) decides which fields are filled.

    `text` is the value as written, or for a text attribute without its quotes.
    """

    name: Word
    text: str
    span: Span
    words: tuple[Word, ...] = ()
    expression: Node | None = None
    limits: tuple[Limit, ...] = ()


@frozen
class Expect:
    """An `expect` line. `kind` is `value`, or the words of the verdict."""

    kind: str
    name: Word | None
    members: tuple[str, ...]
    text: str
    span: Span


@frozen
class Declaration:
    """A declaration, or a `step` or `bind` within one (its `parts`).

    `name` is the name, id, title or path. `words` are an index's members, a unit's choices, the
    name after `as`, or the unit after a unit's `=`. `written` is the text of `expression`, or the
    amount before that unit. It is `broken` if any of it had a syntax error, which is then already
    reported.
    """

    keyword: str
    name: Word
    span: Span
    binders: tuple[Binder, ...] = ()
    type: TypeText | None = None
    words: tuple[Word, ...] = ()
    expression: Node | None = None
    written: str = ""
    attributes: tuple[Attribute, ...] = ()
    parts: tuple[Declaration, ...] = ()
    givens: tuple[Statement, ...] = ()
    grids: tuple[Grid, ...] = ()
    expects: tuple[Expect, ...] = ()
    broken: bool = False

    def get(self, name: str) -> Attribute | None:
        """The attribute of that name."""
        for attribute in self.attributes:
            if attribute.name.text == name:
                return attribute
        return None

    def all(self, name: str) -> list[Attribute]:
        """Each attribute of that name, where it may be repeated."""
        return [attribute for attribute in self.attributes if attribute.name.text == name]

    def listed(self, name: str) -> tuple[Word, ...]:
        """The names or texts that an attribute lists, or none without that attribute."""
        return attribute.words if (attribute := self.get(name)) else ()

    def text(self, name: str) -> str:
        """The text of that attribute, or "" without one."""
        return attribute.text if (attribute := self.get(name)) else ""


@frozen
class Source:
    """A parsed file, with its syntax errors."""

    file: str
    text: str
    declarations: tuple[Declaration, ...]
    comments: tuple[Word, ...]
    diagnostics: tuple[Diagnostic, ...]
