"""The share of each period that is in, and how far off such shares were on past mornings.

    share      p = Π (1 / (1 + r) + f), over the delays to come, each on its own kind of morning
    unsettled  u = 1 − Π 1 / ((1 + r) (1 + f)): the part of the count that has yet to move
    error      Var(count so far | final count n) = n p u + (ψ u p n)²
    doubt      ψ u, and more for a tail not yet seen, a holiday, or a share near 0

r and f are the rates of rising and falling, and r has the present drift, which fades. The first
term of the error is the chance in single cases. ψ is the rest. It is measured for each age, by
replaying past mornings with the rates known then, against the latest counts. A period that has not
settled is judged on the part of its way that it has come, and weighs less. The source's ψ starts
from a wide prior, and a series' ψ from the source's.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.feeds.nowcasts.delays import Rates
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.kernels import kernel
from tocsin.steps import DAY, WEEK

DRIFT_LASTS = {DAY: 14.0, WEEK: 35.0}  # days, until half of it is gone
USUAL_ERROR = 0.2  # ψ in real feeds. It only sets how much each replay weighs
LARGEST_MISS = 7.0  # in such standard errors, so that no one morning decides ψ
PRIOR_ERROR, PRIOR_MORNINGS = 0.4, 2.0  # twice the usual, until a few replays say otherwise
SOURCE_MORNINGS = 5.0  # what the source's ψ is worth to a series
ERROR_HALF_LIFE = {DAY: 28.0, WEEK: 280.0}  # in days: some 40 replays' worth
GUESS_ERROR = 0.7  # of a tail that has not been seen: it may be absent, or twice as heavy
HOLIDAY_ERROR = 0.5  # of the difference that a holiday is taken to make: the feed may not keep it
LEAST_ERROR = 0.01  # of the final count: so much may come on a morning that has always been empty
NOTHING = 1e-5  # a smaller share is rounding


class Shares(NamedTuple):
    """For each series and period."""

    share: Floats
    unsettled: Floats
    falling: Floats
    """The downward corrections to come, as a share of the final count."""
    doubt: Floats


class Misses(NamedTuple):
    """Weighted sums over replays, by series and age in periods."""

    squares: Floats
    weights: Floats


def shares_of(rates: Rates, misses: Misses, source_error: Floats, m: Mornings) -> Shares:
    """As of the latest delivery."""
    age = np.clip(m.last - np.arange(m.periods) * m.stride, 0, m.max_delay)
    share, still = (part[:, age] for part in _projected(rates, m.kind, m))
    share, unsettled, plain = np.maximum(share, NOTHING), 1 - still, share
    if np.any(m.kind[m.last :][: m.max_delay + 1] != m.weekday[m.last :][: m.max_delay + 1]):
        plain = _projected(rates, m.weekday, m)[0][:, age]
    error = np.maximum(misses.squares, 0) + SOURCE_MORNINGS * source_error
    error /= misses.weights + SOURCE_MORNINGS
    doubts = (
        np.sqrt(error[:, age // m.stride]) * unsettled,
        GUESS_ERROR * _to_come((rates.pace + rates.fall) * rates.unseen, m)[:, age],
        HOLIDAY_ERROR * (plain / share - 1),
        LEAST_ERROR * unsettled / share,
    )
    arrays = (share, unsettled, _to_come(rates.fall, m)[:, age], np.linalg.norm(doubts, axis=0))
    return Shares(*map(np.ascontiguousarray, arrays))


def overhang(rates: Rates, m: Mornings, periods: int) -> Floats:
    """For each series, the share that is added in the 0, 1, … periods after `max_delay`."""
    net = (rates.pace / (1 + rates.pace) - rates.fall)[:, -1, 0, m.max_delay :].astype(float)
    added = np.cumsum(net, axis=1) - net[:, :1]
    return np.asarray(added[:, np.minimum(np.arange(periods) * m.stride, net.shape[1] - 1)])


def replay(triangles: Floats, rates: Rates, m: Mornings) -> Misses:
    misses = Misses(*np.zeros((2, len(triangles), m.horizon // m.stride + 1)))
    sent, weights = _replayed(m)
    fits, fading = np.searchsorted(m.fits, sent, "right") - 1, _fading(m)
    _replay(triangles, _by_fit(rates), fading, sent, fits, weights, m, misses)
    return misses


def source_error(misses: Misses, m: Mornings) -> Floats:
    """ψ² by age. Series share their mornings' shocks, so a morning counts once at most."""
    squares, weights = (part.sum(axis=0) for part in misses)
    mornings = np.minimum(weights, _replayed(m)[1].sum())
    measured = np.maximum(squares, 0) / np.where(weights > 0, weights, 1)
    error = mornings * measured + PRIOR_MORNINGS * PRIOR_ERROR**2
    return np.asarray(error / (mornings + PRIOR_MORNINGS))


