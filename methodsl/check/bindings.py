"""What changes in a used methodology's formulas once `bind` makes equations of its inputs."""

from __future__ import annotations

from dataclasses import replace

from methodsl.check.context import Context
from methodsl.check.logic import is_with_zero
from methodsl.model import expr as e
from methodsl.model.interface import Value
from methodsl.model.methodology import passed_on


def settle_bindings(cx: Context, bound: dict[str, e.Expr]) -> None:
    """Give each bound input its formula, and mend whatever took it for one that is typed in."""
    if not bound:
        return
    cx.formulas.update(bound)
    for name in bound:
        cx.change(name, kind="equation", bound=True, has_default=False, optional=False)
        cx.change(name, absent_is_zero=False, evidence="")
        for watches in cx.values, cx.formulas:  # no project states it, so none cites evidence
            watches.pop(f"{name}.evidence", None)
    cx.formulas = {name: _settled(cx, bound, formula) for name, formula in cx.formulas.items()}


def _settled(cx: Context, bound: dict[str, e.Expr], expr: e.Expr) -> e.Expr:
    expr = e.map_children(expr, lambda part: _settled(cx, bound, part))
    match expr:
        case e.Op("given", (e.Ref(name) as cell,)) if name in bound:
            source = passed_on(cx.values, bound, cell)
            if source and _may_be_absent(cx.values[source.name]):
                return e.Op("given", (source,))
            return e.Fixed(True)
        case e.Op("evidenced", (e.Ref(name) as cell,)) if name in bound:
            if source := passed_on(cx.values, bound, cell):
                return e.Op("evidenced", (e.Ref(source.name),))
        case e.Compare(left=left, right=right) if not is_with_zero(left, right):
            names = [side.name for side in (left, right) if isinstance(side, e.Ref)]
            if any(name in bound and cx.values[name].type.kind == "number" for name in names):
                return replace(expr, near=True)
    return expr


def _may_be_absent(value: Value) -> bool:
    return not value.has_default and (value.optional or value.absent_is_zero)
