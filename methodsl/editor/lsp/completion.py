"""What can be typed at the cursor. The text before it decides, since the line is not whole yet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from lsprotocol import types
from lsprotocol.types import CompletionItemKind as Kind

from methodsl.bundled import bundled
from methodsl.check.functions import FUNCTIONS
from methodsl.check.reductions import REDUCTIONS
from methodsl.editor.lsp.desk import Desk
from methodsl.editor.lsp.hover import function_meanings, glossary, markdown
from methodsl.editor.lsp.mentions import NAME
from methodsl.editor.lsp.page import Page, Point
from methodsl.editor.lsp.symbols import visible
from methodsl.model.interface import TIME_INDEXES
from methodsl.syntax.attributes import (
    ATTRIBUTES,
    CHOICES,
    KEYWORDS,
    NAMED_KEYWORDS,
    PROSE,
    RULES,
    STATEMENTS,
    VALUE_KEYWORDS,
)
from methodsl.syntax.errors import FORMS
from methodsl.syntax.highlight import FORMULA_WORDS
from methodsl.syntax.tree import Declaration

_INPUTS = ("parameter", "monitored")
_NUMBER = r"(?<![\w.])\d[\d._]*(?:[eE][-+]?\d+)?"
_SUGGESTED = {
    **CHOICES,
    "frequency": ("continuously", "hourly", "daily", "weekly", "monthly", "quarterly", "yearly"),
    "obtained": ("measured", "calculated", "estimated"),
}


@dataclass(frozen=True)
class _Offer:
    text: str
    kind: Kind
    detail: str = ""
    meaning: str = ""


def complete(desk: Desk, page: Page, point: Point) -> list[types.CompletionItem]:
    """The offers, each of which replaces the word that is being typed."""
    end = page.offset(point)
    typed = re.search(r"(?:[^\W\d][\w.]*)?\Z", page.lines[point[0] - 1][: point[1] - 1])
    start = end - len(typed[0] if typed else "")
    if any(c.span.line == point[0] and c.span.column < point[1] for c in page.source.comments):
        return []
    place = page.range(page.layout.span(start, end))
    offers = {offer.text: offer for offer in _Place(desk, page, point[0], start).offers()}
    return [
        types.CompletionItem(
            label=offer.text.strip(),
            kind=offer.kind,
            detail=offer.detail or None,
            documentation=markdown(offer.meaning) if offer.meaning else None,
            text_edit=types.TextEdit(place, offer.text),
        )
        for offer in offers.values()
    ]


class _Place:
    """`line` and `item` are the masked text before the word: of its line, and of its item."""

    def __init__(self, desk: Desk, page: Page, line: int, start: int) -> None:
        self.desk, self.page, self.start = desk, page, start
        masked = page.layout.masked
        self.line = masked[page.offset((line, 1)) : start]
        self.owner = page.declaration_at(line)
        items = [item for block in page.layout.blocks() for item in block if item.start < start]
        self.item = masked[items[-1].start : start] if items else ""

    def offers(self) -> Iterable[_Offer]:
        if self.item.count('"') % 2 or any(at < self.start for at in self.unclosed_here()):
            return self.in_quotes()
        if not self.line or self.owner is None:
            return [_keyword(word) for word in KEYWORDS]
        if self.line.isspace():
            is_open = re.search(r"[-=+*/(,]\s*\Z", self.item) or _is_in_brackets(self.item)
            return self.in_formula() if is_open else self.first_words(self.owner)
        if self.line.lstrip().startswith("|"):
            before = self.page.text[self.start - len(self.line) : self.start]
            is_unit = re.search(r"\[[^]|]*\Z", before)
            return self.units() if is_unit else [*self.names(*_INPUTS, "constant"), *self.indexes()]
        if attribute := re.match(r"(\w+)\s*:", self.item):
            return self.in_attribute(attribute[1], self.owner)
        return self.in_header(self.owner)

    def unclosed_here(self) -> list[int]:
        return [at for at in self.page.layout.unclosed if at >= self.start - len(self.item)]

    def first_words(self, owner: Declaration) -> Iterator[_Offer]:
        yield from map(_keyword, STATEMENTS.get(owner.keyword, ()))
        line = self.page.layout.span(self.start, self.start).line
        steps = [part for part in owner.parts if part.keyword == "step" and part.span.line < line]
        holder = steps[-1] if steps else owner
        for name in ATTRIBUTES.get(holder.keyword, ()):
            if name == "note" or not holder.get(name):
                yield _Offer(f"{name}: ", Kind.Property, meaning=glossary()["attributes"][name])
        if re.search(r"\bwhen\b", self.item):
            yield from _words("when", "otherwise")

    def in_attribute(self, name: str, owner: Declaration) -> Iterable[_Offer]:
        rule = RULES.get(name)
        if rule == "outcome":
            steps = (_Offer(step.name.text, Kind.Reference) for step in owner.parts)
            return [*steps, *_words("accept", "reject")]
        if rule == "names":
            return self.names(*NAMED_KEYWORDS)
        if rule == "range":
            units = self.units() if re.search(rf"{_NUMBER}\s*(\[[^]]*)?\Z", self.item) else ()
            return [*_words("to", "at least", "at most", "above", "below"), *units]
        if rule in ("expression", "evidence"):
            return self.in_formula()
        return [_Offer(word, Kind.EnumMember) for word in _SUGGESTED.get(name, ())]

    def in_header(self, owner: Declaration) -> Iterable[_Offer]:
        item = self.item
        if re.fullmatch(r"use\s+", item):
            beside = sorted(set(self.page.path.parent.glob("*.meth")) - {self.page.path})
            files = [*bundled(), *(f'"{path.name}"' for path in beside)]
            return [_Offer(name, Kind.Module) for name in files]
        if re.fullmatch(r"bind\s+", item):
            used = self.desk.used(self.page, owner)
            return self.names(*_INPUTS, "index", page=used) if used else ()
        if re.fullmatch(r"given\s+", item):
            return self.names(*_INPUTS)
        if re.fullmatch(r"expect\s+", item):
            verdicts = _words("eligible", "not eligible", "warning", "no warning", "error")
            return [*self.names(*VALUE_KEYWORDS), *verdicts]
        if re.match(r"(given|expect)\b.*=", item):
            return self.units() if re.search(r"=\s*-?\d", item) else _words("true", "false")
        if re.fullmatch(r"\w+\s+[\w.]+\s*\[[^]]*|[^=]*:\s*one\s+of\s+", item):
            return self.units() if item.startswith("unit") and ":" in item else self.indexes()
        if re.fullmatch(r"(parameter|monitored|constant|equation)\b[^:=]*:[^=]*", item):
            kinds = glossary()["types"] if re.search(r":\s*\Z", item) else {}
            return [*(_Offer(w, Kind.Keyword, meaning=m) for w, m in kinds.items()), *self.units()]
        if re.match(r"unit\b.*[=:]", item):
            return self.units()
        has_formula = re.match(
            r"(require|step)\b.*:|warn\b.*\bwhen\b|.*=|expect\b", item, re.DOTALL
        )
        return self.in_formula() if has_formula else ()

    def in_formula(self) -> Iterable[_Offer]:
        if re.search(rf"{_NUMBER}\s*\[[^]]*\Z", self.item):
            return self.units()
        if re.search(r"\bfor\s+\w+\s+in\s+\Z", self.item):
            return self.indexes()
        if re.search(r"\bfor\s+\Z", self.item):
            return ()
        if re.search(rf"{_NUMBER}[^\S\n]*\Z", self.item):
            return [*self.units(), *_words(*FORMULA_WORDS)]
        span = self.owner.span if self.owner else None
        text = self.page.layout.masked[slice(*self.page.offsets(span))] if span else ""
        loops = re.findall(rf"(?:\bfor\s+|[\[,]\s*)(\w+)\s+in\s+({NAME})", text)
        return [
            *_words(*FORMULA_WORDS, "true", "false", "previous"),
            *(
                _Offer(name, Kind.Function, meaning="\n\n".join(function_meanings(name)))
                for name in (*FUNCTIONS, *REDUCTIONS)
            ),
            *self.names(*VALUE_KEYWORDS),
            *(_Offer(name, Kind.Variable, f"runs over {index}") for name, index in loops),
        ]

    def in_quotes(self) -> Iterable[_Offer]:
        if self.item.startswith(PROSE) and self.page.text[self.start - 1] == "{":
            return self.names(*NAMED_KEYWORDS)
        compared = re.search(rf'({NAME})(?:\[[^]]*\])?\s*[=!]?=\s*"\Z', self.item)
        symbol = visible(self.desk, self.page).get(compared[1]) if compared else None
        type = symbol.what.type if symbol and isinstance(symbol.what, Declaration) else None
        return [_Offer(word.text, Kind.EnumMember) for word in type.choices] if type else ()

    def names(self, *keywords: str, page: Page | None = None) -> Iterator[_Offer]:
        for name, symbol in visible(self.desk, page or self.page).items():
            what = symbol.what
            if name and isinstance(what, Declaration) and what.keyword in keywords:
                unit = symbol.page.text_of(what.type.span) if what.type else what.keyword
                detail = " · ".join(filter(None, (unit, what.text("description"))))
                yield _Offer(name, Kind.Enum if what.keyword == "index" else Kind.Field, detail)

    def indexes(self) -> list[_Offer]:
        return [*(_Offer(name, Kind.Enum) for name in TIME_INDEXES), *self.names("index")]

    def units(self) -> list[_Offer]:
        cx = self.desk.checked(self.page).context
        if cx is None:
            return []
        words = [*cx.system.words, "m2", "m3", *(f"t{name}" for name in cx.system.substances)]
        substances = (_Offer(name, Kind.Unit, "substance") for name in cx.system.substances)
        return [*(_Offer(word, Kind.Unit, "unit") for word in words), *substances]


def _keyword(word: str) -> _Offer:
    return _Offer(f"{word} ", Kind.Keyword, FORMS[word], glossary()["keywords"][word])


def _words(*words: str) -> list[_Offer]:
    return [_Offer(word, Kind.Keyword) for word in words]


def _is_in_brackets(text: str) -> bool:
    return text.count("(") > text.count(")")
