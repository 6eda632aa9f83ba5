"""Tracing back from some cells to all that they needed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from methodsl.runtime.arrays import ALL, NONE, Mask, cells_at, join, marked_cells, meet, somewhere
from methodsl.runtime.run import Run
from methodsl.runtime.scopes import Asked, Fault, Read, Scope, Taken


class Met(NamedTuple):
    """A fault that counts, in the formula of `owner`, for the cells of `scope` in `mask`."""

    fault: Fault
    owner: str
    scope: Scope
    mask: Mask


class Trace:
    """What the cells in `roots` rest on.

    `needs` has the needed cells of each value, nearest first. `readers` names those that read a
    cell which has no value. `taken` has each value, site and case that a needed cell took.
    """

    def __init__(self, run: Run, roots: Mapping[str, Mask], starts: Iterable[Met] = ()) -> None:
        self.run = run
        self.needs: dict[str, Mask] = dict(roots)
        self.readers: dict[str, dict[str, None]] = {}
        self.lacks: dict[tuple[str, str], None] = {}
        self.taken: set[tuple[str, int, int]] = set()
        self.faults: list[Met] = []
        for start in starts:
            self._visit(start.owner, start.scope, start.mask)
        for name, scope, step in reversed(run.tape):
            need = self.needs.get(name, NONE)
            if step and need is not NONE and need is not ALL:
                need = need.take([step[1]], step[0])
            if somewhere(need) and scope.size:
                self._visit(name, scope, need)

    def _visit(self, owner: str, scope: Scope, need: Mask) -> None:
        for event in scope.events:
            if not isinstance(event, Scope):
                own = meet(need, event.mask)
            elif event.events:
                own = meet(event.inward(need) if event.inward else need, event.mask)
            else:
                continue
            if own is not need and not somewhere(own):
                continue
            if isinstance(event, Scope):
                self._visit(owner, event, own)
            elif isinstance(event, Read):
                self._read(owner, event, own)
            elif isinstance(event, Taken):
                self.taken.add((owner, event.site, event.case))
            elif isinstance(event, Asked):
                self.lacks[event.name, event.lack] = None
            else:
                self.faults.append(Met(event, owner, scope, own))

    def _read(self, owner: str, read: Read, need: Mask) -> None:
        store, before = self.run.stores[read.name], self.needs.get(read.name, NONE)
        if before is not ALL:
            cells = marked_cells(need, read.members, store.values.shape[:-1])
            self.needs[read.name] = join(before, cells)
        if store.bad is not NONE and meet(need, cells_at(store.bad, read.members)).any():
            self.readers.setdefault(read.name, {})[owner] = None
