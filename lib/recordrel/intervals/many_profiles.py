"""The limits of `Profile` for many data sets at once, where the region is a plain one.

For a user's formula with no rate, a limit is the extreme of its quantity on the contour of the
likelihood. We start from the best of some points inside, and solve Lagrange's conditions by
Newton's method (Venzon and Moolgavkar, 1988). A data set where that does not plainly succeed goes
to `Profile` itself.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..arguments import Array
from ..fitting.likelihood import AS_TYPED, BRANCHING
from ..fitting.problem import Problem
from ..models import Model
from ..numerics import optimise
from ..numerics.silence import silence
from .profile import MIN_MEASURED, Profile
from .region import deviance_cut

GRID_POINTS, RING_POINTS = 400, 16
RINGS = np.array([0.4, 0.8, 1.5, 2.2, 3.2])  # in standard errors from the fit
STEPS, LONGEST_STEP, SETTLED = 30, 0.25, 1e-6
LEVEL, NEAR_A_BOUND = 1e-6, 1e-3
DIFFERENCE = 1e-4
LEAST_CURVATURE = 1e-2

Measure = Callable[[Model], Array]


class ManyProfiles:
    """`reason` says why some data set had no limits."""

    @staticmethod
    def applies(problem: Problem) -> bool:
        model, likelihood = problem.model, problem.likelihood
        is_plain = model.typed_lines and not (likelihood.free_rate or problem.has_threshold)
        is_small = 0 < len(likelihood.free) < BRANCHING and likelihood.count >= MIN_MEASURED
        return bool(is_plain and is_small and problem.line is None)

    def __init__(self, problem: Problem) -> None:
        self.problem, self.likelihood = problem, problem.likelihood
        self.reason = ""
        self._singly: dict[int, Profile] = {}

    def gives(self, parameter: str) -> bool:
        return True

    def reliability(self, t: float, scores: Array) -> Array:
        model = self.problem.model
        sign = -1 if model.kind == "upper" else 1
        found = self._limits(lambda x: sign * (x.log_rate + x.log_G_anywhere(t)), scores)
        limits = model.survival_from(sign * found)
        return self._completed(limits, lambda one: one.reliability(0, np.array([t]), scores)[0])

    def parameter(self, name: str, scores: Array) -> Array:
        found = self._limits(lambda x: x.log_values[name], scores)
        for bound in self.problem.model.ranges.get(name, ()):  # `Profile` goes all the way there
            found[np.abs(found - bound) < NEAR_A_BOUND] = np.nan
        limits = found if name in self.problem.model.real_names else np.exp(found)
        return self._completed(limits, lambda one: one.parameter(0, name, scores))

    def _completed(self, limits: Array, ask: Callable[[Profile], Array]) -> Array:
        for row in np.flatnonzero(np.isnan(limits).any(1)).tolist():
            try:
                if row not in self._singly:
                    samples = self.likelihood.rows([row]).samples
                    self._singly[row] = Profile(Problem(self.problem.asked, samples))
                with silence():
                    limits[row] = ask(self._singly[row])
            except ValueError as error:
                limits[row], self.reason = np.nan, self.reason or str(error)
        return limits

    @cached_property
    def _candidates(self) -> tuple[Array, Array]:
        """Points about each fit and on a wide grid, and their log-likelihoods."""
        supremum: Any = self.problem.supremum
        w, dimension = supremum.w, len(supremum.w)
        hessian = optimise.derivatives(self.likelihood, w, supremum.loglik, DIFFERENCE)[1]
        curvatures, axes = np.linalg.eigh(-np.nan_to_num(hessian, posinf=0, neginf=0))
        roots = axes / np.sqrt(np.maximum(curvatures, LEAST_CURVATURE))[:, None]
        angles = np.linspace(0, 2 * np.pi, RING_POINTS, endpoint=False)
        circle = np.array([np.cos(angles), np.sin(angles)])[:dimension]
        rings = w[:, None] + np.einsum("sij,jt->its", roots, np.hstack([r * circle for r in RINGS]))
        grid = optimise.grid(np.minimum(self.likelihood.reach, AS_TYPED.reach), GRID_POINTS)
        points = np.hstack([self._in_box(rings), grid[:, :, None].repeat(w.shape[1], axis=2)])
        return points, self.likelihood(points)

    def _limits(self, measure: Measure, scores: Array) -> Array:
        """(data sets, scores), with NaN where the search cannot vouch for a limit."""
        supremum, (points, logliks) = self.problem.supremum, self._candidates
        blocks, found = self.likelihood.blocks(points), []
        values = np.vstack([measure(self.likelihood.baseline(block)) for block in blocks])
        is_plain = ~supremum.at_edge() & (logliks.max(0) <= supremum.loglik + SETTLED)
        for score in scores:
            side, cut = np.sign(score), deviance_cut(self.likelihood, score)
            contour = supremum.loglik - cut / 2
            inside = np.where((logliks >= contour) & ~np.isnan(values), side * values, -np.inf)
            start = points[:, inside.argmax(0), np.arange(contour.size)]
            end = self._on_the_contour(measure, side, start, contour)
            found.append(np.where(is_plain & (end >= inside.max(0)), side * end, np.nan))
        return np.column_stack(found)

    def _on_the_contour(self, measure: Measure, side: int, start: Array, contour: Array) -> Array:
        """The local extreme there of the measure, times its side."""
        w, rows, found = start.copy(), np.arange(contour.size), np.full(contour.size, np.nan)
        for _ in range(STEPS):
            likelihood, here = self.likelihood.rows(rows), w[:, rows]

            def gain(points: Array, likelihood: Any = likelihood) -> Array:
                return side * measure(likelihood.baseline(points))

            loglik, value = likelihood(here[:, None])[0], gain(here[:, None])[0]
            height = loglik - contour[rows]
            slope, curvature = optimise.derivatives(likelihood, here, loglik, DIFFERENCE)
            rise, bend = optimise.derivatives(gain, here, value, DIFFERENCE)
            step, is_peak = _lagrange_step(slope, curvature, rise, bend, height)
            length = np.abs(step).max(0)
            # Along a ridge to an edge of the family, the point never settles but the measure does.
            is_level = np.maximum(np.abs((rise.T * step).sum(0)), np.abs(height)) < LEVEL
            is_done = ((length < SETTLED) | is_level) & is_peak
            found[rows[is_done]] = value[is_done]
            w[:, rows] = self._in_box(here + step * np.minimum(1, LONGEST_STEP / length))
            if not (rows := rows[(length >= SETTLED) & ~is_done]).size:
                break
        return found

    def _in_box(self, points: Array) -> Array:
        return points.T.clip(-self.likelihood.reach, self.likelihood.reach).T


def _lagrange_step(
    slope: Array, curvature: Array, gain: Array, bend: Array, height: Array
) -> tuple[Array, Array]:
    """A step across to the contour and along it, and whether the measure peaks there.

    The first four are the gradients and Hessians of the log-likelihood and of the measure.
    """
    squared = (slope**2).sum(1)
    across = -slope * (height / squared)[:, None]
    multiplier = -(gain * slope).sum(1) / squared
    if slope.shape[1] == 1:
        return across.T, multiplier > 0
    tangent = slope[:, ::-1] * [1, -1] / np.sqrt(squared)[:, None]
    pull = np.einsum("si,sij->sj", tangent, bend + multiplier[:, None, None] * curvature)
    rise, turn = (gain * tangent + pull * across).sum(1), (pull * tangent).sum(1)
    return (across + tangent * (rise / np.abs(turn))[:, None]).T, (multiplier > 0) & (turn < 0)
