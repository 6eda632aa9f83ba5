"""What each name stands for, in this file or across `use`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from methodsl.check.declarations import name_of
from methodsl.check.uses import MAX_DEPTH
from methodsl.diagnostics import Span
from methodsl.editor.lsp.desk import Desk
from methodsl.editor.lsp.mentions import Mention, mentions_in
from methodsl.editor.lsp.page import Page, Point, holds
from methodsl.syntax.tree import Binder, Declaration, Word


@dataclass(frozen=True)
class Symbol:
    """Something declared: `word` is its name where it is declared, and `what` is declared there."""

    word: Word
    page: Page = field(compare=False)
    what: Declaration | Binder = field(compare=False)


@dataclass(frozen=True)
class Occurrence:
    """One word that stands for a symbol. `grid.EF_CM` has two: the prefix and the value."""

    page: Page
    span: Span
    symbol: Symbol


def mention_at(page: Page, point: Point) -> Mention | None:
    """The name under the cursor."""
    declaration = page.declaration_at(point[0])
    mentions = mentions_in(page, declaration) if declaration else ()
    return next((mention for mention in mentions if holds(mention.word.span, point)), None)


def occurrence_at(desk: Desk, page: Page, point: Point) -> Occurrence | None:
    """The name under the cursor, if it is declared."""
    mention = mention_at(page, point)
    found = _occurrences(desk, page, mention) if mention else ()
    return next((occurrence for occurrence in found if holds(occurrence.span, point)), None)


def occurrences_of(desk: Desk, symbol: Symbol, pages: list[Page]) -> list[Occurrence]:
    """Every place in those files that stands for the symbol, its declaration included."""
    found = [
        occurrence
        for page in pages
        if symbol.word.text in page.text
        for declaration in page.source.declarations
        for mention in mentions_in(page, declaration)
        if symbol.word.text in mention.word.text.split(".") or mention.word == symbol.word
        for occurrence in _occurrences(desk, page, mention)
        if occurrence.symbol == symbol
    ]
    return sorted(found, key=lambda one: (one.page.path, one.span.line, one.span.column))


def visible(desk: Desk, page: Page, above: tuple[Page, ...] = ()) -> dict[str, Symbol]:
    """Each name that a file can write, such as `depth` and `grid.EF_CM`."""
    names = {name: _declared(page, found) for name, found in page.named.items()}
    for alias, use in page.named.items():
        used = desk.used(page, use) if use.keyword == "use" and len(above) < MAX_DEPTH else None
        if used and used not in (page, *above):
            inner = visible(desk, used, (page, *above))
            names |= {f"{alias}.{name}": symbol for name, symbol in inner.items()}
    return names


def _occurrences(desk: Desk, page: Page, mention: Mention) -> Iterator[Occurrence]:
    word, binder = mention.word, mention.binder
    if binder:
        yield Occurrence(page, word.span, Symbol(binder.variable or binder.index, page, binder))
    elif mention.space == "file":
        used = desk.used(page, page.named[mention.within]) if mention.within in page.named else None
        for found in used.source.declarations if used else ():
            if used and found.keyword == "methodology":
                yield Occurrence(page, word.span, _declared(used, found))
    elif mention.space != "function":
        column = word.span.column
        for part, symbol in zip(word.text.split("."), _lookup(desk, page, mention), strict=False):
            yield Occurrence(
                page, replace(word.span, column=column, end_column=column + len(part)), symbol
            )
            column += len(part) + 1


def _lookup(desk: Desk, page: Page, mention: Mention) -> list[Symbol]:
    """A symbol for each part of a dotted name, as far as they are known."""
    name = mention.word.text
    if mention.space == "unit" and "." not in name:
        return [_declared(one, one.units[name]) for one in desk.reached(page) if name in one.units]
    if mention.within:
        return _chain(desk, page, f"{mention.within}.{name}")[1:]
    found = _chain(desk, page, name)
    if found or mention.space != "datum":
        return found
    longer = {
        symbol: whole
        for whole, symbol in visible(desk, page).items()
        if whole.endswith(f".{name}") and _is_datum(symbol)
    }
    if len(longer) != 1:
        return []
    return _chain(desk, page, *longer.values())[-1 - name.count(".") :]


def _is_datum(symbol: Symbol) -> bool:
    what = symbol.what
    return isinstance(what, Declaration) and what.keyword in ("parameter", "monitored", "index")


def _chain(desk: Desk, page: Page, name: str) -> list[Symbol]:
    head, _, rest = name.partition(".")
    found = page.named.get(head) or page.units.get(head)
    if found is None:
        return []
    if found.keyword == "use":
        used = desk.used(page, found) if rest else None
        return [_declared(page, found), *(_chain(desk, used, rest) if used else ())]
    steps = [_declared(page, step) for step in found.parts if step.name.text == rest]
    return [_declared(page, found), *steps[:1]]


def _declared(page: Page, found: Declaration) -> Symbol:
    return Symbol(name_of(found), page, found)
