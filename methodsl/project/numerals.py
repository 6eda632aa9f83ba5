"""Numbers as people write them, and their exact conversion."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from methodsl.project.table import Floats
from methodsl.units import Conversion

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SIGNS = str.maketrans("−–‐‑\u00a0\u202f\u2009\u2007’", "----    '", "\u200b\u200e\u200f\ufeff")
_SIGNS |= str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_NUMBER = re.compile(
    r"([-+]?) ?([.,]?\d(?:[\d.,]|[ '_](?=\d{3}(?!\d)))*)"
    r"(?:[eE]([-+]?\d+)| ?[×x*·] ?10(?:\^([-+]?\d+)|([⁻⁺]?[⁰¹²³⁴-⁹]+)))?\s*(.*)",
    re.ASCII | re.DOTALL,
)
_WRITTEN_WITH = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{group} '_])\d{{3}}(?:\2\d{{3}})*|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{mark}](\d*))?"
    )
    for mark, group in (".,", ",.")
}
_UNIT_START = re.compile(r"[^\d.,+\-:]|10{3,12} ?[^\d\s.,]|1 ?/ ?[^\d\s]")
_EXACT = 2**53
_CHUNK = 1 << 16


class Numeral(NamedTuple):
    """A number's text under each decimal mark that can read it, and the unit after it."""

    by_mark: dict[str, str]
    unit: str

    @property
    def in_doubt(self) -> bool:
        """Whether its value depends on the decimal mark, as that of 1,234 does."""
        return len(set(self.by_mark.values())) > 1


def numeral(text: str) -> Numeral | None:
    """The finite number that a text starts with, if it does."""
    text = text.translate(_SIGNS).strip()
    if text[:1] == "(" and text[-1:] == ")" and text[1:2].isdigit():  # an accountant's minus
        text = f"-{text[1:-1]}"
    match = _NUMBER.fullmatch(text) if len(text) < 400 else None
    if not match or (match[6] and not _UNIT_START.match(match[6])):
        return None
    power = (match[3] or match[4] or match[5] or "").translate(_RAISED)
    if power and abs(int(power)) > 300:
        return None
    by_mark = {}
    for mark, pattern in _WRITTEN_WITH.items():
        if parts := pattern.fullmatch(match[2]):
            whole = re.sub(r"\D", "", parts[1]) or "0"
            digits = f"{whole}.{parts[3]}" if parts[3] else whole
            by_mark[mark] = match[1] + digits + (f"e{power}" if power else "")
    if not by_mark or not all(math.isfinite(float(each)) for each in by_mark.values()):
        return None
    unit = match[6].strip()
    return Numeral(by_mark, unit[1:-1] if unit[:1] + unit[-1:] == "[]" else unit)


def last_digit(digits: str) -> Fraction:
    """What one in the last place of a number's text is worth."""
    return Fraction(10) ** int(Decimal(digits).as_tuple().exponent)


def rounded(exact: Fraction) -> float:
    """The nearest float, which is infinite if none is near."""
    try:
        return float(exact)
    except OverflowError:
        return math.inf if exact > 0 else -math.inf


def convert(numbers: Floats, conversion: Conversion) -> Floats:
    """Convert the decimals that these floats were read from exactly, and round each once."""
    if conversion.factor == 1 and not conversion.offset:
        return numbers
    result = np.empty_like(numbers)
    for start in range(0, len(numbers), _CHUNK):
        result[start : start + _CHUNK] = _convert(numbers[start : start + _CHUNK], conversion)
    return result


def _convert(numbers: Floats, conversion: Conversion) -> Floats:
    result = np.full(len(numbers), np.nan)
    todo = np.flatnonzero(np.isfinite(numbers))
    for places in range(16):
        # A decimal of 15 digits or fewer is the only such decimal that reads as its float.
        factor, offset = conversion.factor / 10**places, conversion.offset
        below = math.lcm(factor.denominator, offset.denominator)
        times, plus = int(factor * below), int(offset * below)
        if not len(todo) or max(below, times, abs(plus)) >= _EXACT:
            continue
        given = np.clip(numbers[todo], -1e16, 1e16)
        whole = np.rint(given * 10.0**places)
        fits = np.abs(whole) < min(10**15, (_EXACT - abs(plus)) // times)
        fits &= whole / 10.0**places == given
        result[todo[fits]] = (whole[fits] * times + plus) / below
        todo = todo[~fits]
    rest, inverse = np.unique(numbers[todo], return_inverse=True)
    exact = [rounded(conversion.apply(Fraction(Decimal(repr(x))))) for x in rest.tolist()]
    result[todo] = np.array(exact)[inverse]
    return result
