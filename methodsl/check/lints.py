"""Things that are allowed, but are more often slips."""

from __future__ import annotations

from collections.abc import Iterable

from methodsl.check.context import Context
from methodsl.check.shares import lint_shares
from methodsl.diagnostics import Label
from methodsl.model import expr as e
from methodsl.model.interface import Declared, Value

_WATCHES = (".evidence", ".plausible")
_LENGTHS = {"year": "duration(y) / 365 [day/year]", "month": "duration(m) / 30.4375 [day/month]"}


def lint(cx: Context) -> None:
    """Runs only on a file with no errors, whose formulas are all there."""
    written = {name: found for name, found in cx.formulas.items() if not name.endswith(_WATCHES)}
    _unused(cx, written.values())
    parts = (part for formula in written.values() for part in e.walk(formula))
    tests_whole = any(isinstance(part, e.Op) and part.op == "is_whole" for part in parts)
    for name, formula in written.items():
        if (value := cx.values[name]).span.file == cx.source.file:
            lint_shares(cx, value, formula)
            if not tests_whole:
                _whole_periods(cx, value, formula)
    _repeated_ids(cx)


def _unused(cx: Context, formulas: Iterable[e.Expr]) -> None:
    used = {name for formula in formulas for name in e.names_in(formula)}
    used.update(name for chart in cx.charts.values() for name in (*chart.values, *chart.marks))
    for found in cx.each("parameter", "monitored", "constant"):
        value = cx.values[found.name.text]
        is_reported = value.result or (value.monitoring and value.monitoring.id)
        if value.name not in used and not is_reported:
            cause = f"No formula uses `{value.name}`."
            mend = "Use it or remove it. If it is only to be monitored, give it an `id`."
            cx.report("unused", value.span, cause, mend, severity="warning")


def _repeated_ids(cx: Context) -> None:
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


def _whole_periods(cx: Context, value: Value, expr: e.Expr) -> None:
    """A rate times `1 year` would give a part of a year the amount of a whole one."""
    index = value.time_index
    if index not in ("year", "month") or value.type.unit in ("year", "month"):
        return
    if isinstance(expr, e.Op) and expr.op == "*":
        ones = (own for own in expr.args if isinstance(own, e.Number) and own.text == "1")
        if any(cx.system.parse(one.unit) == cx.system.parse(index) for one in ones):
            cause = (
                f"`{value.name}` counts a whole {index}, even if the period has only a part of it."
            )
            mend = f"Multiply by `{_LENGTHS[index]}` instead, or `require` `is_whole(…)`."
            cx.report("whole-period", value.span, cause, mend, severity="warning")
    if not (isinstance(expr, e.Op) and expr.op == "exp"):
        for part in e.children(expr):
            _whole_periods(cx, value, part)
