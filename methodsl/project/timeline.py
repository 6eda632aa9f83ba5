"""The interval of time that each row of a table is for."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np

from methodsl.diagnostics import Diagnostic
from methodsl.project import dates
from methodsl.project.context import Context
from methodsl.project.settings import DateOrder
from methodsl.project.table import Column, Ints, Mask, Table, distinct
from methodsl.project.typed import Refusal, doubtful_date
from methodsl.project.wording import date_order_mend, likewise, short
from methodsl.runtime.periods import Calendar
from methodsl.runtime.spelling import fold

DAY = 86400
TIME_KEYS = ("year", "half-year", "quarter", "month", "day", "date", "hour", "time")
"""The headers of time columns, coarsest first."""

MONTHS_IN = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
SECONDS_IN = {"week": 7 * DAY, "day": DAY, "hour": 3600}
_LONGEST_MONTH = 31 * DAY
_EXAMPLES = {"year": "2007", "half-year": "2007-H1", "quarter": "2007-Q1", "month": "2007-01"}
_EXAMPLES |= dict.fromkeys(("day", "date"), "2007-01-31")
_EXAMPLES |= dict.fromkeys(("hour", "time"), "2007-01-31 23:00")


@dataclass(eq=False)
class Timeline:
    """Row `r` is for the time from `start[codes[r]]` to `end[codes[r]]`, in seconds since 1970.

    The step is `months` or `seconds` long. It is `inferred` where the rows have only time stamps,
    which may as well be the moments of samples. `uneven` says why they can be nothing else.
    """

    column: Column
    codes: Ints
    start: Ints
    end: Ints
    valid: Mask
    months: int = 0
    seconds: int = 0
    inferred: bool = False
    has_clock: bool = False
    uneven: Diagnostic | None = None

    @property
    def step(self) -> str:
        """The step in words."""
        return step_name(self.length) or f"{self.seconds / 60:g} minutes"

    @property
    def length(self) -> int:
        """Roughly how many seconds the step has, as `length_of` counts them."""
        return self.months * _LONGEST_MONTH or self.seconds

    def touches_period(self, context: Context) -> Mask:
        """Which of the times are valid, and at least in part within the period."""
        touches: Mask = self.valid & (self.end > context.opens) & (self.start < context.closes)
        return touches

    def label(self, start: int, as_sample: bool = False) -> str:
        """The name of the interval that starts then."""
        text = str(np.datetime64(int(start), "s")).replace("T", " ")
        if self.months and not as_sample:
            return text[:4] if self.months == 12 and not self.inferred else text[:7]
        return text.removesuffix(":00") if self.has_clock else text[:10]

    def label_of(self, row: int, as_sample: bool = False) -> str:
        """The name of a row's interval."""
        return self.label(self.start[self.codes[row]], as_sample)


def length_of(step: str) -> int:
    """Roughly how many seconds a step has, for comparing it with another."""
    return MONTHS_IN.get(step, 0) * _LONGEST_MONTH or SECONDS_IN[step]


def step_name(length: int) -> str:
    """The step of that length, or "" if none has a name."""
    return next((step for step in (*MONTHS_IN, *SECONDS_IN) if length_of(step) == length), "")


def _add_months(seconds: Ints, months: int) -> Ints:
    """The same day and time, so many months later."""
    first = seconds.astype("M8[s]").astype("M8[M]")
    later = (first.astype(np.int64) + months).astype("M8[M]")
    moved: Ints = seconds + (later.astype("M8[s]") - first.astype("M8[s]")).astype(np.int64)
    return moved


def read_timeline(context: Context, table: Table, keys: dict[str, Column], used: Mask) -> Timeline:
    """Read a table's time columns. Faults in the rows that are `used` are reported."""
    key, column = _joined(context.calendar, keys)
    plain = dates.plain_times(column.texts[1:]) if key in ("hour", "time") else None
    if plain is not None and column.codes.all() and (key == "time" or not (plain % 3600).any()):
        grain, start, valid = key, np.append(0, plain), np.arange(len(column.texts)) > 0
    else:
        grain, start, valid = _starts(context, table, key, column, used)
    has_clock = grain == "hour" or bool((start[valid] % DAY).any())
    line = Timeline(column, column.codes, start, start, valid, has_clock=has_clock)
    step = table.settings.step if grain in ("date", "time") else grain
    if step:
        line.months, line.seconds = MONTHS_IN.get(step, 0), SECONDS_IN.get(step, 0)
    else:
        line.inferred = True
        _infer_step(table, line, by_clock=has_clock or (key == "time" and valid.sum() == 1))
    line.end = _add_months(start, line.months) if line.months else start + line.seconds
    return line


