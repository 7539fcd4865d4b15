"""Poisson regressions on time, for many windows of days at once.

A window is a column, with its oldest day on top. Every inner loop runs along a row, and so the
processor takes several windows at a time. A day without a count has no cases and the size 0, as
have the rows that a window at the start of a series leaves over.
"""

import math

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.kernels import kernel

FEWEST_CASES = 10
SPIKE = 1.2  # times what the next two highest days lead to


@kernel
def windows(count: Floats, size: Floats, ends: Ints, span: int) -> tuple[Floats, Floats]:
    """The cases and sizes of the `span` days up to each of `ends`."""
    cases, sizes = np.zeros((span, len(ends))), np.zeros((span, len(ends)))
    for i in range(len(ends)):
        first = max(ends[i] + 1 - span, 0)
        own_count, own_size = count[first : ends[i] + 1], size[first : ends[i] + 1]
        for x in range(len(own_count)):
            if not np.isnan(own_count[x]):
                cases[x, i], sizes[x, i] = own_count[x], own_size[x]
    return cases, sizes


@kernel
def last_days(
    cases: Floats, sizes: Floats, ends: Ints, chosen: Ints, span: int
) -> tuple[Floats, Floats]:
    """Shorter windows, from the ends of the chosen ones."""
    last_cases, last_sizes = np.zeros((span, len(chosen))), np.zeros((span, len(chosen)))
    for j in range(len(chosen)):
        i = chosen[j]
        stop = min(len(cases), ends[i] + 1)
        first = max(stop - span, 0)
        for x in range(first, stop):
            last_cases[x - first, j], last_sizes[x - first, j] = cases[x, i], sizes[x, i]
    return last_cases, last_sizes


@kernel
def drop_spikes(cases: Floats, sizes: Floats, dispersion: Floats, ends: Ints) -> None:
    tops, highest = np.zeros(len(ends), np.int64), np.zeros(len(ends))
    second, third = np.zeros(len(ends)), np.zeros(len(ends))
    for x in range(len(cases)):
        for i in range(len(ends)):
            level = cases[x, i] / sizes[x, i]
            level = level if level > 0 else 0.0
            tops[i] = x if level > highest[i] else tops[i]
            third[i] = max(third[i], min(second[i], level))
            second[i] = max(second[i], min(highest[i], level))
            highest[i] = max(highest[i], level)
    for i in range(len(ends)):
        top, going_on = tops[i], second[i] / third[i] if third[i] > 0 else 1.0  # as a rise may be
        due = sizes[top, i] * second[i] * going_on
        if cases[top, i] > SPIKE * due + 2 * math.sqrt(dispersion[ends[i]] * max(due, 1.0)):
            cases[top, i] = sizes[top, i] = 0.0


@kernel
def poisson_fits(
    cases: Floats, sizes: Floats, fewest_days: int, steepest: float
) -> tuple[Floats, Floats, Floats]:
    """Each window's slope, its variance for Poisson counts, and Pearson's dispersion."""
    span, many = cases.shape
    days, total, timed = np.zeros(many), np.zeros(many), np.zeros(many)
    for x in range(span):
        for i in range(many):
            days[i] += sizes[x, i] != 0
            total[i] += cases[x, i]
            timed[i] += x * cases[x, i]
    slope, factor, moving = np.zeros(many), np.ones(many), np.empty(many, np.bool_)
    for i in range(many):
        moving[i] = days[i] >= fewest_days and total[i] >= FEWEST_CASES
        slope[i] = 0.0 if moving[i] else np.nan
    for _ in range(20):  # Newton's method, until the fit's cases have the mean day of the real ones
        (weight, mean, variance), settled = _moments(sizes, factor), True
        for i in range(many):
            step = min(max((timed[i] / total[i] - mean[i]) / variance[i], -0.1), 0.1)
            if abs(step) < 1e-5 or abs(slope[i] + step) > steepest:
                moving[i] = False
            if moving[i]:
                slope[i] += step
                factor[i], settled = math.exp(slope[i]), False
        if settled:
            break
    fitted, pearson = total / weight, np.zeros(many)
    for x in range(span):
        for i in range(many):
            due = fitted[i] * sizes[x, i]
            pearson[i] += (cases[x, i] - due) ** 2 / max(due, 0.1)
            fitted[i] *= factor[i]
    for i in range(many):
        variance[i] = np.nan if np.isnan(slope[i]) else 1 / (total[i] * variance[i])
        pearson[i] = np.nan if np.isnan(slope[i]) else pearson[i] / (days[i] - 2)
    return slope, variance, pearson


@kernel
def _moments(sizes: Floats, factor: Floats) -> tuple[Floats, Floats, Floats]:
    """The sum of size·factor^x, and under those weights the mean and variance of x."""
    span, many = sizes.shape
    weight, linear, square, grown = np.zeros(many), np.zeros(many), np.zeros(many), np.ones(many)
    for x in range(span):
        for i in range(many):
            own = grown[i] * sizes[x, i]
            weight[i] += own
            linear[i] += own * x
            square[i] += own * x * x
            grown[i] *= factor[i]
    for i in range(many):
        linear[i] /= weight[i]
        square[i] = square[i] / weight[i] - linear[i] ** 2
    return weight, linear, square
