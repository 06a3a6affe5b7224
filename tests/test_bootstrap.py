"""The bootstrap, a fit's summary, and the study that has them all."""

import baselines
import numpy as np
import pandas as pd
import pytest
from published import FAMILIES, truth_of
from scipy import stats
from test_posterior import PRIOR, GeneralizedExponential, X

import recordrel as rr
from recordrel import companion as nb
from recordrel.inference import refits
from recordrel.inference.probability import many_probabilities
from recordrel.intervals.many_profiles import ManyProfiles
from recordrel.numerics.climb import climb
from recordrel.simulation.experiment import Experiment

TRUTH = GeneralizedExponential(a=2, lam=1)


def test_a_rate_has_closed_forms():
    """A refit is the estimate times 7 / Gamma(7), so the t interval is the exact one."""
    fit = rr.fit(X, rr.Exponential())
    bootstrap = fit.bootstrap(200_000, rng=1)
    ends = fit.params["rate"] * 7 / stats.gamma(7).ppf([0.975, 0.025])
    assert [*bootstrap.interval("rate")] == pytest.approx(ends, 0.01)
    assert [*bootstrap.interval("hazard", 1)] == pytest.approx(ends, 0.01)
    assert [*bootstrap.interval("reliability", 5)] == pytest.approx(np.exp(-5 * ends[::-1]), 0.01)
    assert [*bootstrap.interval("rate", method="t")] == pytest.approx([*fit.interval("rate")], 0.01)


def test_p_has_a_closed_form_whichever_way_it_was_fitted():
    shared = rr.fit_shared([X, X[:3]], rr.Exponential())
    apart = [rr.fit(each, rr.Exponential()) for each in (X, X[:3])]
    for x, y in (shared, shared[::-1], apart):
        odds = y.params["rate"] / x.params["rate"]
        odds *= np.array(stats.f(2 * len(x.records), 2 * len(y.records)).interval(0.9))
        found = (
            rr.stress_strength(strength=x, stress=y).bootstrap(30_000, rng=1).interval(level=0.9)
        )
        assert [*found] == pytest.approx(odds / (1 + odds), 0.02)


@pytest.mark.parametrize("name", ["GeneralizedExponential", "PowerLindley"])
def test_a_plain_loop_gives_the_same_ends(name):
    by_hand, shape_and_rate = baselines.BY_HAND[name], FAMILIES[name].parameters
    fit = rr.fit(truth_of(name).sample_records(9, rng=1), FAMILIES[name]())
    estimates = [fit.params[each] for each in shape_and_rate]
    arrivals = np.random.default_rng(2).standard_exponential((10, 199)).cumsum(0)
    resamples = by_hand.inverse(arrivals, *estimates).T
    plain = [baselines.minimized(by_hand, x, np.log(estimates)) for x in resamples]
    expected = np.sort(np.exp(plain), axis=0)[[4, -5]].T  # of rank 200 / 40
    bootstrap = fit.bootstrap(199, rng=2)
    found = [[*bootstrap.interval(each)] for each in shape_and_rate]
    assert found == pytest.approx(expected, 2e-3) and bootstrap.failed == 0


def test_refits_leave_the_plateau_that_their_fit_ran_off_along():
    """The fit is a Gompertz, in the limit. Some resamples have a peak, and some run off too."""
    model, by_hand = FAMILIES["NadarajahHaghighi"](), baselines.BY_HAND["NadarajahHaghighi"]
    with pytest.warns(UserWarning, match="runs off"):
        fit = rr.fit([1.0, 1.5, 1.8, 2.0, 2.1], model)
    arrivals = np.random.default_rng(2).standard_exponential((5, 120)).cumsum(0)
    resamples = fit.model.isf(np.exp(-arrivals)).T
    plain = np.array([baselines.minimized(by_hand, x, np.zeros(2)) for x in resamples])
    bootstrap = fit.bootstrap(120, rng=2)
    expected = np.exp(-by_hand.cumulative(1.0, *np.exp(plain.T)))
    assert bootstrap.values("reliability", 1) == pytest.approx(expected, abs=2e-3)
    assert 10 < np.isinf(bootstrap.values("a")).sum() < 110


