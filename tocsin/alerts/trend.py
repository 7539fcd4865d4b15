"""The growth of the last three weeks, by a Poisson regression on time with each day's size.

One day far above all others is a spike, and is left out. The variance is widened by the greater of
the fit's own dispersion and the series' usual one from week to week, which allows for days that
resemble their neighbours. Where the three weeks plainly follow no one rate, as after a turn, the
growth is that of the longest recent stretch that does. A weekly series is fitted over six weeks.

Holidays and the days after them are left out. A trend needs ten cases, and counts on half of its
days. A provisional day can be rising, and otherwise has no trend.
"""

import math
from typing import NamedTuple

import numpy as np

from tocsin.alerts.pattern import Sums, stretch
from tocsin.alerts.slopes import drop_spikes, last_days, poisson_fits, windows
from tocsin.arrays import Bools, Codes, Floats, Ints
from tocsin.kernels import inner_kernel, kernel
from tocsin.resuming import Mark
from tocsin.steps import DAY, WEEK, Step

MISFIT = 4.0  # times the usual dispersion
# The wander is how many times the daily noise a series strays from week to week.
WANDER_PRIOR = 60  # days' worth of the belief that it is 1
WANDER_DAYS = 365  # that it is learned over, so as to span all seasons
MOST_WANDER = 4.0  # beyond which an epidemic would hide the next one's growth
_AT_ONCE = 128  # days, whose windows fit in the processor's cache


class Fitting(NamedTuple):
    """In the periods of a series."""

    step: int
    """The days in a period."""
    spans: Ints
    """The longest first."""
    fewest: int
    """So many of a span must have a count, and half of it."""
    last: int
    """That must keep up with a rise, for it to have a doubling time."""
    steepest: float

    @classmethod
    def of(cls, step: Step) -> "Fitting":
        return _WEEKLY if step.weekly else _DAILY


# The steepest are a doubling every day, and sixfold every week.
_DAILY = Fitting(DAY, np.array([21, 14, 7, 5]), fewest=4, last=7, steepest=0.7)
_WEEKLY = Fitting(WEEK, np.array([6, 4, 3]), fewest=3, last=3, steepest=1.8)


@kernel
def weekly_dispersions(
    sums: Sums, dispersion: Floats, fitting: Fitting, start: int, mark: Mark
) -> tuple[Floats, Floats]:
    """The daily ones times the wander, and a state."""
    result, wander, weeks = dispersion.copy(), 1.0, WANDER_PRIOR // fitting.step
    state, keep = mark
    if len(state):
        wander, weeks = state[0], int(state[1])
    for t in range(start, len(dispersion)):
        if t - start == keep:
            state = np.array((wander, float(weeks)))
        result[t] *= min(max(wander, 1.0), MOST_WANDER)
        bend = _bend(sums, t, fitting.spans[0] // 3) / dispersion[t]
        if not np.isnan(bend):
            weeks = min(weeks + 1, WANDER_DAYS // fitting.step)
            wander += (min(bend, 6 * max(wander, 1.0)) - wander) / weeks
    return result, state


@kernel
def growths(
    count: Floats, size: Floats, dispersion: Floats, least: Floats, since: int, fitting: Fitting
) -> tuple[Floats, Floats, Codes, Bools]:
    """From the day `since` on: the slope of the log of the level, its standard error, the days that
    it spans, and whether it is a rise that they follow closely, to their end.

    `least` is the dispersion from week to week. The results are in real days, whatever the step.
    """
    step, longest, fewest, steepest = (
        fitting.step,
        fitting.spans[0],
        fitting.fewest,
        fitting.steepest,
    )
    slope, error = np.full(len(count), np.nan), np.full(len(count), np.nan)
    spans, fits = np.full(len(count), longest * step, np.int8), np.zeros(len(count), np.bool_)
    for first in range(since, len(count), _AT_ONCE):
        days = np.arange(first, min(first + _AT_ONCE, len(count)))
        for span in fitting.spans:
            cases, sizes = windows(count, size, days, span)
            drop_spikes(cases, sizes, dispersion, days)
            own, variance, pearson = poisson_fits(cases, sizes, max(span // 2, fewest), steepest)
            left, rising, rises = 0, np.empty(len(days), np.int64), 0
            ends = days.copy()
            for i in range(len(ends)):
                t = ends[i]
                followed = pearson[i] <= MISFIT * least[t]
                if followed or span == longest:
                    slope[t], spans[t] = own[i] / step, span * step
                    error[t] = math.sqrt(variance[i] * max(least[t], pearson[i])) / step
                    unfinished = step > DAY and sizes[min(span - 1, t), i] == 0
                    if unfinished and not slope[t] > 2 * error[t]:
                        slope[t] = np.nan  # without its last week, it would tell only of the past
                if followed and slope[t] > 2 * error[t] and pearson[i] <= 2 * least[t]:
                    rising[rises], rises = i, rises + 1
                if not (followed or np.isnan(own[i])):
                    days[left], left = t, left + 1
            if rises:
                lately = last_days(cases, sizes, ends, rising[:rises], fitting.last)
                late, noise, _ = poisson_fits(*lately, fewest, steepest)
                for j in range(rises):
                    i, t = rising[j], ends[rising[j]]
                    fits[t] = late[j] > own[i] - 1.5 * math.sqrt(noise[j] * dispersion[t])
            days = days[:left]
            if not left:
                break
    return slope, error, spans, fits


@inner_kernel
def _bend(sums: Sums, t: int, third: int) -> float:
    """How far the middle third of a span lies off the line through the others, as a χ²."""
    new, new_size = stretch(sums, t - third + 1, t)
    middle, middle_size = stretch(sums, t - 2 * third + 1, t - third)
    old, old_size = stretch(sums, t - 3 * third + 1, t - 2 * third)
    variance = (new + middle + old) / 3 * (1 / new_size + 4 / middle_size + 1 / old_size)
    return (new - 2 * middle + old) ** 2 / variance
