"""Time each fast path against its plain baseline, in one run, and print the ratios."""

import json
import platform
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import baselines
import numpy as np
import pandas as pd
from published import FAMILIES, truth_of
from scipy import stats
from timing import faster, header, timed, within

import recordrel as rr
from recordrel.companion import observed
from recordrel.intervals import many, shape_pivots


def shape_table(rng: np.random.Generator) -> None:
    designs, unit = [(a, b) for a in (3, 7, 14) for b in (3, 7, 14)], rr.Exponential(rate=1)

    def literal() -> None:
        for sizes in designs:
            x, y = (unit.sample_records(n, rng=rng) for n in sizes)
            baselines.algorithm_1(x, y, 1000, rng)

    def fast() -> None:
        shape_pivots.distribution_of_w.cache_clear()
        for sizes in designs:
            x, y = (unit.sample_records(n, 10_000, rng) for n in sizes)
            rr.shape_ratio_intervals(x, y)

    slow = timed(literal)[0] * 10 * 10_000 * 7
    note = "baseline: 1,000 draws in each of 9 designs, scaled up"
    faster("Shape Table 1: 63 cells of 10,000", slow, timed(fast)[0], 200_000, note)


def one_interval(x: rr.Records, y: rr.Records, rng: np.random.Generator) -> None:
    def warm() -> Any:
        return rr.compare_shapes(x, y).ratio_interval()

    def cold() -> Any:
        shape_pivots.distribution_of_w.cache_clear()
        return warm()

    slow = timed(baselines.algorithm_1, x.values, y.values, 10_000, rng, repeat=3)[0]
    name = "One generalized interval"
    faster(f"{name}, tables cold", slow, timed(cold, repeat=5)[0], 20, "imports not counted")
    faster(f"{name}, tables warm", slow, timed(warm, repeat=1000)[0], 5000, "fluid data")


def kwe_fits(rng: np.random.Generator) -> None:
    slow, fast, shortfall = 0.0, 0.0, 0.0
    for b, n, m in [(1.5, 2, 2), (0.5, 4, 4), (1.5, 6, 6)]:
        models = [rr.KumaraswamyExponential(0.5, 0.5, rate=rate) for rate in (b, 0.5)]
        x, y = (model.sample_records(k, 10_000, rng) for model, k in zip(models, (n, m)))
        seconds, fits = timed(rr.fit_many, [x, y], rr.KumaraswamyExponential())
        fast += seconds / 3
        for i in range(200):
            seconds, loglik = timed(baselines.kwe_minimize, x[i], y[i])
            slow, shortfall = slow + seconds * 50 / 3, max(shortfall, loglik - fits.loglik[i])
    note = f"3 cells; baseline: 200 fits each, scaled up; worst shortfall {shortfall:.0e}"
    faster("Kw-E: 10,000 fits a cell", slow, fast, 100, note)


def risk_cells() -> None:
    cells = [(t**0.77 / 6.88, n) for t in range(1, 31) for n in range(8, 18)]
    cells += [(3 * np.log1p(t**2 / 6), n) for t in range(1, 21) for n in (6, 12, 18, 21)]
    cells += [(3 * (2 / t) ** 5, n) for t in range(5, 31) for n in (5, 10, 20, 40)]
    z, n = np.transpose(cells)
    slow, exact = timed(
        lambda: [(baselines.umvue_variance(*c), baselines.mle_risk(*c)[2]) for c in cells]
    )
    fast, ours = timed(lambda: (rr.umvue_variance(z, n), rr.mle_mse(z, n)), repeat=9)
    error = np.abs(np.transpose(ours) / exact - 1).max()
    faster("The 968 risk cells", slow, fast, 100, f"50 digits; worst relative error {error:.0e}")


def lifelines(peer_python: str, **records: Any) -> float:
    peer = [peer_python, str(Path(__file__).with_name("peer.py")), json.dumps(records)]
    return float(subprocess.run(peer, capture_output=True, check=True).stdout)


