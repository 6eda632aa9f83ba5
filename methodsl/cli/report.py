"""`methodsl report`."""

from __future__ import annotations

from pathlib import Path

import typer

from methodsl.cli.common import Get, Json, ProjectFile, Settings, status_of, stop_unless_eligible
from methodsl.cli.publishing import Output, Reference, Templates, publish


def command(
    project: ProjectFile,
    output: Output,
    get: Get = None,
    settings: Settings = None,
    templates: Templates = None,
    reference: Reference = None,
    as_json: Json = False,
) -> None:
    """Write the monitoring report: the verdict, the results, every calculation and the data.

    A project that is not eligible gets a report that says why, and the exit status 3.
    """
    from methodsl.engine.projects import Computation, prepare
    from methodsl.outputs.documents.views.report import report_document

    computation = Computation(prepare(Path(project), settings or ()), get or ())
    result = computation.result
    if result.failed:
        stop_unless_eligible(result, as_json=as_json)
    document = report_document(computation, settings or (), templates)
    publish(document, output, reference, result.diagnostics, as_json=as_json)
    raise typer.Exit(status_of(result))
