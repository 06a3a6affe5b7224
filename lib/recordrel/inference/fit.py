"""What one fit says about the parameters, R(t), the quantiles and the next record."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, softmax

from .. import formulas
from ..arguments import Array, Seed, numbers, one_of, plain, positive, probabilities, whole
from ..fitting import rate as rates
from ..fitting.problem import Problem
from ..intervals.method import Method
from ..models import Model
from ..numerics import distributions, logs
from ..records import LATEST_TIME, CompleteSample, Data
from ..results import (
    POSITIVE,
    REAL_LINE,
    UNIT_INTERVAL,
    Interval,
    TestResult,
    bounds,
    pvalue,
)
from . import example, wald
from .bootstrap import Bootstrap
from .posterior import DRAWS, MAX_STEPS_AHEAD, Posterior
from .quantities import RELIABILITY, Subject, has_run_off
from .refits import Refits

if TYPE_CHECKING:
    import pandas as pd

SCORES = np.linspace(-5, 5, 41)  # at which a forecast averages over the parameters


@dataclass(frozen=True, repr=False)
class RateTest(TestResult):
    """The exact test of a rate. Its statistic is the total: for the papers' records, G(R_n).

    >>> rr.fit([1, 3, 7], rr.Exponential()).rate_test(1).rate
    1.0
    """

    rate: float
    n: int

    def critical_values(self, significance: float = 0.05) -> tuple[float, float]:
        """The test rejects when the statistic lies outside these.

        >>> test = rr.fit([1, 3, 7], rr.Exponential()).rate_test(1)
        >>> np.round(test.critical_values(), 3).tolist()
        [0.619, 7.225]

        References
        ----------
        Chaturvedi and Malhotra (2016); Lehmann (1959).
        The `family` paper, Section 4; the `burr` paper, Section 5; the `giwd` paper, Section 5.
        """
        return formulas.critical_values(self.rate, self.n, significance, self.alternative)

    def power(self, rate: ArrayLike, significance: float = 0.05) -> Any:
        """The probability of rejecting when the true rate is `rate`.

        >>> round(rr.fit([1, 3, 7], rr.Exponential()).rate_test(1).power(0.25), 3)
        0.73

        References
        ----------
        Chaturvedi and Malhotra (2016).
        The test: the `family` paper, Section 4; the `burr` paper, Section 5;
        the `giwd` paper, Section 5.
        """
        ratio = numbers("rate", rate) / self.rate
        return formulas.power(ratio, self.n, significance, self.alternative)


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """A maximum-likelihood fit, as `fit` and `fit_shared` return it.

    Attributes
    ----------
    records : the data.
    model : the fitted distribution.
    params : all parameters by name, with 0 or infinity for those that ran off to a limit.
    loglik : the supremum of the log-likelihood. After `fit_shared`, of all samples together.
    limit : None, or the model at the family's edge that attains the supremum.
    unidentified : parameters that no data can tell apart. The first is held at 1.

    `method` and `sample` are for the library: the interval method, and this sample's place in it.

    Examples
    --------
    >>> fit = rr.fit([0.96, 4.15, 8.01, 31.75, 33.91, 36.71, 72.89], rr.Weibull())
    >>> fit.model
    Weibull(shape=0.599, rate=0.5362, scale=2.83)
    """

    records: Data
    model: Model
    params: dict[str, float]
    loglik: float
    limit: Model | None
    unidentified: tuple[str, ...]
    method: Method
    sample: int

    def __repr__(self) -> str:
        lines = [
            f"Maximum-likelihood fit of {self._problem.asked} to {self._data_in_words()}: "
            f"{self.model}, log-likelihood {self.loglik:.4f}"
        ]
        if self.limit is not None:
            ran = [f"{name} -> {self.params[name]:g}" for name in ran_off(self)]
            ranges = self.model.ranges.items()
            ran += [
                f"{name} = {self.params[name]:g}" for name, x in ranges if self.params[name] in x
            ]
            lines.append(f"The supremum lies at a limit of the family: {', '.join(ran)}.")
        if names := self.unidentified:
            lines.append(f"{', '.join(names)} are not identified apart: {names[0]} is held at 1.")
        return "\n".join(lines)

    @property
    def estimated(self) -> tuple[str, ...]:
        """The names in `params` that were not given.

        >>> rr.fit([1, 3, 7], rr.Weibull(shape=2)).estimated
        ('rate', 'scale')
        """
        return tuple(name for name in self.params if name not in self._problem.asked.log_values)

    @property
    def aic(self) -> float:
        """Akaike's criterion. Of fits to the same data in the same form, the smaller is better.

        >>> round(rr.fit([1, 3, 7], rr.Weibull()).aic, 2)
        15.07

        References
        ----------
        Meeker and Escobar (1998).
        """
        return 2 * self._problem.dimension - 2 * self.loglik

    # Point estimates.

    def reliability(self, t: ArrayLike, method: str = "mle") -> Any:
        """The estimate of R(t) = P(X > t), for a number or an array.

        `method` is "mle", or "umvue" for the unbiased estimate, which needs a known baseline.

        >>> fit = rr.fit([1, 3, 7], rr.Exponential())
        >>> print(f"{fit.reliability(2):.3f} {fit.reliability(2, 'umvue'):.3f}")
        0.424 0.510

        References
        ----------
        Chaturvedi and Malhotra (2016).
        The `family` paper, Theorem 2 and Theorem 6; the `burr` paper, Theorem 2 and Theorem 4;
        the `giwd` paper, Theorem 2, corrected, and Theorem 4.
        """
        t = numbers("t", t)
        if not self._wants_umvue(method):
            return self.model.sf(t)
        with logs.quiet():
            log_z = np.log(-formulas.log_reliability_umvue(self._baseline_ratio(t), self._n))
        return plain(self.model.survival_from(log_z))

    def quantile(self, q: ArrayLike) -> Any:
        """The estimate of the x below which a fraction q of all values fall.

        The B10 life is q = 0.1. The level that is exceeded once in T values is q = 1 - 1/T.

        >>> round(rr.fit([1, 3, 7], rr.Weibull()).quantile(0.1), 3)
        0.31

        References
        ----------
        Meeker and Escobar (1998).
        """
        return self.model.ppf(q)

    def density(self, x: ArrayLike, method: str = "mle") -> Any:
        """The estimate of the density at x, by "mle" or "umvue".

        >>> round(rr.fit([1, 3, 7], rr.Exponential()).density(2, "umvue"), 4)
        0.2041

        References
        ----------
        Chaturvedi and Malhotra (2016).
        The `family` paper, Corollary 1 and Corollary 2;
        the `burr` paper, Corollary 1 and Corollary 2;
        the `giwd` paper, Corollary 1 and Corollary 2.
        """
        x, n = numbers("x", x), self._n
        if not self._wants_umvue(method):
            return self.model.pdf(x)
        if n == 0:
            raise ValueError("the density has no UMVUE from one record; use method='mle'")
        with logs.quiet():
            log_rest = formulas.log_reliability_umvue(self._baseline_ratio(x), n - 1)
            density = n / (n + 1) * np.exp(self.model.log_z_slope(x) + log_rest)
        return plain(np.where(log_rest == -np.inf, 0, density))

    def rate_power(self, q: float = 1, method: str = "mle") -> float:
        """The estimate of rate^q, by "mle" or "umvue". q = -1 gives the family's lambda.

        >>> round(rr.fit([1, 3, 7], rr.Exponential()).rate_power(1, "umvue"), 4)
        0.2857

        References
        ----------
        Chaturvedi and Malhotra (2016).
        The `family` paper, Theorem 1; the `burr` paper, Theorem 1; the `giwd` paper, Theorem 1.
        """
        self._check_estimated("rate")
        q, n = float(numbers("q", q)), self._n
        with logs.quiet():
            mle = float(np.power(self.params["rate"], q))
        if not self._wants_umvue(method):
            return mle
        return mle * formulas.rate_power_umvue(n + 1, n, q)

    def standard_error(self, name: str) -> float:
        """A parameter's standard error, from the observed information.

        From a few records it is a poor guide to the uncertainty: prefer `interval`.

        >>> round(rr.fit([1, 3, 7], rr.Weibull()).standard_error("shape"), 3)
        0.62

        References
        ----------
        Chaturvedi and Malhotra (2017); Meeker and Escobar (1998).
        The `burr` paper, Section 4; the `giwd` paper, Section 4.
        """
        self._check_estimated(name)
        with logs.quiet():
            errors = self._problem.supremum.standard_errors(self.sample)
        return float(wald.checked(self._problem, errors.get(name, [np.nan])[0]))

    # Intervals and tests.

    def interval(
        self, name: str, level: float = 0.95, method: str = "best", side: str = "two-sided"
    ) -> Interval:
        """A confidence interval for a parameter.

        Parameters
        ----------
        name : one of `estimated`.
        level : the coverage.
        method : "best" is exact where that is possible. "wald" and "log-wald" are the papers'
            intervals, and raise a `CoverageWarning`.
        side : "two-sided", or "lower" or "upper" for a one-sided bound.

        Examples
        --------
        >>> rr.fit([1, 3, 7], rr.Weibull()).interval("shape")
        95% interval (0.08671, 1.995): exact (chi-square pivot)

        References
        ----------
        Chaturvedi and Malhotra (2017); Wu and Tseng (2006); Fisher (1934).
        The Wald intervals, and the rate's pivot: the `burr` paper, Section 4;
        the `giwd` paper, Section 4.
        """
        self._check_estimated(name)
        is_real = name in self.model.real_names
        if one_of("method", method, wald.METHODS) == "best":
            return self._interval(
                lambda scores: self.method.parameter(self.sample, name, scores),
                name,
                level,
                side,
                REAL_LINE if is_real else POSITIVE,
            )
        if is_real and method == "log-wald":
            raise ValueError(f"{name} may be negative, so it has no log-wald interval; use 'best'")
        estimate, error = self.params[name], self.standard_error(name)
        ends = formulas.wald_interval(estimate, error, level, method == "log-wald", side)
        return wald.interval(ends, level, method, side)

    def reliability_interval(
        self, t: ArrayLike, level: float = 0.95, side: str = "two-sided", method: str = "best"
    ) -> Interval:
        """A confidence interval for R(t). For an array it holds at each t, not at all at once.

        `side="lower"` gives the bound that R(t) exceeds, and "upper" the one that it stays under.
        `method` is as for `interval`. The two Wald intervals use the delta method, and are cut off
        at 0 and 1.

        >>> rr.fit([1, 3, 7], rr.Exponential()).reliability_interval(0.5, side="lower")
        95% lower bound 0.6378: exact (chi-square pivot)

        References
        ----------
        Chaturvedi and Malhotra (2017); Fisher (1934); Weerahandi (1993).
        The rate's pivot: the `burr` paper, Section 4; the `giwd` paper, Section 4.
        """
        t = numbers("t", t)
        if one_of("method", method, wald.METHODS) != "best":
            error = wald.reliability_error(self._problem, self.sample, t[..., None])[..., 0]
            error = wald.checked(self._problem, error)
            ends = wald.probability_ends(self.reliability(t), error, level, method, side)
            return wald.interval(ends, level, method, side)
        limits = self._at_each(self.method.reliability, t)
        return self._interval(limits, "reliability", level, side, UNIT_INTERVAL)

    def quantile_interval(
        self, q: ArrayLike, level: float = 0.95, side: str = "two-sided"
    ) -> Interval:
        """A confidence interval for `quantile(q)`. For an array it holds at each q on its own.

        `side="lower"` gives the bound that the quantile exceeds, as for a warranted B10 life.

        >>> rr.fit([1, 3, 7], rr.Exponential()).quantile_interval(0.1)
        95% interval (0.1021, 1.192): exact (chi-square pivot)

        References
        ----------
        Fisher (1934); Weerahandi (1993).
        """
        q = probabilities("q", q)
        if ((q == 0) | (q == 1)).any():
            raise ValueError("q must lie strictly between 0 and 1, such as 0.1 for the B10 life")
        limits = self._at_each(self.method.quantile, q)
        return self._interval(limits, "quantile", level, side, self._problem.asked.support_ends())

    def next_record_interval(
        self, level: float = 0.95, steps: int = 1, side: str = "two-sided"
    ) -> Interval:
        """A prediction interval for the value of the next record, or of the one `steps` ahead.

        >>> rr.fit([1, 3, 7], rr.Exponential()).next_record_interval(side="upper")
        95% upper bound 19: exact (F pivot)

        References
        ----------
        Arnold, Balakrishnan and Nagaraja (1998); Fisher (1934).
        """
        steps, last = whole("steps", steps, 1, MAX_STEPS_AHEAD), self.records.last
        start, end = self._problem.asked.support_ends()
        possible = (last, end) if self.records.kind == "upper" else (start, last)

        def limits(scores: Array) -> Array:
            return np.clip(self.method.next_record(self.sample, steps, scores), *possible)

        return self._interval(limits, "next_record", level, side, possible)

    def new_record_probability(self, within: int = 10) -> float:
        """The probability that the record falls within so many more trials.

        It is averaged over the confidence distribution of R(t) at the record, to about 1e-6.

        >>> round(rr.fit([1, 3, 7], rr.Exponential()).new_record_probability(within=1), 4)
        0.125

        References
        ----------
        Arnold, Balakrishnan and Nagaraja (1998); Fisher (1934).
        """
        return chance_beyond(self, self.records.last, whole("within", within, 1, LATEST_TIME))

    def rate_test(self, rate: float, alternative: str = "two-sided") -> RateTest:
        """The exact test that the rate is `rate`; "greater" says that the true one is greater.

        It needs a known baseline. The result has `critical_values` and `power`.

        >>> rr.fit([1, 3, 7], rr.Exponential()).rate_test(1, "less")
        p = 0.02964 (statistic 7, alternative less): exact (chi-square pivot)

        References
        ----------
        Chaturvedi and Malhotra (2016); Lehmann (1959).
        The `family` paper, Section 4, from equations (4.1) and (4.2);
        the `burr` paper, Section 5, from equations (5.1) and (5.2);
        the `giwd` paper, Section 5, from equations (21) and (22).
        """
        rate, sample = positive("rate", rate), self._problem.samples[self.sample]
        self._check_estimated("rate")
        self._check_only_rate("the exact test", "use interval('rate')")
        if not rates.separates(self.model, sample):
            raise ValueError(
                f"for these records the rate of {self._problem.asked} has no chi-square test. "
                "interval('rate') is exact, and has one-sided bounds"
            )
        with logs.quiet():
            total = np.exp(rates.log_total(self.model, sample)).item()
            score = distributions.gamma(sample.size).score(rate * total)
        p = pvalue(alternative, less=ndtr(-score), greater=ndtr(score))
        return RateTest(total, p, alternative, "exact (chi-square pivot)", rate, self._n)

    def check_umvue(self) -> None:
        """Raise an error that says why, unless this fit has unbiased estimates of least variance.

        >>> rr.fit([1, 3, 7], rr.Exponential()).check_umvue()
        """
        self._check_only_rate("a UMVUE", "use the MLE")
        if not rates.as_in_the_papers(self.model, self._problem.samples[self.sample]):
            raise ValueError(
                f"we give a UMVUE for {self._problem.asked} only from {self.model.kind} record "
                "values alone, without their times. Use the MLE, whose interval is exact"
            )

    # The rest of a paper.

    def posterior(self, prior: Any, rng: Seed = None, *, draws: int = DRAWS) -> Posterior:
        """The posterior of all the unknown parameters.

        `prior` maps each to one of scipy's distributions, and they are independent. If `draws` give
        too few effective ones it takes more, and in the end raises an error.

        >>> from scipy import stats
        >>> prior = {"shape": stats.gamma(4, scale=0.25), "scale": stats.gamma(2)}
        >>> posterior = rr.fit([1, 3, 7], rr.Weibull()).posterior(prior, rng=1)
        >>> round(posterior.estimate("reliability", t=2), 1)
        0.4

        References
        ----------
        Geweke (1989).
        """
        return Posterior(self._subject, prior, draws, rng)

    def bootstrap(self, resamples: int = 1000, rng: Seed = None) -> Bootstrap:
        """Refits to data drawn from this fit, in the form of its own. Times stay as they were.

        >>> rr.fit([1, 3, 7], rr.Weibull()).bootstrap(rng=1).failed
        0

        References
        ----------
        Efron and Tibshirani (1993).
        """
        return Bootstrap(Refits(self._subject, resamples, rng))

    def summary(
        self,
        t: ArrayLike | None = None,
        level: float = 0.95,
        *,
        posterior: Posterior | None = None,
        bootstrap: Bootstrap | None = None,
        c: float | None = None,
    ) -> "pd.DataFrame":
        """A table for `nb.latex`, with a row for each estimated parameter and each R(t).

        The columns are the MLE, its standard error, and intervals as pairs, named as in `simulate`.
        This fit's `posterior` and `bootstrap` add theirs, and `c` the LINEX estimate. What is
        refused is NaN, and a column `note` then says why.

        >>> rr.fit([1, 3, 7], rr.Exponential()).summary(t=2).error.round(3).to_dict()
        {'rate': 0.247, 'R(2)': 0.21}

        References
        ----------
        Meeker and Escobar (1998).
        """

        def best(quantity: str, t: Any) -> Interval:
            if quantity == RELIABILITY:
                return self.reliability_interval(t, level)
            return self.interval(quantity, level)

        with logs.quiet():
            return example.table(
                self._subject, self.estimated, best, t, level, posterior, bootstrap, c
            )

    # Beneath them.

    @property
    def _subject(self) -> Subject:
        return Subject.of((self._problem, self.sample))

    @property
    def _problem(self) -> Problem:
        return self.method.problem

    @property
    def _n(self) -> int:
        return len(self.records) - 1

    def _data_in_words(self) -> str:
        records = self.records
        if isinstance(records, CompleteSample):
            return repr(records)
        noun = "records" if records.k == 1 else f"{records.k}-records"
        times = " with their times" if self._problem.samples[self.sample].scheme.has_times else ""
        return f"{len(records)} {records.kind} {noun}{times}"

    def _interval(
        self,
        limits: Callable[[Array], Array],
        question: str,
        level: float,
        side: str,
        possible: Any,
    ) -> Interval:
        with logs.quiet():
            low, high = bounds(limits, level, side, possible)
        return Interval(low, high, level, self.method.label(question), side)

    def _at_each(self, ask: Callable[..., Array], points: Array) -> Callable[[Array], Array]:
        """Put a question about points of any shape to a method that takes a flat array."""

        def limits(scores: Array) -> Array:
            found = ask(self.sample, points.ravel(), scores) if points.size else np.empty(0)
            return found.reshape(*points.shape, scores.size)

        return limits

    def _baseline_ratio(self, x: Array) -> Array:
        return np.exp(self.model.log_G_ratio(x, self.records.last)) / self.records.k

    def _wants_umvue(self, method: str) -> bool:
        if one_of("method", method, ("mle", "umvue")) == "umvue":
            self.check_umvue()
        return method == "umvue"

    def _check_only_rate(self, what: str, otherwise: str) -> None:
        if not self.model.rate_names:
            raise ValueError(
                f"{what} needs a model with a rate, unlike {self._problem.asked}; {otherwise}"
            )
        if self._problem.unknown != ("rate",):
            raise ValueError(
                f"{what} exists only when the baseline is known and the rate alone is estimated, "
                f"unlike {self._problem.asked}. Give the baseline's parameters their values, or "
                f"{otherwise}"
            )

    def _check_estimated(self, name: str) -> None:
        if one_of("parameter", name, self.params) in self.unidentified:
            raise ValueError(
                f"{', '.join(self.unidentified)} are not identified apart, so the information "
                "matrix is singular. Give one of them its value; R(t) needs neither"
            )
        if name not in self.estimated:
            raise ValueError(f"{name} was given, not estimated; leave it out of the model")


def cdf_interval(fit: Fit, t: float, level: float) -> Interval:
    """For P(X <= t). One less the interval for R(t) would lose the digits of a small chance."""

    def limits(scores: Array) -> Array:
        return fit.method.reliability(fit.sample, np.array([t]), -scores, below=True)[0]

    return fit._interval(limits, "reliability", level, "two-sided", UNIT_INTERVAL)


def chance_beyond(fit: Fit, mark: float, within: int) -> float:
    """That one of so many values passes the mark, in the direction of the records."""
    with logs.quiet():
        above = fit.method.reliability(fit.sample, np.array([mark]), SCORES)[0]
        log_short = np.log1p(-above) if fit.records.kind == "upper" else np.log(above)
    return float(-np.expm1(within * log_short) @ softmax(-(SCORES**2) / 2))


def ran_off(fit: Fit) -> list[str]:
    """The estimates that are 0 or infinite, at a limit of the family."""
    at_an_end = (name for name in fit.estimated if has_run_off(fit.model, name, fit.params[name]))
    return [] if fit.limit is None else list(at_an_end)
