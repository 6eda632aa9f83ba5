"""Years, months, days and times as people write them. A doubtful order is never guessed."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from methodsl.project.settings import DateOrder
from methodsl.runtime.spelling import fold

Grain = Literal["year", "half-year", "quarter", "month", "day", "time"]
ORDERS: tuple[DateOrder, ...] = ("day first", "month first", "year first")
EPOCH = dt.datetime(1970, 1, 1)

_MONTH_NAMES = (
    "january jan janvier janv enero ene janeiro januar jän",
    "february feb février févr fév febrero fevereiro fev februar",
    "march mar mars marzo março märz mrz mär",
    "april apr avril avr abril abr",
    "may mai mayo maio",
    "june jun juin junio junho juni",
    "july jul juillet juil julio julho juli",
    "august aug août agosto ago",
    "september sep sept septembre septiembre setembro set",
    "october oct octobre octubre outubro out oktober okt",
    "november nov novembre noviembre novembro",
    "december dec décembre déc diciembre dic dezembro dez dezember",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|of|de)\b"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?", re.ASCII)
_ISO_TIME = re.compile(r"[12]\d{3}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?<=\d)t|,? |^)(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,]0+)?)?|(?= ?[ap]\.?m))"
    r"(?: ?([ap])\.?m\.?)? ?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_SPLIT_YEAR = re.compile(r"(?:fy ?)?(\d{4}) ?[-/] ?(\d\d|\d{4})")
_PART = re.compile(r"(?:(\d{4})[- /]?)?([qh])([1-4])(?:[- /]?(\d{4}))?")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")


class Stamp(NamedTuple):
    """The start of what a text names, and how finely it names it."""

    start: dt.datetime
    grain: Grain
    zone: str = ""

    @property
    def seconds(self) -> int:
        """Its start, since 1970."""
        return int((self.start - EPOCH).total_seconds())


def split_year(text: str) -> int | None:
    """The first year of `2018-19` or `2018/2019`."""
    match = _SPLIT_YEAR.fullmatch(fold(text))
    if match and int(match[2]) == (int(match[1]) + 1) % 10 ** len(match[2]):
        return int(match[1])
    return None


def stamps(text: str, want: str = "") -> dict[DateOrder | None, Stamp]:
    """What a text can mean: under None if that is plain, else under each order that can read it.

    `want` is "month" where the text should name a month, which settles `Jan-07`.
    """
    try:
        if _ISO.fullmatch(text) and "24:" not in text[11:14]:
            return {None: Stamp(dt.datetime.fromisoformat(text), "time" if text[10:] else "day")}
        text = fold(text)
        if _SERIAL.fullmatch(text):
            days = float(text.replace(",", "."))
            start = dt.datetime(1899, 12, 30) + dt.timedelta(seconds=round(days * 1440) * 60)
            return {None: Stamp(start, "time" if days % 1 else "day")}
        clock = _CLOCK.search(text)
        if not clock:
            return _days(text, want)
        since, zone = _since_midnight(clock), clock[5] or ""
        return {
            order: Stamp(day.start + since, "time", zone)
            for order, day in _days(text[: clock.start()], "").items()
            if day.grain == "day"
        }
    except (ValueError, OverflowError):
        return {}


def plain_times(texts: Sequence[str]) -> NDArray[np.int64] | None:
    """Seconds since 1970, if all are like `2007-01-31 23:00`. Far quicker than `stamps` on each."""
    if not all(map(_ISO_TIME.fullmatch, texts)):
        return None
    try:
        return np.array(texts, "M8[s]").astype(np.int64)
    except ValueError:
        return None


def settle(meanings: Iterable[dict[DateOrder | None, Stamp]]) -> list[DateOrder]:
    """The orders that read the most of a column's dates."""
    counts = dict.fromkeys(ORDERS, 0)
    for meaning in meanings:
        for order in meaning:
            if order:
                counts[order] += 1
    return [order for order in ORDERS if counts[order] == max(counts.values())]


def choose(meaning: dict[DateOrder | None, Stamp], orders: list[DateOrder]) -> list[Stamp]:
    """What a text can still mean, once the column's orders are known."""
    if len(meaning) == 1 and None in meaning:
        return [meaning[None]]
    return list(dict.fromkeys(meaning[order] for order in (None, *orders) if order in meaning))


def _since_midnight(clock: re.Match[str]) -> dt.timedelta:
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4] and not 1 <= hour <= 12:
        raise ValueError
    hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
    dt.time(hour, minute, second)  # refuses 24:00, which ends an interval and starts none
    return dt.timedelta(hours=hour, minutes=minute, seconds=second)


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _days(text: str, want: str) -> dict[DateOrder | None, Stamp]:
    if (part := _PART.fullmatch(text)) and bool(part[1]) != bool(part[4]):
        start = dt.datetime(int(part[1] or part[4]), 1, 1)
        if part[2] == "q":
            return {None: Stamp(start.replace(month=int(part[3]) * 3 - 2), "quarter")}
        return {None: Stamp(start.replace(month=int(part[3]) * 6 - 5), "half-year")}
    text = _FILLER.sub(
        "", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|[年月日]|(?<=\d{4})m(?=\d)", " ", text)
    )
    if re.fullmatch(r"\d{6}|\d{8}", text):
        text = f"{text[:4]} {text[4:6]} {text[6:]}"
    if re.search(r"[^\w\s,./'-]|^-", text):
        return {}
    parts = re.findall(r"\d+|[^\W\d]+", text)
    named = [at for at, part in enumerate(parts) if part in MONTHS]
    layouts: dict[DateOrder | None, str] = {}
    if len(parts) == 1 and len(parts[0]) == 4:
        layouts = {None: "y"}
    elif len(parts) == 2 and 4 in (len(p) for p in parts if p.isdigit()):
        layouts = {None: "ym" if len(parts[0]) == 4 and parts[0].isdigit() else "my"}
    elif len(parts) == 2 and want == "month":
        by_order: dict[DateOrder | None, str] = {"month first": "my", "year first": "ym"}
        layouts = {None: "ym" if named[0] else "my"} if named else by_order
    elif len(parts) == 3 and len(parts[0]) == 4 and parts[0].isdigit():
        layouts = {None: "ymd"}
    elif len(parts) == 3 and named == [0]:
        layouts = {None: "mdy"}
    elif len(parts) == 3 and named:
        layouts = {None: "dmy"}
    elif len(parts) == 3:
        layouts = {"day first": "dmy", "month first": "mdy", "year first": "ymd"}
    found = {}
    for order, layout in layouts.items():
        field = dict(zip(layout, parts, strict=True))
        month = field.get("m", "1")
        try:
            start = dt.datetime(
                _year(field["y"]), MONTHS.get(month) or int(month), int(field.get("d", 1))
            )
        except (ValueError, OverflowError):
            continue
        found[order] = Stamp(start, "day" if "d" in field else "month" if "m" in field else "year")
    return found
