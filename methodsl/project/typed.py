"""Reading one typed text as a value of the methodology."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from methodsl.diagnostics import Diagnostic, MethodslError, Span, did_you_mean
from methodsl.model.interface import Interface, Value
from methodsl.project import dates
from methodsl.project.numerals import numeral
from methodsl.project.settings import DateOrder
from methodsl.project.wording import quoted, short
from methodsl.runtime.spelling import fold
from methodsl.units import ONE, Conversion, Unit, UnitError
from methodsl.units.unit import FLEXIBLE

_ABSENT = {"", "-", "--", "---", "n/a", "na", "n.a.", "n.a", "n.d.", "n/d", "null"}
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "wahr", "vrai", "verdadero", "verdadeiro"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "faux", "falso"), False),
}
_ANY_CASE = {
    unit.lower(): unit
    for unit in (
        *("kg", "t", "kt", "m3", "Nm3", "Sm3", "L", "toe", "ktoe", "h", "day", "year"),
        *("kWh", "MWh", "GWh", "kW", "MW", "GW", "kJ", "MJ", "GJ", "TJ"),
        *("CO2", "CO2e", "CH4", "N2O", "COD", "tCO2", "tCO2e", "tCH4", "tC"),
    )
}
"""The units that mean one thing in any case. `mg`, `Mt` and `ML` are not among them."""

_DAYS = ("day", "time")

UNCOMPUTED = "#UNCOMPUTED!"
"""Stands for a formula cell that holds no result."""


class Refusal(Exception):
    """A text cannot be read. The caller knows the place."""

    def __init__(self, code: str, cause: str, mend: str) -> None:
        super().__init__(cause)
        self.code, self.cause, self.mend = code, cause, mend

    def at(self, span: Span | None, more: str = "") -> Diagnostic:
        """The diagnostic, with `more` after its cause."""
        return Diagnostic(self.code, self.cause + more, span, self.mend)


class Fit(NamedTuple):
    """How a unit becomes the declared one. A rate's conversion is for one second or month.

    `choices` pairs each flexible unit with the choice that this unit makes for it.
    """

    conversion: Conversion
    per: Literal["", "second", "month"] = ""
    choices: tuple[tuple[str, str], ...] = ()


def is_absent(text: str) -> bool:
    """Whether a cell says that there is no value."""
    return len(text) < 6 and fold(text) in _ABSENT


class Converter:
    """Reads texts as values of one methodology."""

    def __init__(self, interface: Interface) -> None:
        self.interface = interface
        self.units = interface.unit_system()

    def read(
        self,
        value: Value,
        text: str,
        span: Span | None = None,
        members: Mapping[str, Sequence[str]] | None = None,
    ) -> float | bool | str | int:
        """A text that is no number, as `Rows.values` holds it. Raises `MethodslError`."""
        try:
            if value.type.kind == "member":
                return self.member(value, text, (members or {}).get(value.type.index, ()))
            return self.word(value, text)
        except Refusal as refusal:
            raise MethodslError(refusal.at(span)) from None

    def digits(self, value: Value, text: str) -> tuple[str, str]:
        """The digits and the unit of a number that stands alone, where a point is decimal."""
        found = numeral(text)
        if not found:
            raise not_a_number(value, text)
        if found.in_doubt and "," in text:
            raise doubtful_number(value, text, found.by_mark, "Write the one that is meant.")
        return next(iter(found.by_mark.values())), found.unit

    def fit(self, value: Value, unit: str, rates: bool = False) -> Fit:
        """How to convert a number given in `unit`. With `rates`, it may be a rate of the amount."""
        name, wanted = value.name, value.type.unit
        if not unit and wanted not in ("", "fraction", "number"):
            example = self.spellings(value)[0]
            cause = f"`{name}` is given with no unit, and needs one such as `{example}`."
            mend = f"Write the unit after the number, or in a table's header: `{name} [{example}]`."
            raise Refusal("missing-unit", cause, mend)
        try:
            given = ONE if unit in ("-", "–", "—") else self.units.parse(self.respelt(unit))
        except UnitError as error:
            raise Refusal(
                error.code, f"In the unit of `{name}`, {error.cause}", error.mend
            ) from None
        tries: list[tuple[Literal["", "second", "month"], Unit]] = [("", given)]
        if rates and not given.offset and given.dimensions:
            tries.append(("second", given * self.units.parse("s")))
            tries.append(("month", given * self.units.parse("month")))
        for per, amount in tries:
            for choices, declared in self.declared(value):
                if conversion := amount.to_declared(declared):
                    return Fit(conversion, per, choices)
        cause = f"`{name}` is given in `{short(unit)}`, which does not convert to `{wanted}`."
        mend = f"Give it in a unit like {quoted(self.spellings(value), 'or')}."
        raise Refusal("wrong-unit", cause, mend)

    def respelt(self, unit: str) -> str:
        """A unit with the capitals of `KG` or `Mwh` put right, unless it is known as it stands."""
        if self.units.knows(unit):
            return unit
        return re.sub(r"\w+", lambda word: _ANY_CASE.get(word[0].lower(), word[0]), unit)

    def same_unit(self, one: str, other: str) -> bool:
        """Whether two texts spell one unit."""
        known = self.units.knows(one) and self.units.knows(other)
        return one == other or (known and self.units.parse(one) == self.units.parse(other))

    def declared(self, value: Value) -> list[tuple[tuple[tuple[str, str], ...], Unit]]:
        """The declared unit under each way of settling its flexible units."""
        unit = self.units.parse(value.type.unit)
        options = [
            [(name, choice) for choice in self.interface.units[name].choices]
            for name in unit.having(FLEXIBLE)
        ]
        found = []
        for choices in itertools.islice(itertools.product(*options), 256):
            settled = unit
            for name, choice in choices:
                settled = settled.choosing(name, self.units.parse(choice))
            found.append((choices, settled))
        return found

    def spellings(self, value: Value) -> list[str]:
        """The declared unit as data may write it: once for each choice of its flexible units."""
        return [str(unit) if choices else value.type.unit for choices, unit in self.declared(value)]

    def word(
        self, value: Value, text: str, orders: Sequence[DateOrder] = dates.ORDERS
    ) -> float | bool | str:
        """A truth value, a choice, a date or a text."""
        kind, said = value.type.kind, f"`{value.name}` is `{short(text)}`"
        if is_error(text):
            raise not_a_number(value, text)
        if kind == "boolean":
            if fold(text) in _TRUTH:
                return _TRUTH[fold(text)]
            raise Refusal("bad-value", f"{said}, not yes or no.", "Write yes, no, true or false.")
        if kind == "choice":
            return value.type.choices[self.among(value, text, value.type.choices, "bad-value")]
        if kind == "date":
            days = [s for s in dates.choose(dates.stamps(text), list(orders)) if s.grain in _DAYS]
            if len(days) > 1:
                raise doubtful_date(said, days, "Write it year first, as in 2007-04-03.")
            if not days:
                raise Refusal("bad-date", f"{said}, not a date.", "Write it like 2007-04-03.")
            return float(days[0].seconds // 86400)
        return text

    def member(self, value: Value, text: str, members: Sequence[str]) -> int:
        """The position of the member that a text names."""
        return self.among(value, text, members, "unknown-member")

    def among(self, value: Value, text: str, known: Sequence[str], code: str) -> int:
        """The position of a text among the known ones, case and spaces aside."""
        if text in known:
            return known.index(text)
        said = fold(text)
        for wanted in (said, {"true": "yes", "false": "no"}.get(said), said.replace(" ", "_")):
            alike = [at for at, other in enumerate(known) if fold(other) == wanted]
            if len(alike) == 1:
                return alike[0]
        what = f"a member of `{value.type.index}`" if value.type.index else "one of its choices"
        otherwise = f"Write {quoted(known, 'or')}." if known else "List the members in a table."
        mend = did_you_mean(text, known, otherwise)
        raise Refusal(code, f"`{value.name}` is `{short(text)}`, which is not {what}.", mend)


def is_error(text: str) -> bool:
    """Whether a cell shows a spreadsheet's error, such as #REF!."""
    return text.startswith(("Err:", "####")) or (
        text[:1] == "#" and (text[-1] in "!?" or text in ("#N/A", "#NV"))
    )


