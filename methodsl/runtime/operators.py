"""Arithmetic that can go wrong, rounding, and comparisons that allow for the last bits."""

from __future__ import annotations

import numpy as np

from methodsl.runtime.declared import Array, Cells, Numbers
from methodsl.runtime.run import Lazy, check_finite, current_run
from methodsl.runtime.scopes import Fault
from methodsl.runtime.stores import LAST_BITS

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