class Gompertz(rr.Model):
    parameters = ("b",)

    def G(self, x):
        return np.exp(self.b * x) - 1


def _fits_that_climb():
    x, y = (Gompertz(b=1, rate=0.1).sample_records(7, rng=seed) for seed in (1, 2))
    series = TRUTH.ppf(np.random.default_rng(1).random(300))
    timed = rr.fit(rr.Records.from_series(series), GeneralizedExponential(), use_times=True)
    shared, apart = rr.fit_shared([x, y], Gompertz()), [rr.fit(each, Gompertz()) for each in (x, y)]
    yield from (rr.stress_strength(strength=a, stress=b) for a, b in (shared, apart))
    yield from (timed, rr.fit(rr.CompleteSample(series[:20]), GeneralizedExponential(lam=1)))


def test_a_climb_ends_where_the_search_does(monkeypatch):
    def values():
        return [each.bootstrap(80, rng=1).values("reliability", 2) for each in _fits_that_climb()]

    climbed = values()
    monkeypatch.setattr(refits, "_can_climb", lambda _: False)
    for ours, searched in zip(climbed, values()):
        assert ours == pytest.approx(searched, abs=3e-4) and (ours != searched).any()


def test_a_climb_takes_no_rounding_error_for_a_peak(monkeypatch):
    class InFloats(rr.Model):
        parameters = ("a", "lam")

        def cdf(self, x):
            return (1 - np.exp(-self.lam * np.asarray(x))) ** self.a

    fit = rr.fit([0.9, 1.6, 2.2, 3.9, 4.4, 6.1], InFloats())
    climbed = fit.bootstrap(400, rng=1).values("a")
    monkeypatch.setattr(refits, "_can_climb", lambda _: False)
    assert climbed == pytest.approx(fit.bootstrap(400, rng=1).values("a"), 0.01)


def test_resamples_that_would_fill_the_memory_are_refused():
    fit = rr.fit(rr.CompleteSample(np.arange(1.0, 100_000)), rr.Exponential())
    with pytest.raises(ValueError, match="Take fewer resamples"):
        fit.bootstrap(1000)


def test_a_climb_tells_a_peak_from_a_ridge_and_from_a_hole():
    def objective_of(rows):
        def heights(w):
            valley = -((w[1] - w[0] ** 2 / 4) ** 2)
            each = [valley - (w[0] - 2) ** 2, valley - np.exp(-w[0]), np.full(w[0].shape, -np.inf)]
            return np.choose(rows, each)

        return heights

    with np.errstate(all="ignore"):
        ends, is_peak = climb(objective_of, np.zeros((2, 3)))
    assert is_peak.tolist() == [True, False, False] and ends[:, 0] == pytest.approx([2, 1], 1e-3)


@pytest.mark.parametrize("unit", [1e-30, 1, 1e9])
def test_many_quantiles_at_once_are_right_in_any_units(unit):
    chances = np.geomspace(1e-200, 0.999, 3000)
    expected = -np.log(-np.expm1(np.log1p(-chances) / 2.5)) * unit
    assert GeneralizedExponential(2.5, 1 / unit).isf(chances) == pytest.approx(expected, 1e-11, 0)


def test_the_quantiles_of_many_models_are_right_where_a_few_are_slow():
    log_a, chances = np.linspace(0, 2, 3000), np.array([[1e-9], [0.5]])
    log_lam = np.where(np.arange(3000) % 100, 0.0, np.linspace(-200, 200, 3000))
    many = GeneralizedExponential().with_log("a", log_a).with_log("lam", log_lam)
    expected = -np.log(-np.expm1(np.log1p(-chances) / many.a)) / many.lam
    assert many.isf(chances) == pytest.approx(expected, 1e-11, 0)


