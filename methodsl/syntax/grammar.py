"""The lark parser, and parsing one item with it."""

from __future__ import annotations

import functools
import io
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput
from lark import __version__ as lark_version

from methodsl import cache
from methodsl.diagnostics import Diagnostic, MethodslError
from methodsl.syntax.attributes import RULES
from methodsl.syntax.builder import Builder
from methodsl.syntax.errors import explain
from methodsl.syntax.layout import Layout

MAX_NESTING = 30
"""How deep brackets, `if`s, powers and the like may lie within each other."""

MAX_CHAIN = 150
"""How many operators may follow each other in one formula, as in a + b + c."""

_STARTS = sorted({"header", "amount", "step", "bind", "given", "expect", *RULES.values()})


def parse_item(layout: Layout, start: int, end: int, rule: str, form: str = "") -> Any:
    """The tree of the text between two offsets. `form` names the right line to show on an error."""
    for offset, unclosed in layout.unclosed.items():
        if start <= offset < end:
            raise MethodslError(unclosed)
    text = layout.masked[start:end]
    parsed = _parsed(text, rule)
    if isinstance(parsed, UnexpectedInput):
        raise MethodslError(explain(parsed, layout, start, end, form or rule))
    if parsed is None:
        cause = (
            f"This formula is more than {MAX_NESTING} levels deep, "
            f"or has more than {MAX_CHAIN} operators in a row."
        )
        span = layout.span(start + len(text) - len(text.lstrip()), end)
        raise MethodslError(Diagnostic("over-limit", cause, span, "Split it into equations."))
    return Builder(layout, start).build(parsed)


@functools.lru_cache(maxsize=8192)
def _parsed(text: str, rule: str) -> Tree[Token] | UnexpectedInput | None:
    """None if it is too deep. Remembered, so that after an edit only what changed is parsed."""
    try:
        parsed = lark_parser().parse(text, start=rule)
    except UnexpectedInput as error:
        return error
    return None if _too_deep(parsed) else parsed


def _too_deep(parsed: Tree[Token]) -> bool:
    waiting = [(parsed, 0, 0)]
    while waiting:
        node, nesting, chain = waiting.pop()
        if nesting > MAX_NESTING or chain > MAX_CHAIN:
            return True
        if node.data in ("compare", "among"):
            chain += len(node.children) // 2
        for place, child in enumerate(node.children):
            if isinstance(child, Tree):
                along = node.data == "binary" and place == 0
                waiting.append((child, nesting + (not along), chain + along))
    return False


@functools.cache
def lark_parser() -> Lark:
    """Built from the grammar once, and after that read from the cache."""
    name = cache.key("grammar", lark_version)
    if stored := cache.load(name):
        return Lark.load(io.BytesIO(stored))
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    parser = Lark(grammar, parser="lalr", start=_STARTS, propagate_positions=True)
    saved = io.BytesIO()
    parser.save(saved)
    cache.save(name, saved.getvalue())
    return parser
