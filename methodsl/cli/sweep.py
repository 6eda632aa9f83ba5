"""`methodsl sweep`."""

from __future__ import annotations

import sys
from dataclasses import replace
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
    write_table,
)
from methodsl.diagnostics import MethodslError, has_errors


def command(
    project: ProjectFile,
    scenarios: Annotated[
        Path,
        typer.Option(metavar="FILE", help="A table with a column an input and a row a scenario."),
    ],
    output: Annotated[
        Path | None, output_option("The file to write; else it is printed.", ".csv")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its sheet, if several have scenarios.")
    ] = None,
    get: Get = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Run a project under many scenarios, and give the results as CSV.

    A scenario that fails or is not eligible is marked so, and stops no other.
    """
    from methodsl.analysis.sweep import sweep
    from methodsl.engine.projects import Computation, prepare
    from methodsl.outputs.spreadsheets import csv_text
    from methodsl.outputs.summaries import sweep_rows
    from methodsl.project.scenarios import read_scenarios

    prepared = prepare(Path(project), settings or ())
    if has_errors(prepared.reading.diagnostics):
        raise MethodslError(*prepared.reading.diagnostics)
    base = Computation(prepared, get or ())
    members = {index: base.run.labels(index) for index in prepared.interface.indexes}
    table = read_scenarios(scenarios, prepared.interface, prepared.reading, members, sheet)
    found = sweep(base, table)
    notes = [own for own in base.result.diagnostics if own.severity != "error"]
    notes += [replace(own, severity="warning") for own in table.diagnostics]
    counts = {word: int((found.status == at).sum()) for at, word in enumerate(found.words)}
    rows = sweep_rows(base, table, found)
    if output:
        write_table(output, rows, [scenarios, *prepared.reading.files])
    if as_json:
        content: dict[str, object] = {"files": [str(output)]}
        if not output:
            header = next(rows)
            content = {"scenarios": [dict(zip(header, row, strict=True)) for row in rows]}
        print_answer(content | {"counts": counts}, notes)
        return
    complain(notes)
    print(f"Wrote {output}\n" if output else csv_text(rows).lstrip("\ufeff"), end="")
    tally = ", ".join(f"{word}: {count:,}" for word, count in counts.items())
    print(tally.capitalize(), file=sys.stderr)
