"""`methodsl check`."""

from __future__ import annotations

import typer

from methodsl.bundled import locate
from methodsl.cli.common import FAILED, Json, Sources, complain, print_json, tally
from methodsl.diagnostics import Diagnostic, MethodslError, has_errors


def command(files: Sources, as_json: Json = False) -> None:
    """Find every error and warning in methodologies: names, units, indexes, cycles and cases."""
    from methodsl.check.driver import check_file

    found: dict[Diagnostic, None] = {}
    for file in files:
        try:
            own = list(check_file(locate(file)).diagnostics)
        except MethodslError as error:
            own = list(error.diagnostics)
        if not as_json:
            complain(diagnostic for diagnostic in own if diagnostic not in found)
            print(f"{file}: {tally(own)}")
        found.update(dict.fromkeys(own))
    if as_json:
        print_json({"diagnostics": [diagnostic.to_json() for diagnostic in found]})
    raise typer.Exit(FAILED if has_errors(found) else 0)
