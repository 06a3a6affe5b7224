"""The simulation study with which nearly every paper on records ends, in one call."""

import itertools
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Seed, one_of, real, whole
from ..fitting.likelihood import MAX_SEARCHED
from ..inference.estimation import check_model
from ..inference.example import BY_BOOTSTRAP, BY_POSTERIOR
from ..inference.posterior import checked_linex
from ..inference.prior import unknowns_of
from ..inference.quantities import PROBABILITIES
from ..inference.refits import MAX_RESAMPLES
from ..models import Model
from ..progress import progress
from ..results import checked_level
from . import measures
from .estimates import is_asked_at_once
from .experiment import Experiment, Sizes
from .jobs import OUTSIDE, Job, Workers, done
from .measures import Tally
from .rows import OWN_METHODS, Methods, Question, methods_by_name, questions_of

if TYPE_CHECKING:
    import pandas as pd

MAX_REPLICATIONS = 10_000_000
MAX_RECORDS = 10**10  # in a whole study
MAX_ROWS = 100_000


def simulate(
    truth: Model,
    model: Model | Sequence[Model],
    *,
    n: ArrayLike,
    t: ArrayLike | None = None,
    stress: Model | None = None,
    m: ArrayLike | None = None,
    level: ArrayLike = 0.95,
    methods: Any = None,
    quantities: Sequence[str] | None = None,
    prior: Any = None,
    c: float = 1.0,
    resamples: int = 500,
    kind: str | None = None,
    replications: int = 1000,
    rng: Seed = None,
    workers: Workers = 1,
) -> "pd.DataFrame":
    """Measure estimates and intervals on simulated records, over a grid of designs.

    All methods see the same samples. A row depends only on the seed and on its own design.

    Parameters
    ----------
    truth : the distribution that the records are drawn from, with all its parameters.
    model : what is fitted to them, which need not be the true family. Two samples share it, as in
        `fit_shared`, unless it has no free rate or mu. A pair of models fits them separately.
    n, t, level : each a number or a list. A sample has n + 1 records, and `t` asks for R(t).
    stress, m : the distribution of a second sample, of m + 1 records, which asks for P. Each m is
        tried with each n. Without it, m = n.
    methods : a list of "mle", "umvue", and the intervals "best", "wald" and "log-wald". The default
        is the first three, where they exist. "bootstrap" and "bootstrap-t" are intervals too. With
        a `prior` come the estimates "bayes" and "linex", and the intervals "credible" and "hpd".
        The list may hold functions of your own, or mappings from
        names to them. Each takes one fit, or for P the result of `stress_strength`, and returns a
        number or an interval. If it has an argument `t`, `level` or `rng`, it is given that too.
        One with no `t` estimates P, or else the one quantity that `quantities` names.
    quantities : names of the first sample's parameters, "reliability", "stress-strength" and
        "hazard". The default is all but the last. Beside R(t) or P, though, a parameter's "best"
        interval is left out unless it is exact or named here, since it takes far longer.
    prior, c, resamples : as for a fit's `posterior`, its LINEX estimate and its `bootstrap`.
    kind : of the records, if not the truth's own.
    replications : the samples for each design.
    rng : a seed or a numpy generator.
    workers : a number of cores, -1 for all, or a function like `map`, such as a cluster's.

    Returns
    -------
    A DataFrame with a row for each design, `quantity` and `method`. An estimate has its `mean`,
    `bias` and `mse`. An interval has its `coverage`, the shares with the `true` value `below` and
    `above` it, and its mean `length`, `low` end and `high` end. A name that ends in `_se` is a
    Monte Carlo standard error. `failed` is the share of samples that gave the method no answer; the
    measures are of the rest. What does not apply to a row is NaN. So is a measure that would be an
    artefact, such as a mean that a few samples swamp. `note` says why, and gives the first error.

    Examples
    --------
    >>> truth = rr.Weibull(shape=2, scale=1)
    >>> study = rr.simulate(truth, rr.Weibull(), n=[5, 20], t=1, replications=10_000, rng=1)
    >>> study.query("quantity == 'reliability' and method == 'best'").coverage.round(2).tolist()
    [0.95, 0.95]

    References
    ----------
    Morris, White and Crowther (2019).
    """
    import pandas as pd

    experiment = _experiment(truth, stress, model, kind, rng)
    replications = whole("replications", replications, 2, MAX_REPLICATIONS)
    designs = _designs(n, m, stress is not None, replications)
    times = [] if t is None else _each("t", t, real)
    levels = _each("level", level, lambda _, each: checked_level(each))
    named = None if methods is None else methods_by_name(methods)
    resamples = whole("resamples", resamples, 2, MAX_RESAMPLES)
    experiment = experiment._replace(prior=prior, resamples=resamples, c=checked_linex(c))
    _check_prior(experiment, designs[0], named or {})
    if not callable(workers) and workers != -1:
        workers = whole("workers", workers, 1)

    rows: list[tuple[Sizes, Question]] = []
    jobs: list[Job] = []
    for sizes in designs:
        outlines = experiment.outlines(sizes)
        for outline in outlines if not named or set(named) - set(BY_POSTERIOR) else ():
            outline.check_enough_records()
        questions = questions_of(experiment, outlines, times, levels, named, quantities)
        if len(questions) * len(designs) > MAX_ROWS:
            raise ValueError(f"a study has at most {MAX_ROWS:,} rows. Run it in parts")
        ways = [
            (is_asked_at_once(experiment, outlines[0], each), each.method in BY_BOOTSTRAP)
            for each in questions
        ]
        for at_once, resamples_too in sorted(set(ways)):
            places = [i for i, way in enumerate(ways) if way == (at_once, resamples_too)]
            own, own_rows = [questions[i] for i in places], [len(rows) + i for i in places]
            jobs += Job(experiment, sizes, own, own_rows, at_once).split(replications)
        rows += [(sizes, question) for question in questions]

    tallies = _tallies(jobs, len(rows), workers)
    _warn_of_failures(rows, tallies, replications)
    table = [
        dict(zip(("n", "m"), sizes))
        | question._asdict()
        | tally.measures(question.true, question.quantity in PROBABILITIES, replications)
        for (sizes, question), tally in zip(rows, tallies)
    ]
    columns = ["n", "m", "t", "level", "quantity", "method", *measures.COLUMNS]
    study = pd.DataFrame({name: [row.get(name, np.nan) for row in table] for name in columns})
    study.attrs[OWN_METHODS] = [name for name, own in (named or {}).items() if own]
    return study


