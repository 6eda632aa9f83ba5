"""The functions that `methodsl` offers to Python programs."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from methodsl.bundled import locate
from methodsl.diagnostics import Diagnostic, MethodslError

if TYPE_CHECKING:
    from methodsl.engine.examples import ExampleReport
    from methodsl.engine.results import Result

File = str | os.PathLike[str]


def check_methodology(file: File) -> tuple[Diagnostic, ...]:
    """Every error and warning in a .meth file, or in the bundled methodology with that id."""
    from methodsl.check import check_file

    try:
        return check_file(locate(os.fspath(file))).diagnostics
    except MethodslError as error:
        return error.diagnostics


def run_examples(file: File) -> ExampleReport:
    """Run a methodology's examples. Raises `MethodslError` if it has an error."""
    from methodsl.check import check_file
    from methodsl.engine import examples

    return examples.run_examples(check_file(locate(os.fspath(file))).unwrap())


def compile_methodology(file: File) -> str:
    """The text of a standalone Python evaluator. Raises `MethodslError` on an error."""
    from methodsl.check import check_file
    from methodsl.codegen.module import print_module

    return print_module(check_file(locate(os.fspath(file))).unwrap())


def run_project(
    project: File,
    *,
    get: str | Iterable[str] = (),
    values: Mapping[str, str | float | bool | dt.date] | None = None,
) -> Result:
    """Check a project's eligibility and compute its results, or just the values to `get`.

    `values` override inputs, as `--set` does: `{"depth": "4.5 m", "GEN[Coal A, 2007]": "1 GWh"}`.
    Raises `MethodslError` on an error in the source or the data. A project that is not eligible
    is no error: its result says so.
    """
    from methodsl.engine import projects

    names = [get] if isinstance(get, str) else list(get)
    settings = [f"{name}={value}" for name, value in (values or {}).items()]
    result = projects.run_project(Path(project), names, settings)
    if result.failed:
        raise MethodslError(*result.diagnostics)
    return result
