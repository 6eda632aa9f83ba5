"""What a revision does to one project's results."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from methodsl.analysis.revisions.changes import Revision
from methodsl.analysis.revisions.renames import Renames
from methodsl.engine.loading import load_evaluator
from methodsl.engine.projects import Computation, Prepared
from methodsl.engine.results import Result
from methodsl.model.interface import Interface
from methodsl.model.methodology import Methodology
from methodsl.project import Project, read_project


@dataclass(frozen=True)
class Effect:
    """One cell of a result, both in `unit`. It is None under a version that does not give it."""

    name: str
    members: tuple[str, ...]
    unit: str
    old: float | None
    new: float | None

    @property
    def change(self) -> float | None:
        """The new less the old."""
        return None if self.old is None or self.new is None else self.new - self.old


def effects_of(revision: Revision, project: Project) -> tuple[Result, Result, list[Effect]]:
    """The project's run under each version, and its numerical results side by side."""
    backwards = {after: before for before, after in revision.renames.items()}
    before = _computed(revision.old, revision.new, backwards, project)
    after = _computed(revision.new, revision.old, revision.renames, project)
    names = dict.fromkeys(
        [*revision.new.results, *(revision.renames.get(n, n) for n in revision.old.results)]
    )
    effects = []
    for name in names:
        old_name, way = backwards.get(name, name), revision.formulas.conversions.get(name)
        olds, news = _cells(before, old_name), _cells(after, name)
        value = revision.new.values.get(name) or revision.old.values[old_name]
        if way:
            olds = {key: old * float(way.factor) + float(way.offset) for key, old in olds.items()}
        elif news:
            olds = {}  # its new unit is of another kind
        effects += [
            Effect(name, key, value.type.unit, olds.get(key), news.get(key)) for key in olds | news
        ]
    return before.result, after.result, effects


def _cells(computation: Computation, name: str) -> dict[tuple[str, ...], float]:
    if not computation.result.eligible or name not in computation.interface.values:
        return {}
    rows = [tuple(row.values()) for row in computation.quantity(name).rows()]
    return {row[:-1]: row[-1] for row in rows if isinstance(row[-1], float)}


def _computed(
    model: Methodology, other: Methodology, aliases: Renames, project: Project
) -> Computation:
    """The project may use the `other` version's names, and give the inputs that only it has."""
    evaluator = load_evaluator(Path(model.file))
    wider = _widened(evaluator.interface, other, aliases)
    reading = read_project(wider, project.model_copy(update={"published": ()}), aliases=aliases)
    rows = {name: own for name, own in reading.data.rows.items() if name in model.values}
    reading.data = dataclasses.replace(reading.data, rows=rows)
    return Computation(Prepared(project, evaluator, reading))


def _widened(ours: Interface, other: Interface, aliases: Renames) -> Interface:
    """Ours, with the inputs and all else that a project may name that only the other has."""
    known = {*ours.values, *ours.records, *ours.indexes, *aliases}

    def index(name: str) -> str:
        return aliases.get(name, name)

    values, units = dict(ours.values), dict(ours.units)
    for name, value in other.values.items():
        if name not in known and (value.is_input or value.kind == "unit"):
            own_type = value.type.model_copy(update={"index": index(value.type.index)})
            indexes = tuple(map(index, value.indexes))
            values[name] = value.model_copy(update={"type": own_type, "indexes": indexes})
    for name, unit in other.units.items():
        units.setdefault(name, unit.model_copy(update={"index": index(unit.index)}))
    return ours.model_copy(
        update={
            "values": values,
            "indexes": ours.indexes | {n: i for n, i in other.indexes.items() if n not in known},
            "records": ours.records | {n: r for n, r in other.records.items() if n not in known},
            "units": units,
            "substances": tuple(dict.fromkeys([*ours.substances, *other.substances])),
        }
    )
