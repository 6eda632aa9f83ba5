"""The record that evaluation leaves.

Each formula is computed once, for all of its members, and a cell that cannot be computed is only
marked `bad`. Whether that matters is settled afterwards, by tracing back through this record from
the values that were asked for.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from methodsl.runtime.arrays import ALL, NONE, Mask, as_mask, join, meet, without
from methodsl.runtime.declared import Member

Variables: TypeAlias = tuple[tuple[str, Member], ...]
"""Each variable in force: its index and its members."""


class Read(NamedTuple):
    """A value was read, where `mask` holds."""

    name: str
    members: tuple[Member, ...]
    mask: Mask = ALL


class Asked(NamedTuple):
    """A formula asked whether `name` is given, or has evidence. `lack` words a no."""

    name: str
    lack: str
    mask: Mask


class Taken(NamedTuple):
    """A case was chosen, or these members were kept by a sum or its kin."""

    site: int
    case: int
    mask: Mask = ALL


class Fault(NamedTuple):
    """Something to report if these cells are needed: "`subject` {what} for {members}{why}"."""

    code: str
    what: str
    why: str = "."
    mend: str = ""
    subject: str = ""
    severity: str = "error"
    mask: Mask = ALL
    variables: Variables | None = None


class Scope:
    """One formula, or a part of one that counts only where `mask` holds.

    `depth` is its number of axes, and `size` its number of cells. It is `active` where all the
    masks around it hold. If its axes are not those of the scope around it, `inward` says which of
    its cells a need there reaches.
    """

    __slots__ = ("active", "bad", "depth", "events", "inward", "mask", "size", "variables")

    def __init__(
        self, depth: int, size: int, variables: Variables, mask: Mask = ALL, active: Mask = ALL
    ) -> None:
        self.depth, self.size, self.variables = depth, size, variables
        self.mask, self.active, self.bad = mask, active, NONE
        self.inward: Callable[[Mask], Mask] | None = None
        self.events: list[Read | Asked | Taken | Fault | Scope] = []

    def branch(self, mask: Mask = ALL) -> Scope:
        """A part of this scope."""
        part = Scope(self.depth, self.size, self.variables, mask, meet(self.active, mask))
        self.events.append(part)
        return part

    def spoil(self, mask: Mask) -> None:
        """Mark cells as not computed."""
        self.bad = join(self.bad, mask)

    def report(self, fault: Fault) -> None:
        """Record a fault, except where it only follows from another."""
        mask = as_mask(without(meet(fault.mask, self.active), self.bad))
        if mask is not NONE:
            self.events.append(fault._replace(mask=mask))
            if fault.severity == "error":
                self.spoil(mask)


FAULTY = Fault("faulty-input", "cannot be used")
"""Stands for a fault in the data that whoever read them has reported."""
