"""Reading the text files that people save, and writing outputs whole or not at all."""

from __future__ import annotations

import codecs
import itertools
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from methodsl.diagnostics import Diagnostic, MethodslError, Span, listing

MAX_TEXT_BYTES = 2_000_000
"""The largest .meth or project file."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def read_bytes(path: Path, most: int) -> bytes:
    """The content of an ordinary file of at most `most` bytes."""
    place = Span(str(path))
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            cause = f"`{path}` is not an ordinary file."
            raise MethodslError(Diagnostic("unreadable-file", cause, place, "Name a file."))
        if status.st_size > most:
            cause = f"`{path}` has {status.st_size:,} bytes, and the limit is {most:,}."
            raise MethodslError(Diagnostic("over-limit", cause, place, "Split it in parts."))
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        mend = "Check the name, and that no other program has the file locked."
        cause = f"Cannot read `{path}`: {reason}."
        raise MethodslError(Diagnostic("unreadable-file", cause, place, mend)) from None


def read_text(path: Path) -> str:
    """A .meth or project file, whatever its line ends and Unicode encoding.

    Bytes that are not Unicode are read as Windows-1252, which is what Notepad and Word call ANSI
    in western locales. The syntax is ASCII, so a wrong guess garbles prose and no number.
    """
    data = read_bytes(path, MAX_TEXT_BYTES)
    marked = marked_encoding(data)
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    cause = f"`{path}` is not plain text in a known encoding."
    mend = "Save it as plain text, with the encoding UTF-8."
    raise MethodslError(Diagnostic("unreadable-file", cause, Span(str(path)), mend))


def text_or_none(file: str) -> str | None:
    """The text of a file for showing in a diagnostic, if it can be read."""
    try:
        return read_text(Path(file))
    except MethodslError:
        return None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path to write to, which takes the place of `path` only on success."""
    draft = path.parent / f".{path.stem[:80]}.{os.urandom(6).hex()}{path.suffix}"
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"Cannot write `{path}`: {error.strerror or error}."
        mend = "Check the folder, that the disk has room, and that no program has the file open."
        raise MethodslError(Diagnostic("unwritable-file", cause, Span(str(path)), mend)) from None


def make_room(paths: Sequence[Path], force: bool, can_force: bool = True) -> None:
    """Refuse to write over files that someone may have filled in. With `force`, set them aside."""
    taken = [path for path in paths if os.path.lexists(path)]
    if taken and not force:
        cause = f"{listing([f'`{path}`' for path in taken], most=4)} would be written over."
        mend = "Choose another name"
        mend += ", or add `--force` to keep the old as .bak and write anew." if can_force else "."
        raise MethodslError(Diagnostic("file-exists", cause, Span(str(taken[0])), mend))
    for path in taken:
        names = (path.with_name(f"{path.name}.bak{count or ''}") for count in itertools.count())
        with _writing(path):
            path.rename(next(name for name in names if not os.path.lexists(name)))


def write_file(path: Path, content: str | bytes) -> None:
    """Write a file atomically. Text is UTF-8, with its line ends as given."""
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
