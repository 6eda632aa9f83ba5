"""The formula of each declaration, checked against its declared type."""

from __future__ import annotations

from dataclasses import replace

from methodsl.check.bindings import settle_bindings
from methodsl.check.branches import fitted
from methodsl.check.context import Context
from methodsl.check.decisions import check_decision, declare_steps
from methodsl.check.declarations import name_of, plausible_by_choice
from methodsl.check.expressions import dispatch
from methodsl.check.literals import as_lone, in_declared_unit, is_within
from methodsl.check.measures import for_members
from methodsl.check.scope import Scope
from methodsl.check.typed import expect, typed_as
from methodsl.check.watches import watch_evidence, watch_plausible
from methodsl.diagnostics import Span
from methodsl.model import expr as e
from methodsl.model.interface import Value
from methodsl.syntax import tree


def check_formulas(cx: Context) -> None:
    """Equations, constants, defaults, conditions, decisions, evidence and bindings."""
    for found in cx.each("decision"):
        declare_steps(cx, found)
    for found in cx.each("parameter", "monitored", "constant", "equation", "require", "warn"):
        if value := cx.values.get(found.name.text):
            _formula(cx, found, value)
            if plausible_by_choice(cx, found, value.type):
                watch_plausible(cx, value, found.all("plausible"))
    for found in cx.each("decision"):
        check_decision(cx, found)
    for found in cx.each("parameter", "monitored", "record"):
        name, attribute = found.name.text, found.get("evidence")
        is_declared = name in cx.values or name in cx.records
        if attribute and is_declared and (scope := _own_scope(cx, found)):
            watch_evidence(scope, name, attribute)
    for found in cx.each("require", "warn", "decision"):
        for word in found.listed("guards"):
            cx.value(word)
    bound: dict[str, e.Expr] = {}
    for use in cx.each("use"):
        for part in use.parts:
            name = f"{name_of(use).text}.{part.name.text}"
            if formula := _binding(cx, name, part):
                bound[name] = formula
    settle_bindings(cx, bound)


def check_default(cx: Context, value: Value, number: e.Number, span: Span) -> None:
    """Report a typed default that the value's own range forbids."""
    if value.range and not is_within(number.value, value.range):
        cause = f"The default of `{value.name}` lies outside its range, {value.range.text}."
        cx.report("bad-range", span, cause, "Change the default or the range.")


def _scope(cx: Context, binders: list[tuple[tree.Word, str]]) -> Scope | None:
    scope: Scope | None = Scope(cx, dispatch)
    for variable, index in binders:
        scope = scope and scope.with_loop(variable, index)
    return scope


def _own_scope(cx: Context, found: tree.Declaration) -> Scope | None:
    return _scope(cx, [(b.variable or b.index, b.index.text) for b in found.binders])


def _formula(cx: Context, found: tree.Declaration, value: Value) -> None:
    default = found.get("default")
    node = default.expression if default else found.expression
    if node is None:
        is_excused = found.broken or value.name in cx.formulas or cx.is_spoilt(value.name)
        if value.kind == "constant" and not is_excused:
            cause = f"The constant `{value.name}` has no value."
            mend = "Add `=` and its value, or give it a column in a `table`."
            cx.report("no-value", found.name.span, cause, mend)
        return
    lone = as_lone(node) if default or value.kind == "constant" else None
    formula: e.Expr | None
    if lone and value.type.kind == "number":
        if formula := in_declared_unit(cx, lone, value.type.unit):
            check_default(cx, value, formula, node.span)
    else:
        scope = _own_scope(cx, found)
        formula = _checked(scope, node, value, (found.type or found.name).span) if scope else None
    if formula is None:
        return
    cx.formulas[value.name] = formula
    cx.written[value.name] = default.text if default else found.written
    varying = [name for name in e.names_in(formula) if not _is_constant(cx, name)]
    if value.kind == "constant" and varying:
        cause = f"The constant `{value.name}` depends on `{varying[0]}`, which is not a constant."
        cx.report("wrong-kind", found.name.span, cause, "Make it an `equation`.")


def _is_constant(cx: Context, name: str) -> bool:
    return name in cx.values and cx.values[name].kind == "constant"


def _checked(scope: Scope, node: tree.Node, value: Value, declared: Span) -> e.Expr | None:
    cx = scope.cx
    if value.kind in ("require", "warn"):
        found = expect(cx, scope.infer(node), "boolean", "A condition")
    else:
        target = typed_as(cx, value.type, e.Ref(value.name), declared)
        members = {loop.var.index: name for name, loop in scope.loops.items()}
        target = replace(target, unit=for_members(cx, target.unit, members))
        doing = f"`{value.name}` is declared to be {{target}}, but this is {{found}}."
        found = fitted(scope, node, target, doing)
    return found.expr if found else None


def _binding(cx: Context, name: str, part: tree.Declaration) -> e.Expr | None:
    """`bind X[y] = …` makes an equation of a used methodology's input."""
    value = cx.values.get(name)
    if value is None or part.expression is None or not value.is_input:
        return None
    indexes = [binder.index.text for binder in part.binders if binder.variable]
    if len(part.binders) != len(value.indexes) or indexes not in ([], list(value.indexes)):
        letters = ", ".join(f"{index.rpartition('.')[2][0]} in {index}" for index in value.indexes)
        right = f"{part.name.text}[{letters}]" if letters else part.name.text
        cause = f"These are not the indexes of `{name}`."
        cx.report("index-count", part.name.span, cause, f"Write `bind {right} = …`.")
        return None
    variables = [binder.variable or binder.index for binder in part.binders]
    scope = _scope(cx, list(zip(variables, value.indexes, strict=True)))
    formula = _checked(scope, part.expression, value, part.name.span) if scope else None
    if formula:
        cx.written[name] = part.written
        cx.change(name, variables=tuple(word.text for word in variables), span=part.name.span)
    return formula
