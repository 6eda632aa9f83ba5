"""What is said of the word, or the part of a formula, under the cursor."""

from __future__ import annotations

import functools
import re
import tomllib
from pathlib import Path

from lsprotocol import types

from methodsl.check.context import Context
from methodsl.check.functions import FUNCTIONS
from methodsl.check.reductions import REDUCTIONS
from methodsl.diagnostics import Span
from methodsl.editor.lsp.desk import Desk
from methodsl.editor.lsp.page import Page, Point, holds
from methodsl.editor.lsp.symbols import Symbol, mention_at, occurrence_at
from methodsl.syntax.errors import FORMS
from methodsl.syntax.tree import Binder, Declaration

_SHOWN = ("title", "question", "default", "range", "plausible", "frequency", "rollup", "source")
_MOST_LINES = 8


@functools.cache
def glossary() -> dict[str, dict[str, str]]:
    """A sentence on each of the `keywords`, `attributes` and `types`."""
    return tomllib.loads(Path(__file__).with_name("glossary.toml").read_text(encoding="utf-8"))


def hover(desk: Desk, page: Page, point: Point) -> types.Hover | None:
    """A name's declaration, a word's meaning, or the unit of the smallest part of a formula."""
    found = _of_name(desk, page, point) or _of_first_word(page, point)
    found = found or _of_part(desk.checked(page).context, page, point)
    return types.Hover(markdown(found[1]), page.range(found[0])) if found else None


def markdown(text: str) -> types.MarkupContent:
    """The text, marked as Markdown."""
    return types.MarkupContent(types.MarkupKind.Markdown, text)


def described(symbol: Symbol) -> str:
    """A declaration's first line, its description, and its main attributes."""
    what = symbol.what
    if isinstance(what, Binder):
        over = f"the members of `{what.index.text}`" if what.variable else "the input's members"
        return f"`{symbol.word.text}` runs over {over}."
    facts = [f"- {name}: {_escaped(what.text(name))}" for name in _SHOWN if what.get(name)]
    parts = [
        _code(_header(symbol.page, what)),
        _escaped(what.text("description")),
        "\n".join(facts),
    ]
    return "\n\n".join(filter(None, parts))


def function_meanings(name: str) -> list[str]:
    """How a function is written and what it gives. `min` and `max` have two forms."""
    forms = [(FUNCTIONS[name].form, FUNCTIONS[name].meaning)] if name in FUNCTIONS else []
    forms += [REDUCTIONS[name]] if name in REDUCTIONS else []
    return [f"`{form}`: {meaning}." for form, meaning in forms]


def _of_name(desk: Desk, page: Page, point: Point) -> tuple[Span, str] | None:
    if occurrence := occurrence_at(desk, page, point):
        home = occurrence.symbol.page
        where = "" if home is page else f"\n\nFrom {_escaped(home.path.name)}"
        return occurrence.span, described(occurrence.symbol) + where
    mention = mention_at(page, point)
    cx = desk.checked(page).context
    if mention is None or cx is None:
        return None
    word = mention.word
    if mention.space == "function":
        whole = _of_part(cx, page, point)
        said = [*function_meanings(word.text), *([whole[1]] if whole else [])]
        return (word.span, "\n\n".join(said)) if said else None
    if mention.space == "unit" and word.text in glossary()["types"]:
        return word.span, glossary()["types"][word.text]
    if mention.space == "unit" and cx.system.knows(word.text):
        unit = cx.system.parse(word.text)
        size = f"{float(unit.scale):.12g} {unit.coherent() if unit.dimensions else ''}".strip()
        zero = f", counted from {float(unit.offset):g} {unit.coherent()}" if unit.offset else ""
        return word.span, f"The unit `{word.text}` is `{size}`{zero}."
    return None


def _of_first_word(page: Page, point: Point) -> tuple[Span, str] | None:
    start = page.offset((point[0], 1))
    found = re.compile(r"([^\S\n]*)(\w+)[^\S\n]*(:)?").match(page.layout.masked, start)
    if found is None or not holds(span := page.layout.span(*found.span(2)), point):
        return None
    if found[3]:
        meaning = glossary()["attributes"].get(found[2])
        return (span, meaning) if meaning else None
    meaning = glossary()["keywords"].get(found[2])
    return (span, f"{meaning}\n\n{_code(FORMS[found[2]])}") if meaning else None


def _of_part(cx: Context | None, page: Page, point: Point) -> tuple[Span, str] | None:
    around = [
        (span, found.label().text)
        for span, found in (cx.inferred if cx else ())
        if holds(span, point) and point != (span.end_line, span.end_column)
    ]
    if not around:
        return None
    span, unit = min(around, key=lambda part: len(page.text_of(part[0])))
    return span, f"{_code(page.layout.excerpt(span))}\n\nThis is **{_escaped(unit)}**."


def _header(page: Page, found: Declaration) -> str:
    start = page.offsets(found.span)[0]
    end = page.offsets(found.expression.span)[1] if found.expression else None
    return page.text[start:end] if end else page.lines[found.span.line - 1][found.span.column - 1 :]


def _code(text: str) -> str:
    lines = text.split("\n")
    text = "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], "  …"])
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}meth\n{text}\n{fence}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&#~$]", r"\\\g<0>", " ".join(text.split()))
