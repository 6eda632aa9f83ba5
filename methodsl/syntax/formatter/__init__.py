"""One layout for .meth files. Line breaks, comments and words stay as the author typed them."""

from __future__ import annotations

import dataclasses
import re

from methodsl.diagnostics import Diagnostic, MethodslError, Span, has_errors
from methodsl.syntax.attributes import RULES
from methodsl.syntax.formatter.lines import laid_out
from methodsl.syntax.layout import Layout
from methodsl.syntax.parser import parse
from methodsl.syntax.tree import Attribute, Source

_BLANK = re.compile("[\\s\u200b-\u200f\u2060\ufeff]")


def format_text(text: str, file: str) -> str:
    """The text in the one layout. Raises `MethodslError` if it has a syntax error."""
    before = parse(text, file)
    if has_errors(before.diagnostics):
        raise MethodslError(*before.diagnostics)
    formatted = laid_out(Layout(text, file))
    if formatted != text and _content(parse(formatted, file)) != _content(before):
        cause = "Laying this file out would change what it says, so it is left as it is."
        mend = "Look for a line that is indented under the wrong declaration."
        raise MethodslError(Diagnostic("cannot-format", cause, Span(file), mend))
    return formatted


def _content(source: Source) -> object:
    comments = [comment.text.rstrip() for comment in source.comments]
    return _shape(source.declarations), comments, len(source.diagnostics)


def _shape(node: object) -> object:
    """A tree without its places, and without the spacing of the parts that quote the source."""
    if isinstance(node, tuple):
        return [_shape(part) for part in node]
    if isinstance(node, Span):
        return None
    if not dataclasses.is_dataclass(node):
        return node
    is_formula = isinstance(node, Attribute) and node.name.text in RULES
    quoting = ("written", "unit", "text") if is_formula else ("written", "unit")
    parts = ((field.name, getattr(node, field.name)) for field in dataclasses.fields(node))
    return type(node), [
        _BLANK.sub("", part) if name in quoting and isinstance(part, str) else _shape(part)
        for name, part in parts
    ]
