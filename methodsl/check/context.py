"""What the passes over one file share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from methodsl.diagnostics import Diagnostic, Label, Severity, Span, closest
from methodsl.model.expr import Expr
from methodsl.model.interface import TIME_INDEXES, Index, OwnUnit, Record, Use, Value
from methodsl.model.methodology import Chart, Example, Recurrence, Table
from methodsl.syntax.tree import Declaration, Source, Word
from methodsl.units import Unit, UnitError, UnitSystem

if TYPE_CHECKING:
    from methodsl.check.typed import Typed

Sharable = Index | OwnUnit | Use


class Shared(NamedTuple):
    """`bind inner = outer` in the use `alias`, and what the used file takes `outer` to be."""

    alias: str
    inner: str
    outer: Word
    wanted: Sharable
    values: tuple[Value, ...]


class Context:
    """The declarations found so far, the used ones among them, and the diagnostics.

    A name in `spoilt` has a fault that is already reported, so its uses raise nothing more.
    `inferred` is for editors: the type of each part of a formula.
    """

    def __init__(self, source: Source) -> None:
        self.source, self.lines = source, source.text.split("\n")
        self.diagnostics = list(source.diagnostics)
        self.declarations: list[Declaration] = []
        self.header: Declaration | None = None
        self.spoilt: set[str] = set()
        self.system = UnitSystem()
        self.substances: list[str] = []
        self.units: dict[str, OwnUnit] = {}
        self.uses: dict[str, Use] = {}
        self.shared: list[Shared] = []
        self.indexes: dict[str, Index] = {}
        self.values: dict[str, Value] = {}
        self.records: dict[str, Record] = {}
        self.formulas: dict[str, Expr] = {}
        self.written: dict[str, str] = {}
        self.recurrences: list[Recurrence] = []
        self.tables: list[Table] = []
        self.charts: dict[str, Chart] = {}
        self.examples: list[Example] = []
        self.sources = {source.file: source.text}
        self.has_cases = False
        self.inferred: list[tuple[Span, Typed]] = []

    def each(self, *keywords: str) -> Iterator[Declaration]:
        """The file's declarations of those kinds, without any whose name was already taken."""
        return (found for found in self.declarations if found.keyword in keywords)

    def report(
        self,
        code: str,
        span: Span,
        cause: str,
        mend: str,
        *labels: Label,
        severity: Severity = "error",
        replacement: str | None = None,
    ) -> None:
        """Add a diagnostic."""
        self.diagnostics.append(Diagnostic(code, cause, span, mend, severity, labels, replacement))

    def is_spoilt(self, name: str) -> bool:
        """Whether the name, or the `use` or decision that it belongs to, has a reported fault."""
        return name in self.spoilt or name.partition(".")[0] in self.spoilt

    def unknown(self, code: str, word: Word, cause: str, known: Iterable[str], mend: str) -> None:
        """Report a word that is not among the `known`, offering the closest, or else `mend`."""
        known = list(known)
        prefixed = [name for name in known if name.endswith(f".{word.text}")]
        guess = prefixed[0] if prefixed else closest(word.text, known)
        mend = f"Did you mean `{guess}`?" if guess else mend
        self.report(code, word.span, cause, mend, replacement=guess)

    def value(self, word: Word, also: Iterable[str] = ()) -> Value | None:
        """The value that a word names. If there is none, that is reported."""
        if word.text in self.values:
            return self.values[word.text]
        if self.is_spoilt(word.text):
            return None
        if word.text in self.indexes or word.text in TIME_INDEXES:
            cause = f"`{word.text}` is an index, not a value."
            mend = f"Run over its members, as in `for {word.text[0]} in {word.text}`."
            self.report("wrong-kind", word.span, cause, mend)
        else:
            cause = f"There is no value named `{word.text}`."
            mend = "Declare it as a `parameter`, `monitored`, `constant` or `equation`."
            self.unknown("unknown-name", word, cause, [*self.values, *also], mend)
        return None

    def has_index(self, word: Word) -> bool:
        """Whether a word names an index. If not, that is reported."""
        if word.text in self.indexes or word.text in TIME_INDEXES:
            return True
        if not self.is_spoilt(word.text):
            cause = f"There is no index named `{word.text}`."
            mend = f"Declare it with `index {word.text}`."
            self.unknown("unknown-index", word, cause, [*self.indexes, *TIME_INDEXES], mend)
        return False

    def is_ordered(self, index: str) -> bool:
        """Whether its members have an order of their own: time, or whole numbers."""
        return index in TIME_INDEXES or (index in self.indexes and self.indexes[index].numbered)

    def unit(self, word: Word) -> Unit | None:
        """The unit that a text spells. If there is none, that is reported."""
        try:
            return self.system.parse(word.text)
        except UnitError as error:
            if not (error.word and self.is_spoilt(error.word)):
                mend, replacement = error.mend, error.replacement
                self.report(error.code, word.span, error.cause, mend, replacement=replacement)
            return None

    def change(self, name: str, **fields: Any) -> None:
        """Replace some fields of a declared value."""
        self.values[name] = self.values[name].model_copy(update=fields)


def common_fields(declaration: Declaration) -> dict[str, Any]:
    """The description, source and notes that any declaration may have."""
    return {
        "description": declaration.text("description"),
        "source": declaration.text("source"),
        "notes": tuple(note.text for note in declaration.all("note")),
    }
