"""What the commands that write a document share."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from methodsl.cli.common import output_option, wrote
from methodsl.diagnostics import Diagnostic
from methodsl.files import write_file

if TYPE_CHECKING:
    from methodsl.outputs.documents.tree import Document

FORMATS = ".html", ".md", ".docx", ".pdf"

Output = Annotated[Path, output_option("The file to write: .html, .md, .docx or .pdf.", *FORMATS)]
Templates = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="A folder of jinja2 templates that replace the built-in ones."
    ),
]
Reference = Annotated[
    Path | None,
    typer.Option(
        "--reference-doc", metavar="X.docx", help="A Word file whose styles and page set-up to use."
    ),
]


def publish(
    document: Document,
    output: Path,
    reference: Path | None,
    warnings: Sequence[Diagnostic] = (),
    *,
    as_json: bool,
) -> None:
    """Write a document, and say so."""
    if reference and (output.suffix.lower() != ".docx" or reference.resolve() == output.resolve()):
        why = "It is for writing another .docx file."
        raise typer.BadParameter(why, param_hint="--reference-doc")
    files, found = write_document(document, output, reference)
    wrote(files, [*warnings, *found], as_json=as_json)


def write_document(
    document: Document, output: Path, reference: Path | None = None
) -> tuple[list[Path], Sequence[Diagnostic]]:
    """Write a document and any files that go with it. Gives their paths, and the warnings."""
    from methodsl.outputs.documents.writing import document_files

    files, warnings = document_files(document, output, reference)
    for path, content in files.items():
        write_file(path, content)
    return list(files), warnings
