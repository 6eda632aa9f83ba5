"""Names, and the members that pick one cell of a value."""

from __future__ import annotations

from dataclasses import replace

from methodsl.check.measures import choice_value, for_members, settled
from methodsl.check.scope import Scope, all_of
from methodsl.check.typed import Typed, matched, typed_as
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES, Value
from methodsl.model.text import show
from methodsl.syntax import tree


def reference(scope: Scope, node: tree.Reference) -> Typed | None:
    """A variable, or a value with a member for each of its indexes."""
    cx, name = scope.cx, node.name.text
    if name in scope.loops and not node.members:
        var = scope.loops[name].var
        return Typed(var, node.span, "member", index=var.index)
    choice_value(cx, name)
    value = cx.value(node.name, scope.loops)
    if value is None:
        return None
    if len(node.members) != len(value.indexes):
        _report_count(scope, node, value)
        return None
    places = zip(node.members, value.indexes, strict=True)
    members = all_of([_member(scope, member, value, index) for member, index in places])
    if members is None:
        return None
    args = tuple(member.expr for member in members)
    found = typed_as(cx, value.type, e.Ref(name, args), node.span)
    meant = dict(zip(value.indexes, map(show, args), strict=True))
    unit = settled(cx, for_members(cx, found.unit, meant), scope.known)
    return found if unit is found.unit else replace(found, unit=unit)


def period_of(scope: Scope, node: tree.PeriodOf) -> Typed | None:
    """`year of m`: the longer period that a shorter one lies in."""
    member, index = scope.infer(node.member), node.index.text
    if member is None:
        return None
    if not is_finer(member.index, index):
        cause = f"`{index} of` does not fit something that is {member}."
        mend = "It gives the longer period that a shorter one lies in, as in `year of m`."
        scope.cx.report("index-mismatch", node.span, cause, mend)
        return None
    return Typed(e.Op(index, (member.expr,)), node.span, "member", index=index)


def is_finer(fine: str, coarse: str) -> bool:
    """Whether both are time indexes, and the first has the shorter members."""
    both = fine in TIME_INDEXES and coarse in TIME_INDEXES
    return both and TIME_INDEXES.index(fine) > TIME_INDEXES.index(coarse)


def _member(scope: Scope, node: tree.Node, value: Value, index: str) -> Typed | None:
    cx = scope.cx
    if isinstance(node, tree.Reference) and not node.members:
        name = node.name.text
        if name not in scope.loops and name not in cx.values and not cx.is_spoilt(name):
            mend = f"Put `{name} in {index}` after the equation's name, or in a `sum(… for …)`."
            if fitting := [v for v, loop in scope.loops.items() if loop.var.index == index]:
                mend = f"Did you mean `{fitting[0]}`?"
            cx.report("unknown-name", node.span, f"`{name}` runs over nothing here.", mend)
            return None
    found = scope.infer(node)
    if found is None:
        return None
    if found.kind == "member" and found.index != index:
        given = show(found.expr)
        cause = f"`{value.name}` needs a member of {index} here, but `{given}` is {found}."
        mend = f"It is declared as `{value.name}[{', '.join(value.indexes)}]`."
        if is_finer(found.index, index):
            mend = f"Write `{index} of {given}`."
        elif is_finer(index, found.index):
            whole = f"{value.name}[{index[0]}] for {index[0]} in {index} of {given}"
            mend = f"Combine them, as in `sum({whole})`."
        cx.report("index-mismatch", node.span, cause, mend)
        return None
    target = Typed(found.expr, value.span, "member", index=index)
    return matched(cx, found, target, f"`{value.name}` needs {{target}}, but this is {{found}}.")


def _report_count(scope: Scope, node: tree.Reference, value: Value) -> None:
    running = {loop.var.index: name for name, loop in scope.loops.items()}
    members = ", ".join(running.get(index, index[0]) for index in value.indexes)
    right = f"{value.name}[{members}]" if members else value.name
    cause = f"`{value.name}` has no index."
    if value.indexes:
        cause = f"`{value.name}` has a value for each {' and '.join(value.indexes)}: say which."
    lacking = [index for index in value.indexes if index not in running]
    loops = ""
    for index in lacking:  # without `of`, each year would get the months of the whole period
        around = [name for coarse, name in running.items() if is_finer(index, coarse)]
        loops += f" for {index[0]} in {index}" + "".join(f" of {name}" for name in around[-1:])
    mend = f"Combine them, as in `sum({right}{loops})`." if lacking else f"Write `{right}`."
    scope.cx.report("index-count", node.span, cause, mend, replacement=None if lacking else right)
