"""`methodsl build`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from methodsl.bundled import bundled, locate
from methodsl.cli.common import FAILED, Json, complain, wrote
from methodsl.diagnostics import Diagnostic, MethodslError, has_errors
from methodsl.extras import is_installed
from methodsl.files import write_file


def command(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write into.")
    ],
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE]...", help=".meth files or bundled ids; else all bundled."),
    ] = None,
    text: Annotated[
        bool, typer.Option("--text", help="Only Python, Markdown and CSV, as for a repository.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write the evaluator, the documents and the templates of each methodology.

    Word and PDF are written if the `office` part is installed. A filled-in template is kept.
    """
    from methodsl.check import check_file
    from methodsl.outputs.building import build, index_page, name_of

    has_office = is_installed("pypandoc", "typst")
    suffixes = [".md"] if text else [".md", ".html", *[".docx", ".pdf"] * has_office]
    paths = list(dict.fromkeys(map(locate, files or bundled())))
    if len({path.stem.casefold() for path in paths}) < len(paths):
        raise typer.BadParameter("Two of the files have one name.", param_hint="FILE")
    built, found = [], list[Diagnostic]()
    for path in paths:
        try:
            model = check_file(path).unwrap()
            written, warnings = build(model, output / name_of(model), suffixes)
        except MethodslError as error:
            found += error.diagnostics
            continue
        built.append((model, written))
        found += warnings
        if not as_json:
            print(f"Wrote {len(written)} files in {output / name_of(model)}", flush=True)
    index = [output / "index.html"] * bool(built and not text)
    for path in index:
        write_file(path, index_page(output, built))
    if as_json:
        wrote([*(file for _, own in built for file in own), *index], found, as_json=True)
    else:
        complain(found)
        for path in index:
            print(f"Open {path} in a browser.")
            print('For Word and PDF too: pip install ".[office]"\n' * (not has_office))
    raise typer.Exit(FAILED if has_errors(found) else 0)
