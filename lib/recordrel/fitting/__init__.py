"""The likelihood of records, and its supremum."""

from collections.abc import Sequence

from ..models import Model
from ..models.lines import LocationScale
from .best_line import LocationScaleMaximum
from .likelihood import Likelihood, SearchOptions
from .schemes import Sample
from .search import SearchedSupremum
from .supremum import Supremum


def supremum_of(model: Model, samples: Sequence[Sample], options: SearchOptions) -> Supremum:
    """The supremum for each data set. The samples share a baseline, or a scale."""
    likelihood = Likelihood(model, samples)
    has_closed_form = likelihood.is_power or not likelihood.free
    line = None if has_closed_form else line_of(model, len(samples))
    if line is not None:
        return LocationScaleMaximum(model, line, samples)
    limits = [(each, supremum_of(each.model, samples, options)) for each in model.limiting_models()]
    w = None if likelihood.is_power else likelihood.search(options)
    return SearchedSupremum(likelihood, w, limits)


def line_of(model: Model, samples: int) -> LocationScale | None:
    """The model as a line for each sample, if all that the samples share is its slope.

    With several samples, a location must be a rate or a `mu`, since the baseline is shared.
    """
    line = model.as_line()
    if line is None or samples == 1 or line.anchor is not None or not model.rate_names:
        return line
    own_locations = "rate" in model.unknown_names() and not line.standard.starts_at_zero
    return line if own_locations else None
