"""What a project says of the uncertainty of its values."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from methodsl.diagnostics import Diagnostic, MethodslError, did_you_mean, listing
from methodsl.engine.cells import cell_value, find_value
from methodsl.engine.projects import Computation
from methodsl.model.interface import Value
from methodsl.project import Converter
from methodsl.project.typed import Refusal
from methodsl.runtime.declared import Array

Z95 = 1.959963984540054
DISTRIBUTIONS = ("normal", "lognormal", "uniform", "triangular")
_POINTS = ("point", "points", "percentage point", "percentage points")
_EXAMPLE = 'Write, say, `Q = "5 %"`, or `Q = { plus_minus = "5 %", errors = "independent" }`.'


@dataclass(frozen=True)
class Spread:
    """The error of a value: a share of it if `is_relative`, and else an amount in its unit.

    A uniform or triangular error lies between `low` and `high`; the others have that `sd`. There
    is one error for each choice of members of the indexes in `over`, which all others share.
    """

    name: str
    written: str
    distribution: str
    is_relative: bool
    sd: float
    low: float
    high: float
    over: tuple[str, ...]

    def draw(self, chance: np.random.Generator, shape: tuple[int, int]) -> Array:
        """Errors. A triangular one peaks at the stated value, and a lognormal one has its mean."""
        if self.distribution == "normal" or not self.sd:
            return chance.normal(0, self.sd, shape)
        if self.distribution == "lognormal":
            variance = math.log1p(self.sd**2)
            return np.expm1(chance.normal(-variance / 2, math.sqrt(variance), shape))
        if self.distribution == "uniform":
            return chance.uniform(self.low, self.high, shape)
        return chance.triangular(self.low, 0, self.high, shape)

    @property
    def ends(self) -> tuple[float, float]:
        """The 2.5th and the 97.5th percentile in standard deviations. Many errors act as normal."""
        low, high, tail = self.low, self.high, 0.025 * (self.high - self.low)
        if self.distribution == "normal" or not self.sd or self.over:
            return -Z95, Z95
        if self.distribution == "lognormal":
            variance = math.log1p(self.sd**2)
            low, high = (math.expm1(z * variance**0.5 - variance / 2) for z in (-Z95, Z95))
        elif self.distribution == "uniform":
            low, high = low + tail, high - tail
        else:
            low, high = _triangular_tail(low, high), -_triangular_tail(-high, -low)
        return low / self.sd, high / self.sd


def _triangular_tail(low: float, high: float) -> float:
    """The 2.5th percentile of a triangular error that peaks at zero."""
    width = high - low
    if -low >= 0.025 * width:
        return low + math.sqrt(0.025 * width * -low)
    return high - math.sqrt(0.975 * width * high)


def spreads_of(computation: Computation) -> list[Spread]:
    """Raises `MethodslError`, with every fault."""
    project, spreads, faults = computation.prepared.project, dict[str, Spread](), list[Diagnostic]()
    for written, settings in project.uncertainty.items():
        span = project.span("uncertainty", written)
        try:
            value = computation.interface.values[find_value(computation.interface, written)]
            if value.name in spreads:
                raise _refusal(f"`{value.name}` is here twice.", "Remove one.")
            spreads[value.name] = _spread(computation, value, settings)
        except Refusal as refusal:
            faults.append(refusal.at(span))
        except MethodslError as error:
            faults += [Diagnostic(own.code, own.cause, span, own.mend) for own in error.diagnostics]
    if not project.uncertainty:
        cause = "The project has no table `[uncertainty]`."
        faults.append(Diagnostic("bad-uncertainty", cause, project.span(), f"Add one. {_EXAMPLE}"))
    if faults:
        raise MethodslError(*faults)
    return list(spreads.values())


def _refusal(cause: str, mend: str = _EXAMPLE) -> Refusal:
    return Refusal("bad-uncertainty", cause, mend)


def _spread(computation: Computation, value: Value, settings: Mapping[str, str]) -> Spread:
    name, keys = value.name, set(settings) - {"distribution", "errors"}
    kind = settings.get("distribution", "triangular" if "low" in keys else "normal")
    is_bounded = kind in DISTRIBUTIONS[2:]
    if value.type.kind != "number":
        raise _refusal(f"`{name}` is not a number.", "Compare its choices with `methodsl sweep`.")
    if kind not in DISTRIBUTIONS:
        mend = did_you_mean(kind, DISTRIBUTIONS, f"Choose {listing(DISTRIBUTIONS, 'or')}.")
        raise _refusal(f"`{kind}` is not a distribution.", mend)
    other = {"low", "high"} if is_bounded else {"sd"}
    if keys not in ({"plus_minus"}, other):
        wanted = "`low` and `high`" if is_bounded else "`sd`"
        raise _refusal(f"A {kind} error needs either `plus_minus` or {wanted}.")
    sizes = {
        key: _size(computation, value, key, settings[key]) for key in sorted(keys, reverse=True)
    }
    high, is_relative = [*sizes.values()][-1]
    low, is_also_relative = sizes.get("low", (-high, is_relative))
    if is_relative != is_also_relative:
        raise _refusal("One bound is a share, and the other a value.", "Give both in one way.")
    if not low <= 0 <= high:
        mend = "Give an uncertainty of zero or more, or a `low` and a `high` on either side of it."
        if "low" in keys and (is_relative or settings["low"].endswith(_POINTS)):
            mend = 'A bound in % or points is a change of the value: write, say, `low = "-10 %"`.'
        raise _refusal(f"These bounds do not enclose the value of `{name}`.", mend)
    if kind == "lognormal" and not is_relative:
        raise _refusal("A lognormal error is a share of the value.", "Give it in %.")
    sd = {
        "uniform": (high - low) / 12**0.5,
        "triangular": ((low**2 + high**2 - low * high) / 18) ** 0.5,
    }
    size = sd.get(kind, high if "sd" in keys else high / Z95)
    words = {"plus_minus": "±", "sd": "sd ", "low": "", "high": " to "}
    text = "".join(words[key] + settings[key].lstrip("± ") for key in sizes)
    over = _over(value, settings.get("errors", "shared"))
    return Spread(name, text, kind, is_relative, size, low, high, over)


def _size(computation: Computation, value: Value, key: str, text: str) -> tuple[float, bool]:
    """An error, and whether it is a share of the value. A bound in a unit is a value itself."""
    converter = Converter(computation.interface)
    digits, unit = converter.digits(value, text.lstrip("± "))
    is_point = converter.units.parse(value.type.unit).offset != 0
    if abs(float(digits)) > 1e100:
        raise _refusal(f"`{text}` is too large.")
    if unit == "%":
        if is_point:
            raise _refusal("A share of a temperature in °C means nothing.", "Give it in K.")
        return float(Fraction(digits) / 100), True
    if not unit and value.type.unit == "%":
        mend = 'Write "2 points" for percentage points, or "2 %" for a share of the value.'
        raise _refusal(f"`{text}` has no unit.", mend)
    fit = converter.fit(value, "%" if unit in _POINTS else unit)
    if fit.choices:
        raise _refusal(f"The unit of `{value.name}` differs by member.", "Give its error in %.")
    if key not in ("low", "high") or unit in _POINTS:
        return float(Fraction(digits) * fit.conversion.factor), False
    if digits.startswith("+") and not is_point:
        mend = "Write the bounds themselves, with no plus sign, or else changes in %."
        raise _refusal(f"`{text}` may be a change, or the bound itself.", mend)
    own = None if value.indexes else cell_value(computation.run, value.name)
    if not isinstance(own, float):
        raise _refusal(
            f"`{value.name}` has no single value for these bounds.", 'Write "-10 %" and "+20 %".'
        )
    return float(fit.conversion.apply(Fraction(digits))) - own, False


def _over(value: Value, text: str) -> tuple[str, ...]:
    words = [word for word in re.split(r"[\s,]+", text.strip()) if word != "and"]
    bare = {index.rpartition(".")[2]: index for index in value.indexes}
    if words in (["shared"], ["independent"]):
        return value.indexes if words == ["independent"] else ()
    if words[:2] == ["independent", "by"] and words[2:] and set(words[2:]) <= set(bare):
        return tuple(index for word, index in bare.items() if word in words[2:])
    ways = ['"shared"', '"independent"', *(f'"independent by {word}"' for word in bare)]
    raise _refusal(f"`errors` cannot be `{text}`.", f"Write {listing(ways, 'or')}.")
