"""The small frozen objects that intervals and tests return."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arguments import one_of

ALTERNATIVES = ("two-sided", "less", "greater")


class CoverageWarning(UserWarning):
    """An approximate interval is used where it may cover too rarely."""


def digits(value: Any) -> str:
    return np.array2string(np.asarray(value, float), formatter={"all": "{:.4g}".format})


@dataclass(frozen=True, repr=False)
class Interval:
    """An equal-tailed interval. It unpacks as `low, high`."""

    low: Any
    high: Any
    level: float
    method: str

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    def __repr__(self) -> str:
        ends = f"({digits(self.low)}, {digits(self.high)})"
        return f"{100 * self.level:g}% interval {ends}: {self.method}"


@dataclass(frozen=True, repr=False)
class TestResult:
    """A test's statistic and p-value."""

    __test__ = False  # for pytest: not a test class

    statistic: float
    pvalue: float
    alternative: str
    method: str

    def __repr__(self) -> str:
        return (
            f"p = {self.pvalue:.4g} (statistic {self.statistic:.4g}, "
            f"alternative {self.alternative}): {self.method}"
        )


def pvalue(alternative: str, *, less: Any, greater: Any) -> float:
    """Choose between the two one-sided p-values, or double the smaller."""
    one_of("alternative", alternative, ALTERNATIVES)
    choices = {"less": less, "greater": greater, "two-sided": 2 * min(less, greater)}
    return min(float(choices[alternative]), 1.0)
