"""Formatting files on disk."""

from __future__ import annotations

import shutil
from collections.abc import Iterable
from pathlib import Path

from methodsl import files
from methodsl.diagnostics import Diagnostic, MethodslError, Span
from methodsl.syntax.formatter import format_text


def sources_in(paths: Iterable[Path]) -> list[Path]:
    """The files named, and the .meth files under the folders named, except in hidden folders."""
    found: list[Path] = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        within = [
            file
            for file in sorted(path.rglob("*.meth"))
            if not any(part.startswith(".") for part in file.relative_to(path).parts)
        ]
        if not within:
            cause, mend = f"There is no .meth file in `{path}`.", "Name a file, or another folder."
            raise MethodslError(Diagnostic("unreadable-file", cause, Span(str(path)), mend))
        found += within
    return list(dict.fromkeys(found))


def format_file(path: Path, *, write: bool) -> bool:
    """Whether the file's layout changes. It keeps its encoding, line ends and permissions."""
    text = files.read_text(path)
    formatted = format_text(text, str(path))
    if write and formatted != text:
        stored = files.read_bytes(path, files.MAX_TEXT_BYTES)
        encoding = files.marked_encoding(stored) or _unmarked_encoding(stored)
        line_end = "\r\n" if "\r\n" in stored.decode(encoding) else "\n"
        with files.replacing(path.resolve()) as draft:
            draft.write_bytes(formatted.replace("\n", line_end).encode(encoding))
            shutil.copymode(path, draft)
    return formatted != text


def _unmarked_encoding(stored: bytes) -> str:
    try:
        stored.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
