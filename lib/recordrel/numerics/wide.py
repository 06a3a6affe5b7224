"""Numbers held as a sign and a logarithm, so that a formula keeps its digits as it is printed.

Products and powers cannot overflow, and a value near 1 keeps its distance from 1. Two things ride
along: the derivative in x, and a bound on the rounding error, which says when digits are lost.
"""

from typing import Any

import numpy as np

from ..arguments import Array

EPSILON = float(np.finfo(float).eps)
LOG_OF_ZERO = -1e250  # finite, so that a weight of 0 still cancels whatever it multiplies
TINY = 1e-250  # stands for a difference of 0. A smaller logarithm has begun to underflow
LOG_TINY = float(np.log(TINY))

# Until it has seen a large block freed, glibc returns a formula's scratch arrays to the system
# after each call. To get them back costs half as much again as the arithmetic.
np.empty(2**21)


class Wide:
    """The array sign * exp(log).

    Attributes
    ----------
    slope : the derivative of `log` in log |x|.
    noise : a bound on the absolute error of `log`, to first order.
    near_one : `log` itself as a wide number, where that is too small for a float.
    given : the floats that it was made from, which are exact.
    terms : the two terms, if it is a sum.
    """

    near_one: "Wide | None" = None
    given: Any = None
    terms: tuple["Wide", ...] = ()

    def __init__(self, sign: Any, log: Any, slope: Any, noise: Any) -> None:
        self.sign, self.log, self.slope, self.noise = sign, log, slope, noise

    @property
    def value(self) -> Array:
        return self.sign * np.exp(self.log) if self.given is None else self.given

    @property
    def is_constant(self) -> bool:
        return isinstance(self.slope, float) and self.slope == 0


def exact(value: Any, log: Any = None, slope: float = 0.0) -> Wide:
    """From floats. A parameter brings its `log`, which is right where the float has overflowed."""
    value = np.asarray(value, float)
    sign = _sign(value) if log is None else 1
    log = np.maximum(np.log(np.abs(value)), LOG_OF_ZERO) if log is None else log
    number = Wide(sign, log, slope, np.where(log > LOG_OF_ZERO, EPSILON * np.abs(log), 0))
    number.given = value
    return number


ONE = Wide(1, 0.0, 0.0, 0.0)
ONE.given = 1.0


def negative(a: Wide) -> Wide:
    return with_sign(a, -a.sign)


def with_sign(a: Wide, sign: Any) -> Wide:
    number = Wide(sign, a.log, a.slope, a.noise)
    number.near_one = a.near_one
    number.given = None if a.given is None else sign * np.abs(a.given)
    return number


def exp(a: Wide) -> Wide:
    size = np.exp(np.minimum(a.log, -LOG_TINY))
    is_capped = a.log > -LOG_TINY  # then all that counts is that it is huge
    log = a.sign * size
    number = Wide(1, log, _times(log, a), size * (a.noise + EPSILON + is_capped / 4))
    if _any(a.log < LOG_TINY):
        number.near_one = a
    return number


def log(a: Wide) -> Wide:
    """NaN where `a` is negative."""
    number = log_of_size(a)
    if _any(a.sign < 0):
        return where(a.sign < 0, Wide(1, np.nan, 0.0, np.nan), number)
    return number


def log_of_size(a: Wide) -> Wide:
    """log |a|."""
    if a.near_one is not None:
        return a.near_one
    sign, size = _sign(a.log), np.maximum(np.abs(a.log), TINY)
    log = np.log(size)
    noise = a.noise / size + EPSILON * np.abs(log)
    if _any(is_one := a.log == 0):
        log = np.where(is_one & (a.noise == 0) & (a.slope == 0), LOG_OF_ZERO, log)
    return Wide(sign, log, _times(sign / size, a), noise)


def multiply(a: Wide, b: Wide) -> Wide:
    number = Wide(a.sign * b.sign, a.log + b.log, a.slope + b.slope, a.noise + b.noise)
    if (a.near_one or b.near_one) and _any(np.abs(number.log) < TINY):
        number.near_one = _sum(log_of_size(a), log_of_size(b))
    return number


def reciprocal(a: Wide) -> Wide:
    number = Wide(a.sign, -a.log, -a.slope, a.noise)
    number.near_one = a.near_one and negative(a.near_one)
    return number


def divide(a: Wide, b: Wide) -> Wide:
    """Papers print odds as a / (a + c). As 1 / (1 + c / a), that keeps its distance from 1."""
    for term, other in zip(b.terms, b.terms[::-1]):
        if np.array_equal(term.log, a.log) and np.array_equal(term.sign, a.sign):
            return reciprocal(add(ONE, multiply(other, reciprocal(a))))
    return multiply(a, reciprocal(b))


