"""Putting the model together, once every pass has found nothing wrong."""

from __future__ import annotations

from collections import Counter

from methodsl.check.context import Context, common_fields
from methodsl.check.declarations import name_of
from methodsl.model import expr as e
from methodsl.model.dependencies import behind, reads
from methodsl.model.methodology import Entry, Methodology, Section
from methodsl.syntax.attributes import VALUE_KEYWORDS

_ENTRIES = {"subsection": "section", **dict.fromkeys(VALUE_KEYWORDS, "value")}


def assemble(cx: Context) -> Methodology:
    """The model, with this file's values in the order written and the used ones after them."""
    header = cx.header
    assert header is not None
    used = {name: value for name, value in cx.values.items() if name.partition(".")[0] in cx.uses}
    own = sorted((v for v in cx.values.values() if v.name not in used), key=lambda v: v.span.line)
    values = {**{value.name: value for value in own}, **used}
    results = tuple(value.name for value in own if value.result) or _ends(cx)
    return Methodology.model_construct(
        id=header.name.text,
        title=header.text("title") or header.name.text,
        version=header.text("version"),
        file=cx.source.file,
        **common_fields(header),
        indexes=cx.indexes,
        values=values,
        records=cx.records,
        substances=tuple(cx.substances),
        units=cx.units,
        uses=cx.uses,
        results=results,
        main=_main(cx, results),
        formulas={name: cx.formulas[name] for name in values if name in cx.formulas},
        written=cx.written,
        recurrences=tuple(cx.recurrences),
        sections=tuple(_sections(cx)),
        tables=tuple(cx.tables),
        charts=cx.charts,
        examples=tuple(cx.examples),
        outline=tuple(_outline(cx)),
        sources=cx.sources,
    )


def _ends(cx: Context) -> tuple[str, ...]:
    """With no result marked, the results are the equations that no other one uses."""
    looped = {name: group.names for group in cx.recurrences for name in group.names}
    used = {
        other
        for name, formula in cx.formulas.items()
        if cx.values[name].kind not in ("require", "warn", "step")
        for other in e.names_in(formula)
        if other not in looped.get(name, ())
    }
    return tuple(found.name.text for found in cx.each("equation") if found.name.text not in used)


def _main(cx: Context, results: tuple[str, ...]) -> str:
    """The last result that no other rests on, or else the last of all."""
    read = behind(cx.formulas, (own for name in results for own in reads(cx.formulas, name)))
    ends = [name for name in results if name not in read] or results
    return ends[-1] if ends else ""


def _sections(cx: Context) -> list[Section]:
    return [
        Section(
            title=found.name.text,
            level=1 if found.keyword == "section" else 2,
            text=found.text("text"),
            source=found.text("source"),
            notes=common_fields(found)["notes"],
            span=found.name.span,
        )
        for found in cx.each("section", "subsection")
    ]


def _outline(cx: Context) -> list[Entry]:
    entries = []
    counts: Counter[str] = Counter()
    for found in cx.declarations:
        kind = _ENTRIES.get(found.keyword, found.keyword)
        if kind not in ("methodology", "substance"):
            name = name_of(found).text
            key = counts[kind] if kind in ("section", "table", "example") else name
            entries.append(Entry.model_validate({"kind": kind, "key": key}))
            counts[kind] += 1
    return entries
