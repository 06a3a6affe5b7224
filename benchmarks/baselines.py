"""Plain, slow versions of the fast paths. The benchmarks time them and the tests trust them."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath as mp
import numpy as np
from scipy import optimize, special, stats

import recordrel as rr


def algorithm_1(x: Any, y: Any, draws: int, rng: np.random.Generator) -> Any:
    """Draws of (T1, T2) as Zakerzadeh and Jafari describe them: one root solve for each."""

    def w(records: Any, shape: float) -> float:
        return np.mean(records**shape) / np.prod(records ** (shape / len(records)))

    def pivot(records: Any) -> float:
        target = w(rng.exponential(size=len(records)).cumsum(), 1)
        high = 1.0
        while w(records, high) < target:
            high *= 2
        return optimize.brentq(lambda shape: w(records, shape) - target, 0, high)

    x, y = x / x[-1], y / y[-1]  # W is free of scale, and this keeps the powers in range
    return np.array([(pivot(x), pivot(y)) for _ in range(draws)])


def kwe_loglik(a: float, lam: float, b: float, records: Any) -> float:
    """The paper's equation (2.2)."""
    log_k = np.where(
        lam * records < 1, np.log(-np.expm1(-lam * records)), np.log1p(-np.exp(-lam * records))
    )
    log_t = np.where(a * log_k < -1, np.log1p(-np.exp(a * log_k)), np.log(-np.expm1(a * log_k)))
    terms = np.log(a * lam * b) - lam * records + (a - 1) * log_k - log_t
    return float(terms.sum() + b * log_t[-1])


def kwe_minimize(x: Any, y: Any) -> float:
    """The log-likelihood that scipy's default optimiser reaches, from all parameters at 1."""

    def loss(logs: Any) -> float:
        a, lam, b1, b2 = np.exp(logs)
        value = kwe_loglik(a, lam, b1, x) + kwe_loglik(a, lam, b2, y)
        return -value if np.isfinite(value) else 1e10

    with np.errstate(all="ignore"):
        return -float(optimize.minimize(loss, np.zeros(4)).fun)


def umvue_variance(z: float, n: int, digits: int = 50) -> float:
    """Chaturvedi and Malhotra's Theorem 3, term by term."""
    with mp.workdps(digits):
        s, f = mp.mpf(z), mp.factorial
        a = [(-1) ** i * mp.binomial(2 * n, i) for i in range(2 * n + 1)]
        ei = mp.exp(s) * mp.ei(-s)
        total = a[n] / s - a[n - 1] * ei
        for i in range(n - 1):
            k = n - i - 1
            terms = sum(f(m - 1) * (-s) ** (k - m) for m in range(1, k + 1))
            total += a[i] * (terms - (-s) ** k * ei) / f(k)
        for i in range(n + 1, 2 * n + 1):
            terms = sum(s**r / f(r) for r in range(i - n + 1))
            total += a[i] * f(i - n) / s ** (i - n + 1) * terms
        return float(s ** (n + 1) * mp.exp(-s) / f(n) * total - mp.exp(-2 * s))


def mle_risk(z: float, n: int, digits: int = 50) -> tuple[float, float, float]:
    """The MLE's bias, variance and MSE, from the Bessel functions of Theorem 7."""
    with mp.workdps(digits):
        first, second = (
            2 / mp.factorial(n) * mp.sqrt(u) ** (n + 1) * mp.besselk(n + 1, 2 * mp.sqrt(u))
            for u in ((n + 1) * mp.mpf(z), 2 * (n + 1) * mp.mpf(z))
        )
        bias, variance = first - mp.exp(-mp.mpf(z)), second - first**2
        return float(bias), float(variance), float(variance + bias**2)


def scipy_weibull(records: Any) -> tuple[float, float]:
    """The shape and the scale, from upper records with their times as left-censored data."""
    waits = np.diff([*records.times, records.length + 1]) - 1
    data = stats.CensoredData(uncensored=records.values, left=np.repeat(records.values, waits))
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    return shape, scale


def loop_of_fits(sets: Any, model: rr.Model, t: float) -> list[rr.Interval]:
    """A simulation study as one would write it without `simulate`."""
    with warnings.catch_warnings(action="ignore"):  # of the fits that run off
        return [rr.fit(records, model).reliability_interval(t) for records in sets]


class InFloats(rr.Model):
    """A subclass's lines are called as they stand, as a bundled model's are."""

    has_rate = False

    @classmethod
    def _take_over(cls) -> None:
        pass

    def G(self, x: Any) -> Any:
        raise NotImplementedError


