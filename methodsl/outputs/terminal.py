"""A run as plain text."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from methodsl.diagnostics.render import columns_of, printable
from methodsl.engine.results import Condition, Quantity, Result
from methodsl.outputs.numbers import alike, visible_unit

MOST_ROWS = 120
_ANSWERS = {True: "yes", False: "no", None: "?"}


def table(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> str:
    """Rows in columns, of which those at `right` are set flush right."""
    widths = [max(map(columns_of, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - columns_of(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (gaps[at] + cell if at in right else cell + gaps[at] for at, cell in enumerate(row))
        lines.append("  ".join(cells).rstrip())
    return printable("\n".join(lines))


def run_text(result: Result) -> str:
    """The verdict, the path through each decision, and the results."""
    version = f", version {result.version}" * bool(result.version)
    parts = [f"{result.project}\n{result.methodology}{version}", _verdict(result)]
    parts += [_path(condition) for condition in result.conditions if condition.path]
    parts += _results_text(result.results)
    if result.published:
        same = sum(comparison.reproduced for comparison in result.published)
        parts.append(f"Published figures reproduced: {same} of {len(result.published)}.")
    return printable("\n\n".join(parts))


def _verdict(result: Result) -> str:
    count = len(result.conditions)
    if result.eligible is None:
        return "Eligibility was not checked."
    if result.eligible:
        few = {0: "no condition applies", 1: "its one condition is met"}
        return f"Eligible: {few.get(count, f'all {count} conditions are met')}."
    failed = [condition for condition in result.conditions if condition.met is False]
    lines = [f"NOT ELIGIBLE: {len(failed)} of {count} condition{'s' * (count > 1)} failed."]
    for condition in failed:
        wanted = condition.description and f'"{condition.description}" does not hold'
        reason = condition.outcome or wanted
        lines.append(_filled(f"  {condition.name}{f': {reason}' * bool(reason)}", 4))
    return "\n".join(lines)


def _path(decision: Condition) -> str:
    lines = [f"Decision {decision.name}"]
    for step in decision.path:
        lines.append(_filled(f"  {_ANSWERS[step.answer]:<3}  {step.question or step.step}", 7))
    if decision.met is not None:
        end = "Accepted" if decision.met else "Rejected"
        lines.append(_filled(f"  {end}{f': {decision.outcome}' * bool(decision.outcome)}", 4))
    return "\n".join(lines)


def _filled(text: str, hang: int) -> str:
    return textwrap.fill(text, _width(), subsequent_indent=" " * hang)


def _width() -> int:
    return max(60, shutil.get_terminal_size((100, 24)).columns)


def cells_of(quantity: Quantity) -> list[tuple[list[str], Any]]:
    """The members and the value of each of a result's cells."""
    cells: list[tuple[list[str], Any]] = [([], quantity.value)]
    for _ in quantity.indexes:
        cells = [([*keys, key], own) for keys, inner in cells for key, own in inner.items()]
    return cells


def _results_text(results: Mapping[str, Quantity]) -> Iterator[str]:
    """One table for the results that have the same indexes."""
    groups: dict[tuple[str, ...], dict[str, Quantity]] = {}
    for name, quantity in results.items():
        groups.setdefault(quantity.indexes, {})[name] = quantity
    for indexes, group in groups.items():
        cells = [cells_of(quantity) for quantity in group.values()]
        members = [keys for keys, _ in cells[0]]
        shown = [alike(value for _, value in own) for own in cells]
        units = [_unit(quantity) for quantity in group.values()]
        across = [["", "", *(", ".join(keys) for keys in members)]]
        across += [[n, unit, *row] for n, unit, row in zip(group, units, shown, strict=True)]
        room = _width() - max(map(len, table(across).splitlines())) - 2
        if len(indexes) < 2 and len(members) <= 12 and room >= 0:
            abouts = ["", *(quantity.description for quantity in group.values())]
            rows = [[*row, _cut(about, room)] for row, about in zip(across, abouts, strict=True)]
            yield table(rows if indexes else rows[1:], range(2, 2 + len(members)))
        else:
            yield from _downwards(indexes, members, list(zip(group, units, shown, strict=True)))


def _downwards(
    indexes: Sequence[str], members: list[list[str]], columns: list[tuple[str, str, list[str]]]
) -> Iterator[str]:
    """A row for each member, and as many results side by side as fit."""
    keys = [list(indexes), [""] * len(indexes), *members[:MOST_ROWS]]
    rows, texts = keys, []
    for name, unit, cells in columns:
        column = [name, unit, *cells[:MOST_ROWS]]
        wider = [[*row, cell] for row, cell in zip(rows, column, strict=True)]
        if rows is not keys and max(map(len, table(wider).splitlines())) > _width():
            texts.append(rows)
            wider = [[*row, cell] for row, cell in zip(keys, column, strict=True)]
        rows = wider
    more = len(members) - MOST_ROWS
    rest = f"\n… and {more:,} more rows, which `--json` shows." * (more > 0)
    for part in (*texts, rows):
        yield table([row for row in part if any(row)], range(len(indexes), len(part[0]))) + rest


def _unit(quantity: Quantity) -> str:
    choices = (
        f"{unit}: {', '.join(f'{member} {its}'.strip() for member, its in chosen.items())}"
        for unit, chosen in quantity.chosen_units.items()
    )
    return visible_unit(quantity.unit) + "".join(f" ({choice})" for choice in choices)


def _cut(text: str, room: int) -> str:
    if len(text) <= room:
        return text
    return text[: room - 1].rstrip() + "…" if room > 20 else ""
