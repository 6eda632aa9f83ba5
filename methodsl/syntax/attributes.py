"""Which declarations there are, which attributes each takes, and how each value is written."""

from __future__ import annotations

MONITORING = (
    "id",
    "data_type",
    "obtained",
    "frequency",
    "needed_for",
    "proportion",
    "archive",
    "retention",
    "comment",
    "data_source",
    "method",
    "equipment",
    "purpose",
    "uncertainty_level",
    "qa_planned",
    "qa_qc",
)
"""The columns of the monitoring and QA/QC tables."""

INHERITED = ("proportion", "archive", "retention", "uncertainty_level", "qa_planned", "qa_qc")
"""The columns that `methodology` can state once for every row."""

_ANY = ("description", "source", "note")
_SHOWN = (*_ANY, "symbol", "number", "result")
_INPUT = (*_SHOWN, "default", "optional", "absent", "range", "plausible", "rollup", "evidence")

ATTRIBUTES: dict[str, tuple[str, ...]] = {
    "methodology": ("title", "version", *_ANY, *INHERITED),
    "section": ("text", "source", "note"),
    "subsection": ("text", "source", "note"),
    "use": ("version", *_ANY),
    "substance": _ANY,
    "unit": _ANY,
    "index": (*_ANY, "default_members", "optional", "numbered", *MONITORING),
    "parameter": (*_INPUT, *MONITORING),
    "monitored": (*_INPUT, *MONITORING),
    "constant": (*_SHOWN, *MONITORING),
    "equation": (*_SHOWN, "range", "plausible", *MONITORING),
    "table": _ANY,
    "require": (*_ANY, "guards", "mend"),
    "warn": (*_ANY, "guards", "mend", "level"),
    "decision": (*_ANY, "guards"),
    "record": (*_ANY, "refers_to", "evidence", *MONITORING),
    "chart": (*_ANY, "values", "marks", "style", "order"),
    "example": ("description", "source", "like", "period", "year_starts", "evidence_for"),
    "step": ("question", "yes", "no", "source", "note"),
    "bind": (),
}

STATEMENTS = {"decision": ("step",), "use": ("bind",), "example": ("given", "expect")}
"""The lines, other than attributes and table rows, that a declaration can own."""

KEYWORDS = tuple(keyword for keyword in ATTRIBUTES if keyword not in ("step", "bind"))

VALUE_KEYWORDS = ("parameter", "monitored", "constant", "equation", "require", "warn", "decision")
NAMED_KEYWORDS = (*VALUE_KEYWORDS, "index", "use", "record", "chart")
"""The declarations that share one set of names."""

WITH_EQUALS = ("equation", "constant", "unit")
"""The declarations whose first line may go on after `=`."""

RULES = {
    "default": "expression",
    "range": "range",
    "plausible": "range",
    "evidence": "evidence",
    "default_members": "texts",
    "period": "period",
    "yes": "outcome",
    "no": "outcome",
    **dict.fromkeys(("guards", "refers_to", "values", "marks", "evidence_for"), "names"),
}
"""The grammar rule of each attribute whose value is not text."""

CHOICES = {
    "rollup": ("sum", "mean", "min", "max"),
    "absent": ("zero",),
    "level": ("warning", "note"),
    "style": ("bars", "lines"),
    "order": ("ascending", "descending"),
    **dict.fromkeys(("optional", "numbered", "result"), ("yes", "no")),
}
"""The attributes whose value is one of a few words."""

REPEATABLE = ("note", "plausible")
"""The attributes that a declaration may state more than once."""

PROSE = ("text", "note")
"""The attributes that hold Markdown, and so keep their line breaks."""
