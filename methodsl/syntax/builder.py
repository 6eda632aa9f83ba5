"""Turning lark's parse of one item into nodes of our tree."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from lark import Token, Tree

from methodsl.diagnostics import Span
from methodsl.model.given import Statement
from methodsl.syntax import tree
from methodsl.syntax.layout import Layout
from methodsl.syntax.tree import Node, Word

_PLAIN = {
    **dict.fromkeys("−–", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    "÷": "/",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "<>": "!=",
    "at least": ">=",
    "at most": "<=",
    "above": ">",
    "below": "<",
}


class Builder:
    """One method for each rule of the grammar, given the rule's span and its built parts.

    A rule with no method gives its parts as they are.
    """

    def __init__(self, layout: Layout, offset: int) -> None:
        self.layout, self.offset = layout, offset

    def build(self, parsed: Tree[Token] | Token | None) -> Any:
        """The node for a lark tree, or the `Word` for a token."""
        if parsed is None:
            return None
        if isinstance(parsed, Token):
            start = self.offset + (parsed.start_pos or 0)
            end = start + len(parsed.rstrip())
            text = parsed.strip()
            if parsed.type == "STRING":
                text = self.layout.quoted(start, end)
            elif parsed.type == "REST":
                whole = text[0] == '"' and text.find('"', 1) == len(text) - 1
                text = self.layout.quoted(start, end) if whole else self.layout.text[start:end]
            return Word(text, self.layout.span(start, end))
        parts = map(self.build, parsed.children)
        rule: Callable[..., Any] | None = getattr(self, f"_{parsed.data}", None)
        if rule is None:
            return tuple(parts)
        start, end = self.offset + parsed.meta.start_pos, self.offset + parsed.meta.end_pos
        return rule(self.layout.span(start, end), *parts)

    def _named(self, span: Span, name: Word) -> dict[str, Any]:
        return {"name": name}

    def _index(self, span: Span, name: Word, members: tuple[Word, ...] | None) -> dict[str, Any]:
        return {"name": name, "words": members or ()}

    def _use(self, span: Span, name: Word, alias: Word | None) -> dict[str, Any]:
        return {"name": name, "words": (alias,) if alias else ()}

    def _unit(self, span: Span, name: Word, binders: Any, choices: Any) -> dict[str, Any]:
        return {"name": name, "binders": binders or (), "words": choices or ()}

    def _typed(self, span: Span, name: Word, binders: Any, type: Any) -> dict[str, Any]:
        return {"name": name, "binders": binders or (), "type": type}

    def _condition(self, span: Span, name: Word, binders: Any, value: Node) -> dict[str, Any]:
        return {"name": name, "binders": binders or (), "expression": value}

    _bind = _condition

    def _step(self, span: Span, name: Word, value: Node) -> dict[str, Any]:
        return self._condition(span, name, (), value)

    def _binder(self, span: Span, first: Word, index: Word | None) -> tree.Binder:
        return tree.Binder(first, index) if index else tree.Binder(None, first)

    def _unit_type(self, span: Span, unit: Word) -> tree.TypeText:
        return tree.TypeText(unit.span, unit=unit.text)

    def _choice_type(self, span: Span, choices: tuple[Word, ...]) -> tree.TypeText:
        return tree.TypeText(span, choices=choices)

    def _member_type(self, span: Span, index: Word) -> tree.TypeText:
        return tree.TypeText(span, index=index)

    def _limit(self, span: Span, *parts: Any) -> tree.Limit:
        relation = " ".join(word.text for word in parts[:-1])
        return tree.Limit(_PLAIN.get(relation, relation), parts[-1])

    def _between(self, span: Span, *ends: tree.Limit | Node) -> tuple[tree.Limit, ...]:
        return tuple(
            end if isinstance(end, tree.Limit) else tree.Limit(relation, end)
            for relation, end in zip((">=", "<="), ends, strict=True)
        )

    def _given(self, span: Span, name: Word, members: Any, text: Word) -> Statement:
        return Statement(name.text, _texts(members), text.text, span)

    def _expect_value(self, span: Span, name: Word, members: Any, text: Word) -> tree.Expect:
        return tree.Expect("value", name, _texts(members), text.text, span)

    def _expect_verdict(self, span: Span, words: Any, name: Any, text: Any) -> tree.Expect:
        return tree.Expect(" ".join(_texts(words)), name, (), text.text if text else "", span)

    def _cases(self, span: Span, *parts: Any) -> Node:
        return tree.Branches("when", parts[:-1], parts[-1], span)

    def _conditional(self, span: Span, condition: Node, then: Node, otherwise: Node) -> Node:
        return tree.Branches("if", ((condition, then),), otherwise, span)

    def _fail(self, span: Span, message: Word) -> Node:
        return tree.Fail(" ".join(message.text.split()), span)

    def _binary(self, span: Span, left: Node, operator: Word, right: Node) -> Node:
        return tree.Operation(_plain(operator), (left, right), span)

    def _logical_not(self, span: Span, operand: Node) -> Node:
        return tree.Operation(Word("not", span), (operand,), span)

    def _minus(self, span: Span, sign: Word, operand: Node) -> Node:
        return tree.Operation(Word("neg", sign.span), (operand,), span)

    def _group(self, span: Span, inner: Node) -> Node:
        return tree.Operation(Word("()", span), (inner,), span)

    def _among(self, span: Span, *operands: Node) -> Node:
        return tree.Operation(Word("in", span), operands, span)

    def _compare(self, span: Span, *parts: Any) -> Node:
        return tree.Comparison(tuple(map(_plain, parts[1::2])), parts[::2], span)

    def _text(self, span: Span, word: Word) -> Node:
        return tree.Literal("text", word.text, span)

    def _date(self, span: Span, word: Word) -> Node:
        return tree.Literal("date", word.text, span)

    def _truth(self, span: Span, word: Word) -> Node:
        return tree.Literal("truth", word.text, span)

    def _reference(self, span: Span, name: Word, *members: Node) -> Node:
        return tree.Reference(name, members, span)

    def _period_of(self, span: Span, index: Word, member: Node) -> Node:
        return tree.PeriodOf(index, member, span)

    def _number(self, span: Span, digits: Word, unit: Word | None) -> Node:
        bracketed = unit is not None and unit.text.startswith("[")
        if unit and bracketed:
            unit = Word(unit.text[1:-1].strip(), unit.span)
        return tree.Number(digits.text.replace("−", "-"), unit, bracketed, span)

    def _unit_words(self, span: Span, *words: Word) -> Word:
        return Word(" ".join(_texts(words)), span)

    def _call(self, span: Span, function: Word, arguments: Any, loops: Any) -> Node:
        *each, order, where = loops or (None, None)
        return tree.Call(function, arguments or (), tuple(each), order, where, span)

    def _previous(self, span: Span, value: Node, label: Word | None, first: Node | None) -> Node:
        return tree.Previous(value, label, first, span)

    def _loop(self, span: Span, variable: Word, index: Word, within: Node | None) -> tree.Loop:
        return tree.Loop(variable, index, within)

    def _order(self, span: Span, reach: Word, pivot: Word, key: Any, way: Any) -> tree.Order:
        return tree.Order(reach, pivot, key, way is not None and way.text == "descending")


def _plain(operator: Word) -> Word:
    return Word(_PLAIN.get(operator.text, operator.text), operator.span)


def _texts(words: tuple[Word, ...] | None) -> tuple[str, ...]:
    return tuple(word.text for word in words or ())
