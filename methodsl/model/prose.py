"""Cross-references in an author's Markdown."""

from __future__ import annotations

import re

CROSS_REFERENCE = re.compile(
    r"`[^`]*`|(?<![\w^{}\\$])\{(?P<name>[^\W\d]\w*(?:\.[^\W\d]\w*)*)\}(?!\})"
)
"""Finds `{name}`. A match with no `name` is code, which stays as it is, as does `x_{name}`."""
