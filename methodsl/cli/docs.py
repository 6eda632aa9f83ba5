"""`methodsl docs`."""

from __future__ import annotations

from methodsl.bundled import locate
from methodsl.cli.common import Json, Source, as_warnings
from methodsl.cli.publishing import Output, Reference, Templates, publish


def command(
    file: Source,
    output: Output,
    templates: Templates = None,
    reference: Reference = None,
    as_json: Json = False,
) -> None:
    """Write the methodology as a document: text, equations, flowcharts and monitoring tables."""
    from methodsl.check import check_file
    from methodsl.engine.examples import run_examples
    from methodsl.outputs.documents.views.methodology import methodology_document

    model = check_file(locate(file)).unwrap()
    examples = run_examples(model)
    document = methodology_document(model, examples, templates)
    publish(document, output, reference, as_warnings(examples.diagnostics), as_json=as_json)
