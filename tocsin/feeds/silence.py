"""Zeros that are no counts: those of a site that is silent, or is not yet live.

Both are judged on the site's summed series, and from the days up to the one judged.

A site is silent if it has only zeros where about ten cases or more are usual.

Zeros before a first case are taken as the time before a start according to the key's name. A site,
such as a hospital or store, has started as soon as it has 5 cases, at 3 or more a day, unless it is
over three times the largest other site. That one, and the value of any other key, has started on
its third steady day of 10 or more, so its first two can be red. An illness never has, since a new
disease must alert. The key's other values must mostly have 3 or more a day, so that a quiet care
home's first outbreak is no start.
"""

from collections.abc import Iterable

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.history import Reason
from tocsin.preprocessing.calendar import calendar
from tocsin.preprocessing.dropouts import FAR_FROM_ZERO
from tocsin.preprocessing.weekly_dropouts import judge
from tocsin.series import Start
from tocsin.steps import Step

BUSY = FAR_FROM_ZERO
STEADY_DAYS = 3
LEAST_START, LEAST_LEVEL = 5, 3  # a site's first cases, and its cases a day
PEER_DAYS, PEERS_TIMES = 14, 3  # a site over so many times the largest other may have an outbreak


def silent_days(volume: Floats, first: int, step: Step, also_small: bool = False) -> Bools:
    """Runs of zeros whose first is already impossible; or also small ones, once long enough."""
    zero = volume == 0
    if not zero.any() or (np.nanmax(volume) < BUSY and not also_small):
        return np.zeros(len(volume), np.bool_)
    days, never = calendar(first, len(volume), step=step), np.zeros(len(volume), np.bool_)
    verdict = judge(volume, np.ones(len(volume)), days, never).on_the_day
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


def find_start(volume: Floats, first: int, site: bool, peers: Iterable[Floats]) -> Start | None:
    """Nothing but zeros, and then a level like that of its `peers`, which rules the zeros out.

    A site can be told on its first day. What may as well be an outbreak must first be steady.
    """
    begins = int((volume > 0).argmax())
    if begins == 0 or not (volume[:begins] == 0).any():
        return None
    days = begins + np.flatnonzero(~np.isnan(volume[begins:]))[:7]
    cases, numbers = np.cumsum(volume[days]), np.arange(1, len(days) + 1)
    plain = site & (cases >= np.maximum(LEAST_START, LEAST_LEVEL * numbers))
    steady = (numbers == STEADY_DAYS) & is_steady(volume[days])
    if not (plain | steady).any():
        return None
    before = [one[max(begins - PEER_DAYS, 0) : begins] for one in peers if (one[:begins] > 0).any()]
    levels = [np.nanmean(one) for one in before if not np.isnan(one).all()]
    if levels and np.median(levels) < LEAST_LEVEL:
        return None
    known = days[steady | (plain & (cases <= PEERS_TIMES * max(levels, default=0) * numbers))]
    return Start(first + begins, first + int(known[0])) if len(known) else None
