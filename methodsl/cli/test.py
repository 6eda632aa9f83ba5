"""`methodsl test`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import typer

from methodsl.api import run_examples
from methodsl.cli.common import FAILED, Json, Sources, complain, print_answer
from methodsl.diagnostics import Diagnostic, MethodslError, has_errors

if TYPE_CHECKING:
    from methodsl.engine.examples import ExampleReport


def command(files: Sources, as_json: Json = False) -> None:
    """Run the examples of methodologies, and list the cases and outcomes that none reaches."""
    found: list[Diagnostic] = []
    examples = []
    for file in files:
        try:
            report = run_examples(file)
        except MethodslError as error:
            own, summary = error.diagnostics, "not run, since it has errors"
        else:
            own, summary = report.diagnostics, _summary(report)
            examples += [{"file": file, **example} for example in report.to_json()]
        found += own
        if not as_json:
            complain(own)
            print(f"{file}: {summary}")
    if as_json:
        print_answer({"examples": examples}, found)
    raise typer.Exit(FAILED if has_errors(found) else 0)


def _summary(report: ExampleReport) -> str:
    count, left = len(report.examples), len(report.unreached)
    passed = sum(example.passed for example in report.examples)
    summary = f"{passed} of {count} example{'s' * (count != 1)} passed"
    if left:
        return f"{summary}; {left} branch{'es' * (left > 1)} not reached"
    return f"{summary}; every branch is reached" if count and report.passed else summary
