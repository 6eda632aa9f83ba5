"""Syntax errors in an author's words."""

from __future__ import annotations

import re

from lark import UnexpectedInput, UnexpectedToken

from methodsl.diagnostics import Diagnostic
from methodsl.syntax.attributes import ATTRIBUTES
from methodsl.syntax.layout import Layout

FORMS = {
    "methodology": "methodology AM0013",
    "section": 'section "Applicability"',
    "subsection": 'subsection "Lagoon emissions"',
    "use": "use ACM0002 as grid",
    "substance": "substance clinker",
    "unit": "unit bag = 50 kg",
    "amount": "unit bag = 50 kg",
    "index": "index plant",
    "parameter": "parameter depth: m",
    "monitored": "monitored Q[month]: m3",
    "constant": "constant GWP: tCO2e/tCH4 = 21",
    "equation": "equation ER[y in year]: tCO2e = BE[y] - PE[y]",
    "table": 'table "Default values"',
    "require": "require deep_enough: depth >= 1 m",
    "warn": "warn shallow when depth < 2 m",
    "decision": "decision additionality",
    "record": "record regulations",
    "chart": "chart reductions",
    "example": 'example "a shallow lagoon"',
    "expression": "sum(Q[m] for m in month of y where Q[m] > 0)",
    "step": "step lagoon: in_use",
    "bind": "bind EG[y] = EG_grid[y]",
    "given": "given depth = 3 m",
    "expect": "expect ER[2007] = 1234.5",
    "range": "range: 0 to 30`, or `range: at least 0",
    "evidence": 'evidence: "Laboratory reports" when share < 15%',
    "texts": 'default_members: "coal", "gas"',
    "names": "guards: EF_OM, EF_BM",
    "period": "period: 2007-01-01 to 2008-12-31",
    "outcome": 'yes: next_step`, `yes: accept "why"` or `no: reject "why"',
}
"""A right line of each kind."""

_WITH_FORMULAS = ("expression", "require", "warn", "step", "bind")
_ATTRIBUTE_NAMES = {name for names in ATTRIBUTES.values() for name in names}
_SLIPS = (
    (r"=(?!=)", "Write `==` to compare two values.", "=="),
    (r"(?<=\*)\*", "Write a power with `^`.", None),
    (r"&&?", "Write `and`.", "and"),
    (r"\|\|", "Write `or`.", "or"),
    (r"!", "Write `not`.", None),
    (r";", "Part the arguments with commas.", ","),
    (r"['‘’]", 'Put text in double quotes, as in "simple".', None),
    (r"[{}]", "Group with round brackets.", None),
)


def explain(error: UnexpectedInput, layout: Layout, start: int, end: int, form: str) -> Diagnostic:
    """The diagnostic for lark's error in the item between two offsets."""
    text = layout.masked[start:end]
    expected = set(getattr(error, "accepts", None) or getattr(error, "allowed", None) or ())
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    at = len(text) if at_end else error.pos_in_stream or 0
    found = re.compile(r'"[^"]*"|\w+|\S|').match(text, at)
    word = found[0] if found else ""
    span = layout.span(start + at, start + at + len(word))
    shown = layout.text[start + at : start + at + min(len(word), 30)].split("\n")[0]
    cause = "The line stops too soon." if at_end else f"`{shown}` is not expected here."

    def said(mend: str, replacement: str | None = None) -> Diagnostic:
        return Diagnostic("syntax", cause, span, mend, replacement=replacement)

    line = text.rfind("\n", 0, at)
    opening = re.compile(r"\s*(\w+)").match(text, line) if line >= 0 else None
    if opening and opening[1] in _ATTRIBUTE_NAMES:
        span = layout.span(start + opening.start(1), start + opening.end(1))
        cause = f"`{opening[1]}` has no colon after it."
        return said(f"Write `{opening[1]}: …`.", f"{opening[1]}:")
    if at_end and (opened := _unclosed(text)) is not None:
        span = layout.span(start + opened, start + opened + 1)
        cause = "This bracket is never closed."
        return said(f"Add `{')' if text[opened] == '(' else ']'}` where it should end.")
    if re.compile(r"(?<=\d),\d").match(text, at):
        return said("Write a number with a decimal point and no commas, as in 1234.5.")
    if form not in _WITH_FORMULAS or expected.isdisjoint(("PLUS", "NUMBER", "THEN", "ELSE")):
        return said(f"Write it like this: `{FORMS[form]}`.")
    for pattern, mend, replacement in _SLIPS:
        if re.compile(pattern).match(text, at) and not (word == "=" and "NUMBER" in expected):
            return said(mend, replacement)
    if "NUMBER" in expected:
        if word in ("if", "when"):
            return said(f"Put the `{word}` part in round brackets.")
        return said("A value belongs here: a number, a name, or a calculation in brackets.")
    for token, mend in (
        ("THEN", "After the condition, write `then` and the value."),
        ("ELSE", "An `if` needs `else` and the value for when the condition does not hold."),
    ):
        if token in expected:
            return said(mend)
    if word in (")", "]"):
        return said("No open bracket matches it: remove it, or add one.")
    if word == "else":
        return said("After `when` cases, the last value follows `otherwise`.", "otherwise")
    if word == "for":
        return said("`for` belongs inside a reduction, as in `sum(Q[m] for m in month of y)`.")
    if word == "if" and "WHERE" in expected:
        return said("Write `where` to keep some of the members.", "where")
    return said("Put an operator such as `*` or `+` between two values.")


def _unclosed(text: str) -> int | None:
    opened = []
    for found in re.finditer(r"[][()]", text):
        if found[0] in "([":
            opened.append(found.start())
        elif opened:
            opened.pop()
    return opened[-1] if opened else None
