"""What the evaluator found, as diagnostics with their places in the source and the data."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from methodsl.diagnostics import Diagnostic, Label, Severity, Span, has_errors
from methodsl.model.interface import Interface
from methodsl.project import Reading
from methodsl.runtime.findings import Finding

_SEVERITIES: dict[str, Severity] = {"error": "error", "verdict": "error", "note": "note"}
_MOST_LABELS = 4


def diagnose(
    interface: Interface,
    reading: Reading,
    findings: Iterable[Finding],
    needed: Collection[str],
    home: Span,
) -> list[Diagnostic]:
    """All that is wrong with a run. What is missing is told at `home`, the project or example."""
    found = list(reading.diagnostics)
    for name, held in reading.when_needed.items():
        found += [fault for fault in held if fault.severity != "error" and name in needed]
    for finding in findings:
        if finding.code == "faulty-input":
            found += [f for f in reading.when_needed.get(finding.name, ()) if f.severity == "error"]
            if has_errors(found):
                continue
        found.append(_placed(interface, reading, finding, home))
    return list(dict.fromkeys(found))


def _placed(interface: Interface, reading: Reading, finding: Finding, home: Span) -> Diagnostic:
    def origin(name: str, cell: tuple[int, ...] = ()) -> Span | None:
        value = interface.values.get(name)
        origins = value and len(value.indexes) == len(cell) and reading.origins(name, cell, 1)
        return origins.spans[0] if origins else None

    declared = interface.values.get(finding.name)
    span, labels = declared.span if declared else home, []
    if finding.cell is not None:
        span = origin(finding.name, finding.cell) or home
    elif finding.code in ("missing-value", "no-evidence", "not-checked"):
        span = (finding.code == "no-evidence" and origin(finding.inputs[0])) or home
        if finding.code == "missing-value" and finding.name in reading.blanks:
            labels = [Label(reading.blanks[finding.name], "it can be filled in here")]
    else:
        places = ((name, origin(name)) for name in finding.inputs[:_MOST_LABELS])
        labels = [Label(place, f"`{name}` is given here") for name, place in places if place]
    severity = _SEVERITIES.get(finding.severity, "warning")
    return Diagnostic(finding.code, finding.cause, span, finding.mend, severity, tuple(labels))
