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
    output_option,
    print_answer,
    stop_unless_eligible,
)
from methodsl.cli.publishing import FORMATS, write_document


def command(
    project: ProjectFile,
    output: Annotated[
        Path | None,
        output_option("Also write it with charts, as .html, .md, .docx or .pdf.", *FORMATS),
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

    base = Computation(prepare(Path(project), settings or ()), get or ())
    stop_unless_eligible(base.result, as_json=as_json)
    found = uncertainty(base, draws, seed)
    files, notes = list[Path](), [*base.result.diagnostics, *found.diagnostics]
    if output:
        files, warnings = write_document(shown.uncertainty_document(base.prepared, found), output)
        notes += warnings
    if as_json:
        content = {"eligible": base.result.eligible} | shown.uncertainty_json(base.interface, found)
        print_answer({**content, "files": [str(path) for path in files]}, notes)
        return
    complain(notes)
    print(shown.uncertainty_text(base.prepared, found))
    for path in files:
        print(f"\nWrote {path}")
