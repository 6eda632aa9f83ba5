"""Rows of one table that have the same keys."""

from __future__ import annotations

import math

import numpy as np

from methodsl.diagnostics import Label, listing
from methodsl.project.binding import Field
from methodsl.project.cells import Cells
from methodsl.project.context import Context
from methodsl.project.members import Keyed
from methodsl.project.table import Ints, Mask, distinct
from methodsl.project.wording import MOST, quoted, rows_of


class Repeats:
    """Finds the repeated keys of a table once, for all its columns."""

    def __init__(self, context: Context, keyed: Keyed) -> None:
        self.context, self.keyed = context, keyed
        self.found: dict[tuple[bytes, bool], tuple[Ints, int, list[Field]]] = {}
        self._shared: dict[str, Ints] = {}
        self.keys = self._keys() if len(keyed.kept) > 1 else None
        self.none = self.keys is None

    def _keys(self) -> Ints | None:
        """A number for each row's keys, or None if no two kept rows share theirs."""
        keyed, line = self.keyed, self.keyed.timeline
        parts = [(at, len(self.context.labels(index))) for index, at in keyed.positions.items()]
        if line:
            times, order = np.unique(line.start, return_inverse=True)
            parts.insert(0, (order.astype(np.int32)[line.codes], len(times)))
        if not parts or not keyed.kept.any():
            return None
        size = math.prod(size for _, size in parts)
        if size > 16 * len(keyed.kept):
            keys = distinct(*(np.maximum(at, 0) for at, _ in parts))[0]
            size = len(keys)
        else:
            kind = np.int32 if size < 2**31 else np.int64
            keys = parts[0][0].astype(kind, copy=not line)  # the times are a new array already
            for at, count in parts[1:]:
                keys *= count
                keys += at
        kept = keys if keyed.kept.all() else keys[keyed.kept]
        if (kept[1:] > kept[:-1]).all():
            return None
        seen = np.zeros(size, bool)
        seen[kept] = True
        return None if np.count_nonzero(seen) == len(kept) else keys

    def shared(self, index: str, cell_of: Ints) -> Ints:
        """Each row's member of a time index, as one array for all the columns that need it."""
        if index not in self._shared and self.keyed.timeline:
            self._shared[index] = cell_of[self.keyed.timeline.codes]
        return self._shared[index]

    def check(self, each: Field, cells: Cells, wanted: Mask, may_repeat: bool) -> Ints | None:
        """Mark a column's repeated cells, or, if they `may_repeat`, give each row its turn."""
        if self.keys is None:
            return None
        rows = np.flatnonzero(wanted)
        rows = rows[np.argsort(self.keys[rows], kind="stable")]
        again = np.diff(self.keys[rows], prepend=-1) == 0
        if not again.any():
            return None
        count = np.arange(len(rows))
        first = np.maximum.accumulate(np.where(again, 0, count))
        later = np.sort(rows[again])
        original = int(rows[first[np.flatnonzero(rows == later[0])[0]]])
        self.found.setdefault((later.tobytes(), may_repeat), (later, original, []))[2].append(each)
        if may_repeat:
            turns = np.zeros(len(wanted), np.intp)
            turns[rows] = count - first
            return turns
        if cells.faulty is None:
            cells.faulty = np.zeros(len(wanted), bool)
        cells.faulty[later] = cells.faulty[rows[first[again]]] = True
        return None

    def report(self) -> None:
        """One diagnostic for all the columns that repeat in the same rows."""
        table = self.keyed.source.table
        for (_, may_repeat), (later, original, fields) in self.found.items():
            names, column = quoted([each.value.name for each in fields]), fields[0].column
            keys = list(dict.fromkeys(self.keyed.label(row) for row in later[:MOST]))
            which = listing([f"`{key}`" for key in keys] + ["others"] * (len(later) > MOST))
            cause = f"The table gives {names} for {which} again, in {rows_of(table, later)}."
            span, labels = table.at(column, later[0]), [Label(table.at(column, original), "first")]
            if may_repeat:
                mend = "Each counts as a sample of its own. Remove any that was entered twice."
                self.context.say("repeated-sample", cause, span, mend, "warning", labels)
            else:
                mend = "Keep one row for each, or mend the key that is wrong."
                self.context.say("duplicate-row", cause, span, mend, labels=labels)
