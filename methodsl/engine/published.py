"""Comparing the figures that a project has published with those computed."""

from __future__ import annotations

from methodsl.diagnostics import Diagnostic
from methodsl.engine.cells import cell_mask, cell_name, cell_value, labels_of
from methodsl.engine.results import Comparison
from methodsl.project import Published
from methodsl.runtime.findings import findings_of
from methodsl.runtime.run import Run
from methodsl.runtime.stores import LAST_BITS
from methodsl.runtime.traces import Trace


def compare_published(run: Run, figure: Published) -> tuple[Comparison, Diagnostic | None]:
    """A figure is reproduced within its stated tolerance, or else to the digits written."""
    name, unit = figure.name, run.rules.values[figure.name].unit
    members, cell = labels_of(run, name, figure.positions), cell_value(run, name, figure.positions)
    computed = None if cell is None else float(cell)
    allowed = figure.rounding if figure.tolerance is None else figure.tolerance
    same = computed is not None and is_within(computed, figure.value, allowed)
    comparison = Comparison(name, members, unit, figure.value, computed, same)
    if same:
        return comparison, None
    cause = f"`{cell_name(name, members)}` is published as {figure.text}, but "
    if computed is None:
        faults = findings_of(Trace(run, {name: cell_mask(run, name, figure.positions)}))
        cause += " ".join(["cannot be computed.", *(fault.cause for fault in faults[:1])])
        mend = "Give what it needs, or remove it from `[published]`."
    else:
        unit, apart = f" {unit}" * (unit not in ("number", "fraction")), computed - figure.value
        share = f" ({abs(apart / figure.value):.2%})" if figure.value else ""
        way = "more" if apart > 0 else "less"
        cause += f"comes to {computed:,.9g}{unit}, which is {abs(apart):,.4g}{share} {way}."
        mend = "Check the figure and the inputs behind it. To allow for rounding, add `within`."
    return comparison, Diagnostic("not-reproduced", cause, figure.span, mend, "warning")


def is_within(computed: float, stated: float, allowed: float) -> bool:
    """Whether two numbers are no further apart than allowed, their last bits aside."""
    return abs(computed - stated) <= allowed + LAST_BITS * abs(stated)
