"""The files of a template, for a project or for a methodology alone."""

from __future__ import annotations

from pathlib import Path

from methodsl.engine.projects import Prepared
from methodsl.model.methodology import Methodology
from methodsl.outputs.templates.excel import workbook_of
from methodsl.outputs.templates.folder import files_of
from methodsl.outputs.templates.sheets import lay_out
from methodsl.outputs.templates.starter import project_text
from methodsl.runtime.periods import Calendar


def template_files(
    model: Methodology, calendar: Calendar, prepared: Prepared | None, output: Path
) -> dict[Path, str | bytes]:
    """A workbook, or the files of a folder. With no project, a project file lies beside it."""
    template = lay_out(model, calendar, prepared)
    files: dict[Path, str | bytes] = {}
    if output.suffix.lower() == ".xlsx":
        files[output] = workbook_of(template)
    else:
        files |= {output / name: text for name, text in files_of(template).items()}
    if prepared is None:
        data = output.name or "."
        files[output.parent / "project.toml"] = project_text(model, calendar, output.parent, data)
    return files
