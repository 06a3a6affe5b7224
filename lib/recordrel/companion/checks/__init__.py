"""Self-checks of the exercises: one module for each paper, one function for each exercise.

They live here, not in the notebooks, so that a student's copy gives nothing away. Each works
its answer out from the run's parameters, by another route than the worked solution takes.
"""

import os
from collections.abc import Mapping
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ...arguments import one_of
from ..data import PAPERS


class Expected(NamedTuple):
    """The right value, its relative tolerance, and hints keyed to the values of common mistakes."""

    value: Any
    hint: str
    tolerance: float = 1e-3
    mistakes: Mapping[str, Any] = {}


def feedback(expected: Expected, answer: Any) -> str | None:
    """What is off about an answer, or None if it is right."""
    if answer is None or answer is ...:
        return "not answered yet."
    try:
        answer = np.asarray(answer, dtype=float).ravel()
    except (TypeError, ValueError):
        return f"the answer should be numeric, not a {type(answer).__name__}."
    value = np.asarray(expected.value, dtype=float).ravel()
    if answer.size != value.size:
        return f"the answer should hold {value.size} number(s), not {answer.size}."
    if not np.isfinite(answer).all():
        return "the answer holds NaN or infinity; look for an overflow or a division by zero."

    def matches(target: Any) -> Any:
        return np.isclose(answer, np.ravel(target), rtol=expected.tolerance, atol=0)

    if matches(value).all():
        return None
    for hint, mistake in expected.mistakes.items():
        if matches(mistake).all():
            return hint
    first = int(matches(value).argmin())
    which = f"number {first + 1}" if value.size > 1 else "it"
    return f"{which} is too {'large' if answer[first] > value[first] else 'small'}. {expected.hint}"


def report(run: Any, exercise: str, answer: Any) -> None:
    module = import_module(f".{one_of('paper', run.key, PAPERS)}", __name__)
    expected = getattr(module, one_of("exercise", exercise, module.__all__))(run)
    problem = feedback(expected, answer)
    if problem and os.environ.get("NBGRADER_EXECUTION"):  # nbgrader marks by exceptions
        raise AssertionError(f"{exercise}: {problem}")
    print(f"✗ {exercise}: {problem}" if problem else f"✓ {exercise}: correct.")
