"""ACM0002, version 2005: Emission factor of an electricity grid: the combined margin

Written by `methodsl compile`: change the .meth file, not this one. It needs Python 3.11 and numpy.
Call `evaluate`, at the end of this file. The methodology starts at the line marked METHODOLOGY.
"""

# fmt: off
# mypy: warn-return-any=False
# The methodology's own names and words are kept as its author wrote them.
# ruff: noqa: RUF001, RUF002, RUF003, RUF100, SIM300

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

# --------------------------------------------------------------------------------------------------
# How a generated evaluator declares its values.


Array: TypeAlias = NDArray[Any]
Numbers: TypeAlias = NDArray[np.floating[Any]] | float
"""Numbers in the declared unit, or dates as days since 1970."""
Truths: TypeAlias = NDArray[np.bool_] | bool
Words: TypeAlias = NDArray[np.str_] | str
Member: TypeAlias = NDArray[np.intp]
"""Positions in an index. A function is called once, for all of its members together."""
Cells: TypeAlias = Array | float | bool | str

RUNNING: ContextVar[Any] = ContextVar("the run in progress")


@dataclass(frozen=True)
class Limits:
    """A range of numbers. An end that is `open` lies outside it."""

    text: str
    low: float = -math.inf
    high: float = math.inf
    low_open: bool = False
    high_open: bool = False


@dataclass(frozen=True)
class Members:
    """An index other than time. Without `fixed` members, the data list them."""

    fixed: tuple[str, ...] = ()
    default: tuple[str, ...] = ()
    optional: bool = False
    numbered: bool = False


@dataclass(eq=False)
class Declared:
    """An input, equation, condition or step. Calling it gives its value for those members.

    `type` is number, boolean, date, text, choice (one of `choices`) or member (of `member_of`).
    """

    kind: str
    name: str
    over: tuple[str, ...] = ()
    type: str = "number"
    unit: str = ""
    choices: tuple[str, ...] = ()
    member_of: str = ""
    description: str = ""
    range: Limits | None = None
    plausible: Limits | None = None
    absent_is_zero: bool = False
    guards: tuple[str, ...] = ()
    level: str = "warning"
    mend: str = ""
    formula: Callable[..., Cells] | None = None

    @property
    def is_input(self) -> bool:
        """Whether it comes from the data, as the choice of a unit that differs by member does."""
        return self.kind in ("parameter", "monitored", "unit")

    def computed_as(self, formula: Callable[..., Cells]) -> Declared:
        """Decorates its formula. An input's formula is its default."""
        self.formula = formula
        return self

    def __call__(self, *members: Member) -> Array:
        cells: Array = RUNNING.get().read(self, members)
        return cells


class Rules:
    """A whole methodology. Each recurrence is an index, and the values that step through it."""

    def __init__(
        self,
        name: str,
        *,
        version: str,
        indexes: Mapping[str, Members],
        values: Iterable[object],
        records: Sequence[str],
        results: Sequence[str],
        recurrences: Sequence[tuple[str, Sequence[str]]],
    ) -> None:
        self.name, self.version, self.indexes = name, version, indexes
        self.values = {value.name: value for value in values if isinstance(value, Declared)}
        self.records, self.results = records, results
        self.recurrences = {name: group for group in recurrences for name in group[1]}


# ==================================================================================================
# METHODOLOGY. Each number is in its value's declared unit, and each conversion is written out.
# A function is called once, with arrays of all its members. A `lambda` is computed only for the
# members that need it, and `site` numbers the choices and sums of a formula for the audit trail.


@Declared(
    "warn",
    "electricity_system.evidence",
    type="boolean",
    description="The reasons for drawing the project electricity system as it is drawn",
).computed_as
def electricity_system_evidence() -> Truths:
    """The reasons for drawing the project electricity system as it is drawn.

    ACM0002.meth, line 40:

        not evidenced(electricity_system)
    """
    return np.logical_not(evidenced("electricity_system"))


must_run = Declared(
    "parameter",
    "must_run",
    over=("plant",),
    type="boolean",
    description="Whether the source is cheap to run, or must run",
)


@Declared("parameter", "imported", over=("plant",), type="boolean").computed_as
def imported(plant: Member) -> Truths:
    """Whether the source is the import from a connected system.

    This default holds unless the project states it. ACM0002.meth, line 69:

        false
    """
    return False


GEN = Declared(
    "monitored",
    "GEN",
    over=("plant", "year"),
    unit="MWh",
    description="Electricity that the source delivered to the grid; for an import, the net amount",
    plausible=Limits("at least 0 MWh", low=0.0),
)


@Declared("equation", "GEN_system", over=("year",), unit="MWh").computed_as
def GEN_system(y: Member) -> Numbers:
    """Generation of the project electricity system.

    Unit: MWh. ACM0002.meth, line 85:

        sum(GEN[j, y] for j in plant where not imported[j])
    """
    return sum_over("plant", lambda j: GEN(j, y), where=lambda j: np.logical_not(imported(j)))


F = Declared(
    "monitored",
    "F",
    over=("plant", "fuel", "year"),
    unit="fuel_unit",
    description="Fuel that the source burnt",
    range=Limits("at least 0 fuel_unit", low=0.0),
    absent_is_zero=True,
)


NCV = Declared(
    "parameter",
    "NCV",
    over=("fuel",),
    unit="GJ/fuel_unit",
    description="Net calorific value of the fuel",
    range=Limits("above 0 GJ/fuel_unit", low=0.0, low_open=True),
)


EF_CO2 = Declared(
    "parameter",
    "EF_CO2",
    over=("fuel",),
    unit="tCO2/TJ",
    description="CO2 from a unit of the fuel's energy",
    range=Limits("at least 0 tCO2/TJ", low=0.0),
    plausible=Limits("35 to 300 tCO2/TJ", low=35.0, high=300.0),
)


OXID = Declared(
    "parameter",
    "OXID",
    over=("fuel",),
    unit="fraction",
    description="Share of the fuel's carbon that is oxidised",
    range=Limits("0 to 1", low=0.0, high=1.0),
)


@Declared("equation", "COEF", over=("fuel",), unit="tCO2/fuel_unit").computed_as
def COEF(i: Member) -> Numbers:
    """CO2 emission coefficient of the fuel.

    Unit: tCO2/fuel_unit. Equation 2. ACM0002.meth, line 133:

        NCV[i] * EF_CO2[i] * OXID[i]
    """
    return NCV(i) * EF_CO2(i) * OXID(i) / 1000.0


CO2 = Declared(
    "monitored",
    "CO2",
    over=("plant", "year"),
    unit="tCO2",
    description="Emissions of the source, as the dispatch centre or the producer reports them",
    range=Limits("at least 0 tCO2", low=0.0),
)


plant_efficiency = Declared(
    "parameter",
    "plant_efficiency",
    over=("plant",),
    unit="fraction",
    description="Net efficiency of a plant that has no records of emissions or fuel",
    range=Limits("above 0 and at most 1", low=0.0, low_open=True, high=1.0),
)


@Declared(
    "warn",
    "plant_efficiency.evidence",
    over=("plant",),
    type="boolean",
    description=(
        "The name plate, an official document, or an expert's "
        "cautious estimate from the plant's technology, size and "
        "age"
    ),
    guards=("plant_efficiency",),
).computed_as
def plant_efficiency_evidence(plant: Member) -> Truths:
    """The name plate, an official document, or an expert's cautious estimate from the plant's
    technology, size and age.

    ACM0002.meth, line 168:

        not evidenced(plant_efficiency) and given(plant_efficiency[plant])
    """
    return all_of(
        lambda: np.logical_not(evidenced("plant_efficiency")),
        lambda: given(plant_efficiency, plant),
    )


plant_fuel = Declared(
    "parameter",
    "plant_fuel",
    over=("plant",),
    type="member",
    member_of="fuel",
    description="The fuel of a plant whose emissions are estimated from its efficiency",
)


@Declared("equation", "EF_estimated", over=("plant",), unit="tCO2/MWh").computed_as
def EF_estimated(j: Member) -> Numbers:
    """Emission rate of a plant, estimated from its efficiency.

    Unit: tCO2/MWh. ACM0002.meth, line 176:

        EF_CO2[plant_fuel[j]] * OXID[plant_fuel[j]] / plant_efficiency[j]
    """
    return (
        EF_CO2(plant_fuel(j))
        * OXID(plant_fuel(j))
        / nonzero(lambda: plant_efficiency(j))
        * 9.0
        / 2500.0
    )


@Declared("equation", "has_fuel_records", over=("plant", "year"), type="boolean").computed_as
def has_fuel_records(j: Member, y: Member) -> Truths:
    """Whether the fuel that the source burnt is known.

    ACM0002.meth, line 180:

        any(given(F[j, i, y]) for i in fuel)
    """
    return sum_given(F, (j, "fuel", y), lambda j, i, y: given(F, j, i, y)) > 0


@Declared("equation", "E_plant", over=("plant", "year"), unit="tCO2").computed_as
def E_plant(j: Member, y: Member) -> Numbers:
    """Emissions of a plant, by the first route that has data.

    Unit: tCO2. ACM0002.meth, line 183:

        if given(CO2[j, y]) then CO2[j, y]
        else if has_fuel_records[j, y] then sum(F[j, i, y] * COEF[i] for i in fuel where F[j, i, y]
        > 0)
        else if given(plant_efficiency[j]) then GEN[j, y] * EF_estimated[j]
        else if must_run[j] or GEN[j, y] <= 0 then 0
        else fail "The source generated, so it needs its CO2, its fuel F or its plant_efficiency."
    """
    return first_of(
        Case(when=lambda: given(CO2, j, y), then=lambda: CO2(j, y)),
        Case(
            when=lambda: has_fuel_records(j, y),
            then=lambda: sum_given(
                F,
                (j, "fuel", y),
                lambda j, i, y: F(j, i, y) * COEF(i),
                where=lambda j, i, y: F(j, i, y) > 0.0,
                needed=True,
                site=3,
            ),
        ),
        Case(when=lambda: given(plant_efficiency, j), then=lambda: GEN(j, y) * EF_estimated(j)),
        Case(when=lambda: any_of(lambda: must_run(j), lambda: GEN(j, y) <= 0.0), then=0.0),
        otherwise=lambda: fail(
            "The source generated, so it needs its CO2, its fuel F or its plant_efficiency."
        ),
        sites=(1, 2, 4, 5),
    )


@Declared(
    "warn",
    "taken_as_emission_free",
    over=("plant", "year"),
    type="boolean",
    description="A must-run plant has no emissions or fuel on record, and is taken to emit nothing",
    guards=("EF_OM_average", "EF_must_run"),
    level="note",
    mend="If it burns fossil fuel, give its CO2 or its fuel F.",
).computed_as
def taken_as_emission_free(j: Member, y: Member) -> Truths:
    """A must-run plant has no emissions or fuel on record, and is taken to emit nothing.

    ACM0002.meth, line 195:

        not imported[j] and not given(CO2[j, y]) and not has_fuel_records[j, y]
        and not given(plant_efficiency[j]) and must_run[j]
    """
    return all_of(
        lambda: np.logical_not(imported(j)),
        lambda: np.logical_not(given(CO2, j, y)),
        lambda: np.logical_not(has_fuel_records(j, y)),
        lambda: np.logical_not(given(plant_efficiency, j)),
        lambda: must_run(j),
    )


@Declared("parameter", "aggregated", over=("plant",), type="boolean").computed_as
def aggregated(plant: Member) -> Truths:
    """Whether the source stands for a group of plants that have no data of their own.

    This default holds unless the project states it. ACM0002.meth, line 203:

        false
    """
    return False


@Declared(
    "require",
    "groups_allowed",
    type="boolean",
    description=(
        "Totals for groups of plants serve only the simple and the average operating margin"
    ),
    guards=("EF_OM_adjusted", "EF_OM_dispatch"),
).computed_as
def groups_allowed() -> Truths:
    """Totals for groups of plants serve only the simple and the average operating margin.

    ACM0002.meth, line 207:

        not any(aggregated[j] for j in plant)
    """
    return np.logical_not(any_over("plant", aggregated))


@Declared(
    "parameter",
    "import_option",
    over=("plant",),
    type="choice",
    choices=("foreign", "zero", "known_plants", "average_rate", "combined_margin"),
).computed_as
def import_option(plant: Member) -> Words:
    """How the emissions of an import are found.

    This default holds unless the project states it. ACM0002.meth, line 227:

        "known_plants"
    """
    return "known_plants"


EF_exporter = Declared(
    "monitored",
    "EF_exporter",
    over=("plant", "year"),
    unit="tCO2/MWh",
    description=(
        "The exporting grid's average rate under option (c), or its combined margin under (d)"
    ),
    range=Limits("at least 0 tCO2/MWh", low=0.0),
    plausible=Limits("at most 2 tCO2/MWh", high=2.0),
)


@Declared("equation", "counted_by_rate", over=("plant",), type="boolean").computed_as
def counted_by_rate(j: Member) -> Truths:
    """Whether the source is an import whose emissions come from a rate.

    ACM0002.meth, line 242:

        imported[j] and import_option[j] != "known_plants"
    """
    return all_of(lambda: imported(j), lambda: import_option(j) != "known_plants")


@Declared("equation", "EF_import", over=("plant", "year"), unit="tCO2/MWh").computed_as
def EF_import(j: Member, y: Member) -> Numbers:
    """Emission rate of such an import.

    Unit: tCO2/MWh. ACM0002.meth, line 245:

        if import_option[j] in ("foreign", "zero") then 0 else EF_exporter[j, y]
    """
    return if_else(
        lambda: any_of(lambda: import_option(j) == "foreign", lambda: import_option(j) == "zero"),
        then=0.0,
        otherwise=lambda: EF_exporter(j, y),
    )


@Declared("equation", "E", over=("plant", "year"), unit="tCO2").computed_as
def E(j: Member, y: Member) -> Numbers:
    """Emissions of a source.

    Unit: tCO2. ACM0002.meth, line 249:

        if counted_by_rate[j] then GEN[j, y] * EF_import[j, y] else E_plant[j, y]
    """
    return if_else(
        lambda: counted_by_rate(j),
        then=lambda: GEN(j, y) * EF_import(j, y),
        otherwise=lambda: E_plant(j, y),
    )


@Declared(
    "require",
    "small_import",
    over=("plant", "year"),
    type="boolean",
    description="Option (c) is for a net import of 20% of the system's generation or less",
    guards=("EF_import",),
).computed_as
def small_import(j: Member, y: Member) -> Truths:
    """Option (c) is for a net import of 20% of the system's generation or less.

    ACM0002.meth, line 254:

        if imported[j] and import_option[j] == "average_rate" then GEN[j, y] <= 20% *
        GEN_system[y]
        else true
    """
    return if_else(
        lambda: all_of(lambda: imported(j), lambda: import_option(j) == "average_rate"),
        then=lambda: is_at_most(GEN(j, y), 0.2 * GEN_system(y)),
        otherwise=True,
    )


@Declared(
    "require",
    "large_import",
    over=("plant", "year"),
    type="boolean",
    description="Option (d) is for a net import of more than 20% of the system's generation",
    guards=("EF_import",),
).computed_as
def large_import(j: Member, y: Member) -> Truths:
    """Option (d) is for a net import of more than 20% of the system's generation.

    ACM0002.meth, line 260:

        if imported[j] and import_option[j] == "combined_margin" then GEN[j, y] > 20% *
        GEN_system[y]
        else true
    """
    return if_else(
        lambda: all_of(lambda: imported(j), lambda: import_option(j) == "combined_margin"),
        then=lambda: is_above(GEN(j, y), 0.2 * GEN_system(y)),
        otherwise=True,
    )


@Declared(
    "warn",
    "import_option_unstated",
    over=("plant", "year"),
    type="boolean",
    description="An import is counted with emissions, but no option is stated for it",
    guards=("E",),
    mend="State its import_option. An import from another country counts as zero.",
).computed_as
def import_option_unstated(j: Member, y: Member) -> Truths:
    """An import is counted with emissions, but no option is stated for it.

    ACM0002.meth, line 266:

        imported[j] and not given(import_option[j]) and E[j, y] > 0
    """
    return all_of(
        lambda: imported(j),
        lambda: np.logical_not(given(import_option, j)),
        lambda: finite(E(j, y)) > 0.0,
    )


om_method = Declared(
    "parameter",
    "om_method",
    type="choice",
    choices=("simple", "simple_adjusted", "dispatch", "average"),
    description="The method for the operating margin",
)


@Declared(
    "warn",
    "om_method.evidence",
    type="boolean",
    description="The reason for not using dispatch data analysis",
    guards=("om_method",),
).computed_as
def om_method_evidence() -> Truths:
    """The reason for not using dispatch data analysis.

    ACM0002.meth, line 301:

        not evidenced(om_method) and given(om_method) and om_method != "dispatch"
    """
    return all_of(
        lambda: np.logical_not(evidenced("om_method")),
        lambda: given(om_method),
        lambda: om_method() != "dispatch",
    )


@Declared("equation", "years_to_end", over=("year",), unit="number").computed_as
def years_to_end(y: Member) -> Numbers:
    """How many years of the period follow this one.

    Unit: number. ACM0002.meth, line 303:

        count(t for t in year after y)
    """
    return running_sum("year", "after", y, True)


