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

from tocsin.alerts.pattern import Sums, running_sums, stretch
from tocsin.arrays import Bools, Codes, Floats
from tocsin.kernels import inner_kernel, kernel
from tocsin.steps import DAY, WEEK, Step

MISFIT = 4.0  # times the usual dispersion
FEWEST_CASES = 10
SPIKE = 1.2  # times what the next two highest days lead to
# The wander is how many times the daily noise a series strays from week to week.
WANDER_PRIOR = 60  # days' worth of the belief that it is 1
WANDER_DAYS = 365  # that it is learned over, so as to span all seasons
MOST_WANDER = 4.0  # beyond which an epidemic would hide the next one's growth


class Fitting(NamedTuple):
    """In the periods of a series."""

    step: int
    """The days in a period."""
    spans: tuple[int, ...]
    """The longest first."""
    fewest: int
    """So many of a span must have a count, and half of it."""
    last: int
    """That must keep up with a rise, for it to have a doubling time."""
    steepest: float

    @classmethod
    def of(cls, step: Step) -> "Fitting":
        return _WEEKLY if step.weekly else _DAILY


_DAILY = Fitting(DAY, (21, 14, 7, 5), fewest=4, last=7, steepest=0.7)  # a doubling every day
_WEEKLY = Fitting(WEEK, (6, 4, 3), fewest=3, last=3, steepest=1.8)  # sixfold every week


@kernel
def growths(
    count: Floats, size: Floats, dispersion: Floats, since: int, fitting: Fitting = _DAILY
) -> tuple[Floats, Floats, Codes, Bools]:
    """From the day `since` on: the slope of the log of the level, its standard error, the days that
    it spans, and whether it is a rise that they follow closely, to their end.

    The results are in real days, whatever the step.
    """
    step, longest, fewest, last = fitting.step, fitting.spans[0], fitting.fewest, fitting.last
    slope, error = np.full(len(count), np.nan), np.full(len(count), np.nan)
    spans, fits = np.full(len(count), longest * step, np.int8), np.zeros(len(count), np.bool_)
    sums, wander, weeks = running_sums(count, size), 1.0, WANDER_PRIOR // step
    cases, sizes, steepest = np.empty(longest), np.empty(longest), fitting.steepest
    for t in range(len(count)):
        least = dispersion[t] * min(max(wander, 1.0), MOST_WANDER)
        for span in fitting.spans:
            if t < since:
                break
            days = min(span, t + 1)
            _copy_days(count, size, t + 1 - days, days, cases, sizes)
            _drop_a_spike(cases, sizes, days, dispersion[t])
            own, variance, pearson = _fit(cases, sizes, 0, days, max(span // 2, fewest), steepest)
            followed = pearson <= MISFIT * least
            if followed or span == longest:
                slope[t], spans[t] = own / step, span * step
                error[t] = math.sqrt(variance * max(least, pearson)) / step
                if step > DAY and sizes[days - 1] == 0 and not slope[t] > 2 * error[t]:
                    slope[t] = np.nan  # without its last week, it would tell only of the past
            if followed and slope[t] > 2 * error[t]:
                late, noise, _ = _fit(cases, sizes, max(days - last, 0), days, fewest, steepest)
                fits[t] = pearson <= 2 * least and late > own - 1.5 * math.sqrt(
                    noise * dispersion[t]
                )
            if followed or np.isnan(own):
                break
        bend = _bend(sums, t, longest // 3) / dispersion[t]
        if not np.isnan(bend):
            weeks = min(weeks + 1, WANDER_DAYS // step)
            wander += (min(bend, 6 * max(wander, 1.0)) - wander) / weeks
    return slope, error, spans, fits


@inner_kernel
def _bend(sums: Sums, t: int, third: int) -> float:
    """How far the middle third of a span lies off the line through the others, as a χ²."""
    new, new_size = stretch(sums, t - third + 1, t)
    middle, middle_size = stretch(sums, t - 2 * third + 1, t - third)
    old, old_size = stretch(sums, t - 3 * third + 1, t - 2 * third)
    variance = (new + middle + old) / 3 * (1 / new_size + 4 / middle_size + 1 / old_size)
    return (new - 2 * middle + old) ** 2 / variance


@inner_kernel
def _copy_days(
    count: Floats, size: Floats, first: int, days: int, cases: Floats, sizes: Floats
) -> None:
    """A day without a count gets no cases and the size 0."""
    for x in range(days):
        known = not np.isnan(count[first + x])
        cases[x], sizes[x] = (count[first + x], size[first + x]) if known else (0.0, 0.0)


@inner_kernel
def _drop_a_spike(count: Floats, size: Floats, days: int, dispersion: float) -> None:
    top, highest, second, third = 0, 0.0, 0.0, 0.0
    for x in range(days):
        level = count[x] / size[x]
        if level > third:
            top = x if level > highest else top
            third = min(second, level)
            highest, second = max(highest, level), max(second, min(highest, level))
    due = size[top] * second * (second / third if third > 0 else 1.0)  # a steep rise may go on
    if count[top] > SPIKE * due + 2 * math.sqrt(dispersion * max(due, 1.0)):
        count[top] = size[top] = 0.0


@inner_kernel
def _fit(
    count: Floats, size: Floats, first: int, stop: int, fewest_days: int, steepest: float
) -> tuple[float, float, float]:
    """The slope, its variance for Poisson counts, and Pearson's dispersion."""
    days, cases, timed = 0, 0.0, 0.0
    for x in range(first, stop):
        days, cases, timed = days + (size[x] != 0), cases + count[x], timed + (x - first) * count[x]
    if days < fewest_days or cases < FEWEST_CASES:
        return np.nan, np.nan, np.nan
    slope, weight, variance, factor = 0.0, 0.0, 0.0, 1.0
    for _ in range(20):  # Newton's method, until the fit's cases have the mean day of the real ones
        weight, mean, variance = _moments(size, first, stop, factor)
        step = min(max((timed / cases - mean) / variance, -0.1), 0.1)
        if abs(step) < 1e-5 or abs(slope + step) > steepest:
            break
        slope += step
        factor = math.exp(slope)
    pearson, fitted = 0.0, cases / weight
    for x in range(first, stop):
        pearson += (count[x] - fitted * size[x]) ** 2 / max(fitted * size[x], 0.1)
        fitted *= factor
    return slope, 1 / (cases * variance), pearson / (days - 2)


@inner_kernel
def _moments(size: Floats, first: int, stop: int, factor: float) -> tuple[float, float, float]:
    """The sum of size·factor^x, and under those weights the mean and variance of x."""
    weight = linear = square = x = 0.0
    grown = 1.0
    for day in range(first, stop):
        own = grown * size[np.uint64(day)]  # unsigned, it is not tested for counting from the end
        weight, linear, square = weight + own, linear + own * x, square + own * x * x
        grown, x = grown * factor, x + 1
    return weight, linear / weight, square / weight - (linear / weight) ** 2
