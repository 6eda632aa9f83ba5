"""Present values and rates of return."""

from __future__ import annotations

import numpy as np

from methodsl.runtime.arrays import whole_axis
from methodsl.runtime.branches import no_value
from methodsl.runtime.declared import Array, Numbers
from methodsl.runtime.operators import finite, undefined_where
from methodsl.runtime.reductions import Loops, gather_terms
from methodsl.runtime.run import Lazy, current_run
from methodsl.runtime.scopes import Fault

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
