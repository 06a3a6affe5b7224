"""Newton's method from a good start, with as few values of the objective as it can take.

It suits thousands of problems that resemble a solved one. It gives up early, and its caller then
turns to the slower and surer `optimise.maximise`.
"""

import itertools
from collections.abc import Callable

import numpy as np

from ..arguments import Array
from .optimise import Objective, newton_step

STEPS = 14
FIRST_RADIUS = 2.0  # of the region in which a step is trusted
RETREAT = 0.3  # after a step that falls, this fraction of it is tried
DIFFERENCE = 1e-4
LAST_GAIN = 2e-4  # that the last step may promise. The value then lacks about its square
LAST_STEP, LEAST_BEND = 0.03, 0.01  # so that a ridge that levels off does not pass for a peak


def climb(objective_of: Callable[[Array], Objective], start: Array) -> tuple[Array, Array]:
    """Where each problem ends, from a `start` (variables, problems), and whether at a plain peak.

    `objective_of(rows)` is the objective of those problems alone.
    """
    ends, is_peak = start.copy(), np.zeros(start.shape[1], bool)
    rows = np.arange(start.shape[1])
    best, step = start, np.zeros(start.shape)
    height, radius = np.full(rows.size, -np.inf), np.full(rows.size, FIRST_RADIUS)
    for _ in range(STEPS):
        value, gradient, hessian = _parabola(objective_of(rows), best + step)
        has_risen = value > height
        best, height = np.where(has_risen, best + step, best), np.maximum(value, height)
        radius = np.where(has_risen, radius, radius / 2)
        ahead, bend = newton_step(gradient, hessian, radius)
        step = np.where(has_risen, ahead.T, RETREAT * step)

        is_level = has_risen & ((gradient.T * step).sum(0) / 2 < LAST_GAIN)
        is_flat = bend < LEAST_BEND
        is_short = np.abs(step).max(0) < np.minimum(LAST_STEP, radius / 2)
        is_peak[rows] = has_arrived = is_level & is_short & ~is_flat
        ends[:, rows] = np.where(has_arrived, best + step, best)
        goes_on = ~has_arrived & ~(is_level & is_flat) & np.isfinite(height)
        if not goes_on.any():
            break
        rows, height, radius = rows[goes_on], height[goes_on], radius[goes_on]
        best, step = best[:, goes_on], step[:, goes_on]
    return ends, is_peak


def predicted(peaks: Array, traits: Array, other_traits: Array) -> Array:
    """Starts for other problems, by least squares on the traits of those whose peaks are known."""
    centre, middle = traits.mean(1, keepdims=True), peaks.mean(1, keepdims=True)
    slopes = np.linalg.lstsq((traits - centre).T, (peaks - middle).T, rcond=None)[0]
    return middle + slopes.T @ (other_traits - centre)


def _parabola(f: Objective, w: Array) -> tuple[Array, Array, Array]:
    """Values, gradients and Hessians, from the fewest points that fix them.

    Where one of those points has no value, the value is -inf.
    """
    d, axes = len(w), np.eye(len(w))
    pairs = list(itertools.combinations(range(d), 2))
    moves = np.array([np.zeros(d), *axes, *-axes, *(axes[i] + axes[j] for i, j in pairs)]).T
    values = f(w[:, None] + DIFFERENCE * moves[:, :, None])
    is_whole = np.isfinite(values).all(0)
    rises = np.where(is_whole, values[1:] - values[0], 0)
    ahead, behind, across = np.split(rises, [d, 2 * d])
    hessian = np.empty((w.shape[1], d, d))
    hessian[:, range(d), range(d)] = (ahead + behind).T
    for (i, j), rise in zip(pairs, across):
        hessian[:, i, j] = hessian[:, j, i] = rise - ahead[i] - ahead[j]
    gradient = (ahead - behind).T / (2 * DIFFERENCE)
    return np.where(is_whole, values[0], -np.inf), gradient, hessian / DIFFERENCE**2
