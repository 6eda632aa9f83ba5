"""One column's readings, placed in the cells of its input and in the declared unit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from methodsl.diagnostics import Diagnostic, Span
from methodsl.model.interface import TIME_INDEXES, Value
from methodsl.project.amounts import check_range, is_amount, steady_index, to_declared
from methodsl.project.binding import Field
from methodsl.project.cells import Cells, read_cells
from methodsl.project.context import Context
from methodsl.project.duplicates import Repeats
from methodsl.project.members import Keyed
from methodsl.project.table import Ints, Mask
from methodsl.project.timeline import DAY, Timeline, length_of
from methodsl.project.typed import Fit, Refusal
from methodsl.project.wording import likewise, quoted

MAX_SPREAD = 20_000_000
"""The most cells that values without all their keys may fill."""


@dataclass(eq=False)
class Series:
    """Readings, each with its cell in `positions` and its row of the table in `rows`.

    `rows` is None where they are all the table's rows. The readings are `samples` if each is for a
    moment, and `direct` if each is for a whole cell. They are `unique` if no cell comes twice.
    `turns` tells apart samples taken at one time. The series of the higher `rank` wins a cell.
    """

    keyed: Keyed
    field: Field
    cells: Cells
    rank: tuple[int, int]
    rows: Ints | None
    positions: tuple[Ints, ...]
    values: NDArray[Any]
    faulty: Mask | None
    samples: bool
    direct: bool
    unique: bool
    turns: Ints | None
    fits: dict[int, Fit]

    def pick(self, of_table: NDArray[Any]) -> NDArray[Any]:
        """For each reading, its row's entry in an array."""
        return of_table if self.rows is None else of_table[self.rows]

    def row(self, reading: int) -> int:
        """A reading's row of the table."""
        return int(reading if self.rows is None else self.rows[reading])

    def in_cell(self, positions: Sequence[int]) -> Ints:
        """The readings that fall in one cell."""
        if not positions:
            return np.arange(len(self.values))
        found = np.flatnonzero(self.positions[0] == positions[0])
        for own, wanted in zip(self.positions[1:], positions[1:], strict=True):
            found = found[own[found] == wanted]
        return found

    def span(self, reading: int) -> Span:
        """Where a reading stands."""
        return self.keyed.source.table.at(self.field.column, self.row(reading))

    def unit(self, reading: int) -> str:
        """A reading's unit, as typed."""
        return self.cells.unit(self.row(reading))

    def typed(self, reading: int) -> str:
        """A reading as typed, with its unit."""
        return self.cells.typed(self.field.column, self.row(reading))


class _AlreadyTold(Exception):
    """A column cannot be used, for a fault that has its diagnostic."""


def read_series(context: Context, keyed: Keyed) -> list[Series]:
    """The readings in each column of a source."""
    source, found = keyed.source, []
    repeats = Repeats(context, keyed)
    for each, cells in zip(source.fields, read_cells(context, source, keyed.kept), strict=True):
        try:
            found.append(_series(context, keyed, each, cells, repeats))
        except Refusal as refusal:
            if each.value.name not in context.faulty:
                context.diagnostics.append(refusal.at(each.column.span))
            context.faulty.add(each.value.name)
        except _AlreadyTold:
            context.faulty.add(each.value.name)
    repeats.report()
    return found


