"""The share of each period that is in, and how far off such shares were on past mornings.

    share      p = Π (1 / (1 + r) + f), over the delays to come, each on its own kind of morning
    unsettled  u = 1 − Π 1 / ((1 + r) (1 + f)): the part of the count that has yet to move
    doubt      ψ · −log(1 − u), where ψ is measured for each age (replays.py)

r and f are the rates of rising and falling, and r has the present drift, which fades. The doubt
also allows for what no replay can show: a tail not yet seen, a source with few cases, a holiday,
and cases on a morning that has always been empty.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.feeds.nowcasts.delays import Rates
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.kernels import kernel
from tocsin.steps import DAY, WEEK

DRIFT_LASTS = {DAY: 14.0, WEEK: 35.0}  # days, until half of it is gone
GUESS_ERROR = 0.7  # of a tail that has not been seen: it may be absent, or twice as heavy
HOLIDAY_ERROR = 0.5  # of the difference that a holiday is taken to make: the feed may not keep it
LEAST_ERROR = 0.01  # of the final count: so much may come on a morning that has always been empty
NOTHING = 1e-5  # the least share, so that its relative doubt is finite


class Shares(NamedTuple):
    """For each series and period."""

    share: Floats
    unsettled: Floats
    falling: Floats
    """The downward corrections to come, as a share of the final count."""
    doubt: Floats


def shares_of(rates: Rates, error: Floats, m: Mornings) -> Shares:
    """As of the latest delivery. `error` is ψ² by series and age in periods."""
    age = np.clip(m.last - np.arange(m.periods) * m.stride, 0, m.max_delay)
    share, still = plain, _ = _projected(rates, m.kind, m)
    if np.any((m.kind != m.weekday)[m.last :][: m.max_delay + 1]):
        plain, _ = _projected(rates, m.weekday, m)
    variance = (
        error[:, np.arange(m.max_delay + 1) // m.stride] * np.log(still) ** 2
        + (GUESS_ERROR * _to_come((rates.pace + rates.fall) * rates.unseen, m)) ** 2
        + np.expm1(np.minimum(_to_come(rates.variance, m), -np.log(NOTHING)))
        + (HOLIDAY_ERROR * (plain / share - 1)) ** 2
        + (LEAST_ERROR * (1 - still) / share) ** 2
    )
    by_delay = (share, 1 - still, _to_come(rates.fall, m), np.sqrt(variance))
    return Shares(*(part.take(age, axis=1) for part in by_delay))


def overhang(rates: Rates, m: Mornings, periods: int) -> Floats:
    """For each series, the share that is added in the 0, 1, … periods after `max_delay`."""
    net = (rates.pace / (1 + rates.pace) - rates.fall)[:, -1, 0, m.max_delay :].astype(float)
    added = np.cumsum(net, axis=1) - net[:, :1]
    return np.asarray(added[:, np.minimum(np.arange(periods) * m.stride, net.shape[1] - 1)])


def _projected(rates: Rates, kind: Ints, m: Mornings) -> tuple[Floats, Floats]:
    """p and 1 − u for each series and delay, by the latest fit."""
    share, still = np.empty((2, len(rates.pace), m.max_delay + 1), np.float32)
    latest, fading = Rates(*(part[:, -1:] for part in rates)), fading_of(m)
    for s, (rise, drift, fall) in enumerate(zip(*by_fit(latest), strict=True)):
        project(rise[0], drift[0], fall[0], kind[m.last :], fading, share[s], still[s])
    return np.maximum(share, NOTHING, dtype=float), np.maximum(still, NOTHING, dtype=float)


def by_fit(rates: Rates) -> tuple[Floats, Floats, Floats]:
    """The first arguments of `project`, by series and fit."""
    return rates.pace * rates.weekday, rates.drift[:, :, 0] - 1, rates.fall[:, :, 0].copy()


def fading_of(m: Mornings) -> Floats:
    """What is left of a drift on each morning to come."""
    return np.asarray(0.5 ** (np.arange(m.horizon + 1) / DRIFT_LASTS[m.stride]), np.float32)


def _to_come(rate: Floats, m: Mornings) -> Floats:
    """For each series and delay, the sum of the latest fit's rates at later delays."""
    total = np.cumsum(rate[:, -1, 0, : m.max_delay + 1], axis=1, dtype=float)
    return np.asarray(total[:, -1:] - total)


@kernel
def project(
    rise: Floats, drift: Floats, fall: Floats, kind: Ints, fading: Floats, p: Floats, q: Floats
) -> None:
    """p and q = 1 − u by delay, over the mornings that follow the first in `kind`."""
    one, most = np.float32(1), np.float32(1 / NOTHING)
    for a in range(len(p)):
        p[a] = q[a] = one
    for ahead in range(1, min(len(p), len(kind))):
        k, left = kind[ahead], fading[ahead]
        # Unsigned, or else the test for a negative index keeps the loop from running as vectors.
        for a in range(np.uint64(len(p) - ahead)):
            d = a + np.uint64(ahead)
            stays = one / (one + rise[k, d] * (one + left * drift[d]))
            p[a] = min(p[a] * (stays + fall[d]), most)
            q[a] *= stays / (one + fall[d])
