"""`use`: finding the other methodology, and checking what is shared with it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from pathlib import Path

from methodsl.bundled import locate
from methodsl.check.context import Context, Sharable, common_fields
from methodsl.check.declarations import name_of
from methodsl.check.importing import Import
from methodsl.check.measures import choice_value
from methodsl.diagnostics import MethodslError
from methodsl.model.interface import Index, OwnUnit, Use, Value
from methodsl.model.methodology import Methodology
from methodsl.syntax import tree

MAX_DEPTH = 10
MAX_VALUES = 20_000

Loader = Callable[[Path], Methodology | None]


def bring_in(cx: Context, chain: tuple[Path, ...], load: Loader) -> None:
    """Each `use`. `chain` is this file, after the files that use it."""
    for found in cx.each("use"):
        alias = name_of(found)
        model = None if found.broken and not found.words else _load(cx, found, chain, load)
        if model is None:
            cx.spoilt.add(alias.text)
            continue
        cx.uses[alias.text] = Use(
            name=alias.text,
            span=alias.span,
            **common_fields(found),
            **{field: getattr(model, field) for field in ("id", "title", "version", "file")},
        )
        Import(cx, model, alias, _shared_names(cx, found, model)).run()


def check_shared(cx: Context) -> None:
    """An index, unit or `use` that is bound to one of this file's must be of the same make."""
    for shared in cx.shared:
        outer, wanted = shared.outer, shared.wanted
        tables: dict[type, Mapping[str, Sharable]] = {
            Index: cx.indexes,
            OwnUnit: cx.units,
            Use: cx.uses,
        }
        own = tables[type(wanted)].get(outer.text)
        cause = f"`{outer.text}` cannot stand for `{shared.inner}`, which is {_make(wanted)}."
        mend = "Declare one like it, and bind that."
        if own is not None and _can_stand_for(own, wanted):
            unlike = next((value for value in shared.values if not _is_there(cx, value)), None)
            if unlike is None:
                continue
            cause = f"`{unlike.name}` has other indexes or units here than in the used file."
            mend = f"Bind the indexes and units of `{outer.text}` as that file binds its own."
        if not cx.is_spoilt(outer.text):
            cx.report("bad-binding", outer.span, cause, mend)
        cx.spoilt.add(shared.alias)
    for alias in cx.spoilt.intersection(cx.uses):
        for name in [name for name in cx.values if name.startswith(f"{alias}.")]:
            del cx.values[name]
    if any(shared.alias in cx.spoilt for shared in cx.shared):
        cx.formulas.clear()  # some name values that are now gone, and no model will be made


def _is_there(cx: Context, wanted: Value) -> bool:
    own = choice_value(cx, wanted.name)
    return own is not None and (own.indexes, own.type) == (wanted.indexes, wanted.type)


def _can_stand_for(own: Sharable, wanted: Sharable) -> bool:
    """Any index will do for one whose members are open and in no order."""
    is_open = isinstance(wanted, Index) and not wanted.members and not wanted.numbered
    return is_open or _make(own) == _make(wanted)


def _make(declared: Sharable) -> str:
    if isinstance(declared, Use):
        return f"a use of {declared.id}, version {declared.version}"
    if isinstance(declared, OwnUnit):
        by = f" for each {declared.index}" if declared.index else ""
        return f"a unit that is one of {', '.join(declared.choices)}{by}"
    members = f" with the members {', '.join(declared.members)}" if declared.members else ""
    return f"{'a numbered' if declared.numbered else 'an'} index{members}"


def _load(
    cx: Context, found: tree.Declaration, chain: tuple[Path, ...], load: Loader
) -> Methodology | None:
    name = found.name
    try:
        file = locate(name.text, Path(cx.source.file).parent, name.span)
    except MethodslError as error:
        cx.diagnostics += error.diagnostics
        return None
    if file.resolve() in chain:
        loop = " → ".join(path.name for path in (*chain[chain.index(file.resolve()) :], file))
        cx.report("cycle", name.span, f"These files use each other: {loop}.", "Remove one `use`.")
        return None
    model = load(file) if len(chain) <= MAX_DEPTH else None
    if len(chain) > MAX_DEPTH or (model and len(cx.values) + len(model.values) > MAX_VALUES):
        cause = (
            f"`use` goes {MAX_DEPTH} files deep at most, and brings {MAX_VALUES:,} values at most."
        )
        cx.report("over-limit", name.span, cause, "Use fewer files.")
        return None
    pinned = found.get("version")
    if model and pinned and pinned.text != model.version:
        cause = f"This asks for version {pinned.text} of {model.id}, but that is {model.version}."
        mend = "Use that version's file by its path, or review the changes and pin the new one."
        cx.report("wrong-version", pinned.span, cause, mend)
    return model


def _shared_names(cx: Context, found: tree.Declaration, model: Methodology) -> dict[str, tree.Word]:
    """Check what each `bind` names. Gives those that rename an index, a unit or a `use`."""
    flexible = [name for name, unit in model.units.items() if unit.choices]
    sharable = [*model.indexes, *flexible, *model.uses]
    inputs = [name for name, value in model.values.items() if value.is_input]
    inputs = [name for name in inputs if name not in flexible]
    shared: dict[str, tree.Word] = {}
    seen: set[str] = set()
    for part in found.parts:
        name, target = part.name, part.expression
        if target is None:
            continue
        if name.text in seen:
            cx.report("bad-binding", name.span, f"`{name.text}` is bound twice.", "Keep one.")
        elif name.text in inputs:
            pass
        elif name.text not in sharable:
            cause = f"{model.id} has no input or index named `{name.text}`."
            known = () if name.text in model.values else (*inputs, *sharable)
            cx.unknown("bad-binding", name, cause, known, "Only those can be bound.")
        elif isinstance(target, tree.Reference) and not target.members and not part.binders:
            shared[name.text] = target.name
        else:
            cause = f"`{name.text}` is not a value, so it can be bound only to a name."
            cx.report("bad-binding", target.span, cause, f"Write `bind {name.text} = name`.")
        seen.add(name.text)
    _refuse_lost_bindings(cx, found, model, shared)
    _refuse_merged_indexes(cx, model, shared)
    return shared


def _refuse_lost_bindings(
    cx: Context, found: tree.Declaration, model: Methodology, shared: dict[str, tree.Word]
) -> None:
    """The inputs of a shared `use` are not copied, so to bind one here would have no effect."""
    for name in (part.name for part in found.parts if part.name.text in model.values):
        for inner, outer in shared.items():
            if name.text.startswith(f"{inner}."):
                cause = f"`{name.text}` belongs to this file's `{outer.text}`, by `bind {inner}`."
                mend = f"Bind it under the `use` that is named `{outer.text}`."
                cx.report("bad-binding", name.span, cause, mend)


def _refuse_merged_indexes(cx: Context, model: Methodology, shared: dict[str, tree.Word]) -> None:
    """A value has each index once, so two of one value's cannot be bound to the same."""
    for first, second in itertools.combinations(shared, 2):
        outer = shared[second]
        both = [
            value.name for value in model.values.values() if {first, second} <= {*value.indexes}
        ]
        if both and shared[first].text == outer.text:
            cause = f"`{both[0]}` has both `{first}` and `{second}`, so they cannot be one index."
            cx.report("bad-binding", outer.span, cause, "Bind each to an index of its own.")
