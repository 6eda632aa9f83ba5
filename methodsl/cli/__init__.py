"""The command line. Each command is the function `command` in the module of its name."""

from __future__ import annotations

import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from methodsl.cli.common import FAILED, USAGE, complain
from methodsl.diagnostics import Diagnostic, MethodslError
from methodsl.version import __version__

COMMANDS = {
    "Write a methodology": ("init", "list", "check", "test", "fmt", "preview", "lsp", "diff"),
    "Publish it": ("docs", "compile", "build"),
    "Run a project": ("template", "run", "plan", "report", "explain", "workbook"),
    "Ask what if": ("sweep", "uncertainty"),
}
INTERRUPTED = 130


def application(wanted: str = "") -> typer.Typer:
    """The program. If `wanted` names a command, no other is loaded, which saves start-up time."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode="markdown",
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_program)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in [wanted] if wanted in panels else panels:
        module = importlib.import_module(f"methodsl.cli.{name}")
        app.command(name, rich_help_panel=panels[name])(module.command)
    return app


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command and exit with its status."""
    words = [*(sys.argv[1:] if arguments is None else arguments)]  # here `list` is a command
    gc.set_threshold(500_000)  # the default collects garbage for a tenth of a short command
    if arguments is None:
        atexit.register(gc.freeze)  # and tidying up at the end takes another tenth
        for name in ("OPENBLAS_NUM_THREADS", "PYDANTIC_DISABLE_PLUGINS"):
            os.environ.setdefault(name, "1")  # those threads and plugins only slow the start
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        application(words[0] if words else "")(words, prog_name="methodsl")
    except MethodslError as error:
        complain(error.diagnostics, as_json="--json" in words)
        sys.exit(FAILED)
    except SystemExit as stop:
        if stop.code == USAGE and "--json" in words:
            fault = Diagnostic("usage", "The command line is wrong.", mend="See `--help`.")
            complain([fault], as_json=True)
        raise
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    sys.exit(0)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"methodsl {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Write a carbon-credit methodology once, with checked units, and run projects on it.

    Exit status: 0 done, 1 an error in the source or the data, 2 wrong usage, 3 not eligible.
    """
