"""Draw from each of many fits, as its data were drawn. Records that have times keep them."""

from typing import NamedTuple

import numpy as np

from ..arguments import Array
from ..fitting.likelihood import QUICK
from ..fitting.problem import Problem
from ..fitting.schemes import Sample, are_in_order, are_inside
from ..models.lines import IN_CACHE


class Resamples(NamedTuple):
    """The resamples of all the `parent`'s data sets, one after another.

    `traits` (traits, resamples) sum up the random numbers behind each.
    """

    parent: Problem
    samples: list[Sample]
    traits: Array

    @classmethod
    def of(cls, parent: Problem, count: int, rng: np.random.Generator) -> "Resamples":
        samples, traits = zip(*(_drawn(parent, i, count, rng) for i in range(len(parent.samples))))
        return cls(parent, list(samples), np.vstack(traits))

    def problem(self, places: Array) -> Problem:
        return Problem(self.parent.asked, [sample.rows(places) for sample in self.samples], QUICK)

    def are_floats(self) -> Array:
        """Which of them have neither overflowed nor tied by rounding."""
        support = self.parent.asked.support_ends()
        found = [
            are_in_order(values, scheme.kind) & are_inside(values, support)
            for values, scheme in self.samples
        ]
        return np.all(found, axis=0)


def _drawn(
    parent: Problem, sample: int, count: int, rng: np.random.Generator
) -> tuple[Sample, Array]:
    scheme, values, traits = parent.samples[sample].scheme, [], []
    size = len(scheme.exponents)
    step = max(IN_CACHE // size, 1)
    for number in range(parent.supremum.loglik.size):
        supremum, _ = parent.supremum.attained(number)
        model = supremum.distribution(sample).rows(number)
        for first in range(0, count, step):
            hazards = scheme.hazards(rng.standard_exponential((size, min(step, count - first))))
            values.append(model.x_at_hazard(np.log(hazards), scheme.tail))
            traits.append(_traits(hazards))
    return Sample(np.hstack(values), scheme), np.hstack(traits)


def _traits(hazards: Array) -> Array:
    """Where the values lie, and how they spread. A Weibull's fit is a function of these."""
    logs = np.log(hazards)
    least, mean, greatest = logs.min(0), logs.mean(0), logs.max(0)
    spreads = np.log([greatest - mean, greatest - least])
    found = [least, mean, greatest, *spreads, hazards.min(0), hazards.mean(0)]
    return np.where(np.isfinite(found), found, 0)
