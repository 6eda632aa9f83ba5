"""The years, months, days and hours of a project's period."""

from __future__ import annotations

import datetime as dt

import numpy as np
from numpy.typing import NDArray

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