def _series(context: Context, keyed: Keyed, each: Field, cells: Cells, repeats: Repeats) -> Series:
    value, line, source = each.value, keyed.timeline, keyed.source
    wanted = keyed.kept & cells.present
    positions = {index: keyed.positions[index] for index in value.indexes if index in source.keys}
    samples, direct, cell_of = False, True, None
    if line and wanted.any():
        samples = line.inferred and not is_amount(value)
        if samples:
            wanted &= (line.start >= context.opens)[line.codes]
        cell_of, direct = _in_time(context, keyed, line, value, samples, wanted)
    if source.is_override:
        _check_override(keyed, each, cells, direct)
    turns = repeats.check(each, cells, wanted, may_repeat=samples and value.rollup is not None)
    rows = None if wanted.all() else np.flatnonzero(wanted)
    if value.absent_is_zero and rows is not None and len(rows) and not context.example:
        _warn_of_blanks(context, keyed, each, ~cells.present)
    values, fits = cells.values, dict[int, Fit]()
    if value.type.kind == "number":
        values, fits = to_declared(context, keyed, each, cells, wanted, not samples)
        check_range(context, keyed, each, cells, values, wanted, direct)
    if cell_of is not None and value.time_index:
        positions[value.time_index] = repeats.shared(value.time_index, cell_of)
    count = len(wanted) if rows is None else len(rows)
    sizes = zip(value.indexes, context.shape(value), strict=True)
    lacking = {index: size if count else 0 for index, size in sizes if index not in positions}
    is_spread = count > 0 and math.prod(lacking.values()) != 1
    if count:
        _may_spread(context, keyed, value, lacking, count)
    if is_spread:
        rows = np.repeat(np.flatnonzero(wanted), math.prod(lacking.values()))
    positions = {index: at if rows is None else at[rows] for index, at in positions.items()}
    positions |= _every_member(lacking, count)
    own_keys = {source.keys[index] for index in value.indexes if index in source.keys}
    is_keyed = count <= 1 or bool(own_keys or (line and value.time_index))
    # A statement for all members gives way to one that names its member.
    breadth = len(lacking) if is_spread and not source.may_list else 0
    return Series(
        keyed,
        each,
        cells,
        rank=(source.rank, -breadth),
        rows=rows,
        positions=tuple(positions[index] for index in value.indexes),
        values=values if rows is None else values[rows],
        faulty=cells.faulty if rows is None or cells.faulty is None else cells.faulty[rows],
        samples=samples,
        direct=direct,
        unique=direct and is_keyed and own_keys == set(source.keys.values()) and repeats.none,
        turns=turns,
        fits=fits,
    )


def _every_member(sizes: dict[str, int], count: int) -> dict[str, Ints]:
    """The positions that give each of `count` readings to all members of these indexes."""
    if not sizes:
        return {}
    grid = np.indices(list(sizes.values())).reshape(len(sizes), -1)
    return {index: np.tile(at, count) for index, at in zip(sizes, grid, strict=True)}


def _check_override(keyed: Keyed, each: Field, cells: Cells, direct: bool) -> None:
    """A `--set` replaces whole cells, so it must give a value, and one that is for all of each."""
    name, index = each.value.name, each.value.time_index
    if not cells.present.any():
        cause = f"`{each.column.text(0)}` is no value for `{name}`."
        mend = "To run without a value, take it out of the project."
        raise Refusal("bad-setting", cause, mend)
    if not direct:
        cause = (
            f"`{name}` has one value for each {index}, and one reading for {keyed.label(0)} "
            f"would replace all the others of that {index}."
        )
        mend = f"Set the whole {index}, or change the reading in its table."
        raise Refusal("bad-setting", cause, mend)


def _warn_of_blanks(context: Context, keyed: Keyed, each: Field, blank: Mask) -> None:
    """A row that is not there stands for zero. One that is there, but blank, may be a gap."""
    for positions in keyed.positions.values():
        blank &= positions >= 0
    if line := keyed.timeline:
        blank &= line.touches_period(context)[line.codes]
    if len(rows := np.flatnonzero(blank)):
        table, name = keyed.source.table, each.value.name
        cause = f"`{name}` has no value for {keyed.label(rows[0])}, and is taken as zero."
        mend = "Give the value. If it is zero, write 0 or remove the row."
        span, more = table.at(each.column, rows[0]), likewise(table, rows)
        fault = Diagnostic("blank-as-zero", cause + more, span, mend, "warning")
        context.when_needed.setdefault(name, []).append(fault)


