"""The substances and units that a file adds."""

from __future__ import annotations

import re
from fractions import Fraction

from methodsl.check.context import Context, common_fields
from methodsl.check.declarations import is_flexible_unit
from methodsl.check.literals import exact
from methodsl.model.interface import OwnUnit, define
from methodsl.syntax.tree import Declaration, Word
from methodsl.units.unit import FLEXIBLE
from methodsl.units.vocabulary import AMBIGUOUS

_TYPES = ("fraction", "number", "boolean", "date", "text", "per")


def declare_units(cx: Context) -> None:
    """Each `substance`, then each `unit`, those that others are defined by first."""
    for found in cx.each("substance"):
        name = found.name.text
        if name not in cx.system.substances and _is_free(cx, found.name):
            cx.system.add_substance(name)
            cx.substances.append(name)
    waiting = list(cx.each("unit"))
    while waiting:
        undefined = {found.name.text for found in waiting}
        ready = [found for found in waiting if undefined.isdisjoint(_words_in(found))]
        if not ready:
            cause = f"The unit `{waiting[0].name.text}` is defined by itself, in the end."
            cx.report("cycle", waiting[0].name.span, cause, "Define it by a unit that is known.")
            cx.spoilt |= undefined
            return
        for found in ready:
            waiting.remove(found)
            if not found.broken and (unit := _own_unit(cx, found)):
                add_unit(cx, unit, found.name)
            else:
                cx.spoilt.add(found.name.text)


def add_unit(cx: Context, unit: OwnUnit, place: Word) -> None:
    """Add a unit. Two files may both define it, if they agree."""
    known = cx.units.get(unit.name)
    alike = known and not unit.choices and (known.amount, known.of) == (unit.amount, unit.of)
    if not alike and _is_free(cx, Word(unit.name, place.span), dotted=bool(unit.choices)):
        cx.units[unit.name] = unit
        define(cx.system, unit)


def _is_free(cx: Context, name: Word, dotted: bool = False) -> bool:
    text = name.text
    if not text:
        return False
    if cx.system.knows(text) or text in cx.system.substances or text in (*AMBIGUOUS, *_TYPES):
        cause = f"`{text}` already has a meaning in units."
        cx.report("duplicate-name", name.span, cause, "Choose another name.")
    elif not (text.replace(".", "") if dotted else text).isidentifier():
        cx.report("bad-name", name.span, f"`{text}` cannot be a name.", "Use letters and `_`.")
    else:
        return True
    return False


def _words_in(found: Declaration) -> list[str]:
    return re.findall(r"\w+", " ".join(word.text for word in found.words))


def _own_unit(cx: Context, found: Declaration) -> OwnUnit | None:
    fields = {"name": found.name.text, "span": found.name.span, **common_fields(found)}
    units = [cx.unit(word) for word in found.words]
    for word, unit in zip(found.words, units, strict=True):
        if unit is None:
            return None
        if unit.offset or unit.having(FLEXIBLE):
            cause = f"A unit cannot be defined by `{word.text}`."
            cx.report("bad-unit", word.span, cause, "Use a unit of a fixed size.")
            return None
    flexible = is_flexible_unit(found)
    if len(found.binders) > int(flexible):
        cause = "Only a unit that is `one of` several can have an index, and only one."
        mend = "Write it like this: `unit amount[fuel]: one of t, m3`."
        cx.report("member-unit", found.name.span, cause, mend)
        return None
    if flexible:
        if len({unit.dimensions for unit in units if unit}) < len(units):
            cause = "Two of these units measure the same thing."
            mend = "List one unit of each kind; data may use any that converts to it."
            cx.report("member-unit", found.name.span, cause, mend)
        if not all(cx.has_index(binder.index) for binder in found.binders):
            return None
        index = found.binders[0].index.text if found.binders else ""
        if cx.is_ordered(index):
            cause = f"A unit cannot change from one {index} to the next."
            cx.report("member-unit", found.binders[0].index.span, cause, "Leave the index out.")
            return None
        return OwnUnit(**fields, choices=tuple(word.text for word in found.words), index=index)
    if not found.words:
        return OwnUnit(**fields)
    if re.match(r"\d{3}(?!\d)", found.words[0].text):
        cause = "This could be one number with a space in it, or two that are multiplied."
        cx.report("bad-unit", found.words[0].span, cause, "Write one number, with no space.")
        return None
    amount = exact(cx, found.written, found.name.span)
    if amount == Fraction(0):
        cx.report("bad-unit", found.name.span, "A unit cannot be zero.", "Give its true size.")
    return OwnUnit(**fields, amount=amount, of=found.words[0].text) if amount else None
