"""A report's calculations: each equation that the run needed, with the numbers put in."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from types import SimpleNamespace as View

import numpy as np

from methodsl.engine.cells import Positions
from methodsl.engine.explaining import Explainer, Reason, Step, adds_to, literal
from methodsl.engine.projects import Computation
from methodsl.engine.questions import needed_cells
from methodsl.model import expr as e
from methodsl.model.interface import Value
from methodsl.model.methodology import own_cell
from methodsl.outputs import explanations
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.markup import clean
from methodsl.outputs.documents.maths import boxes as b
from methodsl.outputs.documents.maths.breaking import equation
from methodsl.outputs.documents.maths.formulas import sign, unit_after_number
from methodsl.outputs.documents.views.entries import is_displayed
from methodsl.outputs.documents.views.terms import Glossary
from methodsl.outputs.numbers import visible_unit
from methodsl.project.table import distinct

MOST_YEARS, MOST_OTHERS, MOST_CASES, MOST_UNFOLDED = 30, 3, 50, 2_500


def workings(
    glossary: Glossary, computation: Computation, numbers: dict[str, str]
) -> Iterator[View]:
    """Every year of a value is worked out; with other indexes, a few cells and each case."""
    model, explainer = glossary.model, Explainer(computation, MOST_OTHERS)
    needs = computation.assessment.trace.needs
    for name, value in model.values.items():
        if name not in needs or not is_displayed(value, model.formulas.get(name)):
            continue
        cells = needed_cells(computation, name)
        most = MOST_YEARS if value.indexes == ("year",) else MOST_OTHERS
        steps = [explainer.step(name, cell) for cell in cells[:most]]
        for cell in _of_other_cases(explainer, value, cells, most):
            if _way(step := explainer.step(name, cell)) not in map(_way, steps):
                steps.append(step)
        more = len(cells) - len(steps)
        if not (steps := [step for step in steps if step.applied]):
            continue
        groups = [list(run) for _, run in itertools.groupby(steps, _way)]
        yield View(
            term=glossary.term(name),
            is_input=value.is_input,
            number=numbers.get(name, ""),
            cases=[_case(glossary, value, own, numbers.get(name, "")) for own in groups],
            more=more,
        )


def _of_other_cases(
    explainer: Explainer, value: Value, cells: list[Positions], shown: int
) -> list[Positions]:
    """Past the cells that are `shown`, the first for each new way that its conditions fall."""
    if len(cells) <= shown:
        return []
    tests = [
        case.condition
        for part in e.walk(explainer.model.formulas[value.name])
        if isinstance(part, e.Cases)
        for case in part.cases
        if {var.name for var in e.free_variables(case.condition)} <= set(value.variables)
    ]
    tests += [e.Op("given", (own_cell(value),))] * value.is_input
    if not tests:
        return []
    at = dict(zip(value.variables, np.array(cells).T, strict=True))
    ways, _ = distinct(*(np.logical_and(*explainer.prober.many(own, at)) * 1 for own in tests))
    firsts = np.sort(np.unique(ways, return_index=True)[1])
    return [cells[first] for first in firsts[firsts >= shown][:MOST_CASES].tolist()]


def _way(step: Step) -> object:
    """Two cases may give the same formula, and are still not the same reason for it."""
    return step.applied, [(reason.condition, reason.holds) for reason in step.reasons]


def _case(glossary: Glossary, value: Value, steps: list[Step], number: str) -> View:
    """Cells that took the same cases share one formula."""
    applied, head = steps[0].applied, glossary.head(value)
    assert applied is not None
    lines = [] if not e.names_in(applied) else [glossary.definition(value, head, applied)]
    for step in steps:
        head = glossary.symbol(value.name, [b.word(clean(own)) for own in step.members])
        result = glossary.formula(literal(step.value))
        result = (
            b.row(result, b.GAP, unit_after_number(step.unit))
            if visible_unit(step.unit)
            else result
        )
        sides = [b.row(sign("="), result)]
        if step.numbers and not isinstance(step.numbers, e.Number | e.Fixed):
            is_test = value.type.kind == "boolean"
            numbers = glossary.formula(step.numbers)
            sides.insert(0, b.row(sign("="), b.Fenced("(", numbers, ")") if is_test else numbers))
        lines.append(equation(head, *sides))
    first, *others = lines
    equations = [t.Equation(first, number), *map(t.Equation, others)]
    sums = [
        f"{', '.join(step.members)}{': ' * bool(step.members)}{explanations.selection_text(one)}"
        for step in steps
        for one in step.selections
        if len(one.members) < one.candidates
    ]
    reasons = [_reason(glossary, one, len(steps) == 1) for one in steps[0].reasons]
    return View(reasons=reasons, equations=equations, sums=list(dict.fromkeys(sums)))


def _reason(glossary: Glossary, reason: Reason, with_numbers: bool) -> list[t.Inline]:
    words: list[t.Inline] = [t.Math(glossary.formula(reason.condition, 60))]
    words.append(" holds" if reason.holds else " does not hold")
    if with_numbers and adds_to(reason):
        words += [" (", t.Math(glossary.formula(reason.numbers, 60)), ")"]
    return words


def trail(computation: Computation) -> list[t.Block]:
    """The tree of `explain` for each result, to unfold."""
    explainer = Explainer(computation, 12)
    results = reversed(computation.result_names)
    roots = [
        (name, cell) for name in results for cell in needed_cells(computation, name, MOST_YEARS)
    ]

    def folded(branch: explanations.Branch) -> t.Block:
        lines = list(explanations.facts(branch, explainer.model.written))
        lines += ["Unfolded elsewhere in this trail."] * branch.repeated
        lines += [f'To go on, run: methodsl explain PROJECT "{branch.step.title}"'] * branch.cut
        blocks: list[t.Block] = [t.Paragraph([clean(line)]) for line in lines]
        blocks += map(folded, branch.parts)
        if branch.parts and (more := branch.step.left_out):
            blocks.append(t.Paragraph([f"The cells of {more:,} smaller terms are left out."]))
        return t.Folded([clean(branch.heading)], blocks)

    return list(map(folded, explanations.grow(explainer, roots, 40, MOST_UNFOLDED)))
