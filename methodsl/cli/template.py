"""`methodsl template`."""

from __future__ import annotations

import datetime as dt
import os
from pathlib import Path
from typing import Annotated

import typer

from methodsl.cli.common import Force, Json, Subject, wrote
from methodsl.diagnostics import Diagnostic
from methodsl.files import make_room, write_file

_DAY = ["%Y-%m-%d"]


def command(
    subject: Subject,
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", metavar="X.xlsx", help="A workbook, or a folder for CSV files."
        ),
    ],
    first: Annotated[
        dt.datetime | None,
        typer.Option("--from", formats=_DAY, metavar="DATE", help="The first day, year first."),
    ] = None,
    last: Annotated[
        dt.datetime | None,
        typer.Option("--to", formats=_DAY, metavar="DATE", help="The last day, year first."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write the sheets that a plant operator fills in.

    For a project, they hold only what its options need, over its period. For a methodology they
    hold everything, over this year or `--from` and `--to`, and a project file is written too.
    """
    from methodsl.engine.subjects import open_subject
    from methodsl.outputs.templates.writing import template_files
    from methodsl.runtime.periods import Calendar

    if output.suffix.lower() in (".csv", ".xls", ".ods", ".toml", ".meth"):
        raise typer.BadParameter("Name an .xlsx file, or a folder.", param_hint="-o")
    model, prepared = open_subject(subject)
    if prepared and (first or last):
        raise typer.BadParameter("A project's period is in its file.", param_hint="--from, --to")
    start = first.date() if first else dt.date((last or dt.date.today()).year, 1, 1)
    try:
        calendar = Calendar(start, last.date() if last else dt.date(start.year, 12, 31))
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--from, --to") from None
    calendar = prepared.project.calendar() if prepared else calendar
    files, notes = template_files(model, calendar, prepared, output), []
    make_room(list(files), force)
    for path, content in files.items():
        write_file(path, content)
    if prepared and output.resolve() not in [
        prepared.project.path(entry).resolve() for entry in prepared.project.data
    ]:
        name = Path(os.path.relpath(output, prepared.project.file.parent)).as_posix()
        cause, mend = "The project does not list the template.", f'Add "{name}" to its `data`.'
        notes.append(Diagnostic("not-listed", cause, prepared.project.span("data"), mend, "note"))
    wrote(files, notes, as_json=as_json)
