"""The table of a paper's real example: each estimate and interval, of each quantity."""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arguments import numbers
from ..results import Interval, checked_level
from . import wald
from .bootstrap import Bootstrap
from .posterior import Posterior, checked_linex
from .quantities import RELIABILITY, Subject, wald_ends

if TYPE_CHECKING:
    import pandas as pd

# The methods that rest on a posterior or a bootstrap, as `simulate` and a summary name them.
BY_POSTERIOR, BY_BOOTSTRAP = ("bayes", "linex", "credible", "hpd"), ("bootstrap", "bootstrap-t")
INTERVALS = {
    "credible": "equal-tailed",
    "hpd": "hpd",
    "bootstrap": "percentile",
    "bootstrap-t": "t",
}
REFUSALS = "refusals"  # among a summary's `attrs`: by row and by reason, the methods refused


def answer_by(method: str, draws: Any, quantity: str, t: Any, level: float, c: Any) -> Any:
    if method in INTERVALS:
        return draws.interval(quantity, t, level, INTERVALS[method])
    return draws.estimate(quantity, t, *(("linex", c) if method == "linex" else ()))


def table(
    subject: Subject,
    names: tuple[str, ...],
    best: Callable[[str, Any], Interval],
    times: Any,
    level: float,
    posterior: Posterior | None,
    bootstrap: Bootstrap | None,
    c: float | None,
) -> "pd.DataFrame":
    import pandas as pd

    checked_level(level)
    for each in filter(None, (posterior, bootstrap)):
        if not isinstance(each, Posterior | Bootstrap) or each.subject != subject:
            raise ValueError("a summary takes this fit's own `posterior` and `bootstrap`")
    if c is not None and posterior is None:
        raise ValueError("a LINEX estimate needs a `posterior`")
    c = None if c is None else checked_linex(c)
    sources = dict.fromkeys(BY_BOOTSTRAP, bootstrap) | dict.fromkeys(BY_POSTERIOR, posterior)
    drawn = {x: source for x, source in sources.items() if source and (x != "linex" or c)}

    @cache
    def mle(quantity: str, t: Any) -> float:
        return float(subject.mle(quantity, t)[0])

    @cache
    def standard_error(quantity: str, t: Any) -> float:
        return float(wald.checked(subject.first, subject.standard_error(quantity, t))[0])

    def answer(method: str, quantity: str, t: Any) -> Any:
        if method == "best":
            return best(quantity, t)
        if method in drawn:
            return answer_by(method, drawn[method], quantity, t, level, c)
        if method == "mle":
            return mle(quantity, t)
        error = standard_error(quantity, t)
        if method == "error":
            return error
        return wald_ends(quantity, mle(quantity, t), error, level, method)

    questions: dict[str, tuple[str, Any]]
    questions = {name: (name, None) for name in names if name not in subject.first.unidentified}
    for t in [] if times is None else np.ravel(numbers("t", times)).tolist():
        questions[f"R({t:.10g})"] = RELIABILITY, t
    rows: dict[str, dict[str, Any]] = {label: {} for label in questions}
    refusals: dict[str, dict[str, list[str]]] = {label: {} for label in questions}
    for label, method in product(questions, ("mle", "error", "best", "wald", *drawn)):
        try:
            value = answer(method, *questions[label])
        except ValueError as reason:
            value = np.nan
            refusals[label].setdefault(str(reason), []).append(method)
        rows[label][method] = tuple(value) if isinstance(value, Interval) else value

    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")
    frame.attrs[REFUSALS] = refusals
    if any(refusals.values()):
        frame["note"] = [
            " ".join(f"No {', '.join(methods)}: {reason}." for reason, methods in own.items())
            for own in refusals.values()
        ]
    return frame
