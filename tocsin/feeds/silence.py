"""Zeros that are no counts: those of a site that is silent, or is not yet live.

Both are judged on the site's summed series, and from the days up to the one judged.
"""

from collections.abc import Iterable

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.history import Reason
from tocsin.preprocessing.calendar import calendar
from tocsin.preprocessing.dropouts import FAR_FROM_ZERO, find_dropouts
from tocsin.series import Start

BUSY = FAR_FROM_ZERO
STEADY_DAYS = 3
LEAST_START, LEAST_LEVEL = 5, 3  # a site's first cases, and its cases a day
PEER_DAYS, PEERS_BUSY = 14, 0.6  # a five-day site has cases on 71% of days


def silent_days(volume: Floats, first_day: int, also_small: bool = False) -> Bools:
    """Runs of zeros whose first is already impossible; or also small ones, once long enough."""
    zero = volume == 0
    if not zero.any() or (np.nanmax(volume) < BUSY and not also_small):
        return np.zeros(len(volume), np.bool_)
    days, never = calendar(first_day, len(volume)), np.zeros(len(volume), np.bool_)
    verdict = find_dropouts(volume, np.ones(len(volume)), days.weekday, never, never).on_the_day
    place = np.arange(len(volume))
    closed, open_ = (
        np.maximum.accumulate(np.where(since, place, -1))
        for since in (zero & (verdict == Reason.CLOSED), volume > 0)
    )
    return np.asarray(zero & (verdict != 0) & (also_small | (closed > open_)))


def is_steady(counts: Floats) -> bool:
    """Whether the first days are all busy and alike. An outbreak starts small, or grows."""
    first = counts[:STEADY_DAYS]
    if len(first) < STEADY_DAYS or first.min() < BUSY:
        return False
    return bool(first[-1] < 2 * first[0] and first[0] < 4 * first[-1])


def find_start(volume: Floats, first_day: int, site: bool, peers: Iterable[Floats]) -> Start | None:
    """Nothing but zeros, and then a level like that of its `peers`, which rules the zeros out.

    A site can be told on its first day. What may as well be a new disease must first be steady.
    """
    begins = int((volume > 0).argmax())
    if begins == 0 or not (volume[:begins] == 0).any():
        return None
    days = begins + np.flatnonzero(~np.isnan(volume[begins:]))[:7]
    cases = np.cumsum(volume[days])
    if site:
        plain = days[cases >= np.maximum(LEAST_START, LEAST_LEVEL * np.arange(1, len(days) + 1))]
    else:
        plain = days[STEADY_DAYS - 1 :] if is_steady(volume[days]) else days[:0]
    if len(plain) == 0:
        return None
    before = [one[max(begins - PEER_DAYS, 0) : begins] for one in peers if (one[:begins] > 0).any()]
    shares = [np.mean(one[~np.isnan(one)] > 0) for one in before if not np.isnan(one).all()]
    if (np.median(shares) < PEERS_BUSY) if shares else site and not is_steady(volume[days]):
        return None
    known = plain[0] if shares else days[STEADY_DAYS - 1]
    return Start(first_day + begins, first_day + int(known))
