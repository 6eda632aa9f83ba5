"""Everything that comes from a methodology, written into one folder."""

from __future__ import annotations

import datetime as dt
import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

from methodsl.codegen.module import print_module
from methodsl.diagnostics import Diagnostic, MethodslError, Span, listing
from methodsl.engine.examples import run_examples
from methodsl.files import text_or_none, write_file
from methodsl.model.methodology import Methodology
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.formats.html import to_html
from methodsl.outputs.documents.markup import clean
from methodsl.outputs.documents.views.methodology import methodology_document
from methodsl.outputs.documents.views.plan import plan_document
from methodsl.outputs.documents.writing import document_files
from methodsl.outputs.templates.writing import template_files
from methodsl.runtime.periods import Calendar

HASHES = "templates.sha256"
"""Lists the templates as they were written, so that one that was filled in since is known."""

_YEAR = 2026
"""The period of the templates. It is fixed, so that the same source gives the same files."""


def name_of(model: Methodology) -> str:
    """What its folder and its files are called."""
    return Path(model.file).stem


def build(
    model: Methodology, folder: Path, suffixes: Sequence[str]
) -> tuple[list[Path], list[Diagnostic]]:
    """Write the evaluator, the templates, and the documents in these formats. Returns the files.

    Raises `MethodslError` if an example fails.
    """
    name, examples = name_of(model), run_examples(model)
    if not examples.passed:
        raise MethodslError(*examples.diagnostics)
    files: dict[Path, str | bytes] = {folder / f"{name}.py": print_module(model)}
    documents = {
        name: methodology_document(model, examples),
        f"{name}-plan": plan_document(model, None),
    }
    warnings = []
    for stem, document in documents.items():
        for suffix in suffixes:
            own, found = document_files(document, folder / f"{stem}{suffix}")
            files |= own
            warnings += found
    calendar = Calendar(dt.date(_YEAR, 1, 1), dt.date(_YEAR, 12, 31))
    templates: dict[Path, str | bytes] = {}
    for output in ["csv/data", *[f"excel/{name}.xlsx"] * (".html" in suffixes)]:
        templates |= template_files(model, calendar, None, folder / "templates" / output)
    for path, content in files.items():
        write_file(path, content)
    kept = _write_templates(folder, templates)
    if kept:
        cause = f"{listing([f'`{path}`' for path in kept], most=4)}: changed by hand, and so kept."
        mend = "Move your files to a folder of their own, and build again."
        warnings.append(Diagnostic("file-exists", cause, Span(str(kept[0])), mend, "warning"))
    written = [*files, *(path for path in templates if path not in kept)]
    return written, list(dict.fromkeys(warnings))


def _write_templates(folder: Path, templates: dict[Path, str | bytes]) -> list[Path]:
    """Write all but those that someone has changed, which are returned."""
    lines = (text_or_none(str(folder / HASHES)) or "").splitlines()
    hashes = {name: digest for digest, _, name in (line.partition("  ") for line in lines)}
    kept = []
    for path, own in templates.items():
        content = own.encode() if isinstance(own, str) else own
        name = path.relative_to(folder).as_posix()
        if path.exists() and _hash_of(path) not in (hashes.get(name), _hash(content)):
            kept.append(path)
            continue
        write_file(path, content)
        hashes[name] = _hash(content)
    write_file(folder / HASHES, "".join(f"{hashes[name]}  {name}\n" for name in sorted(hashes)))
    return kept


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _hash_of(path: Path) -> str:
    try:
        return _hash(path.read_bytes())
    except OSError:
        return ""


def index_page(folder: Path, built: Sequence[tuple[Methodology, Sequence[Path]]]) -> str:
    """A page with links to the files."""

    def links(files: Sequence[Path], stem: str, *suffixes: str) -> Iterator[t.Inline]:
        for path in files:
            if path.stem == stem and path.suffix in suffixes:
                address = quote(path.relative_to(folder).as_posix())
                yield from (t.Link(address, [path.suffix[1:]]), "  ")

    formats, rows = (".html", ".pdf", ".docx", ".md"), []
    for model, files in built:
        name = name_of(model)
        kinds = [(name, *formats), (f"{name}-plan", *formats), (name, ".xlsx"), (name, ".py")]
        title: list[t.Inline] = [t.Styled("strong", [clean(model.id)]), f": {clean(model.title)}"]
        rows.append([title, *(list(links(files, *kind)) for kind in kinds)])
    titles = "Methodology", "Document", "Monitoring plan", "Template", "Evaluator"
    header: list[list[t.Inline]] = [[title] for title in titles]
    return to_html(t.Document("Methodologies", "Built by methodsl", [t.Table(header, rows)]))
