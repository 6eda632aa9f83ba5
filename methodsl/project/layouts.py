"""A project's data files as plain tables: one column for each key and each input."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from methodsl.diagnostics import Span, did_you_mean
from methodsl.project.binding import role_of
from methodsl.project.context import Context
from methodsl.project.formats import SUFFIXES, read_sheets
from methodsl.project.formats.sheet import Row, Sheet, refusal
from methodsl.project.headers import NAME_HEADERS, Headers, columns_under
from methodsl.project.lists import name_column, split_list
from methodsl.project.margins import without_notes, without_totals
from methodsl.project.names import split_header
from methodsl.project.numerals import numeral
from methodsl.project.settings import DataFile, Project
from methodsl.project.table import Table, entry_with
from methodsl.project.wide import unfold
from methodsl.project.wording import quoted, ranges, short
from methodsl.runtime.spelling import fold


def project_tables(
    context: Context, project: Project, entry: DataFile, span: Span
) -> tuple[list[Path], list[Table]]:
    """The files that an entry of `data` names, and their tables."""
    headers = Headers(context, entry)
    paths: list[Path] = []
    tables: list[Table] = []
    with context.or_blind():
        paths = data_files(project.path(entry), entry, span)
    for path in paths:
        sheets = []
        with context.or_blind():
            sheets = _chosen(headers, read_sheets(path, entry, headers.rate), path, span)
        for sheet in sheets:
            with context.or_blind():
                tables += _tables(headers, sheet)
    for theirs in entry.columns:
        if tables and fold(theirs) not in headers.met:
            cause = f"`{entry.file}` has no column `{short(theirs)}` to rename."
            mend = did_you_mean(theirs, [c.header for t in tables for c in t.columns], "Remove it.")
            context.say("unused-setting", cause, span, mend, "warning")
    return paths, tables


def data_files(path: Path, entry: DataFile, span: Span) -> list[Path]:
    """The file at `path`, or the tables in that folder. Raises `MethodslError` if there is none."""
    folder = path if os.path.isdir(path) else path.parent  # noqa: PTH112 (never raises)
    if folder != path and os.path.exists(path):  # noqa: PTH110
        return [path]
    try:
        names = sorted(each.name for each in folder.iterdir() if each.name[0] not in ".~")
    except (OSError, ValueError):
        names = []
    names = [name for name in names if name.lower().endswith(SUFFIXES)]
    if folder == path and names:
        return [folder / name for name in names]
    if folder == path:
        cause = f"The folder `{entry.file}` has no {quoted(SUFFIXES, 'or')} file."
        raise refusal("missing-file", cause, span, "Put the tables in it.")
    mend = "A path starts from the project file's folder. `methodsl template` writes empty tables."
    cause = f"There is no file `{short(entry.file)}`."
    raise refusal("missing-file", cause, span, did_you_mean(path.name, names, mend))


def _chosen(headers: Headers, sheets: list[Sheet], path: Path, span: Span) -> list[Sheet]:
    """The sheet that the project names, or else those that are for the methodology."""
    context, entry = headers.context, headers.entry
    if entry.sheet is not None:
        names = [sheet.span.sheet or "" for sheet in sheets]
        sheets = [s for s in sheets if fold(s.span.sheet or "") == fold(entry.sheet)]
        if not sheets:
            otherwise = f"It has {quoted(names)}." if any(names) else "It is a text file."
            cause = f"`{path.name}` has no sheet `{short(entry.sheet)}`."
            raise refusal("unknown-sheet", cause, span, did_you_mean(entry.sheet, names, otherwise))
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        context.say("empty-table", f"`{path.name}` is empty.", span, severity="warning")
    wanted = [sheet for sheet in sheets if len(sheets) == 1 or _is_data(headers, sheet)]
    for sheet in sheets if wanted else ():
        if sheet not in wanted and any(map(_has_number, sheet.rows[:1000])):
            cause = f"The sheet `{sheet.span.sheet}` is left out, since no header names an input."
            mend = "To say which sheet to read, " + entry_with(entry, 'sheet = "NAME"') + "."
            context.say("left-out", cause, sheet.span, mend, "warning")
    return wanted or sheets


def _is_data(headers: Headers, sheet: Sheet) -> bool:
    """Whether it has inputs, or a slip for one, or members. Other sheets are notes or workings."""
    if not any(row.line == (headers.entry.header_row or row.line) for row in sheet.rows):
        return False
    cells = [cell for cell in headers.find(sheet).cells[:500] if cell.strip()]
    roles = {headers.role(cell) for cell in cells}
    names, inputs = headers.context.names, headers.context.stateable()
    if any(fold(headers.ours(cell)[0]) in NAME_HEADERS for cell in cells):
        listed = (cell for row in sheet.rows[:200] for cell in row.cells[:20])
        return any(names.ending(split_header(headers.ours(cell)[0])[0]) for cell in listed)
    if "index" in roles or ("time" in roles and headers.entry.cells_are):
        return True
    written = [split_header(headers.ours(cell)[0])[0] for cell in cells]
    return any(names.find(each, inputs) for each in written) or (
        "time" in roles and any(names.guess(each, inputs) for each in written[:20])
    )


def _has_number(row: Row) -> bool:
    return any((found := numeral(cell)) and len(found.unit) < 12 for cell in row.cells[:500])


def _tables(headers: Headers, sheet: Sheet) -> list[Table]:
    context, entry = headers.context, headers.entry
    header = headers.find(sheet)
    titles = [row for row in sheet.rows if row.line < header.line]
    if not entry.header_row and (rows := [row for row in titles if _has_number(row)]):
        cause = f"Left out as above the header: row {ranges(np.array([r.line for r in rows]))}."
        mend = f"If that is right, {entry_with(entry, f'header_row = {header.line}')}."
        has_input = any(headers.role(cell) == "value" for row in titles for cell in row.cells)
        context.say(
            "left-out", cause, sheet.at(rows[0].line), mend, "warning" if has_input else "note"
        )
    table = without_notes(_table(headers, sheet, header), header.cells)
    if not name_column(context, table):
        table = without_totals(context, table)
    tables = []
    for each in unfold(context, table, [cell for row in titles for cell in row.cells]):
        names = name_column(context, each)
        tables += split_list(headers, each, names) if names else [each]
    return tables


def _table(headers: Headers, sheet: Sheet, header: Row) -> Table:
    units = headers.units(sheet, header)
    numeric = {at for at, cell in enumerate(header.cells) if headers.is_numeric(cell)}
    columns, lines = columns_under(sheet, header, units, numeric)
    table = Table(sheet.at(header.line), [], lines, headers.entry, sheet.separator)
    for column in columns:
        if headers.is_ignored(column.header) or not (column.header or column.filled().any()):
            continue
        column.header, former_unit = headers.ours(column.header)
        column.unit = column.unit or former_unit
        table.columns.append(column)
    keys = {
        column.span.column: column
        for column in (table.columns if sheet.merges else ())
        if role_of(headers.context.names, column.header)[0] in ("time", "index", "unit")
        or fold(column.header) in NAME_HEADERS
    }
    for number, first, last, _ in sheet.merges:  # a key is for all its rows; an amount is not
        top, end = np.searchsorted(lines, [first, last + 1])
        if number in keys and top < end and lines[top] == first:
            keys[number].codes[top:end] = keys[number].codes[top]
    if headers.entry.last_row:
        return table.take(slice(int(np.count_nonzero(lines <= headers.entry.last_row))))
    return table
