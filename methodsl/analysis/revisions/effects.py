"""What a revision does to one project's results."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from methodsl.analysis.revisions.changes import Revision
from methodsl.engine.loading import load_evaluator
from methodsl.engine.projects import Computation, Prepared
from methodsl.engine.results import Result
from methodsl.model.methodology import Methodology
from methodsl.project import Project, read_project
from methodsl.runtime.rows import Data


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
    before = _computed(revision.old, revision.new, revision.renames, project)
    after = _computed(revision.new, revision.old, backwards, project)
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
    model: Methodology, other: Methodology, names: Mapping[str, str], project: Project
) -> Computation:
    """The project may name inputs as the `other` version does, and give those that only it has."""
    evaluator = load_evaluator(Path(model.file))
    known = {**model.values, **model.records, **model.indexes}
    indexes = {name: own for name, own in other.indexes.items() if name not in known}
    values = {
        n: own
        for n, own in other.values.items()
        if n not in known and (own.is_input or own.kind == "unit")
    }
    for ours, theirs in names.items():
        if theirs in values:
            values[theirs] = model.values[ours].model_copy(update={"name": theirs})
    wider = evaluator.interface.model_copy(
        update={
            "values": model.values | values,
            "indexes": model.indexes | indexes,
            "records": model.records
            | {n: own for n, own in other.records.items() if n not in known},
            "units": model.units
            | {n: own for n, own in other.units.items() if n not in model.units},
            "substances": tuple(dict.fromkeys([*model.substances, *other.substances])),
        }
    )
    reading = read_project(wider, project.model_copy(update={"published": ()}))
    data, ours_by_theirs = reading.data, {theirs: ours for ours, theirs in names.items()}
    rows = {ours_by_theirs.get(name, name): own for name, own in data.rows.items()}
    evidence, faulty = (
        frozenset(ours_by_theirs.get(n, n) for n in own) for own in (data.evidence, data.faulty)
    )
    data = Data(
        data.calendar,
        data.members,
        {n: rows[n] for n in rows if n in model.values},
        evidence,
        faulty,
    )
    late = {ours_by_theirs.get(name, name): own for name, own in reading.when_needed.items()}
    return Computation(
        Prepared(project, evaluator, dataclasses.replace(reading, data=data, when_needed=late))
    )