def not_a_number(value: Value, text: str) -> Refusal:
    """Why a cell is no use as a number."""
    if text == UNCOMPUTED:
        cause = f"`{value.name}` is a formula whose result the file does not hold."
        return Refusal(
            "cell-error", cause, "Open it in Excel or LibreOffice, recalculate and save."
        )
    if is_error(text):
        cause = f"`{value.name}` is the spreadsheet error `{short(text)}`."
        return Refusal("cell-error", cause, "Mend the formula, or type the value.")
    cause = f"`{value.name}` is `{short(text)}`, which is not a finite number."
    return Refusal("bad-number", cause, "Write a number such as 1234.5, or leave it out.")


def doubtful_number(value: Value, text: str, by_mark: dict[str, str], mend: str) -> Refusal:
    """A number that depends on the decimal mark."""
    cause = f"`{value.name}` is `{short(text)}`, which may be {' or '.join(by_mark.values())}."
    return Refusal("ambiguous-number", cause, mend)


def doubtful_date(said: str, meanings: Sequence[dates.Stamp], mend: str) -> Refusal:
    """A date that depends on the order of its parts."""
    days = [
        (f"{stamp.start.day} " if stamp.grain in _DAYS else "") + f"{stamp.start:%B %Y}"
        for stamp in meanings
    ]
    return Refusal("ambiguous-date", f"{said}, which may be {' or '.join(days)}.", mend)
