"""The zipped XML that .xlsx and .ods files are made of."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.parsers import expat

from methodsl.diagnostics import Span
from methodsl.project.formats.sheet import refusal
from methodsl.project.formats.stored import Workbook, damaged

MAX_UNPACKED_BYTES = 400_000_000

Attributes = dict[str, str]
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError),
    *(ValueError, LookupError, ArithmeticError, RuntimeError),
)


class Archive:
    """An open workbook file. `workbook` gathers its sheets."""

    def __init__(self, path: Path, file: zipfile.ZipFile) -> None:
        self.path, self.file = path, file
        self.parts = {name.replace("\\", "/").lower(): name for name in file.namelist()}
        self.workbook = Workbook(path)
        self.unpacked = 0

    @classmethod
    @contextmanager
    def opened(cls, path: Path) -> Iterator[Archive]:
        """Open a file. Whatever is malformed in it ends in one diagnostic."""
        try:
            with zipfile.ZipFile(path) as file:
                yield cls(path, file)
        except _DAMAGE:
            raise damaged(path) from None

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.parts

    def count(self, size: int) -> None:
        """Refuse a file that unpacks to too much, or that names one part over and over."""
        self.unpacked += size
        if self.unpacked > MAX_UNPACKED_BYTES:
            cause = f"The workbook unpacks to more than {MAX_UNPACKED_BYTES:,} bytes."
            mend = "Save its large sheets as CSV files."
            raise refusal("over-limit", cause, Span(str(self.path)), mend)

    def parse(
        self,
        name: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Call these for each tag, with its prefix, and each text of a part."""
        part = self.file.getinfo(self.parts[name.lower()])
        self.count(part.file_size)
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        parser.StartDoctypeDeclHandler = _no_doctype
        with self.file.open(part) as stream:
            while chunk := stream.read(1 << 22):
                parser.Parse(chunk, False)
            parser.Parse(b"", True)

    def tags(self, name: str) -> list[tuple[str, Attributes]]:
        """The tags of a small part, and their attributes, all without prefixes."""
        found: list[tuple[str, Attributes]] = []

        def start(tag: str, attributes: Attributes) -> None:
            self.workbook.count(10)
            found.append((local(tag), {local(key): text for key, text in attributes.items()}))

        if name in self:
            self.parse(name, start)
        return found


def local(tag: str) -> str:
    """A name without its prefix."""
    return tag.rpartition(":")[2]


def _no_doctype(*_: object) -> None:
    raise ValueError("a workbook defines no entities")
