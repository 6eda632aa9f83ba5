"""Rows of a table that are not data: totals, footnotes and repeats of the header."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from methodsl.project.binding import roles_of
from methodsl.project.cells import rough_numbers
from methodsl.project.context import Context
from methodsl.project.table import Column, Floats, Ints, Mask, Table
from methodsl.project.wording import rows_of, short
from methodsl.runtime.spelling import fold

_TOTAL = re.compile(
    r"\b(?:(?:sub|grand|annual|yearly)?[- ]?(?:totals?|totale|totaal)|sum|summe|suma|soma|gesamt"
    r"|average|avg|mean|all(?: \w+)?$|итого|tổng(?: cộng)?|jumlah|合计|总计|合計)\b"
)
_FOOTNOTE = re.compile(r"# |\*|```|(?:notes?|sources?|remarks?|nb|\w+ by) ?:", re.IGNORECASE)
_MOST_NAMES, _LONGEST_GROUP = 100, 10_000


def _where(column: Column, test: Callable[[str], object]) -> Mask | None:
    """The rows whose text passes a test, or None if none does."""
    passes = np.array([bool(text and test(text)) for text in column.texts])
    return passes[column.codes] if passes.any() else None


def without_notes(table: Table, header: Sequence[str]) -> Table:
    """Leave out footnotes, which fill only their first cell, and repeats of the header."""
    if len(table.columns) < 2:
        return table
    first, *others = table.columns
    notes = _where(first, _FOOTNOTE.match)
    if notes is not None:
        for column in others:
            notes &= ~column.filled()
    repeats = None
    for column in table.columns:
        own = header[column.span.column - 1].strip() if column.span.column <= len(header) else ""
        if own not in column.texts:
            repeats = None
            break
        same = column.codes == column.texts.index(own)
        repeats = same if repeats is None else repeats & same
    dropped = [rows for rows in (notes, repeats) if rows is not None and rows.any()]
    return table.take(np.flatnonzero(~np.logical_or.reduce(dropped))) if dropped else table


def without_totals(context: Context, table: Table) -> Table:
    """Leave out rows of totals. A member may be called Total too, so the sums must bear it out."""
    roles = roles_of(context.names, table)
    keys = [at for at, column in enumerate(table.columns) if roles[column] in ("time", "index")]
    times = [at for at in keys if roles[table.columns[at]] == "time"]
    amounts = [at for at, role in enumerate(roles.values()) if role in ("value", "unknown")]
    setting, size = table.settings.totals_row, len(table)
    if setting is False:
        return table
    for at in keys:
        column = table.columns[at]
        rows = _where(column, lambda text: not text[:3].isdigit() and _TOTAL.search(fold(text)))
        if rows is None or rows.all():
            continue
        is_timeless = any(not table.columns[time].codes[rows].any() for time in times)
        if at in times or is_timeless or _adds_up(table, amounts, rows, ~rows):
            table = _leave_out(context, table, column, np.flatnonzero(rows))
        elif len(likely := np.flatnonzero(_likely_totals(table, column, amounts, rows))):
            if not setting:
                _doubt(context, table, column, int(likely[0]))
            table = _leave_out(context, table, column, likely)
    if len(table) < size or (last := _last_row(table)) is None:
        return table
    is_keyless = keys and not any(table.columns[at].codes[last] for at in keys)
    rows = np.zeros(size, bool)
    rows[last] = True
    if setting or (is_keyless and last > 1 and _adds_up(table, amounts, rows, ~rows)):
        return _leave_out(context, table, None, np.array([last]))
    return table


def _last_row(table: Table) -> int | None:
    rows = range(len(table) - 1, max(len(table) - 100, 0) - 1, -1)
    return next((row for row in rows if any(c.text(row) for c in table.columns)), None)


def _likely_totals(table: Table, column: Column, amounts: list[int], named: Mask) -> Mask:
    """Of the rows `named` like totals, those with no other name, and subtotals that add up."""
    bare = _where(column, lambda text: _TOTAL.fullmatch(fold(text).strip(":")))
    likely = np.zeros(len(table), bool) if bare is None else named & bare
    others = np.flatnonzero(named & ~likely)
    if not len(others) or _adds_up(table, amounts, named & ~likely, ~named):
        return named
    codes, firsts = np.unique(column.codes[others], return_index=True)
    for at in amounts:
        for numbers in rough_numbers(table.columns[at]):
            closing = [_sums_rows_above(numbers, row) for row in others[firsts[:_MOST_NAMES]]]
            likely |= np.isin(column.codes, codes[:_MOST_NAMES][closing])
    return likely


def _sums_rows_above(numbers: Floats, row: int) -> bool:
    """Whether a number is the sum of two or more of those just above it."""
    above = numbers[max(row - _LONGEST_GROUP, 0) : row][::-1]
    with np.errstate(all="ignore"):
        sums = np.cumsum(above[np.abs(above) > 0])[1:]
        return bool(numbers[row] and (abs(sums - numbers[row]) <= 1e-3 * abs(numbers[row])).any())


def _adds_up(table: Table, amounts: list[int], rows: Mask, parts: Mask) -> bool:
    """Whether, in some column, these rows come to the sum of the `parts`, rounding aside."""
    for at in amounts:
        for numbers in rough_numbers(table.columns[at]):
            with np.errstate(all="ignore"):
                total, rest = np.nansum(numbers[rows]), np.nansum(numbers[parts])
                if total and abs(total - rest) <= 1e-3 * abs(total):
                    return True
    return False


def _doubt(context: Context, table: Table, column: Column, row: int) -> None:
    cause = (
        f"`{short(column.text(row))}` may be a member of `{column.header}`, or a row of totals "
        "that does not match all the other rows."
    )
    mend = "To say which, " + table.setting("totals_row = true", "totals_row = false") + "."
    context.say("ambiguous-total", cause, table.at(column, row), mend)


def _leave_out(context: Context, table: Table, column: Column | None, rows: Ints) -> Table:
    label = f"`{short(column.text(rows[0]))}`, " if column else ""
    cause = f"Left out as totals: {label}{rows_of(table, rows)}."
    context.say("left-out", cause, table.at(column, rows[0]), severity="note")
    return table.take(np.delete(np.arange(len(table)), rows))