@Declared("equation", "must_run_share_yearly", over=("year",), unit="fraction").computed_as
def must_run_share_yearly(y: Member) -> Numbers:
    """Share of the year's generation that came from low-cost and must-run plants.

    Unit: fraction. ACM0002.meth, line 306:

        sum(GEN[k, y] for k in plant where must_run[k] and not imported[k]) / GEN_system[y]
    """
    return (
        sum_over(
            "plant",
            lambda k: GEN(k, y),
            where=lambda k: all_of(lambda: must_run(k), lambda: np.logical_not(imported(k))),
        )
        / nonzero(lambda: GEN_system(y))
    )


@Declared(
    "parameter", "must_run_share", unit="fraction", range=Limits("0 to 1", low=0.0, high=1.0)
).computed_as
def must_run_share() -> Numbers:
    """Usual share of low-cost and must-run plants in the grid's generation.

    Unit: fraction. This default holds unless the project states it. ACM0002.meth, line 311:

        if count(y for y in year) >= 5
        then mean(must_run_share_yearly[y] for y in year where years_to_end[y] < 5)
        else fail "The period has fewer than five years of generation, so state must_run_share."
    """
    return if_else(
        lambda: is_at_least(sum_over("year", True, site=2), 5.0),
        then=lambda: mean_over(
            "year", must_run_share_yearly, where=lambda y: is_below(years_to_end(y), 5.0), site=3
        ),
        otherwise=lambda: fail(
            "The period has fewer than five years of generation, so state must_run_share."
        ),
    )


@Declared(
    "require",
    "simple_margin_allowed",
    type="boolean",
    description="The simple method is for grids where must-run plants generate less than half",
    guards=("EF_OM_simple",),
    mend="Use the dispatch or the simple adjusted method.",
).computed_as
def simple_margin_allowed() -> Truths:
    """The simple method is for grids where must-run plants generate less than half.

    ACM0002.meth, line 323:

        must_run_share < 50%
    """
    return is_below(must_run_share(), 0.5)


@Declared(
    "require",
    "average_margin_allowed",
    type="boolean",
    description="The average method is for grids where must-run plants generate more than half",
    guards=("EF_OM_average",),
    mend="Use another method.",
).computed_as
def average_margin_allowed() -> Truths:
    """The average method is for grids where must-run plants generate more than half.

    ACM0002.meth, line 328:

        must_run_share > 50%
    """
    return is_above(must_run_share(), 0.5)


hourly_data_available = Declared(
    "parameter",
    "hourly_data_available",
    type="boolean",
    description=(
        "Whether there are data for the simple adjusted method or for dispatch data analysis"
    ),
)


@Declared(
    "require",
    "average_margin_is_last_resort",
    type="boolean",
    description="The average method is for grids that lack the data for both hourly methods",
    guards=("EF_OM_average",),
    mend="Use the dispatch or the simple adjusted method.",
).computed_as
def average_margin_is_last_resort() -> Truths:
    """The average method is for grids that lack the data for both hourly methods.

    ACM0002.meth, line 337:

        not (given(hourly_data_available) and hourly_data_available)
    """
    return np.logical_not(all_of(lambda: given(hourly_data_available), hourly_data_available))


@Declared(
    "warn",
    "hourly_data_unstated",
    type="boolean",
    description=(
        "The average method is used, but the project does not say that hourly data are lacking"
    ),
    guards=("EF_OM_average",),
    mend="State hourly_data_available.",
).computed_as
def hourly_data_unstated() -> Truths:
    """The average method is used, but the project does not say that hourly data are lacking.

    ACM0002.meth, line 342:

        not given(hourly_data_available)
    """
    return np.logical_not(given(hourly_data_available))


@Declared("equation", "in_simple_margin", over=("plant",), type="boolean").computed_as
def in_simple_margin(j: Member) -> Truths:
    """Whether the source counts in the simple operating margin, as every import does.

    ACM0002.meth, line 353:

        imported[j] or not must_run[j]
    """
    return any_of(lambda: imported(j), lambda: np.logical_not(must_run(j)))


@Declared("equation", "EF_OM_simple", over=("year",), unit="tCO2/MWh").computed_as
def EF_OM_simple(y: Member) -> Numbers:
    """Simple operating margin.

    Unit: tCO2/MWh. Equation 1. ACM0002.meth, line 356:

        sum(E[j, y] for j in plant where in_simple_margin[j])
        / sum(GEN[j, y] for j in plant where in_simple_margin[j])
    """
    return (
        sum_over("plant", lambda j: E(j, y), where=in_simple_margin)
        / nonzero(lambda: sum_over("plant", lambda j: GEN(j, y), where=in_simple_margin, site=2))
    )


load = Declared(
    "monitored",
    "load",
    over=("hour",),
    unit="MW",
    description="Load on the grid",
    range=Limits("at least 0 MW", low=0.0),
)


@Declared("equation", "GEN_must_run", over=("year",), unit="MWh").computed_as
def GEN_must_run(y: Member) -> Numbers:
    """Generation of the low-cost and must-run sources.

    Unit: MWh. ACM0002.meth, line 384:

        sum(GEN[k, y] for k in plant where must_run[k])
    """
    return sum_over("plant", lambda k: GEN(k, y), where=must_run)


@Declared("equation", "area_below", over=("hour",), unit="MWh").computed_as
def area_below(h: Member) -> Numbers:
    """Energy that it takes to fill the year's curve up to this hour's load.

    Unit: MWh. ACM0002.meth, line 388:

        sum(load[t] * 1 h for t in hour of year of h through h sorted by load[t])
        + load[h] * 1 h * count(t for t in hour of year of h after h sorted by load[t])
    """
    return (
        running_sum(
            Within("hour", "year", period_of("year", "hour", h)),
            "through",
            h,
            lambda t: load(t) * 1.0,
            sorted_by=load,
        )
        + (
            load(h)
            * 1.0
            * running_sum(
                Within("hour", "year", period_of("year", "hour", h)),
                "after",
                h,
                True,
                sorted_by=load,
                site=2,
            )
        )
    )


@Declared("equation", "must_run_on_margin", over=("hour",), type="boolean").computed_as
def must_run_on_margin(h: Member) -> Truths:
    """Whether the hour's load lies under the fill level.

    ACM0002.meth, line 395:

        area_below[h] < GEN_must_run[year of h]
    """
    return is_below(area_below(h), GEN_must_run(period_of("year", "hour", h)))


@Declared("equation", "hours_on_margin", over=("year",), unit="h").computed_as
def hours_on_margin(y: Member) -> Numbers:
    """Time for which low-cost and must-run sources are on the margin.

    Unit: h. ACM0002.meth, line 398:

        sum(1 h for t in hour of y where must_run_on_margin[t])
    """
    return sum_over(Within("hour", "year", y), 1.0, where=must_run_on_margin)


@Declared("equation", "lambda", over=("year",), unit="fraction").computed_as
def lambda_(y: Member) -> Numbers:
    """Share of the year in which low-cost and must-run sources are on the margin.

    Unit: fraction. Equation 4. ACM0002.meth, line 402:

        min(hours_on_margin[y] / 8760 h, 1)
    """
    return lowest(hours_on_margin(y) / 8760.0, 1.0)


@Declared("equation", "fill_level", over=("year",), unit="MW").computed_as
def fill_level(y: Member) -> Numbers:
    """Load up to which low-cost and must-run generation fills the curve.

    Unit: MW. ACM0002.meth, line 414:

        if hours_on_margin[y] < duration(y)
        then (GEN_must_run[y] - sum(load[t] * 1 h for t in hour of y where must_run_on_margin[t]))
        / (duration(y) - hours_on_margin[y])
        else max(load[t] for t in hour of y)
    """
    return if_else(
        lambda: is_below(hours_on_margin(y), hours_of("year", y)),
        then=lambda: (
            (
                GEN_must_run(y)
                - sum_over(
                    Within("hour", "year", y),
                    lambda t: load(t) * 1.0,
                    where=must_run_on_margin,
                    site=2,
                )
            )
            / nonzero(lambda: hours_of("year", y) - hours_on_margin(y))
        ),
        otherwise=lambda: max_over(Within("hour", "year", y), load, site=3),
    )


@Declared(
    "warn",
    "curve_overfilled",
    over=("year",),
    type="boolean",
    description="Must-run sources generated more than the whole load of the year",
    guards=("lambda",),
    mend="Check that the load and the generation are those of one grid, and check their units.",
).computed_as
def curve_overfilled(y: Member) -> Truths:
    """Must-run sources generated more than the whole load of the year.

    ACM0002.meth, line 429:

        hours_on_margin[y] >= duration(y)
    """
    return is_at_least(hours_on_margin(y), hours_of("year", y))


@Declared(
    "warn",
    "curve_incomplete",
    over=("year",),
    type="boolean",
    description="The period holds only part of this year, but lambda is a share of 8760 hours",
    guards=("lambda",),
    mend="Run the grid over whole years.",
).computed_as
def curve_incomplete(y: Member) -> Truths:
    """The period holds only part of this year, but lambda is a share of 8760 hours.

    ACM0002.meth, line 434:

        duration(y) < 8760 h
    """
    return is_below(hours_of("year", y), 8760.0)


@Declared("equation", "EF_other", over=("year",), unit="tCO2/MWh").computed_as
def EF_other(y: Member) -> Numbers:
    """Emission rate of the sources that are neither low-cost nor must-run.

    Unit: tCO2/MWh. ACM0002.meth, line 439:

        sum(E[j, y] for j in plant where not must_run[j])
        / sum(GEN[j, y] for j in plant where not must_run[j])
    """
    return (
        sum_over("plant", lambda j: E(j, y), where=lambda j: np.logical_not(must_run(j)))
        / nonzero(
            lambda: sum_over(
                "plant", lambda j: GEN(j, y), where=lambda j: np.logical_not(must_run(j)), site=2
            ),
        )
    )


@Declared("equation", "EF_must_run", over=("year",), unit="tCO2/MWh").computed_as
def EF_must_run(y: Member) -> Numbers:
    """Emission rate of the low-cost and must-run sources.

    Unit: tCO2/MWh. ACM0002.meth, line 444:

        if GEN_must_run[y] > 0 then sum(E[k, y] for k in plant where must_run[k]) / GEN_must_run[y]
        else 0
    """
    return if_else(
        lambda: finite(GEN_must_run(y)) > 0.0,
        then=lambda: (
            sum_over("plant", lambda k: E(k, y), where=must_run, site=2)
            / nonzero(lambda: GEN_must_run(y))
        ),
        otherwise=0.0,
    )


@Declared("equation", "EF_OM_adjusted", over=("year",), unit="tCO2/MWh").computed_as
def EF_OM_adjusted(y: Member) -> Numbers:
    """Simple adjusted operating margin.

    Unit: tCO2/MWh. Equation 3. ACM0002.meth, line 450:

        (1 - lambda[y]) * EF_other[y] + lambda[y] * EF_must_run[y]
    """
    return (1.0 - lambda_(y)) * EF_other(y) + lambda_(y) * EF_must_run(y)


EG_h = Declared(
    "monitored",
    "EG_h",
    over=("hour",),
    unit="MWh",
    description="Electricity that the project supplied to the grid in the hour",
    range=Limits("at least 0 MWh", low=0.0),
)


merit_order = Declared(
    "monitored",
    "merit_order",
    over=("plant",),
    unit="number",
    description="Place of the source in the dispatch order; 1 runs first",
)


@Declared(
    "warn",
    "merit_order.evidence",
    over=("plant",),
    type="boolean",
    description="The dispatch centre's documents on the merit order",
    guards=("merit_order",),
).computed_as
def merit_order_evidence(plant: Member) -> Truths:
    """The dispatch centre's documents on the merit order.

    ACM0002.meth, line 490:

        not evidenced(merit_order) and given(merit_order[plant])
    """
    return all_of(
        lambda: np.logical_not(evidenced("merit_order")), lambda: given(merit_order, plant)
    )


GEN_h = Declared(
    "monitored",
    "GEN_h",
    over=("plant", "hour"),
    unit="MWh",
    description="Electricity dispatched from the source in the hour",
    range=Limits("at least 0 MWh", low=0.0),
    absent_is_zero=True,
)


CO2_h = Declared(
    "monitored",
    "CO2_h",
    over=("plant", "hour"),
    unit="tCO2",
    description="Reported emissions of the source in the hour",
    range=Limits("at least 0 tCO2", low=0.0),
)


F_h = Declared(
    "monitored",
    "F_h",
    over=("plant", "fuel", "hour"),
    unit="fuel_unit",
    description="Fuel that the source burnt in the hour",
    range=Limits("at least 0 fuel_unit", low=0.0),
    absent_is_zero=True,
)


@Declared("equation", "E_h", over=("plant", "hour"), unit="tCO2").computed_as
def E_h(n: Member, h: Member) -> Numbers:
    """Emissions of a source in the hour, by the same routes as for a year.

    Unit: tCO2. ACM0002.meth, line 519:

        if counted_by_rate[n] then GEN_h[n, h] * EF_import[n, year of h]
        else if given(CO2_h[n, h]) then CO2_h[n, h]
        else if any(given(F_h[n, i, h]) for i in fuel)
        then sum(F_h[n, i, h] * COEF[i] for i in fuel where F_h[n, i, h] > 0)
        else if given(plant_efficiency[n]) then GEN_h[n, h] * EF_estimated[n]
        else if must_run[n] then 0
        else fail "The source is on the margin, so it needs its CO2_h, its fuel F_h or its
        plant_efficiency."
    """
    return first_of(
        Case(
            when=lambda: counted_by_rate(n),
            then=lambda: GEN_h(n, h) * EF_import(n, period_of("year", "hour", h)),
        ),
        Case(when=lambda: given(CO2_h, n, h), then=lambda: CO2_h(n, h)),
        Case(
            when=lambda: (
                sum_given(F_h, (n, "fuel", h), lambda n, i, h: given(F_h, n, i, h), site=4) > 0
            ),
            then=lambda: sum_given(
                F_h,
                (n, "fuel", h),
                lambda n, i, h: F_h(n, i, h) * COEF(i),
                where=lambda n, i, h: F_h(n, i, h) > 0.0,
                needed=True,
                site=5,
            ),
        ),
        Case(when=lambda: given(plant_efficiency, n), then=lambda: GEN_h(n, h) * EF_estimated(n)),
        Case(when=lambda: must_run(n), then=0.0),
        otherwise=lambda: fail(
            (
                "The source is on the margin, so it needs its CO2_h, its "
                "fuel F_h or its plant_efficiency."
            ),
        ),
        sites=(1, 2, 3, 6, 7),
    )


@Declared("equation", "GEN_dispatched", over=("hour",), unit="MWh").computed_as
def GEN_dispatched(h: Member) -> Numbers:
    """Height of the stack: all that was dispatched in the hour.

    Unit: MWh. ACM0002.meth, line 530:

        sum(GEN_h[n, h] for n in plant)
    """
    return sum_over("plant", lambda n: GEN_h(n, h))


@Declared("equation", "in_top_tenth", over=("plant", "hour"), type="boolean").computed_as
def in_top_tenth(n: Member, h: Member) -> Truths:
    """Whether the source ran, with less than a tenth of the stack above it.

    ACM0002.meth, line 533:

        GEN_h[n, h] > 0
        and sum(GEN_h[k, h] for k in plant after n sorted by merit_order[k]) < 10% *
        GEN_dispatched[h]
    """
    return all_of(
        lambda: GEN_h(n, h) > 0.0,
        lambda: is_below(
            running_sum("plant", "after", n, lambda k: GEN_h(k, h), sorted_by=merit_order),
            0.1 * GEN_dispatched(h),
        ),
    )


@Declared("equation", "EF_DD", over=("hour",), unit="tCO2/MWh").computed_as
def EF_DD(h: Member) -> Numbers:
    """Emission rate of the top tenth of the stack.

    Unit: tCO2/MWh. Equation 7. ACM0002.meth, line 538:

        if GEN_dispatched[h] > 0
        then sum(E_h[n, h] for n in plant where in_top_tenth[n, h])
        / sum(GEN_h[n, h] for n in plant where in_top_tenth[n, h])
        else fail "The project supplied electricity in this hour, but no source has a GEN_h for
        it."
    """
    return if_else(
        lambda: finite(GEN_dispatched(h)) > 0.0,
        then=lambda: (
            sum_over("plant", lambda n: E_h(n, h), where=lambda n: in_top_tenth(n, h), site=2)
            / nonzero(
                lambda: sum_over(
                    "plant", lambda n: GEN_h(n, h), where=lambda n: in_top_tenth(n, h), site=3
                ),
            )
        ),
        otherwise=lambda: fail(
            "The project supplied electricity in this hour, but no source has a GEN_h for it."
        ),
    )


@Declared("equation", "E_OM", over=("year",), unit="tCO2").computed_as
def E_OM(y: Member) -> Numbers:
    """Emissions that the project's electricity displaced at the operating margin.

    Unit: tCO2. Equation 6. ACM0002.meth, line 546:

        sum(EG_h[h] * EF_DD[h] for h in hour of y where EG_h[h] > 0)
    """
    return sum_over(
        Within("hour", "year", y), lambda h: EG_h(h) * EF_DD(h), where=lambda h: EG_h(h) > 0.0
    )


