"""Excel's .xlsx and .xlsm workbooks."""

from __future__ import annotations

import datetime as dt
import functools
import posixpath
import re

from methodsl.project.formats.archive import Archive, Attributes, local
from methodsl.project.formats.sheet import Merge, Sheet
from methodsl.project.formats.stored import Style, damaged, moment, stored, style_of
from methodsl.project.typed import UNCOMPUTED

_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")


def read_xlsx(archive: Archive) -> list[Sheet]:
    """Every worksheet, hidden or not."""
    books = _parts(archive, "", "officeDocument") or {"": "xl/workbook.xml"}
    book = next(iter(books.values()))
    tags = archive.tags(book)
    settings = {key for _, own in tags for key, text in own.items() if text in ("1", "true")}
    reader = _Reader(archive, "date1904" in settings, "fullCalcOnLoad" in settings)
    for part in _parts(archive, book, "styles").values():
        reader.styles = _styles(archive.tags(part))
    for part in _parts(archive, book, "sharedStrings").values():
        archive.parse(part, reader.start, reader.end, reader.text)
    worksheets = _parts(archive, book, "worksheet")
    for tag, attributes in tags:
        if tag == "sheet" and attributes["id"] in worksheets:
            archive.workbook.add_sheet(attributes["name"])
            reader.line = 0
            archive.parse(worksheets[attributes["id"]], reader.start, reader.end, reader.text)
    if not archive.workbook.sheets:
        raise damaged(archive.path)
    return archive.workbook.sheets


def _parts(archive: Archive, owner: str, kind: str) -> dict[str, str]:
    """The parts of one kind that a part refers to, by their ids."""
    folder, name = posixpath.split(owner)
    return {
        link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
        for _, link in archive.tags(posixpath.join(folder, "_rels", f"{name}.rels"))
        if link.get("Type", "").endswith(f"/{kind}")
    }


def _styles(tags: list[tuple[str, Attributes]]) -> dict[str, Style]:
    codes: dict[str, str] = {}
    styles: dict[str, Style] = {}
    section = ""
    for tag, attributes in tags:
        if tag in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[attributes["numFmtId"]] = attributes["formatCode"]
        elif (section, tag) == ("cellXfs", "xf"):
            number = attributes.get("numFmtId", "0")
            styles[str(len(styles))] = style_of(int(number), codes.get(number))
    return styles


@functools.lru_cache(20_000)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return functools.reduce(lambda number, letter: number * 26 + ord(letter) - 64, letters, 0)


class _Reader:
    """Follows the tags of the shared strings, and then of each worksheet.

    A program that writes formulas without computing them leaves no result, or leaves 0 and marks
    the workbook as `stale`.
    """

    def __init__(self, archive: Archive, from_1904: bool, stale: bool) -> None:
        self.workbook, self.from_1904, self.stale = archive.workbook, from_1904, stale
        self.styles: dict[str, Style] = {}
        self.strings: list[str] = []
        self.line = self.column = 0
        self.cell: Attributes = {}
        self.pieces: list[str] = []
        self.in_text = self.in_phonetics = self.has_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = local(tag) if ":" in tag else tag
        if tag == "c":
            self.cell, self.pieces, self.has_formula = attributes, [], False
            place = attributes.get("r")
            self.column = _column(place.rstrip("0123456789")) if place else self.column + 1
        elif tag in ("v", "t"):
            self.in_text = not self.in_phonetics
        elif tag == "row":
            self.line, self.column = int(attributes.get("r", self.line + 1)), 0
        elif tag == "f":
            self.has_formula = True
        elif tag == "si":
            self.pieces = []
        elif tag == "rPh":
            self.in_phonetics = True
        elif tag == "mergeCell" and (
            corners := re.fullmatch(r"([A-Z]+)(\d{1,7}):([A-Z]+)(\d{1,7})", attributes["ref"])
        ):
            self.workbook.count(1)
            left, right = _column(corners[1]), _column(corners[3])
            merge = Merge(left, int(corners[2]), int(corners[4]), right - left + 1)
            self.workbook.sheets[-1].merges.append(merge)

    def text(self, text: str) -> None:
        if self.in_text:
            self.pieces.append(text)

    def end(self, tag: str) -> None:
        tag = local(tag) if ":" in tag else tag
        self.in_text = False
        if tag == "c":
            if self.pieces or self.has_formula:
                self.workbook.put(self.line, self.column, self.value("".join(self.pieces)))
        elif tag == "si":
            self.workbook.expect(len(self.strings))
            self.strings.append(_unescaped("".join(self.pieces)))
        elif tag == "rPh":
            self.in_phonetics = False

    def value(self, text: str) -> str:
        kind = self.cell.get("t", "n")
        if kind == "n":
            if self.has_formula and (not text or (self.stale and text == "0")):
                return UNCOMPUTED
            style = self.styles.get(self.cell.get("s", "0"), "number")
            return stored(float(text), style, self.from_1904)
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return "true" if text in ("1", "true") else "false"
        if kind == "d" and "-" in text:
            return moment(dt.datetime.fromisoformat(text))
        return _unescaped(text)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
