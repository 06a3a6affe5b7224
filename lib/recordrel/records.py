"""Record values: given directly, or picked out of a series."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Array, one_of
from .results import digits

MOST_VALUES = 20_000_000


class BadValue(ValueError):
    """One value is at fault. `position` counts from 0, so that a caller can name its row."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


def direction(kind: str) -> int:
    """+1 if records of this kind rise, -1 if they fall."""
    return 1 if one_of("kind", kind, ("upper", "lower")) == "upper" else -1


def _floats(data: Any, name: str) -> Array:
    """A new one-dimensional float array, with NaN for what is missing."""
    if isinstance(data, str | bytes) or not hasattr(data, "__len__"):
        raise ValueError(f"{name} must be a list of numbers; for a file, use read_series(path)")
    if len(data) > MOST_VALUES:
        raise ValueError(f"{name} has {len(data):,} values; the limit is {MOST_VALUES:,}")
    array = np.asarray(data)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one column of numbers, not of shape {array.shape}")
    if array.dtype.kind in "bcmM":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}; convert it first")
    if array.dtype.kind in "fiu":
        values = array.astype(float)
    else:
        values = np.array([_float(item, i, name) for i, item in enumerate(array.tolist())])
    if np.ma.is_masked(data):
        values[np.ma.getmaskarray(data)] = np.nan
    if (infinite := np.flatnonzero(np.isinf(values))).size:
        at = int(infinite[0])
        raise BadValue(f"value {at + 1} of {name} is infinite; correct or remove it", at)
    return values


def _float(item: Any, position: int, name: str) -> float:
    if item is None or str(item) == "<NA>":
        return np.nan
    try:
        return float(item)
    except (TypeError, ValueError):
        message = f"value {position + 1} of {name}, {item!r}, is not a number; correct or remove it"
        raise BadValue(message, position) from None


def without_missing(data: ArrayLike, name: str) -> tuple[Array, Array]:
    """The numbers in `data` and their positions. Missing values go, with a warning."""
    values = _floats(data, name)
    kept = np.flatnonzero(~np.isnan(values))
    if not kept.size:
        raise ValueError(f"{name} holds no numbers; give at least one")
    if missing := values.size - kept.size:
        plural = "s" * (missing > 1)
        warnings.warn(f"skipped {missing} missing value{plural} in {name}", stacklevel=3)
        values = values[kept]
    values.flags.writeable = False
    return values, kept


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Records:
    """The records R_0, ..., R_n, in the order in which they were set.

    `times` (counted from 1, after missing values are dropped) and `series` are None unless
    the records came from `from_series`.
    """

    values: Array
    kind: str
    times: Array | None = field(default=None)
    series: Array | None = field(default=None)

    def __init__(self, values: ArrayLike, kind: str = "upper") -> None:
        sign = direction(kind)
        array, positions = without_missing(values, "the records")
        if (wrong := np.flatnonzero(sign * array[1:] <= sign * array[:-1])).size:
            i = wrong[0] + 1
            raise BadValue(
                f"{kind} records must be strictly {'increasing' if sign > 0 else 'decreasing'}, "
                f"but value {positions[i] + 1} ({array[i]:g}) follows {array[i - 1]:g}. A tie is "
                "not a record. Check the order and `kind`; for a whole series, use "
                "Records.from_series",
                int(positions[i]),
            )
        vars(self).update(values=array, kind=kind)

    @classmethod
    def from_series(cls, series: ArrayLike, kind: str = "upper") -> "Records":
        """The values that beat all before them. The first is a record; a tie is not."""
        extreme = np.maximum if direction(kind) > 0 else np.minimum
        values, _ = without_missing(series, "the series")
        best = extreme.accumulate(values)
        times = np.flatnonzero(np.r_[True, best[1:] != best[:-1]]) + 1
        times.flags.writeable = False
        records = cls(values[times - 1], kind)
        vars(records).update(times=times, series=values)
        return records

    @property
    def n(self) -> int:
        """The index of the last record: as in the papers, there are n + 1."""
        return len(self) - 1

    @property
    def last(self) -> float:
        return float(self.values[-1])

    def __len__(self) -> int:
        return self.values.size

    def __repr__(self) -> str:
        source = "" if self.series is None else f" in {self.series.size:,} values"
        return f"{len(self)} {self.kind} record{'s' * (self.n > 0)}{source}: {digits(self.values)}"


def as_records(records: Records | ArrayLike, kind: str = "upper") -> Records:
    return records if isinstance(records, Records) else Records(records, kind)
