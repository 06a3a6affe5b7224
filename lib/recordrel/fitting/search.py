"""The supremum for any model: the best point of the family, against the models at its edge."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arguments import Array
from ..models import Model
from ..models.contract import Limit
from ..models.standardised import StandardisedModel
from . import rate
from .likelihood import TIE, Likelihood, neighbours, span_of
from .supremum import (
    HESSIAN_STEP,
    ROUGH_STEP,
    SLOPE_STEP,
    Direction,
    Quantities,
    Supremum,
    add_variances,
    delta_variances,
    principal_directions,
)

SHORT_OF_THE_EDGE = 0.9  # of a coordinate's reach. What still moves from there on has run off
JUST_SHORT = 0.98  # if the likelihood still gains STILL_CLIMBING from there on, it is unbounded
STILL_RISING = 1e-3
ABSURD_LOG_RATE = 1e13  # only rounding stops a search that got this far
FAR = 7.0  # from the centre, in the logarithm of a parameter
STEP_BACK, LEVEL = 0.25, 2.5e-4  # if such a step changes the log-likelihood by less, it has run off
SLOWEST_POWER = 4  # a parameter runs off with another if it moves as that one's fourth root
AT_A_BOUND = 1e-6
OUTWARDS = 0.1  # of its distance from the centre


class StepBack(NamedTuple):
    w: Array
    is_level: Array


class SearchedSupremum(Supremum):
    """`w` is the best interior point of each data set, and `interior` the log-likelihood there.

    A power has a closed form, and is given no `w`. Points that `are_peaks` need no further checks.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        w: Array | None,
        limits: Sequence[tuple[Limit, Supremum]] = (),
        are_peaks: bool = False,
    ) -> None:
        self.likelihood, self.limits = likelihood, limits
        names, given = (*likelihood.free, *likelihood.model.rate_names), likelihood.model.log_values
        self.estimated = [name for name in names if name not in given]
        self._needs_checks = bool(likelihood.free) and w is not None and not are_peaks
        if w is None:
            self.w, self.baseline = self._closed_form()
        else:
            self.w, self.baseline = w, likelihood.baseline(w)
        self.interior = likelihood.profile(self.baseline)[0]
        logliks = [self.interior - TIE]
        for limit, there in limits:
            reachable = can_approach(limit.model, span_of(likelihood.samples)[0])
            logliks.append(np.where(reachable, there.loglik, -np.inf))
        self.winner = np.argmax(logliks, axis=0) - 1
        self.loglik = np.where(self.winner < 0, self.interior, np.max(logliks, axis=0))

    def distribution(self, sample: int) -> Model:
        return self._best[sample]

    def params(self, sample: int) -> dict[str, Array]:
        """The parameters at the supremum: 0 or infinity for those that run off."""
        values = super().params(sample)
        real = self.likelihood.model.real_names
        for (axis, side), flat in self.flat_sides.items():
            for name, drift in self._drifts(sample, axis, side).items():
                end = np.where(drift > 0, np.inf, -np.inf if name in real else 0)
                values[name] = np.where(flat & (np.abs(drift) > 1), end, values[name])
        for name, ends in self.likelihood.model.ranges.items():  # it only approaches a bound
            for bound in ends:
                is_there = self.at_edge() & (np.abs(values[name] - bound) < AT_A_BOUND)
                values[name] = np.where(is_there, bound, values[name])
        known = self.likelihood.model.given_values()
        for i, (limit, there) in enumerate(self.limits):
            at_limit = limit.params(there.params(sample)) | known
            values = {k: np.where(self.winner == i, at_limit[k], v) for k, v in values.items()}
        return values

    @cached_property
    def flat_sides(self) -> dict[tuple[int, int], Array]:
        """For each (axis, side), where the likelihood does not fall on the way to that edge."""
        flat = {}
        for axis in self._axes_to_an_edge():
            for side in (-1, 1):
                edge = self._towards_edge(axis, side, 1.0)[:, None]
                at_edge = np.where(self.likelihood.is_spike(edge), -np.inf, self.likelihood(edge))[
                    0
                ]
                level = (at_edge >= self.interior - TIE) | self._steps_back[axis].is_level
                if (rows := level & (self.winner < 0) & (side * self.w[axis] > 0)).any():
                    flat[axis, side] = rows
        return flat

    def at_edge(self) -> Array:
        return np.any([self.winner >= 0, *self.flat_sides.values()], axis=0)

    def unbounded(self) -> Array:
        """Where the likelihood is infinite, or still rising steeply at the edge of the search."""
        found = [self.loglik == np.inf, self.likelihood.is_spike(self.w[:, None])[0]]
        if self._needs_checks:
            absurd = np.abs(self.distribution(0).log_rate) > ABSURD_LOG_RATE
            found.append((self.winner < 0) & absurd)
        for (axis, _), flat in self.flat_sides.items():
            back = self.w.copy()
            back[axis] *= JUST_SHORT
            gain = self.interior - self.likelihood(back[:, None])[0]
            found.append(flat & (gain > STILL_RISING) & ~self._steps_back[axis].is_level)
        return np.any(found, axis=0)

    def stopped_short(self) -> Array:
        """Where a point beside the best is higher, or cannot be computed, on no level ridge."""
        stopped = np.zeros(self.interior.shape, bool)
        rows = np.flatnonzero(self.winner < 0)
        if rows.size and self._needs_checks:
            box = self.likelihood.reach[: len(self.w), None, None]
            nearby = self.likelihood.rows(rows).or_nan(neighbours(self.w[:, rows]).clip(-box, box))
            stopped[rows] = ~(nearby < self.interior[rows] + STILL_RISING).all(0)
        if stopped.any():
            stopped &= ~self.likelihood.is_spike(self.w[:, None])[0]
            for each in self._steps_back.values():
                stopped &= ~each.is_level
        return stopped

    def errors(self, quantities: Quantities) -> dict[str, Array]:
        """At the maximum, w is orthogonal to each rate's distance from its best value at w."""
        likelihood, samples = self.likelihood, range(len(self.likelihood.samples))
        variances: dict[str, Any] = dict.fromkeys(quantities(self._best), 0.0)
        if len(self.w):
            variances = delta_variances(
                self._directions, lambda w: quantities([self._model_at(w, i) for i in samples])
            )
        for i in samples if likelihood.free_rate else ():
            ahead, behind = (quantities(self._moved(i, side * SLOPE_STEP)) for side in (1, -1))
            information = rate.information(self._best[i], likelihood.samples[i])
            add_variances(variances, ahead, behind, information)
        return {name: np.where(self.at_edge(), np.nan, v**0.5) for name, v in variances.items()}

    @cached_property
    def _directions(self) -> list[Direction]:
        step = ROUGH_STEP if self.likelihood.model.typed_lines else HESSIAN_STEP
        return principal_directions(self.likelihood, self.w, step)

    def _moved(self, sample: int, step: float) -> list[Model]:
        """The best models, with a step in the logarithm of one rate."""
        models = list(self._best)
        models[sample] = (
            models[sample].without_rate().with_log("rate", models[sample].log_rate + step)
        )
        return models

    @cached_property
    def _best(self) -> list[Model]:
        return [self._with_rate(self.baseline, i) for i in range(len(self.likelihood.samples))]

    def _model_at(self, w: Array, sample: int) -> Model:
        return self._with_rate(self.likelihood.baseline(w), sample)

    def _with_rate(self, baseline: Model, sample: int) -> Model:
        if not self.likelihood.free_rate:
            return baseline
        return baseline.with_log("rate", np.ravel(self.likelihood.log_rate(baseline, sample)))

    def _closed_form(self) -> tuple[Array, Model]:
        """A Weibull or GIWD shape is the number of records over S.

        References
        ----------
        The `weibull_shape` paper, equations (5) and (6).
        """
        likelihood = self.likelihood
        model, name = likelihood.model, likelihood.free[0]
        shape = likelihood.count / likelihood.log_gaps
        centre = model.search_axis(name, *likelihood.span).centre
        return np.arcsinh(np.log(shape) - centre)[None], model.with_log(name, np.log(shape), shape)

    def _axes_to_an_edge(self) -> list[int]:
        """The edge of a standardised model's loc or scale is a threshold, and no limit."""
        likelihood = self.likelihood
        placed = ("loc", "scale") if isinstance(likelihood.model, StandardisedModel) else ()
        axes = [i for i, name in enumerate(likelihood.free) if name not in placed]
        return axes if self._needs_checks else []

    @cached_property
    def _steps_back(self) -> dict[int, StepBack]:
        """Another's model may run off along a ridge that no axis follows.

        So we step a far coordinate back towards the centre, and let the others follow.
        """
        found = {}
        for axis in self._axes_to_an_edge():
            w, is_level = self.w.copy(), np.zeros(self.interior.shape, bool)
            far = np.flatnonzero(np.abs(np.sinh(w[axis])) > FAR)
            if far.size and not self.likelihood.model.is_bundled:
                w[:, far], loglik = step_back(self.likelihood.rows(far), w[:, far], axis)
                is_level[far] = np.abs(self.interior[far] - loglik) < LEVEL
            found[axis] = StepBack(w, is_level)
        return found

    def _towards_edge(self, axis: int, side: int, fraction: float) -> Array:
        w = self.w.copy()
        w[axis] = fraction * side * self.likelihood.reach[axis]
        return w

    def _drifts(self, sample: int, axis: int, side: int) -> dict[str, Array]:
        """How far each parameter's logarithm moves on the way to an edge. Over 1, it runs off."""
        back, is_level = self._steps_back[axis]
        near = np.where(is_level, back, self._towards_edge(axis, side, SHORT_OF_THE_EDGE))
        far = np.where(is_level, self.w, self._towards_edge(axis, side, 1.0))
        models = [self._model_at(w, sample) for w in (np.zeros_like(far), near, far)]
        drifts = {}
        for name in models[0].log_values:
            centre, before, after = (model.log_values[name] for model in models)
            drift = after - before
            if name in models[0].real_names:  # it runs off if it is still moving outwards
                growth = np.abs(drift) / np.abs(after - centre)
                drift = np.where(growth > OUTWARDS, np.copysign(np.inf, drift), 0)
            drifts[name] = drift * np.where(is_level, SLOWEST_POWER / STEP_BACK, 1)
        return drifts


def step_back(likelihood: Likelihood, w: Array, axis: int) -> tuple[Array, Array]:
    """The best point of each data set, and its value, a `STEP_BACK` nearer the centre on one axis.

    One search lets the other coordinates follow from where they were. Another moves all the far
    ones back together, and holds the rest, across which a ridge may be too thin to search.
    """
    logs, sets = np.sinh(w), np.arange(w.shape[1])
    is_axis = np.broadcast_to(np.arange(len(w))[:, None] == axis, w.shape)
    is_far = np.abs(logs) > FAR
    nearer = np.arcsinh(logs * (1 - STEP_BACK / np.abs(logs[axis])))
    starts = np.hstack([np.where(is_axis, nearer, w), np.where(is_far, nearer, w)])
    is_held = np.hstack([is_axis, is_axis | ~is_far])
    found, loglik = likelihood.best_with(starts, is_held, np.tile(sets, 2), LEVEL / 100)
    best = sets + sets.size * loglik.reshape(2, -1).argmax(0)
    return found[:, best], loglik[best]


def can_approach(limit: Model, smallest: Array) -> Array:
    """A limit with a fixed threshold is approached only by records strictly above it."""
    return smallest > limit.support_ends()[0]
