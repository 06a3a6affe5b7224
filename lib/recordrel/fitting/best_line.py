"""The best line for a location-scale model. It has one maximum, so one local search finds it.

A sample's line is u = intercept + slope * distance, where the distance is measured on the model's
paper from an origin among the records. So nothing depends on units, or on where 0 lies.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arguments import Array
from ..models import Model
from ..models.lines import LOGARITHMIC, Intercept, LocationScale, Slope, StandardDistribution
from ..numerics import optimise
from ..numerics.roots import ConvergenceError
from .schemes import Sample, Scheme
from .supremum import Quantities, Supremum, delta_variances, principal_directions

REACH = 700.0  # of a local search, in intercepts and in the logarithm of the slope
FTOL = 1e-7  # the gain that ends it
WORTH_POOLING = 500  # values


def log_tail(standard: StandardDistribution, tail: str) -> Any:
    return standard.log_sf if tail == "upper" else standard.log_cdf


@dataclass(frozen=True, eq=False)
class Points:
    """A sample on probability paper: its `distances` (records, data sets) from `origin`."""

    standard: StandardDistribution
    scheme: Scheme
    origin: Array
    distances: Array

    @classmethod
    def of(cls, line: LocationScale, sample: Sample) -> "Points":
        if line.anchor is not None:
            origin = np.full(sample.last.shape, line.anchor[0])
        elif line.standard.starts_at_zero:
            origin = sample.values.min(0)  # then a line is possible if its intercept is positive
        else:
            origin = sample.last
        return cls(line.standard, sample.scheme, origin, line.paper.distance(sample.values, origin))

    @cached_property
    def typical_u(self) -> Array:
        """The plotting position of each record."""
        upper = self.scheme.tail == "upper"
        at_log_tail = self.standard.at_log_sf if upper else self.standard.at_log_cdf
        return at_log_tail(-self.scheme.typical_hazards)

    def log_likelihood(self, u: Array) -> Array:
        """The log-likelihood of standard values u, with the records along the first axis."""
        tails = self.scheme.log_tails(log_tail(self.standard, self.scheme.tail), u)
        return self.standard.log_pdf(u).sum(0) + tails

    def on_lines(self, intercepts: Any, slopes: Any, rows: Any) -> Array:
        """`log_likelihood` on lines (trials, data sets). One long complete sample is pooled."""
        count, sets = self.distances.shape
        if not self.scheme.is_complete or sets > 1 or count < WORTH_POOLING:
            return self.log_likelihood(intercepts + slopes * self.distances[:, None, rows])
        distinct, places = np.unique(np.atleast_2d(slopes), return_inverse=True)
        centres, constants = self.standard.pool(self.distances[:, 0], distinct)
        mean = self.standard.log_pdf(intercepts + centres[places]) + constants[places]
        return count * mean


def rough_slope(line: LocationScale, group: Sequence[Points]) -> Any:
    """The slope of the records against their plotting positions."""
    if line.slope is not None:
        return line.slope
    if line.anchor is None:
        rise = sum(np.ptp(points.typical_u) for points in group)
        return rise / sum(np.ptp(points.distances, axis=0) for points in group)
    # A line through the anchor must leave no record far out in a tail.
    rise = max(np.abs(points.typical_u - line.anchor[1]).max() for points in group) + 1
    return rise / np.max([np.abs(points.distances).max(0) for points in group], axis=0)


class LocationScaleMaximum(Supremum):
    """The coordinates w are each free intercept, then log(a free slope / its first guess)."""

    def __init__(self, model: Model, line: LocationScale, samples: Sequence[Sample]) -> None:
        self.model, self.line, self.estimated = model, line, list(line.readings)
        self.group = [Points.of(line, sample) for sample in samples]
        sets = samples[0].last.size
        self.count = sum(sample.size for sample in samples)
        self.rough_slope = np.broadcast_to(rough_slope(line, self.group), sets)
        start = [self._rough_intercept(points) for points in self.group if line.anchor is None]
        if line.slope is None:
            start.append(np.zeros(sets))
        reach = np.full(len(start), REACH)
        self.w, maximum = optimise.maximise(self._objective, np.array(start), reach, FTOL)
        if (np.abs(self.w) >= REACH).any():
            raise ConvergenceError(
                f"the fit of {model}", "Check its known parameters and the units"
            )
        log_stretch = sum(line.paper.log_stretch(sample.values).sum(0) for sample in samples)
        constant = sum(sample.scheme.log_constant for sample in samples)
        self.loglik = maximum + self.count * np.log(self.rough_slope) + log_stretch + constant
        self.winner = np.full(sets, -1)
        self._best = [self._model_at(self.w, sample) for sample in range(len(samples))]

    def distribution(self, sample: int) -> Model:
        return self._best[sample]

    def errors(self, quantities: Quantities) -> dict[str, Array]:
        def values_at(w: Array) -> dict[str, Array]:
            return quantities([self._model_at(w, i) for i in range(len(self.group))])

        directions = principal_directions(self._objective(slice(None)), self.w)
        variances = delta_variances(directions, values_at)
        return {name: np.sqrt(variance) for name, variance in variances.items()}

    def unbounded(self) -> Array:
        return np.isinf(self.rough_slope)  # every record lies on the anchor

    def _model_at(self, w: Array, sample: int) -> Model:
        intercept, slope = self._line(w, sample, slice(None))
        paper, model = self.line.paper, self.model
        origin = paper.y(self.group[sample].origin)
        for name in self.model.unknown_names():
            reading = self.line.readings[name]
            if isinstance(reading, Slope):
                model = model.with_log(name, reading.power * np.log(slope))
            elif isinstance(reading, Intercept):
                model = model.with_log(
                    name, reading.sign * (intercept + slope * (reading.y - origin))
                )
            else:
                y = origin + (reading.u - intercept) / slope
                is_held_as_y = not reading.as_x or paper is LOGARITHMIC
                model = model.with_log(name, y if is_held_as_y else np.log(paper.x(y)))
        return model

    def _rough_intercept(self, points: Points) -> Array:
        """A line that leaves no record far out in the tail where the likelihood falls fastest."""
        intercepts = points.typical_u[:, None] - self.rough_slope * points.distances
        tried = np.array([intercepts.min(0), intercepts.mean(0), intercepts.max(0)])
        fits = points.on_lines(tried, self.rough_slope, slice(None))
        best = np.where(np.isnan(fits), -np.inf, fits).argmax(0)
        return tried[best, np.arange(best.size)]

    def _line(self, w: Array, sample: int, rows: Any) -> tuple[Any, Any]:
        intercept = w[sample] if self.line.anchor is None else self.line.anchor[1]
        factor = np.exp(w[-1]) if self.line.slope is None else 1.0
        return intercept, self.rough_slope[rows] * factor

    def _objective(self, rows: Any) -> optimise.Objective:
        def loglik(w: Array) -> Array:
            total = self.count * w[-1] if self.line.slope is None else 0.0
            for sample, points in enumerate(self.group):
                intercept, slope = self._line(w, sample, rows)
                total = total + points.on_lines(intercept, slope, rows)
            return np.where(np.isnan(total), -np.inf, total)

        return loglik
