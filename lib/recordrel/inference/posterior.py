"""Bayes estimates, credible intervals and the next record, from weighted draws."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, special

from ..arguments import Array, Seed, one_of, real, whole
from ..models import Model
from ..models.typed import cannot_compute
from ..numerics import importance, logs
from ..records import direction
from ..results import Interval, bounds, checked_level
from .quantities import PROBABILITIES, Subject
from .sampling import Sampler

DRAWS, FEWEST_DRAWS, MAX_DRAWS = 20_000, 1000, 2_000_000
FEWEST_EFFECTIVE = 50  # of the draws, behind an estimate
FEWEST_IN_A_TAIL = 2  # effective draws, beyond an end of an interval
MAX_UNKNOWN = 1e-4  # of the probability: where a quantity has no digits
HPD_STARTS = 201  # shares of the miss that are tried for the lower tail
MAX_STEPS_AHEAD = 1000


class Posterior:
    """The distribution of the unknown parameters given the data, as `fit.posterior` returns it.

    A `quantity` is a parameter's name, "reliability" or "hazard" with a time `t`, or for a pair of
    samples "stress-strength", which is then the default.

    Attributes
    ----------
    effective_draws : so many independent draws would be as precise as its weighted ones.

    Examples
    --------
    >>> from scipy import stats
    >>> posterior = rr.fit([1, 3, 7], rr.Exponential()).posterior({"rate": stats.gamma(2)}, rng=1)
    >>> round(posterior.estimate("rate"), 3)  # (2 + 3) / (1 + 7)
    0.625
    """

    def __init__(
        self,
        subject: Subject,
        prior: Any,
        draws: int,
        rng: Seed,
        first_try: importance.Weighted | None = None,
    ) -> None:
        self.subject, self._sampler = subject, Sampler(subject, prior)
        draws = whole("draws", draws, FEWEST_DRAWS, MAX_DRAWS)
        self._draws = first_try or self._sampler.draw(draws, np.random.default_rng(rng))
        self.effective_draws = float(importance.effective(self._draws.weights))
        self._values: dict[str, Array] = {}

    def __repr__(self) -> str:
        names = ", ".join(dict.fromkeys(each.name for each in self._sampler.unknowns))
        return (
            f"Posterior of {names}: {self.effective_draws:,.0f} effective draws, so a mean's "
            f"numerical error is about {self.effective_draws**-0.5:.1%} of its standard deviation"
        )

    def estimate(
        self, quantity: str | None = None, t: Any = None, loss: str = "squared", c: Any = None
    ) -> float:
        """The Bayes estimate. One that does not exist is refused.

        Under "squared" loss it is the mean. Under "linex" loss, exp(c d) - c d - 1 for an error d,
        it is -log(E exp(-c X)) / c. A positive `c` makes too high an estimate the dearer.

        >>> from scipy import stats
        >>> fit = rr.fit([1, 3, 7], rr.Exponential())
        >>> posterior = fit.posterior({"rate": stats.gamma(2)}, rng=1)
        >>> round(posterior.estimate("rate", loss="linex", c=1), 3)  # 5 log(9 / 8)
        0.589

        References
        ----------
        Zellner (1986).
        """
        return self._estimate(quantity, t, loss, c)[0]

    def error(
        self, quantity: str | None = None, t: Any = None, loss: str = "squared", c: Any = None
    ) -> float:
        """The numerical standard error of `estimate`, as if the draws were not evenly spread.

        >>> from scipy import stats
        >>> fit = rr.fit([1, 3, 7], rr.Exponential())
        >>> fit.posterior({"rate": stats.gamma(2)}, rng=1).error("rate") < 0.003
        True

        References
        ----------
        Geweke (1989).
        """
        return self._estimate(quantity, t, loss, c)[1]

    def interval(
        self,
        quantity: str | None = None,
        t: Any = None,
        level: float = 0.95,
        method: str = "equal-tailed",
        side: str = "two-sided",
    ) -> Interval:
        """A credible interval. "hpd" is the shortest: with one peak, that of highest density.

        >>> from scipy import stats
        >>> fit = rr.fit([1, 3, 7], rr.Exponential())
        >>> low, high = fit.posterior({"rate": stats.gamma(2)}, rng=1).interval("rate")
        >>> print(f"{low:.2f} to {high:.2f}")
        0.20 to 1.28

        References
        ----------
        Chen and Shao (1999).
        """
        quantity, t = self.subject.checked(quantity, t)
        values, weights = self._known(self._values_of(quantity, t))
        miss = self._checked_miss(level)
        if one_of("method", method, ("equal-tailed", "hpd")) == "equal-tailed":
            ends = bounds(
                lambda scores: _quantiles(values, weights, special.ndtr(scores)),
                level,
                side,
                self.subject.possible(quantity),
            )
        elif side != "two-sided":
            raise ValueError("an HPD interval has two sides; for a bound, leave `method` out")
        else:
            starts = np.linspace(0, miss, HPD_STARTS)
            lows, highs = _quantiles(values, weights, np.array([starts, starts + level]))
            shortest = np.argmin(highs - lows)
            ends = float(lows[shortest]), float(highs[shortest])
        return Interval(*ends, level, f"credible ({method})", side)

    def next_record_interval(
        self, level: float = 0.95, steps: int = 1, side: str = "two-sided"
    ) -> Interval:
        """The predictive interval for the next record, or for the one `steps` ahead.

        >>> from scipy import stats
        >>> fit = rr.fit([1, 3, 7], rr.Exponential())
        >>> round(fit.posterior({"rate": stats.gamma(2)}, rng=1).next_record_interval().high, 1)
        15.7

        References
        ----------
        Arnold, Balakrishnan and Nagaraja (1998).
        """
        steps, (model, *_) = whole("steps", steps, 1, MAX_STEPS_AHEAD), self._models
        sample = self.subject.first.samples[self.subject.places[0].sample]
        kind, k, last = sample.scheme.kind, sample.scheme.k, float(sample.last[0])
        sign = direction(kind)
        self._checked_miss(level)

        def hazard(x: float) -> Array:
            return np.exp(model.log_hazard_from(model.log_z_at(x), kind))

        def chance_beyond(x: float) -> float:
            chances = special.gammaincc(steps, k * np.maximum(hazard(x) - hazard(last), 0))
            return float(np.dot(*self._known(chances.ravel())))

        def passed_with(chance: float) -> float:
            """Too far is what all but half that chance of the draws pass with under half of it."""
            ahead = hazard(last) + special.gammainccinv(steps, chance / 2) / k
            each = self._known(sign * model.x_at_hazard(np.log(ahead), kind).ravel())
            too_far = sign * float(_quantiles(*each, np.array(1 - chance / 2)))
            if not np.isfinite(too_far):
                return sign * np.inf
            tiny = np.finfo(float).tiny
            return optimize.brentq(lambda x: chance_beyond(x) - chance, last, too_far, xtol=tiny)

        start, end = self.subject.first.asked.support_ends()
        with logs.quiet():
            ends = bounds(
                lambda scores: [passed_with(p) for p in special.ndtr(-sign * scores)],
                level,
                side,
                (last, end) if sign > 0 else (start, last),
            )
        return Interval(*ends, level, "credible (predictive)", side)

    # Beneath them.

    def _estimate(self, quantity: Any, t: Any, loss: str, c: Any) -> tuple[float, float]:
        """With its numerical error."""
        quantity, t = self.subject.checked(quantity, t)
        is_linex = one_of("loss", loss, ("squared", "linex")) == "linex"
        if is_linex != (c is not None):
            raise ValueError("give loss='linex' and its `c` together, or neither")
        c = checked_linex(c) if is_linex else None

        def log_size(values: Array) -> Array:
            return -c * values if is_linex else np.log(np.abs(values))

        values, weights = self._known(self._values_of(quantity, t))
        with logs.quiet():
            log_terms = log_size(values) + np.log(weights)
            shares = special.softmax(log_terms)
            is_bounded = quantity in PROBABILITIES
            is_rough = not importance.effective(shares) >= FEWEST_EFFECTIVE
            is_rough &= is_linex or not (is_bounded or (values == 0).all())
            if is_rough or not is_bounded and self._grows(quantity, t, log_size):
                name = f"LINEX estimate of {quantity} at c = {c:g}" if is_linex else "mean"
                name += f" of {quantity}" * (not is_linex)
                raise ValueError(
                    f"the {name} does not exist, or rests on a tail too far out to compute. "
                    f"Take {'a c nearer 0, or ' * is_linex}a prior with a lighter tail"
                )
        if is_linex:
            return float(-logs.log_sum(log_terms) / c), float(_norm(shares - weights) / abs(c))
        mean = float(values @ weights)
        return mean, float(_norm(weights * (values - mean)))

    def _grows(self, quantity: str, t: float, log_size: Any) -> bool:
        """Whether the integrand is greater far out than anywhere among the draws."""
        models, log_density = self._scouts
        far = log_size(self.subject.value(quantity, t, models).ravel())
        near = log_size(self._values_of(quantity, t)) + self._draws.log_density
        return bool((far + log_density > np.nanmax(near)).any())

    @cached_property
    def _scouts(self) -> tuple[list[Model], Array]:
        """The models far out, and the log-density there."""
        points = importance.scouts(self._draws)
        [log_density] = self._sampler.log_density(points[:, None], np.arange(1))
        return self._models_at(points), log_density

    def _checked_miss(self, level: float) -> float:
        miss = 1 - checked_level(level)
        if miss / 2 * self.effective_draws < FEWEST_IN_A_TAIL:
            raise ValueError(
                f"the draws are too few for a level of {level:g}; ask for more `draws`"
            )
        return miss

    def _values_of(self, quantity: str, t: float) -> Array:
        if (key := f"{quantity} {t!r}") not in self._values:
            self._values[key] = self.subject.value(quantity, t, self._models).ravel()
        return self._values[key]

    def _known(self, values: Array) -> tuple[Array, Array]:
        """The values that have their digits, and their weights."""
        weights, is_known = self._draws.weights, ~np.isnan(values)
        if weights[~is_known].sum() > MAX_UNKNOWN:
            raise ValueError(cannot_compute(self.subject.first.asked, "for all of the posterior"))
        is_known &= weights > 0
        return values[is_known], weights[is_known] / weights[is_known].sum()

    @cached_property
    def _models(self) -> list[Model]:
        return self._models_at(self._draws.points)

    def _models_at(self, points: Array) -> list[Model]:
        with logs.quiet():
            return [self._sampler.model_at(each, points[..., None]) for each in self.subject.places]


def checked_linex(c: Any) -> float:
    if not real("c", c):
        raise ValueError("LINEX loss takes a `c` other than 0")
    return float(c)


def _quantiles(values: Array, weights: Array, shares: Array) -> Array:
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp(shares, below, values[order])


def _norm(terms: Array) -> float:
    return float(np.linalg.norm(terms))
