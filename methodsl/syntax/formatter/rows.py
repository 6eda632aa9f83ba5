"""Lining up the columns of a table."""

from __future__ import annotations

from rich.cells import cell_len

from methodsl.syntax.grids import RULE


def aligned(rows: list[str]) -> list[str]:
    """The rows of one table, each column as wide as its widest cell."""
    cells = [None if RULE.fullmatch(row) else _cells(row) for row in rows]
    filled = [row for row in cells if row is not None]
    widths = [max(map(cell_len, column)) for column in zip(*filled, strict=True)]
    rule = "".join(f"|{'-' * (width + 2)}" for width in widths or [1]) + "|"
    return [rule if row is None else _padded(row, widths) for row in cells]


def _cells(row: str) -> list[str]:
    return [cell.strip() for cell in row.removesuffix("|").split("|")[1:]]


def _padded(row: list[str], widths: list[int]) -> str:
    padded = (
        cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
    )
    return "".join(f"| {cell} " for cell in padded) + "|"
