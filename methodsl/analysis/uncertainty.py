"""How sure the results are: by first-order propagation, and by a seeded Monte Carlo."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from methodsl.analysis.batches import batches, cells_in, cells_of
from methodsl.analysis.perturbing import Perturbed
from methodsl.analysis.spreads import Z95, Spread, spreads_of
from methodsl.diagnostics import Diagnostic, MethodslError, Span
from methodsl.engine.cells import cell_name
from methodsl.engine.loading import compile_model
from methodsl.engine.projects import Computation
from methodsl.runtime.arrays import by_scenario, meet, without
from methodsl.runtime.declared import Array
from methodsl.runtime.rows import Rows
from methodsl.runtime.run import Run
from methodsl.runtime.stores import outside_limits

MAX_WORK, MAX_KEPT = 20_000_000_000, 100_000_000
"""The most numbers that are computed in all, and that are kept of the results' draws."""

WORTH_TELLING = 0.005
TOTAL = "total"
_RELY = "Rely on the Monte Carlo interval."
_AMOUNTS = ("t", "m3", "Nm3", "Sm3", "mol", "MWh", "h")


@dataclass(frozen=True)
class Estimate:
    """One cell of a result, or the `total` of its years.

    `parts` has the first-order standard deviation that each uncertain value causes, with the sign
    of its effect. It is NaN where a slope does not exist.
    """

    name: str
    members: tuple[str, ...]
    unit: str
    value: float
    parts: dict[str, float]
    draws: Array

    @property
    def sd(self) -> float:
        """The first-order standard deviation."""
        return math.hypot(*self.parts.values())

    @property
    def first_order(self) -> tuple[float, float]:
        """The first-order 95% interval."""
        return self.value - Z95 * self.sd, self.value + Z95 * self.sd

    @property
    def interval(self) -> tuple[float, float]:
        """The 2.5th and the 97.5th percentile of the draws."""
        low, high = np.quantile(self.draws, [0.025, 0.975]).tolist()
        return low, high

    @property
    def shares(self) -> dict[str, float]:
        """Each value's share of the first-order variance, the largest first."""
        ranked = sorted(self.parts.items(), key=lambda pair: -abs(pair[1]))
        return {name: (part / self.sd) ** 2 for name, part in ranked} if self.sd > 0 else {}


@dataclass(frozen=True)
class Uncertainty:
    """The last of the `estimates` is the one that the charts show."""

    spreads: list[Spread]
    estimates: list[Estimate]
    draws: int
    seed: int
    diagnostics: list[Diagnostic]


def uncertainty(base: Computation, draws: int, seed: int) -> Uncertainty:
    """`base` is a run with results. Eligibility is as it found it, and is not drawn anew."""
    return _Analysis(base).result(draws, seed)


def _yearly_amounts(base: Computation, names: Sequence[str]) -> set[str]:
    """The results whose years add up to something: tonnes or money, but no rate, share or depth."""
    interface, units = base.interface, base.interface.unit_system()
    words = [*_AMOUNTS, *(name for name, own in interface.units.items() if not own.of)]
    found = set()
    for value in (interface.values[name] for name in names):
        if value.indexes == ("year",) and base.run.size("year") > 1:
            unit = units.parse(value.type.unit)
            if any(units.parse(word).to_declared(unit) for word in words):
                found.add(value.name)
    return found


