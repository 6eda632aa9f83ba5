"""A commented project file to start from."""

from __future__ import annotations

import json
import os
import re
import textwrap
from pathlib import Path

from methodsl.bundled import bundled
from methodsl.diagnostics.render import printable
from methodsl.engine.needs import needs_of
from methodsl.model.interface import Value
from methodsl.model.methodology import Methodology
from methodsl.outputs.numbers import visible_unit
from methodsl.outputs.wording import default_text, form_text, one_line
from methodsl.runtime.periods import Calendar


def project_text(model: Methodology, calendar: Calendar, folder: Path, data: str) -> str:
    """The text of a project file that lies in `folder`, and lists the template `data`."""
    needs = needs_of(model)
    inputs = [value for name in needs.values if (value := model.values[name]).is_input]
    lines = [
        *_comment(f"A project under {model.id}: {model.title}."),
        "# Run it with `methodsl run` and this file's name.",
        f"methodology = {_quoted(_reference(model, folder))}",
        'name = "My project"',
        f"period = {{ from = {calendar.first}, to = {calendar.last} }}  # both days included",
        '# year_starts = "04-01"  # if a year does not start on 1 January',
        f"data = [{_quoted(data)}]",
        "",
        *_comment(
            "State a value here or in the template's Values, and take the # off its line if here. "
            "Once the options are stated here, `methodsl template` on this file writes a template "
            "with only what they need."
        ),
        "[values]",
    ]
    for value in inputs:
        if not value.indexes:
            lines += [
                "",
                *_comment(_about(model, value)),
                f"# {_key(value.name)} = {_blank(value)}",
            ]
    lines += ["", "# The documents that bear a value out.", "[evidence]"]
    for row in [*inputs, *(model.records[name] for name in needs.records)]:
        if row.evidence:
            lines += ["", *_comment(f"{row.evidence}."), f'# {_key(row.name)} = ""']
    return "\n".join(lines) + "\n"


def _reference(model: Methodology, folder: Path) -> str:
    file = Path(model.file).resolve()
    if own := [name for name, path in bundled().items() if path.resolve() == file]:
        return own[0]
    try:
        return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # it is on another drive
        return file.as_posix()


def _about(model: Methodology, value: Value) -> str:
    words = [
        f"{value.description or value.name}.",
        form_text(model, value).replace("Yes or no.", ""),
    ]
    words += [f"Range: {value.range.in_unit(value.type.unit)}."] if value.range else []
    words += [f"Default: {default_text(model, value)}."] * value.has_default
    return " ".join([*words, "Optional." * value.optional])


def _blank(value: Value) -> str:
    """A value that cannot be left as it is, so that no answer is ever a default."""
    if value.type.kind == "boolean":
        return '"yes or no"'
    return _quoted(f"? {visible_unit(value.type.unit)}".strip())


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(one_line(text)), 96)]


def _quoted(text: str) -> str:
    return json.dumps(printable(text), ensure_ascii=False)


def _key(name: str) -> str:
    return ".".join(p if re.fullmatch(r"\w+", p, re.ASCII) else _quoted(p) for p in name.split("."))