def _projected(rates: Rates, kind: Ints, m: Mornings) -> tuple[Floats, Floats]:
    """p and 1 − u for each series and delay, by the latest fit."""
    share, still = np.empty((2, len(rates.pace), m.max_delay + 1), np.float32)
    latest, fading = Rates(*(part[:, -1:] for part in rates)), _fading(m)
    for s, (rise, drift, fall) in enumerate(zip(*_by_fit(latest), strict=True)):
        _project(rise[0], drift[0], fall[0], kind[m.last :], fading, share[s], still[s])
    return share.astype(float), still.astype(float)


def _replayed(m: Mornings) -> tuple[Ints, Floats]:
    """The mornings, and their weights."""
    sent = m.fits[0] + np.flatnonzero(m.delivered[m.fits[0] : m.last])
    return sent, 0.5 ** ((m.last - sent) / ERROR_HALF_LIFE[m.stride])


def _by_fit(rates: Rates) -> tuple[Floats, Floats, Floats]:
    return rates.pace * rates.weekday, rates.drift[:, :, 0] - 1, rates.fall[:, :, 0].copy()


def _fading(m: Mornings) -> Floats:
    """What is left of a drift on each morning to come."""
    return np.asarray(0.5 ** (np.arange(m.horizon + 1) / DRIFT_LASTS[m.stride]), np.float32)


def _to_come(rate: Floats, m: Mornings) -> Floats:
    """For each series and delay, the sum of the latest fit's rates at later delays."""
    total = np.cumsum(rate[:, -1, 0, : m.max_delay + 1], axis=1, dtype=float)
    return np.asarray(total[:, -1:] - total)


@kernel
def _project(
    rise: Floats, drift: Floats, fall: Floats, kind: Ints, fading: Floats, p: Floats, q: Floats
) -> None:
    """p and q = 1 − u by delay, over the mornings that follow the first in `kind`."""
    one = np.float32(1)
    for a in range(len(p)):
        p[a] = q[a] = one
    for ahead in range(1, min(len(p), len(kind))):
        k, left = kind[ahead], fading[ahead]
        # Unsigned, or else the test for a negative index keeps the loop from running as vectors.
        for a in range(np.uint64(len(p) - ahead)):
            d = a + np.uint64(ahead)
            stays = one / (one + rise[k, d] * (one + left * drift[d]))
            p[a] *= stays + fall[d]
            q[a] *= stays / (one + fall[d])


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
            _project(rise[s, f], drift[s, f], fall[s, f], kind, fading, p, q)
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
        n, spread = triangle[t, b], p[a] * (1.0 - q[a])
        miss, chance, scale = triangle[t, a] - p[a] * n, n * spread, n * (n - 1) * spread**2
        if n > 1 and spread > NOTHING and not np.isnan(miss):
            usual = chance + USUAL_ERROR**2 * scale
            way = (b - a) * (horizon + 2) / ((horizon - a) * (b + 2))  # if rates fade as 1 / d²
            weight = recency * (way * USUAL_ERROR**2 * scale / usual) ** 2
            squares[age] += weight * (min(miss**2, LARGEST_MISS**2 * usual) - chance) / scale
            weights[age] += weight
