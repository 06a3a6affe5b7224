"""The rows of a study: which quantity is estimated by which method, and its true value."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..arguments import one_of
from ..fitting.problem import Problem
from ..inference import example, wald
from ..inference.example import BY_BOOTSTRAP, BY_POSTERIOR
from ..inference.probability import stress_strength_probability
from ..inference.quantities import HAZARD, RELIABILITY, STRESS_STRENGTH
from ..intervals.many import choose_many
from ..intervals.many_profiles import ManyProfiles
from ..models.from_scipy import is_same_family
from .experiment import Experiment

ESTIMATES, OF_A_FIT = ("mle", "umvue"), ("mle", "umvue", *wald.METHODS)
BY_DRAWS = (*BY_POSTERIOR, *BY_BOOTSTRAP)
INTERVALS = (*wald.METHODS, *example.INTERVALS)
MEANINGS = {  # for the note of a table
    "n": "one less than the number of records",
    "mle": "the maximum-likelihood estimate",
    "error": "its standard error, from the observed information",
    "umvue": "the unbiased estimate of least variance",
    "best": "the exact interval if there is one, or else that by pivots or profile likelihood",
    "wald": "the MLE, give or take a normal quantile times its standard error",
    "log-wald": "the Wald interval of the logarithm, carried back",
    "bootstrap": "the percentile interval of the parametric bootstrap",
    "bootstrap-t": "the studentised bootstrap interval, cut off at the bounds of the quantity",
    "bayes": "the posterior mean",
    "linex": "the Bayes estimate under LINEX loss",
    "credible": "the credible interval with equal tails",
    "hpd": "the credible interval of highest posterior density",
    "se": "the Monte Carlo standard error",
    "failed": "the share of samples with no answer, which the other measures leave out",
}
OWN_METHODS = "own methods"  # among a study's `attrs`, so that a note gives them no meaning of ours
USUAL = ("mle", "umvue", "best")
OFFERED = ("t", "level", "rng")  # to a user's function that has an argument of that name

Methods = dict[str, Callable[..., Any] | None]  # by name, with the function of a user's own


class Question(NamedTuple):
    """`t` and `level` are NaN where the answer does not depend on them."""

    quantity: str
    method: str
    t: float
    level: float
    true: float
    function: Callable[..., Any] | None = None

    def is_by(self, methods: Sequence[str]) -> bool:
        """Whether it is one of these methods of ours. A user's own may bear the same name."""
        return self.function is None and self.method in methods


def methods_by_name(methods: Any) -> Methods:
    if isinstance(methods, str | Mapping) or callable(methods):
        methods = [methods]
    pairs: list[tuple[str, Any]] = []
    for each in methods:
        if isinstance(each, Mapping):
            pairs += each.items()
        else:
            pairs.append((getattr(each, "__name__", "own") if callable(each) else each, each))
    named: Methods = {}
    for name, method in pairs:
        if not callable(method):
            one_of("method", method, OF_A_FIT + BY_DRAWS)
        if name in named or (name != method and name in OF_A_FIT):
            raise ValueError(
                f"two methods have the name {name!r}. Name your own in a mapping, as in "
                "methods=['mle', {'mine': function}]"
            )
        named[name if callable(method) else method] = method if callable(method) else None
    if not named:
        raise ValueError("methods is empty. Leave it out for the usual ones")
    return named


def wanted_by(function: Callable[..., Any]) -> list[str]:
    """Those of `OFFERED` that a user's function takes."""
    return [name for name in OFFERED if name in inspect.signature(function).parameters]


