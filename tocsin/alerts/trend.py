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

from tocsin.alerts.pattern import running_sums, stretch
from tocsin.arrays import Bools, Codes, Floats
from tocsin.kernels import kernel
from tocsin.steps import DAY, WEEK, Step

MISFIT = 4.0  # times the usual dispersion
FEWEST_CASES = 10
SPIKE = 1.2  # times what the next two highest days lead to
WANDER_PRIOR, WANDER_DAYS, MOST_WANDER = 60, 365, 4.0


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
    for t in range(len(count)):
        least = dispersion[t] * min(max(wander, 1.0), MOST_WANDER)
        for span in fitting.spans:
            if t < since:
                break
            days = slice(max(t - span + 1, 0), t + 1)
            recent = _without_a_spike(count[days], size[days], dispersion[t])
            own, variance, pearson = _fit(
                recent, size[days], max(span // 2, fewest), fitting.steepest
            )
            followed = pearson <= MISFIT * least
            if followed or span == longest:
                slope[t], spans[t] = own / step, span * step
                error[t] = math.sqrt(variance * max(least, pearson)) / step
                if step > DAY and np.isnan(recent[-1]) and not slope[t] > 2 * error[t]:
                    slope[t] = np.nan  # without its last week, it would tell only of the past
            if followed and slope[t] > 2 * error[t]:
                late, noise, _ = _fit(recent[-last:], size[days][-last:], fewest, fitting.steepest)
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


@kernel
def _bend(sums: Floats, t: int, third: int) -> float:
    """How far the middle third of a span lies off the line through the others, as a χ²."""
    new, new_size = stretch(sums, t - third + 1, t)
    middle, middle_size = stretch(sums, t - 2 * third + 1, t - third)
    old, old_size = stretch(sums, t - 3 * third + 1, t - 2 * third)
    variance = (new + middle + old) / 3 * (1 / new_size + 4 / middle_size + 1 / old_size)
    return (new - 2 * middle + old) ** 2 / variance


@kernel
def _without_a_spike(count: Floats, size: Floats, dispersion: float) -> Floats:
    top, highest, second, third = 0, 0.0, 0.0, 0.0
    for x in range(len(count)):
        level = count[x] / size[x]
        if level > highest:
            top, highest, second, third = x, level, highest, second
        elif level > second:
            second, third = level, second
        elif level > third:
            third = level
    due = size[top] * second * (second / third if third > 0 else 1.0)  # a steep rise may go on
    if count[top] > SPIKE * due + 2 * math.sqrt(dispersion * max(due, 1.0)):
        count = count.copy()
        count[top] = np.nan
    return count


@kernel
def _fit(
    count: Floats, size: Floats, fewest_days: int, steepest: float
) -> tuple[float, float, float]:
    """The slope, its variance for Poisson counts, and Pearson's dispersion."""
    days, cases, timed = 0, 0.0, 0.0
    for x in range(len(count)):
        if not np.isnan(count[x]):
            days, cases, timed = days + 1, cases + count[x], timed + x * count[x]
    if days < fewest_days or cases < FEWEST_CASES:
        return np.nan, np.nan, np.nan
    slope = weight = variance = 0.0
    for _ in range(20):  # Newton's method, until the fit's cases have the mean day of the real ones
        weight, mean, variance = _moments(count, size, slope)
        step = min(max((timed / cases - mean) / variance, -0.1), 0.1)
        if abs(step) < 1e-5 or abs(slope + step) > steepest:
            break
        slope += step
    pearson, fitted, factor = 0.0, cases / weight, math.exp(slope)
    for x in range(len(count)):
        if not np.isnan(count[x]):
            pearson += (count[x] - fitted * size[x]) ** 2 / max(fitted * size[x], 0.1)
        fitted *= factor
    return slope, 1 / (cases * variance), pearson / (days - 2)


@kernel
def _moments(count: Floats, size: Floats, slope: float) -> tuple[float, float, float]:
    """The sum of size·exp(slope·x), and under those weights the mean and variance of x."""
    weight = first = second = 0.0
    grown, factor = 1.0, math.exp(slope)
    for x in range(len(count)):
        if not np.isnan(count[x]):
            own = grown * size[x]
            weight, first, second = weight + own, first + own * x, second + own * x * x
        grown *= factor
    return weight, first / weight, second / weight - (first / weight) ** 2
