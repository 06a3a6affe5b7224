"""What a study draws and fits."""

import zlib
from typing import Any, NamedTuple

import numpy as np

from ..arguments import Array
from ..fitting.likelihood import QUICK
from ..fitting.problem import Problem
from ..fitting.schemes import Sample, are_in_order, are_inside, values_alone
from ..inference.quantities import Subject
from ..models import Model
from ..numerics import logs

Sizes = tuple[int, ...]  # n, and m if there is a stress


class Experiment(NamedTuple):
    """`truths` has a model for each sample. `models` has one to share, or one for each."""

    truths: tuple[Model, ...]
    models: tuple[Model, ...]
    kind: str
    seed: int
    prior: Any = None
    resamples: int = 0
    c: float = 1.0  # of LINEX loss

    @property
    def is_one_fit(self) -> bool:
        return len(self.models) == 1

    def draw(self, sizes: Sizes, first: int, count: int) -> list[Array]:
        """Some of a design's replications: for each sample, an array (data sets, records).

        A replication is the same however the work is divided, and whatever else is asked.
        """
        samples = []
        for number, (truth, n) in enumerate(zip(self.truths, sizes)):
            stream = np.random.PCG64([self.seed, len(sizes), *sizes, number])
            uniforms = np.random.Generator(stream.advance(first * (n + 1))).random((count, n + 1))
            arrivals = -np.log1p(-uniforms).cumsum(1)
            with logs.quiet():
                samples.append(truth.x_at_hazard(np.log(arrivals), self.kind))
        return samples

    def rng(self, sizes: Sizes, replication: int, purpose: str) -> np.random.Generator:
        """For a user's method that draws random numbers of its own."""
        return np.random.default_rng([self.seed, *sizes, replication, zlib.crc32(purpose.encode())])

    def are_floats(self, samples: list[Array]) -> Array:
        """Which data sets have neither overflowed nor tied by rounding."""
        with logs.quiet():
            are_distinct = [are_in_order(x.T, self.kind) for x in samples]
        return np.all(are_distinct, axis=0) & _in_support(samples, self.truths)

    def are_in_support(self, samples: list[Array]) -> Array:
        """Which data sets the fitted models can take."""
        return _in_support(samples, self.models * len(samples))

    def problem(self, samples: list[Array], model: int = 0) -> Problem:
        """The fit of many data sets at once."""
        columns = [np.ascontiguousarray(x.T) for x in samples]
        group = [Sample(x, values_alone(self.kind, len(x))) for x in columns]
        return Problem(self.models[model], group, QUICK)

    def outlines(self, sizes: Sizes) -> list[Problem]:
        """Each fit of a design, for what can be said of it before it is made."""
        return list(self.subject(self.draw(sizes, 0, 1)).problems)

    def subject(self, samples: list[Array]) -> Subject:
        if self.is_one_fit:
            problem = self.problem(samples)
            return Subject.of(*((problem, number) for number in range(len(samples))))
        return Subject.of(*((self.problem([x], number), 0) for number, x in enumerate(samples)))


def _in_support(samples: list[Array], models: tuple[Model, ...]) -> Array:
    return np.all(
        [are_inside(x.T, each.support_ends()) for x, each in zip(samples, models)], axis=0
    )
