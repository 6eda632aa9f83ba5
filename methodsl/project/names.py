"""Finding the declaration that a header or a statement names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from methodsl.diagnostics import closest
from methodsl.model.interface import Interface
from methodsl.runtime.spelling import plain_text

_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_UNIT = re.compile(r"(.*?\S)\s*(?:\[(.*)\]|\((.*)\))", re.DOTALL)


def squeeze(name: str) -> str:
    """A name with its spaces as underscores."""
    return re.sub(r" ?\. ?", ".", plain_text(name)).replace(" ", "_")


def split_header(header: str) -> tuple[str, str]:
    """The name and the unit of `GEN [GWh]` or `GEN (GWh)`."""
    match = _UNIT.fullmatch(header.strip()[:200].translate(_WIDE_BRACKETS))
    return (match[1], (match[2] or match[3] or "").strip()) if match else (header.strip(), "")


class Names:
    """A methodology's values, indexes and records, by every name that a project may use.

    `aliases` lead from further names, such as those of another version, to the methodology's.
    """

    def __init__(self, interface: Interface, aliases: Mapping[str, str] | None = None) -> None:
        self.interface = interface
        own = {name: name for name in [*interface.values, *interface.indexes, *interface.records]}
        self._meant = own | {alias: name for alias, name in (aliases or {}).items() if name in own}
        self._by_ending: dict[str, list[str]] = {}
        for spelling in self._meant:
            parts = spelling.casefold().split(".")
            for start in range(len(parts)):
                self._by_ending.setdefault(".".join(parts[start:]), []).append(spelling)

    def _spellings(self, written: str) -> list[str]:
        return self._by_ending.get(squeeze(written).casefold(), [])

    def ending(self, written: str) -> list[str]:
        """Every name that ends as `written` does, case and spaces aside."""
        return [self._meant[spelling] for spelling in self._spellings(written)]

    def find(self, written: str, among: Iterable[str] | None = None) -> list[str]:
        """The best matches: one, none, or several that are equally good."""
        written = squeeze(written)
        found = self._spellings(written)
        if among is not None:
            allowed = set(among)
            found = [spelling for spelling in found if self._meant[spelling] in allowed]

        def merit(spelling: str) -> tuple[bool, ...]:
            is_data = self._is_input(spelling) or self._meant[spelling] in self.interface.indexes
            is_prefixed = spelling.endswith(f".{written}")
            return (
                spelling == written,
                is_data and is_prefixed and not self._own_input(written),
                len(spelling) == len(written),
                is_data,
                is_prefixed,
            )

        best = max(map(merit, found), default=None)
        return list(dict.fromkeys(self._meant[each] for each in found if merit(each) == best))

    def _is_input(self, spelling: str) -> bool:
        value = self.interface.values.get(self._meant[spelling])
        return bool(value and value.is_input)

    def _own_input(self, written: str) -> bool:
        """Whether it is the whole name of an input, case aside."""
        whole = (each for each in self._spellings(written) if len(each) == len(written))
        return any(map(self._is_input, whole))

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