class _Analysis:
    def __init__(self, base: Computation) -> None:
        self.base, self.values, self.spreads = base, base.interface.values, spreads_of(base)
        self.names = [name for name in base.result_names if self.values[name].type.kind == "number"]
        self.names.sort(key=lambda name: not base.asked and name == base.interface.main)
        self.totalled = _yearly_amounts(base, self.names)
        self.perturbed = Perturbed(base.prepared.evaluator.model, self.spreads, self.names)
        self.rules = compile_model(self.perturbed.model()).rules
        results_alone = Computation(base.prepared, self.names or base.result_names)
        self.needs = results_alone.assessment.trace.needs
        self.used = [own for own in self.spreads if own.name in self.needs]
        self.cells = 2 * cells_in(base.run, base.run.stores)
        self.counts = {own.name: math.prod(map(base.run.size, own.over)) for own in self.spreads}

    def _run(self, inputs: Mapping[str, Array], count: int) -> Run:
        """A run with these errors and directions, and with zero for the others."""
        rows = dict(self.base.run.data.rows)
        for own, suffix in itertools.product(self.spreads, (".error", ".error.slope")):
            shape, size = tuple(map(self.base.run.size, own.over)), self.counts[own.name]
            positions = tuple(np.indices(shape).reshape(len(shape), size))
            rows[own.name + suffix] = Rows(positions, inputs.get(own.name + suffix, np.zeros(size)))
        return Run(self.rules, replace(self.base.run.data, rows=rows, scenarios=count))

    def _table(self, run: Run, suffix: str) -> Array:
        """A row for each estimate, and a column for each scenario."""
        parts: list[Array] = []
        for name in self.names:
            shape, count = self.base.run.shape(self.base.run.rules.values[name]), run.data.scenarios
            cells = np.zeros((*shape, 1))
            if name + suffix in self.rules.values:
                cells = np.where(
                    run.compute(name + suffix).bad, np.nan, cells_of(run, name + suffix)
                )
            cells = np.broadcast_to(cells, (*shape, count)).reshape(math.prod(shape), count)
            parts.append(cells)
            if name in self.totalled:
                parts.append(cells.sum(axis=0, keepdims=True))
        return np.concatenate(parts)

    def _labels(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        for name in self.names:
            every = itertools.product(*map(self.base.run.labels, self.values[name].indexes))
            yield from ((name, members) for members in every)
            if name in self.totalled:
                yield name, (TOTAL,)

    def _first_order(self, spread: Spread) -> Array:
        """Each of its independent errors is one scenario, in which that error alone moves."""
        size, squares, sums = self.counts[spread.name], 0.0, 0.0
        for part in batches(size, self.cells):
            directions = np.eye(size, part.stop - part.start, -part.start) * spread.sd
            run = self._run({f"{spread.name}.error.slope": directions}, directions.shape[1])
            slopes = self._table(run, ".drawn.slope")
            squares, sums = squares + (slopes**2).sum(axis=1), sums + slopes.sum(axis=1)
        return np.asarray(np.copysign(np.sqrt(squares), sums))

    def result(self, draws: int, seed: int) -> Uncertainty:
        labels = list(self._labels())
        work = self.cells * (draws + sum(self.counts[own.name] for own in self.used))
        if work > MAX_WORK or len(labels) * draws > MAX_KEPT or not labels:
            cause = "This analysis is too large." if labels else "No result is a number."
            mend = "Use fewer `--draws`, name one result with `--get`, or make more errors shared."
            raise MethodslError(
                Diagnostic("over-limit" if labels else "bad-uncertainty", cause, None, mend)
            )
        plain = self._run({}, 1)
        values = self._table(plain, ".drawn")[:, 0].tolist()
        parts = {own.name: self._first_order(own).tolist() for own in self.used}
        drawn, switched, beyond = self._monte_carlo(plain, draws, seed)
        is_sound = np.isfinite(drawn).all(axis=0)
        faults = list(self._warnings(switched, beyond, 1 - is_sound.mean()))
        if not is_sound.any():
            raise MethodslError(*(replace(own, severity="error") for own in faults))
        estimates = [
            Estimate(
                name,
                members,
                self.values[name].type.unit,
                values[at],
                {n: own[at] for n, own in parts.items()},
                drawn[at, is_sound],
            )
            for at, (name, members) in enumerate(labels)
        ]
        if not any(own.code == "first-order-unreliable" for own in faults):
            doubts = {own.name: doubt for own in estimates if (doubt := _disagreement(own))}
            faults += doubts.values()
        return Uncertainty(self.spreads, estimates, draws, seed, faults)

    def _monte_carlo(
        self, plain: Run, draws: int, seed: int
    ) -> tuple[Array, dict[str, float], dict[str, float]]:
        """The results; and the share of draws with another branch, or out of range, by value."""
        chances = {own.name: np.random.default_rng([seed, *own.name.encode()]) for own in self.used}
        switched = {name: 0.0 for name in self.perturbed.kinked if name in self.needs}
        beyond = {own.name: 0.0 for own in self.used if self.values[own.name].range}
        tables = []
        for part in batches(draws, self.cells):
            count = part.stop - part.start
            errors = {
                own: own.draw(chances[own.name], (count, self.counts[own.name])).T
                for own in self.used
            }
            run = self._run({f"{own.name}.error": cells for own, cells in errors.items()}, count)
            tables.append(self._table(run, ".drawn"))
            for name in switched:
                now, before = (own.compute(f"{name}.branch") for own in (run, plain))
                differs = without(meet(self.needs[name], now.values != before.values), before.bad)
                switched[name] += np.broadcast_to(by_scenario(differs), count).sum() / draws
            for own in (own for own in self.used if own.name in beyond):
                beyond[own.name] += self._beyond(own, errors[own]).sum() / draws
        return np.concatenate(tables, axis=1), switched, beyond

    def _beyond(self, spread: Spread, errors: Array) -> Array:
        run, indexes = self.base.run, self.values[spread.name].indexes
        store, limits = run.stores[spread.name], run.rules.values[spread.name].range
        if limits is None or store.keys is not None:
            return np.zeros(1)
        error = errors.reshape(
            *(run.size(i) if i in spread.over else 1 for i in indexes), errors.shape[-1]
        )
        cells = store.values * (1 + error) if spread.is_relative else store.values + error
        outside = meet(self.needs[spread.name], outside_limits(limits, cells))
        if self.values[spread.name].absent_is_zero:
            outside = meet(outside, store.given)
        return np.broadcast_to(by_scenario(outside), errors.shape[-1])

    def _warnings(
        self, switched: dict[str, float], beyond: dict[str, float], failed: float
    ) -> Iterator[Diagnostic]:
        project = self.base.prepared.project
        for own in (own for own in self.spreads if own not in self.used):
            cause = f"`{own.name}` enters none of these results, as the project stands."
            yield _warning("no-effect", cause, project.span("uncertainty", own.name), "")
        for name, share in switched.items():
            if share >= WORTH_TELLING:
                cause = (
                    f"In {share:.1%} of the draws, a `min`, a `max` or a threshold in `{name}` "
                    "goes the other way. First order sees only one side of it."
                )
                yield _warning("first-order-unreliable", cause, self.values[name].span, _RELY)
        for name, share in beyond.items():
            if share >= WORTH_TELLING:
                cause = (
                    f"In {share:.1%} of the draws `{name}` lies outside its range. They are kept."
                )
                mend = "If it cannot go there, give it a triangular or lognormal distribution."
                yield _warning("draws-out-of-range", cause, project.span("uncertainty", name), mend)
        if failed:
            cause = f"{failed:.2%} of the draws give no result, so the interval leaves them out."
            mend = "Narrow the distributions, so that they stay where the methodology has a value."
            yield _warning("draws-failed", cause, project.span("uncertainty"), mend)


def _warning(code: str, cause: str, span: Span | None, mend: str) -> Diagnostic:
    return Diagnostic(code, cause, span, mend, "warning")


def _disagreement(estimate: Estimate) -> Diagnostic | None:
    """A result can also be far from linear with no threshold in it, or have lopsided errors."""
    sd, allowed = float(estimate.draws.std()), 0.1 + 3 / math.sqrt(len(estimate.draws))
    is_near = abs(sd - estimate.sd) <= allowed * max(sd, estimate.sd) + 1e-9 * abs(estimate.value)
    mean = float(estimate.draws.mean())
    is_centred = abs(mean - estimate.value) <= (0.4 + allowed) * sd + 1e-9 * abs(estimate.value)
    if is_near and is_centred:
        return None
    name = cell_name(estimate.name, estimate.members)
    if is_near:
        cause = f"For `{name}`, first order centres on {estimate.value:.6g}"
        cause += f" and the draws on {mean:.6g}, since they lie more to one side."
    else:
        cause = f"For `{name}`, first order gives a standard deviation of {estimate.sd:.3g}"
        cause += f" and the draws one of {sd:.3g}, so it is far from linear."
    return _warning("first-order-unreliable", cause, None, _RELY)
