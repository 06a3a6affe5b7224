"""How records were collected. That sets only the exponents in the likelihood

    log L = sum of [log f(r_i) + a_i log F(r_i) + b_i log S(r_i)].

A scheme has exponents on one tail alone, "upper" (S) or "lower" (F). A new kind of record is
one more function like `values_alone` and `with_times`, and a line in `scheme_of`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arguments import Array
from ..records import CompleteSample, Data, direction

OPPOSITE = {"upper": "lower", "lower": "upper"}


@dataclass(frozen=True, eq=False)
class Scheme:
    """The `exponents` on one `tail`, for records of one `kind`.

    Let H = -log of that tail. In rising order, the steps of H at the records, each times its
    weight, are independent unit exponentials: the *spacings*.
    """

    kind: str
    tail: str
    exponents: Array
    k: int = 1

    @property
    def has_times(self) -> bool:
        return self.tail != self.kind

    @property
    def is_complete(self) -> bool:
        """Whether no value went unrecorded."""
        return self.has_times and not self.powered.size

    @property
    def log_constant(self) -> float:
        return len(self.exponents) * np.log(self.k)

    @cached_property
    def powered(self) -> Array:
        """The records whose exponent is not 0."""
        return np.flatnonzero(self.exponents)

    def log_tails(self, log_tail: Callable[[Array], Array], at: Array) -> Any:
        """The exponents' part of the log-likelihood. `at` has the records along its first axis."""
        if not self.powered.size:
            return 0.0
        return np.einsum("i,i...", self.exponents[self.powered], log_tail(at[self.powered]))

    def spacings(self, hazards: Array) -> Array:
        """The spacings, from H at the records (records, data sets)."""
        steps = hazards[self._rising].copy()
        steps[1:] -= hazards[self._rising][:-1]
        return steps * self._weights[:, None]

    def hazards(self, spacings: Array) -> Array:
        """The inverse of `spacings`."""
        return np.cumsum(spacings / self._weights[:, None], axis=0)[self._rising]

    @cached_property
    def typical_hazards(self) -> Array:
        """The mean of H at each record: its plotting position."""
        return self.hazards(np.ones((len(self.exponents), 1)))[:, 0]

    @property
    def _rising(self) -> slice:
        return slice(None, None, -1 if self.has_times else 1)

    @cached_property
    def _weights(self) -> Array:
        """A record's density holds its tail once. A step of H is felt by all records above it."""
        powers = (1 + self.exponents)[self._rising]
        return np.cumsum(powers[::-1])[::-1]


def values_alone(kind: str, count: int, k: int = 1) -> Scheme:
    """Each record is a draw from beyond the one before. For k-records, the least of k draws.

    The likelihood, for k = 1: the `family` paper, Section 3; the `weibull_shape` paper, Section 1;
    the `kwe` paper, equation (1.2), corrected; the `burr` paper, Section 3;
    the `giwd` paper, Section 3.
    """
    exponents = np.full(count, -1.0)
    exponents[-1] = k - 1
    return Scheme(kind, kind, exponents, k)


def with_times(kind: str, times: Array, length: int | None) -> Scheme:
    """Each value between two records, or after the last, fell short of the record that stood."""
    after_the_end = (times[-1] if length is None else length) + 1
    waits = np.diff(times, append=after_the_end) - 1
    return Scheme(kind, OPPOSITE[kind], waits.astype(float))


def complete(kind: str, count: int) -> Scheme:
    """Sorted, the values are a series in which each is a record, so every exponent is 0."""
    return Scheme(kind, OPPOSITE[kind], np.zeros(count))


def scheme_of(records: Data, use_times: bool) -> Scheme:
    if isinstance(records, CompleteSample):
        return complete(records.kind, len(records))
    if not use_times:
        return values_alone(records.kind, len(records), records.k)
    if records.k > 1:
        raise ValueError(
            "k-records are fitted from their values alone, so leave `use_times` out. "
            "To use the times, take ordinary records, with k=1"
        )
    if records.times is None:
        raise ValueError(
            "use_times needs the records' times: use Records(values, times=...) or "
            "Records.from_series(series), or leave `use_times` out"
        )
    return with_times(records.kind, records.times, records.length)


def are_in_order(values: Array, kind: str) -> Array:
    """Which simulated data sets (records, data sets) have no tie by rounding, and no NaN."""
    steps = direction(kind) * np.diff(values, axis=0)
    return np.asarray((steps > 0).all(0))


def are_inside(values: Array, support: tuple[Any, Any]) -> Array:
    """Which data sets lie strictly within a support, if they are in order."""
    (start, end), extremes = support, values[[0, -1]]
    return ((start < extremes) & (extremes < end)).all(0)


class Sample(NamedTuple):
    """Many data sets that were collected in one way: `values` is (records, data sets)."""

    values: Array
    scheme: Scheme

    @classmethod
    def of(cls, data: Data, use_times: bool) -> "Sample":
        """One data set, in the order of its kind of record."""
        values = data.values
        if isinstance(data, CompleteSample):
            values = np.sort(values)[:: direction(data.kind)]
        return cls(values[:, None], scheme_of(data, use_times))

    @property
    def size(self) -> int:
        """The number of records in each data set."""
        return len(self.values)

    @property
    def last(self) -> Array:
        return self.values[-1]

    def rows(self, rows: Any) -> "Sample":
        return Sample(self.values[:, rows], self.scheme)
