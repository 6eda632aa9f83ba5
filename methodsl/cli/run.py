"""`methodsl run`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from methodsl.cli.common import Json, ProjectFile, Settings, complain, print_json, status_of


def command(
    project: ProjectFile,
    get: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Compute just this value, and skip eligibility. May be repeated."
        ),
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Check that a project is eligible, and compute its results."""
    from methodsl.engine.projects import run_project
    from methodsl.outputs.terminal import run_text

    result = run_project(Path(project), get or (), settings or ())
    if as_json:
        print_json(result.to_json())
    else:
        complain(d for d in result.diagnostics if d.code != "eligibility-skipped")
        if not result.failed:
            print(run_text(result))
    raise typer.Exit(status_of(result))
