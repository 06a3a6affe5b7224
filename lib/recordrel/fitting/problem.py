"""A model and the samples that it is fitted to: what every answer from one fit rests on."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arguments import Array, counted
from ..models import Model
from ..models.lines import LocationScale
from ..models.typed import cannot_compute
from . import line_of, supremum_of
from .likelihood import THOROUGH, Likelihood, SearchOptions
from .schemes import Sample
from .search import SearchedSupremum
from .supremum import Supremum


class Problem:
    """`asked` is the user's model. `model` is the same, with any unidentified parameter at 1."""

    def __init__(
        self, asked: Model, samples: Sequence[Sample], options: SearchOptions = THOROUGH
    ) -> None:
        asked.check()
        self.asked, self.samples, self.options = asked, samples, options
        all_unknown = set(asked.confounded_names) <= set(asked.unknown_names())
        self.unidentified = asked.confounded_names if all_unknown else ()
        self.model = asked.with_log(self.unidentified[0], 0.0) if self.unidentified else asked
        self.unknown = self.model.unknown_names()
        self.likelihood = Likelihood(self.model, samples)
        self._supremum: Supremum | None = None
        self._fitted: dict[int, Model] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the question and not what was worked out from it, which holds functions."""
        return type(self), (self.asked, self.samples, self.options)

    @property
    def has_free_locations(self) -> bool:
        """Whether each sample has a rate, or a location, of its own to estimate."""
        return self.likelihood.free_rate or self.model.location_name in self.unknown

    @property
    def dimension(self) -> int:
        """How many numbers are estimated, in all samples together."""
        return len(self.unknown) + (len(self.samples) - 1 if self.has_free_locations else 0)

    @property
    def known_baseline(self) -> bool:
        """Whether that rate or location is all that is estimated."""
        return self.has_free_locations and len(self.unknown) == 1

    @property
    def has_threshold(self) -> bool:
        """Whether a threshold is estimated, in the model or in one of its limits."""
        models = [self.model, *(limit.model for limit in self.model.limiting_models())]
        return any(model.threshold_name in model.unknown_names() for model in models)

    @property
    def threshold_is_zero(self) -> bool:
        """Of a single data set: whether only the rule that it is not negative held it back."""
        name = self.likelihood.threshold
        return name is not None and self.supremum.params(0)[name][0] == 0

    @cached_property
    def line(self) -> LocationScale | None:
        return line_of(self.model, len(self.samples))

    @property
    def supremum(self) -> Supremum:
        """The supremum. An error says why, if there is none."""
        # Not a cached_property, whose lock in Python 3.11 would let one thread fit at a time.
        if self._supremum is None:
            self._supremum = self._checked(self._unchecked())
        return self._supremum

    def have_maxima(self, keep: bool = False) -> Array:
        """Which of many data sets have a supremum. With `keep`, the caller sets the rest aside."""
        found = self._supremum or self._unchecked()
        has_one = np.isfinite(found.loglik) & ~found.stopped_short() & ~found.unbounded()
        self._supremum = found if keep or has_one.all() else None
        return has_one

    def settle_at(self, peaks: Array) -> None:
        """Take these coordinates for the maxima, in place of a search."""
        self._supremum = SearchedSupremum(self.likelihood, peaks, are_peaks=True)

    def check_enough_records(self) -> None:
        if self.likelihood.count < self.dimension:
            raise ValueError(
                f"too few records: {self.asked} has {self.dimension} unknowns here "
                f"({', '.join(self.unknown)}), and {counted(self.likelihood.count, 'record')} "
                "cannot settle them; the likelihood may be unbounded. Give a parameter its value, "
                "choose a simpler model, or add records"
            )

    def _unchecked(self) -> Supremum:
        self.check_enough_records()
        return supremum_of(self.model, self.samples, self.options)

    def _checked(self, supremum: Supremum) -> Supremum:
        if self.asked.typed_lines and not np.isfinite(supremum.loglik).all():
            raise ValueError(
                cannot_compute(self.asked, "at these records, for any values we tried")
            )
        if (supremum.stopped_short() & np.isfinite(supremum.loglik)).any():
            there = self.plain(supremum.distribution(0))
            where = f"just beyond {there}, where the likelihood may still be rising"
            raise ValueError(cannot_compute(self.asked, where))
        if supremum.unbounded().any():
            raise ValueError(
                f"the likelihood of {self.asked} is unbounded for these records, or still rises "
                f"as far out as we search, so it has no maximum. Give {self._to_fix(supremum)} "
                "its value, or choose another model"
            )
        if not np.isfinite(supremum.loglik).all():
            raise ValueError(
                f"{self.asked} gives these records no finite likelihood. Check the known "
                "parameters and the units, or choose another model"
            )
        return supremum

    def _to_fix(self, supremum: Supremum) -> str:
        """Of a likelihood without bound: the parameter that lets it grow."""
        if self.model.is_bundled or not isinstance(supremum, SearchedSupremum):
            return "a parameter"
        is_spike = self.likelihood.is_spike(supremum.w[:, None]).any()
        if is_spike and (name := self.model.name_to_fix()) in ("loc", "scale"):
            return f"{name}, which sets an end of the support,"
        axes = [axis for axis, _ in supremum.flat_sides] or [0]
        return self.likelihood.free[axes[0]]

    def fitted(self, sample: int) -> Model:
        """Of a single data set: the distribution that attains the supremum, with plain floats."""
        if sample not in self._fitted:
            supremum, model = self.supremum.attained(0)
            self._fitted[sample] = self.plain(supremum.distribution(sample), model)
        return self._fitted[sample]

    def plain(self, batch: Model, known: Model | None = None) -> Model:
        """Of a single data set: a model whose parameters are arrays, with plain floats."""
        model = self.model if known is None else known
        for name, value in batch.given_values().items():
            if name not in model.log_values:
                log = np.ravel(batch.log_values[name])[0]
                model = model.with_log(name, log, np.ravel(value)[0])
        return model

    def last(self, sample: int) -> float:
        """Of a single data set: the last record."""
        return float(self.samples[sample].last[0])