class CarefulExponential(InFloats):
    parameters = ("a", "lam")

    def G(self, x: Any) -> Any:
        return -np.log(-np.expm1(self.a * np.log1p(-np.exp(-self.lam * x))))

    def log_slope(self, x: Any) -> Any:
        log_base = np.log1p(-np.exp(-self.lam * x))
        return np.log(self.a * self.lam) - self.lam * x + (self.a - 1) * log_base + self.G(x)


class CarefulLindley(InFloats):
    parameters = ("c", "lam")

    def G(self, x: Any) -> Any:
        y = self.lam * x**self.c
        return y - np.log1p(y / (self.lam + 1))

    def log_slope(self, x: Any) -> Any:
        power = x**self.c
        return np.log(self.c * self.lam**2 * power / x * (1 + power) / (1 + self.lam * (1 + power)))


CAREFUL = {"GeneralizedExponential": CarefulExponential, "PowerLindley": CarefulLindley}


# A study as an author would write it. A distribution has a shape and a rate, in that order.


class ByHand(NamedTuple):
    """log h(x), H(x) = -log R(x), and the x at which H has a value."""

    log_hazard: Callable[..., Any]
    cumulative: Callable[..., Any]
    inverse: Callable[..., Any]


def _exponentiated_log_hazard(x: Any, a: Any, lam: Any) -> Any:
    log_base = np.log1p(-np.exp(-lam * x))
    return np.log(a * lam) - lam * x + (a - 1) * log_base - np.log(-np.expm1(a * log_base))


def _lindley_inverse(h: Any, c: Any, lam: Any) -> Any:
    w = special.lambertw(-(lam + 1) * np.exp(-h - lam - 1), -1).real
    return (-(w + lam + 1) / lam) ** (1 / c)


BY_HAND = {
    "GeneralizedExponential": ByHand(
        _exponentiated_log_hazard,
        lambda x, a, lam: -np.log(-np.expm1(a * np.log1p(-np.exp(-lam * x)))),
        lambda h, a, lam: -np.log(-np.expm1(np.log1p(-np.exp(-h)) / a)) / lam,
    ),
    "PowerLindley": ByHand(
        lambda x, c, lam: np.log(c * lam**2 * x ** (c - 1) * (1 + x**c) / (1 + lam + lam * x**c)),
        lambda x, c, lam: lam * x**c - np.log1p(lam * x**c / (lam + 1)),
        _lindley_inverse,
    ),
    "NadarajahHaghighi": ByHand(
        lambda x, a, lam: np.log(a * lam) + (a - 1) * np.log1p(lam * x),
        lambda x, a, lam: np.expm1(a * np.log1p(lam * x)),
        lambda h, a, lam: np.expm1(np.log1p(h) / a) / lam,
    ),
}


def study_loglik(model: ByHand, logs: Any, x: Any) -> float:
    parameters = np.exp(logs)
    return float(model.log_hazard(x, *parameters).sum() - model.cumulative(x[-1], *parameters))


def minimized(model: ByHand, x: Any, start: Any) -> Any:
    def loss(logs: Any) -> float:
        return -study_loglik(model, logs, x)

    with np.errstate(all="ignore"):
        return optimize.minimize(loss, start, method="Nelder-Mead").x


def one_sample_of_a_study(model: ByHand, x: Any, t: float, rng: np.random.Generator) -> list[Any]:
    """The MLE, 500 refits, and 5,000 steps of Metropolis under Gamma(2, 1) priors."""

    def reliability(logs: Any) -> Any:
        return np.exp(-model.cumulative(t, *np.exp(np.transpose(logs))))

    def log_posterior(logs: Any) -> float:
        return study_loglik(model, logs, x) + float((2 * logs - np.exp(logs)).sum())

    mle, refits = minimized(model, x, np.zeros(2)), []
    for _ in range(500):
        resample = model.inverse(rng.standard_exponential(x.size).cumsum(), *np.exp(mle))
        refits.append(minimized(model, resample, mle))
    chain, height = [mle], log_posterior(mle)
    for _ in range(5000):
        trial = chain[-1] + 0.4 * rng.standard_normal(2)
        there = log_posterior(trial)
        is_taken = np.log(rng.random()) < there - height
        chain.append(trial if is_taken else chain[-1])
        height = there if is_taken else height
    with np.errstate(all="ignore"):
        drawn, tails = reliability(chain[500:]), [0.025, 0.975]
        return [np.quantile(reliability(refits), tails), drawn.mean(), np.quantile(drawn, tails)]