@pytest.mark.parametrize(
    "data", [rr.CompleteSample(X), rr.Records(X[::-1], "lower"), rr.Records(X, k=3)]
)
def test_resamples_have_the_form_of_the_data(data):
    fit, rng = rr.fit(data, rr.Weibull()), np.random.default_rng(1)

    def again():
        if isinstance(data, rr.CompleteSample):
            return rr.CompleteSample(fit.model.ppf(rng.random(7)))
        values = fit.model.sample_records(6, rng=rng, kind=data.kind, k=data.k)
        return rr.Records(values, data.kind, k=data.k)

    loop = [rr.fit(again(), rr.Weibull()).reliability(20) for _ in range(300)]
    assert stats.ks_2samp(loop, fit.bootstrap(5000, rng=2).values("reliability", 20)).pvalue > 0.01


def test_refits_at_a_limit_count_and_failures_are_told():
    fit = rr.fit(rr.Lomax(nu=1, rate=3).sample_records(9, rng=3), rr.Lomax())
    bootstrap = fit.bootstrap(400, rng=1)
    lost = np.isinf(bootstrap.values("nu")).sum()
    assert lost > 10 and bootstrap.interval("nu").high == np.inf
    assert np.isfinite(bootstrap.values("reliability", 1)).all()
    with pytest.raises(ValueError, match=f"{lost} of 400 resamples have no standard error"):
        bootstrap.interval("reliability", 1, method="t")
    many = rr.fit(rr.CompleteSample(stats.lomax(2).rvs(40, random_state=1)), rr.Lomax())
    lost = np.isinf((others := many.bootstrap(400, rng=1)).values("nu")).sum()
    assert lost and f"{lost} of 400 refits failed" in others.interval("nu", method="t").method
    with pytest.raises(ValueError, match="needs 1,999 resamples"):
        bootstrap.interval("nu", level=0.999)
    with pytest.raises(ValueError, match="has run off"):
        rr.fit([1.0, 1.5, 1.8, 2.0], rr.Lomax()).bootstrap(rng=1).interval("nu")


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (TRUTH, GeneralizedExponential(a=0.3, lam=0.2)),
        (rr.Normal(3, 0.01), TRUTH),
        (rr.Pareto(a=2, rate=3), rr.ShiftedExponential(a=1, rate=0.5)),
    ],
)
def test_the_quick_p_is_the_careful_one(x, y):
    careful = rr.stress_strength_probability(strength=x, stress=y)
    with np.errstate(all="ignore"):
        assert many_probabilities(x, y) == pytest.approx(careful, abs=3e-4)


def test_a_summary_holds_each_methods_own_answer():
    fit = rr.fit(X / 20, GeneralizedExponential())
    posterior, bootstrap = fit.posterior(PRIOR, rng=1), fit.bootstrap(199, rng=1)
    table = fit.summary([1, 2], posterior=posterior, bootstrap=bootstrap, c=1)
    assert table.index.tolist() == ["a", "lam", "R(1)", "R(2)"] and table.notna().all(axis=None)
    assert table.best["R(2)"] == (*fit.reliability_interval(2),)
    assert table.error["a"] == fit.standard_error("a") and table.mle["lam"] == fit.params["lam"]
    assert table.hpd["a"] == (*posterior.interval("a", method="hpd"),)
    assert table.linex["R(1)"] == posterior.estimate("reliability", 1, "linex", 1)
    assert "note" not in table and "error: its standard error" in nb.latex(table, "The example")
    with pytest.raises(ValueError, match="this fit's own"):
        rr.fit(X, GeneralizedExponential()).summary(posterior=posterior)


def test_a_summary_says_why_a_value_is_missing():
    at_an_edge = rr.fit([1.0, 1.5, 1.8, 2.0], rr.Lomax()).summary()
    assert at_an_edge.error.isna().all()
    assert at_an_edge.note.str.contains("No error, wald: the maximum lies on the edge").all()
    fit = rr.fit(X, rr.Weibull())
    table = fit.summary(2, bootstrap=fit.bootstrap(20, rng=1))
    body, foot = nb.latex(table, "The example").split(r"\bottomrule")[-2:]
    assert "resamples" not in body and foot.count("this level needs 39 resamples") == 1
    assert "R(2)" in foot and "method=" not in nb.latex(at_an_edge, "The example")


