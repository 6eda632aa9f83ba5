"""A document as the files of the format that a name asks for."""

from __future__ import annotations

from pathlib import Path

from methodsl.diagnostics import Diagnostic
from methodsl.extras import require
from methodsl.outputs.documents.formats.html import to_html
from methodsl.outputs.documents.formats.markdown import to_markdown
from methodsl.outputs.documents.formats.pdf import to_pdf
from methodsl.outputs.documents.formats.word import to_word
from methodsl.outputs.documents.tree import Document


def document_files(
    document: Document, output: Path, reference: Path | None = None
) -> tuple[dict[Path, str | bytes], list[Diagnostic]]:
    """The files by path, and any warnings. Only Markdown has more than one: its charts."""
    suffix = output.suffix.lower()
    if suffix == ".html":
        return {output: to_html(document)}, []
    if suffix == ".md":
        text, charts = to_markdown(document, output.stem)
        return {output: text, **{output.with_name(name): svg for name, svg in charts.items()}}, []
    require("office", "pypandoc", "typst", purpose="Writing Word and PDF")
    content, warnings = to_pdf(document) if suffix == ".pdf" else to_word(document, reference)
    return {output: content}, warnings