def _in_time(
    context: Context, keyed: Keyed, line: Timeline, value: Value, samples: bool, wanted: Mask
) -> tuple[Ints, bool]:
    """The cell of each of the table's times, and whether each reading is for a whole cell."""
    name, index, table = value.name, value.time_index, keyed.source.table
    edges = context.edges(value)
    start, end = (np.clip(times, edges[0], edges[-1]) for times in (line.start, line.end))
    cell = np.clip(np.searchsorted(edges, start, side="right") - 1, 0, len(edges) - 2)
    inside = line.valid & (end > start)
    if line.uneven and not samples:
        if line.uneven not in context.diagnostics:
            context.diagnostics.append(line.uneven)
        raise _AlreadyTold
    length = line.length
    if samples:
        length = 0 if line.has_clock else DAY
    if index and length > length_of(index):
        step = "day" if samples else line.step
        cause = f"`{name}` is needed for each {index}, and is given for each {step}."
        raise Refusal("too-coarse", cause, f"Give it by {index}, or more finely.")
    if samples or not (index or value.rollup):
        return cell.astype(np.int32), False
    across = inside & (end > edges[cell + 1])
    if across.any() and len(rows := np.flatnonzero(wanted & across[line.codes])):
        when = line.label_of(rows[0])
        cause = f"The {line.step} from {when} lies in two {index}s, so `{name}` cannot be split."
        raise Refusal("too-coarse", cause, f"Give it by {index}, or by day.")
    direct = bool(((start == edges[cell]) & (end == edges[cell + 1]))[inside].all())
    if not direct and not value.rollup and is_amount(value):
        cause = (
            f"`{name}` is given for each {line.step}, and the methodology does not say how to "
            f"combine such readings into a {index}."
        )
        mend = f"Give one value for each {index}, in a column named `{index}`."
        raise Refusal("no-rollup", cause, mend + " Or the methodology can state a `rollup`.")
    cut = inside & (end - start < line.end - line.start)
    if value.rollup == "sum" and cut.any() and table.in_file:
        rows = np.flatnonzero(wanted & cut[line.codes])
        if len(rows):
            cause = (
                f"The period covers only part of the {line.step} {line.label_of(rows[0])}. "
                "Its amounts are taken to be for that part alone."
            )
            context.say("part-interval", cause, table.at(line.column, rows[0]), severity="note")
    return cell.astype(np.int32), direct


def _may_spread(
    context: Context, keyed: Keyed, value: Value, lacking: dict[str, int], count: int
) -> None:
    """Refuse to give one value to all members of an index, where that would be a guess."""
    name = value.name
    if context.faulty.intersection(lacking):
        raise _AlreadyTold
    steady = steady_index(value)  # for any other, one amount could be meant as the total
    several = [index for index, size in lacking.items() if size != 1 and index != steady]
    if several and is_amount(value) and not context.example:
        cause = f"`{name}` is needed for each {quoted(several)}, and this does not say which."
        short = [i if i in TIME_INDEXES else context.names.shortest(i) for i in several]
        mend = f"Add a column for {quoted(short)}."
        if not keyed.source.may_list:
            members = [(context.labels(index) or ["NAME"])[0] for index in value.indexes]
            key = ".".join(m if m.replace("-", "").isalnum() else f'"{m}"' for m in members)
            mend = f"Give it in a table, or member by member as `{name}.{key}`."
            if keyed.source.is_override:
                mend = f"Set it member by member, as `{name}[{', '.join(members)}]`."
        raise Refusal("missing-key", cause, mend)
    if count * math.prod(lacking.values()) > max(MAX_SPREAD, count):
        cause = f"Giving `{name}` to each {quoted(several)} fills more than {MAX_SPREAD:,} cells."
        raise Refusal("over-limit", cause, "Give it only for the members that need it.")
