"""The characters of a text table."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from methodsl.diagnostics import Span
from methodsl.files import marked_encoding
from methodsl.project.formats.sheet import refusal
from methodsl.project.settings import DataFile
from methodsl.project.table import entry_with

_LETTER = "À-ÖØ-öø-ÿŒœŠšŽž"
_NOT_WESTERN = re.compile(
    rf"[{_LETTER}]{{3}}|[^\x00-\x7f{_LETTER}\xa0°º²³µ·×€£§ª–—‘’“”«»…‰±©®™]"
    rf"|[ÂÃ][^\x00-\x7f]|[²³£§±©®™][A-Za-z{_LETTER}]|[{_LETTER}][²³£§±µ·×€‰]"
)
"""What text in another code page looks like when it is read as Windows-1252."""


def decode(path: Path, data: bytes, entry: DataFile, whole: bool = True) -> str:
    """The text of a file, or of its start, with its line ends as `\\n`.

    A file that is not Unicode is taken for Windows-1252 only if it reads as western text in that.
    """
    named = marked_encoding(data) or entry.encoding
    for encoding in [named] if named else ["utf-8", "cp1252"]:
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(data, whole)
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        if "\0" in text.rstrip("\0"):
            cause = f"`{path.name}` is neither text nor a workbook."
            mend = "Save the table as .xlsx or .csv."
            raise refusal("unreadable-table", cause, Span(str(path)), mend)
        if named or encoding == "utf-8" or not (odd := _NOT_WESTERN.search(text)):
            text = text.removeprefix("\ufeff").rstrip("\0\x1a")
            return text.replace("\r\n", "\n").replace("\r", "\n")
        line = text.count("\n", 0, odd.start()) + 1
    cause = f"`{path.name}` is not in the encoding {named}."
    if not named:
        cause = f"`{path.name}` is not in UTF-8, and its letters do not show its encoding."
    how = entry_with(entry, 'encoding = "cp1252"')
    mend = (
        f"Save it as CSV UTF-8, or {how}. That code page is western European; cp1250 is central "
        "European, cp1251 Cyrillic, cp1258 Vietnamese, cp874 Thai, cp932 Japanese, cp936 Chinese "
        "and cp949 Korean."
    )
    raise refusal("unknown-encoding", cause, Span(str(path), line, sheet=""), mend)