def _experiment(
    truth: Model, stress: Model | None, model: Any, kind: str | None, rng: Seed
) -> Experiment:
    truths = (truth,) if stress is None else (truth, stress)
    models = tuple(model) if isinstance(model, list | tuple) else (model,)
    for each in (*truths, *models):
        check_model(each)
    if len(models) not in (1, len(truths)):
        raise ValueError("model must be one model, or with `stress` a pair, one for each sample")
    if len(models) == 1 and not _has_own_part(models[0]):
        models *= len(truths)  # shared, it would give both samples one distribution
    for each in truths:
        if missing := each.unknown_names():
            no_rate = ". If its class has no rate, add has_rate = False" * (
                each.has_rate and "rate" in missing
            )
            wanted = " and ".join(missing)
            raise ValueError(f"records are drawn from {each}, so give it {wanted}{no_rate}")
    for each in models:
        if not each.unknown_names():
            raise ValueError(f"{each} has nothing to estimate. Leave out what is to be fitted")
    tail = truth.kind if kind is None else one_of("kind", kind, ("upper", "lower"))
    return Experiment(truths, models, tail, int(np.random.default_rng(rng).integers(2**63)))


def _check_prior(experiment: Experiment, sizes: Sizes, methods: Methods) -> None:
    """A slip in the call must not pass for a method that fails on every sample."""
    bayesian = [name for name, own in methods.items() if name in BY_POSTERIOR and own is None]
    if experiment.prior is not None and not bayesian:
        raise ValueError(f"a prior serves only these `methods`: {', '.join(BY_POSTERIOR)}")
    if bayesian:
        unknowns_of(experiment.subject(experiment.draw(sizes, 0, 1)), experiment.prior)


def _has_own_part(model: Model) -> bool:
    return model.has_rate and not {"rate", model.location_name}.isdisjoint(model.unknown_names())


def _each(name: str, values: Any, rule: Callable[[str, Any], Any]) -> list[Any]:
    given = np.ravel(np.asarray(values, dtype=object)).tolist()
    if not given:
        raise ValueError(f"{name} is an empty list. Give it at least one value")
    return list(dict.fromkeys(rule(name, each) for each in given))


def _designs(n: Any, m: Any, has_stress: bool, replications: int) -> list[Sizes]:
    def size(name: str, value: Any) -> int:
        return whole(name, value, 0, MAX_SEARCHED - 1)

    if m is not None and not has_stress:
        raise ValueError("m is the size of a second sample, so give `stress` too")
    designs: list[Sizes] = [(each,) * (1 + has_stress) for each in _each("n", n, size)]
    if m is not None:
        designs = list(itertools.product(_each("n", n, size), _each("m", m, size)))
    records = replications * sum(sum(sizes) + len(sizes) for sizes in designs)
    if records > MAX_RECORDS:
        raise ValueError(
            f"the study would draw {records:,} records, and the limit is {MAX_RECORDS:,}. "
            "Lower `replications`, or run it in parts"
        )
    return designs


def _tallies(jobs: list[Job], rows: int, workers: Workers) -> list[Tally]:
    tallies = [Tally()] * rows
    with progress(len(jobs), "simulating") as advance, closing(done(jobs, workers)) as results:
        for job, result in zip(jobs, results, strict=True):
            for row, tally in zip(job.rows, result):
                tallies[row] = tallies[row].plus(tally)
            advance(1)
    return tallies


def _warn_of_failures(
    rows: list[tuple[Sizes, Question]], tallies: list[Tally], replications: int
) -> None:
    """`failed` counts them all. These kinds may say more of the call than of the method."""
    messages: dict[str, str] = {}
    for (sizes, question), tally in zip(rows, tallies):
        design = f"at n = {sizes[0]}"
        if tally.is_unfair(replications):
            lost = measures.LOST.format(tally.lost / replications)
            messages.setdefault("lost", f"there are no measures {design}: {lost}")
        elif tally.reason == OUTSIDE:
            messages.setdefault("outside", f"{design}, {OUTSIDE}. Such a sample counts as failed")
        elif tally.reason and (question.function or not tally.answered):
            count = f"{replications - tally.answered:,} of {replications:,} samples"
            messages.setdefault(
                question.method,
                f"{question.method} gave no answer for {question.quantity} in {count} {design}. "
                f"The first reason: {tally.reason}",
            )
    for message in messages.values():
        warnings.warn(message, stacklevel=3)
