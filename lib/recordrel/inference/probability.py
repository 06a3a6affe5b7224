"""P = P(X > Y) for a strength X and an independent stress Y, whose distributions are given."""

import itertools
from typing import Any

import numpy as np
from scipy import special

from .. import formulas
from ..arguments import Array
from ..models import Model
from ..models.lines import IN_CACHE
from ..models.typed import cannot_compute
from ..numerics import logs
from ..records import direction

# Values of log z that split an Exp(1) distribution into panels on which its density is smooth.
PANELS = np.r_[np.arange(-700, -40, 4), np.arange(-40, 0, 0.5), np.arange(0, 6.7, 0.1)]
NODES = 12  # in each panel
MAX_UNKNOWN = 1e-5  # of P: the part that may lie in a tail where a user's formula has no digits
# For many pairs: each rule in turn takes those that the last left rough.
STEPS, FARTHEST_SCORE = (0.45, 0.1125, 0.028125), 5.4
ROUGH = 1e-3  # the change from twice the step. For smooth models the error is about its square


def stress_strength_probability(*, strength: Model, stress: Model) -> float:
    """The true P(X > Y) for two distributions, of one family or of two.

    Examples
    --------
    >>> strength, stress = rr.Weibull(shape=8, scale=500), rr.Normal(mu=300, sigma=40)
    >>> round(rr.stress_strength_probability(strength=strength, stress=stress), 4)
    0.9745

    References
    ----------
    Chaturvedi and Malhotra (2016).
    The `family` paper, Section 4; the `kwe` paper, equation (2.1); the `burr` paper, Section 6;
    the `giwd` paper, Section 6.
    """
    for model in (strength, stress):
        if not isinstance(model, Model):
            raise ValueError("strength and stress must be models; for fits, use stress_strength")
    log_odds = direction(strength.kind) * (stress.log_rate - strength.log_rate)
    if strength.without_rate() == stress.without_rate():
        return float(special.expit(log_odds))
    return integrate(strength, stress)


def many_probabilities(x: Model, y: Model) -> Array:
    """P for models whose parameters are arrays, by the trapezoid rule in normal scores.

    The rule runs over the stress, or where that is rough over the strength. NaN if both stay so.
    """
    shape = np.broadcast_shapes(*(np.shape(v) for m in (x, y) for v in m.log_values.values()))
    found = np.full(shape, np.nan).ravel()
    for step, is_over_stress in itertools.product(STEPS, (True, False)):
        scores = np.linspace(-1, 1, 2 * round(FARTHEST_SCORE / step) + 1) * FARTHEST_SCORE
        rough, block = np.flatnonzero(np.isnan(found)), IN_CACHE // scores.size
        for rows in (rough[i : i + block] for i in range(0, rough.size, block)):
            model, over = (x, y) if is_over_stress else (y, x)
            found[rows] = _mean_tail(model.rows(rows), over.rows(rows), scores, is_over_stress)
    return found.reshape(shape)


def _mean_tail(model: Model, over: Model, scores: Array, is_survival: bool) -> Array:
    """The mean of one model's survival or cdf, at the variable of the other."""
    log_z = _carry(over, model, np.log(-special.log_ndtr(scores))[:, None])
    tails = model.survival_from(log_z, complement=not is_survival)
    weights, is_lost = np.exp(-(scores**2) / 2), np.isnan(tails)
    fine, coarse = (weights[::k] @ np.nan_to_num(tails[::k]) / weights[::k].sum() for k in (1, 2))
    is_sound = (np.abs(fine - coarse) < ROUGH) & (weights @ is_lost < MAX_UNKNOWN * weights.sum())
    return np.where(is_sound, fine, np.nan)


def _carry(source: Model, target: Model, log_z: Any) -> Array:
    """The target's log z at the x where the source has `log_z`."""
    log_g = log_z - source.log_rate
    if source.power_name and target.power_name:  # linear in log x, even where x is no float
        log_x = (log_g - source.log_G(1.0)) / (source.log_G(np.e) - source.log_G(1.0))
        log_g = target.log_G(1.0) + log_x * (target.log_G(np.e) - target.log_G(1.0))
    elif source.is_many or target.is_many or source.without_rate() != target.without_rate():
        log_g = target.log_G_anywhere(source.inverse(log_g))
    return target.log_rate + log_g


def integrate(x: Model, y: Model, n: int | None = None, m: int | None = None) -> float:
    """The mean of X's survival at Y or, given n and m, the same of the two UMVUEs.

    The UMVUE of a survival function is that of a variable whose fitted z is
    (n + 1) (1 - exp(-E / n)), with E ~ Exp(1). So both cases integrate over log E of the stress,
    in panels cut at the quantiles of both sides: then neither can change abruptly within one.

    The MLE: the `family` paper, Theorem 8; the `burr` paper, Theorem 8;
    the `giwd` paper, Theorem 7.
    The UMVUE: the `family` paper, Theorem 4; the `burr` paper, Theorem 6, corrected;
    the `giwd` paper, Theorem 6, corrected.
    """

    def z_of(log_e: Any, n: int | None) -> Any:
        return log_e if n is None else np.log(n + 1) + logs.log_1mexp(log_e - np.log(n))

    def e_of(log_z: Any, n: int | None) -> Any:
        if n is None:
            return log_z
        return np.log(-formulas.log_reliability_umvue(np.exp(log_z) / (n + 1), n))

    with logs.quiet():
        cuts = e_of(_carry(x, y, z_of(PANELS, n)), m)
        edges = np.unique(np.r_[PANELS, cuts[(cuts > PANELS[0]) & (cuts < PANELS[-1])]])
        nodes, weights = special.roots_sh_legendre(NODES)
        widths = np.diff(edges)[:, None]
        log_e = edges[:-1, None] + widths * nodes
        survival = x.survival_from(e_of(_carry(y, x, z_of(log_e, m)), n))
        masses = widths * weights * np.exp(log_e - np.exp(log_e))
    total = float(np.nansum(masses * survival))
    if masses[np.isnan(survival)].sum() > MAX_UNKNOWN * total:
        raise ValueError(cannot_compute(y if y.typed_lines else x, "in all the range that P needs"))
    return min(total, 1.0)
