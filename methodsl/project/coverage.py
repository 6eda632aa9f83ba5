"""Whether finer readings cover their cell: every interval of a sum, enough samples of a mean."""

from __future__ import annotations

import numpy as np

from methodsl.diagnostics import Diagnostic, listing
from methodsl.model.interface import Value
from methodsl.project.context import Context
from methodsl.project.pile import Pile, unflatten
from methodsl.project.table import Ints, Mask
from methodsl.project.timeline import MONTHS_IN, SECONDS_IN, Timeline, length_of, step_name
from methodsl.project.wording import MOST


def _bounds(context: Context, value: Value, cells: Ints) -> tuple[Ints, Ints]:
    """When each of these cells opens and closes."""
    edges, at = context.edges(value), np.zeros(len(cells), np.intp)
    if value.time_index:
        positions = unflatten(cells, context.shape(value))
        at = positions[value.indexes.index(value.time_index)].astype(np.intp)
    return edges[at], edges[at + 1]


def _name(context: Context, value: Value, cell: int) -> str:
    positions = unflatten(np.array([cell]), context.shape(value))
    return context.cell(value, (int(at[0]) for at in positions))


def check_gaps(context: Context, value: Value, pile: Pile, firsts: Ints) -> Mask:
    """Which cells of a sum lack an interval. The error waits until the cell is needed."""
    opens, closes = _bounds(context, value, pile.cell[firsts])
    short: Mask = np.add.reduceat(pile.end - pile.start, firsts) < closes - opens
    if value.name in context.faulty or not short.any():
        return short
    lasts, cells = np.append(firsts[1:], len(pile.cell)), np.flatnonzero(short)
    told = []
    for cell in cells[:MOST]:
        entries = slice(firsts[cell], lasts[cell])
        starts = np.append(opens[cell], np.maximum.accumulate(pile.end[entries]))
        ends = np.append(pile.start[entries], closes[cell])
        holes = np.flatnonzero(ends > starts)
        series, _ = pile.reading(int(firsts[cell]))
        line = series.keyed.timeline
        if line is None or not len(holes):
            continue
        name = _name(context, value, int(pile.cell[firsts[cell]]))
        told.append(f"{name} has no reading for {_stretches(line, starts[holes], ends[holes])}.")
        if len(told) == 1:
            series, reading = pile.reading(min(firsts[cell] + holes[0], lasts[cell] - 1))
            span = series.span(reading)
            mend = f"A total needs every {line.step}. "
            mend += "Add the readings, with 0 where there was none."
            if line.inferred and line.step == "day":
                mend += " If each row is for a month, name the time column `month`."
    if told:
        if len(cells) > MOST:
            told.append(f"{len(cells) - MOST:,} more of its totals have gaps.")
        fault = Diagnostic("gap-in-readings", " ".join(told), span, mend)
        context.when_needed.setdefault(value.name, []).append(fault)
    return short


def _stretches(line: Timeline, starts: Ints, ends: Ints) -> str:
    """Stretches of time in words, each by its first and its last interval."""
    runs = []
    for start, end in zip(starts[:MOST], ends[:MOST], strict=True):
        first, last = line.label(start), line.label(max(start, end - (line.seconds or 1)))
        runs.append(first if first == last else f"{first} to {last}")
    if len(starts) > MOST:
        runs.append(f"{len(starts) - MOST:,} more stretches")
    return listing(runs)


def _months_between(start: Ints, end: Ints) -> Ints:
    first, last = (times.astype("M8[s]").astype("M8[M]") for times in (start, end))
    early = end - last.astype("M8[s]").astype(int) < start - first.astype("M8[s]").astype(int)
    months: Ints = (last - first).astype(np.int64) - early
    return months


def check_sampling(context: Context, value: Value, pile: Pile, firsts: Ints) -> None:
    """Warn of cells in which some interval that the methodology asks for has no reading.

    A reading for a longer interval, such as a month's mean of daily samples, counts for all of it.
    """
    asked = value.monitoring.interval if value.monitoring else None
    if asked is None or value.name in context.faulty:
        return
    months, seconds, length = MONTHS_IN.get(asked, 0), SECONDS_IN.get(asked, 0), length_of(asked)
    for series in pile.series:
        line = series.keyed.timeline
        if line and not series.samples and not series.direct and line.length > length:
            months, seconds, length = line.months, line.seconds, line.length
    opens, closes = _bounds(context, value, pile.cell[firsts])
    opened = np.repeat(opens, np.diff(firsts, append=len(pile.cell)))
    if months:
        slot = _months_between(opened, pile.start) // months
        needed = _months_between(opens, closes) // months
    else:
        slot, needed = (pile.start - opened) // seconds, (closes - opens) // seconds
    fresh = np.diff(slot, prepend=-1) != 0
    fresh[firsts] = True
    got = np.add.reduceat(fresh.astype(np.int64), firsts)
    whole = pile.end[firsts] - pile.start[firsts] == closes - opens
    cells = np.flatnonzero((got < needed) & ~whole)
    if not len(cells):
        return
    step = step_name(length) or "interval"
    told = [
        f"{_name(context, value, int(pile.cell[firsts[cell]]))} has readings in {got[cell]:,} of "
        f"{needed[cell]:,} {step}s"
        for cell in cells[:MOST]
    ]
    more = f" So it is with {len(cells) - MOST:,} more." * (len(cells) > MOST)
    cause = f"The methodology asks for a reading every {asked}, but {listing(told)}.{more}"
    series, reading = pile.reading(int(firsts[cells[0]]))
    mend = "Add the missing readings, or explain the deviation in the monitoring report."
    fault = Diagnostic("too-few-samples", cause, series.span(reading), mend, "warning")
    context.when_needed.setdefault(value.name, []).append(fault)
