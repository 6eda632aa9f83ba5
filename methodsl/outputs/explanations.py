"""The tree from a result down to the data, as text and as JSON."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from methodsl.diagnostics import Span, listing
from methodsl.diagnostics.render import place, printable
from methodsl.engine.explaining import Cell, Explainer, Selection, Step, reason_text
from methodsl.model import expr as e
from methodsl.model.text import show
from methodsl.outputs.numbers import shown, with_unit
from methodsl.outputs.wording import one_line
from methodsl.project import Origins

MAX_WORK = 200_000
MAX_DEPTH = 200
DIGITS = 8
_MOST_MEMBERS = 12
_MARKS = {"default": "default", "constant": "constant", "absent": "not given, so zero"}


@dataclass
class Branch:
    """A step and its parts. If it is `repeated` they are elsewhere, and if `cut` nowhere."""

    step: Step
    parts: list[Branch] = field(default_factory=list)
    repeated: bool = False
    cut: bool = False

    @property
    def heading(self) -> str:
        """Such as `BE[2007] = 15,731.432 tCO2e`."""
        step = self.step
        if step.declared.kind == "step" and step.reasons:
            answer = step.reasons[-1].holds
            way = step.declared.yes if answer else step.declared.no
            end = f", so {way.kind}: {way.text}".rstrip(": ") if way and way.kind != "step" else ""
            return f"{step.title}: the answer is {shown(answer)}{end}"
        if step.declared.kind == "decision":
            return f"{step.title}: {'accepted' if step.value else 'rejected'}"
        mark = f" ({_MARKS[step.basis]})" if step.basis in _MARKS else ""
        return f"{step.title} = {with_unit(step.value, step.unit, DIGITS)}{mark}"


def grow(
    explainer: Explainer, roots: Sequence[Cell], depth: int = MAX_DEPTH, most: int = MAX_WORK
) -> list[Branch]:
    """The trees, level by level, so that each cell is unfolded once, as near the top as it can."""
    steps: dict[Cell, Step] = {}

    def branch(cell: Cell) -> Branch:
        if cell in steps:
            return Branch(steps[cell], repeated=bool(steps[cell].reads))
        steps[cell] = explainer.step(*cell)
        return Branch(steps[cell])

    trees = level = list(map(branch, roots))
    for below in itertools.count():
        for own in level:
            if own.step.reads and not own.repeated:
                own.cut = below >= depth or explainer.work >= most
                own.parts = [] if own.cut else list(map(branch, own.step.reads))
        if not (level := [part for own in level for part in own.parts]):
            break
    return trees


def is_whole(trees: Sequence[Branch]) -> bool:
    """Whether no part was left folded."""
    return not any(tree.cut or not is_whole(tree.parts) for tree in trees)


def facts(branch: Branch, written: dict[str, str]) -> Iterator[str]:
    """The lines under a step's heading."""
    step, declared = branch.step, branch.step.declared
    if step.origins:
        yield origins_text(step.origins)
    if step.basis in ("given", "absent") or branch.repeated:
        return
    number = f"equation {declared.number}, " * bool(declared.number)
    yield f"{one_line(declared.description)} ({number}{_short(declared.span)})".strip()
    formula = " ".join(written.get(declared.name, "").split())
    for reason in step.reasons:
        yield f"since {reason_text(reason)}"
    if declared.kind in ("step", "decision"):
        return
    if not isinstance(step.applied, e.Number | e.Fixed):
        yield f"= {show(step.applied) if step.applied and step.reasons else formula}"
    for selection in step.selections:
        yield selection_text(selection)
    if step.numbers and not isinstance(step.numbers, e.Number | e.Fixed):
        yield f"= {show(step.numbers)}"


def _short(span: Span) -> str:
    name = span.file if span.file.startswith("--set") else PurePath(span.file).name
    return place(Span(name, span.line, span.column * (span.sheet is not None), sheet=span.sheet))