def _starts(
    context: Context, table: Table, key: str, column: Column, used: Mask
) -> tuple[str, Ints, Mask]:
    """What the rows are for; and for each text its start, and whether it could be read."""
    meanings = [_meanings(context.calendar, key, text) for text in column.texts]
    orders = [table.settings.dates] if table.settings.dates else dates.settle(meanings)
    found: dict[int, dates.Stamp] = {}
    refused: dict[int, Refusal] = {}
    for code, meaning in enumerate(meanings):
        try:
            found[code] = _one(
                context, table, key, column.texts[code], dates.choose(meaning, orders)
            )
        except Refusal as refusal:
            refused[code] = refusal
    grain = _grain(key, [stamp.grain for stamp in found.values()])
    zone = next((stamp.zone for stamp in found.values()), "")
    for code, stamp in found.items():
        if misfit := _misfit(stamp, grain, zone):
            cause = f"The {key} `{short(column.texts[code])}` {misfit[0]}."
            refused[code] = Refusal("bad-date", cause, misfit[1])
    valid = np.array([code not in refused for code in range(len(meanings))])
    if len(refused) > 1 or not column.codes.all():
        _report(context, table, column, refused, np.flatnonzero(used & ~valid[column.codes]))
    start = np.zeros(len(meanings), np.int64)
    start[list(found)] = [_floor(context.calendar, stamp, grain) for stamp in found.values()]
    return grain, start, valid


def _misfit(stamp: dates.Stamp, grain: str, zone: str) -> tuple[str, str] | None:
    """How a time is unlike the others of its column, if it is, and the mend."""
    if stamp.zone != zone:
        return "is in another time zone", "Give all times by one clock, with no daylight saving."
    if stamp.grain in MONTHS_IN and stamp.grain != grain:
        mend = f"Write it like {_EXAMPLES[grain]}, or put such rows in a table of their own."
        return f"names a whole {stamp.grain}", mend
    if grain == "hour" and (stamp.start.minute or stamp.start.second):
        return "is not on the hour", "For readings at other times, call the column `time`."
    return None


def _report(
    context: Context, table: Table, column: Column, refused: dict[int, Refusal], rows: Ints
) -> None:
    kinds = np.zeros(len(column.texts), "U20")
    kinds[list(refused)] = [refusal.code for refusal in refused.values()]
    of_rows = kinds[column.codes[rows]]
    for kind in np.unique(of_rows):
        alike = rows[of_rows == kind]
        refusal = refused[int(column.codes[alike[0]])]
        context.diagnostics.append(refusal.at(table.at(column, alike[0]), likewise(table, alike)))


def _one(
    context: Context, table: Table, key: str, text: str, meanings: list[dates.Stamp]
) -> dates.Stamp:
    if text and len(meanings) == 1:
        return meanings[0]
    said = f"The {key} is `{short(text)}`"
    if not text:
        mend = f"Give each row its {key}; a blank is not taken from the row above."
        raise Refusal("missing-key", f"This row has values but no {key}.", mend)
    if len(meanings) > 1:
        raise doubtful_date(said, meanings, date_order_mend(table))
    mend = f"Write it like {_EXAMPLES[key]}."
    if key == "year" and dates.split_year(text):
        mend = 'For years that span two calendar years, set `year_starts`, such as "04-01".'
    elif re.search(r"\b24(:00)+$", text):
        mend = "A time starts its interval, so the hours of a day are 00:00 to 23:00."
    elif dates.stamps(text):
        mend = "Its day and month are not in the order of the other dates. " + mend
    elif context.calendar.opening != (1, 1):
        mend += " Give it in one column, with its calendar year."
    raise Refusal("bad-date", f"{said}, which cannot be read as one.", mend)


def _meanings(calendar: Calendar, key: str, text: str) -> dict[DateOrder | None, dates.Stamp]:
    if key == "year" and (year := dates.split_year(text)):
        if calendar.opening == (1, 1) or year < 1:
            return {}
        return {None: dates.Stamp(dt.datetime(year, 1, 1), "year")}
    found = dates.stamps(text.removesuffix(".0"), key)
    if key == "year":
        return {order: s for order, s in found.items() if s.grain in ("year", "day", "time")}
    return found


