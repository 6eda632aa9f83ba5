"""TOOL03, version 02: CO2 emissions from fossil fuel combustion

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


fuel_unit = Declared(
    "unit",
    "fuel_unit",
    over=("fuel",),
    type="choice",
    choices=("t", "m3", "Nm3", "Sm3"),
    description="The mass or volume unit in which a fuel is metered",
)


@Declared("equation", "PE_FC", over=("process", "year"), unit="tCO2").computed_as
def PE_FC(j: Member, y: Member) -> Numbers:
    """CO2 from the fossil fuel burned in the process.

    Unit: tCO2. Equation 1. TOOL03.meth, line 33:

        if any(given(FC[i, j, y]) for i in fuel)
        then sum(FC[i, j, y] * COEF[i, y] for i in fuel where given(FC[i, j, y]) and FC[i, j, y] >
        0)
        else fail "No fuel use (FC) is recorded for this process and year. State 0 if it burned
        none."
    """
    return if_else(
        lambda: sum_given(FC, ("fuel", j, y), lambda i, j, y: given(FC, i, j, y), site=2) > 0,
        then=lambda: sum_given(
            FC,
            ("fuel", j, y),
            lambda i, j, y: FC(i, j, y) * COEF(i, y),
            where=lambda i, j, y: FC(i, j, y) > 0.0,
            site=3,
        ),
        otherwise=lambda: fail(
            "No fuel use (FC) is recorded for this process and year. State 0 if it burned none."
        ),
    )


@Declared("equation", "PE_FC_total", over=("year",), unit="tCO2").computed_as
def PE_FC_total(y: Member) -> Numbers:
    """CO2 from the fossil fuel burned in all the processes.

    Unit: tCO2. TOOL03.meth, line 45:

        sum(PE_FC[j, y] for j in process)
    """
    return sum_over("process", lambda j: PE_FC(j, y))


@Declared(
    "parameter", "option", over=("fuel", "year"), type="choice", choices=("A", "B")
).computed_as
def option(i: Member, y: Member) -> Words:
    """How the fuel's emission coefficient is found.

    This default holds unless the project states it. TOOL03.meth, line 56:

        if given(w_C[i, y]) then "A" else "B"
    """
    return if_else(lambda: given(w_C, i, y), then="A", otherwise="B")


@Declared(
    "warn",
    "option_A_preferred",
    over=("fuel", "year"),
    type="boolean",
    description="Option B is chosen although the carbon content is known, and the tool prefers A",
    mend="Leave `option` out, or explain the choice in the project design document.",
).computed_as
def option_A_preferred(i: Member, y: Member) -> Truths:
    """Option B is chosen although the carbon content is known, and the tool prefers A.

    TOOL03.meth, line 60:

        given(w_C[i, y]) and option[i, y] == "B"
    """
    return all_of(lambda: given(w_C, i, y), lambda: option(i, y) == "B")


@Declared("equation", "COEF", over=("fuel", "year"), unit="tCO2/fuel_unit").computed_as
def COEF(i: Member, y: Member) -> Numbers:
    """CO2 emission coefficient of the fuel.

    Unit: tCO2/fuel_unit. TOOL03.meth, line 64:

        when option[i, y] == "A" then COEF_A[i, y]
        when option[i, y] == "B" then COEF_B[i, y]
    """
    return by_cases(
        Case(when=lambda: option(i, y) == "A", then=lambda: COEF_A(i, y)),
        Case(when=lambda: option(i, y) == "B", then=lambda: COEF_B(i, y)),
    )


@Declared("equation", "COEF_A", over=("fuel", "year"), unit="tCO2/fuel_unit").computed_as
def COEF_A(i: Member, y: Member) -> Numbers:
    """Emission coefficient from the carbon content, for a fuel metered by mass or by volume.

    Unit: tCO2/fuel_unit. Equation 2, 3. TOOL03.meth, line 69:

        when fuel_unit[i] == "t" then w_C[i, y] * 44 [tCO2] / 12 [tC]
        otherwise w_C[i, y] * rho[i, y] * 44 [tCO2] / 12 [tC]
    """
    return by_cases(
        Case(when=lambda: fuel_unit(i) == "t", then=lambda: w_C(i, y) * 44.0 / 12.0),
        otherwise=lambda: w_C(i, y) * rho(i, y) * 44.0 / 12.0,
    )


@Declared("equation", "COEF_B", over=("fuel", "year"), unit="tCO2/fuel_unit").computed_as
def COEF_B(i: Member, y: Member) -> Numbers:
    """Emission coefficient from the calorific value.

    Unit: tCO2/fuel_unit. Equation 4. TOOL03.meth, line 75:

        NCV[i, y] * EF_CO2[i, y]
    """
    return NCV(i, y) * EF_CO2(i, y)


FC = Declared(
    "monitored",
    "FC",
    over=("fuel", "process", "year"),
    unit="fuel_unit",
    description="Fuel burned in the process",
    range=Limits("at least 0 fuel_unit", low=0.0),
)


w_C = Declared(
    "monitored",
    "w_C",
    over=("fuel", "year"),
    unit="tC/t",
    description="Mass fraction of carbon in the fuel",
    range=Limits("above 0 to 1 tC/t", low=0.0, low_open=True, high=1.0),
    plausible=Limits("0.1 to 0.98 tC/t", low=0.1, high=0.98),
)


rho = Declared(
    "monitored",
    "rho",
    over=("fuel", "year"),
    unit="t/fuel_unit",
    description="Density of the fuel",
    range=Limits("above 0 t/fuel_unit", low=0.0, low_open=True),
)


NCV = Declared(
    "monitored",
    "NCV",
    over=("fuel", "year"),
    unit="GJ/fuel_unit",
    description="Net calorific value of the fuel",
    range=Limits("above 0 GJ/fuel_unit", low=0.0, low_open=True),
)


@Declared(
    "warn",
    "NCV.plausible",
    over=("fuel", "year"),
    type="boolean",
    description=(
        "NCV is outside its plausible range, 2 GJ/t to 80 GJ/t, "
        "or 0.002 GJ/m3 to 50 GJ/m3, or 0.002 GJ/Nm3 to 0.15 "
        "GJ/Nm3, or 0.002 GJ/Sm3 to 0.15 GJ/Sm3"
    ),
    guards=("NCV",),
    mend="Check the value and its unit.",
).computed_as
def NCV_plausible(fuel: Member, year: Member) -> Truths:
    """NCV is outside its plausible range, 2 GJ/t to 80 GJ/t, or 0.002 GJ/m3 to 50 GJ/m3, or 0.002
    GJ/Nm3 to 0.15 GJ/Nm3, or 0.002 GJ/Sm3 to 0.15 GJ/Sm3.

    TOOL03.meth, line 149:

        given(NCV[fuel, year]) and (fuel_unit[fuel] == "t" and (NCV[fuel, year] < 2 [GJ/t] or
        NCV[fuel, year] > 80 [GJ/t]) or fuel_unit[fuel] == "m3" and (NCV[fuel, year] < 0.002
        [GJ/m3] or NCV[fuel, year] > 50 [GJ/m3]) or fuel_unit[fuel] == "Nm3" and (NCV[fuel, year]
        < 0.002 [GJ/Nm3] or NCV[fuel, year] > 0.15 [GJ/Nm3]) or fuel_unit[fuel] == "Sm3" and
        (NCV[fuel, year] < 0.002 [GJ/Sm3] or NCV[fuel, year] > 0.15 [GJ/Sm3]))
    """
    return all_of(
        lambda: given(NCV, fuel, year),
        lambda: any_of(
            lambda: all_of(
                lambda: fuel_unit(fuel) == "t",
                lambda: any_of(
                    lambda: is_below(NCV(fuel, year), 2.0), lambda: is_above(NCV(fuel, year), 80.0)
                ),
            ),
            lambda: all_of(
                lambda: fuel_unit(fuel) == "m3",
                lambda: any_of(
                    lambda: is_below(NCV(fuel, year), 0.002),
                    lambda: is_above(NCV(fuel, year), 50.0),
                ),
            ),
            lambda: all_of(
                lambda: fuel_unit(fuel) == "Nm3",
                lambda: any_of(
                    lambda: is_below(NCV(fuel, year), 0.002),
                    lambda: is_above(NCV(fuel, year), 0.15),
                ),
            ),
            lambda: all_of(
                lambda: fuel_unit(fuel) == "Sm3",
                lambda: any_of(
                    lambda: is_below(NCV(fuel, year), 0.002),
                    lambda: is_above(NCV(fuel, year), 0.15),
                ),
            ),
        ),
    )


EF_CO2 = Declared(
    "monitored",
    "EF_CO2",
    over=("fuel", "year"),
    unit="tCO2/GJ",
    description="CO2 emission factor of the fuel",
    range=Limits("above 0 tCO2/GJ", low=0.0, low_open=True),
    plausible=Limits("0.03 to 0.32 tCO2/GJ", low=0.03, high=0.32),
)


RULES = Rules(
    "TOOL03",
    version="02",
    indexes={"process": Members(), "fuel": Members()},
    values=globals().values(),
    records=(),
    results=("PE_FC", "PE_FC_total"),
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
