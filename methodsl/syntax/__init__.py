"""Text to a frozen tree, with spans, comments and literals as typed."""

from methodsl.syntax.parser import parse

__all__ = ["parse"]
