"""A template as a folder of CSV files, with a text file that explains their columns."""

from __future__ import annotations

import re
import textwrap

from methodsl.outputs.spreadsheets import csv_text
from methodsl.outputs.templates.sheets import Sheet, Template


def files_of(template: Template) -> dict[str, str]:
    """The text of each file, by name."""
    files, lines = {}, ["Monitoring template", "", *template.heading, ""]
    for line in template.instructions:
        lines += _wrapped(f"- {line.replace('yellow cells', 'empty cells')}", 2)
    for sheet in template.sheets:
        name = re.sub(r"[ ,]+", "-", sheet.title.lower())
        while f"{name}.csv" in files:
            name += "_"
        files[f"{name}.csv"] = _table(sheet)
        lines += ["", f"{name}.csv: {sheet.about}"]
        for column in sheet.columns:
            if column.about or column.hint:
                lines += _wrapped(
                    f"  {column.header}: {column.about} {column.hint}".replace(":  ", ": "), 6
                )
    return {"README.txt": "\n".join(lines) + "\n", **files}


def _table(sheet: Sheet) -> str:
    rows = (row + [""] * (len(sheet.columns) - len(row)) for row in sheet.rows)
    return csv_text([[column.header for column in sheet.columns], *rows])


def _wrapped(text: str, hang: int) -> list[str]:
    return textwrap.wrap(text, 100, subsequent_indent=" " * hang)
