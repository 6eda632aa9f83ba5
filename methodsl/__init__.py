"""A language for carbon-credit methodologies. These names are the public API; nothing else is."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from methodsl.api import check_methodology, compile_methodology, run_examples, run_project
    from methodsl.diagnostics import Diagnostic, MethodslError, Span
    from methodsl.engine.examples import ExampleReport, ExampleResult
    from methodsl.engine.results import Answer, Comparison, Condition, Quantity, Result
    from methodsl.version import __version__

__all__ = [
    "Answer",
    "Comparison",
    "Condition",
    "Diagnostic",
    "ExampleReport",
    "ExampleResult",
    "MethodslError",
    "Quantity",
    "Result",
    "Span",
    "__version__",
    "check_methodology",
    "compile_methodology",
    "run_examples",
    "run_project",
]

_HOMES = ("version", "diagnostics", "api", "engine.results", "engine.examples")


def __getattr__(name: str) -> object:
    """Each name is loaded when it is first used, so that a command starts quickly."""
    for home in _HOMES if name in __all__ else ():
        if name in vars(module := importlib.import_module(f"{__name__}.{home}")):
            return vars(module)[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