@Declared("equation", "EF_OM_dispatch", over=("year",), unit="tCO2/MWh").computed_as
def EF_OM_dispatch(y: Member) -> Numbers:
    """Operating margin from dispatch data.

    Unit: tCO2/MWh. Equation 5. ACM0002.meth, line 550:

        E_OM[y] / sum(EG_h[h] for h in hour of y)
    """
    return E_OM(y) / nonzero(lambda: sum_over(Within("hour", "year", y), EG_h))


@Declared("equation", "EF_OM_average", over=("year",), unit="tCO2/MWh").computed_as
def EF_OM_average(y: Member) -> Numbers:
    """Average operating margin.

    Unit: tCO2/MWh. ACM0002.meth, line 558:

        sum(E[j, y] for j in plant) / sum(GEN[j, y] for j in plant)
    """
    return (
        sum_over("plant", lambda j: E(j, y))
        / nonzero(lambda: sum_over("plant", lambda j: GEN(j, y), site=2))
    )


@Declared("equation", "EF_OM_yearly", over=("year",), unit="tCO2/MWh").computed_as
def EF_OM_yearly(y: Member) -> Numbers:
    """Operating margin from the year's own data, by the chosen method.

    Unit: tCO2/MWh. ACM0002.meth, line 573:

        when om_method == "simple" then EF_OM_simple[y]
        when om_method == "simple_adjusted" then EF_OM_adjusted[y]
        when om_method == "dispatch" then EF_OM_dispatch[y]
        when om_method == "average" then EF_OM_average[y]
    """
    return by_cases(
        Case(when=lambda: om_method() == "simple", then=lambda: EF_OM_simple(y)),
        Case(when=lambda: om_method() == "simple_adjusted", then=lambda: EF_OM_adjusted(y)),
        Case(when=lambda: om_method() == "dispatch", then=lambda: EF_OM_dispatch(y)),
        Case(when=lambda: om_method() == "average", then=lambda: EF_OM_average(y)),
    )


@Declared("equation", "GEN_OM", over=("year",), unit="MWh").computed_as
def GEN_OM(y: Member) -> Numbers:
    """Generation of the sources that enter the operating margin.

    Unit: MWh. ACM0002.meth, line 581:

        sum(GEN[j, y] for j in plant where om_method != "simple" or in_simple_margin[j])
    """
    return sum_over(
        "plant",
        lambda j: GEN(j, y),
        where=lambda j: any_of(lambda: om_method() != "simple", lambda: in_simple_margin(j)),
    )


@Declared("equation", "EF_OM_ex_ante", unit="tCO2/MWh").computed_as
def EF_OM_ex_ante() -> Numbers:
    """Operating margin over the last three years of the period.

    Unit: tCO2/MWh. ACM0002.meth, line 585:

        if om_method == "dispatch" then fail "Dispatch data analysis has no ex-ante vintage."
        else if count(y for y in year) < 3 then fail "The ex-ante margin needs a period of three
        years."
        else sum(EF_OM_yearly[y] * GEN_OM[y] for y in year where years_to_end[y] < 3)
        / sum(GEN_OM[y] for y in year where years_to_end[y] < 3)
    """
    return first_of(
        Case(
            when=lambda: om_method() == "dispatch",
            then=lambda: fail("Dispatch data analysis has no ex-ante vintage."),
        ),
        Case(
            when=lambda: is_below(sum_over("year", True, site=3), 3.0),
            then=lambda: fail("The ex-ante margin needs a period of three years."),
        ),
        otherwise=lambda: (
            sum_over(
                "year",
                lambda y: EF_OM_yearly(y) * GEN_OM(y),
                where=lambda y: is_below(years_to_end(y), 3.0),
                site=4,
            )
            / nonzero(
                lambda: sum_over(
                    "year", GEN_OM, where=lambda y: is_below(years_to_end(y), 3.0), site=5
                ),
            )
        ),
        sites=(1, 2),
    )


EF_OM_fixed = Declared(
    "parameter",
    "EF_OM_fixed",
    unit="tCO2/MWh",
    description="Operating margin that was fixed ex ante for the crediting period",
    range=Limits("at least 0 tCO2/MWh", low=0.0),
    plausible=Limits("at most 2 tCO2/MWh", high=2.0),
)


@Declared(
    "warn",
    "EF_OM_fixed.evidence",
    type="boolean",
    description=(
        "The calculation or the official publication that the fixed operating margin comes from"
    ),
    guards=("EF_OM_fixed",),
).computed_as
def EF_OM_fixed_evidence() -> Truths:
    """The calculation or the official publication that the fixed operating margin comes from.

    ACM0002.meth, line 600:

        not evidenced(EF_OM_fixed) and given(EF_OM_fixed)
    """
    return all_of(lambda: np.logical_not(evidenced("EF_OM_fixed")), lambda: given(EF_OM_fixed))


@Declared(
    "warn",
    "dispatch_margin_fixed",
    type="boolean",
    description=(
        "A fixed operating margin is used, but dispatch data analysis has no ex-ante vintage"
    ),
    guards=("EF_OM",),
    mend="Remove EF_OM_fixed, or state the method that it was found by.",
).computed_as
def dispatch_margin_fixed() -> Truths:
    """A fixed operating margin is used, but dispatch data analysis has no ex-ante vintage.

    ACM0002.meth, line 602:

        given(EF_OM_fixed) and given(om_method) and om_method == "dispatch"
    """
    return all_of(
        lambda: given(EF_OM_fixed), lambda: given(om_method), lambda: om_method() == "dispatch"
    )


@Declared("equation", "EF_OM", over=("year",), unit="tCO2/MWh").computed_as
def EF_OM(y: Member) -> Numbers:
    """Operating margin emission factor.

    Unit: tCO2/MWh. ACM0002.meth, line 607:

        if given(EF_OM_fixed) then EF_OM_fixed else EF_OM_yearly[y]
    """
    return if_else(lambda: given(EF_OM_fixed), then=EF_OM_fixed, otherwise=lambda: EF_OM_yearly(y))


commissioned = Declared(
    "parameter",
    "commissioned",
    over=("addition",),
    type="date",
    description="Day on which the addition went into service",
)


is_cdm = Declared(
    "parameter",
    "is_cdm",
    over=("addition",),
    type="boolean",
    description="Whether the addition is registered as a CDM project",
)


GEN_addition = Declared(
    "monitored",
    "GEN_addition",
    over=("addition", "year"),
    unit="MWh",
    description="Electricity that the addition delivered to the grid",
    plausible=Limits("at least 0 MWh", low=0.0),
)


CO2_addition = Declared(
    "monitored",
    "CO2_addition",
    over=("addition", "year"),
    unit="tCO2",
    description="Reported emissions of the addition; 0 if it burns no fossil fuel",
    range=Limits("at least 0 tCO2", low=0.0),
)


F_addition = Declared(
    "monitored",
    "F_addition",
    over=("addition", "fuel", "year"),
    unit="fuel_unit",
    description="Fuel that the addition burnt",
    range=Limits("at least 0 fuel_unit", low=0.0),
    absent_is_zero=True,
)


addition_efficiency = Declared(
    "parameter",
    "addition_efficiency",
    over=("addition",),
    unit="fraction",
    description="Net efficiency of an addition that has no records of emissions or fuel",
    range=Limits("above 0 and at most 1", low=0.0, low_open=True, high=1.0),
)


@Declared(
    "warn",
    "addition_efficiency.evidence",
    over=("addition",),
    type="boolean",
    description=(
        "The name plate, an official document, or an expert's "
        "cautious estimate from the addition's technology, size "
        "and age"
    ),
    guards=("addition_efficiency",),
).computed_as
def addition_efficiency_evidence(addition: Member) -> Truths:
    """The name plate, an official document, or an expert's cautious estimate from the addition's
    technology, size and age.

    ACM0002.meth, line 683:

        not evidenced(addition_efficiency) and given(addition_efficiency[addition])
    """
    return all_of(
        lambda: np.logical_not(evidenced("addition_efficiency")),
        lambda: given(addition_efficiency, addition),
    )


addition_fuel = Declared(
    "parameter",
    "addition_fuel",
    over=("addition",),
    type="member",
    member_of="fuel",
    description="The fuel of an addition whose emissions are estimated from its efficiency",
)


@Declared("equation", "E_addition", over=("addition", "year"), unit="tCO2").computed_as
def E_addition(m: Member, y: Member) -> Numbers:
    """Emissions of an addition, by the same routes as for a plant.

    Unit: tCO2. ACM0002.meth, line 691:

        if given(CO2_addition[m, y]) then CO2_addition[m, y]
        else if any(given(F_addition[m, i, y]) for i in fuel)
        then sum(F_addition[m, i, y] * COEF[i] for i in fuel where F_addition[m, i, y] > 0)
        else if given(addition_efficiency[m])
        then GEN_addition[m, y] * EF_CO2[addition_fuel[m]] * OXID[addition_fuel[m]] /
        addition_efficiency[m]
        else if GEN_addition[m, y] <= 0 then 0
        else fail "The addition is sampled, so it needs its CO2_addition, F_addition or
        addition_efficiency."
    """
    return first_of(
        Case(when=lambda: given(CO2_addition, m, y), then=lambda: CO2_addition(m, y)),
        Case(
            when=lambda: (
                sum_given(
                    F_addition, (m, "fuel", y), lambda m, i, y: given(F_addition, m, i, y), site=3
                )
                > 0
            ),
            then=lambda: sum_given(
                F_addition,
                (m, "fuel", y),
                lambda m, i, y: F_addition(m, i, y) * COEF(i),
                where=lambda m, i, y: F_addition(m, i, y) > 0.0,
                needed=True,
                site=4,
            ),
        ),
        Case(
            when=lambda: given(addition_efficiency, m),
            then=lambda: (
                GEN_addition(m, y)
                * EF_CO2(addition_fuel(m))
                * OXID(addition_fuel(m))
                / nonzero(lambda: addition_efficiency(m))
                * 9.0
                / 2500.0
            ),
        ),
        Case(when=lambda: GEN_addition(m, y) <= 0.0, then=0.0),
        otherwise=lambda: fail(
            (
                "The addition is sampled, so it needs its CO2_addition, "
                "F_addition or addition_efficiency."
            ),
        ),
        sites=(1, 2, 5, 6),
    )


@Declared("equation", "is_candidate", over=("addition", "year"), type="boolean").computed_as
def is_candidate(m: Member, y: Member) -> Truths:
    """Whether the addition can be sampled: it is built by the year's end, and not CDM.

    ACM0002.meth, line 702:

        not is_cdm[m] and commissioned[m] <= end(y)
    """
    return all_of(
        lambda: np.logical_not(is_cdm(m)), lambda: commissioned(m) <= last_day_of("year", y)
    )


@Declared("equation", "in_five_newest", over=("addition", "year"), type="boolean").computed_as
def in_five_newest(m: Member, y: Member) -> Truths:
    """Whether the addition is one of the five newest.

    ACM0002.meth, line 706:

        is_candidate[m, y]
        and count(k for k in addition before m sorted by commissioned[k] descending
          where is_candidate[k, y]) < 5
    """
    return all_of(
        lambda: is_candidate(m, y),
        lambda: is_below(
            running_sum(
                "addition",
                "before",
                m,
                True,
                sorted_by=commissioned,
                descending=True,
                where=lambda k: is_candidate(k, y),
            ),
            5.0,
        ),
    )


@Declared("equation", "GEN_newer", over=("addition", "year"), unit="MWh").computed_as
def GEN_newer(m: Member, y: Member) -> Numbers:
    """Generation of the candidates that are newer than this one.

    Unit: MWh. ACM0002.meth, line 712:

        sum(GEN_addition[k, y] for k in addition before m sorted by commissioned[k] descending
        where is_candidate[k, y])
    """
    return running_sum(
        "addition",
        "before",
        m,
        lambda k: GEN_addition(k, y),
        sorted_by=commissioned,
        descending=True,
        where=lambda k: is_candidate(k, y),
    )


@Declared("equation", "in_newest_fifth", over=("addition", "year"), type="boolean").computed_as
def in_newest_fifth(m: Member, y: Member) -> Truths:
    """Whether the addition is needed to make up 20% of the system's generation.

    ACM0002.meth, line 717:

        is_candidate[m, y] and GEN_newer[m, y] < 20% * GEN_system[y]
    """
    return all_of(
        lambda: is_candidate(m, y), lambda: is_below(GEN_newer(m, y), 0.2 * GEN_system(y))
    )


@Declared("equation", "GEN_five", over=("year",), unit="MWh").computed_as
def GEN_five(y: Member) -> Numbers:
    """Generation of the five newest plants.

    Unit: MWh. ACM0002.meth, line 721:

        sum(GEN_addition[m, y] for m in addition where in_five_newest[m, y])
    """
    return sum_over("addition", lambda m: GEN_addition(m, y), where=lambda m: in_five_newest(m, y))


@Declared("equation", "GEN_fifth", over=("year",), unit="MWh").computed_as
def GEN_fifth(y: Member) -> Numbers:
    """Generation of the newest additions that make up 20%.

    Unit: MWh. ACM0002.meth, line 725:

        sum(GEN_addition[m, y] for m in addition where in_newest_fifth[m, y])
    """
    return sum_over("addition", lambda m: GEN_addition(m, y), where=lambda m: in_newest_fifth(m, y))


@Declared("equation", "in_sample", over=("addition", "year"), type="boolean").computed_as
def in_sample(m: Member, y: Member) -> Truths:
    """Whether the addition is in the sample that generates more.

    ACM0002.meth, line 730:

        if GEN_five[y] > GEN_fifth[y] then in_five_newest[m, y] else in_newest_fifth[m, y]
    """
    return if_else(
        lambda: is_above(GEN_five(y), GEN_fifth(y)),
        then=lambda: in_five_newest(m, y),
        otherwise=lambda: in_newest_fifth(m, y),
    )


@Declared("equation", "EF_BM_yearly", over=("year",), unit="tCO2/MWh").computed_as
def EF_BM_yearly(y: Member) -> Numbers:
    """Build margin from the year's own data.

    Unit: tCO2/MWh. Equation 8. ACM0002.meth, line 734:

        sum(E_addition[m, y] for m in addition where in_sample[m, y])
        / sum(GEN_addition[m, y] for m in addition where in_sample[m, y])
    """
    return (
        sum_over("addition", lambda m: E_addition(m, y), where=lambda m: in_sample(m, y))
        / nonzero(
            lambda: sum_over(
                "addition", lambda m: GEN_addition(m, y), where=lambda m: in_sample(m, y), site=2
            ),
        )
    )


@Declared(
    "warn",
    "too_few_additions",
    over=("year",),
    type="boolean",
    description="The listed additions are fewer than five, or make less than 20% of generation",
    guards=("EF_BM_yearly",),
    mend="List older additions too, until both samples are complete.",
).computed_as
def too_few_additions(y: Member) -> Truths:
    """The listed additions are fewer than five, or make less than 20% of generation.

    ACM0002.meth, line 741:

        count(m for m in addition where is_candidate[m, y]) < 5 or GEN_fifth[y] < 20% *
        GEN_system[y]
    """
    return any_of(
        lambda: is_below(sum_over("addition", True, where=lambda m: is_candidate(m, y)), 5.0),
        lambda: is_below(GEN_fifth(y), 0.2 * GEN_system(y)),
    )


@Declared("equation", "EF_BM_ex_ante", unit="tCO2/MWh").computed_as
def EF_BM_ex_ante() -> Numbers:
    """Build margin of the last year of the period.

    Unit: tCO2/MWh. ACM0002.meth, line 756:

        mean(EF_BM_yearly[y] for y in year where years_to_end[y] == 0)
    """
    return mean_over("year", EF_BM_yearly, where=lambda y: finite(years_to_end(y)) == 0.0)


EF_BM_fixed = Declared(
    "parameter",
    "EF_BM_fixed",
    unit="tCO2/MWh",
    description="Build margin that was fixed ex ante for the crediting period",
    range=Limits("at least 0 tCO2/MWh", low=0.0),
    plausible=Limits("at most 2 tCO2/MWh", high=2.0),
)


@Declared(
    "warn",
    "EF_BM_fixed.evidence",
    type="boolean",
    description=(
        "The calculation or the official publication that the fixed build margin comes from"
    ),
    guards=("EF_BM_fixed",),
).computed_as
def EF_BM_fixed_evidence() -> Truths:
    """The calculation or the official publication that the fixed build margin comes from.

    ACM0002.meth, line 766:

        not evidenced(EF_BM_fixed) and given(EF_BM_fixed)
    """
    return all_of(lambda: np.logical_not(evidenced("EF_BM_fixed")), lambda: given(EF_BM_fixed))


@Declared(
    "parameter", "crediting_period", unit="number", range=Limits("at least 1", low=1.0)
).computed_as
def crediting_period() -> Numbers:
    """Which crediting period this is: 1 for the first.

    Unit: number. This default holds unless the project states it. ACM0002.meth, line 768:

        1
    """
    return 1.0


@Declared(
    "require",
    "build_margin_fixed_on_renewal",
    type="boolean",
    description="After the first crediting period, the build margin is fixed ex ante",
    guards=("EF_BM",),
    mend="State EF_BM_fixed.",
).computed_as
def build_margin_fixed_on_renewal() -> Truths:
    """After the first crediting period, the build margin is fixed ex ante.

    ACM0002.meth, line 773:

        crediting_period == 1 or given(EF_BM_fixed)
    """
    return any_of(lambda: is_equal(crediting_period(), 1.0), lambda: given(EF_BM_fixed))


