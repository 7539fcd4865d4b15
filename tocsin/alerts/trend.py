"""The growth of the last three weeks, by a Poisson regression on time with each day's size.

One day far above all others is a spike, and is left out. The variance is widened by the greater of
the fit's own dispersion and the series' usual one from week to week, which allows for days that
resemble their neighbours.
"""

import math

import numpy as np

from tocsin.alerts.pattern import running_sums, stretch
from tocsin.arrays import Floats
from tocsin.kernels import kernel

DAYS, FEWEST_DAYS, FEWEST_CASES = 21, 10, 10
STEEPEST = 0.7  # a doubling every day
SPIKE = 1.2  # times the next highest day
WANDER_PRIOR, WANDER_DAYS, MOST_WANDER = 60, 365, 4.0


@kernel
def growths(count: Floats, size: Floats, dispersion: Floats, since: int) -> tuple[Floats, Floats]:
    """From the day `since` on: the slope of the log of the level, and its standard error."""
    slope, error = np.full(len(count), np.nan), np.full(len(count), np.nan)
    sums, wander, weeks = running_sums(count, size), 1.0, WANDER_PRIOR
    for t in range(len(count)):
        if t >= max(since, FEWEST_DAYS):
            least = dispersion[t] * min(max(wander, 1.0), MOST_WANDER)
            first = max(t - DAYS + 1, 0)
            recent = _without_a_spike(count[first : t + 1], size[first : t + 1], dispersion[t])
            slope[t], error[t] = _fit(recent, size[first : t + 1], least)
        bend = _bend(sums, t) / dispersion[t]
        if not np.isnan(bend):
            weeks = min(weeks + 1, WANDER_DAYS)
            wander += (min(bend, 6 * max(wander, 1.0)) - wander) / weeks
    return slope, error


@kernel
def _bend(sums: Floats, t: int) -> float:
    """How far the middle of three weeks lies off the line through the others, as a χ²."""
    new, new_size = stretch(sums, t - 6, t)
    middle, middle_size = stretch(sums, t - 13, t - 7)
    old, old_size = stretch(sums, t - 20, t - 14)
    variance = (new + middle + old) / 3 * (1 / new_size + 4 / middle_size + 1 / old_size)
    return (new - 2 * middle + old) ** 2 / variance


@kernel
def _without_a_spike(count: Floats, size: Floats, dispersion: float) -> Floats:
    top, highest, second = 0, 0.0, 0.0
    for x in range(len(count)):
        level = count[x] / size[x]
        if level > highest:
            top, highest, second = x, level, highest
        elif level > second:
            second = level
    due = second * size[top]
    if count[top] > SPIKE * due + 2 * math.sqrt(dispersion * max(due, 1.0)):
        count = count.copy()
        count[top] = np.nan
    return count


@kernel
def _fit(count: Floats, size: Floats, least_dispersion: float) -> tuple[float, float]:
    days, cases, timed = 0, 0.0, 0.0
    for x in range(len(count)):
        if not np.isnan(count[x]):
            days, cases, timed = days + 1, cases + count[x], timed + x * count[x]
    if days < FEWEST_DAYS or cases < FEWEST_CASES:
        return np.nan, np.nan
    slope = weight = variance = 0.0
    for _ in range(20):  # Newton's method, until the fit's cases have the mean day of the real ones
        weight, mean, variance = _moments(count, size, slope)
        step = min(max((timed / cases - mean) / variance, -0.1), 0.1)
        if abs(step) < 1e-5 or abs(slope + step) > STEEPEST:
            break
        slope += step
    pearson, fitted, factor = 0.0, cases / weight, math.exp(slope)
    for x in range(len(count)):
        if not np.isnan(count[x]):
            pearson += (count[x] - fitted * size[x]) ** 2 / max(fitted * size[x], 0.1)
        fitted *= factor
    return slope, math.sqrt(max(least_dispersion, pearson / (days - 2)) / (cases * variance))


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
