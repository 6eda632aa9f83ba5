"""A declaration's row of the monitoring table."""

from __future__ import annotations

import re

from methodsl.check.context import Context
from methodsl.model.interface import Interval, Monitoring
from methodsl.syntax.attributes import INHERITED, MONITORING
from methodsl.syntax.tree import Declaration

_INTERVALS: dict[Interval, str] = {
    "year": r"(?<!half-)yearly|(?<!semi-)annual(ly)?|(each|every|once a) year",
    "half-year": r"half-yearly|semi-?annual(ly)?|twice a year|every six months",
    "quarter": r"quarterly|(each|every|once a) quarter|every three months",
    "month": r"monthly|(each|every|once a) month",
    "week": r"weekly|(each|every|once a) week",
    "day": r"daily|(each|every|once a) day",
    "hour": r"hourly|(each|every|once an) hour",
}
"""The words for each, longest first."""


def read_monitoring(cx: Context, found: Declaration) -> Monitoring | None:
    """The row of anything `monitored`, of a `record`, and of whatever else has one of its columns.

    If `frequency` names several intervals ("hourly, recorded monthly"), the longest counts.
    """
    stated = {own.name.text: own.text for own in found.attributes}
    columns = {name: stated[name] for name in MONITORING if stated.get(name)}
    if not columns and found.keyword not in ("monitored", "record"):
        return None
    shared = {name: cx.header.text(name) for name in INHERITED} if cx.header else {}
    frequency = columns.get("frequency", "").casefold()
    named = (name for name, words in _INTERVALS.items() if re.search(rf"\b({words})\b", frequency))
    return Monitoring(**{**shared, **columns}, interval=next(named, None))
