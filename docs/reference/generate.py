"""Write the look-up lists in this folder from the code: `python docs/reference/generate.py`."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import typer.main

from methodsl.check.functions import FUNCTIONS
from methodsl.check.reductions import REDUCTIONS
from methodsl.cli import COMMANDS, application
from methodsl.diagnostics.catalogue import codes
from methodsl.files import write_file
from methodsl.units.vocabulary import AMBIGUOUS, DEFINITIONS, SUBSTANCES

NOTICE = "<!-- Written by `python docs/reference/generate.py`. Do not edit. -->"


def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    made = {
        "units": units,
        "functions": functions,
        "diagnostics": diagnostics,
        "commands": commands,
    }
    return {f"{name}.md": "\n\n".join([NOTICE, *page()]) + "\n" for name, page in made.items()}


def units() -> Iterable[str]:
    yield "# Units"
    yield (
        "These are all the built-in units; there are no prefixes beyond those listed. Combine them "
        "as in `kg COD/m3` or `t/(ha year)`. `fraction` and `number` have no unit. "
        "[The language](../language.md) shows how to add units and substances of your own."
    )
    for group in DEFINITIONS.read_text(encoding="utf-8").split("\n\n")[1:]:
        lines = group.splitlines()
        comment = " ".join(line.removeprefix("# ") for line in lines if line.startswith("#"))
        title, _, remark = comment.partition(". ")
        yield from filter(None, (f"## {title}", remark))
        rows = [_unit(line) for line in lines if not line.startswith("#")]
        yield _table(("Unit", "Is exactly", "Also written"), rows)
    yield "## Substances"
    yield "A substance follows a unit, with or without a space: `t CH4`, `tCO2e`, `tCO₂`."
    spellings = {
        name: [word for word, meant in SUBSTANCES.items() if meant == name != word]
        for name in SUBSTANCES.values()
    }
    yield _table(
        ("Substance", "Also written"), [(f"`{n}`", _code(s)) for n, s in spellings.items()]
    )
    yield "## Refused spellings"
    yield "These mean different amounts to different people."
    refused = {
        choices: [word for word, its in AMBIGUOUS.items() if its == choices]
        for choices in AMBIGUOUS.values()
    }
    yield _table(("Instead of", "Write one of"), [(_code(w), _code(c)) for c, w in refused.items()])


def _unit(line: str) -> tuple[str, str, str]:
    name, size, *others = line.split(" = ")
    size = re.sub(r" \*\* ", "^", size).replace(" * ", " ")
    if scale := re.fullmatch(r"(\w+); offset: (.*)", size):
        size = f"a scale whose zero is {scale[2]} {scale[1]}"
    if name == "percent":
        name, others = "%", [name, *others]
    return f"`{name}`", "" if size.startswith("[") else size, _code(others)


def functions() -> Iterable[str]:
    yield "# Functions"
    yield "[The language](../language.md) shows them in use."
    yield "## Of values"
    yield _table(("Written", "Gives"), [(f"`{f.form}`", f.meaning) for f in FUNCTIONS.values()])
    yield "## Over an index"
    yield _table(
        ("Written", "Gives"), [(f"`{form}`", gives) for form, gives in REDUCTIONS.values()]
    )


def diagnostics() -> Iterable[str]:
    yield "# Diagnostic codes"
    yield (
        "Each error, warning and note has a code: `error[unit-mismatch]` in text, and `code` in "
        "`--json`. The message itself gives the place and the mend."
    )
    for area, own in codes().items():
        yield f"## {area}"
        yield _table(("Code", "Meaning"), [(f"`{code}`", own[code]) for code in sorted(own)])


def commands() -> Iterable[str]:
    program: Any = typer.main.get_command(application())
    yield "# Commands"
    yield inspect.cleandoc(program.help)
    for panel, names in COMMANDS.items():
        yield f"## {panel}"
        for name in names:
            command = program.commands[name]
            shown = [parameter for parameter in command.params if not parameter.hidden]
            yield f"### {name}"
            arguments = [_written(one) for one in shown if one.param_type_name == "argument"]
            yield f"`{' '.join(['methodsl', name, *arguments])}`"
            yield re.sub(r"\\\[", "[", inspect.cleandoc(command.help).replace("\b\n", ""))
            if shown:
                rows = [(f"`{_written(one)}`", _explained(one)) for one in shown]
                yield _table(("Argument or option", "Meaning"), rows)


def _written(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return value if parameter.required or value.startswith("[") else f"[{value}]"
    flags = ", ".join(sorted([*parameter.opts, *parameter.secondary_opts], key=len))
    return flags if parameter.is_flag else f"{flags} {value}"


def _explained(parameter: Any) -> str:
    text = (parameter.help or "").replace("\\[", "[")
    if parameter.required and parameter.param_type_name == "option":
        return f"{text} Required."
    default = getattr(parameter.default, "value", parameter.default)
    return f"{text} Default: `{default}`." if default and parameter.show_default else text


def _code(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    escaped = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)


if __name__ == "__main__":
    for file, content in pages().items():
        write_file(Path(__file__).with_name(file), content)
