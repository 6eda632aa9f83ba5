"""TOML as people save and paste it, and the place of each key."""

from __future__ import annotations

import bisect
import re
import tomllib
from typing import Any

from methodsl.diagnostics import Diagnostic, MethodslError, Span
from methodsl.project.settings import Key

MAX_NESTING = 20

_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*\''''
_TOKEN = re.compile(rf"""#[^\n]*|{_STRING}|[\[\]{{}},=.\n]|[^\s\[\]{{}},=.#"']+""", re.DOTALL)
_PASTED = re.compile(
    r'''#[^\n]*|"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"(?=\s*[,.=\]}#\n]|\s*$)'''
    r"""|'[^'\n]*'|["“”„«][^"“”»\n]*["“”»]|[‘’‚][^\n]*?[‘’'](?!\w)|\b(?i:true|false)\b|[^\x00-\x7f]""",
    re.DOTALL,
)
_ESCAPES = re.compile(r'\\(?:[btnfr"\\]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})')


class Typed(float):
    """A TOML float that remembers its digits."""

    text: str

    def __new__(cls, text: str) -> Typed:
        number = super().__new__(cls, text)
        number.text = str(text).replace("_", "")
        return number


def parse_toml(text: str, file: str) -> tuple[dict[str, Any], dict[Key, Span]]:
    """The content of a TOML file and the place of each key. Raises `MethodslError`."""
    for attempt in (text, _PASTED.sub(_as_typed, text)):
        try:
            return tomllib.loads(attempt, parse_float=Typed), _Places(attempt, file).all()
        except RecursionError:
            cause = f"The project file nests more than {MAX_NESTING} tables or lists."
            fault = Diagnostic("over-limit", cause, Span(file), "Write it with fewer levels.")
        except ValueError as error:
            fault = _syntax_fault(str(error), attempt, file)
    raise MethodslError(fault)


def _as_typed(match: re.Match[str]) -> str:
    """Undo what Word and Windows do to a token. Its length stays, so that places stay true."""
    token = match[0]
    if len(token) == 1:
        return " " if token.isspace() or token in "\u200b\ufeff" else re.sub("[−–‑]", "-", token)
    if token[0] in "tTfF":
        return token.lower()
    if token[0] in "#'" or token.startswith('"""'):
        return token
    inside = token[1:-1]
    is_path = "\\" in _ESCAPES.sub("", inside)
    return f"'{inside}'" if is_path and "'" not in inside else f'"{inside}"'


def _syntax_fault(message: str, text: str, file: str) -> Diagnostic:
    lines = text.split("\n")
    at = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)", message)
    line, column = (int(at[1]), int(at[2])) if at and at[1] else (len(lines), 0)
    reason = message[: at.start()] if at else "a number has too many digits"
    mend = 'Lines look like `name = "text"`, `share = 0.5` or `in_use = true`.'
    stated = re.fullmatch(r"""\s*([^=]+?)\s*=\s*([^"'\[{#]+?)\s*(#.*)?""", lines[line - 1])
    if "overwrite" in reason or "twice" in reason or "Duplicate" in reason:
        reason, mend = "this name is stated twice", "Keep one of the two."
    elif stated:
        reason = "a value with a unit, or a word, needs quotes"
        mend = f'Write `{stated[1]} = "{stated[2]}"`.'
    elif "period" in lines[line - 1]:
        mend = "Write `period = { from = 2007-01-01, to = 2007-12-31 }`, with days that exist."
    cause = f"The project file cannot be read here: {reason[:1].lower()}{reason[1:]}."
    return Diagnostic("project-syntax", cause, Span(file, line, column, line, column + 1), mend)


class _Places:
    """Walks text that is known to be valid TOML. A key's span runs to the end of its value."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.starts = [0, *(match.end() for match in re.finditer("\n", text))]
        self.tokens = [match for match in _TOKEN.finditer(text + "\n") if match[0][0] != "#"][::-1]
        self.end = 0
        self.found: dict[Key, Span] = {}

    def all(self) -> dict[Key, Span]:
        table: Key = ()
        counts: dict[Key, int] = {}
        while self.tokens:
            start = self.tokens[-1].start()
            if self.skip("\n"):
                continue
            if not self.skip("["):
                self.pair(table)
                continue
            is_list = self.skip("[")
            table = ()
            for part in self.key():
                table = (*table, counts[table], part) if table in counts else (*table, part)
            if is_list:
                counts[table] = counts.get(table, -1) + 1
                table = (*table, counts[table])
            while self.skip("]"):
                pass
            self.record(table, start)
        return self.found

    def take(self) -> str:
        token = self.tokens.pop()
        self.end = token.end()
        return token[0]

    def skip(self, *wanted: str) -> bool:
        return bool(self.tokens and self.tokens[-1][0] in wanted and self.take())

    def key(self) -> Key:
        parts = [self.take()]
        while self.skip("."):
            parts.append(self.take())
        return tuple(tomllib.loads(f"k={p}")["k"] if p[0] in "\"'" else p for p in parts)

    def pair(self, table: Key) -> None:
        start = self.tokens[-1].start()
        key = table + self.key()
        self.skip("=")
        self.value(key, start)

    def value(self, key: Key, start: int) -> None:
        if len(key) > MAX_NESTING:
            raise RecursionError
        if self.skip("{"):
            while not self.skip("}"):
                if not self.skip(",", "\n"):
                    self.pair(key)
        elif self.skip("["):
            count = 0
            while not self.skip("]"):
                if not self.skip(",", "\n"):
                    self.value((*key, count), self.tokens[-1].start())
                    count += 1
        else:
            while self.tokens[-1][0] not in (",", "]", "}", "\n"):
                self.take()
        self.record(key, start)

    def record(self, key: Key, start: int) -> None:
        line, last = (bisect.bisect_right(self.starts, at) for at in (start, self.end))
        column, end = start - self.starts[line - 1] + 1, self.end - self.starts[last - 1] + 1
        self.found[key] = Span(self.file, line, column, last, end)
        for size in range(1, len(key)):
            self.found.setdefault(key[:size], self.found[key])
