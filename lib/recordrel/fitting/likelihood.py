"""The likelihood of records as a function of the baseline, for many data sets at once.

Samples share a baseline and have a rate each. The rates are profiled out, and what is left is
searched for.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arguments import Array
from ..models import Model
from ..models.contract import Extremes
from ..models.lines import IN_CACHE
from ..models.standardised import StandardisedModel
from ..numerics import climb, logs, optimise
from ..records import direction
from . import rate
from .schemes import Sample

TIE = 1e-8  # an edge wins unless an interior point beats its log-likelihood by this
MAX_SEARCHED = 1000  # records
MAX_COMPLETE = 100_000  # values of complete samples
MANY_TERMS = 1000  # of one trial point. Then numpy's time for a call is small beside its work
ROUNDING = 5e-15  # a bound on the rounding error of a record's term, as a fraction of |log rate|
THRESHOLD_REACH = np.arcsinh(40.0)  # a threshold's gap runs from e^-40 to e^40 times the range
NEARBY = 4e-3  # in a coordinate. A search that cannot go on stops closer than this to the cause
MIN_RANGE = 1e-12  # stands for the range of a single record, in logarithms


class SearchOptions(NamedTuple):
    """The first grid, the bands that each start a local search, and the gain that ends one."""

    points: tuple[int, int]  # for one coordinate, and for more
    reach: float
    bands: int
    ftol: float
    merges_starts: bool = False


THOROUGH = SearchOptions(points=(64, 4096), reach=np.inf, bands=16, ftol=1e-10)
# For coordinates that centre on the data. Far out, some of scipy's functions take seconds.
CENTRED = SearchOptions(points=(33, 729), reach=2.2, bands=9, ftol=1e-10)
# For a user's formula, which costs more to work out, and is centred on the data too.
AS_TYPED = SearchOptions(points=(64, 1000), reach=3.2, bands=16, ftol=1e-10, merges_starts=True)
BRANCHING = 3  # with so many coordinates, a likelihood may have arms far from the centre
SMOOTH_STEPS = 40  # of Newton's method, which a smooth likelihood in those coordinates never needs
# For simulations.
QUICK = SearchOptions(points=(81, 81), reach=2.2, bands=3, ftol=1e-6, merges_starts=True)


class Likelihood:
    """The likelihood of `samples` under `model`.

    The search runs in coordinates w, one for each name in `free`, that the model's axes turn
    into parameters. sinh(w) is fine near the centre and still reaches far. An unknown threshold
    stands at the smallest record, unless one more coordinate moves it down.
    """

    def __init__(self, model: Model, samples: Sequence[Sample]) -> None:
        unknown = model.unknown_names()
        self.model, self.samples = model, samples
        self.free_rate = model.has_rate and "rate" in unknown
        self.threshold = model.threshold_name if model.threshold_name in unknown else None
        names = model.search_order or model.parameters
        self.free = tuple(name for name in names if name in unknown and name != self.threshold)
        self.count = sum(sample.size for sample in samples)
        self.as_in_the_papers = all(rate.as_in_the_papers(model, sample) for sample in samples)
        only_a_power = self.free_rate and self.free == (model.power_name,)
        self.is_power = only_a_power and self.as_in_the_papers  # then it has a closed form

    @cached_property
    def span(self) -> tuple[Array, Array]:
        """The smallest and the largest record of each data set."""
        return span_of(self.samples)

    @cached_property
    def _extremes(self) -> Extremes:
        scheme = self.samples[0].scheme
        log_odds = logs.log_expm1(np.log(scheme.typical_hazards[[0, -1]])) * direction(scheme.tail)
        return Extremes(*self.span, log_odds.min(), log_odds.max())

    @cached_property
    def log_gaps(self) -> Array:
        """S, the sum of |log(R_n / R_i)|: shape * S follows a Gamma distribution.

        It is the denominator of the shape's MLE: the `weibull_shape` paper, equations (5) and (6).
        """
        gaps = [np.abs(logs.log_ratio(x.last, x.values)).sum(0) for x in self.samples]
        return np.sum(gaps, axis=0)

    @cached_property
    def reach(self) -> Array:
        """How far each coordinate runs, with the threshold's last."""
        is_standardised = isinstance(self.model, StandardisedModel)  # its axes depend on no value
        centre = self.model if is_standardised else self.baseline(np.zeros(len(self.free)))
        reach = np.arcsinh([centre.search_axis(name, *self.span).reach for name in self.free])
        return np.append(reach, THRESHOLD_REACH) if self.threshold else reach

    @property
    def searched(self) -> int:
        """How many coordinates the search moves.

        A threshold is one of them only if some value is known to have fallen below a record.
        Otherwise the likelihood rises with it, up to the smallest record.
        """
        schemes = [sample.scheme for sample in self.samples]
        held_down = any(each.tail == "lower" and each.exponents.max() > 0 for each in schemes)
        return len(self.free) + bool(self.threshold and held_down)

    def rows(self, rows: Any) -> "Likelihood":
        return Likelihood(self.model, [sample.rows(rows) for sample in self.samples])

    def baseline(self, w: Array | Sequence[Array]) -> Model:
        """The model at w, without the rates."""
        model, (low, high) = self.model, self.span
        if self.threshold:
            gap: Any = 0.0
            if len(w) > len(self.free):
                gap = np.maximum(np.log(high / low), MIN_RANGE) * np.exp(np.sinh(w[-1]))
            model = model.with_log(self.threshold, np.log(low) - gap, low * np.exp(-gap))
        return model.at_coordinates(self.free, w, self._extremes)

    def log_rate(self, baseline: Model, sample: int) -> Any:
        """The best rate of a sample, unless it is known."""
        if not self.free_rate:
            return baseline.log_rate
        return rate.best_log_rate(baseline, self.samples[sample])

    def profile(self, baseline: Model) -> Array:
        """The log-likelihood at the best rates (trials, data sets), or -inf where it has none.

        For two samples: the `weibull_shape` paper, Section 3;
        the `kwe` paper, equations (2.4) and (2.5).
        """
        total = self._as_computed(baseline)
        return np.where(np.isfinite(total), total, -np.inf)

    def or_nan(self, w: Array) -> Array:
        """The log-likelihood at some coordinates, but NaN where the arithmetic fails."""

        def at(baseline: Model) -> Array:
            is_allowed = baseline.has_shapes() if isinstance(baseline, StandardisedModel) else True
            total = self._as_computed(baseline)
            return np.where(is_allowed, np.where(total < np.inf, total, np.nan), -np.inf)

        return np.vstack([at(self.baseline(block)) for block in self.blocks(w)])

    def _as_computed(self, baseline: Model) -> Array:
        total: Any = 0.0
        for i, sample in enumerate(self.samples):
            log_rate = self.log_rate(baseline, i)
            total = total + rate.log_likelihood(baseline, sample, log_rate, self.free_rate)
            if self.free and not self.is_power:  # so that no search gains by rounding errors
                total = total - ROUNDING * sample.size * np.abs(log_rate)
        return total

    def is_spike(self, w: Array) -> Array:
        """At coordinates (free, trials, data sets): whether one value's density is running away."""
        if not isinstance(self.model, StandardisedModel):
            return np.zeros(w.shape[1:], bool)
        values = np.vstack([sample.values for sample in self.samples])
        baselines: Any = map(self.baseline, self.blocks(w))
        return np.vstack([each.is_spike(values, self.model) for each in baselines])

    def __call__(self, w: Array) -> Array:
        trials, sets = w.shape[1], self.samples[0].last.size
        step = max(IN_CACHE // (self.count * trials), 1)
        if self.model.typed_lines and 1 < step < sets:  # a formula's work on x serves all trials
            w = np.broadcast_to(w, (len(w), trials, sets))
            parts = (slice(first, first + step) for first in range(0, sets, step))
            return np.hstack([self.rows(part)(w[:, :, part]) for part in parts])
        return np.vstack([self.profile(self.baseline(block)) for block in self.blocks(w)])

    def blocks(self, w: Array) -> list[Any]:
        """The trial points, a few at a time.

        In a simulation, neighbours that share their first coordinate go together and give it once,
        so that what depends on it alone is computed once.
        """
        terms = self.count * self.samples[0].last.size
        if len(w) > 1 and MANY_TERMS < terms < IN_CACHE and not self.model.typed_lines:
            changes = 1 + np.flatnonzero(np.diff(w[0], axis=0).any(1))
            return [[run[0, :1], *run[1:]] for run in np.split(w, changes, axis=1)]
        step = max(1, IN_CACHE // terms)
        return [w[:, i : i + step] for i in range(0, w.shape[1], step)]

    def suited(self, options: SearchOptions) -> SearchOptions:
        """The options as they suit this kind of model."""
        if isinstance(self.model, StandardisedModel):  # a spike may lead, so no search gives way
            return (CENTRED if options == THOROUGH else options)._replace(merges_starts=False)
        is_small = self.model.typed_lines and len(self.free) < BRANCHING
        return AS_TYPED if is_small and options == THOROUGH else options

    def search(self, options: SearchOptions) -> Array:
        """The highest maximum, from the best grid point in each of several bands."""
        dimension, sets = self.searched, self.samples[0].last.size
        if not dimension:
            return np.empty((0, sets))
        check_size(self.samples, f"a search for the fit of {self.model}")
        reach = self.reach[:dimension]
        is_standardised = isinstance(self.model, StandardisedModel)
        options = self.suited(options)
        size = options.points[0] if dimension == 1 else options.points[1]
        grid = optimise.grid(np.minimum(reach, options.reach), size)
        bands = np.array_split(grid, options.bands, axis=1)
        starts = np.hstack([band[:, self(band[:, :, None]).argmax(0)] for band in bands])
        blocks_of_starts = options.bands if options.merges_starts else 1
        most_steps = SMOOTH_STEPS if is_standardised else None
        w, loglik = optimise.maximise(
            lambda i: self.rows(i % sets), starts, reach, options.ftol, blocks_of_starts, most_steps
        )
        w, loglik = w.reshape(dimension, options.bands, sets), loglik.reshape(options.bands, sets)
        proper = np.where(self.is_spike(w), -np.inf, loglik)
        best = np.where(np.isfinite(proper).any(0), proper.argmax(0), loglik.argmax(0))
        w = w[:, best, np.arange(sets)]
        if is_standardised and (found := np.flatnonzero(np.isfinite(proper).any(0))).size:
            w[:, found] = optimise.polished(lambda i: self.rows(found[i]), w[:, found], reach)
        return self._threshold_at_its_ends(w) if dimension > len(self.free) else w

    def climbed(self, w: Array) -> tuple[Array, Array]:
        """Where a quick climb from each data set's `w` ends, and whether at a plain maximum.

        A ridge is straighter in the parameters' logarithms, sinh(w), so the steps are taken there.
        """

        def objective_of(rows: Array) -> optimise.Objective:
            likelihood = self.rows(rows)
            return lambda u: likelihood(np.arcsinh(u))

        ends, is_peak = climb.climb(objective_of, np.sinh(w))
        w, box = np.arcsinh(ends), self.reach[:, None]
        return w.clip(-box, box), is_peak & (np.abs(w) < box).all(0)

    def best_with(
        self, start: Array, is_held: Array, sets: Array, ftol: float
    ) -> tuple[Array, Array]:
        """From each column of `start`, its data set's best point with some coordinates held."""

        def objective_of(rows: Array) -> optimise.Objective:
            likelihood, held = self.rows(sets[rows]), start[:, None, rows]
            return lambda w: likelihood(np.where(is_held[:, None, rows], held, w))

        most_steps = None if self.model.is_bundled else SMOOTH_STEPS  # callers need no exact top
        return optimise.maximise(objective_of, start, self.reach[: len(start)], ftol, 1, most_steps)

    def _threshold_at_its_ends(self, w: Array) -> Array:
        """A search only approaches the smallest record, or 0. Go all the way where that ties."""
        for end in (THRESHOLD_REACH, -THRESHOLD_REACH):
            moved = w.copy()
            moved[-1] = end
            w = np.where(self(moved[:, None]) >= self(w[:, None]) - TIE, moved, w)
        return w


def neighbours(w: Array) -> Array:
    """For points (coordinates, data sets), those a short way off: (coordinates, 2 each, sets)."""
    moves = NEARBY * np.hstack([np.eye(len(w)), -np.eye(len(w))])
    return w[:, None] + moves[:, :, None]


def span_of(samples: Sequence[Sample]) -> tuple[Array, Array]:
    ends = np.array([sample.values[i] for sample in samples for i in (0, -1)])
    return ends.min(0), ends.max(0)


def check_size(samples: Sequence[Sample], what: str) -> None:
    """Refuse more data than a method that visits each value thousands of times can take."""
    records = sum(sample.size for sample in samples if not sample.scheme.is_complete)
    if records > MAX_SEARCHED:
        raise ValueError(
            f"{what} takes at most {MAX_SEARCHED:,} records, not {records:,}. So many suggest "
            "sorted data: check their order, or lower k"
        )
    if (count := sum(sample.size for sample in samples)) > MAX_COMPLETE:
        raise ValueError(
            f"{what} takes at most {MAX_COMPLETE:,} values, not {count:,}. Take a random part of "
            "them. A Weibull, lognormal, normal or Gumbel fit and its intervals take any number"
        )
