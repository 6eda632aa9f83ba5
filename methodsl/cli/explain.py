"""`methodsl explain`."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Annotated

import typer

from methodsl.cli.common import (
    Json,
    ProjectFile,
    Settings,
    complain,
    print_answer,
    stop_unless_eligible,
)
from methodsl.diagnostics import Diagnostic


def command(
    project: ProjectFile,
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A value, or one cell of it: ER, or ER\\[2007].")
    ],
    depth: Annotated[
        int | None, typer.Option(min=0, help="How many levels to unfold: 3, or all with --json.")
    ] = None,
    terms: Annotated[
        int | None,
        typer.Option(min=1, help="How many terms of a sum to follow: 3, or all with --json."),
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Follow a result down to the data: each equation, its numbers, and each input's file and row.

    To see why a project is not eligible, name the condition that it fails.
    """
    from methodsl.engine.explaining import Explainer
    from methodsl.engine.projects import Computation, prepare
    from methodsl.engine.questions import cells_asked, parse_question
    from methodsl.outputs import explanations

    prepared = prepare(Path(project), settings or ())
    full, members = parse_question(prepared.interface, name)
    computation = Computation(prepared)
    if computation.result.failed and not (alone := Computation(prepared, [full])).result.failed:
        computation = alone  # what is missing has no bearing on this value
    if prepared.interface.values[full].kind not in ("require", "decision", "step"):
        stop_unless_eligible(computation.result, as_json=as_json)
    roots = cells_asked(computation, full, members)
    explainer = Explainer(computation, terms or (None if as_json else 3))
    levels = depth if depth is not None else explanations.MAX_DEPTH if as_json else 3
    shown = roots if as_json else roots[: max(12, terms or 0)]
    trees = explanations.grow(explainer, shown, min(levels, explanations.MAX_DEPTH))
    written, notes = explainer.model.written, list(computation.result.diagnostics)
    if as_json:
        if depth is None and not explanations.is_whole(trees):
            cause = "The tree is too large to give whole. The steps marked `cut` are not unfolded."
            notes.append(Diagnostic("over-limit", cause, None, "Explain those.", "warning"))
        steps = [explanations.tree_json(tree, written) for tree in trees]
        print_answer({"eligible": computation.result.eligible, "explained": steps}, notes)
        return
    complain(note for note in notes if note.severity != "error" and note.code != "no-evidence")
    print(explanations.tree_text(trees, written, shutil.get_terminal_size((100, 24)).columns))
    if len(shown) < len(roots):
        more, first = len(roots) - len(shown), trees[0].step.title
        print(f"\n… and {more:,} more cells. Name one, as in {first}.")
    if not explanations.is_whole(trees):
        print("\nTo unfold a step marked …, explain it, or raise --depth.")