def power(a: Wide, b: Wide) -> Wide:
    if b.is_constant and a.near_one is None and not _any(abs(b.log) > -LOG_TINY / 2):
        exponent = b.value
        log = exponent * a.log
        noise = np.abs(exponent) * (a.noise + np.abs(a.log) * (b.noise + EPSILON))
        number = Wide(1, log, _times(exponent, a), noise)
    else:
        number = exp(multiply(b, log_of_size(a)))
    if not _any(a.sign < 0):
        return number
    sign = np.power(a.sign, b.value, dtype=float)  # NaN, unless the power is whole
    return where(np.isnan(sign), Wide(1, np.nan, 0.0, np.nan), with_sign(number, sign))


def add(a: Wide, b: Wide) -> Wide:
    number = _sum(a, b)
    if a.near_one or b.near_one:
        cancels = (a.sign != b.sign) & (np.abs(a.log) + np.abs(b.log) < TINY)
        if _any(cancels):  # e^u - e^v is u - v
            difference = _sum(log_of_size(a), negative(log_of_size(b)))
            number = where(cancels, with_sign(difference, a.sign * difference.sign), number)
    if _any(is_one := np.abs(number.log) < TINY) and _any(np.abs(a.log - b.log) > -LOG_TINY / 2):
        is_first = a.log > b.log
        great, small = where(is_first, a, b), where(is_first, b, a)
        ratio = multiply(small, reciprocal(great))
        is_one &= ratio.log < LOG_TINY / 2  # then log(1 + ratio) is the ratio
        number.near_one = where(is_one, _sum(log_of_size(great), ratio), log_of_size(number))
    number.terms = a, b
    return number


def subtract(a: Wide, b: Wide) -> Wide:
    return add(a, negative(b))


def where(condition: Any, a: Wide, b: Wide) -> Wide:
    parts = ("sign", "log", "slope", "noise")
    number = Wide(*(np.where(condition, getattr(a, part), getattr(b, part)) for part in parts))
    if a.is_constant and b.is_constant:
        number.slope = 0.0
    if a.near_one or b.near_one:
        first, second = (_plain(log_of_size(each)) for each in (a, b))
        number.near_one = where(condition, first, second)
    return number


def _sum(a: Wide, b: Wide) -> Wide:
    """|a| + |b| or |a| - |b|, as the greater times 1 plus or minus their ratio."""
    gap, agree = a.log - b.log, a.sign == b.sign
    are_exact = a.given is not None and b.given is not None
    are_exact = are_exact and not (a.is_constant and b.is_constant)
    if are_exact:  # such as x less a location, whose logarithms are too close to subtract
        excess = (np.abs(a.given) - np.abs(b.given)) / np.abs(b.given)
        is_close = np.abs(excess) < 0.5
        gap = np.where(is_close, np.log1p(excess), gap)
    order = _sign(gap)
    change, lesser, greater = _shares(np.abs(gap), agree)
    sign = _pick(order > 0, a.sign, b.sign)
    if np.ndim(sign):
        sign = _sign(sign)
    log = _pick(order > 0, a.log, b.log) + change
    slope, noise = 0.0, EPSILON * np.abs(change)
    for term, is_greater in ((a, order > 0), (b, order < 0)):
        if not (term.is_constant and isinstance(term.noise, float) and term.noise == 0):
            weight = _pick(is_greater, greater, lesser)
            noise = noise + weight * term.noise
            if not term.is_constant:
                slope = slope + sign * term.sign * weight * term.slope
    if are_exact:
        noise = np.where(is_close, np.minimum(noise, EPSILON * (np.abs(log) + 1) + a.noise), noise)
    return Wide(sign, log, slope, noise)


def _shares(distance: Array, agree: Any) -> tuple[Array, ...]:
    """Of a sum whose terms' logarithms lie so far apart, and whose signs `agree` or do not.

    These are its logarithm less that of the greater term, and each term's size over its own.
    """
    if not _any(np.logical_not(agree)):
        ratio = np.exp(-distance)
        greater = 1 / (1 + ratio)
        return np.log1p(ratio), ratio * greater, greater
    lesser = 1 / np.expm1(np.maximum(distance, TINY))
    shares = -np.log1p(lesser), lesser, 1 + lesser
    if _any(agree):
        return tuple(np.where(agree, *pair) for pair in zip(_shares(distance, True), shares))
    return shares


def _pick(condition: Any, first: Any, second: Any) -> Any:
    """`np.where`, which costs nothing if there is one condition for the whole array."""
    if isinstance(condition, bool):
        return first if condition else second
    return np.where(condition, first, second)


def _plain(a: Wide) -> Wide:
    return Wide(a.sign, a.log, a.slope, a.noise)


def _times(factor: Any, a: Wide) -> Any:
    return 0.0 if a.is_constant else factor * a.slope


def _sign(values: Any) -> Any:
    """One sign for the whole array where that will do, since it saves much of the work."""
    is_negative = np.asarray(values) < 0
    if not is_negative.any():
        return 1
    return -1 if is_negative.all() else np.where(is_negative, -1, 1)


def _any(conditions: Any) -> bool:
    """Many are plain booleans, on which `np.any` would spend most of a formula's time."""
    return conditions if isinstance(conditions, bool) else conditions.any()
