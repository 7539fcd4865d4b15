"""The mornings that a nowcast learns from: which had a delivery, and what kind of day each was.

A morning is a day, counted from the first day of the oldest period that matters. So the count of
period t at a delay of d days is that of morning t · stride + d.
"""

import datetime as dt
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Ints
from tocsin.feeds.nowcasts.versions import Versions
from tocsin.preprocessing.calendar import calendar
from tocsin.steps import DAY, WEEK, weekdays

REPLAYS = 49  # deliveries: enough to know an error's size to a tenth
FIT_EVERY = {DAY: 7, WEEK: 2}  # of those. Each replay uses the last fit that it could have had
FEWEST_TO_REPLAY = 3  # earlier deliveries


class Mornings(NamedTuple):
    first: int
    """The oldest period."""
    origin: int
    """The day of morning 0."""
    stride: int
    """Days in a period."""
    periods: int
    max_delay: int
    horizon: int
    """The longest delay that is followed. A week's sum is final with its last day, so 6 more."""
    last: int
    """The morning of the latest delivery."""
    lag: int
    """The usual delay of a delivery's newest period."""
    delivered: Bools
    reach: Ints
    """For each morning with a delivery, counted from `first`."""
    weekday: Ints
    """For each morning, also those to come. 0 in a weekly feed, where the delay says it all."""
    kind: Ints
    """The weekday that each resembles, given the holidays."""
    fits: Ints
    """The mornings on which delays are fitted. The last is `last`."""

    @property
    def kinds(self) -> int:
        return WEEK // self.stride


def mornings_of(
    versions: Versions,
    first: int,
    day: int,
    max_delay: int,
    holidays: str | None,
    own_dates: tuple[dt.date, ...],
) -> Mornings:
    """From the period `first` to `day`. There must be a delivery between them."""
    step, origin = versions.step, versions.step.first_day(first)
    within = (versions.deliveries >= origin) & (versions.deliveries <= day)
    sent, newest = versions.deliveries[within] - origin, versions.reach[within] - first
    periods = max(int(newest.max()) + 1, 0)
    horizon = max_delay + WEEK - step.days
    length = max(periods * step.days, day - origin) + horizon + 1
    delivered, reach = np.zeros(length, np.bool_), np.full(length, -1)
    delivered[sent], reach[sent] = True, np.maximum.accumulate(newest)
    lag = int(np.clip(np.median(sent - newest * step.days), 0, max_delay))
    weekday = weekdays(origin + np.arange(length)) * (not step.weekly)
    kind = weekday if step.weekly else kinds(origin, length, holidays, own_dates)
    sizes = (step.days, periods, max_delay, horizon, int(sent[-1]), lag)
    return Mornings(first, origin, *sizes, delivered, reach, weekday, kind, _fits(sent, step.days))


def kinds(first_day: int, days: int, holidays: str | None, own_dates: tuple[dt.date, ...]) -> Ints:
    """For each day, the ordinary weekday with the same days off on it and on the two before.

    So a holiday Monday passes for a Sunday and the next day for a Monday, and a feed need not have
    seen a holiday to be ready for one. Two days back, as a delivery often holds yesterday's work.
    """
    dates = calendar(first_day - 2, days + 2, holidays, own_dates)
    weekday, off = dates.weekday.astype(np.int64), dates.day_off
    usually_off = np.bincount(weekday, off, WEEK) > np.bincount(weekday, ~off, WEEK)
    unlike = 0.5 * (weekday[2:, None] != np.arange(WEEK))
    for back, weight in enumerate((4, 2, 1)):
        unlike += weight * (off[2 - back : days + 2 - back, None] != np.roll(usually_off, back))
    return np.asarray(unlike.argmin(axis=1))


def _fits(sent: Ints, stride: int) -> Ints:
    """Closer together in a young feed, which learns much from each delivery."""
    replayed = sent[FEWEST_TO_REPLAY:-1][-REPLAYS:]
    every = max(1, -(-len(replayed) * FIT_EVERY[stride] // REPLAYS))
    return np.append(replayed[::every], sent[-1])
