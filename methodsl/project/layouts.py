"""A project's data files as tables."""

from __future__ import annotations

import csv
import io
from pathlib import Path

import numpy as np

from methodsl.diagnostics import MethodslError, Span
from methodsl.files import read_bytes
from methodsl.project.context import Context
from methodsl.project.settings import DataFile, Project
from methodsl.project.table import Column, Table


def declared_name(context: Context, written: str, span: Span) -> str | None:
    """The value or record that evidence or monitoring notes are for."""
    known = [*context.interface.values, *context.interface.records]
    found = context.names.find(written, known)
    if not found:
        guess = context.names.guess(written, known)
        mend = f"Did you mean `{guess}`?" if guess else "`methodsl template` lists the inputs."
        cause = f"`{written}` is not an input or record of {context.interface.id}."
        context.say("unknown-input", cause, span, mend)
    return context.one_of(written, found, span)


def project_tables(
    context: Context, project: Project, entry: DataFile, span: Span
) -> tuple[list[Path], list[Table]]:
    """The files that an entry of `data` names, and their tables."""
    path = project.path(entry)
    try:
        header, *rows = csv.reader(io.StringIO(read_bytes(path, 10**9).decode("utf-8-sig")))
    except MethodslError as error:
        context.diagnostics += error.diagnostics
        context.blind = True
        return [], []
    columns = [
        Column.of(text, Span(str(path), 1, at + 1, sheet=""), [row[at] for row in rows])
        for at, text in enumerate(header)
    ]
    return [path], [Table(Span(str(path), 1, sheet=""), columns, np.arange(len(rows)) + 2, entry)]
