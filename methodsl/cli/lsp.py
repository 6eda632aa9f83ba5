"""`methodsl lsp`."""

from __future__ import annotations

from typing import Annotated

import typer

from methodsl.extras import require


def command(
    # Clients add this to say what is the only way here anyway.
    stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True,
) -> None:
    """Serve an editor with errors, hover, completion, renaming and quick fixes.

    The editor starts this itself, and speaks the Language Server Protocol to it on standard input
    and output. It needs the `editor` extra.
    """
    require("editor", "pygls", purpose="The language server")
    from methodsl.editor.lsp.server import server

    server.start_io()
