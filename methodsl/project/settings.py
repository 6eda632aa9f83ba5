"""What a project file may say."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, SkipValidation, StrictBool, StrictInt

from methodsl.diagnostics import Span
from methodsl.model.given import Statement
from methodsl.runtime.periods import Calendar

Key = tuple[str | int, ...]
DateOrder = Literal["day first", "month first", "year first"]
Step = Literal["hour", "day", "week", "month", "quarter", "half-year", "year"]
SPREAD_KEYS = ("plus_minus", "sd", "low", "high", "distribution", "errors")
"""What may be said of a value under `[uncertainty]`."""


class Settings(BaseModel):
    """A frozen part of a project file."""

    model_config = ConfigDict(frozen=True, defer_build=True, extra="forbid")


class Period(Settings):
    """The first and the last day, both included."""

    first: dt.date
    last: dt.date


class DataFile(Settings):
    """One entry of `data`: a file, and whatever its content leaves in doubt."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    separator: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    dates: DateOrder | None = None
    step: Step | None = None
    header_row: StrictInt | None = None
    last_row: StrictInt | None = None
    totals_row: StrictBool | None = None
    columns: dict[str, str] = {}
    ignore: tuple[str, ...] = ()
    columns_are: str | None = None
    cells_are: str | None = None


class LooseFile(DataFile):
    """A table that no project file lists, so that it can have no settings."""


class Project(Settings):
    """A project file.

    Only the methodology can tell where a dotted name ends and its members start, so the statement
    for `grid.GEN."Coal A".2005` has the name `grid` and three members. `monitoring` holds the
    project's own words for each input or record, and `plan` those for the plan as a whole.
    """

    file: Path
    format: Literal[1] = 1
    methodology: str
    name: str = ""
    period: Period
    year_starts: str = "01-01"
    data: tuple[DataFile, ...] = ()
    members: dict[str, tuple[str, ...]] = {}
    statements: SkipValidation[tuple[Statement, ...]] = ()
    published: SkipValidation[tuple[Statement, ...]] = ()
    evidence: dict[str, str] = {}
    monitoring: dict[str, dict[str, str]] = {}
    plan: dict[str, str] = {}
    uncertainty: dict[str, dict[str, str]] = {}
    places: SkipValidation[dict[Key, Span]] = {}

    @property
    def methodology_span(self) -> Span:
        """Where the methodology is named."""
        return self.span("methodology")

    def calendar(self) -> Calendar:
        """The period, cut into years, months, days and hours."""
        return Calendar(self.period.first, self.period.last, self.year_starts)

    def span(self, *key: str | int) -> Span:
        """Where a key stands, as in `span("uncertainty", "EG")`, or else the table around it."""
        return place_of(self.places, key, str(self.file))

    def path(self, entry: DataFile) -> Path:
        """The file or folder that an entry of `data` names."""
        return self.file.parent / entry.file


def place_of(places: dict[Key, Span], key: Key, file: str) -> Span:
    """The place of a key, or of the nearest table around it that has one."""
    dotted = tuple(
        p for part in key for p in (part.split(".") if isinstance(part, str) else [part])
    )
    for size in range(len(dotted), 0, -1):
        for candidate in (key[:size], dotted[:size]):
            if len(candidate) == size and candidate in places:
                return places[candidate]
    return Span(file)