def test_a_table_of_ones_own_keeps_its_words():
    text = nb.latex([{"n": 3, "error": 0.1, "note": "by eye"}], "Mine")
    assert text.index("by eye") < text.index(r"\bottomrule") and "standard error" not in text
    assert "records" not in text
    assert "by eye" in nb.latex(rr.fit(X, rr.Weibull()).summary().assign(note="by eye"), "Mine")


def test_a_summary_of_p():
    x, y = rr.fit_shared([X, X[:3]], rr.Weibull())
    pair = rr.stress_strength(strength=x, stress=y)
    row = pair.summary(bootstrap=(bootstrap := pair.bootstrap(rng=1))).iloc[0]
    assert row.mle == pytest.approx(pair.mle) and row.best == (*pair.interval(),)
    assert row.bootstrap == (*bootstrap.interval(),)
    posterior = pair.posterior({"shape": stats.gamma(2), "rate": stats.gamma(2)}, rng=1)
    with pytest.raises(ValueError, match="c must be a finite number"):
        pair.summary(posterior=posterior, c=[-1, 1])


def test_a_study_of_a_rate_has_the_measures_that_theory_gives():
    study = rr.simulate(
        rr.Exponential(rate=1),
        rr.Exponential(),
        n=5,
        methods=["mle", "bayes", "linex", "credible", "hpd", "bootstrap", "bootstrap-t", "best"],
        prior={"rate": stats.gamma(1e-3, scale=1e3)},
        resamples=999,
        c=0.01,
        replications=100,
        rng=1,
    ).set_index("method")
    assert study["mean"][["bayes", "linex"]].tolist() == pytest.approx(
        [study["mean"].mle] * 2, 5e-3
    )
    exact = [study.length.best] * 2
    assert study.length[["credible", "bootstrap-t"]].tolist() == pytest.approx(exact, 0.02)
    assert study.length.hpd < study.length.credible < study.length.bootstrap
    assert study[["below_se", "above_se", "failed_se"]].loc["hpd"].notna().all()


def test_a_whole_study_does_not_depend_on_its_engine():
    settings = {"n": 5, "t": 2, "stress": GeneralizedExponential(2, 2), "replications": 4, "rng": 1}
    settings |= {"prior": PRIOR, "resamples": 39, "methods": ["mle", "wald", "hpd", "bootstrap"]}
    settings["quantities"] = ["a", "reliability", "hazard", "stress-strength"]
    first, second = (
        rr.simulate(TRUTH, GeneralizedExponential(), workers=workers, **settings)
        for workers in (1, lambda job, jobs: [job(each) for each in jobs[::-1]][::-1])
    )
    pd.testing.assert_frame_equal(first, second)
    assert len(first) == 16 and (first.failed == 0).all()


def test_a_method_of_ones_own_may_still_be_called_bayes():
    own = {"bayes": lambda fit: 7.0}
    study = rr.simulate(
        rr.Exponential(rate=1), rr.Exponential(), n=3, methods=[own], replications=3
    )
    assert study["mean"].tolist() == [7]
    text = nb.latex(study.set_index(["n", "method"])[["mean"]], "Mine")
    assert "posterior" not in text and "one less than the number of records" in text


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["GeneralizedExponential", "PowerLindley", "NadarajahHaghighi", "FlexibleWeibull", "Weibull"],
)
@pytest.mark.parametrize("kind", ["upper", "lower"])
def test_many_profile_intervals_are_those_of_each_fit(name, kind):
    truth, model = truth_of(name), FAMILIES[name]()
    sets, t = truth.sample_records(7, 5, rng=1, kind=kind), truth.ppf(0.5)
    with np.errstate(all="ignore"):
        many = ManyProfiles(Experiment((truth,), (model,), kind, 1).problem([sets]))
        found = many.reliability(t, stats.norm.ppf([0.025, 0.975]))
    each = [[*rr.fit(rr.Records(x, kind), model).reliability_interval(t)] for x in sets]
    assert found == pytest.approx(np.array(each), rel=2e-3, abs=1e-6)
