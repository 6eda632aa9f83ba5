"""`methodsl diff`."""

from __future__ import annotations

import enum
from pathlib import Path
from typing import Annotated

import typer

from methodsl.bundled import locate
from methodsl.cli.common import FAILED, Json, complain, print_answer, worst_status
from methodsl.diagnostics import MethodslError


class Form(enum.StrEnum):
    """How the changes are printed."""

    TEXT = "text"
    MARKDOWN = "markdown"
    JSON = "json"


def command(
    old: Annotated[str, typer.Argument(metavar="OLD", help="A .meth file, or a bundled id.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Its revision.")],
    project: Annotated[
        Path | None,
        typer.Option("--project", metavar="PROJECT", help="Run this project under both versions."),
    ] = None,
    form: Annotated[
        Form, typer.Option("--format", help="Print it as text, markdown or json.")
    ] = Form.TEXT,
    as_json: Json = False,
) -> None:
    """Say what a revision means: what changed, what is only rewritten, and what it reaches."""
    from methodsl.analysis.revisions.changes import Revision
    from methodsl.analysis.revisions.effects import effects_of
    from methodsl.check import check_file
    from methodsl.outputs.revisions import Comparison
    from methodsl.project import load_project

    as_json = as_json or form == Form.JSON
    try:
        comparison = Comparison(Revision(*(check_file(locate(own)).unwrap() for own in (old, new))))
        if project:
            before, after, effects = effects_of(comparison.revision, load_project(project))
            comparison = Comparison(comparison.revision, (before, after), effects)
    except MethodslError as error:
        complain(error.diagnostics, as_json=as_json)
        raise typer.Exit(FAILED) from None
    found = {
        d.message: d for run in comparison.runs for d in run.diagnostics if d.severity == "error"
    }
    if as_json:
        print_answer(comparison.to_json(), found.values())
    else:
        complain(found.values())
        print(comparison.markdown() if form == Form.MARKDOWN else comparison.text())
    raise typer.Exit(worst_status(comparison.runs))
