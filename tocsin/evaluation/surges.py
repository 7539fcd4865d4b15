"""A series' real surges, found in hindsight from its counts alone, so that no method has a say.

A week or a day surges if it stands well above the three weeks before it, by more than the
series' own day-to-day noise explains. An alert in a surge is no false alert. Weekly series have a
rule of their own, in `weeks`.

The noise is that of the half year around, with weekdays allowed for. Holidays and the days after
them are no evidence. A surge lasts while its weeks stay 20% above the level that it began from, but
at most four weeks after the rise has ended. A sudden one takes in up to six days after it, for the
charts that remember. A share is judged as a share, and a group by its sum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tocsin.arrays import Bools, Floats, Ints
from tocsin.evaluation.chance import chance_of_at_least
from tocsin.evaluation.weeks import surging_weeks, usual_weeks
from tocsin.history import Calendar, History
from tocsin.preprocessing.scaling import is_scaled
from tocsin.steps import Step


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


class Surge(NamedTuple):
    """Days are positions in the series."""

    first: int
    last: int
    peak: int
    """The day that stands furthest above its usual count."""
    cases: float
    usual: float
    """The cases of as many days before it, or of the same weeks in other years."""

    @property
    def days(self) -> int:
        return self.last - self.first + 1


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


def measure_surge(counts: Floats, first: int, last: int, since: int = 0) -> Surge:
    """Its days from `since` on, against the days before it began."""
    days = np.arange(max(first, since), last + 1)
    return _against(usual_before(counts, first)[days % 7], counts, days)


def measure_surges(
    counts: Floats, found: Sequence[Sequence[int]], step: Step, since: int = 0
) -> list[Surge]:
    if not step.weekly:
        return [measure_surge(counts, first, last, since) for first, last in found]
    usual, weeks = usual_weeks(counts), (np.arange(max(a, since), b + 1) for a, b in found)
    return [_against(usual[own], counts, own) for own in weeks]


def _against(usual: Floats, counts: Floats, days: Ints) -> Surge:
    own, usual = np.nan_to_num(counts[days]), np.where(np.isnan(counts[days]), 0.0, usual)
    peak = days[(own - usual).argmax()]
    return Surge(int(days[0]), int(days[-1]), int(peak), own.sum(), usual.sum())


def usual_before(counts: Floats, day: int) -> Floats:
    """The mean of the last 21 counts before a day, for each position modulo 7."""
    days = np.flatnonzero(~np.isnan(counts[:day]))[-BASELINE_DAYS:]
    sums, seen = np.bincount(days % 7, counts[days], 7), np.bincount(days % 7, minlength=7)
    return np.where(seen, sums / np.maximum(seen, 1), sums.sum() / max(len(days), 1))


def surge_days(history: History) -> Bools:
    """Of what is monitored: a share is judged as its cases in a total of the usual size."""
    surging, known = np.zeros(len(history), np.bool_), ~np.isnan(history.value)
    if known.any():
        counts = history.value / np.median(history.unit[known])
        for whole in _surges(counts, history.calendar):
            # The days around a holiday may only catch up.
            surging[whole.first : whole.last + 1] = whole.cases > whole.usual
    return surging


def _surges(counts: Floats, calendar: Calendar) -> list[Surge]:
    if calendar.step.weekly:
        found = spans(surging_weeks(counts))
    else:
        found = find_surges(counts, ordinary_days(calendar))
    return measure_surges(counts, found.tolist(), calendar.step)


def hidden_surge(history: History, surging: Bools) -> tuple[int, int] | None:
    """The greatest surge of the counts, if what is monitored has none on any of its days."""
    if not is_scaled(history.unit):
        return None
    counts = np.where(np.isnan(history.value), np.nan, history.count)
    if history.coverage:  # a site that joins brings no surge
        counts = counts / history.coverage.exposure
    found = _surges(counts, history.calendar)
    top = max(found, key=lambda surge: surge.cases - surge.usual, default=None)
    return None if not top or surging[top.first : top.last + 1].any() else (top.first, top.last)


def ordinary_days(calendar: Calendar) -> Bools:
    """Leaving out a holiday's crowd would favour the methods that know no holidays."""
    return ~(calendar.holiday | calendar.after_holiday)


def spans(days: Bools) -> Ints:
    """The first and last position of each run of true days."""
    edges = np.flatnonzero(np.diff(days, prepend=False, append=False))
    return np.column_stack([edges[::2], edges[1::2] - 1])


def _rises(counts: Floats, weight: Floats, dispersion: Floats, rise: Rise) -> list[tuple[int, int]]:
    """Each lasts while the counts stay above the baseline that it began from."""
    reach, back = rise.reach, (-rise.reach - BASELINE_DAYS, -rise.reach - 1)
    cases, days = _sums(counts, -reach, reach), _sums(weight, -reach, reach)
    past_days = np.maximum(_sums(weight, *back), 1)
    level = (_sums(counts, *back) + 0.5) / past_days
    high = (cases > rise.times * level * days) & (days > reach) & (past_days >= FEWEST_DAYS)
    mean, spread = (level * days)[high], (dispersion * (1 + days / past_days))[high]
    # The variance, `spread` times the mean, includes the baseline's error.
    high[high] = chance_of_at_least(cases[high], mean, spread) < rise.chance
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
