"""Reading all that a project or an example gives, against a methodology."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from methodsl.diagnostics import Diagnostic, Span
from methodsl.model.given import Grid, Statement
from methodsl.model.interface import Interface, Value
from methodsl.project.binding import Source, bind_statement, bind_table
from methodsl.project.combining import combine
from methodsl.project.context import Context
from methodsl.project.flexible import choice_rows, settle_units
from methodsl.project.layouts import project_tables
from methodsl.project.lists import declared_name, is_a_value
from methodsl.project.members import place_in_time, settle_members
from methodsl.project.origins import Origins, find_origins
from methodsl.project.published import Published, read_published
from methodsl.project.series import Series, read_series
from methodsl.project.settings import Project
from methodsl.project.table import Table, from_grid, stated
from methodsl.runtime.periods import Calendar
from methodsl.runtime.rows import Data


@dataclass(eq=False)
class Reading:
    """The data for the evaluator, and all that was wrong with them.

    `when_needed` holds faults that matter only if the evaluator needs that input. `evidence` and
    `monitoring` are the project's own words, from its file and its tables, under full names.
    `blanks` has the column or the cell of a table where an input could be filled in.
    """

    data: Data
    diagnostics: list[Diagnostic]
    when_needed: dict[str, list[Diagnostic]]
    chosen_units: dict[str, dict[str, str]]
    evidence: dict[str, str]
    monitoring: dict[str, dict[str, str]]
    files: list[Path] = field(default_factory=list)
    published: list[Published] = field(default_factory=list)
    blanks: dict[str, Span] = field(default_factory=dict)
    series: dict[str, list[Series]] = field(default_factory=dict, repr=False)

    def origins(self, name: str, positions: tuple[int, ...] = (), most: int = 50) -> Origins | None:
        """Where one cell came from, with at most `most` of its readings. None if not given."""
        return find_origins(self.series.get(name, []), positions, most)

    def unit_of(self, value: Value, members: Sequence[str]) -> str:
        """The unit of one cell, with the choices that its members made put in."""

        def settled(word: re.Match[str]) -> str:
            chosen = self.chosen_units.get(word[0], {})
            return next((chosen[member] for member in (*members, "") if member in chosen), word[0])

        return re.sub(r"[\w.]+", settled, value.type.unit)


def read_project(
    interface: Interface,
    project: Project,
    overrides: Sequence[Statement] = (),
    aliases: Mapping[str, str] | None = None,
) -> Reading:
    """Read a project's values and data files. `overrides` replace what it gives for their cells.

    `aliases` are further names for inputs and indexes, as `Names` takes them.
    """
    context = Context(interface, project.calendar(), aliases=aliases)
    sources, files = [], []
    for name, members in project.members.items():
        span = project.span("members", name)
        table = Table(span, [stated(name, span, members)], np.full(len(members), span.line))
        sources.append(bind_table(context, table))
    for count, entry in enumerate(project.data):
        paths, tables = project_tables(context, project, entry, project.span("data", count))
        files += paths
        sources += [bind_table(context, table) for table in tables]
    sources += _stated(context, project.statements, [0] * len(project.statements))
    for source in _stated(context, overrides, range(1, len(overrides) + 1)):
        source.is_override = True
        sources.append(source)
    _note_own_words(context, project, sources)
    reading = _read(context, sources, project.published)
    reading.files = list(dict.fromkeys(files))
    return reading


def _note_own_words(context: Context, project: Project, sources: Sequence[Source]) -> None:
    """Record `[evidence]` and `[monitoring]`, and catch a value that slipped under the first."""
    for written, text in project.evidence.items():
        span, text = project.span("evidence", written), text.strip()
        if not (name := declared_name(context, written, span)):
            continue
        context.note(name, "evidence", text)
        # Beside a value that is given, a whole number is a document's year or number.
        if is_a_value(context, name, text) and not (text.isdecimal() and _gives(sources, name)):
            cause = f"`{written} = {text}` stands under `[evidence]`, and so gives no value."
            mend = "Move the line up, under `[values]`. Evidence names a document."
            context.say("misplaced-value", cause, span, mend)
    for written, texts in project.monitoring.items():
        if name := declared_name(context, written, project.span("monitoring", written)):
            for heading, text in texts.items():
                context.note(name, heading, text.strip())


def _gives(sources: Sequence[Source], name: str) -> bool:
    fields = (each for source in sources for each in source.fields)
    return any(each.value.name == name and each.column.filled().any() for each in fields)


def read_example(
    interface: Interface,
    calendar: Calendar,
    statements: Sequence[Statement],
    grids: Sequence[Grid],
    evidence: frozenset[str] = frozenset(),
) -> Reading:
    """Read what an `example` gives. Later grids and statements override earlier ones."""
    context = Context(interface, calendar, example=True)
    context.evidence = dict.fromkeys(evidence, "")
    sources = [bind_table(context, from_grid(grid), rank) for rank, grid in enumerate(grids)]
    sources += _stated(context, statements, range(len(grids), len(grids) + len(statements)))
    return _read(context, sources, ())


def _stated(
    context: Context, statements: Sequence[Statement], ranks: Iterable[int]
) -> list[Source]:
    sources = []
    for statement, rank in zip(statements, ranks, strict=True):
        if source := bind_statement(context, statement):
            source.rank = rank
            sources.append(source)
    return sources


def _read(context: Context, sources: list[Source], figures: Sequence[Statement]) -> Reading:
    keyed = [place_in_time(context, source) for source in sources]
    settle_members(context, keyed)
    if context.blind:
        context.faulty.update(set(context.interface.indexes) - set(context.members))
    series: dict[str, list[Series]] = {}
    for each in keyed:
        for found in read_series(context, each):
            series.setdefault(found.field.value.name, []).append(found)
    chosen = settle_units(context, series)
    rows = {}
    for name, own in series.items():
        if (cells := combine(context, context.interface.values[name], own)) is not None:
            rows[name] = cells
    rows |= choice_rows(context, chosen)
    published = [figure for each in figures if (figure := read_published(context, each))]
    if context.blind:
        context.faulty.update(name for name in context.stateable() if name not in rows)
    data = Data(
        context.calendar,
        context.members,
        {name: cells for name, cells in rows.items() if name not in context.faulty},
        frozenset(context.evidence),
        frozenset(context.faulty),
    )
    return Reading(
        data,
        _in_order(context.diagnostics),
        context.when_needed,
        chosen,
        context.evidence,
        context.monitoring,
        published=published,
        series=series,
        blanks={
            own.value.name: own.column.span
            for one in sources
            if one.table.in_file
            for own in one.fields
        }
        | context.blanks,
    )


def _in_order(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    """Each once, table by table and row by row."""
    tables: dict[tuple[str, str | None], int] = {}

    def place(diagnostic: Diagnostic) -> tuple[int, int, int]:
        span = diagnostic.span or Span("")
        return tables.setdefault((span.file, span.sheet), len(tables)), span.line, span.column

    return sorted(dict.fromkeys(diagnostics), key=place)
