"""Python names for a methodology's names."""

from __future__ import annotations

import builtins
import keyword
import re
import unicodedata
from collections.abc import Iterable

from methodsl.codegen.runtime_text import runtime_text

_OWN = ("RULES", "evaluate", "annotations", "l", "O", "I")
"""What a module defines besides the runtime, and the letters that read like digits."""

_NEWER_BUILTINS = ("PythonFinalizationError", "WindowsError")
_NOT_ALWAYS_BUILTINS = ("copyright", "credits", "exit", "help", "license", "quit", "display")


class Identifiers:
    """Each name stays as written, unless Python or the runtime has a use for it."""

    def __init__(self, values: Iterable[str]) -> None:
        self.taken = {*runtime_text().names, *keyword.kwlist, *dir(builtins), *_OWN}
        self.taken.update(_NEWER_BUILTINS, _NOT_ALWAYS_BUILTINS)
        self.values = {name: self._fresh(name) for name in values}
        self._variables: dict[str, str] = {}

    def variable(self, name: str) -> str:
        """A variable's name, which hides no value."""
        if name not in self._variables:
            self._variables[name] = self._fresh(name)
        return self._variables[name]

    def _fresh(self, name: str) -> str:
        # Python reads µ and μ as one letter, and keeps names that start with _ for itself.
        letters = unicodedata.normalize("NFKC", name)
        word = "".join(c if f"a{c}".isidentifier() else "_" for c in letters)
        if not word.isidentifier() or re.match("_", word):
            word = f"v{word}"
        while word in self.taken:
            word += "_"
        self.taken.add(word)
        return word
