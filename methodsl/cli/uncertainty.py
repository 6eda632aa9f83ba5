"""`methodsl uncertainty`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from methodsl.cli.common import (
    Get,
    Json,
    ProjectFile,
    Settings,
    complain,
    ending_in,
    print_json,
    stop_unless_eligible,
)
from methodsl.files import write_file


def command(
    project: ProjectFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="X.html",
            help="Also write it with charts, as .html, .md, .docx or .pdf.",
            callback=ending_in(".html", ".md", ".docx", ".pdf"),
        ),
    ] = None,
    draws: Annotated[
        int, typer.Option(min=100, help="How many Monte Carlo draws to make.")
    ] = 10_000,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same draws.")] = 0,
    get: Get = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Give each result's 95% interval, and each input's share in it.

    The project file states the uncertainties, in a table named uncertainty.
    """
    from methodsl.analysis.uncertainty import uncertainty
    from methodsl.engine.projects import Computation, prepare
    from methodsl.outputs import uncertainty as shown
    from methodsl.outputs.documents.writing import document_files

    base = Computation(prepare(Path(project), settings or ()), get or ())
    stop_unless_eligible(base.result, as_json=as_json)
    found = uncertainty(base, draws, seed)
    files, warnings = (
        document_files(shown.uncertainty_document(base.prepared, found), output)
        if output
        else ({}, [])
    )
    for path, content in files.items():
        write_file(path, content)
    notes = [*base.result.diagnostics, *found.diagnostics, *warnings]
    if as_json:
        more = {"files": [*map(str, files)], "diagnostics": [own.to_json() for own in notes]}
        print_json(
            {
                "eligible": base.result.eligible,
                **shown.uncertainty_json(base.interface, found),
                **more,
            }
        )
    else:
        complain(notes)
        print(
            "\n\n".join(
                [shown.uncertainty_text(base.prepared, found), *(f"Wrote {own}" for own in files)]
            )
        )
