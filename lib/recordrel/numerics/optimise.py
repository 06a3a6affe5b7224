"""Maximise many smooth functions of a few variables at once.

An objective takes points of shape (variables, trials, problems) and returns values of shape
(trials, problems), with -inf where it is not defined.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arguments import Array
from .roots import ConvergenceError

Objective = Callable[[Array], Array]
STRIDES = np.array([0.2, 1.0, 2.5])  # multiples of the Newton step to try
MAXITER = 1000
FIRST_RADIUS, LARGEST_RADIUS = 0.5, 1.0  # of the region in which a Newton step is trusted
RETREAT = 0.04  # after a step that fails, the next is at most this fraction of it
SHORTEST_STEP = 1e-10
FIRST_DIFFERENCE = 1e-4  # the step of the finite differences, until the curvature is known
DIFFERENCE = 3e-4  # then this fraction of the maximum's width, within these bounds:
DIFFERENCE_BOUNDS = (1e-8, 1e-3)
SAME_MAXIMUM = 0.6  # searches closer than this in every coordinate are taken to share a maximum
HOPELESS = 30  # a search ends if another start leads by so many times its last gain
KINK_STEPS, KINK = (1e-4, 2e-4), 0.05  # curvatures at these steps that differ so mark a kink
LEVEL = 1e-4  # a slope this small, beside the curvature, is none
FIRST_SIMPLEX, SIMPLEX_GAIN, RESTARTS = 0.05, 1e-7, 20
FLAT = 1e-12  # stands for a curvature of 0


def grid(reach: Array, points: int) -> Array:
    """An even grid of about `points` points in the box |w| <= reach: (variables, points)."""
    side = max(3, round(points ** (1 / reach.size)))
    axes = np.meshgrid(*(np.linspace(-r, r, side) for r in reach), indexing="ij")
    return np.reshape(axes, (reach.size, -1))


def derivatives(f: Objective, w: Array, value: Array, h: Any) -> tuple[Array, Array]:
    """Gradients (problems, d) and Hessians (problems, d, d) at w, by central differences."""
    d, h = len(w), np.broadcast_to(h, w.shape)
    pairs = list(itertools.combinations(range(d), 2))
    moves = np.array([*np.eye(d), *(np.eye(d)[i] + np.eye(d)[j] for i, j in pairs)]).T
    moves = np.hstack([moves, -moves])
    order = moves[0].argsort()  # an objective may save work where the first coordinate repeats
    values = f(w[:, None] + moves[:, order, None] * h[:, None])
    ahead, behind = np.split(values[order.argsort()], 2)
    second_differences = ahead + behind - 2 * value
    hessian = np.empty((w.shape[1], d, d))
    hessian[:, range(d), range(d)] = (second_differences[:d] / h**2).T
    for k, (i, j) in enumerate(pairs, d):
        mixed = second_differences[k] - second_differences[i] - second_differences[j]
        hessian[:, i, j] = hessian[:, j, i] = mixed / (2 * h[i] * h[j])
    return ((ahead[:d] - behind[:d]) / (2 * h)).T, hessian


def maximise(
    objective_of: Callable[[Array], Objective],
    w: Array,
    reach: Array,
    ftol: float,
    starts: int = 1,
    most_steps: int | None = None,
) -> tuple[Array, Array]:
    """Damped Newton ascent from w (variables, problems), inside the box |w| <= reach.

    `objective_of(rows)` is the objective of those problems alone, so that finished ones cost
    nothing. A local search ends with a step that gains less than `ftol`; the value then lacks about
    its square. If each objective has several `starts`, in blocks, a local search also ends when
    another has overtaken it nearby, or leads by far. Returns the maxima and their values.
    After `most_steps` it returns where it stands, for a caller that goes on with `polished`.
    """
    w, rows = w.copy(), np.arange(w.shape[1])
    value = objective_of(rows)(w[:, None])[0]
    radius, h = np.full(rows.size, FIRST_RADIUS), np.full(w.shape, FIRST_DIFFERENCE)
    box = reach[:, None, None]
    rows = rows[np.isfinite(value)]
    for steps in range(MAXITER):
        if not rows.size or steps == most_steps:
            return w, value
        f, here, each = objective_of(rows), w[:, rows], np.arange(rows.size)
        slopes = derivatives(f, here, value[rows], h[:, rows])
        gradient, hessian = (np.where(np.isfinite(x), x, 0) for x in slopes)
        # A coordinate that presses on the box stays there, and the others move along that wall.
        is_free = ((np.abs(here) < reach[:, None]) | (here * gradient.T < 0)).T
        if not is_free.all():
            gradient, hessian = gradient * is_free, hessian * is_free[:, None] * is_free[:, :, None]
        step, _ = newton_step(gradient, hessian, radius[rows])

        # Take the best of the strides, where it rises.
        trials = np.clip(here[:, None] + STRIDES[:, None] * step.T[:, None], -box, box)
        trial_values = f(trials)
        best = trial_values.argmax(0)
        gain = trial_values[best, each] - value[rows]
        rose = gain > 0
        w[:, rows[rose]] = trials[:, best, each][:, rose]
        value[rows[rose]] = trial_values[best, each][rose]

        length = np.abs(step).max(1)
        growth = np.where(rose, 2 * STRIDES[best], RETREAT)
        radius[rows] = np.minimum(length * growth, LARGEST_RADIUS)
        diagonal = np.abs(np.diagonal(hessian, axis1=1, axis2=2)).T
        h[:, rows] = np.clip(DIFFERENCE / np.sqrt(diagonal + FLAT), *DIFFERENCE_BOUNDS)
        promised = (gradient * step).sum(1)
        goes_on = (gain > ftol) | (promised > ftol) & (length > SHORTEST_STEP)
        if starts > 1:
            lead = value.reshape(starts, -1).max(0)[rows % (value.size // starts)] - value[rows]
            goes_on &= lead <= HOPELESS * np.maximum(gain, promised)
            goes_on &= ~_overtaken(w, value, rows, starts)
        rows = rows[goes_on]
    raise ConvergenceError("the search for the maximum likelihood")


def polished(objective_of: Callable[[Array], Objective], w: Array, reach: Array) -> Array:
    """Finish, by Nelder and Mead's simplex, each search that is not at a smooth maximum.

    Newton's method stalls at a kink, such as a Laplace density puts at each value.
    """
    w, f = w.copy(), objective_of(np.arange(w.shape[1]))
    value = f(w[:, None])[0]
    (gradient, fine), (_, coarse) = (derivatives(f, w, value, h) for h in KINK_STEPS)
    sizes = np.maximum(np.abs(fine).max((1, 2)), 1)
    is_smooth = np.abs(fine - coarse).max((1, 2)) < KINK * sizes
    is_level = np.abs(np.where(np.abs(w.T) < reach, gradient, 0)).max(1) < LEVEL * sizes
    for row in np.flatnonzero(np.isfinite(value) & ~(is_smooth & is_level)):
        w[:, row] = _simplex(objective_of(np.array([row])), w[:, row], value[row], reach)
    return w


def _simplex(f: Objective, w: Array, value: float, reach: Array) -> Array:
    """A simplex can collapse short of the maximum, so it starts again until that gains nothing."""
    from scipy.optimize import minimize

    def loss(point: Array) -> float:
        return -f(np.clip(point, -reach, reach)[:, None, None]).item()

    for _ in range(RESTARTS):
        corners = np.vstack([w, w + FIRST_SIMPLEX * np.eye(w.size)])
        options = {"initial_simplex": corners, "fatol": SIMPLEX_GAIN / 10, "xatol": np.inf}
        found = minimize(loss, w, method="Nelder-Mead", options=options)
        w, value, gain = np.clip(found.x, -reach, reach), -found.fun, -found.fun - value
        if gain < SIMPLEX_GAIN:
            return w
    raise ConvergenceError("the search for the maximum likelihood", "Give a parameter its value")


def _overtaken(w: Array, value: Array, rows: Array, starts: int) -> Array:
    """Which searches have a rival that is close by and higher: they are bound for one maximum."""
    sets = value.size // starts
    others = rows % sets + sets * np.arange(starts)[:, None]
    close = np.abs(w[:, others] - w[:, None, rows]).max(0) < SAME_MAXIMUM
    return (close & (value[others] > value[rows])).any(0)


def newton_step(gradient: Array, hessian: Array, radius: Array) -> tuple[Array, Array]:
    """Uphill along each principal direction, no further than `radius`; and the least bend."""
    curvatures, directions = np.linalg.eigh(hessian)
    slope = np.einsum("sij,si->sj", directions, gradient)
    along = slope / np.maximum(np.maximum(-curvatures, np.abs(slope) / radius[:, None]), FLAT)
    return np.einsum("sij,sj->si", directions, along), -curvatures[:, -1]
