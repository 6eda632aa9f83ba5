"""Phrases that the data's diagnostics share. Many like faults are told as one, in ranges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from methodsl.diagnostics import listing
from methodsl.project.table import Ints, Table

MOST = 6


def ranges(numbers: Ints) -> str:
    """Whole numbers as runs: "3 to 9, 12 and 15"."""
    ordered = np.unique(numbers)
    starts = np.flatnonzero(np.diff(ordered, prepend=ordered[0] - 2) > 1)
    ends = [*starts[1 : MOST + 1].tolist(), len(ordered)]
    runs = [
        f"{ordered[a]} to {ordered[b - 1]}" if b - a > 1 else str(ordered[a])
        for a, b in zip(starts[:MOST].tolist(), ends, strict=False)
    ]
    if len(starts) > MOST:
        runs.append(f"{len(ordered) - int(starts[MOST]):,} more")
    return listing(runs)


def rows_of(table: Table, rows: Ints) -> str:
    """Rows by their numbers in the file: "row 4", or "8 rows (3 to 9 and 12)"."""
    lines, word = np.unique(table.lines[rows]), "row" if table.in_file else "line"
    return f"{word} {lines[0]}" if len(lines) == 1 else f"{len(lines):,} {word}s ({ranges(lines)})"


def likewise(table: Table, rows: Ints) -> str:
    """A sentence on the rows after the first that have the same fault, if there are any."""
    return f" The same goes for {rows_of(table, rows[1:])}." if len(rows) > 1 else ""


def date_order_mend(table: Table) -> str:
    """The mend for a date that can be read day first or month first."""
    how = table.setting('dates = "day first"', 'dates = "month first"')
    return f"Write it year first, or {how}." if table.in_file else "Write it year first."


def quoted(words: Sequence[str], last: str = "and") -> str:
    """Names as a sentence lists them."""
    return listing([f"`{short(word)}`" for word in words], last)


def short(text: str) -> str:
    """A cell's text on one line, cut if it is long."""
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "…"
