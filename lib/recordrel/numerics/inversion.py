"""Invert a rising function anywhere on its support, to a relative precision at any scale."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ..arguments import Array
from . import logs
from .roots import MAXITER, SECANTS, ConvergenceError

FURTHEST = logs.OF_FLOATS[1]
CLOSE = 1e-7  # from a residual this small, one more Newton step leaves about its square
FREE_STEPS = 6
MANY, LAGGARDS = 2000, 1 / 8
NARROWEST = 1e-15  # a bracket that cannot be halved, as a fraction of its position
TABLE = np.sinh(np.linspace(-4.4, 4.4, 1000))  # positions, out to e^40


def x_at(positions: Any, start: Any, end: Any) -> Array:
    """x rises from `start` to `end`. A position is about the log of its distance from an end."""
    if np.ndim(start) == np.ndim(end) == 0 and np.isfinite(start) and end == np.inf:
        return start + np.exp(positions)
    with np.errstate(invalid="ignore"):
        between = start + (end - start) * special.expit(positions)
        above, below = start + np.exp(positions), end - np.exp(-positions)
    without_a_start = np.where(np.isfinite(end), below, np.sinh(positions))
    return np.where(np.isfinite(start), np.where(np.isfinite(end), between, above), without_a_start)


def position_of(x: Array, start: float, end: float) -> Array:
    """The inverse of `x_at`."""
    if np.isinf(start) and np.isinf(end):
        return np.arcsinh(x)
    above = np.log(x - start) if np.isfinite(start) else 0
    below = np.log(end - x) if np.isfinite(end) else 0
    return np.subtract(above, below)


def read_off(function: Callable[[Array], Array], target: Array, start: float, end: float) -> Any:
    """Positions near those at which a rising function has the `target` values, from a table."""
    values = function(x_at(TABLE, start, end))
    if not (is_known := np.isfinite(values)).any():
        return 0.0
    rising = np.maximum.accumulate(values[is_known])
    return np.nan_to_num(np.interp(target, rising, TABLE[is_known]))


def invert(
    function: Callable[[Array], tuple[Array, Array]],
    target: Any,
    start: Any,
    end: Any,
    first: Any = 0.0,
    leaves_laggards: bool = False,
) -> Array:
    """The x at which `function` has the `target` value, by Newton's method inside a bracket.

    `function(x)` gives the value and the logarithm of its slope. Where the value is NaN, x is
    taken to be too far out. The search starts at the position `first`. If it `leaves_laggards`,
    the slowest few of many are NaN, for the caller to solve apart.
    """
    position, last_move = np.asarray(first), np.array(np.inf)
    low, high = np.array(-FURTHEST), np.array(FURTHEST)
    is_done = ~np.isfinite(target)
    for iteration in range(MAXITER):
        x = x_at(position, start, end)
        value, log_slope = function(x)
        residual = value - target
        is_short = np.where(np.isnan(residual), position < 0, residual < 0)
        low, high = np.where(is_short, position, low), np.where(is_short, high, position)

        step = -residual * np.exp(-log_slope - log_stretch(x, start, end))
        is_close = np.abs(residual) < CLOSE
        is_inside = (low <= position + step) & (position + step <= high)
        is_gaining = (np.abs(step) <= last_move / 2) & (iteration < SECANTS or iteration % 2 == 0)
        if iteration < FREE_STEPS:  # to halve a bracket that is still open would go far astray
            is_gaining |= (low == -FURTHEST) | (high == FURTHEST)
        is_safe = is_inside & (is_close | is_gaining)
        fallback = np.where(is_close, position, (low + high) / 2)
        ahead = np.where(is_done, position, np.where(is_safe, position + step, fallback))
        position, last_move = ahead, np.abs(ahead - position)
        is_done = is_done | is_close | (high - low <= NARROWEST * (np.abs(position) + NARROWEST))
        if is_done.all():
            break
        if leaves_laggards and is_done.size > MANY and is_done.mean() > 1 - LAGGARDS:
            position = np.where(is_done, position, np.nan)
            break
    else:
        raise ConvergenceError("the search for a quantile")
    x = np.where(np.isnan(target), np.nan, x_at(position, start, end))
    x = np.where((target == -np.inf) | (position < CLOSE - FURTHEST), start, x)
    return np.where((target == np.inf) | (position > FURTHEST - CLOSE), end, x)


def log_stretch(x: Array, start: Any, end: Any) -> Array:
    """The logarithm of the derivative of `x_at`."""
    closeness = 1 / (x - start) + 1 / (end - x)
    if np.all(np.isfinite(start) | np.isfinite(end)):
        return -np.log(closeness)
    return np.log(np.where(np.isinf(start) & np.isinf(end), np.hypot(1, x), 1 / closeness))