@Declared("equation", "EF_BM", over=("year",), unit="tCO2/MWh").computed_as
def EF_BM(y: Member) -> Numbers:
    """Build margin emission factor.

    Unit: tCO2/MWh. ACM0002.meth, line 778:

        if given(EF_BM_fixed) then EF_BM_fixed else EF_BM_yearly[y]
    """
    return if_else(lambda: given(EF_BM_fixed), then=EF_BM_fixed, otherwise=lambda: EF_BM_yearly(y))


@Declared(
    "parameter", "w_OM", unit="fraction", range=Limits("0 to 1", low=0.0, high=1.0)
).computed_as
def w_OM() -> Numbers:
    """Weight of the operating margin.

    Unit: fraction. This default holds unless the project states it. ACM0002.meth, line 796:

        0.5
    """
    return 0.5


@Declared(
    "warn",
    "w_OM.evidence",
    type="boolean",
    description="The case for weights other than one half each",
    guards=("w_OM",),
).computed_as
def w_OM_evidence() -> Truths:
    """The case for weights other than one half each.

    ACM0002.meth, line 800:

        not evidenced(w_OM) and given(w_OM) and w_OM != 0.5
    """
    return all_of(
        lambda: np.logical_not(evidenced("w_OM")),
        lambda: given(w_OM),
        lambda: np.logical_not(is_equal(w_OM(), 0.5)),
    )


@Declared(
    "parameter", "w_BM", unit="fraction", range=Limits("0 to 1", low=0.0, high=1.0)
).computed_as
def w_BM() -> Numbers:
    """Weight of the build margin.

    Unit: fraction. This default holds unless the project states it. ACM0002.meth, line 802:

        0.5
    """
    return 0.5


@Declared(
    "require",
    "weights_sum_to_one",
    type="boolean",
    description="The two weights add up to 1",
    guards=("w_OM",),
).computed_as
def weights_sum_to_one() -> Truths:
    """The two weights add up to 1.

    ACM0002.meth, line 807:

        w_OM + w_BM == 1
    """
    return is_equal(w_OM() + w_BM(), 1.0)


@Declared("equation", "EF_CM", over=("year",), unit="tCO2/MWh").computed_as
def EF_CM(y: Member) -> Numbers:
    """Combined margin: the baseline emission factor of the grid.

    Unit: tCO2/MWh. Equation 9. ACM0002.meth, line 811:

        w_OM * EF_OM[y] + w_BM * EF_BM[y]
    """
    return w_OM() * EF_OM(y) + w_BM() * EF_BM(y)


RULES = Rules(
    "ACM0002",
    version="2005",
    indexes={"plant": Members(), "fuel": Members(optional=True), "addition": Members()},
    values=globals().values(),
    records=("electricity_system", "imported_electricity", "imported_fuels", "project_generation"),
    results=("EF_OM", "EF_BM", "EF_CM"),
    recurrences=(),
)


# ==================================================================================================
# RUNTIME. The rest of this file is the same for every methodology.

# --------------------------------------------------------------------------------------------------
# When two spellings name the same member.


_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_PASTED = str.maketrans("‘’“”‐‑–—−", "''\"\"-----")


def plain_text(text: str) -> str:
    """A text without the differences that a reader cannot see or that Word makes by itself."""
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).translate(_PASTED)
    return " ".join(text.split())


def fold(text: str) -> str:
    """The form in which members, choices and words are compared."""
    return plain_text(text).casefold()


def place_among(labels: Sequence[str], name: str) -> int | None:
    """The position of the member that `name` stands for, if there is one."""
    if name in labels:
        return labels.index(name)
    wanted = fold(name)
    return next((at for at, label in enumerate(labels) if fold(label) == wanted), None)


# --------------------------------------------------------------------------------------------------
# The years, months, days and hours of a project's period.


TIME_CODES = {"year": "Y", "month": "M", "day": "D", "hour": "h"}
MAX_YEARS = 200


class Calendar:
    """A period cut into members. Times are whole hours since 1970, with no time zone.

    Raises `ValueError`, with a sentence for the user, if the period or `year_starts` is bad.
    """

    def __init__(self, first: dt.date, last: dt.date, year_starts: str = "01-01") -> None:
        if last < first:
            raise ValueError(f"The period ends on {last}, before it starts on {first}.")
        if last.year - first.year >= MAX_YEARS or first.year < 1000 or last.year > 9000:
            raise ValueError(f"A period has {MAX_YEARS} years at most, between 1000 and 9000.")
        try:
            opening = dt.datetime.strptime(f"2001-{year_starts}", "%Y-%m-%d")
        except ValueError:
            raise ValueError(
                f'"{year_starts}" is not a month and day that every year has, such as "04-01".'
            ) from None
        self.first, self.last = first, last
        self.opening = (opening.month, opening.day)
        self._cuts: dict[str, NDArray[np.int64]] = {}

    def whole_edges(self, index: str) -> NDArray[np.int64]:
        """Where each member starts, and where the last one ends, if none were cut short."""
        if index not in self._cuts:
            if index == "year":
                years = range(self._year_of(self.first), self._year_of(self.last) + 2)
                cuts = np.array([dt.date(year, *self.opening) for year in years], "M8[D]")
            else:
                kind = f"M8[{TIME_CODES[index]}]"
                ends = np.array([f"{self.first}T00", f"{self.last}T23"], "M8[h]").astype(kind)
                first, last = ends.astype(np.int64)
                cuts = np.arange(first, last + 2).astype(kind)
            self._cuts[index] = cuts.astype("M8[h]").astype(np.int64)
        return self._cuts[index]

    def edges(self, index: str) -> NDArray[np.int64]:
        """As `whole_edges`, with the first and last member cut to the period."""
        days = self.whole_edges("day")
        return np.clip(self.whole_edges(index), days[0], days[-1])

    def size(self, index: str) -> int:
        """How many members the index has."""
        return len(self.whole_edges(index)) - 1

    def labels(self, index: str) -> list[str]:
        """The members' names: 2007, 2007-01, 2007-01-31 or 2007-01-31 23:00."""
        starts = self.whole_edges(index)[:-1].astype("M8[h]").astype(f"M8[{TIME_CODES[index]}]")
        labels: list[str] = starts.astype(str).tolist()
        return [f"{label[:10]} {label[11:]}:00" for label in labels] if index == "hour" else labels

    def parents(self, fine: str, coarse: str) -> NDArray[np.intp]:
        """For each member of `fine`, the position of the member of `coarse` that it starts in."""
        return np.searchsorted(self.edges(coarse), self.edges(fine)[:-1], side="right") - 1

    def nests(self, fine: str, coarse: str) -> bool:
        """Whether no member of `fine` straddles two of `coarse`, as a month can two years."""
        if (fine, coarse) != ("month", "year"):
            return True
        return self.opening[1] == 1 or self.size("year") == 1

    def _year_of(self, day: dt.date) -> int:
        return day.year - ((day.month, day.day) < self.opening)


# --------------------------------------------------------------------------------------------------
# The layout of arrays.
#
# The last axis counts scenarios. Before it stand a value's indexes in the declared order, and each
# `for` puts one more axis in front, so that numpy's broadcasting lines all of them up.


Mask: TypeAlias = NDArray[np.bool_]

ALL: Mask = np.ones(1, bool)
NONE: Mask = np.zeros(1, bool)
"""These two are known by identity, so that the usual case costs nothing."""

_WHOLE_AXES: dict[tuple[int, int], Member] = {}


def as_mask(truths: Cells) -> Mask:
    """The same truths, as `ALL` or `NONE` where they are."""
    if truths is ALL or truths is NONE:
        return truths
    mask = np.array(truths, bool, copy=None, ndmin=1)
    count = np.count_nonzero(mask)
    return NONE if count == 0 else ALL if count == mask.size else mask


def somewhere(mask: Mask) -> bool:
    """Whether it holds in any cell."""
    return mask is ALL or (mask is not NONE and bool(mask.any()))


def meet(a: Mask, b: Mask) -> Mask:
    """Where both hold."""
    if a is ALL or b is NONE:
        return b
    return a if b is ALL or a is NONE else a & b


def join(a: Mask, b: Mask) -> Mask:
    """Where either holds."""
    if a is NONE or b is ALL:
        return b
    return a if b is NONE or a is ALL else a | b


def without(a: Mask, b: Mask) -> Mask:
    """Where the first holds and the second does not."""
    return a if b is NONE or a is NONE else NONE if b is ALL else meet(a, ~b)


def selected(mask: Mask, yes: Array, no: Array) -> Array:
    """`np.where`, without a jump for each cell, which is slow where the mask has no pattern."""
    if mask.size < 2000 or not yes.dtype == no.dtype == np.float64:
        return np.where(mask, yes, no)
    bits = np.empty(np.broadcast(mask, yes, no).shape, np.int64)
    np.bitwise_xor(yes.view(np.int64), no.view(np.int64), out=bits)
    bits *= mask
    bits ^= no.view(np.int64)
    return bits.view(np.float64)


def padded(cells: Cells, depth: int) -> Array:
    """The cells with axes of length 1 in front, to `depth` axes in all."""
    array = np.asarray(cells)
    return array.reshape((1,) * (depth - array.ndim) + array.shape)


def at_shape(cells: Array, shape: Sequence[int]) -> Array:
    """The cells, repeated to fill a value of that shape. This copies nothing."""
    return np.broadcast_to(cells, (*shape, cells.shape[-1])) if shape else cells


def whole_axis(size: int, depth: int) -> Member:
    """Every position, along the axis that is `depth` from the end."""
    if (size, depth) not in _WHOLE_AXES:
        _WHOLE_AXES[size, depth] = np.arange(size).reshape((size,) + (1,) * (depth - 1))
    return _WHOLE_AXES[size, depth]


def whole_axes(shape: Sequence[int]) -> tuple[Member, ...]:
    """The members of every cell of a value of that shape."""
    if not shape:
        return ()
    return tuple(whole_axis(size, len(shape) + 1 - axis) for axis, size in enumerate(shape))


def are_whole(members: Sequence[Member]) -> bool:
    """Whether each is a whole axis of its own."""
    apart = len({member.ndim for member in members}) == len(members)
    return apart and all(_WHOLE_AXES.get((len(m), m.ndim)) is m for m in members)


def cells_at(table: Array, members: Sequence[Member]) -> Array:
    """A value's cells for those members. For whole axes this is a view, and copies nothing."""
    if table is ALL or table is NONE or not members:
        return table
    if not are_whole(members):
        picked: Array = table[(*members, whole_axis(table.shape[-1], 1))]
        return picked
    order = sorted(range(len(members)), key=lambda axis: -members[axis].ndim)
    shape = [1] * (members[order[0]].ndim - 1) + [table.shape[-1]]
    for member in members:
        shape[-member.ndim] = len(member)
    return table.transpose(*order, len(members)).reshape(shape)


def marked_cells(mask: Mask, members: Sequence[Member], shape: Sequence[int]) -> Mask:
    """The reverse of `cells_at`: the cells of a value that are picked where `mask` holds."""
    whole = not members or are_whole(members)
    if mask is NONE or (mask is ALL and whole):
        return mask
    reach = list(np.broadcast_shapes((1,), *(member.shape for member in members)))
    depth, scenarios = max(len(reach), mask.ndim), mask.shape[-1]
    mask, lengths = padded(mask, depth), [1] * (depth - len(reach)) + reach
    idle = tuple(axis for axis in range(depth - 1) if lengths[axis] == 1 < mask.shape[axis])
    mask = np.asarray(mask.any(axis=idle, keepdims=True)) if idle else mask
    mask = mask.reshape(mask.shape[depth - len(reach) :])
    cells: Mask = np.zeros((*shape, max(scenarios, reach[-1])), np.bool_)
    if whole:
        cells_at(cells, members)[...] = mask
    else:
        hit, *places = np.broadcast_arrays(mask, *members, whole_axis(cells.shape[-1], 1))
        cells[tuple(place[hit] for place in places)] = True
    return cells


def by_scenario(mask: Mask) -> Mask:
    """For each scenario, whether the mask holds anywhere."""
    return np.asarray(mask.any(axis=tuple(range(mask.ndim - 1))))


def positions_where(mask: Mask, members: Sequence[Member]) -> tuple[Member, ...]:
    """The position in each of `members`, at every place where the mask holds in some scenario."""
    if all(member.shape[-1] == 1 for member in members):
        mask = np.asarray(mask.any(axis=-1, keepdims=True))
    hit, *places = np.broadcast_arrays(mask, *members)
    return tuple(place[hit] for place in places)


# --------------------------------------------------------------------------------------------------
# The form in which inputs reach the evaluator.


@dataclass(frozen=True)
class Rows:
    """The cells of one input that have a value. No cell may come twice.

    `positions` has one integer array for each of the input's indexes, in the declared order.
    `values` has one entry a cell, so one in all for an input with no index: a float in the
    declared unit, a bool, a str for a choice or text, a float of days since 1970 for a date, or an
    integer position for a member. With a second axis, it has one column a scenario.

    A `faulty` cell was given but cannot be used, and whoever read it reports why. It takes no
    default, and the evaluator only records whether it was needed.
    """

    positions: tuple[NDArray[np.integer[Any]], ...]
    values: NDArray[Any]
    faulty: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class Data:
    """All that one project gives. `members` lists each index that is not time, in order.

    A name in `faulty` is an input, or an index, that could not be read at all: each of its cells
    counts as faulty. `evidence` names the inputs and records that the project has evidence for.
    """

    calendar: Calendar
    members: Mapping[str, Sequence[str]] = field(default_factory=dict)
    rows: Mapping[str, Rows] = field(default_factory=dict)
    evidence: frozenset[str] = frozenset()
    faulty: frozenset[str] = frozenset()
    scenarios: int = 1


# --------------------------------------------------------------------------------------------------
# The record that evaluation leaves.
#
# Each formula is computed once, for all of its members, and a cell that cannot be computed is only
# marked `bad`. Whether that matters is settled afterwards, by tracing back through this record from
# the values that were asked for.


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


# --------------------------------------------------------------------------------------------------
# Where a value's cells are kept.


LAST_BITS = 2.0**-46
"""Computed numbers that differ by less than this share of their size count as equal."""

BLANKS: dict[str, Any] = {"number": math.nan, "date": math.nan, "boolean": False, "member": 0}


@dataclass(eq=False)
class Store:
    """A value's cells, and the `members` that each is for.

    A store with `keys` is sparse: it holds only the given cells, in one list, and `keys` are their
    places in the whole table, in rising order.
    """

    values: Array
    members: tuple[Member, ...]
    given: Mask
    faulty: Mask
    bad: Mask
    keys: Array | None = None

    def find(self, members: Sequence[Member], shape: Sequence[int]) -> tuple[Member, Mask]:
        """In a sparse store: the row of each cell, and whether it has one."""
        assert self.keys is not None
        if all(asked is own for asked, own in zip(members, self.members, strict=True)):
            return np.arange(len(self.keys))[:, None], ALL
        wanted = flat_places(members, shape)
        rows = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return rows, as_mask(self.keys[rows] == wanted)


def blank_of(value: Declared) -> Any:
    """What stands in a cell that has no value."""
    return BLANKS.get(value.type, "")


def flat_places(members: Sequence[Member], shape: Sequence[int]) -> Member:
    """Each cell's place in a table of that shape, counted row by row."""
    places = np.empty(np.broadcast_shapes((1,), *(member.shape for member in members)), np.intp)
    places[...] = members[0] if members else 0
    for member, size in zip(members[1:], shape[1:], strict=True):
        places *= size
        places += member
    return places


def outside_limits(limits: Limits, numbers: Array, exact: bool = False) -> Mask:
    """Where numbers lie outside a range. Unless `exact`, the last bits do not put them out."""
    slack, outside = 0.0 if exact else LAST_BITS, NONE
    if not numbers.size:
        return NONE
    if limits.low > -math.inf and not numbers.min() > limits.low:
        edge = limits.low - slack * abs(limits.low)
        outside = numbers <= limits.low if limits.low_open else numbers < edge
    if limits.high < math.inf and not numbers.max() < limits.high:
        edge = limits.high + slack * abs(limits.high)
        above = numbers >= limits.high if limits.high_open else numbers > edge
        outside = above if outside is NONE else outside | above
    return as_mask(outside)


def row_values(rows: Rows) -> Array:
    """The given values, with a row for each cell and a column for each scenario."""
    values = rows.values.astype(str) if rows.values.dtype == object else rows.values
    return values[:, None] if values.ndim == 1 else values


