"""What every model shares: a monotone baseline G and a positive rate.

Write z = rate G(x). Where G rises the survival function is exp(-z); where it falls the cdf is.
Parameters are also kept as logarithms, because a rate such as scale ** -shape leaves the range
of floats long before the model stops making sense.

`Model` has four parts: what a new model defines, what it may add, what users ask of a
distribution, and what the rest of the library asks.
"""

import copy
import inspect
import keyword
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Array, Seed, numbers, one_of, plain, positive, probabilities, real, whole
from ..numerics import logs
from ..records import MAX_VALUES, direction
from . import quantiles, typed, units
from .lines import GUMBEL_MAX, GUMBEL_MIN, Intercept, LocationScale, Paper
from .verification import verify

MAX_DRAWS = 100_000_000
INVERTS = 1e-11  # the error in log G that a user's inverse may leave
NEAR_ZERO = (1e-280, 1e-250)  # two points that show how a function behaves at 0
LEVEL = 1e-9  # between them, a logarithm that changes by less than this has a finite limit


class Axis(NamedTuple):
    """Where a fit looks for a parameter: log(value) = centre + unit * u, for |u| <= reach."""

    centre: Any = 0.0
    unit: Any = 1.0
    reach: float = 40.0


class Extremes(NamedTuple):
    """The least and the greatest value of each data set, and the usual log-odds of their cdfs."""

    low: Array
    high: Array
    low_odds: float
    high_odds: float


class Limit(NamedTuple):
    """A model on the edge of a family, and the family's parameters there, given the model's."""

    model: "Model"
    params: Callable[[dict[str, Any]], dict[str, Any]]


