"""Phrases about a value that the templates and the documents share."""

from __future__ import annotations

from methodsl.model import expr as e
from methodsl.model.interface import Declared, Interface, Value
from methodsl.model.methodology import Methodology
from methodsl.model.prose import CROSS_REFERENCE
from methodsl.model.text import show
from methodsl.outputs.numbers import visible_unit


def one_line(text: str) -> str:
    """An author's text with no line breaks, and with bare names for its cross-references."""
    return " ".join(CROSS_REFERENCE.sub(lambda found: found["name"] or found[0], text).split())


def edition(model: Interface) -> str:
    """Its id and version."""
    return model.id + f", version {model.version}" * bool(model.version)


def row_id(declared: Declared) -> str:
    """Its row of the monitoring table. That of a used methodology has the prefix in front."""
    own = declared.monitoring.id if declared.monitoring else ""
    return f"{declared.name.rpartition('.')[0]} {own}".strip() if own else ""


def default_text(model: Methodology, value: Value) -> str:
    """An input's default: the value itself where it is one, or else that it is computed."""
    formula = e.unconverted(model.formulas.get(value.name))
    if isinstance(formula, e.Number):
        unit = formula.unit or visible_unit(value.type.unit)
        return f"{formula.text}{'' if unit == '%' else ' '}{unit}".strip()
    if isinstance(formula, e.Fixed):
        return {"true": "yes", "false": "no"}.get(show(formula), str(formula.value))
    if isinstance(formula, e.Lookup):
        return "from the methodology's table"
    return "computed from other values" if formula else ""


def form_text(model: Interface, value: Value) -> str:
    """What may be typed for a value that has no unit to show it."""
    kind = value.type
    if choices := kind.choices or (
        kind.index in model.indexes and model.indexes[kind.index].members
    ):
        return f"One of {', '.join(choices)}."
    words = {"boolean": "Yes or no.", "date": "A date.", "member": f"One {kind.index}."}
    shares = {"fraction": "A share, such as 0.95 or 95%.", "%": "In per cent: 95 or 95%."}
    return shares.get(kind.unit) or words.get(kind.kind, "")
