"""What only the documents show: cross-references, rows held elsewhere, and charts."""

from __future__ import annotations

from methodsl.check.context import Context, common_fields
from methodsl.diagnostics import Span
from methodsl.model.methodology import Chart
from methodsl.model.prose import CROSS_REFERENCE
from methodsl.syntax.attributes import PROSE
from methodsl.syntax.tree import Attribute, Word


def check_prose(cx: Context) -> None:
    """Each `{name}` in a `text` or `note`, and each `refers_to`, must name a declaration."""
    known = {
        *cx.values,
        *cx.indexes,
        *cx.records,
        *cx.uses,
        *(d.name.text for d in cx.each("chart")),
    }
    for found in cx.declarations:
        for attribute in [a for owner in (found, *found.parts) for a in owner.attributes]:
            words = list(attribute.words) if attribute.name.text == "refers_to" else []
            if "{" in attribute.text and attribute.name.text in PROSE:
                words = _cross_references(attribute, cx.lines)
            for word in words:
                if word.text not in known and not cx.is_spoilt(word.text):
                    cause = f"This refers to `{word.text}`, which is not declared."
                    mend = "Declare it, or put the braces between backticks to keep them as text."
                    cx.unknown("unknown-name", word, cause, sorted(known), mend)


def _cross_references(attribute: Attribute, lines: list[str]) -> list[Word]:
    span = attribute.span
    text = "\n".join(lines[span.line - 1 : span.end_line])
    names = {found["name"] for found in CROSS_REFERENCE.finditer(attribute.text)}
    words = []
    for found in CROSS_REFERENCE.finditer(text):
        if found["name"] and found["name"] in names:
            start = found.start("name")
            line, column = (
                span.line + text.count("\n", 0, start),
                start - text.rfind("\n", 0, start),
            )
            place = Span(span.file, line, column, line, column + len(found["name"]))
            words.append(Word(found["name"], place))
    return words


def read_charts(cx: Context) -> None:
    """Each `chart`."""
    for found in cx.each("chart"):
        values, marks = found.listed("values"), found.listed("marks")
        drawn = [cx.value(word) for word in (*values, *marks)]
        if found.broken or None in drawn:
            continue
        if not _can_be_drawn(cx, values, marks):
            cause = "A chart's `values` are numbers with one index, the same for all, in one unit."
            mend = "Its `marks` are in that unit too, and have no index or only `year`."
            cx.report("bad-chart", found.name.span, cause, mend)
            continue
        cx.charts[found.name.text] = Chart.model_validate(
            {
                "name": found.name.text,
                "span": found.name.span,
                **common_fields(found),
                "values": [word.text for word in values],
                "marks": [word.text for word in marks],
                "style": found.text("style") or "bars",
                "order": found.text("order") or None,
            }
        )


def _can_be_drawn(cx: Context, values: tuple[Word, ...], marks: tuple[Word, ...]) -> bool:
    drawn = [cx.values[word.text] for word in (*values, *marks)]
    if not values or any(value.type.kind != "number" for value in drawn):
        return False
    indexes = {value.indexes for value in drawn[: len(values)]}
    return (
        len({cx.system.parse(value.type.unit) for value in drawn}) == 1
        and [len(one) for one in indexes] == [1]
        and all(mark.indexes in ((), ("year",)) for mark in drawn[len(values) :])
    )
