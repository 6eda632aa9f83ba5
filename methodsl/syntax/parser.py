"""Assembling declarations from their items. A bad item spoils only itself."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from methodsl.diagnostics import Diagnostic, Label, MethodslError, Span, closest, listing
from methodsl.model.given import Grid
from methodsl.syntax.attributes import (
    ATTRIBUTES,
    CHOICES,
    KEYWORDS,
    PROSE,
    REPEATABLE,
    RULES,
    WITH_EQUALS,
)
from methodsl.syntax.errors import FORMS
from methodsl.syntax.grammar import parse_item
from methodsl.syntax.grids import read_grid, tables_in
from methodsl.syntax.layout import Item, Layout
from methodsl.syntax.tree import Attribute, Declaration, Source, Word

_HEAD = re.compile(r"(\w*)\s*([^\W\d]\w*)?")
_QUOTED = re.compile('"[^"]*"')
_YES_NO = {"true": "yes", "false": "no"}


def parse(text: str, file: str) -> Source:
    """The tree of a file, with all its syntax errors."""
    layout = Layout(text, file)
    parser, earlier = _Parser(layout), _last_parsed(file)
    declarations, sound = [], {}
    for items in layout.blocks():
        start, end = items[0].start, items[-1].end
        key = layout.span(start, end), text[start:end]
        if found := earlier.get(key) or parser.declaration(items):
            declarations.append(found)
            if not found.broken:
                sound[key] = found
    earlier.clear()
    earlier.update(sound)
    return Source(file, text, tuple(declarations), tuple(layout.comments), tuple(parser.errors))


@functools.lru_cache(maxsize=16)
def _last_parsed(file: str) -> dict[tuple[Span, str], Declaration]:
    """A file's sound declarations by their place and text, most of which an edit leaves alone.

    An entry cannot go stale, since a declaration's tree rests on nothing but those two.
    """
    return {}


class _Parser:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.errors: list[Diagnostic] = []

    def item(self, start: int, end: int, rule: str, form: str = "") -> Any:
        try:
            return parse_item(self.layout, start, end, rule, form)
        except MethodslError as error:
            self.errors += error.diagnostics
            return None

    def declaration(self, items: list[Item]) -> Declaration | None:
        before = len(self.errors)
        made = self.header(items[0])
        if made is None or made.keyword not in KEYWORDS:
            return made
        for kind, run in itertools.groupby(items[1:], lambda item: item.kind):
            if kind == "row":
                for rows in tables_in(self.layout, list(run)):
                    made = replace(made, grids=made.grids + self.grid(made, rows))
            elif kind == "attribute":
                made = self.add_attributes(made, run)
            else:
                made = functools.reduce(self.add_statement, run, made)
        span = self.layout.span(items[0].start, items[-1].end)
        return replace(made, span=span, broken=len(self.errors) > before)

    def header(self, item: Item) -> Declaration | None:
        """The first line. If it is bad, whatever name it has is kept, so its uses raise nothing."""
        layout = self.layout
        head = _HEAD.match(layout.masked, item.start, item.end)
        assert head is not None
        keyword, span = head[1], layout.span(item.start, item.end)
        name = Word(head[2] or "", layout.span(*head.span(2)) if head[2] else span)
        if keyword not in KEYWORDS:
            self.errors.append(self.unknown_keyword(keyword, item))
            return Declaration("unknown", name, span, broken=True) if head[2] else None
        if item.kind == "stray":
            cause = "A declaration starts in the first column."
            mend = f"Remove the spaces before `{keyword}`."
            self.errors.append(Diagnostic("indentation", cause, layout.span(*head.span(1)), mend))
        equals = layout.masked.find("=", item.start, item.end)
        if keyword not in WITH_EQUALS or equals < 0:
            equals = item.end
        fields = self.item(item.start, equals, "header", keyword)
        if fields is None:
            return Declaration(keyword, name, span)
        made = Declaration(keyword, span=span, **fields)
        if keyword == "unit" and equals < item.end:
            amount, unit = self.item(equals + 1, item.end, "amount") or (None, None)
            return replace(made, written=amount.text if amount else "1", words=(unit or name,))
        if equals < item.end:
            made = replace(made, expression=self.item(equals + 1, item.end, "expression"))
        elif keyword == "equation":
            cause = f"The equation `{name.text}` has no formula."
            mend = f"Write it like this: `{FORMS[keyword]}`."
            self.errors.append(Diagnostic("syntax", cause, name.span, mend))
            return replace(made, type=None)
        return self.with_text(made)

    def with_text(self, made: Declaration) -> Declaration:
        if made.expression is None:
            return made
        return replace(made, written=self.layout.excerpt(made.expression.span))

    def unknown_keyword(self, word: str, item: Item) -> Diagnostic:
        span = self.layout.span(item.start, item.start + max(len(word), 1))
        belongs = {"when", "otherwise", "step", "bind", "given", "expect", ""}
        if word in belongs or re.match(r"\w+:", self.layout.masked[item.start : item.end]):
            cause = "This line belongs to no declaration."
            return Diagnostic("indentation", cause, span, "Indent it under its declaration.")
        cause = f"`{word}` does not start a declaration."
        if guess := closest(word, KEYWORDS):
            mend = f"Did you mean `{guess}`?"
        else:
            mend = f"Start with {listing(KEYWORDS, 'or', 30)}; or with `#` for a comment."
        return Diagnostic("unknown-keyword", cause, span, mend, replacement=guess)

    def add_statement(self, made: Declaration, item: Item) -> Declaration:
        head = _HEAD.match(self.layout.masked, item.start, item.end)
        assert head is not None
        keyword, span = head[1], self.layout.span(item.start, item.end)
        if keyword == "given" and item.end == head.end(1):
            return made  # it only heads a table
        found = self.item(item.start, item.end, keyword)
        if keyword in ("step", "bind"):
            fields = found or {"name": Word(head[2] or "", span), "broken": True}
            part = self.with_text(Declaration(keyword, span=span, **fields))
            return replace(made, parts=(*made.parts, part))
        if found is None:
            return made
        if keyword == "given":
            return replace(made, givens=(*made.givens, found))
        return replace(made, expects=(*made.expects, found))

    def grid(self, made: Declaration, rows: list[Item]) -> tuple[Grid, ...]:
        if made.keyword not in ("table", "example"):
            cause = f"A `{made.keyword}` cannot hold a table."
            mend = 'Put these rows under `table "A title"`.'
            span = self.layout.span(rows[0].start, rows[0].end)
            self.errors.append(Diagnostic("bad-table", cause, span, mend))
            return ()
        return (read_grid(self.layout, rows, self.errors),)

    def add_attributes(self, made: Declaration, items: Iterable[Item]) -> Declaration:
        """In a decision, those after a step are that step's."""
        step = made.parts[-1] if made.keyword == "decision" and made.parts else None
        owner = step or made
        attributes, broken = list(owner.attributes), owner.broken
        for item in items:
            colon = self.layout.masked.index(":", item.start)
            text = self.layout.masked[item.start : colon].strip()
            name = Word(text, self.layout.span(item.start, item.start + len(text)))
            fits = self.fits(owner.keyword, attributes, name)
            if fits and (attribute := self.attribute(name, colon + 1, item.end)):
                attributes.append(attribute)
            else:
                broken = True
        owner = replace(owner, attributes=tuple(attributes), broken=broken)
        return replace(made, parts=(*made.parts[:-1], owner)) if step else owner

    def fits(self, keyword: str, others: list[Attribute], name: Word) -> bool:
        allowed = ATTRIBUTES[keyword]
        if name.text not in allowed:
            guess = closest(name.text, allowed)
            mend = f"Did you mean `{guess}`?" if guess else f"It takes {listing(allowed, most=9)}."
            cause = f"`{keyword}` has no attribute `{name.text}`."
            self.errors.append(
                Diagnostic("unknown-attribute", cause, name.span, mend, replacement=guess)
            )
            return False
        earlier = [other.name for other in others if other.name.text == name.text]
        if earlier and name.text not in REPEATABLE:
            cause = f"`{name.text}` is stated twice."
            labels = (Label(earlier[0].span, "first here"),)
            self.errors.append(
                Diagnostic("repeated-attribute", cause, name.span, "Keep one.", labels=labels)
            )
            return False
        return True

    def attribute(self, name: Word, start: int, end: int) -> Attribute | None:
        layout = self.layout
        value = layout.masked[start:end].lstrip()
        start = end - len(value)
        span = layout.span(start, end)
        if rule := RULES.get(name.text):
            found = self.item(start, end, rule)
            return found and _ruled(Attribute(name, layout.excerpt(span), span), rule, found)
        if unclosed := [error for at, error in layout.unclosed.items() if start <= at < end]:
            self.errors.append(unclosed[0])
            return None
        if _QUOTED.fullmatch(value):
            text = layout.quoted(start, end)
        elif value and not re.search('["\n]', value):
            text = layout.text[start:end]
        else:
            mend = 'Put it in one pair of quotes: `"…"` on one line, or `"""…"""` over several.'
            return self.refuse(f"`{name.text}` takes one text.", span, mend)
        text = text if name.text in PROSE else " ".join(text.split())
        if choices := CHOICES.get(name.text):
            text = _YES_NO.get(text, text)
            if text not in choices:
                mend = f"Write {listing([f'`{choice}`' for choice in choices], 'or')}."
                return self.refuse(f"`{name.text}` cannot be `{text}`.", span, mend)
        return Attribute(name, text, span)

    def refuse(self, cause: str, span: Span, mend: str) -> Attribute | None:
        self.errors.append(Diagnostic("bad-attribute", cause, span, mend))
        return None


def _ruled(attribute: Attribute, rule: str, found: Any) -> Attribute:
    if rule == "expression":
        return replace(attribute, expression=found)
    if rule == "evidence":
        return replace(attribute, text=" ".join(found[0].text.split()), expression=found[1])
    parts = tuple(part for part in found if part is not None)
    return replace(attribute, limits=parts) if rule == "range" else replace(attribute, words=parts)
