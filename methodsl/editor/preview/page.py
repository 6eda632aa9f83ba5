"""The previewed document. While the file has errors, it is the last good one with them put in."""

from __future__ import annotations

import hashlib
import re
from dataclasses import replace
from pathlib import Path

from methodsl.check import check_file
from methodsl.diagnostics import Diagnostic, MethodslError, has_errors
from methodsl.diagnostics.render import render
from methodsl.engine.examples import run_examples
from methodsl.files import text_or_none
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.markup import clean
from methodsl.outputs.documents.templating import Anchors
from methodsl.outputs.documents.views.methodology import methodology_document


class Page:
    """Follows a .meth file, and the files that it uses."""

    def __init__(self, path: Path) -> None:
        self.path, self.files = path, {str(path)}
        self._good = t.Document(clean(path.name), "")
        self._shown = self._good, ""

    def mark(self) -> str:
        """Changes whenever one of the files does."""
        texts = (text_or_none(file) or "" for file in sorted(self.files))
        return hashlib.sha256("\0".join(texts).encode()).hexdigest()

    def document(self) -> tuple[t.Document, str]:
        """The document, and the mark of the files that it was made from."""
        while (mark := self.mark()) != self._shown[1]:
            self._shown = self._with(*self._checked()), mark
        return self._shown

    def _checked(self) -> tuple[list[Diagnostic], bool]:
        """What there is to say, and whether the document could be made."""
        try:
            checked = check_file(self.path)
            model = checked.unwrap()
        except MethodslError as error:
            self.files |= {found.span.file for found in error.diagnostics if found.span}
            return list(error.diagnostics), False
        self.files |= set(model.sources)
        examples = run_examples(model)
        self._good = methodology_document(model, examples, live=True)
        return [*checked.diagnostics, *examples.diagnostics], True

    def _with(self, found: list[Diagnostic], is_current: bool) -> t.Document:
        blocks = list(self._good.blocks)
        opening: list[t.Block] = []
        for count, diagnostic in reversed(list(enumerate(found))):
            note = t.Listing(clean(render(diagnostic, text_or_none)), diagnostic.severity)
            wanted = self._anchor(diagnostic)
            places = (at for at, block in enumerate(blocks) if wanted and wanted in t.walk([block]))
            if (at := next(places, None)) is None:
                opening.insert(0, note)
                continue
            blocks[at:at] = [t.Paragraph([t.Anchor(f"fault-{count}")]), note]
            link = t.Link(f"#fault-{count}", [clean(diagnostic.cause)])
            opening.insert(0, t.Paragraph([f"{diagnostic.severity.capitalize()}: ", link]))
        if not is_current and self._good.blocks:
            opening.insert(
                0, t.Listing("The file has errors. Below is its last good state.", "error")
            )
        title = "✗ " * has_errors(found) + self._good.title
        return replace(self._good, title=title, blocks=[*opening, *blocks])

    def _anchor(self, diagnostic: Diagnostic) -> t.Anchor | None:
        """The place of the declaration that a diagnostic lies in."""
        span = diagnostic.span
        if span is None or span.file != str(self.path):
            return None
        above = (text_or_none(span.file) or "").split("\n")[: span.line]
        heads = [found[1] for line in above if (found := re.match(r"[a-z]+ +(\w*)", line))]
        return t.Anchor(Anchors().name(0, f"def {heads[-1]}")) if heads and heads[-1] else None