class Model:
    """A lifetime model. A parameter that is given is known; one left out is estimated.

    A new model names its positive `parameters`, and defines `sf` or `cdf` as its paper prints it,
    with numpy's functions. We derive the density, and keep the digits. Set `support` if it is not
    the positive numbers, and `ranges` for a parameter that has other bounds.

    For a member of the papers' family, define `G` instead. It then gets a `rate`, and exact
    intervals where its baseline is known. If G falls, set `kind = "lower"`.
    When a class is first used, it is checked, and so is any `pdf`, `log_slope` or `inverse` in it.

    Examples
    --------
    >>> class GeneralizedExponential(rr.Model):
    ...     parameters = ("a", "lam")
    ...     def cdf(self, x):
    ...         return (1 - np.exp(-self.lam * x)) ** self.a
    >>> print(f"{GeneralizedExponential(a=2, lam=1).sf(100):.4g}")
    7.44e-44
    >>> class Makeham(rr.Model):
    ...     parameters = ("c",)
    ...     def G(self, x):
    ...         return x + self.c * (np.exp(x) - 1)
    >>> round(Makeham(c=0.5, rate=1).sf(1), 4)
    0.1558

    References
    ----------
    Chaturvedi and Malhotra (2016).
    The `family` paper, equation (2.1).
    """

    # 1. What a new model defines. The functions are asked only about x inside the support.

    parameters: ClassVar[tuple[str, ...]] = ()
    kind: ClassVar[str] = "upper"  # "lower" if G falls. A plain list is taken for such records
    support: ClassVar[tuple[float, float]] = (0.0, np.inf)
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {}  # of parameters, if not 0 to infinity
    has_rate: ClassVar[bool] = True

    def G(self, x: Any) -> Any:
        """The baseline.

        >>> print(rr.Weibull(shape=2).G(3).round(6))
        9.0
        """
        return np.exp(self.log_G(x))

    def log_G(self, x: Any) -> Any:
        """log G(x).

        >>> print(rr.Weibull(shape=500).log_G(10).round(1))
        1151.3
        """
        if not self.typed_lines:
            return np.log(self.G(x))
        with logs.quiet():
            return typed.baseline(self, x).lenient()[()]

    def log_slope(self, x: Any) -> Any:
        """log |G'(x)|.

        >>> print(np.exp(rr.Weibull(shape=2).log_slope(3)).round(6))
        6.0
        """
        return typed.baseline(self, x).log_slope[()]

    # 2. What it may add, to be fitted faster or to get exact intervals.

    rate_names: ClassVar[tuple[str, ...]] = ("rate",)  # the ways to state the rate; none if it is 1
    real_names: ClassVar[tuple[str, ...]] = ()  # parameters that may be negative
    location_name: ClassVar[str | None] = None  # without a rate, what each sample has of its own
    threshold_name: ClassVar[str | None] = None  # the parameter at which the support starts
    power_name: ClassVar[str | None] = None  # log G is this parameter times a line in log x
    # Shapes in which x G'(x) / G(x) is monotone at every x, so that they have an exact pivot.
    star_ordered_names: ClassVar[tuple[str, ...]] = ()
    confounded_names: ClassVar[tuple[str, ...]] = ()  # data cannot tell all of these apart
    search_order: ClassVar[tuple[str, ...]] = ()  # for `search_axis`, if not that of `parameters`

    def inverse(self, log_g: Any) -> Any:
        """The x at which log G(x) = log_g. By default it is searched for.

        >>> print(rr.Weibull(shape=2).inverse(np.log(9)).round(6))
        3.0
        """
        with logs.quiet():
            if "inverse" in self.typed_lines:  # it saves the search, wherever it has its digits
                x = typed.stand_in(self).inverse(log_g)
                if np.all(
                    np.abs(typed.baseline(self, x).strict(self.has_rate)[0] - log_g) < INVERTS
                ):
                    return x
            x = quantiles.searched(self, np.asarray(log_g, float))
        if not self.typed_lines:
            return x
        is_inside = (self.support[0] < x) & (x < self.support[1])
        return np.where(is_inside & typed.baseline(self, x).has_lost_a_tail, np.nan, x)

    def log_G_ratio(self, x: Any, origin: Any) -> Array:
        """log(G(x) / G(origin)), for any x. Define it if the difference would cancel."""
        return self.log_G_anywhere(x) - self.log_G(origin)

    def derive_parameters(self) -> None:
        """Check the parameters together, or derive one way to state the rate from another."""

    def search_axis(self, name: str, low: Array, high: Array) -> Axis:
        """Where to look for `name`, given earlier parameters and the range of the records."""
        return Axis(reach=units.reach(self, name))

    def at_coordinates(self, names: Sequence[str], w: Any, extremes: Extremes) -> "Model":
        """The model at a point of the search, which has a coordinate for each of `names`."""
        if self.typed_lines and type(self).search_axis is Model.search_axis:
            return units.at_coordinates(self, names, w, extremes)
        model = self
        for name, coordinate in zip(names, w):
            centre, unit, _ = model.search_axis(name, extremes.low, extremes.high)
            model = model.with_log(name, centre + unit * np.sinh(coordinate))
        return model

    def limiting_models(self) -> Iterator[Limit]:
        """The models that this one approaches as its unknown parameters run off."""
        return iter(())

    def as_line(self) -> LocationScale | None:
        """The model as a line, if its unknowns are a location, a scale or both.

        With a known baseline every model is one: the rate shifts log G.
        """
        if not self.rate_names or self.unknown_names() != ("rate",):
            return None
        sign = direction(self.kind)
        paper = Paper(
            y=lambda x: sign * self.log_G(x),
            x=lambda y: self.inverse(sign * y),
            log_stretch=lambda x: self.log_slope(x) - self.log_G(x),
            distance=lambda x, origin: sign * self.log_G_ratio(x, origin),
        )
        standard = GUMBEL_MIN if sign > 0 else GUMBEL_MAX
        return LocationScale(standard, paper, {"rate": Intercept(sign=sign)}, slope=1.0)

    # 3. The distribution, once all parameters are given.

    def sf(self, x: ArrayLike) -> Any:
        """The reliability P(X > x).

        >>> round(rr.Weibull(shape=2, scale=10).sf(5), 4)
        0.7788

        References
        ----------
        The `family` paper, equation (3.3); the `burr` paper, equation (2.3);
        the `giwd` paper, equation (3).
        """
        return self._tail(x, "upper")

    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x).

        >>> round(rr.Weibull(shape=2, scale=10).cdf(5), 4)
        0.2212

        References
        ----------
        The `kwe` paper, equation (1.3); the `burr` paper, equation (2.2);
        the `giwd` paper, equation (2).
        """
        return self._tail(x, "lower")

    def pdf(self, x: ArrayLike) -> Any:
        """The density. At 0 it is the limit from above, which may be infinite.

        >>> rr.Weibull(shape=0.5, scale=1).pdf([0, 1]).round(4).tolist()
        [inf, 0.1839]

        References
        ----------
        The `family` paper, equation (2.1); the `kwe` paper, equation (1.4);
        the `burr` paper, equation (2.1); the `giwd` paper, equation (1).
        """
        with logs.quiet():
            z = np.exp(self.log_z_at(x))
            density = np.where(z == np.inf, 0, np.exp(self.log_z_slope(x) - z))
        return self._computed(density, "x", x)

    def hazard(self, x: ArrayLike) -> Any:
        """The density over the reliability.

        >>> round(rr.Weibull(shape=2, scale=10).hazard(5), 4)
        0.1

        References
        ----------
        The `kwe` paper, equation (1.5); the `burr` paper, equation (2.4);
        the `giwd` paper, equation (4).
        """
        self._tail(x, "upper")  # it must have its digits
        log_z = self.log_z_at(x)
        with logs.quiet():
            if self.kind == "upper":
                return plain(np.exp(self.log_z_slope(x)))
            log_hazard = self.log_z_slope(x) - logs.log_expm1(log_z)
            return plain(np.where(np.isinf(log_z), 0, np.exp(log_hazard)))

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile: the x at which the cdf is q.

        >>> round(rr.Weibull(shape=2, scale=10).ppf(0.1), 3)
        3.246
        """
        return self._computed(self._x_at_probability(probabilities("q", q), "lower"), "q", q)

    def isf(self, p: ArrayLike) -> Any:
        """The x that is exceeded with probability p. Unlike `ppf(1 - p)`, it is right for a tiny p.

        >>> round(rr.Weibull(shape=2, scale=1).isf(1e-100), 3)
        15.174
        """
        return self._computed(self._x_at_probability(probabilities("p", p), "upper"), "p", p)

    def sample_records(
        self,
        n: int,
        size: int | None = None,
        rng: Seed = None,
        *,
        kind: str | None = None,
        k: int = 1,
    ) -> Array:
        """Draw the first n + 1 records.

        Parameters
        ----------
        n : the number of records after the first.
        size : a number of independent sets. The result then has the shape (size, n + 1).
        rng : a seed or a numpy generator.
        kind, k : as for `Records`. The kind is the model's own unless given.

        Examples
        --------
        >>> rr.Weibull(shape=2, scale=10).sample_records(3, rng=1).round(1).tolist()
        [10.4, 11.8, 26.0, 26.7]

        References
        ----------
        Arnold, Balakrishnan and Nagaraja (1998).
        """
        n, k = whole("n", n, 0, MAX_DRAWS - 1), whole("k", k, 1, MAX_VALUES)
        sets = () if size is None else (whole("size", size, 1, MAX_DRAWS // (n + 1)),)
        tail = self.kind if kind is None else one_of("kind", kind, ("upper", "lower"))
        arrivals = np.random.default_rng(rng).standard_exponential((*sets, n + 1)).cumsum(-1)
        with logs.quiet():
            values = self.x_at_hazard(np.log(arrivals / k), tail)
        if np.isnan(values).any():
            raise ValueError(typed.cannot_compute(self, f"as far out as {n + 1} records go"))
        if not np.isfinite(values).all() or (values == 0).any():
            raise ValueError(f"{n + 1} records of {self} leave the range of floats; ask for fewer")
        start, end = self.support_ends()
        if (np.diff(values) == 0).any() or ((values <= start) | (values >= end)).any():
            raise ValueError(
                f"{n + 1} records of {self} come so close to each other, or to an end of the "
                "support, that floats cannot tell them apart. Ask for fewer, or choose parameters "
                "that put less weight near that end"
            )
        return values

    @property
    def log_rate(self) -> Any:
        """log(rate), which stays finite where the rate itself rounds to 0 or infinity.

        >>> print(rr.Weibull(shape=50, scale=1e10).log_rate.round(1))
        -1151.3
        """
        if missing := self.unknown_names():
            raise ValueError(
                f"{self} is not yet a distribution: give {' and '.join(missing)}, "
                "or estimate with fit(records, model)"
            )
        self.check()
        return self.log_values["rate"] if self.rate_names else 0.0

    # 4. What the rest of the library asks. A parameter may be an array here, to fit many at once.

    log_values: dict[str, Any]  # of the known parameters; one of `real_names` is held as it is
    typed_lines: ClassVar[tuple[str, ...]] = ()  # of a user's class. The first defines it

    @property
    def is_bundled(self) -> bool:
        """Whether we know its limits, and that its formulas keep their digits on the way there."""
        return self.has_rate and type(self).__module__.startswith(f"{__package__}.")

    @property
    def is_many(self) -> bool:
        """Whether some parameter is an array."""
        return any(map(np.ndim, self.log_values.values()))

    def check(self) -> None:
        """Refuse a user's model whose lines disagree. A class is tried only once."""
        family = type(self)
        if not (self.is_bundled or "_is_verified" in vars(family) or "_is_verified" in vars(self)):
            unchecked = copy.copy(self)
            vars(unchecked)["_is_verified"] = True  # one of its lines may call another of ours
            if verify(unchecked):
                family._is_verified = True  # type: ignore[attr-defined]
            vars(self)["_is_verified"] = True

    def unknown_names(self) -> tuple[str, ...]:
        """The parameters that a fit must estimate."""
        unknown = tuple(name for name in self.parameters if name not in self.log_values)
        if self.rate_names and not any(name in self.log_values for name in self.rate_names):
            return (*unknown, "rate")
        return unknown

    def given_values(self) -> dict[str, Any]:
        """The known parameters, by name."""
        names = self.parameters + self.rate_names
        return {name: getattr(self, name) for name in names if name in self.log_values}

    def support_ends(self) -> tuple[Any, Any]:
        """The support, which starts at the threshold if there is one and it is known."""
        start = getattr(self, self.threshold_name) if self.threshold_name else None
        return self.support[0] if start is None else start, self.support[1]

    def with_log(self, name: str, log: Any, value: Any = None) -> Self:
        """A copy with one more parameter, unchecked. Give `value` if exp(log) would round it."""
        new = copy.copy(self)
        with logs.quiet():
            if value is None:
                value = log if name in self.real_names else np.exp(log)
            vars(new)[name] = plain(value)
            vars(new)["log_values"] = {**self.log_values, name: log}
            new.derive_parameters()
        return new

    def rows(self, rows: Array | int) -> Self:
        """Of many models, whose parameters have one axis: those at these places."""
        return self.picked(lambda values: np.ravel(values)[rows if np.size(values) > 1 else 0])

    def picked(self, some: Callable[[Any], Any]) -> Self:
        """Of many models: those whose parameters `some` takes from each array."""
        new = copy.copy(self)
        vars(new).update({name: some(value) for name, value in self.given_values().items()})
        vars(new)["log_values"] = {name: some(log) for name, log in self.log_values.items()}
        return new

    def without_rate(self) -> Self:
        """A copy that keeps the baseline and forgets the rate."""
        new = copy.copy(self)
        kept = {name: log for name, log in self.log_values.items() if name in self.parameters}
        vars(new).update(dict.fromkeys(self.rate_names), log_values=kept)
        return new

    def at_records(self, x: Array) -> tuple[Array, Array]:
        """Of a user's model: log G and `log_slope`, or NaN. A likelihood asks several times."""
        known_x, known_values, found = vars(self).get("_at_records", (None, None, None))
        if known_x is not x or known_values is not self.log_values:
            found = typed.baseline(self, x[:, None]).strict(self.has_rate)
            vars(self)["_at_records"] = x, self.log_values, found
        return found

    def log_G_anywhere(self, x: Any) -> Array:
        """log G on the whole line: G is 0 or infinite outside the support."""
        start, end = self.support_ends()
        edge = direction(self.kind) * np.inf
        with logs.quiet():
            return np.where(x <= start, -edge, np.where(x >= end, edge, self.log_G(x)))

    def log_z_at(self, x: ArrayLike) -> Array:
        """log z, on the whole line."""
        return self.log_rate + self.log_G_anywhere(numbers("x", x))

    def log_z_slope(self, x: Any) -> Array:
        """log |dz/dx|, on the whole line."""
        x, (start, end) = numbers("x", x), self.support_ends()
        inside = np.clip(x, np.nextafter(start, end), np.nextafter(end, start))
        log_slope = self.log_slope(inside)
        for edge in (start, end):
            if np.isfinite(edge) and (x == edge).any():
                log_slope = np.where(x == edge, self._log_slope_at(edge, log_slope), log_slope)
        return np.where((x < start) | (x > end), -np.inf, self.log_rate + log_slope)

    def survival_from(self, log_z: Any, complement: bool = False) -> Array:
        """P(X > x), or its complement, at the x that has this log z."""
        with logs.quiet():
            z = np.exp(log_z)
        return np.exp(-z) if (self.kind == "upper") != complement else -np.expm1(-z)

    def log_hazard_from(self, log_z: Any, tail: str) -> Array:
        """log(-log p), where p is the "upper" or the "lower" tail. It is its own inverse."""
        return log_z if tail == self.kind else logs.flip(log_z)

    def x_at_hazard(self, log_hazard: Any, tail: str) -> Array:
        """The x at which `log_hazard_from` has this value."""
        return self.inverse(self.log_hazard_from(log_hazard, tail) - self.log_rate)

    def log_z_at_probability(self, p: Array, tail: str) -> Array:
        """log z where the "upper" or the "lower" tail has the probability p."""
        with logs.quiet():
            return np.log(-np.log(p) if tail == self.kind else -np.log1p(-p))

    def _tail(self, x: ArrayLike, tail: str) -> Any:
        chance = self.survival_from(self.log_z_at(x), complement=tail == "lower")
        if self.typed_lines:  # a chance near 1 can spare the digits that a small one cannot
            x, (start, end) = numbers("x", x), self.support
            is_lost = typed.baseline(self, x).has_lost_a_tail & (start < x) & (x < end)
            chance = np.where(is_lost & (chance < 0.5), np.nan, chance)
        return self._computed(chance, "x", x)

    def _computed(self, values: Array, name: str, arguments: Any) -> Any:
        is_lost = np.isnan(values)
        if is_lost.any() and not self.is_many:  # many keep their NaN
            first = np.broadcast_to(np.asarray(arguments, float), is_lost.shape)[is_lost][0]
            raise ValueError(typed.cannot_compute(self, f"at {name} = {first:g}"))
        return plain(values)

    def _x_at_probability(self, p: Array, tail: str) -> Array:
        with logs.quiet():
            return self.inverse(self.log_z_at_probability(p, tail) - self.log_rate)

    def _log_slope_at(self, edge: float, just_inside: Array) -> Array:
        """The limit at an end of the support, where a formula may give 0 times infinity."""
        if edge != 0:
            there = self.log_slope(np.array(edge))
            return np.where(np.isinf(there), there, just_inside)
        inwards = 1 if self.support_ends()[0] == 0 else -1
        nearer, near = self.log_slope(inwards * np.array(NEAR_ZERO))
        if abs(nearer - near) > LEVEL:
            return np.copysign(np.inf, nearer - near)
        return nearer if np.isfinite(nearer) else just_inside

    # Construction.

    def __init__(self, *values: float | None, **named: float | None) -> None:
        self._check_defined()
        names = self.parameters + self.rate_names
        for name in named:
            one_of(f"{type(self).__name__} parameter", name, names)
        given = inspect.signature(type(self)).bind(*values, **named).arguments
        vars(self).update(dict.fromkeys(names), log_values={})
        for name, value in given.items():
            if value is not None:
                vars(self)[name], self.log_values[name] = self._checked(name, value)
        if sum(name in self.log_values for name in self.rate_names) > 1:
            raise ValueError(f"give {' or '.join(self.rate_names)}, not both")
        with logs.quiet():
            self.derive_parameters()

    def _checked(self, name: str, value: Any) -> tuple[float, float]:
        """A parameter's value, and its entry in `log_values`."""
        low, high = self.ranges.get(name, (-np.inf, np.inf))
        if name in self.ranges and not low <= real(name, value) <= high:
            raise ValueError(f"{name} must lie from {low:g} to {high:g}, not {value!r}")
        if name in self.real_names:
            return real(name, value), float(value)
        if name == self.threshold_name and value == 0:
            return 0.0, -np.inf
        return positive(name, value), np.log(float(value))

    @classmethod
    def _check_defined(cls) -> None:
        has_baseline = cls.G is not Model.G or cls.log_G is not Model.log_G
        if not (has_baseline or cls.typed_lines):
            raise TypeError(f"{cls.__name__} must define sf or cdf, or else a baseline G")
        for name in cls.parameters:
            if keyword.iskeyword(name) or hasattr(Model, name) or name == "rate" and cls.has_rate:
                raise TypeError(f"{cls.__name__} cannot have a parameter {name!r}: rename it")
        for name, (low, high) in cls.ranges.items():
            one_of("parameter in `ranges`", name, cls.parameters)
            if not -np.inf < low < high:
                raise ValueError(f"the range of {name} must be (low, high), with a finite low end")

    @classmethod
    def _take_over(cls) -> None:
        """A user's formula is worked out by `typed`. Ours are written to keep their own digits."""
        bases = cls.__mro__[: cls.__mro__.index(Model)]
        if not any(base.__module__.startswith(f"{__package__}.") for base in bases):
            cls.typed_lines = typed.take_over(cls, Model)
            cls.real_names = tuple(dict.fromkeys([*cls.real_names, *cls.ranges]))
            if cls.typed_lines and cls.typed_lines[0] in typed.TAILS:
                cls.has_rate = False

    def __init_subclass__(cls) -> None:
        if isinstance(cls.parameters, str):  # ("theta") without its comma
            cls.parameters = (cls.parameters,)
        # On its way to another process a class starts empty, and is filled in afterwards.
        if any(not name.startswith("_") for name in vars(cls)):
            cls._take_over()
            cls._check_defined()
        if not cls.has_rate:
            cls.rate_names = ()
        argument = inspect.Parameter
        cls.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
            [argument(p, argument.POSITIONAL_OR_KEYWORD, default=None) for p in cls.parameters]
            + [argument(p, argument.KEYWORD_ONLY, default=None) for p in cls.rate_names]
        )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a model is frozen: make a new one with other parameters")

    def __eq__(self, other: Any) -> bool:
        return type(self) is type(other) and self.log_values == other.log_values

    def __hash__(self) -> int:
        return hash((type(self), frozenset(self.log_values.items())))

    def __repr__(self) -> str:
        def text(name: str, value: float) -> str:
            log = self.log_values[name]
            is_plain = name in self.real_names or name == self.threshold_name
            beyond_floats = not is_plain and logs.LARGEST < abs(log) < np.inf
            return f"exp({log:.6g})" if beyond_floats else f"{value:.4g}"

        given = ", ".join(f"{name}={text(name, v)}" for name, v in self.given_values().items())
        return f"{type(self).__name__}({given})"

    if TYPE_CHECKING:  # the parameters are attributes

        def __getattr__(self, name: str) -> Any: ...