def questions_of(
    experiment: Experiment,
    outlines: list[Problem],
    times: list[float],
    levels: list[float],
    methods: Methods | None,
    quantities: Sequence[str] | None,
) -> list[Question]:
    truths = _truths(experiment, outlines[0], times)
    usual = [name for name in truths if name != HAZARD]
    chosen = usual if quantities is None else _chosen(quantities, truths)
    asks_more = quantities is None and (RELIABILITY in truths or STRESS_STRENGTH in truths)

    def is_asked(quantity: str, method: str) -> bool:
        is_parameter = quantity not in (RELIABILITY, STRESS_STRENGTH)
        if quantity == HAZARD:
            return method not in ("umvue", "best")
        if method == "umvue":
            fits = outlines if quantity == STRESS_STRENGTH else outlines[:1]
            return (quantity == "rate" or not is_parameter) and all(map(_has_umvue, fits))
        if method == "best" and is_parameter and asks_more:
            return _is_exact(outlines[0], quantity)
        return not (method == "log-wald" and quantity in outlines[0].model.real_names)

    def questions(method: str, function: Any) -> Iterator[Question]:
        has_level = "level" in wanted_by(function) if function else method in INTERVALS
        own = [_quantity_of(method, function, chosen, times)] if function else chosen
        for quantity in own:
            if function or is_asked(quantity, method):
                for t, true in truths[quantity]:
                    for level in levels if has_level else [np.nan]:
                        yield Question(quantity, method, t, level, true, function)

    found = []
    for method, function in (methods or dict.fromkeys(USUAL)).items():
        rows = list(questions(method, function))
        if methods and not rows:
            raise ValueError(
                f"{experiment.models[0]} has no {method} for {' or '.join(chosen)}. A UMVUE needs "
                "a known baseline and records of its own kind, and a log-wald interval a "
                "positive quantity. Leave that method out"
            )
        found += rows
    return sorted(found, key=lambda row: (chosen.index(row.quantity), _place(row.t, times)))


def _place(t: float, times: list[float]) -> int:
    return -1 if np.isnan(t) else times.index(t)


def _truths(
    experiment: Experiment, outline: Problem, times: list[float]
) -> dict[str, list[tuple[float, float]]]:
    """For each quantity that has a true value, the pairs (t, that value)."""
    truth, model = experiment.truths[0], experiment.models[0]
    truths = {}
    if is_same_family(truth, model):
        for name in model.parameters + model.rate_names:
            if name not in model.log_values and name not in outline.unidentified:
                truths[name] = [(np.nan, float(getattr(truth, name)))]
    if times:
        truths[RELIABILITY] = [(t, truth.sf(t)) for t in times]
        with suppress(ValueError):
            truths[HAZARD] = [(t, truth.hazard(t)) for t in times]
    if len(experiment.truths) == 2:
        p = stress_strength_probability(strength=truth, stress=experiment.truths[1])
        truths[STRESS_STRENGTH] = [(np.nan, p)]
    if not truths:
        raise ValueError(
            f"no parameter of {model} has a true value under {truth}. Give `t` to study R(t), or "
            "`stress` to study P"
        )
    return truths


def _chosen(quantities: Sequence[str], truths: Mapping[str, Any]) -> list[str]:
    names = [quantities] if isinstance(quantities, str) else list(dict.fromkeys(quantities))
    for name, needed in ((RELIABILITY, "t"), (HAZARD, "t"), (STRESS_STRENGTH, "stress")):
        if name in names and name not in truths:
            raise ValueError(f"the quantity {name!r} needs `{needed}`")
    return [one_of("quantity", name, truths) for name in names or [""]]


def _has_umvue(outline: Problem) -> bool:
    return (
        outline.likelihood.free_rate
        and outline.known_baseline
        and outline.likelihood.as_in_the_papers
    )


def _is_exact(outline: Problem, parameter: str) -> bool:
    many = choose_many(outline)
    if many is None or isinstance(many, ManyProfiles):
        return outline.line is not None
    return many.gives(parameter)


def _quantity_of(name: str, function: Any, chosen: list[str], times: list[float]) -> str:
    """What a user's function estimates."""
    if "t" in wanted_by(function):
        if RELIABILITY not in chosen:
            raise ValueError(f"the method {name!r} takes t, so it estimates R(t). Give `t`")
        return RELIABILITY
    if STRESS_STRENGTH in chosen:
        return STRESS_STRENGTH
    if RELIABILITY in chosen and len(times) > 1:
        raise ValueError(f"there are several t, so the method {name!r} needs an argument t")
    if len(chosen) > 1:
        for_r = ", or give it an argument t if that is R(t)" * (RELIABILITY in chosen)
        raise ValueError(
            f"say what the method {name!r} estimates, as in quantities=[{chosen[0]!r}]{for_r}. "
            f"The choice is among {', '.join(chosen)}"
        )
    return chosen[0]