def stated_store(value: Declared, shape: Sequence[int], rows: Rows | None, unfit: Mask) -> Store:
    """What a project gives for a value. `unfit` marks the rows that cannot be used."""
    if rows is None or not len(rows.values):
        blanks = at_shape(np.array([blank_of(value)]), shape)
        return Store(blanks, whole_axes(shape), NONE, unfit if rows is None else NONE, NONE)
    values, cells = row_values(rows), math.prod(shape)
    if not shape:
        return Store(values[0], (), ALL, unfit if unfit.ndim == 1 else unfit[0], NONE)
    places = flat_places([np.asarray(position) for position in rows.positions], shape)
    if len(shape) > 2 and value.formula is None and 2 * len(values) < cells:
        order = np.argsort(places, kind="stable")
        members = tuple(position[order, None].astype(np.intp) for position in rows.positions)
        faulty = unfit if unfit.ndim == 1 else unfit[order]
        return Store(values[order], members, ALL, faulty, faulty, places[order])

    def spread(column: Array, blank: Any) -> Array:
        size = (cells, column.shape[1])
        table = (
            np.empty(size, column.dtype)
            if len(values) == cells
            else np.full(size, blank, column.dtype)
        )
        if column.shape[1] == 1:
            table[:, 0][places] = column[:, 0]  # far quicker than filling rows of one
        else:
            table[places] = column
        return table.reshape(*shape, column.shape[1])

    given = ALL if len(values) == cells else spread(np.ones((1, 1), bool), False)
    faulty = without(given, NONE if unfit is ALL else ALL)
    if unfit.ndim > 1:
        faulty = spread(unfit, False)
    return Store(spread(values, blank_of(value)), whole_axes(shape), given, faulty, NONE)


# --------------------------------------------------------------------------------------------------
# One evaluation of a methodology on one project's data.


Lazy: TypeAlias = Callable[..., Cells] | float | bool | str
"""A part of a formula that is computed only if some member needs it."""

MAX_CELLS = 400_000_000
MAX_OPEN_SCOPES = 60
"""Deeper than this, a value is set aside and computed first, so that long chains fit the stack."""

NOT_FINITE = Fault(
    "overflow", "is too large to compute", mend="Check these inputs and their units."
)
TOO_MANY_CELLS = Fault(
    "over-limit",
    "has too many cells to compute",
    f": the limit is {MAX_CELLS:,} at once.",
    "Shorten the period, or use fewer scenarios or members.",
    variables=(),
)


class Entry(NamedTuple):
    """A computed value. In a recurrence, `step` is the axis and position that this part is for."""

    name: str
    scope: Scope
    step: tuple[int, int] | None = None


class _SetAsideError(Exception):
    """The stack is deep. Its argument lists the values in progress, the innermost last."""


class Run:
    """The values computed so far. `tape` records how, with each value after all that it reads."""

    def __init__(self, rules: Rules, data: Data) -> None:
        self.rules, self.data = rules, data
        self.stores: dict[str, Store] = {}
        self.tape: list[Entry] = []
        self.scopes: list[Scope] = []
        self._stated: dict[str, Store] = {}
        self._labels: dict[str, Sequence[str]] = {}
        self._begun: list[str] = []
        self._beyond: dict[str, Mask] = {}

    def size(self, index: str) -> int:
        """How many members an index has."""
        return self.data.calendar.size(index) if index in TIME_CODES else len(self.labels(index))

    def shape(self, value: Declared) -> tuple[int, ...]:
        """The size of each of a value's indexes."""
        return tuple(map(self.size, value.over)) if value.over else ()

    def labels(self, index: str) -> Sequence[str]:
        """The names of an index's members."""
        if index in TIME_CODES:
            if index not in self._labels:
                self._labels[index] = self.data.calendar.labels(index)
            return self._labels[index]
        listed = self.rules.indexes[index]
        return listed.fixed or self.data.members.get(index) or listed.default

    def index_fault(self, index: str) -> Fault | None:
        """What is wrong with the list of an index's members, if anything is."""
        if index in self.data.faulty:
            return FAULTY._replace(subject=index, variables=())
        if self.size(index) or self.rules.indexes[index].optional:
            return None
        mend = f"Give a table with a `{index.rpartition('.')[2]}` column."
        return Fault("missing-value", "has no members", ".", mend, index, variables=())

    def out_of_range(self, value: Declared) -> Mask:
        """Which of the rows that are given for a value lie outside its range."""
        if value.name not in self._beyond:
            rows, outside = self.data.rows.get(value.name), NONE
            if rows is not None and value.range:
                outside = outside_limits(value.range, row_values(rows))
                if rows.faulty is not None:
                    outside = as_mask(without(outside, rows.faulty[:, None]))
            self._beyond[value.name] = outside
        return self._beyond[value.name]

    def stated(self, value: Declared) -> Store:
        """What the project gives for a value."""
        if value.name not in self._stated:
            rows, unfit = self.data.rows.get(value.name), NONE
            if value.name in self.data.faulty:
                rows, unfit = None, ALL
            elif rows is not None:
                unread = NONE if rows.faulty is None else as_mask(rows.faulty[:, None])
                unfit = join(self.out_of_range(value), unread)
            self._stated[value.name] = stated_store(value, self.shape(value), rows, unfit)
        return self._stated[value.name]

    def compute(self, name: str) -> Store:
        """A value, with all that it reads."""
        if name not in self.stores:
            self.probe(lambda: self._store(self.rules.values[name]).values)
        return self.stores[name]

    def probe(self, formula: Callable[[], Cells], depth: int = 1) -> tuple[Array, Scope]:
        """The value of any formula over this run's values, and the record of computing it."""
        token, waiting = RUNNING.set(self), list[str]()
        try:
            with np.errstate(all="ignore"):
                while True:
                    try:
                        while waiting:
                            self._store(self.rules.values[waiting[-1]])
                            waiting.pop()
                        scope = Scope(depth, self.data.scenarios, ())
                        return self.inside(scope, formula), scope
                    except _SetAsideError as deep:
                        waiting += deep.args[0]
        finally:
            RUNNING.reset(token)

    @contextmanager
    def entered(self, scope: Scope) -> Iterator[Scope]:
        """Make `scope` the one that records what happens."""
        self.scopes.append(scope)
        try:
            yield scope
        finally:
            self.scopes.pop()

    def inside(self, scope: Scope, part: Lazy, *members: Member) -> Array:
        """Compute a part of a formula in `scope`."""
        if not callable(part):
            return np.array([part])
        self.scopes.append(scope)
        try:
            return np.atleast_1d(part(*members))
        finally:
            self.scopes.pop()

    def read(self, value: Declared, members: tuple[Member, ...]) -> Array:
        """A value's cells, for the formula in progress."""
        scope, store = self.scopes[-1], self.stores.get(value.name) or self._store(value)
        if not store.values.size:
            scope.spoil(ALL)  # only a member that could not be computed leads here
            return np.array([blank_of(value)])
        if store.keys is None:
            scope.events.append(Read(value.name, members))
            if store.bad is not NONE:
                scope.spoil(cells_at(store.bad, members))
            return cells_at(store.values, members)
        rows, found = store.find(members, self.shape(value))
        scope.events.append(Read(value.name, (rows,), found))
        scope.spoil(meet(found, cells_at(store.bad, (rows,))))
        if not value.absent_is_zero:
            lack = missing_fault(value, without(ALL, found))
            own = scope.branch()
            own.report(lack._replace(variables=tuple(zip(value.over, members, strict=True))))
            scope.spoil(own.bad)
        cells, other = cells_at(store.values, (rows,)), _stand_in(value)
        return cells if found is ALL else np.where(found, cells, other)

    def _store(self, value: Declared) -> Store:
        if value.name not in self.stores:
            if len(self.scopes) > MAX_OPEN_SCOPES and self._begun:
                raise _SetAsideError([*self._begun, value.name])
            self._begun.append(value.name)
            try:
                if group := self.rules.recurrences.get(value.name):
                    self._step_through(group[0], [self.rules.values[name] for name in group[1]])
                else:
                    self.stores[value.name], scope = self.evaluate(value)
                    self.tape.append(Entry(value.name, scope))
            finally:
                self._begun.pop()
        return self.stores[value.name]

    def evaluate(self, value: Declared, step: tuple[int, int] | None = None) -> tuple[Store, Scope]:
        """A value's cells: all of them, or those of one step."""
        stated, shape = self.stated(value), list(self.shape(value))
        members = list(stated.members)
        values, given, faulty = stated.values, stated.given, stated.faulty
        if step:
            axis, position = step
            members[axis], shape[axis] = padded(position, len(shape) + 1 - axis), 1
            values, given, faulty = (cells_at(a, members) for a in (values, given, faulty))
        size = math.prod(shape) * self.data.scenarios
        scope = Scope(len(shape) + 1, size, tuple(zip(value.over, members, strict=True)))
        if faulty is not NONE:
            scope.report(FAULTY._replace(mask=faulty))
        if stated.keys is not None or not size:
            return stated, scope
        absent = without(without(ALL, given), faulty)
        if absent is NONE:
            pass
        elif value.formula is None and value.absent_is_zero and value.name in self.data.rows:
            values = np.where(given, values, _stand_in(value))
        elif value.formula is None:
            scope.report(missing_fault(value, absent))
        elif size > MAX_CELLS:
            scope.report(TOO_MANY_CELLS)
        else:
            own = scope if absent is ALL else scope.branch(absent)
            computed = self.inside(own, value.formula, *members)
            if own.bad is ALL:
                computed = np.array([blank_of(value)])
            self.check_computed(value, own, computed)
            scope.spoil(meet(absent, own.bad))
            values = computed if absent is ALL else np.where(given, values, computed)
        if value.type == "member":
            values = np.where(scope.bad, 0, np.nan_to_num(values)).astype(np.intp)
        elif value.type == "boolean":
            values = values.astype(bool, copy=False)
        bad = as_mask(scope.bad)
        bad = bad if bad is ALL or bad is NONE else at_shape(bad, shape)
        return Store(at_shape(values, shape), stated.members, given, faulty, bad), scope

    def check_computed(self, value: Declared, scope: Scope, numbers: Array) -> None:
        """Record an overflow in what a formula gives, and the cells outside its ranges."""
        if value.type in ("number", "date"):
            check_finite(scope, numbers)
        for limits, severity in (value.range, "error"), (value.plausible, "warning"):
            if limits and (mask := outside_limits(limits, numbers)) is not NONE:
                scope.report(range_fault(value, severity)._replace(mask=mask))

    def _step_through(self, index: str, group: list[Declared]) -> None:
        """A recurrence, from its first member to its last, whichever value was asked for."""
        entries = []
        for value in group:
            stated, shape = self.stated(value), (*self.shape(value), self.data.scenarios)
            kind = object if value.type in ("text", "choice") else None
            values, bad = np.full(shape, blank_of(value), kind), np.ones(shape, bool)
            members = whole_axes(shape[:-1])
            self.stores[value.name] = Store(values, members, stated.given, stated.faulty, bad)
        try:
            for position in range(self.size(index)):
                for value in group:
                    step, store = (value.over.index(index), position), self.stores[value.name]
                    part, scope = self.evaluate(value, step)
                    place = (*[slice(None)] * step[0], slice(position, position + 1))
                    if store.values.size:
                        store.values[place], store.bad[place] = part.values, part.bad
                    entries.append(Entry(value.name, scope, step))
        except BaseException:
            for value in group:
                del self.stores[value.name]
            raise
        for value in group:
            if not self.stores[value.name].bad.any():
                self.stores[value.name].bad = NONE
        self.tape += entries


def current_run() -> Run:
    """The run that a formula is being computed for."""
    run: Run = RUNNING.get()
    return run


def check_finite(scope: Scope, numbers: Cells) -> None:
    """Record an overflow. One sum finds out whether there is any."""
    cells = np.asarray(numbers)
    if cells.dtype.kind == "f" and not math.isfinite(cells.sum()):
        scope.report(NOT_FINITE._replace(mask=~np.isfinite(np.atleast_1d(cells))))


def _stand_in(value: Declared) -> Cells:
    zero: Cells = False if value.type == "boolean" else 0.0
    return zero if value.absent_is_zero else blank_of(value)


def missing_fault(value: Declared, mask: Mask) -> Fault:
    """An input that is needed where `mask` holds, and is not given."""
    where = "in a data table" if value.over else "under `[values]` in the project file"
    form = {"boolean": ", as true or false", "date": ", as a date"}.get(value.type, "")
    if value.choices:
        form = f", as one of {', '.join(value.choices)}"
    elif value.unit not in ("", "number", "fraction"):
        form = f", in {value.unit}"
    mend = f"Give it {where}{form}."
    if value.kind == "unit":
        mend = f"Give a value that is measured in it: in {', '.join(value.choices)} or the like."
    about = f" ({value.description.rstrip('.')})" if value.description else ""
    what = f"{about} is missing".lstrip()
    return Fault("missing-value", what, ".", mend, value.name, mask=mask)


def range_fault(value: Declared, severity: str) -> Fault:
    """A value outside its range, which is an error, or its plausible range, which warns."""
    hard = severity == "error"
    limits = value.range if hard else value.plausible
    assert limits is not None
    why = f", outside its {'range' if hard else 'plausible range'}: {limits.text}."
    code = "out-of-range" if hard else "implausible"
    return Fault(code, "", why, "Check the values and their units.", severity=severity)


# --------------------------------------------------------------------------------------------------
# Choices. Each member takes its own branch, and needs only what that branch reads.


class Case(NamedTuple):
    """`when … then …`."""

    when: Lazy
    then: Lazy


def split_by(scope: Scope, mask: Mask, test: Lazy, *members: Member) -> tuple[Mask, Mask]:
    """Within `mask`: where a test holds and where it does not. Where it has no value, neither."""
    own = scope.branch(mask)
    if not somewhere(own.active):
        return NONE, NONE
    truths = as_mask(current_run().inside(own, test, *members))
    scope.spoil(meet(mask, own.bad))
    known = without(mask, own.bad)
    return meet(known, truths), without(known, truths)


def _merged(scope: Scope, ways: Sequence[tuple[Mask, Lazy]]) -> Array:
    found: Array | None = None
    for mask, part in ways:
        own = scope.branch(mask)
        if somewhere(own.active):
            cells = current_run().inside(own, part)
            scope.spoil(meet(mask, own.bad))
            if somewhere(without(own.active, own.bad)):
                found = cells if found is None else selected(mask, cells, found)
    return no_value() if found is None else found


def no_value() -> Array:
    """Stands in where nothing could be computed. It passes for a number, a truth or a member."""
    return np.zeros(1, np.intp)


def if_else(test: Lazy, *, then: Lazy, otherwise: Lazy, site: int = 1) -> Array:
    """`if … then … else …`. `site` numbers the choices and sums within one formula."""
    return first_of(Case(test, then), otherwise=otherwise, sites=(site,))


def first_of(*cases: Case, otherwise: Lazy, sites: Sequence[int]) -> Array:
    """`if … then … else if … then … else …`: the first case that holds."""
    scope, left, ways = current_run().scopes[-1], ALL, []
    for case, site in zip(cases, sites, strict=True):
        yes, left = split_by(scope, left, case.when)
        scope.events += [Taken(site, 0, yes), Taken(site, 1, left)]
        ways.append((yes, case.then))
    return _merged(scope, [*ways, (left, otherwise)])


def by_cases(*cases: Case, otherwise: Lazy | None = None, site: int = 1) -> Array:
    """`when` cases, of which exactly one must hold."""
    scope = current_run().scopes[-1].branch()
    masks, left, seen, twice = [], ALL, NONE, NONE
    for case in cases:
        yes, no = split_by(scope, ALL, case.when)
        masks.append(yes)
        left, seen, twice = meet(left, no), join(seen, yes), join(twice, meet(seen, yes))
    mend = "Check these inputs, and the conditions after `when`."
    scope.report(Fault("case-overlap", "fits more than one case", mend=mend, mask=twice))
    if otherwise is None:
        scope.report(Fault("case-gap", "fits none of its cases", mend=mend, mask=left))
    ways = [(without(mask, scope.bad), c.then) for mask, c in zip(masks, cases, strict=True)]
    outer = current_run().scopes[-1]
    outer.spoil(scope.bad)
    ways += [] if otherwise is None else [(left, otherwise)]
    outer.events += [Taken(site, case, mask) for case, (mask, _) in enumerate(ways)]
    return _merged(outer, ways)


def all_of(*tests: Lazy) -> Array:
    """`a and b`. Where `a` is false, `b` is not needed."""
    scope, holding = current_run().scopes[-1], ALL
    for test in tests:
        holding = split_by(scope, holding, test)[0]
    return holding


def any_of(*tests: Lazy) -> Array:
    """`a or b`. Where `a` is true, `b` is not needed."""
    scope, failing = current_run().scopes[-1], ALL
    for test in tests:
        failing = split_by(scope, failing, test)[1]
    return ~failing


def fail(message: str) -> Array:
    """The author's own error, for the members that come here."""
    why = f": {message.rstrip('.')}."
    current_run().scopes[-1].report(Fault("cannot-compute", "cannot be computed", why))
    return no_value()


def reject(reason: str) -> bool:
    """The end of a path through a decision that makes the project not eligible."""
    current_run().scopes[-1].report(Fault("rejected", reason, severity="verdict"))
    return False


def given(value: Declared, *members: Member) -> Array:
    """Whether the project states an input."""
    run = current_run()
    scope, store = run.scopes[-1], run.stated(value)
    if not store.values.size:
        return NONE
    if store.keys is None:
        stated, faulty = cells_at(store.given, members), cells_at(store.faulty, members)
        stated = join(stated, faulty)
        unknown = faulty if value.name in run.data.faulty else NONE
    else:
        stated, unknown = store.find(members, run.shape(value))[1], NONE
    scope.report(FAULTY._replace(subject=value.name, mask=unknown))
    scope.events.append(Asked(value.name, "is not given", without(ALL, stated)))
    return stated


