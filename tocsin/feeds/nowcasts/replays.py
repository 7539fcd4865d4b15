"""How far off the shares were on past mornings, with the rates known then.

    Var(count then | latest count n) = n p u + (ψ · log(1 − u) · p n)²

p and u are as in shares.py. The first term is the chance in single cases. ψ is the rest, such as
the shocks that a whole delivery shares, and is measured for each age. A period that has not
settled is judged on the part of its way that it has come, and weighs less. The source's ψ starts
from a prior, which is wide while there are few versions, and a series' ψ from the source's.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.feeds.nowcasts.delays import Rates
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.feeds.nowcasts.shares import NOTHING, by_fit, fading_of, project
from tocsin.kernels import kernel
from tocsin.steps import DAY, WEEK

USUAL_ERROR = 0.2  # a middling ψ, which is the prior and sets how much each replay weighs
LARGEST_MISS = 4.0  # standard errors, usual or as measured so far: no one morning decides ψ
YOUNG_ERROR = 0.45  # the prior of a feed that has yet to show each weekday
PRIOR_MORNINGS = 2.0  # what the prior is worth to a source
SOURCE_MORNINGS = 5.0  # what the source's ψ is worth to a series
HALF_LIFE = {DAY: 28.0, WEEK: 280.0}  # in days: about 30 replays' worth


class Misses(NamedTuple):
    """Weighted sums over replays, by series and age in periods."""

    squares: Floats
    weights: Floats


def replay(triangles: Floats, rates: Rates, m: Mornings) -> Misses:
    misses = Misses(*np.zeros((2, len(triangles), m.horizon // m.stride + 1)))
    sent, weights = _replayed(m)
    fits, fading = np.searchsorted(m.fits, sent, "right") - 1, fading_of(m)
    _replay(triangles, by_fit(rates), fading, sent, fits, weights, m, misses)
    return misses


def source_error(misses: Misses, m: Mornings) -> Floats:
    """ψ² by age. Series share their mornings' shocks, so a morning counts once at most."""
    squares, weights = (part.sum(axis=0) for part in misses)
    sent, recency = _replayed(m)
    mornings, young = np.minimum(weights, recency.sum()), WEEK / (WEEK + len(sent))
    prior = young * YOUNG_ERROR**2 + (1 - young) * USUAL_ERROR**2
    measured = np.maximum(squares, 0) / np.where(weights > 0, weights, 1)
    error = mornings * measured + PRIOR_MORNINGS * prior
    return np.asarray(error / (mornings + PRIOR_MORNINGS))


def series_error(misses: Misses, source: Floats) -> Floats:
    """ψ² by series and age."""
    squares = np.maximum(misses.squares, 0) + SOURCE_MORNINGS * source
    return np.asarray(squares / (misses.weights + SOURCE_MORNINGS))


def _replayed(m: Mornings) -> tuple[Ints, Floats]:
    """The mornings, and their weights."""
    sent = m.fits[0] + np.flatnonzero(m.delivered[m.fits[0] : m.last])
    return sent, 0.5 ** ((m.last - sent) / HALF_LIFE[m.stride])


@kernel
def _replay(
    triangles: Floats,
    rates: tuple[Floats, Floats, Floats],
    fading: Floats,
    sent: Ints,
    fits: Ints,
    weights: Floats,
    m: Mornings,
    misses: Misses,
) -> None:
    rise, drift, fall = rates
    p, q = np.empty(m.horizon + 1, np.float32), np.empty(m.horizon + 1, np.float32)
    for s in range(len(triangles)):
        for i in range(len(sent)):
            f, kind = fits[i], m.kind[sent[i] : m.last + 1]
            project(rise[s, f], drift[s, f], fall[s, f], kind, fading, p, q)
            _judge(triangles[s], p, q, sent[i], weights[i], m, misses[0][s], misses[1][s])


@kernel
def _judge(
    triangle: Floats,
    p: Floats,
    q: Floats,
    morning: int,
    recency: float,
    m: Mornings,
    squares: Floats,
    weights: Floats,
) -> None:
    """Add one morning's estimates of ψ², each weighted by its precision."""
    newest, stride, horizon = morning // m.stride, m.stride, m.horizon
    for age in range(max(newest + 1 - m.periods, 0), min(len(squares), newest + 1)):
        t = newest - age
        a, b = morning - t * stride, min(horizon, m.last - t * stride)
        if a >= horizon or q[a] == 1:
            continue
        n, share, still = triangle[t, b], float(p[a]), q[a]
        if n > 1 and share > NOTHING and still > 0 and triangle[t, a] >= 0:
            chance, scale = n * share * (1 - still), n * (n - 1) * (share * np.log(still)) ** 2
            usual = chance + USUAL_ERROR**2 * scale
            so_far = chance + scale * squares[age] / weights[age] if weights[age] > 0 else usual
            square = min((triangle[t, a] - share * n) ** 2, LARGEST_MISS**2 * max(usual, so_far))
            way = (b - a) * (horizon + 2) / ((horizon - a) * (b + 2))  # if rates fade as 1 / d²
            weight = recency * (way * USUAL_ERROR**2 * scale / usual) ** 2
            squares[age] += weight * (square - chance) / scale
            weights[age] += weight
