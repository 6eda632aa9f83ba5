"""`methodsl run`."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from methodsl.cli.common import (
    Get,
    Json,
    Settings,
    complain,
    output_option,
    print_answer,
    print_json,
    worst_status,
    write_table,
)

if TYPE_CHECKING:
    from methodsl.engine.results import Result


def command(
    projects: Annotated[
        list[Path],
        typer.Argument(
            metavar="PROJECT...",
            help="Project files, or the folders that hold them.",
            readable=False,
        ),
    ],
    get: Get = None,
    settings: Settings = None,
    output: Annotated[
        Path | None, output_option("Also write all results as one table.", ".csv")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="How many projects to run at once; else one a core.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Send the projects to this Dask scheduler."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check that a project is eligible, and compute its results.

    Several projects run side by side and give one summary. One that fails stops no other.
    """
    from methodsl.engine.projects import run_project
    from methodsl.outputs.terminal import run_text

    if projects[1:] or scheduler:
        results = _many(projects, get or (), settings or (), jobs, scheduler)
    else:
        results = [run_project(projects[0], get or (), settings or ())]
    if output:
        from methodsl.outputs.summaries import portfolio_rows

        write_table(output, portfolio_rows(projects, results), ())
    if projects[1:]:
        _summarise(projects, results, as_json)
    elif as_json:
        print_json(results[0].to_json())
    else:
        complain(d for d in results[0].diagnostics if d.code != "eligibility-skipped")
        if not results[0].failed:
            print(run_text(results[0]))
    raise typer.Exit(worst_status(results))


def _many(
    paths: Sequence[Path],
    get: Sequence[str],
    settings: Sequence[str],
    jobs: int | None,
    scheduler: str | None,
) -> list[Result]:
    from rich.console import Console
    from rich.progress import track

    from methodsl.analysis.cluster import run_on_cluster
    from methodsl.analysis.portfolio import cores, run_here
    from methodsl.extras import require

    is_quiet, console = not sys.stderr.isatty(), Console(stderr=True)
    if scheduler:
        require("cluster", "distributed", purpose="`--scheduler`")
        done = run_on_cluster(paths, get, settings, scheduler, console.out)
    else:
        done = run_here(paths, get, settings, jobs or cores())
    found = dict(
        track(done, "Running", len(paths), console=console, transient=True, disable=is_quiet)
    )
    return [found[at] for at in range(len(paths))]


def _summarise(paths: Sequence[Path], results: Sequence[Result], as_json: bool) -> None:
    from methodsl.outputs.summaries import portfolio_text

    if as_json:
        each = [
            {"file": str(path), **own.to_json()} for path, own in zip(paths, results, strict=True)
        ]
        errors = [d for own in results for d in own.diagnostics if d.severity == "error"]
        print_answer({"projects": each}, errors)
        return
    for path, result in zip(paths, results, strict=True):
        if found := [own for own in result.diagnostics if own.severity != "note"]:
            print(f"== {path}", file=sys.stderr)
            complain(found)
    print(portfolio_text(paths, results))
