"""The cases and decision outcomes that no example reaches."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from methodsl.diagnostics import Diagnostic
from methodsl.model import expr as e
from methodsl.model.methodology import Methodology
from methodsl.model.text import show

Way = tuple[str, int, int]
"""A value, the site of a choice in its formula, and the case taken there."""


def unreached(model: Methodology, taken: Collection[Way]) -> Iterator[Diagnostic]:
    """One warning for each way through the file's own formulas. Ways inside it go unsaid."""
    for name, formula in model.formulas.items():
        yield from _ways(model, name, formula, taken)


def _ways(
    model: Methodology, name: str, expr: e.Expr, taken: Collection[Way]
) -> Iterator[Diagnostic]:
    if not isinstance(expr, e.Cases) or expr.style == "previous":
        for part in e.children(expr):
            yield from _ways(model, name, part, taken)
        return
    if expr.cases[0].span.file != model.file:
        return
    ends = [case.value for case in expr.cases] + [expr.otherwise] * (expr.otherwise is not None)
    for count, end in enumerate(ends):
        case, is_last = expr.cases[min(count, len(expr.cases) - 1)], count == len(expr.cases)
        if not is_last:
            yield from _ways(model, name, case.condition, taken)
        if end and (name, expr.site, count) in taken:
            yield from _ways(model, name, end, taken)
            continue
        if expr.style == "step":
            what = f"answers {'no' if is_last else 'yes'} at the step `{name}`"
        elif is_last:
            what = f"reaches the `{'else' if expr.style == 'if' else 'otherwise'}` of `{name}`"
        else:
            what = f"reaches the case `{show(case.condition)}` of `{name}`"
        mend = "Add an example that expects a value, a verdict or an error which rests on it."
        yield Diagnostic("unreached", f"No example {what}.", case.span, mend, "warning")
