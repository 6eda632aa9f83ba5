"""Finding the declaration that a header or a statement names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from methodsl.diagnostics import closest
from methodsl.model.interface import Interface

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_PASTED = str.maketrans("‘’“”‐‑–—−", "''\"\"-----")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_UNIT = re.compile(r"(.*?\S)\s*(?:\[(.*)\]|\((.*)\))", re.DOTALL)


def plain(text: str) -> str:
    """A text without the differences that a reader cannot see or that Word makes by itself."""
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).translate(_PASTED)
    return " ".join(text.split())


def fold(text: str) -> str:
    """The form in which members, choices and words are compared."""
    return plain(text).casefold()


def squeeze(name: str) -> str:
    """A name with its spaces as underscores."""
    return re.sub(r" ?\. ?", ".", plain(name)).replace(" ", "_")


def split_header(header: str) -> tuple[str, str]:
    """The name and the unit of `GEN [GWh]` or `GEN (GWh)`."""
    match = _UNIT.fullmatch(header.strip()[:200].translate(_WIDE_BRACKETS))
    return (match[1], (match[2] or match[3] or "").strip()) if match else (header.strip(), "")


class Names:
    """A methodology's values, indexes and records, by every name that a project may use."""

    def __init__(self, interface: Interface) -> None:
        self.interface = interface
        self._by_ending: dict[str, list[str]] = {}
        for name in dict.fromkeys([*interface.values, *interface.indexes, *interface.records]):
            parts = name.casefold().split(".")
            for start in range(len(parts)):
                self._by_ending.setdefault(".".join(parts[start:]), []).append(name)

    def ending(self, written: str) -> list[str]:
        """Every name that ends as `written` does, case and spaces aside."""
        return self._by_ending.get(squeeze(written).casefold(), [])

    def find(self, written: str, among: Iterable[str] | None = None) -> list[str]:
        """The best matches: one, none, or several that are equally good."""
        written = squeeze(written)
        found = self.ending(written)
        if among is not None:
            allowed = set(among)
            found = [name for name in found if name in allowed]

        def merit(name: str) -> tuple[bool, ...]:
            value = self.interface.values.get(name)
            is_data = value.is_input if value else name in self.interface.indexes
            return (
                name == written,
                is_data and name.endswith(f".{written}") and not self._own_input(written),
                len(name) == len(written),
                is_data,
                name.endswith(f".{written}"),
            )

        best = max(map(merit, found), default=None)
        return [name for name in found if merit(name) == best]

    def _own_input(self, written: str) -> bool:
        values = self.interface.values
        return any(
            len(name) == len(written) and name in values and values[name].is_input
            for name in self.ending(written)
        )

    def split(self, parts: list[str]) -> tuple[list[str], int]:
        """The values that a dotted key may name, and how many of its parts the name takes."""
        for size in range(min(len(parts), 12), 0, -1):
            if found := self.find(".".join(parts[:size]), self.interface.values):
                return found, size
        size = 1
        while size < len(parts) and ".".join(parts[:size]) in self.interface.uses:
            size += 1
        return [], size

    def shortest(self, name: str) -> str:
        """The shortest way to write a name."""
        parts = name.split(".")
        endings = (".".join(parts[start:]) for start in reversed(range(len(parts))))
        return next((ending for ending in endings if self.find(ending) == [name]), name)

    def guess(self, written: str, among: Iterable[str]) -> str | None:
        """The name that `written` is most likely a slip for."""
        spellings = {way: name for name in among for way in (self.shortest(name), name)}
        return spellings.get(closest(squeeze(written), spellings) or "")
