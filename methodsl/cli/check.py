"""`methodsl check`."""

from __future__ import annotations

import typer

from methodsl.api import check_methodology
from methodsl.cli.common import FAILED, Json, Sources, complain, tally
from methodsl.diagnostics import Diagnostic, has_errors


def command(files: Sources, as_json: Json = False) -> None:
    """Find every error and warning in methodologies: names, units, indexes, cycles and cases."""
    found: dict[Diagnostic, None] = {}
    for file in files:
        own = check_methodology(file)
        if not as_json:
            complain(diagnostic for diagnostic in own if diagnostic not in found)
            print(f"{file}: {tally(own)}")
        found.update(dict.fromkeys(own))
    if as_json:
        complain(found, as_json=True)
    raise typer.Exit(FAILED if has_errors(found) else 0)
