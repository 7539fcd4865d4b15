"""A series' weekly pattern and its noise, learned from its counts whatever method scored it.

A day's *size* is its weekday factor times its total or coverage. Cases over size is a *level*,
which compares between any two stretches of days. Each entry uses no later day. A weekly
series has no weekday factors.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats
from tocsin.kernels import inner_kernel, kernel
from tocsin.resuming import Mark

WEEKDAY_KEEP = 0.97  # from one week to the next
WEEKDAY_PRIOR = 30.0  # cases, which hold a sparse series' factors near 1


class Sums(NamedTuple):
    """Entry t of each is over the days before t that have a count."""

    cases: Floats
    size: Floats
    days: Floats


@inner_kernel
def total_of(values: Floats) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@inner_kernel
def _of_week(days: Floats) -> float:
    """Their total, several times quicker than by a loop."""
    return float(days[0] + days[1] + days[2] + days[3] + days[4] + days[5] + days[6])


@kernel
def day_sizes(count: Floats, exposure: Floats) -> Floats:
    size, seen, due = np.empty(len(count)), np.zeros(7), np.zeros(7)
    week, known, level = np.zeros(7), 0, 0.0
    for t in range(len(count)):
        w, scale = t % 7, _of_week(seen) / max(_of_week(due), 1e-12)
        size[t] = exposure[t] * (seen[w] + WEEKDAY_PRIOR) / (scale * due[w] + WEEKDAY_PRIOR)
        if np.isnan(count[t]):
            continue
        likely, cases = level * size[t], count[t]
        if known >= 7 and cases > 2 * likely + 3:  # seldom, and so the next day need not wait
            cases = min(cases, 2 * likely + 3 * np.sqrt(likely) + 3)
        week[known % 7], known = cases / exposure[t], known + 1
        level = _of_week(week) / 7
        if known >= 7:
            seen[w] = WEEKDAY_KEEP * seen[w] + cases
            due[w] = WEEKDAY_KEEP * due[w] + level * exposure[t]
    return size


@kernel
def dispersions(
    count: Floats, size: Floats, memory: int, start: int, mark: Mark
) -> tuple[Floats, Floats]:
    """Variance over mean, at least 1, from the step between each day and the one before it."""
    result, dispersion, pairs, last = np.ones(len(count)), 1.0, 0, -1
    state, keep = mark
    if len(state):
        dispersion, pairs, last = state[0], int(state[1]), int(state[2])
    for t in range(start, len(count)):
        if t - start == keep:
            state = np.array((dispersion, float(pairs), float(last)))
        result[t] = max(dispersion, 1.0)
        if np.isnan(count[t]):
            continue
        if last >= 0 and count[t] + count[last] > 0:
            both, share = count[t] + count[last], size[t] / (size[t] + size[last])
            square = (count[t] - both * share) ** 2 / (both * share * (1 - share))
            pairs += 1
            square = square if pairs <= 7 else min(square, 9 * result[t])
            dispersion += (square - dispersion) / min(pairs, memory)
        last = t
    return result, state


@kernel
def running_sums(count: Floats, size: Floats) -> Sums:
    sums = Sums(np.empty(len(count) + 1), np.empty(len(count) + 1), np.empty(len(count) + 1))
    sums.cases[0] = sums.size[0] = sums.days[0] = cases = sizes = days = 0.0
    for t in range(len(count)):
        if not np.isnan(count[t]):
            cases, sizes, days = cases + count[t], sizes + size[t], days + 1
        sums.cases[t + 1], sums.size[t + 1], sums.days[t + 1] = cases, sizes, days
    return sums


@inner_kernel
def stretch(sums: Sums, first: int, last: int) -> tuple[float, float]:
    """The level and the size of these days; NaN unless a third of them have a count."""
    start, stop = np.uint64(max(first, 0)), np.uint64(max(last + 1, 0))  # unsigned is quicker
    if 3 * (sums.days[stop] - sums.days[start]) < last + 1 - first:
        return np.nan, np.nan
    size = sums.size[stop] - sums.size[start]
    return (sums.cases[stop] - sums.cases[start]) / size, size
