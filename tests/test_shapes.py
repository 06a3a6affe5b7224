import baselines
import numpy as np
import pytest
from helpers import FLUID, FLUID_36, agrees
from scipy import stats

import recordrel as rr


def test_quadrature_matches_algorithm_1():
    t1, t2 = baselines.algorithm_1(
        np.array(FLUID), np.array(FLUID_36), 6000, np.random.default_rng(1)
    ).T
    shapes = rr.compare_shapes(FLUID, FLUID_36)
    for draws, (low, high) in [
        (t1 / t2, shapes.ratio_interval(0.8)),
        (t1 - t2, shapes.difference_interval(0.8)),
    ]:
        assert agrees(draws < low, 0.1) and agrees(draws > high, 0.1)
    assert agrees(t1 / t2 < 0.5, shapes.pvalue(0.5, "greater"))


def pivot_quantiles(records, rng):
    """3,000 even quantiles of T, from four million plain draws of W and a fine grid of shapes."""
    stars = []
    for _ in range(8):
        arrivals = rng.exponential(size=(500_000, len(records))).cumsum(1)
        stars.append(np.log(arrivals.mean(1)) - np.log(arrivals).mean(1))
    shapes, logs = np.geomspace(1e-5, 200, 20_000), np.log(np.divide(records, records[-1]))
    log_w = np.log(np.exp(shapes[:, None] * logs).mean(1)) - shapes * logs.mean()
    return np.interp(np.quantile(stars, (np.arange(3000) + 0.5) / 3000), log_w, shapes)


@pytest.mark.parametrize("first", [FLUID, [1e-6, *range(10, 24)]])
def test_ends_are_within_three_per_mille_of_their_limits(first):
    rng = np.random.default_rng(2)
    t1, t2 = pivot_quantiles(first, rng)[:, None], pivot_quantiles(FLUID_36, rng)
    shapes = rr.compare_shapes(first, FLUID_36)
    ends = np.quantile(t1 / t2, [0.025, 0.975])
    np.testing.assert_allclose([*shapes.ratio_interval()], ends, rtol=0.003)
    ends = np.quantile(t1 - t2, [0.025, 0.975])
    np.testing.assert_allclose([*shapes.difference_interval()], ends, rtol=0.003)


@pytest.mark.parametrize(("n1", "n2"), [(3, 3), (14, 7), (60, 2)])
def test_other_table_points_move_the_ends_little(n1, n2):
    x, y = (rr.Weibull(2, scale=1).sample_records(n, rng=n) for n in (n1, n2))
    ends = [[*rr.compare_shapes(x, y, rng=seed).ratio_interval()] for seed in (None, 1, 2, 3)]
    assert 0 < np.abs(np.divide(ends, ends[0]) - 1).max() < 0.003


def test_from_two_records_each_both_methods_are_the_f_pivot():
    ends = np.log(5 / 2) / np.log(3) * np.array(stats.f.interval(0.99, 2, 2))
    for method in ("generalized", "exact"):
        np.testing.assert_allclose(
            [*rr.compare_shapes([1, 3], [2, 5], method).ratio_interval(0.99)], ends, 1e-3
        )


@pytest.mark.parametrize("method", ["generalized", "exact"])
def test_batches_cover_and_match_single_intervals(method):
    x = rr.Weibull(3, scale=1e100).sample_records(3, 4000, rng=1)
    y = rr.Weibull(2, scale=1e-9).sample_records(7, 4000, rng=2)
    low, high = rr.shape_ratio_intervals(x, y, 0.9, method)
    assert agrees((low < 1.5) & (high > 1.5), 0.9)
    single = rr.compare_shapes(x[5], y[5], method)
    np.testing.assert_allclose([*single.ratio_interval(0.9)], [low[5], high[5]], 1e-4)
    assert single.pvalue(low[5]) == pytest.approx(0.1, abs=1e-3)
    assert single.pvalue(1e300) < 1e-9 and single.pvalue(1e-300, "less") == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1], [1, 2]), "at least two"),
        (([-1, 2], [1, 2]), "positive"),
        (([1, 2], [1, 2], "exakt"), "Did you mean 'exact'"),
        ((np.arange(1, 999), [1, 2]), "at most 500"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        rr.compare_shapes(*arguments)
