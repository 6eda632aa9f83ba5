"""The files that a new author starts with."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

from methodsl.bundled import bundled, shipped
from methodsl.diagnostics import Diagnostic, MethodslError, did_you_mean, listing


def first_files(folder: Path, base: str | None) -> dict[Path, str | bytes]:
    """Our starter; or a bundled methodology with its example project, or else blank templates."""
    if base is None:
        return _copied(shipped("examples") / "starter", folder)
    known = bundled()
    if (source := known.get(base.upper())) is None:
        mend = did_you_mean(base, known, f"Choose one of {listing(list(known), 'or')}.")
        raise MethodslError(
            Diagnostic("unknown-methodology", f"`{base}` is not bundled.", None, mend)
        )
    line, project = f'methodology = "{source.stem}"', folder / "project.toml"
    examples = sorted(shipped("examples").glob("*/project.toml"))
    example = next((one for one in examples if line in one.read_text(encoding="utf-8")), None)
    files = _copied(example.parent, folder) if example else _blank(source, folder)
    files[project] = str(files[project]).replace(line, f'methodology = "{source.name}"')
    return {folder / source.name: source.read_bytes(), **files}


def _copied(example: Path, folder: Path) -> dict[Path, str | bytes]:
    return {
        folder / path.name: path.read_text(encoding="utf-8") for path in sorted(example.iterdir())
    }


def _blank(source: Path, folder: Path) -> dict[Path, str | bytes]:
    from methodsl.check import check_file
    from methodsl.outputs.templates.writing import template_files
    from methodsl.runtime.periods import Calendar

    year = dt.date.today().year
    calendar = Calendar(dt.date(year, 1, 1), dt.date(year, 12, 31))
    return template_files(check_file(source).unwrap(), calendar, None, folder / "data.xlsx")
