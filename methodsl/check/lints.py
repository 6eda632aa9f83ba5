"""Things that are allowed, but are more often slips."""

from __future__ import annotations

from methodsl.check.context import Context
from methodsl.diagnostics import Label
from methodsl.model import expr as e
from methodsl.model.interface import Declared, Value

_WATCHES = (".evidence", ".plausible")
_LENGTHS = {"year": "duration(y) / 365 [day/year]", "month": "duration(m) / 30.4375 [day/month]"}


def lint(cx: Context) -> None:
    """Runs only on a file with no errors, whose formulas are all there."""
    own = {name: formula for name, formula in cx.formulas.items() if not name.endswith(_WATCHES)}
    used = {name for formula in own.values() for name in e.names_in(formula)}
    used.update(name for chart in cx.charts.values() for name in (*chart.values, *chart.marks))
    for found in cx.each("parameter", "monitored", "constant"):
        value = cx.values[found.name.text]
        is_reported = value.result or (value.monitoring and value.monitoring.id)
        if value.name not in used and not is_reported:
            cause = f"No formula uses `{value.name}`."
            mend = "Use it or remove it. If it is only to be monitored, give it an `id`."
            cx.report("unused", value.span, cause, mend, severity="warning")
    has_whole = any(
        isinstance(p, e.Op) and p.op == "is_whole" for f in own.values() for p in e.walk(f)
    )
    for name, formula in own.items():
        if (value := cx.values[name]).span.file == cx.source.file:
            _large_fractions(cx, value, formula)
            if not has_whole:
                _whole_periods(cx, value, formula)
    rows: dict[str, Declared] = {}
    declared: list[Declared] = [*cx.indexes.values(), *cx.values.values(), *cx.records.values()]
    for row in declared:
        if "." not in row.name and row.monitoring and row.monitoring.id:
            first = rows.setdefault(row.monitoring.id, row)
            if first is not row:
                cause = f"`{first.name}` and `{row.name}` both have the id {row.monitoring.id}."
                mend = "Give each row of the monitoring table its own, such as 5a and 5b."
                label = Label(first.span, "first used here")
                cx.report("repeated-id", row.span, cause, mend, label, severity="warning")


def _large_fractions(cx: Context, value: Value, formula: e.Expr) -> None:
    """A bare number above 1, as a fraction's default or compared with one, lacks its % sign."""
    tests = (part for part in e.walk(formula) if isinstance(part, e.Compare))
    pairs = [pair for one in tests for pair in ((one.left, one.right), (one.right, one.left))]
    for cell, number in [*pairs, *[(e.Ref(value.name), formula)] * value.is_input]:
        other = cx.values.get(cell.name) if isinstance(cell, e.Ref) else None
        is_large = isinstance(number, e.Number) and not number.unit and number.value > 1
        if other and other.type.unit == "fraction" and is_large and isinstance(number, e.Number):
            cause = (
                f"`{other.name}` is a fraction, so {number.text} is {number.text} times the whole."
            )
            mend = f"Write `{number.text}%`, or declare it a `number`."
            cx.report("large-fraction", value.span, cause, mend, severity="warning")


def _whole_periods(cx: Context, value: Value, expr: e.Expr) -> None:
    """A rate times `1 year` would give a part of a year the amount of a whole one."""
    index = value.time_index
    if index not in ("year", "month") or value.type.unit in ("year", "month"):
        return
    if isinstance(expr, e.Op) and expr.op == "*":
        factors = (own for own in expr.args if isinstance(own, e.Number))
        if any(own.text == "1" and own.unit == index for own in factors):
            cause = (
                f"`{value.name}` counts a whole {index}, even if the period has only a part of it."
            )
            mend = f"Multiply by `{_LENGTHS[index]}` instead, or `require` `is_whole(…)`."
            cx.report("whole-period", value.span, cause, mend, severity="warning")
    if not (isinstance(expr, e.Op) and expr.op == "exp"):
        for part in e.children(expr):
            _whole_periods(cx, value, part)
