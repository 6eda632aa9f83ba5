"""What a command is given that takes either a methodology or a project."""

from __future__ import annotations

import os
from pathlib import Path

from methodsl.bundled import bundled, locate
from methodsl.check import check_file
from methodsl.diagnostics import MethodslError
from methodsl.engine.projects import Prepared, prepare
from methodsl.model.methodology import Methodology


def open_subject(name: str) -> tuple[Methodology, Prepared | None]:
    """A methodology, and the project if `name` is one. Its data need not be there yet."""
    is_folder = name.upper() not in bundled() and os.path.isdir(name)  # noqa: PTH112 (never raises)
    if not is_folder and not name.lower().endswith(".toml"):
        return check_file(locate(name)).unwrap(), None
    prepared = prepare(Path(name))
    faults = [
        fault
        for fault in prepared.reading.diagnostics
        if fault.severity == "error" and fault.code != "missing-file"
        if fault.span and fault.span.file == str(prepared.project.file)
    ]
    if faults:
        raise MethodslError(*faults)
    return prepared.evaluator.model, prepared
