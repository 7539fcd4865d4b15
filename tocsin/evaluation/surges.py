"""A series' real surges, found in hindsight from its counts alone, so that no method has a say.

A week or a day surges if it stands well above the three weeks before it, by more than the
series' own day-to-day noise explains. An alert in a surge is no false alert.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, stats

from tocsin.arrays import Bools, Floats, Ints


class Rise(NamedTuple):
    reach: int
    """The days on each side of a day that are judged with it."""
    times: float
    """The least ratio to the baseline."""
    chance: float
    """How rarely noise may give as much."""


WEEK = Rise(reach=3, times=1.2, chance=3e-5)  # four standard errors
DAY = Rise(reach=0, times=1.5, chance=1e-6)  # stricter, since one odd day is often only that
BASELINE_DAYS, FEWEST_DAYS = 21, 10
NOISE_REACH = 91  # half a year in all, since noise changes with the season and the sites
PLATEAU_DAYS = 28  # what stays high for longer than this after its rise is a new level


def find_surges(counts: Floats, ordinary: Bools | None = None) -> Ints:
    """The first and last position of each surge in daily counts, of which some may be NaN.

    Only `ordinary` days are evidence: give False for holidays and the days after them.
    """
    counts = np.asarray(counts if ordinary is None else np.where(ordinary, counts, np.nan), float)
    seen = ~np.isnan(counts)
    surging = np.zeros(len(counts), np.bool_)
    if seen.any():
        counts = np.where(seen, counts, 0.0)
        weight = _weekday_weights(counts, seen)
        dispersion = _dispersion(counts, weight)
        for rise in (WEEK, DAY):
            for first, last in _rises(counts, weight, dispersion, rise):
                surging[first : last + 1] = True
    return spans(surging)


def spans(days: Bools) -> Ints:
    """The first and last position of each run of true days."""
    return np.flatnonzero(np.diff(days, prepend=False, append=False)).reshape(-1, 2) - [0, 1]


def _rises(counts: Floats, weight: Floats, dispersion: Floats, rise: Rise) -> list[tuple[int, int]]:
    """Each lasts while the counts stay above the baseline that it began from."""
    reach, back = rise.reach, (-rise.reach - BASELINE_DAYS, -rise.reach - 1)
    cases, days = _sums(counts, -reach, reach), _sums(weight, -reach, reach)
    past_days = np.maximum(_sums(weight, *back), 1)
    level = (_sums(counts, *back) + 0.5) / past_days
    high = (cases > rise.times * level * days) & (days > reach) & (past_days >= FEWEST_DAYS)
    mean, spread = (level * days)[high], (dispersion * (1 + days / past_days))[high]
    # A negative binomial whose variance, `spread` times its mean, includes the baseline's error.
    high[high] = stats.nbinom.sf(cases[high] - 1, mean / (spread - 1), 1 / spread) < rise.chance
    found = []
    for first, last in spans(high):
        after = slice(last + 1, last + 1 + PLATEAU_DAYS * (reach > 0))
        last += np.cumprod(cases[after] > rise.times * level[first] * days[after]).sum()
        # It begins on the day of its first week from which the excess is greatest.
        week = np.arange(first - reach, min(first + reach + 1, len(counts)))[::-1]
        excess = np.cumsum(counts[week] - rise.times * level[first] * weight[week])
        found.append((int(week[excess.argmax()]), int(last + reach)))
    return found


def _weekday_weights(counts: Floats, seen: Bools) -> Floats:
    """What each day's weekday usually holds, where an average day is 1; 0 without a count."""
    weekday = np.arange(len(counts)) % 7
    level = _sums(counts, -3, 3) / np.maximum(_sums(seen, -3, 3), 1)
    # Dividing by the level keeps an epidemic's weeks from setting the pattern of all the others.
    own, usual = (np.bincount(weekday, x / (level + 1), 7) + 1 for x in (counts, level * seen))
    return np.asarray((own / usual)[weekday] * seen)


def _dispersion(counts: Floats, weight: Floats) -> Floats:
    """The variance of the days about their weeks, over Poisson's; at least 1.

    A day's own week is left out, or a spike would pass for the noise that explains it.
    """
    share = weight / np.maximum(_sums(weight, -3, 3), 1e-9)
    expected = share * _sums(counts, -3, 3)
    variance = expected * (1 - share)
    told = variance > 1e-9
    squares = told * (counts - expected) ** 2 / np.where(told, variance, 1)
    total, days = (_sums(x, -NOISE_REACH, NOISE_REACH) - _sums(x, -3, 3) for x in (squares, told))
    return np.asarray(np.maximum(total / np.maximum(days, 1), 1))


def _sums(values: Floats | Bools, first: int, last: int) -> Floats:
    """For each day, the sum from `first` to `last` days after it."""
    inside = np.arange(first, 1 - first) <= last
    return np.asarray(ndimage.correlate1d(values * 1.0, inside * 1.0, mode="constant"))
