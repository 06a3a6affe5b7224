"""The intervals of the parametric bootstrap."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from ..arguments import Array, one_of
from ..numerics import logs
from ..results import Interval, bounds
from .quantities import Subject, has_run_off
from .refits import Refits

MAX_FAILED = 1 / 4  # of the refits. Beyond it the rest are no fair draw
EXACT_RANK = 1e-9  # so that rounding does not turn a rank of 25 into 24


class Bootstrap:
    """The refits to some resamples, as `fit.bootstrap` returns them.

    Attributes
    ----------
    resamples : how many were drawn.
    failed : how many of them have no maximum-likelihood fit. One at a limit of the family has.

    Examples
    --------
    >>> rr.fit([1, 3, 7], rr.Exponential()).bootstrap(999, rng=1)
    Parametric bootstrap: 999 resamples, of which 0 could not be fitted
    """

    def __init__(self, refits: Refits, number: int = 0) -> None:
        self._refits, self._number = refits, number
        self.subject, self.resamples = refits.subject, refits.resamples
        self.failed = int((~refits.is_fitted[number]).sum())

    def __repr__(self) -> str:
        return (
            f"Parametric bootstrap: {self.resamples:,} resamples, of which {self.failed:,} could "
            "not be fitted"
        )

    def values(self, quantity: str | None = None, t: float | None = None) -> Array:
        """The estimates from the refits. A parameter that ran off is 0 or infinite.

        >>> rr.fit([1, 3, 7], rr.Exponential()).bootstrap(999, rng=1).values("rate").shape
        (999,)

        References
        ----------
        Efron and Tibshirani (1993).
        """
        _, values = self._asked(Subject.mle, *self.subject.checked(quantity, t))
        return values[self._refits.is_fitted[self._number]]

    def interval(
        self,
        quantity: str | None = None,
        t: float | None = None,
        level: float = 0.95,
        method: str = "percentile",
        side: str = "two-sided",
    ) -> Interval:
        """An approximate interval. From a few records it often covers far less than `level`.

        Parameters
        ----------
        quantity : a parameter's name, "reliability", "hazard", or for a pair "stress-strength".
        t : the time, for R(t) and the hazard.
        method : "percentile" cuts the tails off the estimates. "t" cuts them off the errors in
            units of the standard error, and stops at the quantity's own bounds.

        Examples
        --------
        >>> bootstrap = rr.fit([1, 3, 7], rr.Exponential()).bootstrap(9999, rng=1)
        >>> print(np.round([*bootstrap.interval("rate", method="t")], 1))
        [0.1 1. ]

        References
        ----------
        Efron and Tibshirani (1993).
        """
        subject, (quantity, t) = self.subject, self.subject.checked(quantity, t)
        with logs.quiet():
            estimate, values = self._asked(Subject.mle, quantity, t)
            self._check_estimate(quantity, estimate)
            self._check(self.failed, "could not be fitted")
            if one_of("method", method, ("percentile", "t")) == "t":
                error, errors = self._asked(Subject.standard_error, quantity, t)
                if not error > 0:
                    raise ValueError(
                        f"{quantity!r} has no standard error here; use method='percentile'"
                    )
                pivots = (values - estimate) / errors
                values = np.clip(estimate - pivots * error, *subject.possible(quantity))
        values = np.sort(values[~np.isnan(values)])
        failed = self.resamples - values.size
        self._check(
            failed, f"have no {'standard error' if method == 't' else 'value'} for {quantity!r}"
        )
        ends = bounds(lambda s: _ranked(values, s), level, side, subject.possible(quantity))
        words = f"{method} bootstrap; {failed:,} of {self.resamples:,} refits failed"
        return Interval(*ends, level, f"approximate ({words})", side)

    def _asked(self, ask: Any, quantity: str, t: float) -> tuple[float, Array]:
        of_fits, of_refits = self._refits.asked(ask, quantity, t)
        return of_fits[self._number], of_refits[self._number]

    def _check(self, failed: int, cause: str) -> None:
        if failed > MAX_FAILED * self.resamples:
            raise ValueError(
                f"{failed:,} of {self.resamples:,} resamples {cause}, so the rest are no fair "
                "draw. Give a parameter its value, or use the fit's own interval"
            )

    def _check_estimate(self, quantity: str, estimate: float) -> None:
        problem = self.subject.first
        if quantity in problem.unidentified:
            raise ValueError(f"{', '.join(problem.unidentified)} are not identified apart")
        is_parameter = quantity in problem.model.parameters + problem.model.rate_names
        if is_parameter and has_run_off(problem.model, quantity, estimate):
            raise ValueError(
                f"{quantity!r} has run off to {estimate:g}; use fit.interval({quantity!r})"
            )


def _ranked(ordered: Array, scores: Array) -> Array:
    """The value of rank (B + 1) p from the nearer end, rounded outwards."""
    tails = ndtr(-np.abs(scores))
    ranks = np.floor((ordered.size + 1) * tails + EXACT_RANK).astype(int)
    if ranks.min() < 1:
        fewest = np.ceil((1 - EXACT_RANK) / tails.min()) - 1
        raise ValueError(f"this level needs {fewest:,.0f} resamples or more")
    return ordered[np.where(scores < 0, ranks - 1, -ranks)]
