"""Each method's answer to each simulated data set: for all at once, or through `fit` in turn.

An answer has a row for each data set, and one column for an estimate or two for an interval.
It is NaN where the method has none.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from .. import formulas
from ..arguments import Array
from ..fitting.problem import Problem
from ..inference.bootstrap import Bootstrap
from ..inference.estimation import fit, fit_shared
from ..inference.example import BY_BOOTSTRAP, BY_POSTERIOR, answer_by
from ..inference.fit import ran_off
from ..inference.posterior import Posterior
from ..inference.quantities import (
    AT_A_TIME,
    HAZARD,
    PROBABILITIES,
    RELIABILITY,
    STRESS_STRENGTH,
    Subject,
    fitted_log_odds,
    has_run_off,
    wald_ends,
)
from ..inference.refits import Refits
from ..inference.sampling import Sampler
from ..inference.strength import stress_strength
from ..intervals.many import choose_many
from ..intervals.many_profiles import ManyProfiles
from ..numerics.importance import Weighted
from ..numerics.silence import silence
from ..records import Records, direction
from ..results import Interval, bounds
from .experiment import Experiment, Sizes
from .rows import BY_DRAWS, ESTIMATES, Question, wanted_by

# Any other error is a slip in the code, and stops the study.
NO_ANSWER = (ValueError, ArithmeticError, RuntimeError)
NO_MAXIMUM = "the likelihood has no maximum that can be computed"
AT_AN_EDGE = "the maximum lies at an edge of the family, or is too flat for a standard error"
FEWEST_AT_ONCE = 4
DRAWS = 1000  # of each posterior, whose numerical error then adds at most 0.4% of its variance


class Answers:
    """The answers to some questions, and for each the first reason why one was lacking."""

    def __init__(
        self, experiment: Experiment, sizes: Sizes, questions: Sequence[Question], first: int
    ) -> None:
        self.rng = experiment.rng(sizes, first, "a batch's draws")
        self.experiment, self.sizes, self.questions = experiment, sizes, questions
        self.found: list[list[Array]] = [[] for _ in questions]
        self.reasons = [""] * len(questions)

    def add_at_once(self, samples: list[Array]) -> None:
        """A solver that fails on one data set spoils the whole batch, which is then halved."""
        count = len(samples[0])
        if count < FEWEST_AT_ONCE:
            return self.add_in_turn(samples, range(count))
        try:
            subject = self.experiment.subject(samples)
            have_maxima = np.all([each.have_maxima() for each in subject.problems], axis=0)
            if not have_maxima.all():
                self.reasons = [reason or NO_MAXIMUM for reason in self.reasons]
                return self.add_at_once([x[have_maxima] for x in samples])
            if self.questions[0].method in BY_BOOTSTRAP:  # those have jobs of their own
                return self._add_bootstraps(Refits(subject, self.experiment.resamples, self.rng))
            batch = _Batch(subject)
            answers = [batch.answer(question) for question in self.questions]
        except NO_ANSWER:
            for half in (slice(count // 2), slice(count // 2, None)):
                self.add_at_once([x[half] for x in samples])
            return None
        for i, (question, answer) in enumerate(zip(self.questions, answers)):
            self.found[i].append(answer.reshape(count, -1))
            if np.isnan(answer).any():
                own = getattr(batch.many, "reason", "") if question.method == "best" else ""
                self.reasons[i] = self.reasons[i] or own or AT_AN_EDGE
        return None

    def add_in_turn(self, samples: list[Array], replications: Sequence[int]) -> None:
        with silence():
            first_tries = self._first_tries(samples)
            for replication, first_try, *values in zip(replications, first_tries, *samples):
                replica = _Replica(self.experiment, self.sizes, values, int(replication), first_try)
                self._add_one(replica.answer)

    def _first_tries(self, samples: list[Array]) -> list[Weighted | None]:
        """The draws from each posterior, where sampling them all at once succeeds."""
        if len(samples[0]) and any(each.is_by(BY_POSTERIOR) for each in self.questions):
            with suppress(*NO_ANSWER):  # each will then fail by itself, and say why
                sampler = Sampler(self.experiment.subject(samples), self.experiment.prior)
                return sampler.first_tries(DRAWS, self.rng)
        return [None] * len(samples[0])

    def _add_bootstraps(self, refits: Refits) -> None:
        for number in range(len(refits.is_fitted)):
            self._add_one(partial(_by_draws, Bootstrap(refits, number), self.experiment))

    def _add_one(self, ask: Callable[[Question], Any]) -> None:
        for i, question in enumerate(self.questions):
            try:
                answer = ask(question)
            except NO_ANSWER as error:
                self.reasons[i] = self.reasons[i] or f"{type(error).__name__}: {error}"
            else:
                self.found[i].append(_as_row(answer, question))


class _Replica:
    """One data set. Its fits, its posterior and its bootstrap are each made once, if need be."""

    def __init__(
        self,
        experiment: Experiment,
        sizes: Sizes,
        values: list[Array],
        replication: int,
        first_try: Weighted | None,
    ) -> None:
        self.experiment, self.values, self.first_try = experiment, values, first_try
        self.rng = partial(experiment.rng, sizes, replication)
        self._made: dict[Any, Any] = {}

    def answer(self, question: Question) -> Any:
        quantity, method, t, level = question[:4]
        if question.is_by(BY_DRAWS):
            draws = self._once(self._posterior if method in BY_POSTERIOR else self._bootstrap)
            return _by_draws(draws, self.experiment, question)
        fit, pair = self._once(self._fits)
        if question.function is not None:
            offered = {"t": t, "level": level, "rng": self.rng(method)}
            wanted = {name: offered[name] for name in wanted_by(question.function)}
            return question.function(pair if quantity == STRESS_STRENGTH else fit, **wanted)
        if quantity == HAZARD:
            return _Batch(Subject.of((fit.method.problem, 0))).answer(question)[0]
        return _ask(pair if quantity == STRESS_STRENGTH else fit, question)

    def _once(self, make: Callable[[], Any]) -> Any:
        if make.__name__ not in self._made:
            try:
                self._made[make.__name__] = make()
            except NO_ANSWER as error:
                self._made[make.__name__] = error
        if isinstance(made := self._made[make.__name__], Exception):
            raise made
        return made

    def _fits(self) -> tuple[Any, Any]:
        models = self.experiment.models
        records = [Records(x, self.experiment.kind) for x in self.values]
        is_shared = self.experiment.is_one_fit
        fits = fit_shared(records, *models) if is_shared else [*map(fit, records, models)]
        pair = stress_strength(strength=fits[0], stress=fits[1]) if len(fits) == 2 else None
        return fits[0], pair

    def _posterior(self) -> Posterior:
        prior, rng = self.experiment.prior, self.rng("posterior")
        return Posterior(self._subject(), prior, DRAWS, rng, self.first_try)

    def _bootstrap(self) -> Bootstrap:
        return Bootstrap(Refits(self._subject(), self.experiment.resamples, self.rng("resamples")))

    def _subject(self) -> Subject:
        return self.experiment.subject([x[None] for x in self.values])


def _by_draws(draws: Posterior | Bootstrap, experiment: Experiment, question: Question) -> Any:
    quantity, method, t, level = question[:4]
    time = t if quantity in AT_A_TIME else None
    return answer_by(method, draws, quantity, time, level, experiment.c)


def is_asked_at_once(experiment: Experiment, outline: Problem, question: Question) -> bool:
    if question.function is not None or question.method in BY_POSTERIOR:
        return False
    if not experiment.is_one_fit and question.method in ("umvue", "best"):
        is_of_the_first = question.quantity != STRESS_STRENGTH and question.method == "best"
        return is_of_the_first and ManyProfiles.applies(outline)
    is_parameter = question.quantity not in (RELIABILITY, STRESS_STRENGTH)
    if question.method != "best":
        return True
    many = choose_many(outline)
    return many is not None and (not is_parameter or many.gives(question.quantity))


def _ask(subject: Any, question: Question) -> Any:
    """As a user would ask it of one fit, or of one pair."""
    quantity, method, t, level = question[:4]
    if quantity == STRESS_STRENGTH:
        return (
            getattr(subject, method)
            if method in ESTIMATES
            else subject.interval(level, method=method)
        )
    if quantity == RELIABILITY:
        if method in ESTIMATES:
            return subject.reliability(t, method)
        return subject.reliability_interval(t, level, method=method)
    if method == "mle":
        return np.nan if quantity in ran_off(subject) else subject.params[quantity]
    if method == "umvue":
        return subject.rate_power(1, method)
    return subject.interval(quantity, level, method)


def _as_row(answer: Any, question: Question) -> Array:
    try:
        row = np.array([*answer] if isinstance(answer, Interval) else answer, float).reshape(1, -1)
    except (TypeError, ValueError):
        row = np.empty((1, 0))
    if answer is None or row.size not in (1, 2) or row[0, 0] > row[0, -1]:
        raise TypeError(
            f"the method {question.method!r} must return a number, or an interval as "
            f"(low, high), not {answer!r}"
        )
    return row


class _Batch:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.problem = subject, subject.first
        self.many: Any = choose_many(self.problem)
        self._standard_error = cache(subject.standard_error)

    def answer(self, question: Question) -> Array:
        if question.method == "mle":
            return self._mle(question)
        if question.method == "umvue":
            return self._umvue(question)
        if question.method == "best":
            ends = bounds(lambda s: self._limits(question, s), question.level, "two-sided", (0, 1))
            return np.column_stack(ends)
        return self._wald(question)

    def _mle(self, question: Question) -> Array:
        estimate = np.ravel(self.subject.mle(question.quantity, question.t))
        if question.quantity in (*PROBABILITIES, HAZARD):
            return estimate
        is_lost = has_run_off(self.problem.model, question.quantity, estimate)
        return np.where(self.problem.supremum.at_edge() & is_lost, np.nan, estimate)

    def _umvue(self, question: Question) -> Array:
        model, samples = self.problem.model, self.problem.samples
        last, n = samples[0].last, samples[0].size - 1
        if question.quantity == STRESS_STRENGTH:
            x, y = samples[:: direction(model.kind)]  # for lower records the two change places
            ratio = np.exp(model.log_G_ratio(x.last, y.last))
            return formulas.stress_strength_umvue(ratio, x.size - 1, y.size - 1)
        if question.quantity == RELIABILITY:
            share = np.exp(model.log_G_ratio(question.t, last))
            return model.survival_from(np.log(-formulas.log_reliability_umvue(share, n)))
        return formulas.rate_power_umvue(model.G(last), n)

    def _limits(self, question: Question, scores: Array) -> Array:
        if question.quantity == STRESS_STRENGTH:
            return self.many.stress_strength(scores, fitted_log_odds(self.problem))
        if question.quantity == RELIABILITY:
            return self.many.reliability(question.t, scores)
        return self.many.parameter(question.quantity, scores)

    def _wald(self, question: Question) -> Array:
        estimate = self._mle(question)
        error = np.ravel(self._standard_error(question.quantity, question.t))
        ends, exists = np.full((estimate.size, 2), np.nan), np.isfinite(estimate + error)
        found = wald_ends(
            question.quantity, estimate[exists], error[exists], question.level, question.method
        )
        ends[exists] = np.column_stack(found)
        return ends
