"""The list of diagnostic codes, read from the files in `codes/`."""

from __future__ import annotations

import tomllib
from pathlib import Path


def codes() -> dict[str, dict[str, str]]:
    """For each area, its codes and what each one means."""
    paths = sorted((Path(__file__).parent / "codes").glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in paths}
