"""`methodsl fmt`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from methodsl.cli.common import FAILED, Json, complain, print_answer
from methodsl.diagnostics import Diagnostic, MethodslError


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help=".meth files, or folders to search for them."),
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing; exit with 1 if a file would change.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Tidy the indents, spaces and tables of .meth files, in place.

    Line breaks, comments and meaning stay as they are. A file with a syntax error is left alone.
    """
    from methodsl.editor.formatting import format_file, sources_in

    faults: list[Diagnostic] = []
    changed: list[str] = []
    files = sources_in(paths)
    for file in files:
        try:
            if format_file(file, write=not check):
                changed.append(str(file))
        except MethodslError as error:
            faults += error.diagnostics
    if as_json:
        print_answer({"changed": changed}, faults)
    else:
        complain(faults)
        for name in changed:
            print(f"{name}: {'needs `methodsl fmt`' if check else 'tidied'}")
        if not changed and not faults:
            print(f"{len(files)} file{'s' * (len(files) > 1)} already tidy")
    raise typer.Exit(FAILED if faults or (check and changed) else 0)
