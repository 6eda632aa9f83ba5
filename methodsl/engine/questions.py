"""Which cells someone asks about: `ER`, or `ER[2007]`."""

from __future__ import annotations

from methodsl.diagnostics import MethodslError, Span
from methodsl.engine.cells import Positions, cell_mask, find_members, find_value
from methodsl.engine.diagnosing import diagnose
from methodsl.engine.projects import Computation
from methodsl.model.interface import Interface
from methodsl.project import parse_setting
from methodsl.runtime.arrays import ALL, Mask, positions_where
from methodsl.runtime.findings import findings_of
from methodsl.runtime.traces import Trace


def parse_question(interface: Interface, text: str) -> tuple[str, tuple[str, ...]]:
    """A value's full name, and the members named. Raises `MethodslError`."""
    if "[" not in text or not text.rstrip().endswith("]") or text.lstrip().startswith("["):
        return find_value(interface, text.strip()), ()
    statement = parse_setting(f"{text}=?")
    return find_value(interface, statement.name), statement.members


def cells_asked(
    computation: Computation, name: str, members: tuple[str, ...]
) -> list[tuple[str, Positions]]:
    """The cell named; or else those that the run needed; or else all. Each must have a value."""
    run, prepared = computation.run, computation.prepared
    mask: Mask = computation.assessment.trace.needs.get(name, ALL)
    if members:
        positions = find_members(run, name, members, None)
        cells, mask = [positions], cell_mask(run, name, positions)
    else:
        cells = needed_cells(computation, name)
    trace = Trace(run, {name: mask})
    home = Span(str(prepared.project.file))
    found = diagnose(prepared.interface, prepared.reading, findings_of(trace), (), home)
    if errors := [fault for fault in found if fault.severity == "error"]:
        raise MethodslError(*errors)
    return [(name, cell) for cell in cells]


def needed_cells(computation: Computation, name: str, most: int | None = None) -> list[Positions]:
    """The cells of a value that the run needed, or all of them if it needed none."""
    store = computation.run.compute(name)
    mask = computation.assessment.trace.needs.get(name, ALL)
    if not store.members:
        return [()]
    columns = (column[:most].tolist() for column in positions_where(mask, store.members))
    return list(zip(*columns, strict=True))
