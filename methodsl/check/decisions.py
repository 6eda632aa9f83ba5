"""Decision trees. Each step becomes a value: whether the path from there ends in `accept`."""

from __future__ import annotations

import graphlib

from methodsl.check.context import Context, common_fields
from methodsl.check.declarations import BOOLEAN, is_usable_name
from methodsl.check.expressions import dispatch
from methodsl.check.scope import Scope
from methodsl.check.typed import expect
from methodsl.diagnostics import Label
from methodsl.model import expr as e
from methodsl.model.interface import Outcome, Value
from methodsl.syntax.tree import Declaration


def declare_steps(cx: Context, decision: Declaration) -> None:
    """Name the steps, so that they can lead to each other in any order."""
    steps: dict[str, Declaration] = {}
    for step in decision.parts:
        name = f"{decision.name.text}.{step.name.text}"
        if name in steps:
            first = Label(steps[name].name.span, "first declared here")
            cause = f"The step `{step.name.text}` is declared twice."
            cx.report("duplicate-name", step.name.span, cause, "Rename one.", first)
        elif step.name.text and is_usable_name(cx, step.name):
            steps[name] = step
            fields = {**common_fields(step), "description": step.text("question")}
            cx.values[name] = Value(
                name=name, span=step.name.span, kind="step", type=BOOLEAN, **fields
            )
    cx.change(decision.name.text, steps=tuple(steps))


def check_decision(cx: Context, decision: Declaration) -> None:
    """Each step's question and answers, then the shape of the whole."""
    name = decision.name.text
    steps = cx.values[name].steps
    if not steps:
        if not decision.broken:
            mend = "Add `step name: condition`, with `question:`, `yes:` and `no:` under it."
            cx.report("dead-end", decision.name.span, f"`{name}` has no steps.", mend)
        return
    parts = {f"{name}.{step.name.text}": step for step in reversed(decision.parts)}
    formulas = {step: _step(cx, name, parts[step]) for step in steps}
    ways = {step: (cx.values[step].yes, cx.values[step].no) for step in steps}
    if any(None in pair for pair in ways.values()):
        return
    leads = {
        s: [way.text for way in pair if way and way.kind == "step"] for s, pair in ways.items()
    }
    if _is_sound(cx, steps, leads):
        cx.formulas.update({step: formula for step, formula in formulas.items() if formula})
        cx.formulas[name] = e.Ref(steps[0])
        cx.written[name] = parts[steps[0]].name.text


def _step(cx: Context, decision: str, step: Declaration) -> e.Expr | None:
    name = f"{decision}.{step.name.text}"
    scope = Scope(cx, dispatch)
    site = next(scope.sites)
    test = step.expression and expect(cx, scope.infer(step.expression), "boolean", "A step's test")
    yes, no = (_outcome(cx, decision, step, answer) for answer in ("yes", "no"))
    cx.change(name, yes=yes, no=no)
    if not (test and yes and no):
        return None
    cx.written[name] = step.written
    then, otherwise = (
        e.Ref(way.text) if way.kind == "step" else e.Fixed(way.kind == "accept")
        for way in (yes, no)
    )
    return e.Cases("step", (e.Case(test.expr, then, test.span),), otherwise, site)


def _outcome(cx: Context, decision: str, step: Declaration, answer: str) -> Outcome | None:
    attribute = step.get(answer)
    if attribute is None:
        if not step.broken:
            cause = f"The step `{step.name.text}` does not say where `{answer}` leads."
            mend = f'Add `{answer}:` and a step\'s name, `accept "why"` or `reject "why"`.'
            cx.report("dead-end", step.name.span, cause, mend)
        return None
    word, *reason = attribute.words
    if word.text in ("accept", "reject"):
        text = " ".join(reason[0].text.split()) if reason else ""
        return Outcome(kind="accept" if word.text == "accept" else "reject", text=text)
    steps = cx.values[decision].steps
    if (target := f"{decision}.{word.text}") in steps and not reason:
        return Outcome(kind="step", text=target)
    known = ["accept", "reject", *(() if reason else (s.rpartition(".")[2] for s in steps))]
    mend = "Only `accept` and `reject` take a text." if reason else "Add that step."
    cx.unknown("dead-end", word, f"`{word.text}` leads nowhere in `{decision}`.", known, mend)
    return None


def _is_sound(cx: Context, steps: tuple[str, ...], leads: dict[str, list[str]]) -> bool:
    try:
        order = list(graphlib.TopologicalSorter(leads).static_order())
    except graphlib.CycleError as error:
        loop = error.args[1][::-1]
        cause = f"These steps go round in a loop: {' → '.join(s.rpartition('.')[2] for s in loop)}."
        mend = "Make one of the answers lead on, or to `accept` or `reject`."
        cx.report("decision-loop", cx.values[loop[0]].span, cause, mend)
        return False
    reached = {steps[0]}
    for step in reversed(order):
        reached.update(leads[step] if step in reached else ())
    led_to = {target for targets in leads.values() for target in targets}
    for step in steps:
        if step not in reached and step not in led_to:
            cause = f"No answer leads to the step `{step.rpartition('.')[2]}`."
            mend = "A decision starts at its first step. Lead to this one, or remove it."
            cx.report("unreachable-step", cx.values[step].span, cause, mend)
    return len(reached) == len(steps)
