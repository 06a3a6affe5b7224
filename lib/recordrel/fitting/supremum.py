"""What a maximisation reports, whichever way it was done."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arguments import Array
from ..models import Model
from ..models.contract import Limit
from ..numerics import optimise

HESSIAN_STEP, ROUGH_STEP = 1e-3, 5e-3  # the second is for a user's formula, which has more noise
WIDEST = 0.1  # a maximum that is narrower gets steps that are shorter in proportion
SLOPE_STEP = 1e-5
MIN_INFORMATION = 1e-7  # below this, the differences cannot tell it from none

Quantities = Callable[[list[Model]], dict[str, Array]]  # by name, from a model for each sample


class Supremum(ABC):
    """The supremum `loglik` of the likelihood of each data set, and where it lies.

    `limits` are the models at the family's edge, each with its own supremum. `winner` is the
    index of the one that attains the supremum, or -1.
    """

    loglik: Array
    limits: Sequence[tuple[Limit, "Supremum"]] = ()
    winner: Array
    estimated: Sequence[str]  # the parameters that have a standard error

    @abstractmethod
    def distribution(self, sample: int) -> Model:
        """The best model of one sample within the family, with arrays for parameters."""

    @abstractmethod
    def errors(self, quantities: Quantities) -> dict[str, Array]:
        """Standard errors by the delta method, from the observed information, or NaN."""

    def params(self, sample: int) -> dict[str, Array]:
        """The parameters at the supremum."""
        values = self.distribution(sample).given_values()
        return {name: np.broadcast_to(v, self.loglik.shape) for name, v in values.items()}

    def standard_errors(self, sample: int) -> dict[str, Array]:
        """The parameters' standard errors, from the observed information."""
        params, real = self.params(sample), self.distribution(sample).real_names
        errors = self.errors(lambda models: models[sample].log_values)
        return {
            name: errors[name] if name in real else params[name] * errors[name]
            for name in self.estimated
        }

    def at_edge(self) -> Array:
        """Where the supremum is not attained within the family."""
        return self.winner >= 0

    def unbounded(self) -> Array:
        return self.loglik == np.inf

    def stopped_short(self) -> Array:
        """Where a failure of arithmetic stopped the search, so that `loglik` is no supremum."""
        return np.zeros(self.loglik.shape, bool)

    def attained(self, number: int) -> tuple["Supremum", Model | None]:
        """Of one data set: this supremum, or that of the limit which wins, with its model."""
        supremum, model = self, None
        while (winner := supremum.winner[number]) >= 0:
            limit, supremum = supremum.limits[winner]
            model = limit.model
        return supremum, model

    def choose(self, interior: Any, at_limit: Callable[[Limit, "Supremum"], Any]) -> Array:
        """`interior` where no limit wins, and at_limit(limit, its supremum) where one does."""
        for i, pair in enumerate(self.limits):
            interior = np.where(self.winner == i, at_limit(*pair), interior)
        return interior

    def log_z(self, sample: int, x: Any) -> Array:
        """log z at x, under the fit that attains the supremum."""
        model = self.distribution(sample)
        own = model.log_rate + model.log_G_anywhere(x)
        return self.choose(own, lambda _, there: there.log_z(sample, x))


class Direction(NamedTuple):
    """A principal one: the points a `SLOPE_STEP` each way along it, and the information."""

    ahead: Array
    behind: Array
    information: Array


def delta_variances(
    directions: list[Direction], values_at: Callable[[Array], dict[str, Array]]
) -> dict[str, Array]:
    """Variances of some values, carried over from the observed information."""
    variances: dict[str, Any] = {}
    for ahead, behind, information in directions:
        add_variances(variances, values_at(ahead), values_at(behind), information)
    return variances


def principal_directions(
    loglik: optimise.Objective, w: Array, step: float = HESSIAN_STEP
) -> list[Direction]:
    """Of the observed information on w, at its maximum."""
    maximum = loglik(w[:, None])[0]

    # A first look finds the principal directions, and a step that suits the curvature of each.
    curvatures, directions = _principal(optimise.derivatives(loglik, w, maximum, HESSIAN_STEP)[1])
    shrinking = np.maximum(np.sqrt(np.abs(curvatures)) * WIDEST, 1)
    basis = directions / shrinking[:, None, :]

    def moved(v: Array) -> Array:
        return w[:, None] + np.einsum("sij,jts->its", basis, v)

    fine, coarse = (
        optimise.derivatives(lambda v: loglik(moved(v)), np.zeros_like(w), maximum, h)[1]
        for h in (step, 2 * step)
    )
    curvatures, directions = _principal((4 * fine - coarse) / 3)  # Richardson's rule
    found = []
    for k in range(len(w)):
        move = SLOPE_STEP * directions[:, :, k].T[:, None]
        information = np.where(curvatures[:, k] > MIN_INFORMATION, curvatures[:, k], np.nan)
        found.append(Direction(moved(move)[:, 0], moved(-move)[:, 0], information))
    return found


def _principal(hessian: Array) -> tuple[Array, Array]:
    """The information along each principal direction. A Hessian with a gap has none."""
    is_whole = np.isfinite(hessian).all((1, 2), keepdims=True)
    return np.linalg.eigh(-np.where(is_whole, hessian, 0))


def add_variances(
    variances: dict[str, Any], ahead: dict[str, Array], behind: dict[str, Array], information: Any
) -> None:
    """Add the part of one independent direction, from the values a `SLOPE_STEP` each way."""
    for name in ahead:
        slope = (ahead[name] - behind[name]) / (2 * SLOPE_STEP)
        variances[name] = variances.get(name, 0) + slope**2 / information
