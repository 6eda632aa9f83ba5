"""`methodsl plan`."""

from __future__ import annotations

from methodsl.cli.common import Json, Subject, as_warnings
from methodsl.cli.publishing import Output, Reference, Templates, publish


def command(
    subject: Subject,
    output: Output,
    templates: Templates = None,
    reference: Reference = None,
    as_json: Json = False,
) -> None:
    """Write the monitoring plan: a table for each value, and a schedule of what to record when.

    For a project it holds only what its options need, with its values and its own words.
    """
    from methodsl.engine.subjects import open_subject
    from methodsl.outputs.documents.views.plan import plan_document

    model, prepared = open_subject(subject)
    faults = as_warnings(prepared.reading.diagnostics) if prepared else []
    publish(plan_document(model, prepared, templates), output, reference, faults, as_json=as_json)
