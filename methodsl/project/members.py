"""The members of each index, and the member that each row is for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from methodsl.diagnostics import did_you_mean
from methodsl.model.interface import Index
from methodsl.project.binding import Source
from methodsl.project.context import Context
from methodsl.project.table import Column, Ints, Mask
from methodsl.project.timeline import Timeline, read_timeline
from methodsl.project.typed import is_error
from methodsl.project.wording import MOST, likewise, quoted, rows_of, short
from methodsl.runtime.spelling import fold

MAX_NUMBERED = 100_000


@dataclass(eq=False)
class Keyed:
    """A source with its rows placed. Only the rows that are `kept` give values.

    A row is kept if it has a value, its keys are sound, and it touches the period.
    """

    source: Source
    timeline: Timeline | None
    kept: Mask
    positions: dict[str, Ints]

    def label(self, row: int) -> str:
        """A row's keys in words."""
        words = [column.text(row) for column in dict.fromkeys(self.source.keys.values())]
        if line := self.timeline:
            words.append(line.label_of(row, line.inferred))
        return ", ".join(words)


def place_in_time(context: Context, source: Source) -> Keyed:
    """Read a source's times, and leave out the rows outside the period."""
    table = source.table
    used = np.zeros(len(table), bool)
    for each in source.fields:
        used |= each.column.filled()
    if not source.times:
        return Keyed(source, None, used, {})
    line = read_timeline(context, table, source.times, used)
    inside, kept = line.touches_period(context), used
    if not inside[1:].all() or not line.codes.all():
        _spoil(context, source, np.flatnonzero(used & ~line.valid[line.codes]))
        outside = np.flatnonzero(used & (line.valid & ~inside)[line.codes])
        if len(outside) and not context.example:
            period = f"the period {context.calendar.first} to {context.calendar.last}"
            what = rows_of(table, outside)
            if not table.in_file:
                what = f"`{source.fields[0].value.name}` for {line.column.text(0)}"
            cause = f"Left out as outside {period}: {what}."
            span = table.at(line.column, outside[0])
            if source.is_override:
                context.say("outside-period", cause, span, "Set a time within the period.")
            else:
                context.say("outside-period", cause, span, severity="note")
        kept = used & inside[line.codes]
    return Keyed(source, line, kept, {})


def _spoil(context: Context, source: Source, rows: Ints) -> None:
    """Mark the inputs that lose most of their rows. Of the others, any gaps are worth telling."""
    for each in source.fields if len(rows) else ():
        filled = each.column.filled()
        if 2 * np.count_nonzero(filled[rows]) > np.count_nonzero(filled):
            context.faulty.add(each.value.name)


def settle_members(context: Context, sources: Sequence[Keyed]) -> None:
    """Fill in `context.members`, and each source's positions."""
    for name, index in context.interface.indexes.items():
        keyed = [each for each in sources if name in each.source.keys]
        own = [each for each in keyed if not each.source.is_override]
        lists = [
            each for each in own if _is_list(each.source) and each.source.keys[name].codes.any()
        ]
        members = list(index.members) or (
            _gather(context, index, lists or own)
            or list(index.default_members)
            or _gather(context, index, keyed)
        )
        if members:
            context.members[name] = members
        where = "the methodology"
        if lists and not index.members:
            span = lists[0].source.table.span
            where = f"the sheet `{span.sheet}`" if span.sheet else f"`{span.file}`"
        known = _Known(index, members)
        for each in keyed:
            _position(context, each, known, where)


def _is_list(source: Source) -> bool:
    is_whole = source.may_list and not source.table.is_part
    return is_whole and not source.times and len(set(source.keys.values())) == 1


def _whole(text: str) -> str | None:
    match = re.fullmatch(r"([-+]?\d{1,9})(?:\.0*)?", fold(text))
    return str(int(match[1])) if match else None


def _in_order(column: Column, rows: Mask | None) -> Iterable[str]:
    codes = column.codes if rows is None else column.codes[rows]
    first = np.full(len(column.texts), len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    order = np.argsort(first)[: np.count_nonzero(first < len(codes))]
    return (column.texts[code] for code in order.tolist() if code)


def _gather(context: Context, index: Index, sources: Sequence[Keyed]) -> list[str]:
    found: dict[str, str] = {}
    usual = {fold(member): member for member in index.default_members}
    for each in sources:
        # A row with no values still names its member, or a sum would go on without it.
        line, rows = each.timeline, None
        if line and not each.kept.all():
            rows = line.touches_period(context)[line.codes]
        for text in _in_order(each.source.keys[index.name], rows):
            if not is_error(text):
                found.setdefault(fold(text), usual.get(fold(text)) or " ".join(text.split()))
    if not index.numbered:
        return list(found.values())
    numbers = [int(whole) for text in found if (whole := _whole(text))]
    if numbers and max(numbers) - min(numbers) >= MAX_NUMBERED:
        cause = f"`{index.name}` runs from {min(numbers)} to {max(numbers)}."
        mend = f"A numbered index has {MAX_NUMBERED:,} members at most."
        context.say("over-limit", cause, sources[0].source.keys[index.name].span, mend)
        context.faulty.add(index.name)
        return []
    return [str(n) for n in range(min(numbers, default=0), max(numbers, default=-1) + 1)]


class _Known:
    def __init__(self, index: Index, members: list[str]) -> None:
        self.index, self.members = index, members
        self.exact = {member: at for at, member in enumerate(members)}
        self.folded: dict[str, int] = {}
        for member, at in self.exact.items():
            self.folded[fold(member)] = -1 if fold(member) in self.folded else at

    def position(self, text: str) -> int:
        if self.index.numbered:
            return self.exact.get(_whole(text) or "", -1)
        return self.exact[text] if text in self.exact else self.folded.get(fold(text), -1)


def _position(context: Context, keyed: Keyed, known: _Known, where: str) -> None:
    name, source = known.index.name, keyed.source
    column, table = source.keys[name], source.table
    lookup = np.array([-1, *map(known.position, column.texts[1:])], np.int32)
    keyed.positions[name] = positions = lookup[column.codes]
    if positions.min(initial=0) >= 0:
        return
    lost = np.flatnonzero((positions < 0) & (keyed.kept | (_is_list(source) & (column.codes > 0))))
    _spoil(context, source, lost)
    keyed.kept = keyed.kept & (positions >= 0)
    if name in context.faulty:
        return
    codes = list(dict.fromkeys(column.codes[lost].tolist()))
    for code in codes[:MOST]:
        rows, text = lost[column.codes[lost] == code], column.texts[code]
        span, more = table.at(column, rows[0]), likewise(table, rows)
        if not text:
            mend = f"Give each row its {column.header}; a blank is not taken from the row above."
            context.say("missing-key", f"This row has values but no `{name}`.{more}", span, mend)
            continue
        mend = f"The members come from {where}: {quoted(known.members)}."
        if known.index.numbered or is_error(text):
            mend = "Its members are whole numbers." if known.index.numbered else "Mend the cell."
        else:
            mend = did_you_mean(text, known.members[:5000], mend)
        cause = f"`{short(text)}` is not a member of `{name}`.{more}"
        context.say("unknown-member", cause, span, mend)
    if rest := [column.texts[code] for code in codes[MOST:]]:
        rows = lost[np.isin(column.codes[lost], codes[MOST:])]
        cause = f"Nor are {quoted(rest)} members of `{name}`, in {rows_of(table, rows)}."
        mend = f"The members come from {where}."
        context.say("unknown-member", cause, table.at(column, rows[0]), mend)
