"""A methodology's own part of a module: its inputs, and a function for each formula."""

from __future__ import annotations

import textwrap
from pathlib import PureWindowsPath

from methodsl.codegen.identifiers import Identifiers
from methodsl.codegen.layout import (
    INDENT,
    WIDTH,
    Code,
    Led,
    Listed,
    call,
    cut,
    escaped,
    text,
    texts,
)
from methodsl.codegen.printer import FormulaPrinter
from methodsl.graph.building import build_graph, exact
from methodsl.model.interface import Index, Range, Value
from methodsl.model.methodology import Methodology

_RETURNS = {"boolean": "Truths", "text": "Words", "choice": "Words", "member": "Member"}
_TRUE = Code("True")


def print_equations(model: Methodology) -> str:
    """The declarations, ending with `RULES`. They need the names of the runtime."""
    graph = build_graph(model)
    printer = FormulaPrinter(model.values, Identifiers(model.values))
    blocks = []
    for name, value in model.values.items():
        own, declared = printer.names.values[name], _declared(printer, value, name in graph)
        if name not in graph:
            blocks.append(declared.lines(0, f"{own} = "))
            continue
        heads = [Code(f"{printer.names.variable(word)}: Member") for word in value.variables]
        returns = _RETURNS.get(value.type.kind, "Numbers")
        blocks.append(
            [
                *declared.lines(0, "@", ".computed_as"),
                *call(own, *heads).lines(0, "def ", f" -> {returns}:"),
                *_docstring(value, model.written.get(name, "")),
                *printer.code(graph[name]).lines(INDENT, "return "),
            ]
        )
    blocks.append(_rules(model).lines(0, "RULES = "))
    return "\n\n\n".join("\n".join(block) for block in blocks) + "\n"


def _declared(printer: FormulaPrinter, value: Value, is_computed: bool) -> Code:
    # The runtime's messages quote these descriptions. The others stand in the docstring.
    is_quoted = not is_computed or value.kind in ("require", "warn")
    kind = value.type.kind
    return call(
        "Declared",
        text(value.kind),
        text(value.name),
        over=texts(value.indexes) if value.indexes else None,
        type=None if kind == "number" else text(kind),
        unit=_text(value.type.unit),
        choices=texts(value.type.choices) if value.type.choices else None,
        member_of=_text(value.type.index),
        description=_text(value.description * is_quoted),
        range=_limits(printer, value.range, value.type.unit),
        plausible=_limits(printer, value.plausible, value.type.unit),
        absent_is_zero=_TRUE if value.absent_is_zero else None,
        guards=texts(value.guards) if value.guards else None,
        level=None if value.level == "warning" else text(value.level),
        mend=_text(value.mend),
    )


def _text(words: str) -> Code | None:
    return text(" ".join(words.split())) if words else None


def _limits(printer: FormulaPrinter, allowed: Range | None, unit: str) -> Code | None:
    if allowed is None:
        return None
    named: dict[str, Code | None] = {}
    for side, bound in ("low", allowed.low), ("high", allowed.high):
        if bound:
            named[side] = printer.code(exact(bound.value))
            named[f"{side}_open"] = _TRUE if bound.strict else None
    return call("Limits", text(allowed.in_unit(unit)), **named)


def _docstring(value: Value, written: str) -> list[str]:
    facts = [f"Unit: {value.type.unit}."] * bool(value.type.unit)
    facts += [f"Equation {value.number}."] * bool(value.number)
    facts += ["This default holds unless the project states it."] * value.is_input
    facts.append(f"{PureWindowsPath(value.span.file).name}, line {value.span.line}:")
    summary = " ".join((value.description or value.name).split())
    first, _, rest = written.partition("\n")
    formula = [first, *textwrap.dedent(rest.expandtabs(2)).splitlines()]
    lines = [
        *_wrapped(summary + "." * (summary[-1] not in ".?!"), 3),
        "",
        *_wrapped(" ".join(facts), 0),
        "",
        *(" " * INDENT + part for line in formula for part in _wrapped(line, INDENT)),
        '"""',
    ]
    lines[0] = f'"""{lines[0]}'
    return [(" " * INDENT + line).rstrip() for line in lines]


def _wrapped(words: str, margin: int) -> list[str]:
    return [escaped(piece, '"""').rstrip() for piece in cut(words, WIDTH - INDENT - margin)]


def _rules(model: Methodology) -> Code:
    indexes = [Led(f"{text(name).flat}: ", _members(one)) for name, one in model.indexes.items()]
    groups = [Listed("(", [text(one.index), texts(one.names)]) for one in model.recurrences]
    return call(
        "Rules",
        text(model.id),
        version=text(model.version),
        indexes=Listed("{", indexes, "}"),
        values=Code("globals().values()"),
        records=texts(list(model.records)),
        results=texts(model.results),
        recurrences=Listed("(", groups),
    )


def _members(index: Index) -> Code:
    return call(
        "Members",
        fixed=texts(index.members) if index.members else None,
        default=texts(index.default_members) if index.default_members else None,
        optional=_TRUE if index.optional else None,
        numbered=_TRUE if index.numbered else None,
    )
