"""A prior for the unknown parameters of some samples, in coordinates that have no bounds."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..arguments import Array
from ..fitting.problem import Problem
from ..models import Model
from ..numerics import inversion, logs
from .quantities import Place, Subject

OUTSIDE = 1e-9  # of a prior's probability, that may lie where its parameter cannot
FIRST_REACH = 30.0  # of a coordinate, for the first guess. A vague prior's quartiles overflow
QUARTILES = np.array([0.25, 0.5, 0.75])
EXAMPLE = "stats.gamma(2, scale=0.5)"


class Unknown(NamedTuple):
    """A parameter from `low` to `high`, of the samples in `places`.

    One on the whole line is measured from its prior's median, in `unit`s of that prior's spread.
    """

    distribution: Any
    low: float
    high: float
    origin: float = 0.0
    unit: float = 1.0
    first_guess: tuple[float, float] = (0.0, 1.0)
    name: str = ""
    places: Sequence[Place] = ()

    def value(self, u: Array) -> Array:
        return self.origin + self.unit * inversion.x_at(u, self.low, self.high)

    def log_density(self, u: Array) -> Array:
        value = self.value(u)
        stretch = inversion.log_stretch((value - self.origin) / self.unit, self.low, self.high)
        found = self.distribution.logpdf(value) + stretch
        return np.where((self.low < value) & (value < self.high), found, np.nan)


def unknowns_of(subject: Subject, prior: Any) -> list[Unknown]:
    """`prior` maps names to distributions. A pair of mappings is for a strength and a stress."""
    priors = list(prior) if isinstance(prior, list | tuple) else [prior] * len(subject.places)
    if len(priors) != len(subject.places) or not all(isinstance(x, Mapping) for x in priors):
        raise ValueError(
            f"prior must give each unknown parameter a distribution, as in {{'a': {EXAMPLE}}}. "
            "For a strength and a stress it may be a list of two such"
        )
    by_place, found = dict(zip(subject.places, priors)), []
    for number, problem in enumerate(subject.problems):
        places = [Place(number, sample) for sample in range(len(problem.samples))]
        own = next(by_place[place] for place in places if place in by_place)
        for name in _names(problem.asked, own):
            is_shared = name not in (*problem.asked.rate_names, problem.asked.location_name)
            for group in [places] if is_shared else [[place] for place in places]:
                distribution = (own if is_shared else by_place.get(group[0], own)).get(name)
                found.append(_unknown(problem, name, group, distribution))
    if extra := {name for each in priors for name in each} - {each.name for each in found}:
        raise ValueError(
            f"the prior has {min(extra)!r}, which is no unknown parameter of {subject.first.asked}"
        )
    return found


def _names(model: Model, prior: Mapping[str, Any]) -> list[str]:
    """The rate may have its prior under another of its names, such as a Weibull's scale."""
    rate = next((name for name in model.rate_names if name in prior), "rate")
    return [rate if name == "rate" else name for name in model.unknown_names()]


def _unknown(problem: Problem, name: str, places: list[Place], distribution: Any) -> Unknown:
    model = problem.asked
    is_frozen = hasattr(distribution, "logpdf") and not hasattr(distribution, "freeze")
    if not (is_frozen and hasattr(distribution, "ppf")):
        raise ValueError(
            f"the prior must give {name} a continuous distribution of scipy's with its own "
            f"parameters, as in {{{name!r}: {EXAMPLE}}}"
        )
    low, high = model.ranges.get(name, (-np.inf if name in model.real_names else 0.0, np.inf))
    ceiling = float(problem.likelihood.span[0][0]) if name == model.threshold_name else high
    return _placed(name, distribution, low, high, ceiling)._replace(places=places)


@lru_cache(maxsize=64)  # a study asks again for each sample, and scipy takes long to answer
def _placed(name: str, distribution: Any, low: float, high: float, ceiling: float) -> Unknown:
    """The model bounds the parameter by `low` and `high`, and the data by a `ceiling`."""
    if not distribution.cdf(low) + distribution.sf(high) < OUTSIDE:
        raise ValueError(
            f"{name} lies from {low:g} to {high:g}, and its prior must too. Check the prior's own "
            "parameters, or choose another, such as a gamma or a beta"
        )
    start, end = distribution.support()
    unknown = Unknown(distribution, max(low, start), min(ceiling, end), name=name)
    if not unknown.low < unknown.high:
        raise ValueError(f"these data need {name} below {ceiling:g}, which its prior rules out")
    if np.isinf([unknown.low, unknown.high]).all():
        first, median, third = distribution.ppf(QUARTILES)
        unknown = unknown._replace(origin=median, unit=third - first)
    return unknown._replace(first_guess=_first_guess(unknown))


def _first_guess(unknown: Unknown) -> tuple[float, float]:
    """A centre and a spread, from the quartiles of the prior's part within the bounds."""
    distribution, bounds = unknown.distribution, (unknown.low, unknown.high)
    below, within = distribution.cdf(bounds)
    quartiles = distribution.ppf(below + (within - below) * QUARTILES)
    with logs.quiet():
        positions = inversion.position_of((quartiles - unknown.origin) / unknown.unit, *bounds)
    low, middle, high = np.nan_to_num(positions).clip(-FIRST_REACH, FIRST_REACH)
    is_vague = FIRST_REACH in (-low, high) or not low < high
    return (0.0, FIRST_REACH / 3) if is_vague else (middle, high - low)
