"""Fit the resamples of many fits, each in the quickest way that serves it."""

from collections.abc import Callable, Iterator

import numpy as np

from ..arguments import Array, Seed, whole
from ..fitting.likelihood import BRANCHING
from ..fitting.problem import Problem
from ..fitting.search import SearchedSupremum
from ..models import typed
from ..numerics import climb, logs
from .quantities import Subject
from .resamples import Resamples

MAX_RESAMPLES = 1_000_000
MAX_VALUES = 50_000_000  # in the resamples of one data set, which are all kept
CHUNK_VALUES = 100_000  # of resamples, that are fitted at once
PILOTS = 50  # of each fit's resamples. Their peaks show where the others should start


class Refits:
    """`is_fitted` has a row for each data set of the subject, and a column for each resample.

    A *place* is an index into it, flattened.
    """

    def __init__(self, subject: Subject, resamples: int, rng: Seed) -> None:
        self.subject, self.resamples = subject, whole("resamples", resamples, 2, MAX_RESAMPLES)
        size = sum(each.likelihood.count for each in subject.problems)
        if size * self.resamples > MAX_VALUES:
            raise ValueError(
                f"{self.resamples:,} resamples of {size:,} values pass the limit of {MAX_VALUES:,} "
                "values in all. Take fewer resamples, or use the fit's own interval"
            )
        self.is_fitted = np.zeros((subject.first.samples[0].last.size, self.resamples), bool)
        self._chunks: list[tuple[Subject, Array]] = []
        self._answers: dict[str, tuple[Array, Array]] = {}
        generator = np.random.default_rng(rng)
        with logs.quiet():
            drawn = [Resamples.of(each, self.resamples, generator) for each in subject.problems]
            places = np.flatnonzero(np.all([each.are_floats() for each in drawn], axis=0))
            if all(map(_can_climb, subject.problems)):
                self._climb(drawn, places)
            for part in self._split(places[~self.is_fitted.flat[places]]):
                self._keep([each.problem(part) for each in drawn], part)

    def asked(self, ask: Callable[..., Array], quantity: str, t: float) -> tuple[Array, Array]:
        """What a method of `Subject` gives for each fit, and for each refit or else NaN."""
        if (key := f"{ask.__name__} {quantity} {t!r}") not in self._answers:
            found = np.full(self.is_fitted.shape, np.nan)
            with logs.quiet():
                for chunk, places in self._chunks:  # a second try comes later, and so wins
                    found.flat[places] = ask(chunk, quantity, t)
                own = np.ravel(ask(self.subject, quantity, t))
            self._answers[key] = own, np.where(self.is_fitted, found, np.nan)
        return self._answers[key]

    def _climb(self, drawn: list[Resamples], places: Array) -> None:
        """Keep the resamples that reach a plain peak, as most do."""
        ends, are_peaks = zip(*(self._ends(each, places) for each in drawn))
        for part in self._split(np.flatnonzero(np.all(are_peaks, axis=0))):
            problems = [each.problem(part) for each in drawn]
            for problem, w in zip(problems, ends):
                problem.settle_at(w[:, part])
            self._keep(problems, part)

    def _ends(self, resamples: Resamples, places: Array) -> tuple[Array, Array]:
        """The coordinates at which each climb ends, and whether that is a plain peak."""
        supremum = resamples.parent.supremum
        assert isinstance(supremum, SearchedSupremum)
        starts = np.where(supremum.at_edge(), 0, supremum.w)  # a climb cannot leave a plateau
        w, is_peak = starts.repeat(self.resamples, axis=1), np.zeros(self.is_fitted.size, bool)

        def climb_at(group: Array) -> None:
            for part in self._split(group):
                w[:, part], is_peak[part] = resamples.problem(part).likelihood.climbed(w[:, part])

        is_pilot = places % self.resamples < PILOTS
        climb_at(places[is_pilot])
        for first in range(0, is_peak.size, self.resamples):
            pilots = first + np.flatnonzero(is_peak[first : first + self.resamples])
            if pilots.size > PILOTS / 2:
                others = slice(first + PILOTS, first + self.resamples)
                traits = resamples.traits[:, pilots], resamples.traits[:, others]
                w[:, others] = np.arcsinh(climb.predicted(np.sinh(w[:, pilots]), *traits))
        climb_at(places[~is_pilot])
        return w, is_peak

    def _keep(self, problems: list[Problem], places: Array) -> None:
        have_maxima = [each.have_maxima(keep=True) for each in problems]
        self.is_fitted.flat[places] = np.all(have_maxima, axis=0)
        self._chunks.append((self.subject._replace(problems=problems), places))

    def _split(self, places: Array) -> Iterator[Array]:
        step = max(CHUNK_VALUES // self.subject.first.likelihood.count, 1)
        return (places[first : first + step] for first in range(0, places.size, step))


def _can_climb(problem: Problem) -> bool:
    """With a threshold, a limit or more coordinates, the highest point may lie far away."""
    is_small = 0 < len(problem.likelihood.free) < BRANCHING
    has_rivals = problem.likelihood.threshold or problem.supremum.limits
    is_searched = isinstance(problem.supremum, SearchedSupremum) and not problem.likelihood.is_power
    if not (problem.model.typed_lines and is_small and is_searched and not has_rivals):
        return False
    # A climb's short differences would take a rough likelihood's noise for a peak.
    return not typed.needs_floats(problem.supremum.distribution(0), problem.samples[0].last)
