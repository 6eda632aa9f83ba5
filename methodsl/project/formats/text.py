"""CSV and TSV files."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from methodsl.diagnostics import MethodslError, Span
from methodsl.files import marked_encoding, read_bytes
from methodsl.project.formats.encodings import decode
from methodsl.project.formats.sheet import (
    HEAD_ROWS,
    MAX_FILE_BYTES,
    MAX_SLOW_CELLS,
    START_BYTES,
    Rater,
    Row,
    Sheet,
    refusal,
    too_many_cells,
)
from methodsl.project.settings import DataFile, LooseFile
from methodsl.project.table import Column, Ints, entry_with

SEPARATORS = (",", ";", "\t", "|")


def read_text_sheet(path: Path, start: bytes, entry: DataFile, rate: Rater) -> Sheet:
    """A text file, whose first bytes are `start`."""
    span, whole = Span(str(path), sheet=""), len(start) < START_BYTES
    text = decode(path, start, entry, whole)
    if not whole:
        text = text[: text.rfind("\n") + 1]
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text = text[hint.end() :]
    separator = entry.separator or (hint[1] if hint and hint[1] in SEPARATORS else None)
    separator = separator or max(SEPARATORS, key=lambda each: _merit(text, each, span, rate))
    if whole:
        return _Text(span, [row for row, _ in _rows(text, separator, span)], separator, entry=entry)
    head = _head(text, separator, span, max(HEAD_ROWS, entry.header_row or 0) + 1)
    sheet = _LargeText(span, [row for row, _ in head], separator, entry=entry)
    sheet.ends = {row.line: end for row, end in head}
    sheet.is_plain = not entry.encoding and marked_encoding(start) in (None, "utf-8-sig")
    sheet.is_plain &= not re.search(rb"\r[^\n]", start)
    return sheet


def _rows(text: str, separator: str, span: Span) -> Iterator[tuple[Row, int]]:
    """Each row that is not blank, without its last blank cells, and the line that it ends on."""
    if '" ' in text:
        text = re.sub(rf'" +(?=[{separator}\n]|$)', '"', text)
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 0
    try:
        for line, cells in enumerate(reader, 1):
            while cells and not cells[-1].strip():
                cells.pop()
            if cells:
                yield Row(line, cells), reader.line_num
    except csv.Error:
        cause = "A quotation mark in this row is not closed where its cell ends."
        mend = 'Put the whole cell in quotes, and write each `"` inside it twice.'
        raise refusal(
            "unreadable-table", cause, Span(span.file, line + 1, sheet=""), mend
        ) from None


def _head(text: str, separator: str, span: Span, count: int) -> list[tuple[Row, int]]:
    """The first rows, as far as they can be read."""
    head: list[tuple[Row, int]] = []
    with suppress(MethodslError):
        head.extend(itertools.islice(_rows(text, separator, span), count))
    return head


def _merit(text: str, separator: str, span: Span, rate: Rater) -> tuple[int, bool, int]:
    """The right separator shows the most known headers, and no row wider than the header."""
    rows = [row.cells for row, _ in _head(text[:200_000], separator, span, HEAD_ROWS)]
    if not rows:
        return -1, False, 0
    header = max(rows, key=lambda cells: (rate(cells), len(cells) > 1))
    below = rows[rows.index(header) :]
    return rate(header), all(len(cells) <= len(header) for cells in below), len(header)


@dataclass(eq=False, kw_only=True)
class _Text(Sheet):
    entry: DataFile

    def body(self, after: int, width: int, numeric: Collection[int]) -> tuple[list[Column], Ints]:
        for row in self.rows:
            self.check_width(row, after, width)
        return super().body(after, width, numeric)

    def check_width(self, row: Row, after: int, width: int) -> None:
        """A separator too many may have moved any of the row's cells, so none can be trusted."""
        if len(row.cells) > width and after < row.line <= (self.entry.last_row or row.line):
            cause = f"This row has {len(row.cells)} cells, but the header has {width}."
            mend = (
                f"Put quotes around a cell that holds a `{self.separator}`, and give each column a "
                f"header. If the header is another row, {entry_with(self.entry, 'header_row = 3')}."
            )
            raise refusal("ragged-row", cause, self.at(row.line, width + 1), mend)


class _LargeText(_Text):
    """`rows` has only the first rows, and `ends` the line of the file that each of them ends on.

    A file `is_plain` if it seems to be UTF-8 with ordinary line ends.
    """

    ends: dict[int, int]
    is_plain: bool

    def body(self, after: int, width: int, numeric: Collection[int]) -> tuple[list[Column], Ints]:
        from methodsl.project.formats.bulk import Bulk

        path = Path(self.span.file)
        keeps_plus = isinstance(self.entry, LooseFile)  # in a scenario, it marks a change
        bulk = Bulk(self, after, self.ends[after], width, numeric, self.entry.decimal, keeps_plus)
        if self.is_plain and (found := bulk.read(path)):
            return found
        text = decode(path, read_bytes(path, MAX_FILE_BYTES), self.entry)
        if found := bulk.read(text.encode()):
            return found
        self.rows, count = [], 0
        for row, _ in _rows(text, self.separator, self.span):
            self.check_width(row, after, width)
            count += width
            if count <= MAX_SLOW_CELLS:
                self.rows.append(row)
        if count > MAX_SLOW_CELLS:
            raise too_many_cells(self.span, MAX_SLOW_CELLS)
        return super().body(after, width, numeric)
