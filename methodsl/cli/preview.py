"""`methodsl preview`."""

from __future__ import annotations

import webbrowser
from typing import Annotated

import typer

from methodsl.bundled import locate
from methodsl.cli.common import Source


def command(
    file: Source,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; else any free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
) -> None:
    """Show the methodology's document in the browser, anew each time that you save the file.

    Errors stand where they are, and the examples' results beside the equations. Only this
    machine can see the page.
    """
    from methodsl.editor.preview.server import PreviewServer

    try:
        server = PreviewServer(locate(file), port)
    except OSError as error:
        raise typer.BadParameter(
            f"{error.strerror}. Choose another.", param_hint="--port"
        ) from None
    with server:
        print(f"The preview is at {server.address}\nPress Ctrl+C to stop.", flush=True)
        if browser:
            webbrowser.open(server.address)
        server.serve_forever()
