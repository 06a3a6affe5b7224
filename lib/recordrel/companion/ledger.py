"""The ledger: a verdict on each printed number, reached by one rule."""

import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, ndtri

from ..arguments import Array
from .parameters import as_number

VERDICTS = ("reproduced", "consistent", "explained", "unexplained")
CENTRAL = np.array([0.0005, 0.9995])  # the central 99.9% of a sampling distribution
DEFAULT_REASONS = {
    "reproduced": "within one unit of the last printed digit",
    "consistent": "a random draw, inside the central 99.9% of its sampling distribution",
    "unexplained": "differs, and no cause was found",
}


class Slip(NamedTuple):
    """A named mistake, with the `value` that it gives, or the `band` of its random result."""

    reason: str
    value: Any = np.nan
    band: Any = (np.nan, np.nan)


def mean_band(mean: Any, sd: Any, count: Any) -> tuple[Any, Any]:
    """The central 99.9% of the average of `count` draws, by the normal law."""
    low, high = (mean + s * sd / np.sqrt(count) for s in ndtri(CENTRAL))
    return low, high


def gamma_band(shape: Any) -> tuple[Any, Any]:
    """The central 99.9% of a Gamma(shape) draw."""
    return gammaincinv(shape, CENTRAL[0]), gammaincinv(shape, CENTRAL[1])


def interval_cells(name: str, low: Any, high: Any) -> dict[str, Any]:
    """An interval as the three quantities under which the papers print it."""
    return {f"{name}_lower": low, f"{name}_upper": high, f"{name}_length": high - low}


def covers(cells: dict[str, Any], truths: dict[str, float]) -> pd.DataFrame:
    """For arrays of intervals from `interval_cells`, whether each holds its true value."""
    hits = {x: (cells[f"{x}_lower"] < v) & (v < cells[f"{x}_upper"]) for x, v in truths.items()}
    return pd.DataFrame(hits)


def unit(printed: str) -> float:
    """One unit of the last printed digit.

    A count must match exactly, and a bare 0, 1 or 1/2 stands among four-place numbers: a unit
    of 1 would pass anything.
    """
    return 10.0 ** int(Decimal(printed).as_tuple().exponent) if "." in printed else 1e-4


class Ledger:
    """The printed numbers of one paper, and the verdicts reached so far."""

    def __init__(self, path: Path) -> None:
        self.printed = pd.read_csv(path, dtype=str, keep_default_na=False, index_col="id")
        self._judged: dict[str, dict[str, Any]] = {}

    def rows(self, *parts: str, quantity: str = ".*") -> pd.DataFrame:
        """The rows whose id has all these `parts` and whose quantity matches the pattern.

        Each setting is a column, and `value` is the printed number.
        """
        chosen = np.array([set(parts) <= set(name.split("/")) for name in self.printed.index])
        rows = self.printed[chosen & self.printed.quantity.str.fullmatch(quantity)]
        if rows.empty:
            raise ValueError(
                f"no printed number has the id parts {parts} and quantity {quantity!r}"
            )
        pairs = [[pair.split("=") for pair in text.split(";") if pair] for text in rows.setting]
        settings = pd.DataFrame([{k: as_number(v) for k, v in p} for p in pairs], index=rows.index)
        value = [float(Fraction(text)) for text in rows.printed]
        return rows[["source", "quantity", "printed"]].assign(value=value).join(settings)

    def judge(
        self,
        rows: pd.DataFrame,
        computed: Any,
        *,
        error: Any = 0.0,
        band: Any = (np.nan, np.nan),
        slip: Slip | None = None,
        note: str = "",
    ) -> pd.DataFrame:
        """Enter the correct values of `rows`, and return the rows with their verdicts.

        Each value is a number, a list in the order of the rows, or a dict by quantity. `band`
        bounds a printed number that came from a random draw, and `error` is the Monte Carlo
        error of `computed`, if we simulated it. Two simulations agree to the last digit only by
        luck, so they can be consistent but not reproduced.
        """

        def column(values: Any) -> Array:
            if isinstance(values, dict):
                values = [values.get(quantity, np.nan) for quantity in rows.quantity]
            return np.broadcast_to(np.asarray(values, dtype=float), len(rows))

        def within(low: Any, high: Any) -> Array:
            low, high = np.sort([column(low), column(high)], axis=0)  # ends may come in any order
            return (low - slack <= printed) & (printed <= high + slack)

        printed, computed, error = rows.value.to_numpy(), column(computed), column(error)
        if np.isnan(computed).any():
            raise ValueError(f"no computed value for {rows.index[np.isnan(computed)][0]}")
        slack = np.array([unit(text) for text in rows.printed]) * (1 + 1e-9)
        slip = slip or Slip("")
        tests = [
            within(computed, computed) & ~(error > 0),
            within(*band),
            within(slip.value, slip.value) | within(*slip.band),
        ]
        verdicts = np.select(tests, VERDICTS[:3], VERDICTS[3])
        for name, value, spread, verdict in zip(rows.index, computed, error, verdicts.tolist()):
            reason = DEFAULT_REASONS.get(verdict, slip.reason)
            # Two digits more than were printed, and none that another processor would change.
            digits = max(len(re.sub(r"e.*|\D", "", rows.printed[name].lower()).lstrip("0")), 3) + 2
            self._judged[name] = {
                "computed": float(f"{value:.{digits}g}"),
                "error": float(f"{spread:.2g}") if spread > 0 else 0.0,
                "verdict": verdict,
                "reason": f"{reason}; {note}" if note else reason,
            }
        return rows.assign(computed=computed, error=np.nan_to_num(error), verdict=verdicts)

    def table(self) -> pd.DataFrame:
        """The whole ledger, in the printed order. Every row must have been judged."""
        if missing := [name for name in self.printed.index if name not in self._judged]:
            raise ValueError(
                f"{len(missing)} printed numbers have no verdict, such as {missing[0]}; "
                "run the notebook from the top"
            )
        judged = pd.DataFrame.from_dict(self._judged, orient="index")
        return self.printed[["source", "quantity", "printed"]].join(judged).reset_index()
