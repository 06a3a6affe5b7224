"""The x at which log G has a value, for a model that has no formula for it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..arguments import Array
from ..numerics import inversion
from ..records import direction
from . import typed

if TYPE_CHECKING:
    from .contract import Model


def searched(model: "Model", log_g: Array) -> Array:
    """Each step works on all the values at once, so a few slow ones are solved apart."""
    sign, ends = direction(model.kind), model.support_ends()

    def rising(x: Array) -> tuple[Array, Array]:
        if model.typed_lines:
            found, log_slope, _ = typed.baseline(model, x)
        else:
            found, log_slope = model.log_G(x), model.log_slope(x)
        return sign * found, log_slope - found

    first: Any = 0.0
    if log_g.size >= inversion.TABLE.size and not model.is_many:
        first = inversion.read_off(lambda x: sign * model.log_G(x), sign * log_g, *ends)
    x = inversion.invert(rising, sign * log_g, *ends, first, leaves_laggards=True)
    is_left = np.isnan(x) & ~np.isnan(log_g)

    def left(values: Any) -> Any:
        return np.broadcast_to(values, x.shape)[is_left] if np.ndim(values) else values

    if is_left.any() and not is_left.all():  # if all are left, a second try is no better
        x[is_left] = searched(model.picked(left), np.broadcast_to(log_g, x.shape)[is_left])
    return x
