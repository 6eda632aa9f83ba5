"""A methodology's evaluator, compiled once and then taken from the cache."""

from __future__ import annotations

import functools
import hashlib
import importlib
import marshal
import pickle
import pkgutil
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from methodsl import cache, runtime
from methodsl.diagnostics import Diagnostic
from methodsl.files import read_text, text_or_none
from methodsl.model.interface import Interface
from methodsl.runtime.declared import Rules

if TYPE_CHECKING:
    from methodsl.model.methodology import Methodology


@dataclass(frozen=True)
class Evaluator:
    """The equations that `compile` writes, ready to run. `sources` has each file's SHA-256.

    They run on this package's runtime, of which a standalone module holds a copy. `readers` has,
    for each name, the values whose formulas have it.
    """

    interface: Interface
    code: bytes
    sources: dict[str, str]
    readers: dict[str, list[str]]
    warnings: tuple[Diagnostic, ...] = ()

    @functools.cached_property
    def namespace(self) -> dict[str, Any]:
        """The module's names."""
        names = dict(_runtime_names())
        exec(marshal.loads(self.code), names)
        return names

    @functools.cached_property
    def model(self) -> Methodology:
        """The whole methodology, which a run does not need."""
        from methodsl.check import check_file

        return check_file(Path(self.interface.file)).unwrap()

    @property
    def rules(self) -> Rules:
        """Its inputs and equations."""
        rules: Rules = self.namespace["RULES"]
        return rules


def load_evaluator(path: Path) -> Evaluator:
    """The evaluator of a .meth file. Raises `MethodslError` if the file has an error."""
    key = cache.key("evaluator", str(path), str(path.resolve()), read_text(path))
    if stored := cache.load(key):
        evaluator: Evaluator = pickle.loads(stored)
        if all(_digest(text_or_none(file) or "") == h for file, h in evaluator.sources.items()):
            return evaluator
    from methodsl.check import check_file

    checked = check_file(path)
    evaluator = compile_model(checked.unwrap(), checked.diagnostics)
    if evaluator.sources[evaluator.interface.file] == _digest(read_text(path)):
        cache.save(key, pickle.dumps(evaluator))
    vars(evaluator)["model"] = checked.model
    return evaluator


def compile_model(model: Methodology, warnings: tuple[Diagnostic, ...] = ()) -> Evaluator:
    """The evaluator of a checked methodology."""
    from methodsl.codegen.equations import print_equations
    from methodsl.model.dependencies import readers_of

    code = compile(print_equations(model), f"<{model.id}>", "exec")
    sources = {file: _digest(text) for file, text in model.sources.items()}
    readers = readers_of(model.formulas)
    return Evaluator(model.interface(), marshal.dumps(code), sources, readers, warnings)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@functools.cache
def _runtime_names() -> dict[str, Any]:
    names: dict[str, Any] = {}
    for found in pkgutil.iter_modules(runtime.__path__, f"{runtime.__name__}."):
        names |= vars(importlib.import_module(found.name))
    return {name: thing for name, thing in names.items() if not name.startswith("_")}