def evidenced(name: str) -> Array:
    """Whether the project cites evidence for an input or a record."""
    run = current_run()
    cited = ALL if name in run.data.evidence else NONE
    run.scopes[-1].events.append(Asked(name, "has no evidence", without(ALL, cited)))
    return cited


def look_up(*rows: tuple[Sequence[str | None], Cells]) -> Array:
    """The value in the first row whose keys fit the value's own members. None fits any."""
    run = current_run()
    scope, found, left = run.scopes[-1], no_value(), ALL
    names = [np.array([*map(fold, run.labels(index))])[at] for index, at in scope.variables]
    for count, (keys, cell) in enumerate(rows):
        fits = left
        for key, name in zip(keys, names, strict=True):
            fits = fits if key is None else meet(fits, name == fold(key))
        found = np.where(fits, cell, found) if count else np.atleast_1d(cell)
        left = without(left, fits)
    mend = "Check how the member is spelt, or give its value in a data table."
    why = ", which its table has no row for."
    scope.report(Fault("missing-value", "is missing", why, mend, mask=left))
    return found


# --------------------------------------------------------------------------------------------------
# Arithmetic that can go wrong, rounding, and comparisons that allow for the last bits.


_BY_ZERO = Fault("division-by-zero", "divides by zero", mend="Check these inputs.")


def undefined_where(mask: Cells, what: str) -> None:
    """Record that the formula has no value there."""
    if np.any(mask):
        fault = Fault("undefined", what, mend="Check these inputs.", mask=np.atleast_1d(mask))
        current_run().scopes[-1].report(fault)


def finite(x: Numbers) -> Array:
    """`x`, checked for overflow before something could hide it."""
    check_finite(current_run().scopes[-1], x)
    return np.atleast_1d(x)


def nonzero(divisor: Lazy) -> Array:
    """A divisor, checked."""
    run = current_run()
    own = run.scopes[-1].branch()
    cells = run.inside(own, divisor)
    if not cells.all():
        own.report(_BY_ZERO._replace(mask=cells == 0))
    check_finite(own, cells)
    run.scopes[-1].spoil(own.bad)
    return cells


def power(base: Numbers, exponent: Numbers) -> Array:
    """`base ^ exponent`."""
    x, n = finite(base), finite(exponent)
    if (n < 0).any():
        current_run().scopes[-1].report(_BY_ZERO._replace(mask=(x == 0) & (n < 0)))
    if (broken := n != np.floor(n)).any():
        undefined_where((x < 0) & broken, "takes a root of a negative number")
    return np.asarray(x ** (exponent if isinstance(exponent, float) else n))


def sqrt(x: Numbers) -> Array:
    """The square root."""
    undefined_where(np.less(x, 0), "takes a root of a negative number")
    return np.atleast_1d(np.sqrt(x))


def exp(x: Numbers) -> Array:
    """e to the power of `x`."""
    return np.asarray(np.exp(finite(x)))


def ln(x: Numbers) -> Array:
    """The natural logarithm."""
    undefined_where(np.less_equal(x, 0), "takes the logarithm of a number that is not above zero")
    return np.atleast_1d(np.log(x))


def log10(x: Numbers) -> Array:
    """The common logarithm."""
    undefined_where(np.less_equal(x, 0), "takes the logarithm of a number that is not above zero")
    return np.atleast_1d(np.log10(x))


def lowest(first: Numbers, *others: Numbers) -> Array:
    """`min(a, b, …)`."""
    found = finite(first)
    for other in others:
        found = np.minimum(found, finite(other))
    return found


def highest(first: Numbers, *others: Numbers) -> Array:
    """`max(a, b, …)`."""
    found = finite(first)
    for other in others:
        found = np.maximum(found, finite(other))
    return found


def round_down(x: Numbers, step: Numbers) -> Array:
    """`floor(x, step)`."""
    return _times_step(np.floor(_snapped(_in_steps(x, step))), step)


def round_up(x: Numbers, step: Numbers) -> Array:
    """`ceil(x, step)`."""
    return _times_step(np.ceil(_snapped(_in_steps(x, step))), step)


def round_nearest(x: Numbers, step: Numbers) -> Array:
    """`round(x, step)`: a half goes away from zero, as in Excel."""
    steps = _in_steps(x, step)
    halves = _snapped(2 * np.abs(steps))
    return _times_step(np.copysign(np.ceil(np.floor(halves) / 2), steps), step)


def _in_steps(x: Numbers, step: Numbers) -> Array:
    undefined_where(np.less_equal(step, 0), "rounds to a step that is not above zero")
    return np.atleast_1d(np.divide(x, step))


def _snapped(steps: Array) -> Array:
    whole = np.rint(steps)
    return np.where(np.abs(steps - whole) <= np.minimum(LAST_BITS * abs(steps), 1e-3), whole, steps)


def _times_step(steps: Array, step: Numbers) -> Array:
    """Dividing by 100 gives the float nearest to 0.29, where multiplying by 0.01 may not."""
    parts = np.divide(1.0, step)
    return np.where(parts == np.rint(parts), steps / parts, steps * step) + 0.0


def is_equal(a: Numbers, b: Numbers) -> Array:
    """`a == b`, where numbers that differ only in their last bits are equal."""
    return np.asarray(np.abs(finite(a - b)) <= _slack(a if np.size(a) < np.size(b) else b))


def is_below(a: Numbers, b: Numbers) -> Array:
    """`a < b`, by more than the last bits."""
    a, b = finite(a), finite(b)
    return np.asarray(a + _slack(a) < b if a.size < b.size else a < b - _slack(b))


def is_at_most(a: Numbers, b: Numbers) -> Array:
    """`a <= b`, or above it only in the last bits."""
    a, b = finite(a), finite(b)
    return np.asarray(a - _slack(a) <= b if a.size < b.size else a <= b + _slack(b))


def is_above(a: Numbers, b: Numbers) -> Array:
    """`a > b`, by more than the last bits."""
    return is_below(b, a)


def is_at_least(a: Numbers, b: Numbers) -> Array:
    """`a >= b`, or below it only in the last bits."""
    return is_at_most(b, a)


def _slack(x: Numbers) -> Array:
    """Where the answer is in doubt both sides are alike, so callers pass the smaller array."""
    return np.asarray(LAST_BITS * np.abs(x))


def sort_order(keys: Array) -> Array:
    """The places of the keys along the first axis, lowest first. Ties keep their order."""
    order = np.argsort(keys, 0, kind="stable")
    if keys.dtype.kind != "f":
        return order
    rising = np.take_along_axis(keys, order, 0)
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = np.diff(rising, axis=0, prepend=rising[:1])
        is_tie = (gaps <= _slack(rising)) & np.isfinite(gaps)
    if not gaps[is_tie].any():
        return order
    ranks = np.empty_like(order)  # some differ in their last bits alone, and so are equal
    np.put_along_axis(ranks, order, np.cumsum(~is_tie, 0), 0)
    return np.argsort(ranks, 0, kind="stable")


def first_lowest(keys: Array) -> Array:
    """The first place along the first axis that has the lowest key, but for its last bits."""
    least = keys.min(0)
    return np.asarray((keys <= least + _slack(least)).argmax(0))


# --------------------------------------------------------------------------------------------------
# Cells and members in words.


MOST_LISTED = 12


def in_words(words: Sequence[str], between: str = ", ") -> str:
    """A list as a sentence has it: a, b and c."""
    if len(words) > MOST_LISTED + 1:
        words = [*words[:MOST_LISTED], f"{len(words) - MOST_LISTED:,} more"]
    last = " and " if between == ", " else between
    return between.join(words[:-1]) + last * (len(words) > 1) + "".join(words[-1:])


def plain_cell(run: Run, value: Declared, cell: Any) -> float | bool | str:
    """One cell as JSON can hold it: a date as 2007-01-31, and a member by its name."""
    if value.type == "date":
        days = min(max(math.floor(cell), -719162), 2932896)  # the years 1 to 9999
        return (dt.date(1970, 1, 1) + dt.timedelta(days)).isoformat()
    if value.type == "member":
        return run.labels(value.member_of)[int(cell)]
    if value.type == "number":
        return float(cell) + 0.0
    return bool(cell) if value.type == "boolean" else str(cell)


def cell_in_words(run: Run, value: Declared, cell: Any) -> str:
    """One cell, with its unit."""
    plain = plain_cell(run, value, cell)
    if isinstance(plain, float):
        return f"{plain:.12g}" + f" {value.unit}" * (value.unit not in ("number", "fraction"))
    return str(plain).lower() if isinstance(plain, bool) else plain


def varying(mask: Mask, variables: Variables) -> Variables:
    """The variables that tell apart the places where a mask holds."""
    return tuple(v for v in variables if np.broadcast_shapes(v[1].shape, mask.shape) == mask.shape)


def members_in_words(run: Run, places: Sequence[tuple[Mask, Variables]]) -> str:
    """ " for Coal A, 2007". Many members in a row become a range. Without an index, nothing."""
    indexes = [index for index, _ in places[0][1]]
    found = [
        positions_where(mask, [member for _, member in variables])
        for mask, variables in places
        if [index for index, _ in variables] == indexes
    ]
    if not indexes:
        return ""
    positions: list[Member] = [np.concatenate(column) for column in zip(*found, strict=True)]
    shape = [run.size(index) for index in indexes]
    cells = np.unique(flat_places(positions, shape))
    starts = np.arange(len(cells))
    if len(cells) > MOST_LISTED:
        starts = np.flatnonzero((np.diff(cells, prepend=-2) != 1) | (cells % shape[-1] == 0))
    stops = np.append(starts[1:], len(cells)) - 1
    words = []
    for start, stop in zip(cells[starts[:MOST_LISTED]], cells[stops], strict=False):
        first = np.unravel_index(start, shape)
        names = [run.labels(index)[at] for index, at in zip(indexes, first, strict=True)]
        last = f" to {run.labels(indexes[-1])[stop % shape[-1]]}" * bool(stop > start)
        words.append(", ".join(names) + last)
    words += ["more"] * (len(starts) > MOST_LISTED)
    total = f" ({len(cells):,} in all)" * (len(cells) > MOST_LISTED)
    return f" for {in_words(words, '; ' if len(indexes) > 1 else ', ')}{total}"


# --------------------------------------------------------------------------------------------------
# Tracing back from some cells to all that they needed.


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


# --------------------------------------------------------------------------------------------------
# What formulas can ask about the members of an index.


class Within(NamedTuple):
    """`month of y`: the members of `index` that lie in `member`, which is one of `coarse`."""

    fine: str
    coarse: str
    member: Member

    def members(self, depth: int) -> tuple[Member, Mask]:
        """Their positions along a new axis, and which are real, since years differ in length."""
        parents = parents_of(self.fine, self.coarse)
        count = current_run().size(self.coarse)
        if count == 1:
            return whole_axis(len(parents), depth), ALL
        edges = np.searchsorted(parents, np.arange(count + 1))
        member = padded(self.member, depth)
        starts, stops = edges[member], edges[member + 1]
        positions = starts + whole_axis(max(1, int((stops - starts).max())), depth)
        return np.minimum(positions, len(parents) - 1), as_mask(positions < stops)


def parents_of(fine: str, coarse: str) -> Member:
    """For each member of `fine`, the one of `coarse` that it lies in."""
    run = current_run()
    if not run.data.calendar.nests(fine, coarse):
        why = ": the years start in the middle of a month, so a month lies in two of them."
        mend = "Let `year_starts` be the first day of a month."
        fault = Fault("split-month", "cannot be computed", why, mend, variables=())
        run.scopes[-1].report(fault)
    return run.data.calendar.parents(fine, coarse)


def period_of(coarse: str, fine: str, member: Member) -> Member:
    """`year of m`."""
    return parents_of(fine, coarse)[member]


def member_named(index: str, name: str) -> Member:
    """The member that a formula names."""
    run = current_run()
    if (place := place_among(run.labels(index), name)) is not None:
        return np.array([place])
    mend = "Add it to the data, or to the period."
    fault = Fault("missing-value", f'has no member "{name}"', ".", mend, index, variables=())
    run.scopes[-1].report(run.index_fault(index) or fault)
    return no_value()


def member_before(member: Member) -> Member:
    """The member one step back. The first has none, and a formula never uses what it gets there."""
    return np.maximum(member - 1, 0)


def position_of(member: Member) -> Array:
    """1 for the first member, 2 for the next."""
    return member + 1.0


def label_of(index: str, member: Member) -> Array:
    """A year, or a member of a numbered index, as a number."""
    return np.array(current_run().labels(index) or ["0"], float)[member]


def hours_of(index: str, member: Member) -> Array:
    """How many of a member's hours lie in the period."""
    return np.diff(current_run().data.calendar.edges(index)).astype(float)[member]


def is_whole(index: str, member: Member) -> Array:
    """Whether all of a member lies in the period."""
    calendar = current_run().data.calendar
    return np.equal(np.diff(calendar.edges(index)), np.diff(calendar.whole_edges(index)))[member]


