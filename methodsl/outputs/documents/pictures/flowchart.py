"""A decision as a flowchart: the questions in one column, and the verdicts to their right.

An arrow that skips a question runs down a lane on the left, so that it crosses no box.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field

from methodsl.model.interface import Interface, Value
from methodsl.outputs.documents.markup import clean
from methodsl.outputs.documents.pictures.svg import GREY, INK, Canvas, wrap
from methodsl.outputs.documents.tree import Figure
from methodsl.outputs.wording import one_line

_COLOURS = {
    "step": ("#eaf1f3", "#1f4e5f"),
    "accept": ("#e4f3e6", "#2c6e3b"),
    "reject": ("#fbe9e7", "#a3362a"),
}
_OFF = "#fff", "#b4bfc4"
_QUESTION, _VERDICT, _BETWEEN, _LINE, _GAP, _LANE = 290, 210, 52, 17, 32, 14


@dataclass(eq=False)
class _Node:
    kind: str
    text: str
    ways: dict[str, _Node] = field(default_factory=dict)
    taken: str = ""
    is_reached: bool = False
    left: float = 0
    middle: float = 0
    width: float = _QUESTION

    @property
    def lines(self) -> list[str]:
        return wrap(self.text, self.width - 24)

    @property
    def half(self) -> float:
        return max(len(self.lines) * _LINE + 16, 42) / 2


def flowchart(model: Interface, decision: Value, path: Mapping[str, bool] | None = None) -> Figure:
    """With a `path`, which has the answer at each step taken, the rest is drawn faintly."""
    column, beside = _arrange(_nodes(model, decision, path or {}))
    after = dict(itertools.pairwise(column))
    jumps = [
        (node, answer, way)
        for node in column
        for answer, way in node.ways.items()
        if way in column and (way is not after.get(node) or len(set(node.ways.values())) == 1)
    ]
    lanes = _lanes(column, jumps)
    left, bottom = 4 + bool(lanes) * (34 + _LANE * (max(lanes.values(), default=0))), 4.0
    for node in column:
        side = beside.get(node, node)
        side.left, side.width = left + _QUESTION + _BETWEEN, _VERDICT
        node.left, node.width = left, _QUESTION
        half = max(node.half, side.half)
        node.middle = side.middle = bottom + half
        bottom += 2 * half + _GAP
    canvas, nodes = Canvas(), [*column, *beside.values()]
    arrows = [(node, answer, way) for node in column for answer, way in node.ways.items()]
    for node, answer, way in sorted(arrows, key=lambda arrow: arrow[0].taken == arrow[1]):
        lane = left - 34 - _LANE * lanes[way] if (node, answer, way) in jumps else None
        _arrow(canvas, node, answer, lane, path is not None)
    for node in nodes:
        _box(canvas, node, path is not None)
    title = one_line(decision.description) or decision.name
    size = left + _QUESTION + _BETWEEN + _VERDICT + 4, bottom - _GAP + 4
    return canvas.figure(title, *size, _mermaid(nodes, path is not None))


def _nodes(model: Interface, decision: Value, path: Mapping[str, bool]) -> _Node:
    steps = {name: model.values[name] for name in decision.steps}
    nodes = {
        name: _Node("step", one_line(step.description) or name.rpartition(".")[2])
        for name, step in steps.items()
    }
    nodes[decision.steps[0]].is_reached = True
    for name, step in steps.items():
        for answer, way in ("yes", step.yes), ("no", step.no):
            assert way is not None
            text = f"{way.kind.title()}{': ' * bool(way.text)}{one_line(way.text)}"
            node = nodes[way.text] if way.kind == "step" else _Node(way.kind, text)
            nodes[name].ways[answer] = node
            if path.get(name.rpartition(".")[2]) == (answer == "yes"):
                nodes[name].taken, node.is_reached = answer, True
    return nodes[decision.steps[0]]


def _arrange(first: _Node) -> tuple[list[_Node], dict[_Node, _Node]]:
    """The column, in which every arrow points down; and the verdict beside each question."""
    waits: dict[_Node, int] = {}
    waiting = [first]
    while waiting:
        for way in waiting.pop().ways.values():
            waiting += [way] * (way not in waits)
            waits[way] = waits.get(way, 0) + 1
    column, beside, waiting = [], {}, [first]
    while waiting:
        column.append(node := waiting.pop())
        ways = list(reversed(node.ways.values()))
        if verdicts := [way for way in ways if way.kind != "step"]:
            beside[node] = max(verdicts, key=lambda way: way.kind == "reject")
            ways.remove(beside[node])
        for way in ways:
            waits[way] -= 1
            waiting += [way] * (not waits[way])
    return column, beside


def _lanes(column: list[_Node], jumps: list[tuple[_Node, str, _Node]]) -> dict[_Node, int]:
    """The arrows to one question share a lane, and the shortest run innermost."""
    spans: dict[_Node, set[int]] = {}
    for node, _, way in jumps:
        spans.setdefault(way, set()).update(range(column.index(node), column.index(way) + 1))
    lanes: dict[_Node, int] = {}
    for way in sorted(spans, key=lambda way: len(spans[way])):
        taken = {lane for other, lane in lanes.items() if spans[other] & spans[way]}
        lanes[way] = next(lane for lane in itertools.count() if lane not in taken)
    return lanes


def _arrow(canvas: Canvas, node: _Node, answer: str, lane: float | None, has_path: bool) -> None:
    way, is_taken = node.ways[answer], node.taken == answer
    colour = INK if is_taken else _OFF[1] if has_path else GREY
    if lane is not None:
        start, (x, y) = node.middle + (0 if answer == "yes" else 15), (way.left, way.middle - 13)
        points = [(node.left, start), (lane, start), (lane, y), (x - 6, y)]
        label = node.left - 16, start - 8
    elif way.left > node.left:
        x, y = way.left, way.middle
        points, label = [(x - _BETWEEN, y), (x - 6, y)], (x - _BETWEEN / 2 - 3, y - 10)
    else:
        x, y = node.left + _QUESTION / 2, way.middle - way.half
        start = node.middle + node.half
        points, label = [(x, start), (x, y - 6)], (x + 19, start + 12)
    is_down = points[-1][0] == x
    canvas.line(points, colour, stroke_width=2.4 if is_taken else 1.2)
    head = [(x - 4.5, y - 9), (x + 4.5, y - 9)] if is_down else [(x - 9, y - 4.5), (x - 9, y + 4.5)]
    canvas.area([(x, y), *head], colour)
    canvas.text(*label, answer, fill=INK if is_taken else GREY)


def _box(canvas: Canvas, node: _Node, has_path: bool) -> None:
    is_faint = has_path and not node.is_reached
    fill, edge = _OFF if is_faint else _COLOURS[node.kind]
    size = {"width": node.width, "height": 2 * node.half, "rx": 3 if node.kind == "step" else 16}
    thickness = 2.4 if has_path and node.is_reached else 1.2
    top = node.middle - node.half
    canvas.add("rect", x=node.left, y=top, fill=fill, stroke=edge, stroke_width=thickness, **size)
    for count, line in enumerate(node.lines):
        y = node.middle + (count - (len(node.lines) - 1) / 2) * _LINE
        canvas.text(node.left + node.width / 2, y, line, fill=GREY if is_faint else INK)


def _mermaid(nodes: list[_Node], has_path: bool) -> str:
    names, lines = {node: f"n{count}" for count, node in enumerate(nodes)}, ["flowchart TD"]
    for node, name in names.items():
        text = "".join(c if c.isalnum() or c in " ,?'" else f"#{ord(c)};" for c in clean(node.text))
        shape = f'["{text}"]' if node.kind == "step" else f'(["{text}"])'
        lines.append(f"  {name}{shape}:::{node.kind if node.is_reached or not has_path else 'off'}")
    for node, name in names.items():
        for answer, way in node.ways.items():
            arrow = "==>" if node.taken == answer else "-->"
            lines.append(f"  {name} {arrow}|{answer}| {names[way]}")
    classes = {**_COLOURS, "off": _OFF} if has_path else _COLOURS
    for kind, (fill, edge) in classes.items():
        lines.append(f"  classDef {kind} fill:{fill},stroke:{edge},color:{INK}")
    return "\n".join(lines)
