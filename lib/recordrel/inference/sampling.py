"""Weighted draws from the posterior of one data set, or of many at once."""

import numpy as np

from ..arguments import Array
from ..fitting import rate
from ..fitting.likelihood import check_size
from ..fitting.schemes import Sample
from ..models import Model
from ..models.lines import IN_CACHE
from ..models.standardised import StandardisedModel
from ..models.typed import cannot_compute
from ..numerics import importance, logs
from .prior import unknowns_of
from .quantities import Place, Subject


class Sampler:
    """The unknown parameters of a subject, and their density given each of its data sets."""

    def __init__(self, subject: Subject, prior: object) -> None:
        self.subject, self.unknowns = subject, unknowns_of(subject, prior)
        if not 0 < len(self.unknowns) <= len(importance.PRIMES):
            raise ValueError(f"a posterior takes 1 to {len(importance.PRIMES)} unknown parameters")
        for problem in subject.problems:
            check_size(problem.samples, "a posterior")

    def draw(self, draws: int, rng: np.random.Generator) -> importance.Weighted:
        """Of a single data set."""
        try:
            with logs.quiet():
                return importance.weighted_draws(self.log_density, self._first_chain(), draws, rng)
        except FloatingPointError:
            where = "for much of the posterior, so narrow the prior"
            raise ValueError(cannot_compute(self.subject.first.asked, where)) from None

    def first_tries(self, draws: int, rng: np.random.Generator) -> list[importance.Weighted | None]:
        """Of all data sets at once. One that gets None must `draw` by itself."""
        chain = self._first_chain()
        if any(each.likelihood.threshold for each in self.subject.problems):  # its range varies
            return [None] * chain.spreads.shape[1]
        with logs.quiet():
            return importance.attempt(self.log_density, chain, draws, rng).found

    def log_density(self, points: Array, sets: Array) -> Array:
        """At points (unknowns, sets, draws), up to a constant. NaN where the arithmetic fails."""
        points = np.ascontiguousarray(points.swapaxes(1, 2))  # a likelihood has its sets last
        total = sum(each.log_density(u) for each, u in zip(self.unknowns, points))
        for number, problem in enumerate(self.subject.problems):
            for i, sample in enumerate(problem.samples):
                sample, step = sample.rows(sets), max(IN_CACHE // (sample.size * sets.size), 1)
                blocks = (points[:, j : j + step] for j in range(0, points.shape[1], step))
                models = (self.model_at(Place(number, i), block) for block in blocks)
                total = total + np.vstack([_log_likelihood(model, sample) for model in models])
        return np.where(total < np.inf, total, np.nan).T

    def model_at(self, place: Place, points: Array) -> Model:
        """One sample's model, at points (unknowns, draws, sets)."""
        model = self.subject.problems[place.problem].asked
        for unknown, u in zip(self.unknowns, points):
            if place in unknown.places:
                value = unknown.value(u)
                log = value if unknown.name in model.real_names else np.log(value)
                model = model.with_log(unknown.name, log, value)
        return model

    def _first_chain(self) -> importance.Chain:
        centre, spread = np.transpose([each.first_guess for each in self.unknowns])
        return importance.Chain.about(centre, spread, self.subject.first.samples[0].last.size)


def _log_likelihood(model: Model, sample: Sample) -> Array:
    found = rate.log_likelihood(model, sample, model.log_rate, is_best=False)
    if isinstance(model, StandardisedModel):  # outside its support a tail may divide 0 by 0
        start, end = model.support_ends()
        is_inside = (start < sample.values.min(0)) & (sample.values.max(0) < end)
        found = np.where(is_inside, found, -np.inf)
    return found