def origins_text(origins: Origins) -> str:
    """Where a cell was given."""
    first, last = origins.readings[0], origins.readings[-1]
    if origins.count == 1 or not origins.rollup:
        typed = first.text if first.unit in first.text else f"{first.text} {first.unit}"
        return f"given as {typed} in {_short(first.span)}"
    others = f" to row {last.span.line}" if len(origins.readings) == origins.count else " on"
    is_one_table = len({(one.span.file, one.span.sheet) for one in origins.readings}) == 1
    others = others if is_one_table else ", and in other tables"
    return f"the {origins.rollup} of {origins.count:,} readings, from {_short(first.span)}{others}"


def selection_text(selection: Selection) -> str:
    """Which members a sum took."""
    over, count = selection.over, len(selection.members)
    indexes = " and ".join(loop.var.index for loop in over.loops)
    total = shown(selection.total, DIGITS)
    if count == selection.candidates:
        return f"the {over.op} over {indexes} takes all {count:,}, and is {total}"
    most = _MOST_MEMBERS if count < 500 else 3
    members = listing(["/".join(own) for own in selection.members], most=most)
    lead = f"the {over.op} over {indexes} takes {count:,} of {selection.candidates:,}"
    return f"{lead}{f' ({members})' * bool(count)}, and is {total}"


def tree_text(trees: Sequence[Branch], written: dict[str, str], width: int) -> str:
    """The trees, drawn with lines."""
    lines: list[str] = []

    def draw(branch: Branch, lead: str, margin: str) -> None:
        lines.append(
            lead + branch.heading + " (shown elsewhere)" * branch.repeated + " …" * branch.cut
        )
        bar = margin + ("│ " if branch.parts else "  ")
        for fact in facts(branch, written):
            room = max(40, width - len(bar))
            lines.extend(bar + line for line in textwrap.wrap(fact, room, subsequent_indent="  "))
        more = bool(branch.parts) * branch.step.left_out
        for count, part in enumerate(branch.parts, 1):
            is_last = count == len(branch.parts) and not more
            draw(
                part, margin + ("└─ " if is_last else "├─ "), margin + ("   " if is_last else "│  ")
            )
        lines.extend([f"{margin}└─ … and the cells of {more:,} smaller terms"] * bool(more))

    for tree in trees:
        draw(tree, "", "")
        lines.append("")
    return printable("\n".join(lines[:-1]))


def tree_json(branch: Branch, written: dict[str, str]) -> dict[str, Any]:
    """One tree. A `repeated` step has its parts where the same name and members stand in full."""
    step, declared = branch.step, branch.step.declared
    found: dict[str, Any] = {"name": declared.name, "members": step.members, "value": step.value}
    found |= {"unit": step.unit, "basis": step.basis, "repeated": branch.repeated}
    if branch.repeated:
        return found
    readings = step.origins.readings if step.origins else ()
    return found | {
        "description": one_line(declared.description),
        "source": {"file": declared.span.file, "line": declared.span.line},
        "formula": None if step.basis == "given" else written.get(declared.name),
        "numbers": show(step.numbers) if step.numbers else None,
        "cases": [
            {"condition": show(one.condition), "numbers": show(one.numbers), "holds": one.holds}
            for one in step.reasons
        ],
        "sums": [
            {
                "formula": show(one.over),
                "candidates": one.candidates,
                "value": one.total,
                "terms": [
                    {"members": m, "value": v} for m, v in zip(one.members, one.terms, strict=True)
                ],
            }
            for one in step.selections
        ],
        "rollup": step.origins.rollup if step.origins else None,
        "origins": [
            {"file": one.span.file, "sheet": one.span.sheet or None, "row": one.span.line or None}
            | {"column": one.span.column or None, "text": one.text, "unit": one.unit}
            | {"time": one.time or None, "value": one.value}
            for one in readings
        ],
        "cut": branch.cut,
        "parts": [tree_json(part, written) for part in branch.parts],
    }