def _grain(key: str, grains: list[dates.Grain]) -> str:
    """What the rows are for. Under `date` or `time`, the cells themselves may all name months."""
    if key in ("date", "time") and grains and all(grain in MONTHS_IN for grain in grains):
        return grains[0]
    return key


def _floor(calendar: Calendar, stamp: dates.Stamp, grain: str) -> int:
    start = stamp.start
    if grain == "year":
        early = stamp.grain != "year" and (start.month, start.day) < calendar.opening
        start = dt.datetime(max(start.year - early, 1), *calendar.opening)
    elif grain in MONTHS_IN:
        start = dt.datetime(start.year, start.month - (start.month - 1) % MONTHS_IN[grain], 1)
    elif grain == "day":
        start = dt.datetime(start.year, start.month, start.day)
    return int((start - dates.EPOCH).total_seconds())


def _infer_step(table: Table, line: Timeline, by_clock: bool) -> None:
    times = np.unique(line.start[line.valid])
    line.seconds = 3600 if by_clock else DAY
    if len(times) < 2:
        return
    months = times.astype("M8[s]").astype("M8[M]")
    into_month = times - months.astype("M8[s]").astype(np.int64)
    if not by_clock and not into_month.any():
        apart = int(np.gcd.reduce(np.diff(months.astype(np.int64))))
        line.months, line.seconds = apart if apart in MONTHS_IN.values() else 1, 0
        return
    lengths, counts = np.unique(np.diff(times), return_counts=True)
    usual, common = int(lengths[counts.argmax()]), int(np.gcd.reduce(lengths))
    if DAY % common == 0 or common == SECONDS_IN["week"]:
        line.seconds = common
    elif common % DAY == 0:
        line.seconds = DAY
    if (by_clock and usual != line.seconds) or usual % line.seconds:
        offsets, shares = np.unique(times % usual, return_counts=True)
        odd = line.valid & (line.start % usual != offsets[shares.argmax()])
        if len(rows := np.flatnonzero(odd[line.codes])):
            cause = (
                f"The time `{line.column.text(rows[0])}` breaks the table's usual step of "
                f"{usual / 60:g} minutes, so its intervals have no known length."
            )
            mend = "Mend the time" + (", or " + table.setting('step = "hour"')) * table.in_file
            span = table.at(line.column, rows[0])
            line.uneven = Diagnostic(
                "uneven-times", cause + likewise(table, rows), span, mend + "."
            )


def _joined(calendar: Calendar, keys: dict[str, Column]) -> tuple[str, Column]:
    """One column for a time that is spread over several, such as `year` and `month`."""
    order = [key for key in TIME_KEYS if key in keys]
    finest = keys[order[-1]]
    if len(order) == 1:
        return order[0], finest
    codes, combinations = distinct(*(keys[key].codes for key in order))
    texts = [
        _join(calendar, {key: keys[key].texts[code] for key, code in zip(order, each, strict=True)})
        for each in combinations
    ]
    joined = Column.of(finest.header, finest.span, texts)
    return order[-1], replace(finest, texts=joined.texts, codes=joined.codes[codes], numbers=None)


def _join(calendar: Calendar, parts: dict[str, str]) -> str:
    whole = ""
    for key, text in parts.items():
        word = fold(text)
        is_small = word.isdecimal() and len(word) < 3
        if key == "year":
            # Beside a month, a year that does not start in January could be of either kind.
            whole = text if calendar.opening == (1, 1) else f"{text}?"
        elif key in ("hour", "time") and (
            is_small or re.fullmatch(r"\d\d?:[\d:]+( ?[ap]m)?", word)
        ):
            whole = f"{whole} {text}{':00' * is_small}"
        elif key in ("quarter", "half-year") and len(word) < 3:
            whole = f"{whole}-{key[0]}{word[-1:]}"
        elif is_small or word.rstrip(".") in dates.MONTHS:
            whole = f"{re.sub('-[qh].$', '', whole)}-{text.zfill(2)}"
        elif key == "month" and (month := dates.stamps(text, key).get(None)):
            # With its day after it, `Jan-07` would read as the 7th of January of another year.
            whole = f"{month.start:%Y-%m}" if month.grain == "month" else text
        else:
            whole = text
    return whole if any(parts.values()) else ""
