"""`methodsl test`."""

from __future__ import annotations

import typer

from methodsl.api import run_examples
from methodsl.cli.common import FAILED, Json, Sources, complain, print_json
from methodsl.diagnostics import Diagnostic, MethodslError, has_errors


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
            own, passed = report.diagnostics, sum(example.passed for example in report.examples)
            count, left = len(report.examples), len(report.unreached)
            summary = f"{passed} of {count} example{'s' * (count != 1)} passed"
            summary += f"; {left} branch{'es' * (left > 1)} not reached" if left else ""
            summary += "; every branch is reached" * bool(count and report.passed and not left)
            examples += [{"file": file, **example} for example in report.to_json()]
        found += own
        if not as_json:
            complain(own)
            print(f"{file}: {summary}")
    if as_json:
        print_json({"examples": examples, "diagnostics": [fault.to_json() for fault in found]})
    raise typer.Exit(FAILED if has_errors(found) else 0)
