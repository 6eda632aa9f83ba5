"""Errors, warnings and notes as data. `render` turns them into text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from methodsl.frozen import frozen

Severity = Literal["error", "warning", "note"]


@frozen
class Span:
    """A place in a file. Lines and columns count from 1, and 0 means unknown.

    In a data table, `line` is the row and `column` counts cells, not characters; `sheet` is then
    the sheet's name, or "" for a text file. `end_column` is the first column after the place.
    """

    file: str
    line: int = 0
    column: int = 0
    end_line: int = 0
    end_column: int = 0
    sheet: str | None = None

    def to(self, other: Span) -> Span:
        """The span from the start of this one to the end of `other`."""
        return Span(self.file, self.line, self.column, other.end_line, other.end_column)


@dataclass(frozen=True, slots=True)
class Label:
    """A few words on one place that takes part in a diagnostic."""

    span: Span
    text: str


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One fault: its cause, its place and its mend.

    `code` is listed in `codes.toml`. `replacement`, where there is one, is the
    text to put in the place of `span`.
    """

    code: str
    cause: str
    span: Span | None = None
    mend: str = ""
    severity: Severity = "error"
    labels: tuple[Label, ...] = ()
    replacement: str | None = None

    @property
    def message(self) -> str:
        """The cause and the mend as one text."""
        return f"{self.cause} {self.mend}".strip()

    def to_json(self) -> dict[str, object]:
        """The form that `--json` prints."""
        span = self.span or Span("")
        return {
            "code": self.code,
            "severity": self.severity,
            "message": self.message,
            "cause": self.cause,
            "mend": self.mend or None,
            "file": span.file or None,
            "sheet": span.sheet or None,
            "line": span.line or None,
            "column": span.column or None,
        }


class MethodslError(Exception):
    """Work stopped on bad input. `diagnostics` says why."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        from methodsl.diagnostics.render import render_all

        return render_all(self.diagnostics)


def has_errors(diagnostics: Iterable[Diagnostic]) -> bool:
    """Whether any of them is an error."""
    return any(diagnostic.severity == "error" for diagnostic in diagnostics)


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    import difflib

    folded = {candidate.casefold(): candidate for candidate in known}
    found = difflib.get_close_matches(word.casefold()[:80], folded, n=1, cutoff=0.7)
    # In a short word, two swapped letters leave too little for difflib to go by.
    found = found or [other for other in folded if sorted(other) == sorted(word.casefold())]
    return folded[found[0]] if found else None


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A mend that offers the closest known word, or `otherwise` if none is close."""
    guess = closest(word, known)
    return otherwise if guess is None else f"Did you mean `{guess}`?"


def listing(words: Sequence[str], last: str = "and", most: int = 12) -> str:
    """Words as a sentence lists them: "a, b and c"."""
    if len(words) > most:
        return f"{', '.join(words[:most])} {last} {len(words) - most} more"
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"
