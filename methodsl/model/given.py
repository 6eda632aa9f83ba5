"""Values as someone typed them, before they are read against a methodology."""

from __future__ import annotations

from methodsl.diagnostics import Span
from methodsl.frozen import frozen


@frozen
class Statement:
    """`name[members] = text`, from an example, a project's `[values]` or `--set`.

    `text` is a number with its unit, a truth value, a date or a choice, without quotes.
    """

    name: str
    members: tuple[str, ...]
    text: str
    span: Span


@frozen
class Cell:
    """One cell of a table in a .meth file."""

    text: str
    span: Span


@frozen
class Grid:
    """A table in a .meth file, laid out as a data table is. All rows are as long as the header."""

    header: tuple[Cell, ...]
    rows: tuple[tuple[Cell, ...], ...]
