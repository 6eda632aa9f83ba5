"""`methodsl init`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from methodsl.cli.common import Json, wrote
from methodsl.files import make_room, write_file


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to fill.")],
    base: Annotated[
        str | None,
        typer.Option("--from", metavar="ID", help="Start from this bundled methodology."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Start a methodology of your own: a .meth file that works, with a project and its data."""
    from methodsl.outputs.starting import first_files

    files = first_files(folder, base)
    make_room(list(files), force=False, can_force=False)
    for path, content in files.items():
        write_file(path, content)
    wrote(files, as_json=as_json)
    if not as_json:
        source = next(path for path in files if path.suffix == ".meth")
        steps = f"test {source}", f"run {folder}", f"preview {source}"
        print("\n  methodsl ".join(["\nNext:", *steps]))
