"""The list of diagnostic codes."""

from __future__ import annotations

import functools
import tomllib
from pathlib import Path


@functools.cache
def codes() -> dict[str, dict[str, str]]:
    """For each area, its codes and what each one means."""
    return tomllib.loads(Path(__file__).with_name("codes.toml").read_text(encoding="utf-8"))
