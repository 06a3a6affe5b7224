"""A study cut into jobs of bounded size, and the workers that do them."""

import math
import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..inference.estimation import CHUNK_RECORDS
from ..inference.example import BY_BOOTSTRAP
from ..numerics import logs
from .estimates import Answers
from .experiment import Experiment, Sizes
from .measures import Tally
from .rows import Question

IN_TURN = 25  # data sets in a job that fits them one at a time
BOOTSTRAPS, RESAMPLED_VALUES = 100, 500_000  # at most, in a job of bootstraps
OUTSIDE = "a sample lies outside the support of the model that is fitted"

Workers = int | Callable[..., Iterable[Any]]


class Job(NamedTuple):
    """`rows` are the places of its questions in the study's table."""

    experiment: Experiment
    sizes: Sizes
    questions: list[Question]
    rows: list[int]
    at_once: bool
    first: int = 0
    sets: int = 0

    @property
    def is_light(self) -> bool:
        """Whether thousands of its data sets take a moment."""
        return self.at_once and self.questions[0].method not in BY_BOOTSTRAP

    def split(self, replications: int) -> list["Job"]:
        """By the design alone, so that the numbers do not depend on the workers."""
        step, records = IN_TURN, sum(self.sizes) + len(self.sizes)
        if self.is_light:
            step = max(CHUNK_RECORDS // records, 1)
        elif self.at_once:
            step = max(RESAMPLED_VALUES // (records * self.experiment.resamples), 1)
            step = min(step, BOOTSTRAPS)
        cuts = np.linspace(0, replications, math.ceil(replications / step) + 1, dtype=int)
        return [self._replace(first=a, sets=b - a) for a, b in pairwise(cuts.tolist())]


def do(job: Job) -> list[Tally]:
    samples = job.experiment.draw(job.sizes, job.first, job.sets)
    are_floats = job.experiment.are_floats(samples)
    usable = are_floats & job.experiment.are_in_support(samples)
    lost, is_any_outside = int((~are_floats).sum()), (are_floats & ~usable).any()
    if not usable.all():
        samples = [x[usable] for x in samples]
    answers = Answers(job.experiment, job.sizes, job.questions, job.first)
    if job.at_once:
        with logs.quiet():
            answers.add_at_once(samples)
    else:
        answers.add_in_turn(samples, (job.first + np.flatnonzero(usable)).tolist())
    return [
        Tally.of(found, question.true, OUTSIDE if is_any_outside else reason, lost)
        for question, found, reason in zip(job.questions, answers.found, answers.reasons)
    ]


def done(jobs: list[Job], workers: Workers) -> Generator[list[Tally], None, None]:
    """The tallies of each job, in order."""
    if callable(workers):
        for result in workers(do, jobs):  # a cluster's own map gives futures
            yield result.result() if hasattr(result, "result") else result
        return
    count = (os.cpu_count() or 1) if workers == -1 else workers
    if count == 1:
        yield from map(do, jobs)
    elif all(job.is_light for job in jobs):  # numpy lets go of the interpreter, so threads serve
        pool = ThreadPoolExecutor(count)
        try:
            yield from pool.map(do, jobs)
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        import joblib  # unlike multiprocessing, it can send what a notebook defined

        yield from joblib.Parallel(count, return_as="generator")(map(joblib.delayed(do), jobs))
