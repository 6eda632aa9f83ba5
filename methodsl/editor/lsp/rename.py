"""Renaming, which is tried out first so that it cannot change what a formula means."""

from __future__ import annotations

from collections import Counter, defaultdict

from lsprotocol import types

from methodsl.bundled import bundled
from methodsl.diagnostics import has_errors
from methodsl.editor.lsp.desk import Desk
from methodsl.editor.lsp.page import Page, Point
from methodsl.editor.lsp.symbols import Occurrence, occurrence_at, occurrences_of
from methodsl.syntax.attributes import NAMED_KEYWORDS
from methodsl.syntax.tree import Declaration


class RenameError(Exception):
    """Why a name cannot be changed, in words for the author."""


def renamable(desk: Desk, page: Page, point: Point) -> Occurrence:
    """The name under the cursor. Raises `RenameError` if it is not the author's to change."""
    found = occurrence_at(desk, page, point)
    if found is None:
        raise RenameError("Put the cursor on a name that a methodology declares.")
    what, home = found.symbol.what, found.symbol.page.path
    if isinstance(what, Declaration) and what.keyword not in (*NAMED_KEYWORDS, "step"):
        raise RenameError(f"A {what.keyword} is not renamed here, since data files name it too.")
    if isinstance(what, Declaration) and what.keyword == "use" and not what.words:
        raise RenameError(f"Give it a name of its own first: `use {what.name.text} as name`.")
    is_bundled = home in (path.resolve() for path in bundled().values())
    if is_bundled and not any(map(home.is_relative_to, desk.folders)):
        raise RenameError(
            f"`{found.symbol.word.text}` belongs to the bundled {home.stem}. "
            f"For a copy of your own, run `methodsl init DIR --from {home.stem}`."
        )
    return found


def rename(desk: Desk, page: Page, point: Point, name: str) -> types.WorkspaceEdit:
    """The edits, in every file that uses the name. Raises `RenameError`."""
    if not name.isidentifier():
        raise RenameError("A name has letters, digits and `_` only, and starts with a letter.")
    symbol = renamable(desk, page, point).symbol
    found = occurrences_of(desk, symbol, desk.around(page))
    by_page: dict[Page, list[Occurrence]] = defaultdict(list)
    for occurrence in found:
        by_page[occurrence.page].append(occurrence)
    for one in by_page:
        if has_errors(one.source.diagnostics):
            raise RenameError(
                f"Mend the syntax errors in {one.path.name} first: they may hide a use."
            )
    trial = desk.with_texts({one.path: _edited(one, its, name) for one, its in by_page.items()})
    for one in by_page:
        _refuse_new_errors(desk, trial, one)
    first = found[0]
    moved = occurrence_at(trial, trial.page(first.page.path), (first.span.line, first.span.column))
    pages = [trial.page(one.path) for one in by_page]
    after = occurrences_of(trial, moved.symbol, pages) if moved else []
    if [one.span.line for one in after] != [one.span.line for one in found]:
        raise RenameError(f"`{name}` already means something else where this name is used.")
    return types.WorkspaceEdit(
        changes={
            desk.uri(one.path): [types.TextEdit(one.range(place.span), name) for place in its]
            for one, its in by_page.items()
        }
    )


def _edited(page: Page, places: list[Occurrence], name: str) -> str:
    text = page.text
    for start, end in sorted((page.offsets(place.span) for place in places), reverse=True):
        text = text[:start] + name + text[end:]
    return text


def _refuse_new_errors(desk: Desk, trial: Desk, page: Page) -> None:
    known = Counter(found.code for found in desk.checked(page).diagnostics)
    for found in trial.checked(trial.page(page.path)).diagnostics:
        known[found.code] -= 1
        if known[found.code] < 0 and found.severity == "error":
            raise RenameError(f"That name would bring an error in {page.path.name}: {found.cause}")
