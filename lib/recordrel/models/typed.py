"""From the one formula that a user typed, as a paper prints it, to log G and its slope.

The formula is called on a stand-in for the model, whose parameters are wide numbers, and so is x.
One that needs real arrays is worked out in floats, and its slope by differences.
"""

import copy
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..arguments import Array
from ..numerics import logs, wide
from ..numerics.operand import Operand, as_wide
from ..numerics.wide import Wide
from ..records import direction

if TYPE_CHECKING:
    from .contract import Model

BASELINES, TAILS = ("log_G", "G"), ("sf", "cdf")
MAX_NOISE = 1e-7  # in log G. With more, its digits count as lost
MAX_NOISE_IN_A_CHANCE = 1e-11  # a probability may still be known so closely, beside 1
NEARLY_ZERO = 1e-200  # stands for x = 0, which has no logarithm
PROBE = 1e-3  # the change in log G over which floats measure its slope
MAGNIFIED = 30  # those differences magnify the noise, so floats must keep more digits
NEEDS_FLOATS = (TypeError, AttributeError, ValueError)


class Baseline(NamedTuple):
    """log G and log |G'| at some x, with a bound on the error of the first."""

    log_g: Array
    log_slope: Array
    noise: Array

    @property
    def is_lost(self) -> Array:
        return ~(self.noise < MAX_NOISE)

    @property
    def is_far_out(self) -> Array:
        """Whether, without a rate, one tail surely rounds to 0, however few digits are left."""
        is_below = (self.log_g < 2 * logs.OF_FLOATS[0]) & (self.noise < -self.log_g / 2)
        return is_below | (self.log_g > -logs.SMALL) & (self.noise < 1)

    @property
    def has_lost_a_tail(self) -> Array:
        return self.is_lost & ~self.is_far_out

    def strict(self, has_rate: bool) -> tuple[Array, Array]:
        """For a likelihood: NaN wherever digits are lost, or the formula is no distribution's."""
        is_sound = (self.noise < MAX_NOISE) & np.isfinite(self.log_g)
        if is_sound.all():
            return self.log_g, self.log_slope
        has_no_density = self.is_far_out & np.isfinite(self.log_g) & (not has_rate)
        log_g = np.where(is_sound | has_no_density, self.log_g, np.nan)
        return log_g, np.where(is_sound, self.log_slope, np.where(has_no_density, -np.inf, np.nan))

    def lenient(self) -> Array:
        """log G for a probability, which can spare the digits of a tail that is next to nothing."""
        if not (is_lost := self.is_lost).any():
            return self.log_g
        log_error = self.log_g - np.exp(self.log_g) + np.log(self.noise)
        return np.where(is_lost & ~(log_error < np.log(MAX_NOISE_IN_A_CHANCE)), np.nan, self.log_g)


def take_over(family: type, library: type) -> tuple[str, ...]:
    """Put the library's methods in front of the lines of a user's class, and name those lines."""

    def typed(*names: str) -> tuple[str, ...]:
        return tuple(name for name in names if getattr(family, name) is not getattr(library, name))

    lines = typed(*BASELINES) or typed(*TAILS)
    if lines:
        lines += typed("log_slope", "inverse") + (typed("pdf") if lines[0] in TAILS else ())
    for name in lines:
        setattr(family, name, _behind(getattr(library, name), getattr(family, name)))
    return lines


