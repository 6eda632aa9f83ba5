"""Every name that a file's tree holds, and where. This works on a file with errors too."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from methodsl.check.declarations import name_of
from methodsl.diagnostics import Span
from methodsl.editor.lsp.page import UNIT_KEYWORDS, Page
from methodsl.model.prose import CROSS_REFERENCE
from methodsl.syntax import tree
from methodsl.syntax.attributes import NAMED_KEYWORDS, PROSE, RULES
from methodsl.syntax.tree import Declaration, Word

NAME = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"

_UNIT_WORD = re.compile(rf"(?P<name>{NAME}|%)")
_GIVEN = re.compile(rf"\Agiven\s+(?P<name>{NAME})")
_HEADING = re.compile(rf"\A[\"“]?(?P<name>{NAME})")
_HEADING_UNIT = re.compile(rf"(?P<name>{NAME})(?=[^\[\"”]*\])")

Variables = dict[str, tree.Binder]


@dataclass(frozen=True, slots=True)
class Mention:
    """A word, and how to look it up.

    `datum` is a name in an example, where a used methodology's input needs no prefix. `within` is
    the `use` or decision that the name is local to. A `variable` has the `binder` that made it.
    """

    word: Word
    space: Literal["name", "datum", "unit", "function", "variable", "file"] = "name"
    within: str = ""
    binder: tree.Binder | None = None


def mentions_in(page: Page, found: Declaration) -> Iterator[Mention]:
    """Those of one declaration, its own name among them."""
    if found.keyword == "use":
        if found.words:
            yield Mention(found.words[0])
        yield Mention(found.name, "file", name_of(found).text)
    elif found.keyword in NAMED_KEYWORDS:
        yield Mention(found.name)
    elif found.keyword in UNIT_KEYWORDS:
        yield Mention(found.name, "unit")
        for word in found.words:
            yield from _units(page, word.span)
    yield from _body(page, found, name_of(found).text)
    for part in found.parts:
        yield Mention(part.name, within=name_of(found).text)
        yield from _body(page, part, name_of(found).text)
    yield from _data(page, found)


def _body(page: Page, found: Declaration, owner: str) -> Iterator[Mention]:
    variables: Variables = {}
    for binder in found.binders:
        if binder.variable or found.keyword != "bind":
            yield Mention(binder.index)
        if binder.variable or found.keyword == "bind":  # in `bind X[y]`, the one word is a variable
            variable = binder.variable or binder.index
            variables[variable.text] = binder
            yield Mention(variable, "variable", binder=binder)
    if found.type and found.type.index:
        yield Mention(found.type.index)
    elif found.type and found.type.unit:
        yield from _units(page, found.type.span)
    yield from _formula(page, found.expression, variables)
    for attribute in found.attributes:
        yield from _formula(page, (attribute.expression, attribute.limits), variables)
        rule = RULES.get(attribute.name.text)
        if rule == "names":
            yield from map(Mention, attribute.words)
        elif rule == "outcome":
            yield Mention(attribute.words[0], within=owner)
        elif attribute.name.text in PROSE:
            yield from map(Mention, _found(page, CROSS_REFERENCE, attribute.span))


def _formula(page: Page, node: object, variables: Variables) -> Iterator[Mention]:
    match node:
        case tree.Number(unit=Word() as unit):
            yield from _units(page, unit.span)
        case tree.Reference(name, members):
            yield Mention(name) if members else _named(name, variables)
            yield from _formula(page, members, variables)
        case tree.Call():
            yield from _call(page, node, variables)
        case tuple():
            for part in node:
                yield from _formula(page, part, variables)
        case Word() | Span():
            pass
        case _ if dataclasses.is_dataclass(node):
            for field in dataclasses.fields(node):
                yield from _formula(page, getattr(node, field.name), variables)


def _call(page: Page, call: tree.Call, outer: Variables) -> Iterator[Mention]:
    yield Mention(call.function, "function")
    inner = dict(outer)
    for loop in call.loops:
        yield Mention(loop.index)
        yield from _formula(page, loop.within, inner)
        if loop.variable.text == loop.index.text:
            yield Mention(loop.variable)
        else:
            inner[loop.variable.text] = tree.Binder(loop.variable, loop.index)
            yield _named(loop.variable, inner)
    if call.order:
        yield _named(call.order.pivot, outer)
    yield from _formula(page, (call.arguments, call.order, call.where), inner)


def _named(word: Word, variables: Variables) -> Mention:
    binder = variables.get(word.text)
    return Mention(word, "variable", binder=binder) if binder else Mention(word)


def _data(page: Page, found: Declaration) -> Iterator[Mention]:
    for statement in found.givens:
        yield from (Mention(word, "datum") for word in _found(page, _GIVEN, statement.span))
    yield from (Mention(expect.name) for expect in found.expects if expect.name)
    for cell in (cell for grid in found.grids for cell in grid.header):
        yield from (Mention(word, "datum") for word in _found(page, _HEADING, cell.span))
        yield from (Mention(word, "unit") for word in _found(page, _HEADING_UNIT, cell.span))


def _units(page: Page, span: Span) -> Iterator[Mention]:
    return (Mention(word, "unit") for word in _found(page, _UNIT_WORD, span))


def _found(page: Page, pattern: re.Pattern[str], span: Span) -> Iterator[Word]:
    start, end = page.offsets(span)
    for match in pattern.finditer(page.text[start:end]):
        if match["name"]:
            yield Word(match["name"], page.layout.span(*(start + at for at in match.span("name"))))
