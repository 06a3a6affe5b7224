"""Posteriors against conjugate forms, plain grids and their own promise of coverage."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import recordrel as rr
from recordrel.inference.sampling import Sampler
from recordrel.numerics.importance import Chain, weighted_draws
from recordrel.simulation.experiment import Experiment

X = np.array([0.96, 4.15, 8.01, 31.75, 33.91, 36.71, 72.89])


class GeneralizedExponential(rr.Model):
    parameters = ("a", "lam")

    def cdf(self, x):
        return (1 - np.exp(-self.lam * x)) ** self.a


class ExponentiatedWeibull(rr.Model):
    parameters = ("a", "c", "s")

    def cdf(self, x):
        return (1 - np.exp(-((x / self.s) ** self.c))) ** self.a


PRIOR = {"a": stats.gamma(4, scale=0.5), "lam": stats.gamma(4, scale=0.25)}


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_rate_has_its_conjugate_gamma(unit):
    posterior = rr.fit(X * unit, rr.Exponential()).posterior(
        {"rate": stats.gamma(2, scale=0.1 / unit)}, rng=1
    )
    shape, total = 2 + X.size, (10 + X[-1]) * unit
    exact, t = stats.gamma(shape, scale=1 / total), 5 * unit
    assert abs(posterior.estimate("rate") - exact.mean()) < posterior.error("rate") < 0.005 / unit
    assert posterior.estimate("hazard", t) == pytest.approx(exact.mean(), 1e-3)
    assert posterior.estimate("reliability", t) == pytest.approx((1 + t / total) ** -shape, 1e-3)
    for c in (20 * unit, -20 * unit):
        linex = posterior.estimate("rate", loss="linex", c=c)
        assert linex == pytest.approx(shape / c * np.log1p(c / total), 1e-3)
    assert [*posterior.interval("rate")] == pytest.approx(exact.interval(0.95), 2e-3)
    assert posterior.interval("rate", side="lower").low == pytest.approx(exact.ppf(0.05), 2e-3)
    start = optimize.brentq(
        lambda p: exact.logpdf(exact.ppf(p)) - exact.logpdf(exact.ppf(p + 0.95)), 1e-6, 0.025
    )
    hpd = exact.ppf([start, start + 0.95])
    assert [*posterior.interval("rate", method="hpd")] == pytest.approx(hpd, 0.02)
    ahead = X[-1] * unit + stats.lomax(shape, scale=total).ppf([0.025, 0.975])
    assert [*posterior.next_record_interval()] == pytest.approx(ahead, 1e-3)


@pytest.mark.parametrize("unit", [1e-9, 1e4, 1e9])
def test_the_data_may_be_in_other_units_than_the_prior_expects(unit):
    posterior = rr.posterior(X * unit, rr.Exponential(), {"rate": stats.gamma(2)}, rng=1)
    exact = stats.gamma(2 + X.size, scale=1 / (1 + X[-1] * unit))
    assert [*posterior.interval("rate")] == pytest.approx(exact.interval(0.95), 2e-3, 0)


def test_a_normal_mean_far_from_zero_and_from_its_prior():
    values = 5000 + np.random.default_rng(1).normal(size=25)
    fit = rr.fit(rr.CompleteSample(values), rr.Normal(sigma=1))
    posterior = fit.posterior({"mu": stats.norm(4980, 2)}, rng=1)
    exact = stats.norm((values.sum() + 4980 / 4) / 25.25, 25.25**-0.5)
    assert [*posterior.interval("mu")] == pytest.approx(exact.interval(0.95), abs=2e-3)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_location_that_may_lie_on_either_side_of_zero(unit):
    prior = {"mu": stats.norm(20, 15), "sigma": stats.gamma(2, scale=14)}
    grid, _, weights = on_a_grid(prior, stats.norm, X, "upper", 500)
    scaled = {"mu": stats.norm(20 * unit, 15 * unit), "sigma": stats.gamma(2, scale=14 * unit)}
    posterior = rr.posterior(X * unit, rr.Normal(), scaled, rng=1)
    assert posterior.estimate("mu") / unit == pytest.approx(grid[0] @ weights, abs=0.05)


def test_p_from_two_rates():
    x, y = rr.fit_shared([X, X[:3]], rr.Exponential())
    priors = [{"rate": stats.gamma(2)}, {"rate": stats.gamma(3)}]
    posterior = rr.stress_strength(strength=x, stress=y).posterior(priors, rng=1)
    odds = stats.betaprime(3 + 3, 2 + 7, scale=(1 + X[-1]) / (1 + X[2]))
    ends = np.array(odds.interval(0.95))
    assert [*posterior.interval()] == pytest.approx(ends / (1 + ends), 3e-3)


def test_p_from_two_separate_fits():
    fits = rr.fit(X, rr.Exponential()), rr.fit(X[:3], rr.Rayleigh())
    pair = rr.stress_strength(strength=fits[0], stress=fits[1])
    first, second = (9, 1 + X[-1]), (5, 1 + X[2] ** 2)  # each predictive is a Lomax in G

    def integrand(g):
        return stats.lomax.sf(g**0.5, first[0], 0, first[1]) * stats.lomax.pdf(
            g, second[0], 0, second[1]
        )

    found = pair.posterior({"rate": stats.gamma(2)}, rng=1).estimate()
    assert found == pytest.approx(integrate.quad(integrand, 0, np.inf)[0], 1e-3)


def on_a_grid(prior, distribution, values, kind, points):
    """The parameters at the middles of cells of equal prior probability, and their weights."""
    axes = [each.ppf((np.arange(points) + 0.5) / points) for each in prior.values()]
    grid = [axis.ravel() for axis in np.meshgrid(*axes)]
    models, x = distribution(*grid), values[:, None]
    tail = {"upper": models.logsf, "lower": models.logcdf, "complete": np.zeros_like}[kind]
    with np.errstate(all="ignore"):
        loglik = np.nan_to_num(models.logpdf(x).sum(0) - tail(x[:-1]).sum(0), nan=-np.inf)
    return grid, models, special.softmax(loglik)


THREE = {"a": stats.gamma(4, scale=0.4), "c": stats.uniform(0.5, 2), "s": stats.lognorm(0.5)}
CASES = {
    "as printed": (
        GeneralizedExponential(),
        PRIOR,
        lambda a, lam: stats.exponweib(a, 1, 0, 1 / lam),
    ),
    "three": (ExponentiatedWeibull(), THREE, lambda a, c, s: stats.exponweib(a, c, 0, s)),
    "bundled": (
        rr.Weibull(),
        {"shape": stats.gamma(4, scale=0.4), "scale": stats.lognorm(0.7)},
        lambda shape, scale: stats.weibull_min(shape, 0, scale),
    ),
    "scipy's": (
        rr.from_scipy(stats.gamma, loc=0),
        {"a": stats.gamma(4, scale=0.5), "scale": stats.lognorm(0.7)},
        lambda a, scale: stats.gamma(a, 0, scale),
    ),
    "a threshold": (
        rr.ShiftedExponential(),
        {"a": stats.uniform(0, 0.8), "rate": stats.gamma(3, scale=0.5)},
        lambda a, rate: stats.expon(a, 1 / rate),
    ),
}


@pytest.mark.parametrize("kind", ["upper", "lower", "complete"])
@pytest.mark.parametrize("case", CASES)
def test_a_plain_grid_agrees(case, kind):
    model, prior, distribution = CASES[case]
    values = np.array([0.4, 0.9, 1.3, 2.4, 3.1])[:: -1 if kind == "lower" else 1]
    data = rr.CompleteSample(values) if kind == "complete" else rr.Records(values, kind)
    posterior = rr.posterior(data, model, prior, rng=1)
    grid, models, weights = on_a_grid(
        prior, distribution, values, kind, 60 if case == "three" else 400
    )
    for name, axis in zip(prior, grid):
        assert posterior.estimate(name) == pytest.approx(axis @ weights, 0.012)
    assert posterior.estimate("reliability", 1) == pytest.approx(models.sf(1) @ weights, 0.005)
    tail = models.cdf if kind == "lower" else models.sf
    with np.errstate(all="ignore"):
        passed = [
            np.nansum(tail(x) / tail(values[-1]) * weights)
            for x in posterior.next_record_interval()
        ]
    assert sorted(passed) == pytest.approx([0.025, 0.975], abs=0.004)


def test_there_need_be_no_mle():
    prior = {"nu": stats.gamma(3), "rate": stats.gamma(3)}
    values = np.array([1.0, 1.5, 1.8, 2.0])
    fit = rr.fit(values, rr.Lomax())
    assert fit.limit is not None
    grid, _, weights = on_a_grid(prior, lambda nu, k: stats.lomax(k, 0, nu), values, "upper", 400)
    assert fit.posterior(prior, rng=1).estimate("nu") == pytest.approx(grid[0] @ weights, 0.005)
    study = rr.simulate(
        GeneralizedExponential(2, 1),
        GeneralizedExponential(),
        n=0,
        prior=PRIOR,
        methods="bayes",
        replications=3,
        rng=1,
    )
    assert (study.failed == 0).all()


def test_the_customary_vague_prior_and_a_curved_ridge():
    """Given the shape, the rate is a Gamma. In large units the two lie along a thin curve."""
    values, vague = X * 1e6, stats.gamma(0.001, scale=1000)
    posterior = rr.fit(values, rr.Weibull()).posterior({"shape": vague, "rate": vague}, rng=1)
    shapes = np.linspace(1e-3, 6, 6000)
    logs = vague.logpdf(shapes) + 7 * np.log(shapes) + shapes * np.log(values).sum()
    weights = special.softmax(logs - 7.001 * np.log(0.001 + values[-1] ** shapes))
    assert abs(posterior.estimate("shape") - shapes @ weights) < 3 * posterior.error("shape") < 0.02


@pytest.mark.slow
def test_with_parameters_from_the_prior_the_intervals_cover():
    rng, held = np.random.default_rng(1), []
    for _ in range(300):
        truth = GeneralizedExponential(**{k: x.rvs(random_state=rng) for k, x in PRIOR.items()})
        *values, following = truth.sample_records(5, rng=rng)
        posterior = rr.posterior(values, GeneralizedExponential(), PRIOR, rng, draws=1000)
        pairs = [
            (posterior.interval("a", level=0.9), truth.a),
            (posterior.interval("lam", level=0.9, method="hpd"), truth.lam),
            (posterior.interval("reliability", 2, 0.9), truth.sf(2)),
            (posterior.next_record_interval(0.9), following),
        ]
        held.append([low <= true <= high for (low, high), true in pairs])
    assert np.mean(held, axis=0) == pytest.approx([0.9] * 4, abs=3 * (0.09 / 300) ** 0.5)


def test_posteriors_that_are_sampled_at_once_each_have_their_own_gamma():
    sets = rr.Exponential(rate=1).sample_records(4, 30, rng=1) * np.logspace(-6, 6, 30)[:, None]
    subject = Experiment((), (rr.Exponential(),), "upper", 1).subject([sets])
    sampler = Sampler(subject, {"rate": stats.gamma(2)})
    tries = sampler.first_tries(4000, np.random.default_rng(1))
    means = [np.exp(each.points[0]) @ each.weights for each in tries]
    assert means == pytest.approx((2 + 5) / (1 + sets[:, -1]), 0.005, 0)


def test_a_study_samples_alone_what_fails_in_a_batch(monkeypatch):
    def study():
        settings = {"methods": "bayes", "prior": PRIOR, "replications": 6, "rng": 1}
        return rr.simulate(GeneralizedExponential(2, 1), GeneralizedExponential(), n=4, **settings)

    at_once, first_tries = study(), Sampler.first_tries
    monkeypatch.setattr(Sampler, "first_tries", lambda *x: [None, None, *first_tries(*x)[2:]])
    means = study()["mean"]
    assert [*means] == pytest.approx([*at_once["mean"]], 0.01) and (means != at_once["mean"]).all()


def test_a_study_bounds_each_threshold_by_its_own_sample():
    """Under a flat prior the posterior rises as exp(a), up to the first record."""
    truth, prior = rr.ShiftedExponential(a=1, rate=1), {"a": stats.uniform(0, 50)}

    def exact(fit):
        first = fit.records.values[0]
        return first / -np.expm1(-first) - 1

    settings = {"n": 3, "prior": prior, "replications": 8, "rng": 1}
    study = rr.simulate(truth, rr.ShiftedExponential(rate=1), methods=["bayes", exact], **settings)
    assert study["mean"][0] == pytest.approx(study["mean"][1], 0.005)


def test_an_estimate_that_does_not_exist_is_refused():
    posterior = rr.fit(X, rr.Exponential()).posterior({"rate": stats.gamma(2)}, rng=1)
    for c in (-1.001 * (1 + X[-1]), -1e4):
        with pytest.raises(ValueError, match="LINEX estimate of rate .* does not exist"):
            posterior.estimate("rate", loss="linex", c=c)
    # The likelihood falls as a power of the scale, so no exponential moment is finite.
    fit = rr.fit(X, rr.Weibull(shape=1))
    with pytest.raises(ValueError, match="does not exist"):
        fit.posterior({"scale": stats.lognorm(1)}, rng=1).estimate("scale", loss="linex", c=-1e-4)
    heavy = rr.posterior([1.0], rr.Weibull(shape=0.2), {"scale": stats.lomax(0.5)}, rng=1)
    with pytest.raises(ValueError, match="mean of scale does not exist"):
        heavy.estimate("scale")


def test_an_estimate_that_exists_is_never_refused_by_chance():
    settings = {"methods": ["bayes", "linex"], "prior": {"rate": stats.gamma(2)}, "rng": 1}
    study = rr.simulate(rr.Exponential(rate=1), rr.Exponential(), n=5, replications=300, **settings)
    assert (study.failed == 0).all()


def test_a_far_plateau_is_not_missed():
    def log_density(u, _):  # half of the weight lies from -600 to -30
        return np.logaddexp(stats.norm.logpdf(u[0], 0, 0.5), stats.uniform.logpdf(u[0], -600, 570))

    with pytest.raises(ValueError, match="Narrow the prior"):
        weighted_draws(
            log_density,
            Chain.about(np.zeros(1), np.full(1, 0.5), 1),
            1000,
            np.random.default_rng(1),
        )


def test_a_sampling_that_stays_rough_raises():
    class Comb(stats.rv_continuous):  # all its weight lies in thin teeth
        def _logpdf(self, x):
            return np.where(x * 1e6 % 1 < 1e-5, 0.0, -1e3)

        def _cdf(self, x):
            return x

    with pytest.raises(ValueError, match="sampling of the posterior"):
        rr.fit(X, rr.Exponential()).posterior({"rate": Comb(a=0, b=1)()}, rng=1)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ({"a": stats.gamma(2)}, "must give lam a continuous"),
        (PRIOR | {"lam": stats.gamma}, "with its own parameters"),
        (PRIOR | {"lam": stats.norm(1, 1)}, "lam lies from 0 to inf"),
        (PRIOR | {"lam": stats.gamma(-1)}, "prior's own parameters"),
        (PRIOR | {"b": stats.gamma(2)}, "'b', which is no unknown"),
        (stats.gamma(2), "each unknown parameter"),
    ],
)
def test_a_bad_prior_is_named_at_once(prior, message):
    with pytest.raises(ValueError, match=message):
        rr.posterior(X, GeneralizedExponential(), prior)
    with pytest.raises(ValueError, match=message):
        truth = GeneralizedExponential(2, 1)
        rr.simulate(truth, GeneralizedExponential(), n=3, methods="bayes", prior=prior)