def _behind(ours: Callable[..., Any], theirs: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(theirs)
    def line(self: Any, x: Any) -> Any:
        return (theirs if "_is_stand_in" in vars(self) else ours)(self, x)

    return line


def stand_in(model: "Model", is_wide: bool = False) -> Any:
    """A copy on which the user's lines run as they were typed."""
    new = copy.copy(model)
    vars(new)["_is_stand_in"] = True
    for name, log in model.log_values.items():
        number = vars(model)[name]
        number = number.number.given if isinstance(number, Operand) else number
        if is_wide:
            number = Operand(wide.exact(number, None if name in model.real_names else log))
        vars(new)[name] = number
    return new


def baseline(model: "Model", x: Any) -> Baseline:
    """Where both `sf` and `cdf` were typed, the second serves where the first has no digits."""
    x, (first, *others) = np.asarray(x, float), model.typed_lines
    with logs.quiet():
        found = baseline_by(model, first, x)
        if "cdf" in others and found.is_lost.any():
            pairs = zip(baseline_by(model, "cdf", x), found)
            found = Baseline(*(np.where(found.is_lost, *pair) for pair in pairs))
    return found


def baseline_by(model: "Model", line: str, x: Array) -> Baseline:
    nonzero = np.where(x == 0, NEARLY_ZERO, x)
    try:
        g = _as_baseline(model, line, _wide_value(model, line, nonzero, slope=1.0))
    except NEEDS_FLOATS:
        return _in_floats(model, line, x)
    return _finished(model, g, g.slope / nonzero)


def needs_floats(model: "Model", x: Array) -> bool:
    """Whether its slope comes from differences, which leave a likelihood rough."""
    try:
        _wide_value(model, model.typed_lines[0], x, slope=1.0)
    except NEEDS_FLOATS:
        return True
    return False


def value_of(model: "Model", line: str, x: Any) -> tuple[Array, Array]:
    """What one line gives, and a bound on its relative error."""
    with logs.quiet():
        try:
            number = _wide_value(model, line, np.asarray(x, float), slope=0.0)
        except NEEDS_FLOATS:
            number = _float_value(model, line, np.asarray(x, float))
        value, noise, _ = np.broadcast_arrays(number.value, number.noise, x)
    return value, noise


def cannot_compute(model: "Model", where: str) -> str:
    """An error's words, which name the line."""
    if not model.typed_lines:
        return f"{type(model).__name__} cannot be computed {where}. Give a parameter its value"
    line = model.typed_lines[0]
    other = {"sf": "give `cdf` as well", "cdf": "give `sf` as well"}
    advice = other.get(line, "write it so that its terms do not cancel")
    return (
        f"{type(model).__name__}.{line} cannot be computed {where}: it has no digits left there, "
        f"or is not defined. If it calls anything but numpy's functions on x, leave that out; or "
        f"{advice}; or give a parameter its value"
    )


def _wide_value(model: "Model", line: str, x: Array, slope: float) -> Wide:
    return as_wide(getattr(stand_in(model, True), line)(Operand(wide.exact(x, slope=slope))))


def _float_value(model: "Model", line: str, x: Array) -> Wide:
    number = wide.exact(getattr(stand_in(model), line)(x))
    has_underflowed = number.log < -logs.LARGEST
    return Wide(number.sign, number.log, 0.0, number.noise + wide.EPSILON + has_underflowed)


def _as_baseline(model: "Model", line: str, value: Wide) -> Wide:
    if line == "log_G":
        return wide.exp(value)
    if line == "G":
        return value
    is_own_tail = (line == "sf") == (model.kind == "upper")
    tail = value if is_own_tail else wide.subtract(wide.ONE, value)
    g = wide.negative(wide.log_of_size(tail))
    if np.any(is_negative := (tail.sign < 0) & (tail.noise < MAX_NOISE)):
        return Wide(g.sign, np.where(is_negative, np.inf, g.log), g.slope, g.noise)
    return g


def _finished(model: "Model", g: Wide, rise: Any) -> Baseline:
    """`rise` is the derivative of log |G|. A G that is truly negative has not yet begun."""
    log_g, rise = g.log, direction(model.kind) * g.sign * rise
    log_slope = log_g + np.log(np.maximum(rise, 0))
    if np.any(is_negative := (g.sign < 0) & (g.noise < MAX_NOISE)):
        log_g, log_slope = (np.where(is_negative, -np.inf, each) for each in (log_g, log_slope))
    if np.shape(log_g) == np.shape(log_slope) == np.shape(g.noise):
        return Baseline(log_g, log_slope, g.noise)
    return Baseline(*np.broadcast_arrays(log_g, log_slope, g.noise))


def _in_floats(model: "Model", line: str, x: Array) -> Baseline:
    """The differences that give the slope also show how rough G is."""

    def g_at(x: Array) -> Wide:
        return _as_baseline(model, line, _float_value(model, line, x))

    start, end = model.support
    room = np.minimum(x - start, end - x)
    step = PROBE * np.where(np.isfinite(room), room, np.abs(x) + (x == 0))
    steepness = np.abs(g_at(x + step).log - g_at(x - step).log) / (2 * step)
    step = PROBE * np.fmin(room, 1 / steepness)
    step = (x + step) - x

    g = g_at(x)
    far_left, left, right, far_right = (g_at(x + k * step).log - g.log for k in (-2, -1, 1, 2))
    rise = (8 * (right - left) - (far_right - far_left)) / (12 * step)
    roughness = np.abs(far_left - 4 * left - 4 * right + far_right) / 8
    is_stuck = ~(np.abs(rise) > 0)
    noise = np.where(is_stuck, 1, MAGNIFIED * np.maximum(g.noise, roughness))
    return _finished(model, Wide(g.sign, g.log, 0.0, noise), rise)
