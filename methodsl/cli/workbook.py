"""`methodsl workbook`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from methodsl.cli.common import (
    Force,
    Get,
    Json,
    ProjectFile,
    Settings,
    output_option,
    spare_inputs,
    stop_unless_eligible,
    wrote,
)
from methodsl.files import make_room, write_file


def command(
    project: ProjectFile,
    output: Annotated[Path, output_option("The file to write.", ".xlsx")],
    get: Get = None,
    settings: Settings = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write the calculation as an Excel workbook, with live formulas, for a verifier."""
    from methodsl.engine.projects import Computation, prepare
    from methodsl.outputs.workbook.writing import workbook_of

    computation = Computation(prepare(Path(project), settings or ()), get or ())
    stop_unless_eligible(computation.result, as_json=as_json)
    spare_inputs(output, computation.prepared.reading.files)
    content, warnings = workbook_of(computation, settings or ())
    make_room([output], force)
    write_file(output, content)
    wrote([output], [*computation.result.diagnostics, *warnings], as_json=as_json)
