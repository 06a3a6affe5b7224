"""Weighted draws from a density of a few variables, by adaptive importance sampling.

Some pilot stages move a proposal onto the density, and evenly spread points then sample it. The
proposal is a chain: each variable scatters about a parabola in those before it, so that it can
follow a curved ridge. Its tails are heavier than exponential.

Many densities are sampled at once, so points have the shape (variables, densities, draws).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arguments import Array
from .roots import ConvergenceError

PILOT = 256  # points in a stage, for each variable
LEADERS = 1 / 10  # of a stage's points. No weight counts for more than the least of theirs
MAX_STAGES = 60
SETTLED = 0.3  # a stage that moves the proposal by less, in its own spreads, is the last
STRETCH = 0.5  # of the proposal's tails
BEND = 2.5  # spreads from the centre, about which a parabola levels off
WIDENING = 3.0
FRINGE = 3.0  # spreads from the centre
SINGULAR = 1e-12  # a parabola's terms that are so nearly dependent count as one
GROWTH, MAX_DRAWS = 4, 2**19
EFFICIENT = 1 / 4  # of the draws asked for, that must be effective
MAX_LOST = 0.02  # of the draws: those at which the arithmetic fails
SCOUT_DIRECTIONS, SCOUT_DISTANCES = 64, 2.0 ** np.arange(3, 10)
PLATEAU_DISTANCES = 2.0 ** np.arange(5, 12)  # in standard deviations
PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)  # their roots scatter points evenly

# At some points, the densities with these numbers. It is NaN where it is not known.
LogDensity = Callable[[Array, Array], Array]


class Chain(NamedTuple):
    """The proposals: `coefficients` (variables, densities, terms) of each parabola, and spreads."""

    coefficients: Array
    spreads: Array

    @classmethod
    def about(cls, centre: Array, spread: Array, densities: int) -> "Chain":
        coefficients = np.zeros((centre.size, densities, 2 * centre.size - 1))
        coefficients[:, :, 0] = centre[:, None]
        return cls(coefficients, spread[:, None].repeat(densities, axis=1))


class Weighted(NamedTuple):
    """The weights sum to 1 along the last axis. Of one density, `points` are (variables, draws)."""

    points: Array
    log_density: Array
    weights: Array


class Attempt(NamedTuple):
    """For each density, the draws if they serve, and the two reasons why more would not help."""

    found: list[Weighted | None]
    has_lost_digits: Array
    has_a_plateau: Array


def effective(weights: Array) -> Any:
    """So many independent draws would be as precise."""
    return weights.sum(-1) ** 2 / (weights**2).sum(-1)


def normal_scatter(shifts: Array, count: int) -> Array:
    """Evenly scattered normal points, from a shift between 0 and 1 for each variable and set."""
    steps = np.sqrt(PRIMES[: len(shifts)]).reshape(-1, *[1] * shifts.ndim)
    return special.ndtri((shifts[..., None] + steps * np.arange(count)) % 1)


def weighted_draws(
    log_density: LogDensity, chain: Chain, draws: int, rng: np.random.Generator
) -> Weighted:
    """Of one density. It takes more than `draws`, until enough are effective."""
    tries = 0
    while draws * GROWTH**tries <= max(MAX_DRAWS, draws):
        [found], has_lost_digits, has_a_plateau = attempt(log_density, chain, draws, rng, tries)
        if found is not None:
            return found
        if has_lost_digits:
            raise FloatingPointError
        if has_a_plateau:
            break
        tries += 1
    raise ConvergenceError(
        "the sampling of the posterior", "Narrow the prior, or give a parameter its value"
    )


def attempt(
    log_density: LogDensity, chain: Chain, draws: int, rng: np.random.Generator, tries: int = 0
) -> Attempt:
    """Move the `chain` onto the densities, and draw. After some `tries` it takes more points."""
    variables, densities = chain.spreads.shape
    rows = np.arange(densities)
    _adapt(log_density, chain, PILOT * variables * 2**tries, rng)
    _, points, log_proposal = _drawn(chain, rows, draws * GROWTH**tries, rng)
    heights = log_density(points, rows)
    has_lost_digits = np.isnan(heights).mean(1) > MAX_LOST
    is_possible = heights > -np.inf
    heights = np.where(is_possible, heights, -np.inf)
    weights = special.softmax(heights - log_proposal, axis=1)

    rows = rows[~has_lost_digits & (effective(weights) >= EFFICIENT * draws)]
    has_a_plateau = np.zeros(densities, bool)
    if rows.size:
        has_a_plateau[rows] = _have_plateaus(log_density, rows, Weighted(points, heights, weights))
    found: list[Weighted | None] = [None] * densities
    for row in rows[~has_a_plateau[rows]]:
        kept = is_possible[row]
        found[row] = Weighted(points[:, row, kept], heights[row, kept], weights[row, kept])
    return Attempt(found, has_lost_digits, has_a_plateau)


def scouts(draws: Weighted) -> Array:
    """Points far beyond the draws, to see whether an integral converges.

    They lie along each axis, and along the lines from the centre through some of the draws.
    """
    centre, spreads = _moments(draws.points, draws.weights)
    shares = (np.arange(SCOUT_DIRECTIONS) + 0.5) / SCOUT_DIRECTIONS
    some = draws.points[:, np.searchsorted(draws.weights.cumsum(), shares)]
    offsets = some - centre[:, None]
    offsets /= np.linalg.norm(offsets / spreads[:, None], axis=0)  # however near its draw lies
    directions = np.hstack([np.diag(spreads), -np.diag(spreads), offsets])
    return centre[:, None] + np.hstack([distance * directions for distance in SCOUT_DISTANCES])


def _adapt(log_density: LogDensity, chain: Chain, pilot: int, rng: np.random.Generator) -> None:
    variables, densities = chain.spreads.shape
    is_settled = np.zeros(densities, bool)
    for _ in range(MAX_STAGES):
        if not (rows := np.flatnonzero(~is_settled)).size:
            break
        standard, points, log_proposal = _drawn(chain, rows, pilot, rng)
        log_weights = log_density(points, rows) - log_proposal
        log_weights = np.where(np.isnan(log_weights), -np.inf, log_weights)
        possible = np.isfinite(log_weights).sum(1)
        is_found = possible > variables**2 + 2
        chain.spreads[:, rows[~is_found]] *= WIDENING

        leaders = np.clip(possible, 1, round(LEADERS * pilot))
        ceilings = np.sort(log_weights)[np.arange(rows.size), -leaders]
        weights = special.softmax(np.minimum(log_weights, ceilings[:, None]), axis=1)[is_found]
        rows, standard, points = rows[is_found], standard[:, is_found], points[:, is_found]
        chain.coefficients[:, rows], spreads = _fitted(points, weights)
        # If the peak lies still further out, a proposal that shrank would never get there.
        heaviest = standard[:, np.arange(rows.size), log_weights[is_found].argmax(1)]
        least = np.where(np.abs(heaviest) > FRINGE, chain.spreads[:, rows], 0)
        chain.spreads[:, rows] = np.maximum(spreads, least)
        shifts, widths = (standard * weights).sum(-1), np.sqrt((standard**2 * weights).sum(-1))
        is_settled[rows] = np.maximum(np.abs(shifts), np.abs(np.log(widths))).max(0) < SETTLED


def _fitted(points: Array, weights: Array) -> Chain:
    """By weighted least squares."""
    chain = Chain.about(np.zeros(len(points)), np.ones(len(points)), len(weights))
    standard = np.empty_like(points)
    for i, values in enumerate(points):
        terms = _terms(standard[:i])
        weighted = terms * weights[:, None]
        products = np.linalg.pinv(weighted @ terms.swapaxes(1, 2), SINGULAR, hermitian=True)
        coefficients = (products @ weighted @ values[:, :, None])[:, :, 0]
        residuals = values - np.einsum("pt,ptn->pn", coefficients, terms)
        spreads = np.maximum(np.sqrt((residuals**2 * weights).sum(1)), np.finfo(float).eps)
        standard[i] = residuals / spreads[:, None]
        chain.coefficients[i, :, : terms.shape[1]], chain.spreads[i] = coefficients, spreads
    return chain


def _terms(earlier: Array) -> Array:
    """Of the parabolas: (densities, terms, draws)."""
    bent = BEND * np.arcsinh(earlier / BEND)
    return np.stack([np.ones(earlier.shape[1:]), *earlier, *bent**2], axis=1)


def _drawn(
    chain: Chain, rows: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Standard values, their points, and the proposal's log-density up to a constant."""
    scores = normal_scatter(rng.random((len(chain.spreads), rows.size)), count)
    standard = np.sinh(STRETCH * scores) / STRETCH
    points = chain.spreads[:, rows, None] * standard
    for i, coefficients in enumerate(chain.coefficients[:, rows]):
        terms = _terms(standard[:i])
        points[i] += np.einsum("pt,ptn->pn", coefficients[:, : terms.shape[1]], terms)
    log_stretches = np.log(1 + (STRETCH * standard) ** 2) / 2
    return standard, points, -(scores**2 / 2 + log_stretches).sum(0)


def _have_plateaus(log_density: LogDensity, rows: Array, draws: Weighted) -> Array:
    """Whether a low, long stretch far along some axis holds weight that the draws have missed.

    A vague prior makes one, where the likelihood levels off at an edge of the family.
    """
    _, spreads = _moments(draws.points[:, rows], draws.weights[rows])
    axes = np.hstack([np.eye(len(spreads)), -np.eye(len(spreads))])
    moves = np.hstack([distance * axes for distance in PLATEAU_DISTANCES])
    tops = draws.log_density[rows].argmax(1)
    far = draws.points[:, rows, tops, None] + spreads[:, :, None] * moves[:, None]
    heights = np.exp(log_density(far, rows) - draws.log_density[rows, tops, None])
    return (np.abs(moves).sum(0) * heights > MAX_LOST).any(1)


def _moments(points: Array, weights: Array) -> tuple[Array, Array]:
    """Means and standard deviations."""
    means = (points * weights).sum(-1)
    return means, np.sqrt(((points - means[..., None]) ** 2 * weights).sum(-1))
