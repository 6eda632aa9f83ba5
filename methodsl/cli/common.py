"""What the commands share: exit statuses, options and printing.

A command may simply let a `MethodslError` rise: `main` prints it and exits with `FAILED`.
"""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from methodsl.diagnostics import Diagnostic, listing
from methodsl.diagnostics.render import render
from methodsl.files import make_room, text_or_none, write_file

if TYPE_CHECKING:
    from methodsl.engine.results import Result

FAILED, USAGE, NOT_ELIGIBLE = 1, 2, 3

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, also on failure.")]
Source = Annotated[
    str, typer.Argument(metavar="FILE", help="A .meth file, or the id of a bundled methodology.")
]
Sources = Annotated[
    list[str],
    typer.Argument(metavar="FILE...", help=".meth files, or ids of bundled methodologies."),
]
ProjectFile = Annotated[
    str, typer.Argument(metavar="PROJECT", help="A project file, or the folder that holds it.")
]
Subject = Annotated[
    str,
    typer.Argument(
        metavar="FILE-OR-PROJECT", help="A .meth file, a bundled id, or a project file or folder."
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Write anew, and keep each old file as .bak.")]
Get = Annotated[
    list[str] | None,
    typer.Option(
        "--get",
        metavar="NAME",
        help="Compute just this value, and skip eligibility. May be repeated.",
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override an input. May be repeated."),
]

_RESULTS_HEADER = re.compile(rb"(\xef\xbb\xbf)?(scenario|project),.*,status,.*remarks|")
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def print_json(content: Mapping[str, object]) -> None:
    """Print the one object that `--json` promises."""
    print(json.dumps(content, indent=2, allow_nan=False))


def print_answer(content: Mapping[str, object], diagnostics: Iterable[Diagnostic]) -> None:
    """Print that object, with these diagnostics as its last key."""
    print_json({**content, "diagnostics": [diagnostic.to_json() for diagnostic in diagnostics]})


def complain(diagnostics: Iterable[Diagnostic], *, as_json: bool = False) -> None:
    """Print diagnostics: as text on standard error, or as the JSON object of a failure."""
    if as_json:
        print_answer({}, diagnostics)
        return
    coloured = sys.stderr.isatty() and not os.environ.get("NO_COLOR")
    sys.stdout.flush()
    for diagnostic in diagnostics:
        head, colon, rest = render(diagnostic, text_or_none).partition(":")
        if coloured:
            head = typer.style(head, fg=_COLOURS[diagnostic.severity], bold=True)
        typer.echo(f"{head}{colon}{rest}\n", err=True)


def tally(diagnostics: Sequence[Diagnostic]) -> str:
    """How many errors and warnings there are, in words."""
    counts = [(sum(d.severity == kind for d in diagnostics), kind) for kind in ("error", "warning")]
    words = [f"{count} {kind}{'s' * (count > 1)}" for count, kind in counts if count]
    return ", ".join(words) or "no errors"


def status_of(result: Result) -> int:
    """The exit status for a run."""
    return FAILED if result.failed else NOT_ELIGIBLE if result.eligible is False else 0


def worst_status(results: Iterable[Result]) -> int:
    """The exit status for several runs: an error in one counts before a refusal."""
    return min(filter(None, map(status_of, results)), default=0)


def as_warnings(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """The errors among these, as warnings, for a command that does its work in spite of them."""
    return [replace(own, severity="warning") for own in diagnostics if own.severity == "error"]


def stop_unless_eligible(result: Result, *, as_json: bool) -> None:
    """End as `run` does, if the project has an error or is not eligible."""
    if status := status_of(result):
        if as_json:
            print_json(result.to_json())
        else:
            complain(result.diagnostics)
        raise typer.Exit(status)


def output_option(meaning: str, *suffixes: str) -> Any:
    """The option `-o`. Its name must say which format it has, so that no source is written over."""

    def check(path: Path | None) -> Path | None:
        if path is not None and path.suffix.lower() not in suffixes:
            raise typer.BadParameter(f"The name must end in {listing(suffixes, 'or')}.")
        return path

    return typer.Option("-o", "--output", metavar=f"X{suffixes[0]}", help=meaning, callback=check)


def wrote(
    paths: Iterable[Path], diagnostics: Sequence[Diagnostic] = (), *, as_json: bool = False
) -> None:
    """Say which files were written, and with which warnings."""
    files = list(map(str, paths))
    if as_json:
        print_answer({"files": files}, diagnostics)
    else:
        complain(diagnostics)
        print("\n".join(f"Wrote {file}" for file in files))


def spare_inputs(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output that is one of the files that were read."""
    if output.resolve() in [path.resolve() for path in inputs]:
        raise typer.BadParameter("That is one of the files with your data.", param_hint="-o")


def write_table(output: Path, rows: Iterable[Sequence[object]], inputs: Iterable[Path]) -> None:
    """Write a CSV file of results. It replaces only an earlier one, known by its header."""
    from methodsl.outputs.spreadsheets import csv_text

    spare_inputs(output, inputs)
    with suppress(OSError), output.open("rb") as file:
        if not _RESULTS_HEADER.fullmatch(file.readline(1_000_000).strip()):
            make_room([output], force=False, can_force=False)
    write_file(output, csv_text(rows))
