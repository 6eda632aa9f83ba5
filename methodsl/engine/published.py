"""Comparing the figures that a project has published with those computed."""

from __future__ import annotations

from methodsl.diagnostics import Diagnostic
from methodsl.engine.cells import cell_mask, cell_name, cell_value, labels_of
from methodsl.engine.results import Comparison
from methodsl.project import Published
from methodsl.runtime.findings import findings_of
from methodsl.runtime.run import Run
from methodsl.runtime.traces import Trace


def compare_published(run: Run, stated: Published) -> tuple[Comparison, Diagnostic | None]:
    """A figure is reproduced within its stated tolerance, or else to the digits written."""
    name, unit = stated.name, run.rules.values[stated.name].unit
    members, cell = labels_of(run, name, stated.positions), cell_value(run, name, stated.positions)
    computed = None if cell is None else float(cell)
    number, same = stated.figure.number, computed is not None and stated.figure.fits(computed)
    comparison = Comparison(name, members, unit, number, computed, same)
    if same:
        return comparison, None
    cause = f"`{cell_name(name, members)}` is published as {stated.text}, but "
    if computed is None:
        faults = findings_of(Trace(run, {name: cell_mask(run, name, stated.positions)}))
        cause += " ".join(["cannot be computed.", *(fault.cause for fault in faults[:1])])
        mend = "Give what it needs, or remove it from `[published]`."
    else:
        unit, apart = f" {unit}" * (unit not in ("number", "fraction")), computed - number
        share = f" ({abs(apart / number):.2%})" if number else ""
        way = "more" if apart > 0 else "less"
        cause += f"comes to {computed:,.9g}{unit}, which is {abs(apart):,.4g}{share} {way}."
        mend = "Check the figure and the inputs behind it. To allow for rounding, add `within`."
    return comparison, Diagnostic("not-reproduced", cause, stated.span, mend, "warning")
