"""Diagnostics as text, with the source line shown and the place marked."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable

from methodsl.diagnostics import Diagnostic, Label, Span

WIDTH = 100
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

Sources = Callable[[str], str | None]
"""Gives the text of a file by its name, or None if it cannot be shown."""


def printable(text: str) -> str:
    """The text without the control characters that would steer a terminal."""
    return _CONTROL.sub("\ufffd", text)


def place(span: Span) -> str:
    """A span in words: `file:3:9`, or the sheet, row and column of a table."""
    if span.sheet is None:
        return ":".join(str(part) for part in (span.file, span.line, span.column) if part)
    parts = [span.file]
    if span.sheet:
        parts.append(f'sheet "{span.sheet}"')
    if span.line:
        parts.append(f"row {span.line}")
    if span.column:
        parts.append(f"column {_letters(span.column)}")
    return ", ".join(parts)


def render(diagnostic: Diagnostic, sources: Sources | None = None) -> str:
    """One diagnostic, over several lines."""
    lines = [_wrap(f"{diagnostic.severity}[{diagnostic.code}]: ", diagnostic.cause)]
    span = diagnostic.span
    if span is not None:
        lines.append(f"  --> {place(span)}")
        text = sources(span.file) if sources and span.line and span.sheet is None else None
        beside = [label for label in diagnostic.labels if text and label.span.file == span.file]
        if text:
            lines += _excerpt(text, span, beside)
        lines += [
            f"  --> {place(label.span)}: {label.text}"
            for label in diagnostic.labels
            if label not in beside
        ]
    if diagnostic.mend:
        lines.append(_wrap("  mend: ", diagnostic.mend))
    return printable("\n".join(lines))


def render_all(diagnostics: Iterable[Diagnostic], sources: Sources | None = None) -> str:
    """Several diagnostics, with a blank line between them."""
    return "\n\n".join(render(diagnostic, sources) for diagnostic in diagnostics)


def _wrap(lead: str, text: str) -> str:
    return textwrap.fill(
        lead + text.strip(),
        WIDTH,
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _excerpt(text: str, span: Span, labels: list[Label]) -> list[str]:
    source = text.split("\n")
    if not any(label.span.line == span.line for label in labels):
        labels = [Label(span, ""), *labels]
    shown = []
    for number in sorted({label.span.line for label in labels if label.span.line <= len(source)}):
        line = source[number - 1].replace("\t", " ").rstrip()
        here = [label for label in labels if label.span.line == number and label.span.column]
        skip = max(0, min((label.span.column for label in here), default=0) - 2 * WIDTH // 3)
        skip = skip if len(line) > 2 * WIDTH else 0
        line = line[skip : skip + 2 * WIDTH]
        shown.append(f"{number:>5} | {line}")
        for label in here:
            start = label.span.column - 1 - skip
            end = label.span.end_column - 1 - skip if label.span.end_line == number else len(line)
            marks = "^" * max(1, columns_of(line[start:end]))
            shown.append(f"      | {' ' * columns_of(line[:start])}{marks} {label.text}".rstrip())
    return shown


def columns_of(text: str) -> int:
    """How many columns a text takes in a terminal."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def _letters(column: int) -> str:
    letters = ""
    while column:
        column, last = divmod(column - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters
