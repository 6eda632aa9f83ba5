"""Numbers into their declared unit, and the check of their range."""

from __future__ import annotations

import numpy as np

from methodsl.model.interface import Range, Value
from methodsl.project.binding import Field
from methodsl.project.cells import Cells, report
from methodsl.project.context import Context
from methodsl.project.members import Keyed
from methodsl.project.numerals import convert, rounded
from methodsl.project.table import Floats, Ints, Mask
from methodsl.project.typed import Fit, Refusal, not_a_number
from methodsl.units import Conversion


def is_amount(value: Value) -> bool:
    """Whether its readings add up, as far as is known: a monitored number may, with no `rollup`."""
    if value.rollup:
        return value.rollup == "sum"
    return value.kind == "monitored" and value.type.kind == "number"


def steady_index(value: Value) -> str | None:
    """Its time index, if one value can hold for the whole period, as a share or a ratio can."""
    is_ratio = value.type.unit in ("fraction", "%") or "/" in value.type.unit
    return value.time_index if is_ratio and value.rollup != "sum" else None


def to_declared(
    context: Context, keyed: Keyed, each: Field, cells: Cells, wanted: Mask, intervals: bool
) -> tuple[Floats, dict[int, Fit]]:
    """A column's numbers in the declared unit, and how each of its units was converted."""
    value, table = each.value, keyed.source.table
    has_intervals = intervals and bool(keyed.timeline and (value.time_index or value.rollup))
    rates = has_intervals and is_amount(value)
    sound = wanted if cells.faulty is None else wanted & ~cells.faulty
    result, fits = cells.values, {}
    for code, unit in enumerate(cells.units):
        mask = sound if cells.unit_codes is None else sound & (cells.unit_codes == code)
        if not mask.any():
            continue
        try:
            fits[code] = fit = context.converter.fit(value, unit, rates)
        except Refusal as refusal:
            rows = np.flatnonzero(mask)
            if cells.unit_codes is None and table.in_file:
                context.diagnostics.append(refusal.at(each.column.span))
                cells.faulty = wanted.copy()
            else:
                report(context, table, each.column, cells, refusal, rows)
            continue
        if fit.conversion.factor == 1 and not fit.conversion.offset and not fit.per:
            continue
        result = result.copy() if result is cells.values else result
        rows = np.flatnonzero(mask)
        lengths = _lengths(context, keyed, fit.per, rows)
        for times in np.unique(lengths).tolist():
            some = rows[lengths == times] if fit.per else rows
            if times:
                conversion = Conversion(fit.conversion.factor * times, fit.conversion.offset)
                result[some] = convert(cells.values[some], conversion)
                continue
            cause = (
                f"`{value.name}` is a rate in `{unit}`, but {keyed.label(some[0])} is not a whole "
                "number of months within the period."
            )
            fault = Refusal("wrong-unit", cause, "Give the amount, or a rate per day or hour.")
            report(context, table, each.column, cells, fault, some)
        if len(huge := rows[np.isinf(result[rows])]):
            fault = not_a_number(value, each.column.text(huge[0]))
            report(context, table, each.column, cells, fault, huge)
    return result, fits


def _lengths(context: Context, keyed: Keyed, per: str, rows: Ints) -> Ints:
    """How many seconds, or whole months, of the period each row is for."""
    line = keyed.timeline
    if not per or not line:
        return np.ones(1, np.int64)
    period = context.opens, context.closes
    lengths = np.clip(line.end, *period) - np.clip(line.start, *period)
    if per == "month":
        lengths = np.where(lengths == line.end - line.start, line.months, 0)
    of_rows: Ints = lengths[line.codes[rows]]
    return of_rows


def check_range(
    context: Context,
    keyed: Keyed,
    each: Field,
    cells: Cells,
    values: Floats,
    wanted: Mask,
    direct: bool,
) -> None:
    """Report readings outside the range. Of the parts of a total, only a floor of 0 is known."""
    value = each.value
    if value.range is None:
        return
    low, high = value.range.low, value.range.high
    is_part = value.rollup == "sum" and not direct
    if is_part:
        low, high = low if low and low.value == 0 else None, None
    for bound, below in (low, True), (high, False):
        if bound is None:
            continue
        limit = rounded(bound.value)
        outside = values < limit if below else values > limit
        if bound.strict and not is_part:
            outside |= values == limit
        if not outside.any():
            continue
        outside &= wanted if cells.faulty is None else wanted & ~cells.faulty
        if len(rows := np.flatnonzero(outside)):
            refusal = _out_of_range(keyed, each, cells, value.range, values, int(rows[0]))
            report(context, keyed.source.table, each.column, cells, refusal, rows)


def _out_of_range(
    keyed: Keyed, each: Field, cells: Cells, allowed: Range, values: Floats, row: int
) -> Refusal:
    value, unit, typed = each.value, cells.unit(row), cells.typed(each.column, row)
    declared = "" if value.type.unit in ("fraction", "number") else value.type.unit
    if unit != declared:
        converted = f"{values[row]:.12g} {declared}".strip()
        typed += f" ({converted})"
    whose = f" for {keyed.label(row)}" if keyed.label(row) else ""
    limits = allowed.in_unit(value.type.unit)
    cause = f"`{value.name}`{whose} is {typed}, outside its range: {limits}."
    mend = "Check the value and its unit."
    if value.type.unit == "fraction" and not unit and 1 < values[row] <= 100:
        mend = "If it is a percentage, write `%` after it or `[%]` in the header."
    return Refusal("out-of-range", cause, mend)
