"""The small, unchanging objects of which a check makes tens of thousands."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

_T = TypeVar("_T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: type[_T]) -> type[_T]:
    """A hashable dataclass that mypy keeps frozen. `frozen=True` would make it slow to build."""
    return dataclass(slots=True, unsafe_hash=True)(cls)
