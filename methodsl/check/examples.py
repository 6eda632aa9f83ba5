"""`example` blocks: their names, periods and `like:` chains. `test` reads their values."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from typing import Any

from methodsl.check.context import Context
from methodsl.check.declarations import name_of
from methodsl.diagnostics import Label, Span
from methodsl.model.given import Statement
from methodsl.model.methodology import Example, Expectation
from methodsl.syntax.tree import Attribute, Declaration, Expect, Word

DEFAULT_YEAR = "2007"


def read_examples(cx: Context) -> None:
    """Fill `cx.examples`."""
    titled: dict[str, Declaration] = {}
    for found in cx.each("example"):
        first = titled.setdefault(found.name.text, found)
        if first is not found:
            label = Label(first.name.span, "first used here")
            cause = "Two examples have this title."
            cx.report("duplicate-name", found.name.span, cause, "Reword one.", label)
    for found in titled.values():
        for statement in found.givens:
            _check_given(cx, statement)
        if not found.expects and not found.broken:
            mend = "Add a line such as `expect ER[2007] = 1234.5` or `expect eligible`."
            cx.report("bad-example", found.name.span, "This example expects nothing.", mend)
        cx.examples.append(_example(cx, _lineage(cx, found, titled)))


def _lineage(cx: Context, found: Declaration, titled: dict[str, Declaration]) -> list[Declaration]:
    """The examples that this one starts from, the earliest first and itself last."""
    chain = [found]
    while like := chain[0].get("like"):
        if like.text not in titled:
            cause = f'There is no example "{like.text}".'
            cx.unknown("bad-example", Word(like.text, like.span), cause, titled, "Give its title.")
            break
        if any(earlier is titled[like.text] for earlier in chain):
            cx.report("cycle", like.span, "This example is, in the end, like itself.", "Remove it.")
            break
        chain.insert(0, titled[like.text])
    return chain


def _example(cx: Context, chain: list[Declaration]) -> Example:
    found = chain[-1]
    latest = {attribute.name.text: attribute for one in chain for attribute in one.attributes}
    year_starts = _year_starts(cx, latest.get("year_starts"))
    first, last = _period(cx, latest.get("period"), year_starts)
    cited = [word for one in chain for word in one.listed("evidence_for")]
    for word in cited:
        if word.text not in cx.records:
            cx.value(word, cx.records)
    return Example(
        title=found.name.text,
        description=found.text("description"),
        source=found.text("source"),
        like=found.text("like"),
        first=first,
        last=last,
        year_starts=year_starts,
        statements=tuple(statement for one in chain for statement in one.givens),
        grids=tuple(grid for one in chain for grid in one.grids),
        evidence=tuple(word.text for word in cited),
        expectations=tuple(_expectation(cx, expect) for expect in found.expects),
        span=found.name.span,
    )


def _year_starts(cx: Context, stated: Attribute | None) -> str:
    if stated:
        try:
            return dt.datetime.strptime(f"2001-{stated.text}", "%Y-%m-%d").strftime("%m-%d")
        except ValueError:
            cause = "This is not a month and day that every year has."
            cx.report("bad-date", stated.span, cause, 'Write it like this: `year_starts: "04-01"`.')
    return "01-01"


def _period(cx: Context, period: Attribute | None, year_starts: str) -> tuple[dt.date, dt.date]:
    """Two dates, or one or two years."""
    if period:
        mend = "Write `period: 2007 to 2008`, or `period: 2007-01-01 to 2007-06-30`."
        try:
            first, last = _days(period.words[0].text, period.words[-1].text, year_starts)
        except (ValueError, OverflowError):
            cause = "This is not a period."
        else:
            cause = _fault_of(first, last)
            if not cause:
                return first, last
        cx.report("bad-date", period.span, cause, mend)
    return _days(DEFAULT_YEAR, DEFAULT_YEAR, year_starts)


def _days(first: str, last: str, year_starts: str) -> tuple[dt.date, dt.date]:
    start = dt.date.fromisoformat(first if "-" in first else f"{first}-{year_starts}")
    if "-" in last:
        return start, dt.date.fromisoformat(last)
    return start, dt.date.fromisoformat(f"{int(last) + 1}-{year_starts}") - dt.timedelta(1)


def _fault_of(first: dt.date, last: dt.date) -> str:
    """The rules of the runtime's `Calendar`, which a check cannot load without numpy."""
    if last < first:
        return "This period ends before it starts."
    if last.year - first.year >= 200 or first.year < 1000 or last.year > 9000:
        return "A period has 200 years at most, between 1000 and 9000."
    return ""


def _check_given(cx: Context, statement: Statement) -> None:
    """As in a project, a used methodology's input needs no prefix."""
    name, span = statement.name, statement.span
    if cx.spoilt and any(name_of(use).text in cx.spoilt for use in cx.each("use")):
        return
    if name in cx.values or not any(known.endswith(f".{name}") for known in cx.values):
        line = cx.lines[span.line - 1]
        column = line.find(name, span.column + len("given") - 1) + 1
        place = Span(span.file, span.line, column, span.line, column + len(name))
        cx.value(Word(name, place if column else span))


def _watched(cx: Context, word: Word) -> Word:
    """The `warn` that watches an input or a record, if there is one, or else the word itself."""
    watches = (f"{word.text}.{part}" for part in ("evidence", "plausible"))
    return replace(word, text=next((name for name in watches if name in cx.values), word.text))


def _expectation(cx: Context, expect: Expect) -> Expectation:
    kind: Any = expect.kind
    word = _watched(cx, expect.name) if expect.name and kind.endswith("warning") else expect.name
    value = cx.value(word) if word else None
    if value and kind == "value" and len(expect.members) != len(value.indexes):
        cause = f"These are not the indexes of `{value.name}`."
        mend = f"Name one member of each: {', '.join(value.indexes) or 'none'}."
        cx.report("index-count", expect.span, cause, mend)
    if kind.endswith("warning") and word is None:
        cause = "This does not say which warning."
        cx.report("bad-example", expect.span, cause, f"Write `expect {kind} NAME`.")
    text, within = expect.text, ""
    if value and kind == "value" and value.type.kind == "number":
        text, _, within = text.partition(" within ")
    return Expectation(
        kind=kind,
        name=word.text if word else "",
        members=expect.members,
        text=text.strip(),
        within=within.strip(),
        span=expect.span,
    )
