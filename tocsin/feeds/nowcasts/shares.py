"""The share of each period that is in, and how far off such shares were on past mornings.

    unsettled  u = 1 − Π (1 − r) / (1 + f), over the delays to come: the part that has yet to move
    error      Var(count so far | final count n) = n p u + (ψ u p n)²
    doubt      ψ u

The first term is the chance in single cases. ψ is the rest, and is measured for each age by
replaying past mornings with the rates known then, against the latest counts. A period that has
not settled is judged on the part of its way that it has come, and weighs less. The source's ψ
starts from a wide prior, and a series' ψ from the source's.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats
from tocsin.feeds.nowcasts.delays import Rates
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.kernels import kernel

PRIOR_ERROR, PRIOR_MORNINGS = 0.4, 2.0
SOURCE_MORNINGS = 5.0
USUAL_ERROR = 0.2
LARGEST_MISS = 50.0
ERROR_HALF_LIFE = {1: 28.0, 7: 140.0}
GUESS_ERROR = 0.7
PARTIAL = 2.0


class Shares(NamedTuple):
    """For each series and period."""

    share: Floats
    unsettled: Floats
    falling: Floats
    """The part of `unsettled` that is downward corrections, as a share of the final count."""
    doubt: Floats


class Misses(NamedTuple):
    """Weighted sums over replays, by series and age in periods."""

    squares: Floats
    weights: Floats


def replay(triangles: Floats, rates: Rates, m: Mornings) -> Misses:
    shape = (len(triangles), m.max_delay // m.stride + 1)
    misses, rise = Misses(np.zeros(shape), np.zeros(shape)), rates.rise
    kept, still = 1 - rise + rates.fall, (1 - rise) / (1 + rates.fall)
    sent = m.fits[0] + np.flatnonzero(m.delivered[m.fits[0] : m.last])
    fits = np.searchsorted(m.fits, sent, "right") - 1
    weights = 0.5 ** ((m.last - sent) / ERROR_HALF_LIFE[m.stride])
    _replay(triangles, kept, still, sent, fits, weights, m, misses, USUAL_ERROR, LARGEST_MISS)
    return misses


@kernel
def _replay(triangles, kept, still, sent, fits, weights, m, misses, usual, largest):
    p, q = np.empty(m.max_delay + 1), np.empty(m.max_delay + 1)
    for s in range(len(triangles)):
        for i in range(len(sent)):
            morning, f = sent[i], fits[i]
            p[:] = 1.0
            q[:] = 1.0
            for ahead in range(1, min(m.max_delay, m.last - morning) + 1):
                k = m.kind[morning + ahead]
                one, other = kept[s, f, k, ahead:], still[s, f, k, ahead:]
                for a in range(len(one)):
                    p[a] *= one[a]
                    q[a] *= other[a]
            for t in range(
                max(0, -((m.max_delay - 1 - morning) // m.stride)),
                min(m.periods, morning // m.stride + 1),
            ):
                a = morning - t * m.stride
                b = min(m.max_delay, m.last - t * m.stride)
                n, u = triangles[s, t, b], 1 - q[a]
                miss = triangles[s, t, a] - p[a] * n
                chance, scale = n * p[a] * u, n * (n - 1) * (p[a] * u) ** 2
                if n > 1 and scale > 0 and not np.isnan(miss):
                    variance = chance + usual**2 * scale
                    way = (1 / (a + 2.0) - 1 / (b + 2.0)) / (
                        1 / (a + 2.0) - 1 / (m.max_delay + 2.0)
                    )
                    weight = weights[i] * (way * usual**2 * scale / variance) ** 2
                    misses.squares[s, a // m.stride] += (
                        weight * (min(miss**2, largest * variance) - chance) / scale
                    )
                    misses.weights[s, a // m.stride] += weight


def source_error(misses: Misses) -> Floats:
    """ψ² by age. Series share their mornings, so many of them say no more than the best."""
    squares, weights = (part.sum(axis=0) for part in misses)
    best = misses.weights.max(initial=0.0)
    mornings = np.minimum(weights, best)
    measured = np.maximum(squares, 0) / np.where(weights > 0, weights, 1)
    return np.asarray(
        (mornings * measured + PRIOR_MORNINGS * PRIOR_ERROR**2) / (mornings + PRIOR_MORNINGS)
    )


def shares_of(rates: Rates, misses: Misses, source: Floats, m: Mornings) -> Shares:
    """As of the latest delivery."""
    now = Rates(*(part[:, -1:] for part in rates))
    age = np.clip(m.last - np.arange(m.periods) * m.stride, 0, m.max_delay)
    young = np.flatnonzero(age < m.max_delay)
    delays = np.arange(m.max_delay + 1)
    ahead = delays > age[young, None]
    rise = now.rise[:, 0, m.kind[young[:, None] * m.stride + delays], delays] * ahead
    fall = now.fall[:, 0] * ahead
    share, unsettled, falling, guess = (
        np.full((len(rise), m.periods), v) for v in (1.0, 0.0, 0.0, 0.0)
    )
    share[:, young] = (1 - rise + fall).prod(axis=-1)
    unsettled[:, young] = 1 - ((1 - rise) / (1 + fall)).prod(axis=-1)
    falling[:, young] = fall.sum(axis=-1)
    guess[:, young] = (rise + fall) @ now.guessed[0, 0, 0]
    error = (np.maximum(misses.squares, 0) + SOURCE_MORNINGS * source) / (
        misses.weights + SOURCE_MORNINGS
    )
    doubt = np.sqrt(error[:, age // m.stride] * unsettled**2 + (GUESS_ERROR * guess) ** 2)
    return Shares(share, unsettled, falling, doubt)
