"""A file as sheets of cells. Its content, not its name, tells which format it has.

Workbooks are read cell by cell, because a number's format and a formula's error change what a cell
means. The fast spreadsheet libraries read `#REF!` as blank and 60% as 0.6 with no trace of either.
"""

from __future__ import annotations

from pathlib import Path

from methodsl.diagnostics import Span
from methodsl.project.formats.sheet import Rater, Sheet, read_start, refusal
from methodsl.project.formats.text import read_text_sheet
from methodsl.project.settings import DataFile

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
"""The files that are read from a folder."""

_NO_TABLES = {b"%PDF": "a PDF", b"<": "a web page or XML", b"{\\rtf": "a Word document"}


def read_sheets(path: Path, entry: DataFile, rate: Rater) -> list[Sheet]:
    """The sheets of a workbook, or the one of a text file. Raises `MethodslError`."""
    start = read_start(path)
    if start.startswith(b"PK\x03\x04"):
        from methodsl.project.formats.archive import Archive
        from methodsl.project.formats.ods import read_ods
        from methodsl.project.formats.xlsx import read_xlsx

        with Archive.opened(path) as archive:
            return read_ods(archive) if "content.xml" in archive else read_xlsx(archive)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        from methodsl.project.formats.xls import read_xls

        return read_xls(path)
    for mark, what in _NO_TABLES.items():
        if start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(mark):
            cause = f"`{path.name}` is {what}, not a table."
            mend = "Put the table in a spreadsheet, and save that as .xlsx or .csv."
            raise refusal("unreadable-table", cause, Span(str(path)), mend)
    return [read_text_sheet(path, start, entry, rate)]