def first_day_of(index: str, member: Member) -> Array:
    """A member's first day within the period."""
    return (current_run().data.calendar.edges(index)[member] // 24).astype(float)


def last_day_of(index: str, member: Member) -> Array:
    """A member's last day within the period."""
    return ((current_run().data.calendar.edges(index)[member + 1] - 1) // 24).astype(float)


def day_number(date: str) -> float:
    """A date as days since 1970."""
    return float((dt.date.fromisoformat(date) - dt.date(1970, 1, 1)).days)


# --------------------------------------------------------------------------------------------------
# Faults and failed conditions as sentences that name the inputs behind them.


@dataclass(frozen=True)
class Finding:
    """An error, warning or note about `name`, in the `scenarios` marked.

    The severity `verdict` marks a reason why the project is not eligible. `inputs` are those
    behind it. `cell` is set where the fault lies in a given cell, and is the first such.
    """

    code: str
    severity: str
    name: str
    cause: str
    mend: str = ""
    inputs: tuple[str, ...] = ()
    cell: tuple[int, ...] | None = None
    scenarios: Mask = field(default_factory=lambda: ALL, compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.cause} {self.mend}".strip()


def inputs_behind(trace: Trace, zeros_first: bool = False) -> tuple[str, tuple[str, ...]]:
    """A sentence on the inputs that a trace reached, and their names."""
    run, zeros, others = trace.run, dict[str, str](), dict[str, str]()
    for name, need in trace.needs.items():
        value, store = run.rules.values[name], run.stores[name]
        need = without(need, store.bad)
        if not (value.is_input or name in run.data.rows) or not need.any():
            continue
        is_zero = meet(need, store.values == 0) if zeros_first and value.type == "number" else NONE
        if is_zero.any():
            zeros[name] = _cells_in_words(run, value, store.values, store.members, is_zero)
        else:
            others[name] = _cells_in_words(run, value, store.values, store.members, need, 1)
    lacks = {name: f"`{name}` {lack}" for name, lack in trace.lacks if name not in trace.needs}
    told = {**zeros, **others, **lacks}
    return f" Behind it: {in_words(list(told.values()), '; ')}." if told else "", tuple(told)


def _cells_in_words(
    run: Run, value: Declared, cells: Array, members: Sequence[Member], mask: Mask, most: int = 0
) -> str:
    """ "`x` is 5 t for 2007". With `most`, just the name if the cells are more than that."""
    marked, cells = np.broadcast_arrays(mask, cells)
    if most and np.count_nonzero(marked.any(-1)) > most:
        return f"`{value.name}`"
    picked = cells[marked]
    said = cell_in_words(run, value, picked[0])
    if value.type == "number" and not most and picked.min() != picked.max():
        said = f"{picked.min():.12g} to {cell_in_words(run, value, picked.max())}"
    place = members_in_words(run, [(marked, tuple(zip(value.over, members, strict=True)))])
    return f"`{value.name}` is {said}{place}"


def given_out_of_range(run: Run) -> list[Finding]:
    """Given values outside their range, or their plausible range, whether needed or not."""
    found = []
    for name, rows in run.data.rows.items():
        value, cells = run.rules.values[name], row_values(rows)
        outside, odd = run.out_of_range(value), NONE
        if value.plausible:
            odd = without(outside_limits(value.plausible, cells), outside)
            odd = odd if rows.faulty is None else without(odd, rows.faulty[:, None])
        for mask, severity in (outside, "error"), (odd, "warning"):
            if somewhere(mask):
                fault, mask = range_fault(value, severity), np.broadcast_to(mask, cells.shape)
                members = [position[:, None].astype(np.intp) for position in rows.positions]
                cause = _cells_in_words(run, value, cells, members, mask) + fault.why
                cell = tuple(int(at[mask.any(-1).argmax()]) for at in rows.positions)
                rest = fault.mend, (name,), cell, by_scenario(mask)
                found.append(Finding(fault.code, severity, name, cause, *rest))
    return found


def findings_of(trace: Trace) -> list[Finding]:
    """The faults that a trace met, with like ones together, in the order of declaration."""
    groups: dict[tuple[str, str, str], list[Met]] = {}
    for met in trace.faults:
        if met.fault.severity != "verdict":
            subject = met.fault.subject or met.owner
            groups.setdefault((subject, met.fault.code, met.fault.what), []).append(met)
    rank = {name: place for place, name in enumerate(trace.run.rules.values)}
    order = sorted(groups, key=lambda key: rank.get(key[0], -1))
    return [_finding(trace, key[0], groups[key]) for key in order]


def _finding(trace: Trace, name: str, group: list[Met]) -> Finding:
    run, fault, scenarios = trace.run, group[0].fault, NONE
    for met in group:
        scenarios = join(scenarios, by_scenario(met.mask))
    if fault.code == "faulty-input":
        cause = f"`{name}` {fault.what}."
        return Finding(fault.code, "error", name, cause, scenarios=scenarios)
    places = []
    for met in reversed(group):
        variables = met.fault.variables
        if variables is None:
            own = len(run.rules.values[met.owner].over) if met.owner in run.rules.values else 0
            inner = met.scope.variables[own:]
            variables = met.scope.variables[:own] + varying(met.mask, inner)
        places.append((met.mask, variables))
    lead = f"`{name}` {fault.what}{members_in_words(run, places)}"
    if not fault.what:
        store, mask = run.stores[name], group[-1].mask
        cells = store.values if len(group) == 1 and mask.ndim <= store.values.ndim else None
        if cells is not None and name not in run.rules.recurrences:
            lead = _cells_in_words(run, run.rules.values[name], cells, store.members, mask)
        else:
            lead = f"`{name}` has a value{members_in_words(run, places)}"
    if fault.code != "missing-value":
        behind, inputs = inputs_behind(Trace(run, {}, group), fault.code == "division-by-zero")
        cause = lead + fault.why + behind
        return Finding(fault.code, fault.severity, name, cause, fault.mend, inputs, None, scenarios)
    readers = [*trace.readers.get(name, ()), *(met.owner for met in group if met.owner != name)]
    readers = [reader for reader in dict.fromkeys(readers) if reader]
    cause, mend = lead + fault.why, fault.mend
    if readers:
        names = in_words([f"`{reader}`" for reader in readers])
        cause += f" {names} {'need' if readers[1:] else 'needs'} it."
    if len(readers) == 1 and run.rules.values[readers[0]].is_input:
        mend += f" Or state `{readers[0]}` itself."
    return Finding(fault.code, "error", name, cause, mend, (name,), None, scenarios)


# --------------------------------------------------------------------------------------------------
# `sum(… where given(X[a, b, c]))`, computed on the rows that are given and no others.
#
# A plant burns few of the fuels, so this costs the size of the data, not that of the whole table.


def sum_given(
    value: Declared,
    picks: Sequence[str | Within | Member],
    body: Lazy,
    *,
    where: Lazy | None = None,
    needed: bool = False,
    site: int = 1,
) -> Array:
    """For each index of `value`, `picks` has a loop or a member. `body` takes one of each.

    If the value is `needed`, its absent rows are zeros, and to give none of it is an error.
    """
    run = current_run()
    outer, store = run.scopes[-1], run.stated(value)
    if value.name in run.data.faulty:
        outer.report(FAULTY._replace(subject=value.name))
    if needed and value.name not in run.data.rows:
        outer.report(missing_fault(value, ALL)._replace(variables=()))
    for pick in picks:
        if isinstance(pick, str) and (fault := run.index_fault(pick)):
            outer.report(fault)
    rows = store.members
    if store.keys is None:
        places = positions_where(join(store.given, store.faulty), store.members)
        rows = tuple(place[:, None] for place in places) if store.given is not NONE else ()
    if not rows or not len(rows[0]):
        outer.events.append(Asked(value.name, "is not given", ALL))
        return np.zeros(1)
    members, targets, shape = [], [], []
    for pick, index, row in zip(picks, value.over, rows, strict=True):
        if isinstance(pick, Within):
            members.append(pick.member)
            targets.append(parents_of(pick.fine, pick.coarse)[row])
            shape.append(run.size(pick.coarse))
        elif not isinstance(pick, str):
            members.append(pick)
            targets.append(row)
            shape.append(run.size(index))
    bins = np.broadcast_to(flat_places(targets, shape), rows[0].shape).ravel()

    def totals(terms: Array) -> Array:
        terms = np.broadcast_to(terms, (len(bins), terms.shape[-1]))
        if terms.shape[-1] == 1:
            table: Array = np.bincount(bins, terms[:, 0], math.prod(shape))
        else:
            table = np.zeros((math.prod(shape), terms.shape[-1]))
            np.add.at(table, bins, terms)
        return cells_at(table.reshape(*shape, terms.shape[-1]), members)

    def inward(need: Mask) -> Mask:
        return cells_at(marked_cells(need, members, shape), targets)

    variables = tuple(zip(value.over, rows, strict=True))
    scope = Scope(2, len(bins) * run.data.scenarios, variables)
    scope.inward = inward
    outer.events.append(scope)
    kept = ALL if where is None else split_by(scope, ALL, where, *rows)[0]
    own = scope.branch(kept)
    own.events.append(Taken(site, -1))
    values = run.inside(own, body, *rows) if kept.any() else np.zeros(1)
    if (bad := join(scope.bad, meet(own.bad, kept))) is not NONE:
        outer.spoil(as_mask(totals(bad) > 0))
    return totals(values if kept is ALL else np.where(kept, values, 0))


# --------------------------------------------------------------------------------------------------
# Sums and their kin: `sum(body for i in INDEX where test)`.


Loop: TypeAlias = str | Within | Callable[..., Within]
"""An index, a part of a time index, or a function from the earlier variables to such a part."""
Loops: TypeAlias = Loop | list[Loop]


class Terms(NamedTuple):
    """What a reduction combines: the `kept` ones of `values`, along the leading `axes`."""

    values: Array
    kept: Mask
    axes: tuple[int, ...]
    member: Member

    def filled(self, other: float | bool) -> Array:
        """The values, with `other` in the place of those not kept."""
        return self.values if self.kept is ALL else np.where(self.kept, self.values, other)

    def how_many(self) -> Array:
        """How many are kept."""
        return np.asarray(np.broadcast_to(self.kept, self.values.shape).sum(self.axes), float)


def gather_terms(
    loops: Loops, body: Lazy, where: Lazy | None, site: int, *, compared: bool = False
) -> Terms | None:
    """The terms of a reduction, or None if no member has any."""
    run = current_run()
    outer = run.scopes[-1]
    scope, members, real = outer.branch(), list[Member](), ALL
    for loop in loops if isinstance(loops, list) else [loops]:
        part = loop(*members) if callable(loop) else loop
        index = part if isinstance(part, str) else part.fine
        if fault := run.index_fault(index):
            outer.spoil(_reported(outer, fault))
        scope.depth += 1
        if isinstance(part, str):
            members.append(whole_axis(run.size(index), scope.depth))
        else:
            member, own = part.members(scope.depth)
            members.append(member)
            real = meet(real, own)
        scope.variables += ((index, members[-1]),)
        scope.size *= len(members[-1])
    if scope.size > MAX_CELLS:
        outer.report(TOO_MANY_CELLS)
    if not 0 < scope.size <= MAX_CELLS:
        return None
    scope.mask, scope.active = real, meet(scope.active, real)
    kept = real if where is None else split_by(scope, real, where, *members)[0]
    own_scope, values = scope.branch(kept), None
    if own_scope.active.any():
        own_scope.events.append(Taken(site, -1))
        values = run.inside(own_scope, body, *members)
        if compared:
            check_finite(own_scope, values)
        scope.spoil(meet(kept, own_scope.bad))
    axes = tuple(range(len(members)))
    if scope.bad is not NONE:
        outer.spoil(as_mask(np.asarray(padded(meet(scope.bad, real), scope.depth).any(axes))))
    if values is None:
        return None
    shape = np.broadcast_shapes(values.shape, kept.shape, *(member.shape for member in members))
    return Terms(np.broadcast_to(values, shape), kept, axes, members[0])


def _reported(scope: Scope, fault: Fault) -> Mask:
    """Report a fault even where something else in the formula is missing too."""
    own = scope.branch()
    own.report(fault)
    return own.bad


def _needs_one(terms: Terms | None, word: str) -> None:
    if terms is None or terms.kept is not ALL:
        mask = ALL if terms is None else terms.how_many() == 0
        mend = "Check the data that decide which members count."
        fault = Fault("no-members", f"takes the {word} of no members", mend=mend, mask=mask)
        current_run().scopes[-1].report(fault)


def sum_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`sum(…)`, and `count(…)` where the body is a truth."""
    terms = gather_terms(loops, body, where, site)
    return np.zeros(1) if terms is None else np.asarray(terms.filled(0).sum(terms.axes, float))


def mean_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`mean(…)`."""
    terms = gather_terms(loops, body, where, site)
    _needs_one(terms, "mean")
    return (
        no_value() if terms is None else terms.filled(0).sum(terms.axes, float) / terms.how_many()
    )


def min_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`min(…)`."""
    terms = gather_terms(loops, body, where, site, compared=True)
    _needs_one(terms, "lowest")
    return no_value() if terms is None else np.asarray(terms.filled(np.inf).min(terms.axes))


def max_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`max(…)`."""
    terms = gather_terms(loops, body, where, site, compared=True)
    _needs_one(terms, "highest")
    return no_value() if terms is None else np.asarray(terms.filled(-np.inf).max(terms.axes))


def any_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`any(…)`."""
    terms = gather_terms(loops, body, where, site)
    return NONE if terms is None else np.asarray(terms.filled(False).any(terms.axes))


def all_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Array:
    """`all(…)`."""
    terms = gather_terms(loops, body, where, site)
    return ALL if terms is None else np.asarray(terms.filled(True).all(terms.axes))


def argmin_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Member:
    """`argmin(…)`: the first member with the lowest value."""
    terms = gather_terms(loops, body, where, site, compared=True)
    _needs_one(terms, "lowest")
    return no_value() if terms is None else _member_at(terms, first_lowest(terms.filled(np.inf)))


def argmax_over(loops: Loops, body: Lazy, *, where: Lazy | None = None, site: int = 1) -> Member:
    """`argmax(…)`: the first member with the highest value."""
    terms = gather_terms(loops, body, where, site, compared=True)
    _needs_one(terms, "highest")
    return no_value() if terms is None else _member_at(terms, first_lowest(-terms.filled(-np.inf)))


def _member_at(terms: Terms, places: Array) -> Member:
    members = np.broadcast_to(terms.member, terms.values.shape)
    return np.take_along_axis(members, places[None], 0).reshape(places.shape)


# --------------------------------------------------------------------------------------------------
# Running totals: `sum(… for k in INDEX before p sorted by key)`, with one sort for every `p`.


_MIRRORED = {"before": "after", "after": "before", "through": "onward"}


class Ranking(NamedTuple):
    """The members along the first axis, in `groups` that are each sorted by `orders`."""

    groups: Sequence[slice]
    orders: Sequence[Array | None]

    def totals(self, terms: Array, reach: str, add: np.ufunc) -> Array:
        """For each member, the total of those before, through, after or onward from it."""
        size = self.groups[-1].stop
        others = [order.shape[1:] for order in self.orders[:1] if order is not None]
        shape = (size, *np.broadcast_shapes(terms.shape[1:], *others))
        terms, totals = np.broadcast_to(terms, shape), np.empty(shape, terms.dtype)
        for group, order in zip(self.groups, self.orders, strict=True):
            part, own = terms[group], totals[group]
            place = np.arange(len(part)) if order is None else order
            place = place[::-1] if reach in ("after", "onward") else place
            if place.size == len(place) and part[0].size > 200:
                _add_row_by_row(part, own, place.ravel(), add, reach in ("through", "onward"))
                continue
            place = place.reshape(place.shape + (1,) * (part.ndim - place.ndim))
            sums = add.accumulate(np.take_along_axis(part, place, 0), 0)
            if reach in ("before", "after"):
                sums = np.concatenate([np.zeros_like(sums[:1]), sums[:-1]])
            np.put_along_axis(own, place, sums, 0)
        return totals

    def anywhere(self, mask: Mask) -> Mask:
        """For each member, whether the mask holds for some member of its group."""
        if len(self.groups) == 1 or len(mask) == 1:
            return np.asarray(mask.any(0, keepdims=True))
        firsts = [group.start for group in self.groups]
        found: Mask = np.logical_or.reduceat(mask, firsts, 0)
        return found.repeat([group.stop - group.start for group in self.groups], 0)


def _add_row_by_row(part: Array, out: Array, rows: Array, add: np.ufunc, inclusive: bool) -> None:
    """For long rows in one order, this is several times faster than sorting whole tables."""
    out[rows[0]] = part[rows[0]] if inclusive else 0
    for earlier, row in pairwise(rows):
        add(out[earlier], part[row if inclusive else earlier], out=out[row])


def running_sum(
    loop: str | Within,
    reach: str,
    pivot: Member,
    body: Lazy,
    *,
    sorted_by: Lazy | None = None,
    descending: bool = False,
    where: Lazy | None = None,
    site: int = 1,
) -> Array:
    """The sum over the members before, through or after `pivot`. Ties keep the data's order."""
    run = current_run()
    outer, index = run.scopes[-1], loop if isinstance(loop, str) else loop.fine
    size, depth = run.size(index), outer.depth + 1
    member, edges = whole_axis(size, depth), [0, size]
    if not isinstance(loop, str):
        edges[1:1] = (np.flatnonzero(np.diff(parents_of(loop.fine, loop.coarse))) + 1).tolist()
    ranking = Ranking([slice(*ends) for ends in pairwise(edges)], [None] * (len(edges) - 1))
    variables = (*(v for v in outer.variables if v[1] is not pivot), (index, member))

    def part(inward: Callable[[Mask], Mask]) -> Scope:
        scope = Scope(depth, outer.size, variables)
        scope.inward = lambda need: ALL if need is ALL and whole else inward(asked(need))
        outer.events.append(scope)
        return scope

    def asked(need: Mask) -> Mask:
        return _pivots_among(need, pivot, size, depth)

    def reached(pivots: Mask) -> Mask:
        return ranking.totals(pivots, _MIRRORED[reach], np.logical_or)

    whole = are_whole([pivot]) and reach == "through"
    tests = part(reached if sorted_by is None else lambda pivots: ranking.anywhere(pivots))
    kept = ALL if where is None else split_by(tests, ALL, where, member)[0]
    unsorted, unsummed = NONE, tests.bad
    if sorted_by is not None:
        keys = part(lambda pivots: join(meet(ranking.anywhere(pivots), kept), pivots))
        key = padded(run.inside(keys, sorted_by, member), depth)
        check_finite(keys, key)
        key = np.broadcast_to(-key if descending else key, (size, *key.shape[1:]))
        orders = [sort_order(key[group]) for group in ranking.groups]
        ranking, unsummed = Ranking(ranking.groups, orders), NONE
        unsorted = join(tests.bad, meet(keys.bad, kept))
        if unsorted is not NONE or keys.bad is not NONE:
            unsorted = join(ranking.anywhere(padded(unsorted, depth)), keys.bad)
    terms = part(reached)
    terms.mask = terms.active = kept
    terms.events.append(Taken(site, -1))
    values = run.inside(terms, body, member) if kept.any() else np.zeros(1)
    unsummed = join(unsummed, meet(terms.bad, kept))
    values = padded(values if kept is ALL else np.where(kept, values, 0), depth)
    if unsummed is not NONE:
        unsummed = ranking.totals(padded(unsummed, depth), reach, np.logical_or)
    if (bad := join(unsorted, unsummed)) is not NONE:
        outer.spoil(as_mask(_at_pivot(padded(bad, depth), pivot, size)))
    return _at_pivot(ranking.totals(values.astype(float, copy=False), reach, np.add), pivot, size)


def _at_pivot(table: Array, pivot: Member, size: int) -> Array:
    """From a table with the members along its first axis, the row of each pivot."""
    table = np.broadcast_to(table, (size, *table.shape[1:]))
    if are_whole([pivot]) and table.shape[-pivot.ndim] == 1:
        return np.asarray(table.swapaxes(0, -pivot.ndim)[0])
    return np.asarray(np.take_along_axis(table, padded(pivot, table.ndim), 0)[0])


def _pivots_among(need: Mask, pivot: Member, size: int, depth: int) -> Mask:
    """The reverse of `_at_pivot`: the members that are a pivot where `need` holds."""
    need, rows = padded(need, depth), padded(pivot, depth)
    if are_whole([pivot]):
        marked = need.swapaxes(0, -pivot.ndim)
        return np.broadcast_to(marked, (size, *marked.shape[1:]))
    need, rows = np.broadcast_arrays(need, rows)
    # A pivot's own axis, which is its first, is folded away: nothing inside the sum runs along it.
    own = depth - pivot.ndim
    marked = np.zeros((size, *need.shape[1:own], 1, *need.shape[own + 1 :]), bool)
    places = list(np.nonzero(need))
    places[0], places[own] = rows[need], places[own] * 0
    marked[tuple(places)] = True
    return marked


# --------------------------------------------------------------------------------------------------
# A whole assessment: the conditions, the results, and the warnings.


@dataclass(frozen=True)
class Assessment:
    """What a run came to. Each mask has one entry a scenario, or one for all.

    A scenario that is `rejected` is not eligible, and needs no result. One that `failed` has an
    error. `conditions` has each `require` and decision that applied, with the cells it applied to.
    `trace` has what they and the results needed, and `checks` what the warnings did.
    """

    findings: list[Finding]
    rejected: Mask
    failed: Mask
    conditions: dict[str, Mask]
    trace: Trace
    checks: Trace


def assess(
    run: Run, get: Sequence[str] | None = None, also: Mapping[str, Mask] | None = None
) -> Assessment:
    """Check eligibility and compute the results, and `also` those cells.

    With `get`, compute just those values.
    """
    values = run.rules.values.values()
    roots = {**(also or {}), **dict.fromkeys(run.rules.results if get is None else get, ALL)}
    tests = [v for v in values if v.kind in ("require", "decision") and get is None]
    conditions = {test.name: ALL for test in tests if not test.guards}
    while True:
        for name in [*conditions, *roots]:
            run.compute(name)
        trace = Trace(run, {**conditions, **roots})
        guarded = {v.name: need for v in tests if (need := _guarded(trace, v)) is not NONE}
        if all(not without(need, conditions.get(n, NONE)).any() for n, need in guarded.items()):
            break
        conditions.update(guarded)
    conditions = {test.name: conditions[test.name] for test in tests if test.name in conditions}
    verdicts = [found for name, need in conditions.items() for found in _failures(run, name, need)]
    rejected = _scenarios(verdicts)
    for name in [*conditions, *roots]:
        for fault in filter(None, map(run.index_fault, run.rules.values[name].over)):
            trace.faults.append(Met(fault, name, Scope(1, 1, ()), ALL))
    found = [
        replace(finding, scenarios=counted)
        for finding in findings_of(trace)
        if (counted := without(finding.scenarios, rejected)).any()
    ]
    needs = {
        v.name: _guarded(trace, v) if v.guards else ALL if get is None else NONE
        for v in values
        if v.kind == "warn"
    }
    needs = {name: need for name, need in needs.items() if need is not NONE}
    warnings = [w for name, need in needs.items() for w in _warnings(run, name, need)]
    errors = given_out_of_range(run) + found
    failed = _scenarios([finding for finding in errors if finding.severity == "error"])
    stopped = join(failed, rejected)
    warnings = [w for w in warnings if w.code != "not-checked" or not stopped.all()]
    findings = errors + verdicts + warnings
    return Assessment(findings, rejected, failed, conditions, trace, Trace(run, needs))


def _scenarios(findings: Sequence[Finding]) -> Mask:
    marked = NONE
    for finding in findings:
        marked = join(marked, finding.scenarios)
    return as_mask(marked)


def _guarded(trace: Trace, condition: Declared) -> Mask:
    """The cells of a condition that apply: member by member where it shares a guard's indexes."""
    run, applies = trace.run, NONE
    for name in condition.guards:
        if name in trace.needs and run.stores[name].values.size:
            over, store = run.rules.values[name].over, run.stores[name]
            shared = [index for index in condition.over if index in over]
            members = [store.members[over.index(index)] for index in shared]
            cells = marked_cells(trace.needs[name], members, [run.size(i) for i in shared])
            axes = whole_axes(run.shape(condition))
            applies = join(
                applies, cells_at(cells, [axes[condition.over.index(i)] for i in shared])
            )
    return _whole(run, condition, applies)


def _whole(run: Run, value: Declared, mask: Mask) -> Mask:
    shape = run.shape(value)
    return marked_cells(as_mask(mask), whole_axes(shape), shape)


def _where_it_is(run: Run, name: str, need: Mask, truth: bool) -> Mask:
    store = run.compute(name)
    if not store.values.size:
        return NONE
    cells = as_mask(store.values)
    found = meet(need, cells) if truth else without(need, cells)
    return _whole(run, run.rules.values[name], without(found, store.bad))


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


def _place(run: Run, value: Declared, mask: Mask) -> str:
    members = run.stores[value.name].members
    return members_in_words(run, [(mask, tuple(zip(value.over, members, strict=True)))])


def _failures(run: Run, name: str, need: Mask) -> list[Finding]:
    value, failing = run.rules.values[name], _where_it_is(run, name, need, False)
    if failing is NONE:
        return []
    trace = Trace(run, {name: failing})
    if value.kind == "require":
        behind, inputs = inputs_behind(trace)
        text = f' ("{value.description.rstrip(".")}")' if value.description else ""
        cause = f"The condition `{name}`{text} is not met{_place(run, value, failing)}.{behind}"
        return [_about(failing, "not-eligible", "verdict", name, cause, value.mend, inputs)]
    found = []
    for met in trace.faults:
        if met.fault.severity == "verdict" and met.owner.startswith(f"{name}."):
            behind, inputs = inputs_behind(Trace(run, {met.owner: met.mask}))
            text = f": {_sentence(met.fault.what)}" if met.fault.what else "."
            cause = (
                f"`{name}` ends in a rejection at `{met.owner.rpartition('.')[2]}`{text}{behind}"
            )
            found.append(
                _about(met.mask, "not-eligible", "verdict", met.owner, cause, value.mend, inputs)
            )
    return found


def _warnings(run: Run, name: str, need: Mask) -> list[Finding]:
    value, holding = run.rules.values[name], _where_it_is(run, name, need, True)
    found, store = [], run.stores[name]
    subject, _, watch = name.rpartition(".")
    if holding is not NONE and watch == "evidence":
        cause = f"No evidence is cited for `{subject}`. Asked for: {_sentence(value.description)}"
        mend = f'Name the document under `[evidence]` in the project file: `{subject} = "…"`.'
        found.append(_about(holding, "no-evidence", "warning", name, cause, mend, (subject,)))
    elif holding is not NONE:
        behind, inputs = inputs_behind(Trace(run, {name: holding}))
        behind = behind if len(inputs) <= 4 else ""
        text = _sentence(value.description or "Its condition holds")
        cause = f"`{name}`{_place(run, value, holding)}: {text}{behind}"
        found.append(
            _about(holding, "methodology-warning", value.level, name, cause, value.mend, inputs)
        )
    unknown = _whole(run, value, meet(need, store.bad)) if store.values.size else NONE
    if unknown is not NONE:
        faults = [f for f in findings_of(Trace(run, {name: unknown})) if f.severity == "error"]
        lacking = [f"`{fault.name}`" for fault in faults if fault.code == "missing-value"]
        others = [fault.cause for fault in faults if fault.code != "missing-value"]
        why = [f"It needs {in_words(lacking)}."] * bool(lacking) + others[:1]
        text = f" ({value.description.rstrip('.')})" if value.description else ""
        cause = " ".join([f"The check `{name}`{text} could not be made.", *why])
        inputs = tuple(fault.name for fault in faults)
        mend = "Give those values to have it made." if lacking else ""
        found.append(_about(unknown, "not-checked", value.level, name, cause, mend, inputs))
    return found


def _about(
    cells: Mask, code: str, severity: str, name: str, cause: str, mend: str, inputs: tuple[str, ...]
) -> Finding:
    """A finding for the scenarios that have one of these cells."""
    return Finding(code, severity, name, cause, mend, inputs, scenarios=by_scenario(cells))


# --------------------------------------------------------------------------------------------------
# Present values and rates of return.


MAX_MIXED_FLOWS = 1200
"""The longest cash flow whose rates can be counted when it changes sign more than once."""

_NO_RATE = Fault(
    "no-irr",
    "has no rate of return",
    ": at no rate is the present value of its cash flows zero.",
    "Check the cash flows, or judge the investment by its present value.",
)
_MANY_RATES = Fault(
    "many-irr",
    "has more than one rate of return",
    mend="Judge the investment by its present value.",
)


def npv_over(loops: Loops, body: Lazy, *, rate: Numbers, site: int = 1) -> Array:
    """`npv(rate, …)`. The first cash flow is not discounted."""
    undefined_where(finite(rate) <= -1, "discounts at a rate of -100% or less")
    terms = gather_terms(loops, body, None, site)
    if terms is None:
        return np.zeros(1)
    flows = terms.filled(0)
    return np.asarray((flows / (1.0 + rate) ** whole_axis(len(flows), flows.ndim)).sum(0))


def irr_over(loops: Loops, body: Lazy, *, site: int = 1) -> Array:
    """`irr(…)`: the rate above -100% at which the present value is zero, if there is just one."""
    scope = current_run().scopes[-1]
    terms = gather_terms(loops, body, None, site, compared=True)
    if terms is None:
        scope.report(_NO_RATE)
        return no_value()
    shape = terms.values.shape[1:]
    flows = np.nan_to_num(terms.filled(0), posinf=0, neginf=0).reshape(len(terms.values), -1)
    first, last, changes = np.zeros((3, flows.shape[1]))
    for signs in np.sign(flows):
        changes += signs * last < 0
        first, last = np.where(first == 0, signs, first), np.where(signs == 0, last, signs)
    rates, counts, why = _only_rate(flows, first, last), np.minimum(changes, 1), "."
    for cell in np.flatnonzero(changes > 1):
        if len(flows) > MAX_MIXED_FLOWS:
            counts[cell], why = 2, ", or may have: its many cash flows change sign more than once."
            continue
        found = _all_rates(flows[:, cell])
        counts[cell] = len(found)
        if len(found) > 1 and why == ".":
            why = f": {', '.join(f'{rate:.2%}' for rate in found)}."
        elif len(found) == 1 and changes[cell] % 2 == 0:
            rates[cell] = found[0]  # the present value touches zero there, and does not cross
    scope.report(_NO_RATE._replace(mask=(counts == 0).reshape(shape)))
    scope.report(_MANY_RATES._replace(why=why, mask=(counts > 1).reshape(shape)))
    return rates.reshape(shape)


def _only_rate(flows: Array, first: Array, last: Array) -> Array:
    """Bisection, on whichever of 1/(1 + rate) and 1 + rate lies between 0 and 1."""
    gains = np.sign(flows.sum(0)) != first
    ordered, start = np.where(gains, flows[::-1], flows), np.where(gains, first, last)
    low, high = np.zeros(len(first)), np.ones(len(first))
    for _ in range(70):
        middle, worth = (low + high) / 2, np.zeros(len(first))
        for flow in ordered:
            worth = worth * middle + flow
        short = worth * start >= 0
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.where(gains, 1 / low - 1, low - 1)


def _all_rates(flows: Array) -> list[float]:
    roots = np.roots(flows)
    growths = np.sort(roots.real[(roots.real > 0) & (abs(roots.imag) <= 1e-7 * abs(roots))])
    distinct = np.diff(growths, prepend=-1) > 1e-6 * growths
    return [float(growth) - 1 for growth in growths[distinct]]


# --------------------------------------------------------------------------------------------------
# Inputs and results as plain Python values, for an evaluator that is used on its own.


@dataclass(frozen=True)
class Evaluation:
    """The outcome. `eligible` is None if that was not checked, and if False there are no results.

    `results` are in the declared units, in one dict within another for each index.
    """

    eligible: bool | None
    results: dict[str, Any]
    findings: list[Finding]


class EvaluationError(ValueError):
    """The inputs are wrong or incomplete. `findings` has every fault."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        super().__init__(findings)
        self.findings = list(findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


def nested_cells(run: Run, name: str, scenario: int = 0) -> Any:
    """A value by member, as JSON can hold it. A cell that has no value is None."""
    value = run.rules.values[name]
    shape = run.shape(value)
    if not math.prod(shape):
        return {}
    cells, scope = run.probe(lambda: value(*whole_axes(shape)), len(shape) + 1)
    cells, bad = (
        np.broadcast_to(a[..., scenario % a.shape[-1]], shape) for a in (cells, scope.bad)
    )

    def nest(part: Any, unknown: Any, indexes: Sequence[str]) -> Any:
        if not indexes:
            return None if unknown else plain_cell(run, value, part)
        rows = zip(run.labels(indexes[0]), part, unknown, strict=True)
        return {label: nest(row, own, indexes[1:]) for label, row, own in rows}

    return nest(cells.tolist(), bad.tolist(), value.over)


def evaluate_rules(
    rules: Rules,
    inputs: Mapping[str, Any],
    period: tuple[dt.date, dt.date],
    year_starts: str,
    get: Sequence[str] | None,
    evidence: Iterable[str],
) -> Evaluation:
    """What `evaluate` does."""
    evidence = frozenset(evidence)
    faults = [
        Finding("unknown-name", "error", name, f"{rules.name} has no {what} named `{name}`.")
        for names, known, what in (
            (get or (), rules.values, "value"),
            (inputs, [name for name, value in rules.values.items() if value.is_input], "input"),
            (sorted(evidence), [*rules.values, *rules.records], "input or record"),
        )
        for name in names
        if name not in known
    ]
    if faults:
        raise EvaluationError(faults)
    run = Run(rules, _plain_data(rules, inputs, Calendar(*period, year_starts), evidence))
    found = assess(run, get)
    if found.failed.any():
        raise EvaluationError([f for f in found.findings if f.severity == "error"])
    if found.rejected.any():
        return Evaluation(False, {}, found.findings)
    results = {name: nested_cells(run, name) for name in (rules.results if get is None else get)}
    return Evaluation(True if get is None else None, results, found.findings)


def _plain_data(
    rules: Rules, inputs: Mapping[str, Any], calendar: Calendar, evidence: frozenset[str]
) -> Data:
    faults: list[Finding] = []
    listed = {name: list(_leaves(rules.values[name], (), own)) for name, own in inputs.items()}
    members = {index: dict.fromkeys(listed.fixed) for index, listed in rules.indexes.items()}
    for name, leaves in listed.items():
        for axis, index in enumerate(rules.values[name].over):
            if index not in TIME_CODES and not rules.indexes[index].fixed:
                members[index].update({keys[axis]: None for keys, _ in leaves if keys[axis:]})
    labels = {
        index: list(names or rules.indexes[index].default) for index, names in members.items()
    }
    for index, names in labels.items():
        numbers = [int(name) for name in names if name.removeprefix("-").isdecimal()]
        if rules.indexes[index].numbered and names:
            labels[index] = [str(number) for number in sorted(numbers)]
            if not numbers or len(numbers) != max(numbers) - min(numbers) + 1:
                cause = f"The members of `{index}` must be whole numbers, with none left out."
                faults.append(Finding("bad-value", "error", index, cause))
    places = {i: {n: at for at, n in enumerate(names)} for i, names in labels.items()}
    for index in {i for name in listed for i in rules.values[name].over if i in TIME_CODES}:
        places[index] = {label: at for at, label in enumerate(calendar.labels(index))}
    rows = {}
    for name, leaves in listed.items():
        try:
            rows[name] = _plain_rows(rules.values[name], leaves, places)
        except ValueError as error:
            faults.append(Finding("bad-value", "error", name, f"`{name}` {error}."))
    if faults:
        raise EvaluationError(faults)
    return Data(calendar, labels, rows, evidence)


def _leaves(value: Declared, keys: tuple[str, ...], own: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(own, Mapping) and len(keys) < len(value.over):
        for key, inner in own.items():
            yield from _leaves(value, (*keys, str(key)), inner)
    else:
        yield keys, own


def _plain_rows(
    value: Declared, leaves: list[tuple[Any, Any]], places: Mapping[str, Mapping[str, int]]
) -> Rows:
    cells = {}
    for keys, cell in leaves:
        if cell is None or (isinstance(cell, Real) and math.isnan(cell)):
            continue
        if len(keys) < len(value.over):
            raise ValueError(f"needs a dict with a value for each {value.over[len(keys)]}")
        for index, key in zip(value.over, keys, strict=True):
            if key not in places[index]:
                raise ValueError(f'is given for "{key}", which is not a member of {index}')
        place = tuple(places[index][key] for index, key in zip(value.over, keys, strict=True))
        if place in cells:
            raise ValueError(f"is given twice for {', '.join(keys)}")
        cells[place] = _stored_cell(value, cell, places)
    positions = np.array(list(cells), np.intp).reshape(len(cells), len(value.over))
    return Rows(tuple(positions.T), np.array(list(cells.values())))


def _stored_cell(value: Declared, cell: Any, places: Mapping[str, Mapping[str, int]]) -> Any:
    is_truth = isinstance(cell, bool | np.bool_)
    known = list(places[value.member_of]) if value.member_of else value.choices
    if value.type == "number" and isinstance(cell, Real) and not is_truth and math.isfinite(cell):
        return float(cell)
    if value.type == "date" and isinstance(cell, dt.date | str):
        return day_number(str(cell))
    if (value.type == "boolean" and is_truth) or (value.type == "text" and isinstance(cell, str)):
        return cell
    if str(cell) in known:
        return known.index(str(cell)) if value.member_of else str(cell)
    wanted = f"one of {in_words(known)}" if known else f"a {value.type}"
    raise ValueError(f"must be {wanted}{f' in {value.unit}' * bool(value.unit)}, not {cell!r}")


def evaluate(
    inputs: Mapping[str, Any],
    period: tuple[dt.date, dt.date],
    *,
    year_starts: str = "01-01",
    get: Sequence[str] | None = None,
    evidence: Iterable[str] = (),
) -> Evaluation:
    """Check eligibility and compute the results, for the first to the last day of `period`.

    `inputs` are in their declared units, with one dict within another for each index:
    `{"depth": 4.5, "GEN": {"Coal A": {2007: 1200.0}}}`. With `get`, just those values are computed,
    and eligibility is not checked. `evidence` names the inputs and records that have evidence.
    Raises `EvaluationError` if an input is missing, out of range or of the wrong kind.
    """
    return evaluate_rules(RULES, inputs, period, year_starts, get, evidence)
