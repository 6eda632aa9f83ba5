"""Things that are allowed, but are more often slips."""

from __future__ import annotations

from methodsl.check.context import Context
from methodsl.diagnostics import Label
from methodsl.model import expr as e
from methodsl.model.interface import Declared

_WATCHES = (".evidence", ".plausible")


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
