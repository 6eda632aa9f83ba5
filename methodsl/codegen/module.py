"""The standalone evaluator: a methodology's equations inside a copy of the runtime."""

from __future__ import annotations

from pathlib import Path

import jinja2

from methodsl.codegen.equations import print_equations
from methodsl.codegen.layout import WIDTH, cut, escaped
from methodsl.codegen.runtime_text import runtime_text
from methodsl.model.methodology import Methodology


def print_module(model: Methodology) -> str:
    """The module's text. The same sources give the same bytes, wherever they lie."""
    runtime = runtime_text()
    heading = f"{model.id}{f', version {model.version}' * bool(model.version)}: {model.title}"
    template: jinja2.Template = jinja2.Template(
        Path(__file__).with_name("module.py.jinja").read_text(encoding="utf-8"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    return template.render(
        heading="\n".join(escaped(p).rstrip() for p in cut(" ".join(heading.split()), WIDTH - 3)),
        imports="\n".join(runtime.imports),
        declarations=runtime.parts["declared"],
        equations=print_equations(model),
        runtime="\n\n\n".join(code for name, code in runtime.parts.items() if name != "declared"),
    )
