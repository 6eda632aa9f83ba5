"""The figures that a project has published, for `run` to compare with its own."""

from __future__ import annotations

import re
from dataclasses import dataclass

from methodsl.diagnostics import Span
from methodsl.model.given import Statement
from methodsl.project.binding import bind_statement
from methodsl.project.context import Context
from methodsl.project.figures import Figure, read_figure
from methodsl.project.members import place_in_time
from methodsl.project.typed import Refusal
from methodsl.project.wording import quoted


@dataclass(frozen=True)
class Published:
    """The figure of one cell, and its `text` as written."""

    name: str
    positions: tuple[int, ...]
    figure: Figure
    text: str
    span: Span


def read_published(context: Context, statement: Statement) -> Published | None:
    """One line of `[published]`, once the members are known. Its faults spoil no input."""
    faulty = set(context.faulty)
    try:
        return _read(context, statement)
    except Refusal as refusal:
        context.diagnostics.append(refusal.at(statement.span))
        return None
    finally:
        context.faulty = faulty


def _read(context: Context, statement: Statement) -> Published | None:
    source = bind_statement(context, statement, any_value=True)
    if source is None:
        return None
    value, converter = source.fields[0].value, context.converter
    if value.type.kind != "number":
        cause = f"`{value.name}` is not a number, so there is no figure to compare."
        raise Refusal("bad-value", cause, "Leave it out of `[published]`.")
    keyed = place_in_time(context, source)
    if not keyed.kept.all() or context.faulty.intersection(value.indexes):
        return None
    positions = []
    for index, size in zip(value.indexes, context.shape(value), strict=True):
        if index in source.keys:
            named = value.model_copy(
                update={"type": value.type.model_copy(update={"index": index})}
            )
            text = source.keys[index].text(0)
            positions.append(converter.member(named, text, context.labels(index)))
        elif index in source.times and (line := keyed.timeline):
            edges = context.calendar.whole_edges(index) * 3600
            positions.append(int(edges.searchsorted(line.start[line.codes[0]])))
        elif size == 1 and not (index == value.time_index and source.times):
            positions.append(0)
        else:
            cause = f"`{value.name}` has a figure for each {quoted(value.indexes)}."
            firsts = [(context.labels(i) or ["NAME"])[0] for i in value.indexes]
            example = ".".join(f'"{first}"' for first in firsts)
            raise Refusal("missing-key", cause, f"Say which, as in `{value.name}.{example}`.")
    text, *margin = re.split(r"\s+within\s+|\s*±\s*", statement.text, maxsplit=1)
    figure = read_figure(converter, value, text, "".join(margin), needs_unit=True)
    return Published(value.name, tuple(positions), figure, text, statement.span)
