"""Values that depend on themselves: a recurrence if only on their past, and otherwise an error."""

from __future__ import annotations

import graphlib
import itertools
from collections.abc import Iterator

from methodsl.check.context import Context
from methodsl.diagnostics import Label
from methodsl.model import expr as e
from methodsl.model.methodology import Recurrence


def find_cycles(cx: Context) -> None:
    """Fill `cx.recurrences`. The formulas of a true cycle are reported and dropped."""
    reads = {name: _reads(formula, {}, []) for name, formula in cx.formulas.items()}
    graph = {
        name: [ref.name for ref, _ in refs if ref.name in reads] for name, refs in reads.items()
    }
    declared = {name: place for place, name in enumerate(cx.values)}
    for group in _knots(graph):
        group.sort(key=declared.__getitem__)
        shared = [index for index in cx.values[group[0]].indexes if cx.is_ordered(index)]
        orders = ((index, _step_order(cx, group, index, reads)) for index in shared)
        found = next(((index, order) for index, order in orders if order), None)
        if found:
            cx.recurrences.append(Recurrence(index=found[0], names=found[1]))
        else:
            _report(cx, group, graph)
            for name in group:
                del cx.formulas[name]


Read = tuple[e.Ref, dict[e.Expr, e.Expr]]
"""A value that is read, and for each variable that runs `before` another, that other one."""


def _reads(expr: e.Expr, earlier: dict[e.Expr, e.Expr], found: list[Read]) -> list[Read]:
    parts = e.children(expr)
    match expr:
        case e.Ref():
            found.append((expr, earlier))
        case e.Op("given" | "evidenced", (e.Ref(args=members),)):
            parts = list(members)
        case e.Reduce(order=e.Order("before", pivot, None)):
            earlier = {**earlier, expr.loops[0].var: pivot}
    for part in parts:
        _reads(part, earlier, found)
    return found


def _step_order(
    cx: Context, group: list[str], index: str, reads: dict[str, list[Read]]
) -> tuple[str, ...]:
    """The order to compute a group in at each member of `index`, or () if there is none."""
    if any(index not in cx.values[name].indexes for name in group):
        return ()
    place = {name: cx.values[name].indexes.index(index) for name in group}
    same_step: dict[str, list[str]] = {name: [] for name in group}
    for name in group:
        now = e.Var(cx.values[name].variables[place[name]], index)
        for ref, earlier in reads[name]:
            if ref.name in place:
                when = ref.args[place[ref.name]]
                if when == now:
                    same_step[name].append(ref.name)
                elif when != e.Op("previous", (now,)) and earlier.get(when) != now:
                    return ()
    try:
        return tuple(graphlib.TopologicalSorter(same_step).static_order())
    except graphlib.CycleError:
        return ()


def _report(cx: Context, group: list[str], graph: dict[str, list[str]]) -> None:
    start = next((name for name in group if cx.values[name].span.file == cx.source.file), group[0])
    paths, members = {start: [start]}, set(group)
    waiting = [start]
    for name in waiting:
        if start in graph[name]:
            break
        for used in graph[name]:
            if used in members and used not in paths:
                paths[used] = [*paths[name], used]
                waiting.append(used)
    chain = [*paths[name], start]
    labels = [Label(cx.values[a].span, f"needs {b}") for a, b in itertools.pairwise(chain[:9])]
    cause = f"`{start}` depends on itself: {' → '.join(chain)}."
    mend = "Take one link out. For the value of the period before, use `previous(…, first = …)`."
    cx.report("cycle", cx.values[start].span, cause, mend, *labels)


def _knots(graph: dict[str, list[str]]) -> Iterator[list[str]]:
    """The strongly connected components that hold a cycle, by Kosaraju's two sweeps."""
    users: dict[str, list[str]] = {name: [] for name in graph}
    for name, used in graph.items():
        for other in used:
            users[other].append(name)
    seen: set[str] = set()
    finished = [name for root in graph for name in _finishing(root, graph, seen)]
    seen.clear()
    for root in reversed(finished):
        group = list(_finishing(root, users, seen))
        if len(group) > 1 or (group and root in graph[root]):
            yield group


def _finishing(root: str, graph: dict[str, list[str]], seen: set[str]) -> Iterator[str]:
    stack = [] if root in seen else [(root, iter(graph[root]))]
    seen.add(root)
    while stack:
        following = next((name for name in stack[-1][1] if name not in seen), None)
        if following is None:
            yield stack.pop()[0]
        else:
            seen.add(following)
            stack.append((following, iter(graph[following])))