def weibull_fits(records: rr.Records, peer_python: str) -> None:
    slow = lifelines(peer_python, values=records.values.tolist())
    fast = timed(rr.fit, records, rr.Weibull(), repeat=1000)[0]
    faster("One Weibull fit", slow, fast, 100, "fluid records; lifelines with `entry=`")
    slow = timed(baselines.scipy_weibull, records, repeat=15)[0]
    fast = timed(interval, records, True, 6.5, repeat=100)[0]
    faster("A fit with times, and its exact interval", slow, fast, 10, "scipy's bare estimate")


def interval(records: rr.Records, use_times: bool, t: Any) -> Any:
    return rr.fit(records, rr.Weibull(), use_times=use_times).reliability_interval(t)


def bands(records: rr.Records) -> None:
    band = np.geomspace(0.2, 100, 50)
    for use_times, name in [(True, "with times"), (False, "from values alone")]:
        one, fifty = (timed(interval, records, use_times, t, repeat=30)[0] for t in (6.5, band))
        within(f"A band of 50 points, {name}", one, fifty, 5, "one interval; each from a new fit")
    fit = rr.fit(records, rr.Weibull(), use_times=True)
    one, fifty = (timed(fit.reliability_interval, t, repeat=30)[0] for t in (6.5, band))
    within("A further band, with times", one, fifty, 5, "a further interval from the same fit")

    def band_of(model: rr.Model) -> float:
        times = []
        for _ in range(15):
            times.append(timed(rr.fit(records, model).reliability_interval, band)[0])
        return float(np.median(times))

    slowest = max(map(band_of, [rr.Lomax(), rr.Gompertz(), rr.LinearExponential(), rr.Chen()]))
    note = "a Weibull band; the slowest of four families, less its fit"
    within("A band of 50 points, with one unknown shape", band_of(rr.Weibull()), slowest, 5, note)


def complete_samples(rng: np.random.Generator) -> None:
    def ours(values: Any) -> Any:
        return rr.fit(rr.CompleteSample(values), rr.Weibull()).reliability_interval(2)

    seconds = {}
    scipys = partial(stats.weibull_min.fit, floc=0)
    for size, count in [(100, 200), (100_000, 9)]:
        # scipy's number of steps depends on the sample, so both are timed on many, in turn.
        samples = 3 * rng.weibull(2, (count, size))
        times = [[timed(work, values)[0] for work in (scipys, ours)] for values in samples]
        plain, seconds[size] = np.median(times, axis=0)
        name = f"{size:,} values: a Weibull fit and its interval"
        within(name, plain, seconds[size], 1, "`weibull_min.fit`, with `floc=0`")
    tenfold = timed(ours, 3 * rng.weibull(2, 10**6), repeat=3)[0]
    within("The same for 1,000,000 values", seconds[100_000], tenfold, 12, "ours for 100,000")


def drifts(rng: np.random.Generator, peer_python: str) -> None:
    def ours(records: rr.Records) -> Any:
        fit = rr.fit_drift(records, rr.Normal())
        return fit.interval("drift"), fit.new_record_probability()

    def series(length: int, drift: float) -> rr.Records:
        return rr.Records.from_series(0.1 * rng.normal(size=length) + drift * np.arange(length))

    records = series(54, 0.018)
    assert records.times is not None
    given = {"values": records.values.tolist(), "times": records.times.tolist(), "length": 54}
    name, note = "A drift fit, its interval and a forecast", "lifelines' bare fit; 54 trials"
    within(name, lifelines(peer_python, **given), timed(ours, records, repeat=15)[0], 1, note)
    short, long = (timed(ours, series(length, 1e-5), repeat=3)[0] for length in (10**4, 10**5))
    within("The same for 100,000 trials", short, long, 10, "ours for 10,000")


