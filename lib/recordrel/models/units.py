"""How the parameters of a user's model follow the units of x, so that its search need not.

In other units, a parameter is multiplied by a power of the change: 1 for a scale, -1 for a rate,
or -a for the b of b x^a. We find those powers by trying them, once for each class. In the same way
we find the exponents, which follow the spread of log x. A family that no change of units keeps
whole gets the powers that come nearest.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..arguments import Array
from ..numerics import logs
from ..numerics.inversion import x_at
from .verification import TRIAL_VALUES, at_trial

if TYPE_CHECKING:
    from .contract import Extremes, Model

FACTORS = (1, -1, 2, -2, 0.5, -0.5)
MAX_WITH_UNITS = 3  # parameters
LOG_CHANGE = 8.0  # of the units, in the trial
NEAR, EXACT = LOG_CHANGE / 2, 1e-6  # the change in log G that each allows
# How far a search goes, in logarithms. A greater exponent would magnify the rounding of x itself.
REACH, EXPONENT_REACH = 100.0, 15.0
LOG_GS = np.array([-2.0, -0.7, 0.0, 0.7])  # at which the trial is made


class Power(NamedTuple):
    """`factor`, times the parameter `of` if there is one."""

    factor: float
    of: str = ""

    def under(self, model: "Model") -> Any:
        return self.factor * getattr(model, self.of) if self.of else self.factor


class Units(NamedTuple):
    powers: dict[str, Power]
    exponents: tuple[str, ...]


def at_coordinates(model: "Model", names: Sequence[str], w: Any, extremes: "Extremes") -> "Model":
    """The model at a point of a search that is centred on the data."""
    powers, exponents = units_of(model)
    sizes = np.abs(extremes.low), np.abs(extremes.high)
    greatest = np.maximum(*sizes)
    least = np.where(extremes.low * extremes.high > 0, np.minimum(*sizes), greatest)
    middle = (np.log(least) + np.log(greatest)) / 2
    spread = np.where(greatest > least, logs.log_ratio(greatest, least), 1.0)
    follows_spread = bool(exponents) and set(exponents) <= set(names)
    moves = dict(zip(names, map(np.sinh, w)))
    for name in sorted(names, key=lambda name: name in powers):  # a power may need an exponent
        move = moves[name]
        if name in model.ranges:
            low, high = model.ranges[name]
            move = np.where((move < logs.SMALL) & (high < np.inf), low, x_at(move, low, high))
        elif name in exponents and follows_spread:
            move = move - np.log(spread)
        elif name in powers:
            unit = spread if follows_spread and not powers[name].of else 1.0
            move = unit * move + powers[name].under(model) * middle
        model = model.with_log(name, move)
    return model


def reach(model: "Model", name: str) -> float:
    is_exponent = model.typed_lines and name in units_of(model).exponents
    return EXPONENT_REACH if is_exponent else REACH


def units_of(model: "Model") -> Units:
    family: Any = type(model)
    return _units_of_class(family)


@lru_cache(maxsize=256)
def _units_of_class(family: type["Model"]) -> Units:
    if any(np.isfinite(end) and end != 0 for end in family.support):  # then its units are fixed
        return Units({}, ())
    trial = at_trial(family(), TRIAL_VALUES[0], {})
    with logs.quiet():
        x = trial.inverse(LOG_GS)
        powers = _powers(trial, x)
        return Units(powers, _exponents(trial, x, powers) if family.support[0] == 0 else ())


def _powers(trial: "Model", x: Array) -> dict[str, Power]:
    choices = list(_choices([name for name in trial.parameters if name not in trial.real_names]))
    misses = np.zeros(len(choices))
    for log_change in (LOG_CHANGE, -LOG_CHANGE):
        moved = trial
        for name in trial.parameters:
            powers = [each[name].under(trial) if name in each else 0 for each in choices]
            moved = moved.with_log(name, trial.log_values[name] + log_change * np.c_[powers])
        misses = np.maximum(misses, _miss(moved, x * np.exp(log_change)))
    best = np.maximum(misses, EXACT).argmin()  # of exact ones, the first is the simplest
    return choices[best] if misses[best] < NEAR else {}


def _choices(names: list[str]) -> Iterator[dict[str, Power]]:
    for count in range(MAX_WITH_UNITS + 1):
        for chosen in itertools.combinations(names, count):
            options = [Power(factor) for factor in FACTORS]
            options += [
                Power(sign, name) for name in names if name not in chosen for sign in (1, -1)
            ]
            for powers in itertools.product(options, repeat=count):
                yield dict(zip(chosen, powers))


def _exponents(trial: "Model", x: Array, powers: dict[str, Power]) -> tuple[str, ...]:
    """Those parameters that halve when x is squared, as each scale then is."""
    squared = trial
    for name, power in powers.items():
        squared = squared.with_log(name, trial.log_values[name] * (1 if power.of else 2))
    names = [name for name in trial.parameters if name not in [*powers, *trial.real_names]]
    for chosen in itertools.chain(*(itertools.combinations(names, count) for count in (1, 2))):
        moved = squared
        for name in chosen:
            moved = moved.with_log(name, trial.log_values[name] - np.log(2))
        if _miss(moved, x**2) < EXACT:
            return chosen
    return ()


def _miss(model: "Model", x: Array) -> Array:
    """How far log G is from what it was. A rate makes up for any constant."""
    changes = model.log_G(x) - LOG_GS
    miss = np.ptp(changes, axis=-1) if model.has_rate else np.abs(changes).max(-1)
    return np.where(np.isnan(miss), np.inf, miss)
