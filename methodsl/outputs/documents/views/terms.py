"""A methodology's declarations as a document names them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES, Declared, Index, Monitoring, Record, Value
from methodsl.model.methodology import Methodology
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.markup import clean, prose
from methodsl.outputs.documents.maths import boxes as b
from methodsl.outputs.documents.maths.breaking import equation, fit
from methodsl.outputs.documents.maths.formulas import Typesetter, sign
from methodsl.outputs.documents.maths.symbols import symbol
from methodsl.outputs.numbers import visible_unit
from methodsl.outputs.wording import default_text, one_line, row_id


def prefix_of(model: Methodology, name: str) -> str:
    """The prefix of the used methodology that a name comes from, if any."""
    return max((use for use in model.uses if name.startswith(f"{use}.")), key=len, default="")


def _cleaned(expr: e.Expr) -> e.Expr:
    """A formula with no control characters in its texts."""
    if isinstance(expr, e.Fixed) and isinstance(expr.value, str):
        return e.Fixed(clean(expr.value), expr.index)
    return e.map_children(expr, _cleaned)


class Glossary:
    """Symbols, and links to their definitions. `anchor` gives the place of each, by its name."""

    def __init__(self, model: Methodology, anchor: Callable[[str], str]) -> None:
        self.model, self.anchor = model, anchor
        self.typesetter = Typesetter(self.symbol)

    def symbol(self, name: str, members: Sequence[b.Box] = ()) -> b.Box:
        """The symbol of a value, or the name of a record."""
        prefix, value = prefix_of(self.model, name), self.model.values.get(name)
        bare, written = name.removeprefix(f"{prefix}."), clean(value.symbol) if value else ""
        return symbol(bare, written, prefix, members, self.anchor(name))

    def formula(self, expr: e.Expr, room: float = 0) -> b.Box:
        """An expression; on several lines if it is wider than `room`."""
        box = self.typesetter.box(_cleaned(expr))
        return fit(box, room) if room else box

    def head(self, value: Value) -> b.Box:
        """A value's symbol with the variables of its own formula."""
        return self.symbol(value.name, [b.Atom("name", word) for word in value.variables])

    def definition(self, value: Value, head: b.Box, formula: e.Expr) -> b.Box:
        """`head = formula`, broken to fit a page."""
        is_plain = isinstance(formula, e.Cases | e.Fixed | e.Ref)
        word = "holds if" if value.type.kind == "boolean" and not is_plain else "="
        return equation(head, b.row(sign(word), self.formula(formula)))

    def refer(self, name: str) -> t.Inline:
        """What a cross-reference shows."""
        value = self.model.values.get(name)
        if value and value.kind not in ("require", "warn", "decision", "step"):
            return t.Math(self.symbol(name))
        words = self.model.uses[name].id if name in self.model.uses else t.Code(name)
        return t.Link(f"#{self.anchor(name)}", [words])

    def prose(self, text: str, level: int = 2) -> list[t.Block]:
        """An author's Markdown."""
        return prose(text, self.refer, level)

    def term(self, name: str) -> Term:
        """A value, record or index."""
        model = self.model
        return Term(self, model.values.get(name) or model.records.get(name) or model.indexes[name])


@dataclass(frozen=True)
class Term:
    """One declaration. Whatever it lacks is empty."""

    _glossary: Glossary
    _declared: Declared

    @property
    def _value(self) -> Value | None:
        return self._declared if isinstance(self._declared, Value) else None

    @property
    def name(self) -> t.Code:
        """What a project calls it."""
        return t.Code(self._declared.name)

    @property
    def symbol(self) -> t.Inline:
        """Its symbol, which links to its `anchor`."""
        return self._glossary.refer(self._declared.name)

    @property
    def anchor(self) -> t.Anchor:
        """Marks the place that defines it."""
        return t.Anchor(self._glossary.anchor(self._declared.name))

    @property
    def description(self) -> str:
        """What it is."""
        return one_line(self._declared.description)

    @property
    def source(self) -> str:
        """Where it comes from."""
        return one_line(self._declared.source)

    @property
    def evidence(self) -> str:
        """What must be cited for it."""
        return one_line(self._declared.evidence)

    @property
    def unit(self) -> str:
        """Its unit, or else what kind of value it is."""
        if self._value is None:
            return ""
        kind = self._value.type
        words = {"boolean": "yes or no", "choice": "choice", "member": f"one {kind.index}"}
        return kind.unit or words.get(kind.kind, kind.kind)

    @property
    def each(self) -> str:
        """Its indexes: "plant and year"."""
        return " and ".join(self._value.indexes) if self._value else ""

    @property
    def default(self) -> str:
        """A constant's value, or an input's default."""
        value = self._value
        has_one = value and (value.is_input or value.kind == "constant")
        return default_text(self._glossary.model, value) if value and has_one else ""

    @property
    def allowed(self) -> str:
        """Its range, its choices or its members."""
        own, value = self._declared, self._value
        words = own.members if isinstance(own, Index) else value.type.choices if value else ()
        if value and value.range:
            return value.range.in_unit(visible_unit(value.type.unit) or "number")
        return ", ".join(f"“{word}”" for word in words)

    @property
    def absent(self) -> str:
        """What follows if a project leaves it out, unless that is an error."""
        value = self._value
        if value and value.absent_is_zero:
            return "Zero where no row is given"
        return "Optional" if value and value.optional else ""

    @property
    def monitoring(self) -> Monitoring:
        """Its columns of the monitoring table."""
        return self._declared.monitoring or Monitoring()

    @property
    def is_row(self) -> bool:
        """Whether the monitoring table has it."""
        return bool(self._declared.monitoring) or isinstance(self._declared, Record)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the original was read, as the author's Markdown."""
        return self._declared.notes

    @property
    def id(self) -> str:
        """Its number in the monitoring table."""
        return row_id(self._declared)

    @property
    def held_by(self) -> list[t.Inline]:
        """For a record that other declarations hold: those."""
        own = self._declared
        return list(map(self._glossary.refer, own.refers_to if isinstance(own, Record) else ()))


def index_words(model: Methodology, index: str) -> str:
    """What a variable of this index stands for."""
    if index in TIME_INDEXES:
        return f"{'An' if index == 'hour' else 'A'} {index} of the period"
    about = one_line(model.indexes[index].description)
    return f"Each {index.rpartition('.')[2].replace('_', ' ')}{': ' * bool(about)}{about}"


def in_row_order(terms: list[Term]) -> list[Term]:
    """Monitoring rows by their numbers, and then those that have none."""

    def key(term: Term) -> tuple[bool, str, list[tuple[int, str]]]:
        prefix, _, own = term.id.rpartition(" ") if "." in term.name.text else ("", "", term.id)
        pieces = re.findall(r"(\d{1,9})|(\D+)", own)
        return not own, prefix, [(int(digits or 10**9), rest) for digits, rest in pieces]

    return sorted(terms, key=key)
