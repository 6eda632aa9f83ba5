"""What the steps of reading one project share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from methodsl.diagnostics import Diagnostic, Label, MethodslError, Severity, Span
from methodsl.model.interface import TIME_INDEXES, Interface, Value
from methodsl.project.names import Names
from methodsl.project.table import Ints
from methodsl.project.typed import Converter, is_absent
from methodsl.project.wording import quoted
from methodsl.runtime.periods import Calendar
from methodsl.runtime.spelling import fold


class Context:
    """The methodology and the period, and all that has been found so far.

    `blind` is set once a file or column could not be read, so that nobody knows what it gave.
    `blanks` has a place where each input could be filled in. The period runs from `opens` to
    `closes`, in seconds since 1970.
    """

    def __init__(
        self,
        interface: Interface,
        calendar: Calendar,
        example: bool = False,
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        self.interface, self.calendar, self.example = interface, calendar, example
        self.opens, self.closes = calendar.edges("year")[[0, -1]] * 3600
        self.names = Names(interface, aliases)
        self.converter = Converter(interface)
        self.diagnostics: list[Diagnostic] = []
        self.when_needed: dict[str, list[Diagnostic]] = {}
        self.members: dict[str, list[str]] = {}
        self.evidence: dict[str, str] = {}
        self.monitoring: dict[str, dict[str, str]] = {}
        self.blanks: dict[str, Span] = {}
        self.faulty: set[str] = set()
        self.blind = False
        self._labels: dict[str, list[str]] = {}

    def say(
        self,
        code: str,
        cause: str,
        span: Span | None,
        mend: str = "",
        severity: Severity = "error",
        labels: Iterable[Label] = (),
    ) -> None:
        """Record a diagnostic."""
        self.diagnostics.append(Diagnostic(code, cause, span, mend, severity, tuple(labels)))

    @contextmanager
    def or_blind(self) -> Iterator[None]:
        """Record why a file or sheet cannot be read, and go on with the next."""
        try:
            yield
        except MethodslError as error:
            self.diagnostics += error.diagnostics
            self.blind = True

    def note(self, name: str, heading: str, text: str) -> None:
        """Record the evidence for an input or record, or a note on how it is monitored."""
        if heading != "evidence":
            self.monitoring.setdefault(name, {})[heading] = text
        elif not is_absent(text) and fold(text) not in ("false", "no", "none"):
            self.evidence[name] = text

    def labels(self, index: str) -> list[str]:
        """The members of an index, by name."""
        if index not in TIME_INDEXES:
            return self.members.get(index, [])
        if index not in self._labels:
            self._labels[index] = self.calendar.labels(index)
        return self._labels[index]

    def shape(self, value: Value) -> tuple[int, ...]:
        """How many members each of a value's indexes has."""
        return tuple(
            self.calendar.size(index) if index in TIME_INDEXES else len(self.labels(index))
            for index in value.indexes
        )

    def edges(self, value: Value) -> Ints:
        """Where a value's cells start and end, in seconds. With no time index, it has one cell."""
        edges = self.calendar.edges(value.time_index or "year") * 3600
        return edges if value.time_index else edges[[0, -1]]

    def cell(self, value: Value, positions: Iterable[int]) -> str:
        """One cell of a value, as in `GEN[Coal A, 2007]`."""
        members = [self.labels(i)[at] for i, at in zip(value.indexes, positions, strict=True)]
        return f"`{value.name}[{', '.join(members)}]`" if members else f"`{value.name}`"

    def stateable(self) -> list[str]:
        """The names of the values that may be given."""
        return [name for name, value in self.interface.values.items() if self._is_stateable(value)]

    def _is_stateable(self, value: Value) -> bool:
        return value.is_input or (self.example and value.kind in ("equation", "constant"))

    def one_of(self, written: str, found: list[str], span: Span) -> str | None:
        """The only name found. Several are an error."""
        if len(found) > 1:
            cause = f"`{written}` may mean {quoted(found, 'or')}."
            self.say("ambiguous-name", cause, span, "Write the whole name.")
            self.faulty.update(found)
        return found[0] if len(found) == 1 else None

    def may_state(self, value: Value, span: Span, otherwise: str = "") -> bool:
        """Whether the value may be given. It is an error if not."""
        if self._is_stateable(value):
            return True
        what = {"constant": "a constant", "equation": "an equation"}.get(value.kind, "a condition")
        cause = f"`{value.name}` is {what} of the methodology, so a project cannot state it."
        mend = f"Leave it out{otherwise}. To compare a figure with it, use `[published]`."
        inputs = [n for n in self.names.ending(value.name) if n in self.stateable()]
        if inputs:
            mend = f"Did you mean {quoted(inputs, 'or')}?"
        self.say("not-an-input", cause, span, mend)
        return False
