"""The names that a file declares, and the type and indexes of each."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from methodsl.check.context import Context, common_fields
from methodsl.check.literals import as_lone, read_range
from methodsl.check.monitoring import read_monitoring
from methodsl.diagnostics import Label, Span, closest
from methodsl.model.interface import TIME_INDEXES, Bound, Index, Range, Record, Type, Value
from methodsl.syntax.attributes import NAMED_KEYWORDS
from methodsl.syntax.tree import Declaration, TypeText, Word
from methodsl.units.unit import FLEXIBLE

MAX_INDEXES = 6
_OF_A_FRACTION = Range(high=Bound(value=Fraction(1)), text="at most 1, since 95% is written 0.95")

BOOLEAN = Type(kind="boolean")
_PLAIN = {"boolean": BOOLEAN, "date": Type(kind="date"), "text": Type(kind="text")}
_RESERVED = (
    *("if", "then", "else", "when", "otherwise", "and", "or", "not", "for", "where"),
    *("true", "false", "fail", "previous", *TIME_INDEXES),
)


def name_of(found: Declaration) -> Word:
    """The name that formulas know a declaration by: for a `use`, its prefix."""
    return found.words[0] if found.keyword == "use" and found.words else found.name


def is_flexible_unit(found: Declaration) -> bool:
    """Whether it is a `unit` that is `one of` several. A formula can name that, as a value."""
    return found.keyword == "unit" and bool(found.words) and not found.written


def claim_names(cx: Context) -> None:
    """Find the header, and keep the first declaration of each name."""
    taken: dict[str, Word] = {}
    for found in cx.source.declarations:
        if found.keyword == "unknown":
            cx.spoilt.add(found.name.text)
            continue
        name = name_of(found)
        if found.keyword == "methodology":
            name = Word("methodology", found.name.span)
            cx.header = cx.header or found
        elif found.keyword not in NAMED_KEYWORDS and not is_flexible_unit(found):
            cx.declarations.append(found)
            continue
        if name.text in taken:
            first = Label(taken[name.text].span, "first declared here")
            cause = f"`{name.text}` is declared twice."
            cx.report("duplicate-name", name.span, cause, "Rename one, or remove it.", first)
        elif name.text and is_usable_name(cx, name, found.keyword == "use"):
            taken[name.text] = name
            cx.declarations.append(found)
    if cx.header is None and not any(d.keyword == "unknown" for d in cx.source.declarations):
        cause = "This file does not say which methodology it is."
        mend = 'Add `methodology ID`, with `title: "…"` and `version: "…"` indented under it.'
        cx.report("no-header", Span(cx.source.file, 1, 1, 1, 1), cause, mend)


def is_usable_name(cx: Context, name: Word, of_use: bool = False) -> bool:
    """Whether a declaration or a variable may have this name. If not, that is reported."""
    if name.text in _RESERVED:
        cause, mend = f"`{name.text}` is a word of the language.", "Choose another name."
    elif not name.text.replace("_", "a").isalnum():
        cause = f"`{name.text}` cannot be a name."
        mend = "Add `as` and a short name." if of_use else "Use letters, digits and `_` only."
    else:
        return True
    cx.report("bad-name", name.span, cause, mend)
    cx.spoilt.add(name.text)
    return False


def declare_indexes(cx: Context) -> None:
    """Each `index`."""
    for found in cx.each("index"):
        defaults = found.listed("default_members")
        numbered = found.text("numbered") == "yes"
        if (found.words and defaults) or (numbered and (found.words or defaults)):
            cause = "An index has fixed members, or default ones, or is numbered."
            cx.report("bad-attribute", found.name.span, cause, "Keep one of these.")
        cx.indexes[found.name.text] = Index(
            **_named_fields(cx, found),
            members=_distinct(cx, found.words),
            default_members=_distinct(cx, defaults),
            optional=found.text("optional") == "yes",
            numbered=numbered,
        )


def declare_values(cx: Context) -> None:
    """Each value and record, without its formula."""
    for found in cx.each("parameter", "monitored", "constant", "equation"):
        type = _type(cx, found.type) if found.type else None
        if type is None or not _declare(cx, found, type):
            cx.spoilt.add(found.name.text)
    for found in cx.each("require", "warn", "decision"):
        if not _declare(cx, found, BOOLEAN):
            cx.spoilt.add(found.name.text)
    for found in cx.each("record"):
        cx.records[found.name.text] = Record(
            **_named_fields(cx, found),
            refers_to=tuple(word.text for word in found.listed("refers_to")),
            evidence=found.text("evidence"),
        )


def _named_fields(cx: Context, found: Declaration) -> dict[str, Any]:
    fields = {"name": found.name.text, "span": found.name.span, **common_fields(found)}
    return {**fields, "monitoring": read_monitoring(cx, found)}


def _declare(cx: Context, found: Declaration, type: Type) -> bool:
    if not _has_good_indexes(cx, found):
        return False
    indexes = tuple(binder.index.text for binder in found.binders)
    value = Value.model_validate(
        {
            **_named_fields(cx, found),
            "kind": found.keyword,
            "type": type,
            "indexes": indexes,
            "variables": tuple((b.variable or b.index).text for b in found.binders),
            **{name: found.text(name) for name in ("symbol", "number", "evidence", "mend")},
            "range": read_range(cx, found.get("range"), type),
            "plausible": _plausible(cx, found, type),
            "rollup": found.text("rollup") or None,
            "optional": found.text("optional") == "yes",
            "absent_is_zero": found.text("absent") == "zero",
            "has_default": found.get("default") is not None,
            "result": found.text("result") == "yes",
            "guards": tuple(word.text for word in found.listed("guards")),
            "level": found.text("level") or "warning",
        }
    )
    is_open = not value.plausible and not (value.range and value.range.high)
    if value.is_input and value.type.unit == "fraction" and is_open:
        value = value.model_copy(update={"plausible": _OF_A_FRACTION})
    cx.values[value.name] = value
    _check_attributes(cx, found, value)
    return True


def plausible_by_choice(cx: Context, found: Declaration, type: Type) -> bool:
    """Whether it has `plausible` ranges that each hold for one choice of a flexible unit."""
    is_flexible = type.kind == "number" and cx.system.parse(type.unit).having(FLEXIBLE)
    bounds = [as_lone(limit.bound) for line in found.all("plausible") for limit in line.limits]
    return bool(is_flexible) and any(bound and bound.unit for bound in bounds)


def _plausible(cx: Context, found: Declaration, type: Type) -> Range | None:
    if plausible_by_choice(cx, found, type):
        return None
    lines = found.all("plausible")
    if len(lines) > 1:
        label = Label(lines[0].name.span, "first here")
        cause = "`plausible` is stated twice."
        cx.report("repeated-attribute", lines[1].name.span, cause, "Keep one.", label)
    return read_range(cx, found.get("plausible"), type)


def _check_attributes(cx: Context, found: Declaration, value: Value) -> None:
    for name in ("rollup", "absent"):
        if (attribute := found.get(name)) and value.type.kind != "number":
            cause = f"Only a number can have `{name}`, and `{value.name}` is {value.type}."
            cx.report("bad-attribute", attribute.name.span, cause, "Remove this line.")
    if (attribute := found.get("absent")) and value.has_default:
        cause = f"`{value.name}` has both a default and `absent: zero`."
        cx.report("bad-attribute", attribute.name.span, cause, "Keep one of the two.")
    if value.type.kind != "number" or found.type is None:
        return
    unit = cx.system.parse(value.type.unit)
    if unit.offset and value.rollup == "sum":
        cause = "Temperatures in degC cannot be added up."
        cx.report("temperature", found.type.span, cause, "Write `rollup: mean`.")
    for name in unit.having(FLEXIBLE):
        if (index := cx.units[name].index) and index not in value.indexes:
            cause = f"The unit `{name}` differs by {index}, but `{value.name}` does not."
            cx.report("member-unit", found.type.span, cause, f"Add `{index}` to its indexes.")


def _has_good_indexes(cx: Context, found: Declaration) -> bool:
    good = all([cx.has_index(binder.index) for binder in found.binders])  # noqa: C419 (reports all)
    seen: list[str] = []
    for binder in found.binders:
        index = binder.index.text
        if index in seen or (index in TIME_INDEXES and set(seen) & set(TIME_INDEXES)):
            cause = f"`{found.name.text}` cannot have `{index}` as a further index."
            mend = "A value has each index once, and only one of year, month, day and hour."
            cx.report("bad-indexes", binder.index.span, cause, mend)
            good = False
        seen.append(index)
    if len(seen) > MAX_INDEXES:
        cause = f"A value has {MAX_INDEXES} indexes at most."
        cx.report("over-limit", found.name.span, cause, "Split it into several values.")
        return False
    return good


def _type(cx: Context, text: TypeText) -> Type | None:
    if text.choices:
        return Type(kind="choice", choices=_distinct(cx, text.choices))
    if text.index:
        return Type(kind="member", index=text.index.text) if cx.has_index(text.index) else None
    if text.unit in _PLAIN:
        return _PLAIN[text.unit]
    word = Word(text.unit, text.span)
    if re.fullmatch(r"(yes|true) ?(/|or) ?(no|false)", word.text, re.IGNORECASE):
        cause = f"`{word.text}` is not a unit or a type."
        cx.report("unknown-unit", word.span, cause, "Write `boolean`.", replacement="boolean")
        return None
    if not cx.system.knows(word.text) and closest(word.text, _PLAIN):
        cx.unknown("unknown-unit", word, f"`{word.text}` is not a unit or a type.", _PLAIN, "")
        return None
    return Type(kind="number", unit=" ".join(text.unit.split())) if cx.unit(word) else None


def _distinct(cx: Context, words: tuple[Word, ...]) -> tuple[str, ...]:
    seen: dict[str, str] = {}
    for word in words:
        if (folded := word.text.casefold().strip()) in seen or not folded:
            cause = f'"{word.text}" is listed twice.' if folded else "This text is empty."
            cx.report("duplicate-name", word.span, cause, "Remove it.")
        seen.setdefault(folded, word.text)
    return tuple(seen.values())
