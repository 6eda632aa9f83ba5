"""The optional parts of an installation."""

from __future__ import annotations

import importlib.util

from methodsl.diagnostics import Diagnostic, MethodslError


def is_installed(*modules: str) -> bool:
    """Whether all of these can be imported."""
    return all(importlib.util.find_spec(module) for module in modules)


def require(extra: str, *modules: str, purpose: str) -> None:
    """Stop with the command that installs `extra`, unless all of `modules` are there."""
    if is_installed(*modules):
        return
    cause = f"{purpose} needs the `{extra}` part of methodsl, which is not installed."
    mend = f'In the folder that you installed methodsl from, run: pip install ".[{extra}]"'
    raise MethodslError(Diagnostic("missing-extra", cause, mend=mend))