def long_files(rng: np.random.Generator) -> None:
    values = rng.weibull(2, 10**6).round(6)
    dates = pd.date_range("1990", periods=values.size, freq="10min")
    files: dict[str, tuple[Any, Any]] = {
        "numbered rows": (np.arange(values.size), {}),
        "dates, semicolons and decimal commas": (dates, {"sep": ";", "decimal": ","}),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        for name, (labels, options) in files.items():
            pd.DataFrame({"at": labels, "x": values}).to_csv(path, index=False, **options)
            plain = timed(partial(pd.read_csv, path, **options), repeat=5)[0]
            ours = timed(rr.read_series, path, "x", repeat=5)[0]
            within(f"A million rows, with {name}", plain, ours, 2, "`pandas.read_csv`")


def studies(rng: np.random.Generator) -> None:
    """`simulate` gives every usual row, and its tables start cold. The loop gives one interval."""
    cases = [
        ("a known baseline", rr.Burr(c=3, alpha=2, rate=0.5), rr.Burr(c=3, alpha=2), 100),
        ("a Weibull", rr.Weibull(shape=2, scale=1), rr.Weibull(), 100),
        ("one unknown shape", rr.Lomax(nu=2, rate=3), rr.Lomax(), 10),
    ]
    for name, truth, model, target in cases:
        sets = truth.sample_records(10, 200, rng)
        loop = timed(baselines.loop_of_fits, sets, model, 1, repeat=3)[0] * 10_000 / len(sets)

        def study(truth: rr.Model = truth, model: rr.Model = model) -> None:
            many._table.cache_clear()
            rr.simulate(truth, model, n=10, t=1, replications=10_000, rng=rng)

        note = f"`{model}`, n = 10; baseline: 200 fits, scaled up"
        faster(f"`simulate`, 10,000 times, {name}", loop, timed(study, repeat=3)[0], target, note)


def as_printed(rng: np.random.Generator) -> None:
    """The careful form has `expm1` and its slope by hand, and runs in plain floats."""
    for name, careful in baselines.CAREFUL.items():
        sets = truth_of(name).sample_records(9, 10, rng)
        rr.fit(sets[0], FAMILIES[name]())  # a class is checked once
        baseline, ours = (
            timed(baselines.loop_of_fits, sets, model, 1, repeat=3)[0] / len(sets)
            for model in (careful(), FAMILIES[name]())
        )
        within(
            f"`{name}` as printed: a fit and its interval", baseline, ours, 3, "its careful form"
        )


def whole_study(name: str, rng: np.random.Generator) -> None:
    """The two sides take turns, so that a busy spell of the machine falls on both."""
    truth, model, t = truth_of(name), FAMILIES[name](), 2.0
    prior = dict.fromkeys(model.parameters, stats.gamma(2))
    study = partial(rr.simulate, truth, model, n=9, t=t, quantities=["reliability"], rng=rng)
    study(replications=4)  # a class is checked once

    def per_sample(replications: int, **options: Any) -> float:
        return timed(lambda: study(replications=replications, **options))[0] / replications

    by_hand = partial(baselines.one_sample_of_a_study, baselines.BY_HAND[name], t=t, rng=rng)
    methods, slow, fast = ["mle", "bootstrap", "bayes", "credible"], [], []
    for sets in truth.sample_records(9, 12, rng).reshape(4, 3, -1):
        slow += [timed(by_hand, x)[0] for x in sets]
        fast.append(per_sample(100, methods=methods, prior=prior))
    label = "A study: MLE, 500 refits and a posterior"
    faster(label, fmean(slow), fmean(fast), 50, f"`{name}` as printed, ten records; for one sample")

    sets = truth.sample_records(9, 30, rng)
    loop = timed(baselines.loop_of_fits, sets, model, t)[0] / len(sets)
    note = "the same; baseline: a loop over `fit`"
    faster("A study of profile intervals", loop, per_sample(1000, methods="best"), 5, note)


def main() -> None:
    rng = np.random.default_rng(1)
    x, y = (rr.Records.from_series(observed(name)) for name in ("fluid_34kv", "fluid_36kv"))
    rr.compare_shapes(x, y).pvalue()  # imports
    print(f"Python {platform.python_version()}, numpy {np.__version__}, {platform.machine()}")
    header("Faster by")
    shape_table(rng)
    one_interval(x, y, rng)
    kwe_fits(rng)
    studies(rng)
    for name in baselines.BY_HAND:
        whole_study(name, rng)
    risk_cells()
    weibull_fits(x, peer_python=sys.argv[1])
    header("Costs")
    as_printed(rng)
    bands(x)
    complete_samples(rng)
    drifts(rng, peer_python=sys.argv[1])
    long_files(rng)


if __name__ == "__main__":
    main()
