"""The checker's diagnostics as an editor shows them, and the quick fixes in their mends."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from lsprotocol import types

from methodsl.diagnostics import Diagnostic, Label, Span
from methodsl.editor.lsp.desk import Desk
from methodsl.editor.lsp.page import Page

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_QUOTED = re.compile(r"`([^`]+)`")


def problems(desk: Desk, page: Page) -> list[types.Diagnostic]:
    """All of a file's diagnostics. One in a used file is shown at the `use`."""
    return [_shown(desk, page, found) for found in desk.checked(page).diagnostics]


def quick_fixes(desk: Desk, page: Page, asked: types.Range) -> list[types.CodeAction]:
    """The fixes for the diagnostics on those lines."""
    actions = []
    for found in desk.checked(page).diagnostics:
        if found.span is None or not _is_here(page, found.span):
            continue
        shown = _shown(desk, page, found)
        if shown.range.start.line > asked.end.line or shown.range.end.line < asked.start.line:
            continue
        actions += [
            types.CodeAction(
                title=title,
                kind=types.CodeActionKind.QuickFix,
                diagnostics=[shown],
                edit=types.WorkspaceEdit(
                    changes={desk.uri(page.path): [types.TextEdit(page.range(span), text)]}
                ),
            )
            for title, span, text in _edits(page, found, found.span)
        ]
    return actions


def _edits(page: Page, found: Diagnostic, span: Span) -> Iterator[tuple[str, Span, str]]:
    line_start = Span(span.file, span.line, 1, span.line, 1)
    offered = _QUOTED.findall(found.mend.partition(". ")[0])
    if found.replacement is not None:
        yield f"Write `{found.replacement}`", span, found.replacement
    elif found.code == "indentation":
        indent = "  " if span.column == 1 else ""
        yield found.mend.rstrip("."), replace(line_start, end_column=span.column), indent
    elif found.code == "ambiguous-unit" or found.mend.startswith("Did you mean"):
        if place := _quoted_word(page, found.cause, span):
            yield from ((f"Write `{choice}`", place, choice) for choice in offered)
    elif owner := page.declaration_at(span.line):
        above = replace(line_start, line=owner.span.line, end_line=owner.span.line)
        for line in offered:
            if re.fullmatch(r"(index|unit|substance) \w+", line):
                yield f"Declare `{line}`", above, f"{line}\n\n"


def _quoted_word(page: Page, cause: str, span: Span) -> Span | None:
    """Where, within the span, the first word that a cause quotes stands."""
    word = _QUOTED.search(cause)
    at = word and re.search(rf"(?<![^\W\d]){re.escape(word[1])}(?!\w)", page.text_of(span))
    start = page.offsets(span)[0]
    return page.layout.span(start + at.start(), start + at.end()) if at else None


def _shown(desk: Desk, page: Page, found: Diagnostic) -> types.Diagnostic:
    span, labels = found.span or Span(str(page.path)), found.labels
    message = f"{found.cause}\n{found.mend}".strip()
    if not _is_here(page, span):
        labels = (Label(span, found.cause),)
        message = f"In {Path(span.file).name}, line {span.line}: {message}"
        span = _use_of(desk, page, Path(span.file).resolve())
    return types.Diagnostic(
        range=page.range(span),
        message=message,
        severity=_SEVERITIES[found.severity],
        code=found.code,
        source="methodsl",
        tags=[types.DiagnosticTag.Unnecessary] if found.code == "unused" else None,
        related_information=[_related(desk, label) for label in labels] or None,
    )


def _related(desk: Desk, label: Label) -> types.DiagnosticRelatedInformation:
    page = desk.page(Path(label.span.file))
    place = types.Location(desk.uri(page.path), page.range(label.span))
    return types.DiagnosticRelatedInformation(place, label.text)


def _is_here(page: Page, span: Span) -> bool:
    return span.file == str(page.path) or Path(span.file).resolve() == page.path


def _use_of(desk: Desk, page: Page, file: Path) -> Span:
    for use in page.source.declarations:
        used = desk.used(page, use) if use.keyword == "use" else None
        if used and any(reached.path == file for reached in desk.reached(used)):
            return use.name.span
    return Span(str(page.path))
