"""Keeping late sites, typing slips and wild deliveries out of what a triangle teaches.

A step is a count's change from one delay to the next, as a share of the larger of the two. It is
wild if it stands far beyond the most unusual steps at its delay, or if its delivery stands far
beyond the most eventful deliveries. What recurs is thus never wild, however large.
"""

import numpy as np

from tocsin.arrays import Floats
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.kernels import kernel

LATE_CASES = 5.0  # where so many are usually in, chance leaves none less than once in 100
FAR = 3.0
FEW_CASES = 2.0  # a change of no more is ordinary in any series
THREE_WEEKS = 21


@kernel
def blank_late(triangle: Floats, m: Mornings) -> None:
    """Make unknown the zeros before a period's first cases, if some should have been in."""
    if not _has_opening_zero(triangle):
        return
    sums = _delivery_sums(triangle, m)
    for t in range(m.periods):
        a, b = _opening(triangle[t])
        if a < 0:
            continue
        cases, kind = triangle[t, b], m.kind[t * m.stride + a]
        usual = sums[0, -1, a] / sums[1, -1, a]
        if sums[1, kind, a] > 1.001 * cases:
            usual = min(usual, sums[0, kind, a] / sums[1, kind, a])
        if usual * cases > LATE_CASES:
            for d in range(b):
                triangle[t, d] = np.nan


@kernel
def _opening(counts: Floats) -> tuple[int, int]:
    """The delays of the last zero before the first cases, and of those. −1 if there is no pair."""
    zero = -1
    for d in range(len(counts)):
        if counts[d] > 0:
            return zero, d
        if counts[d] == 0:
            zero = d
    return -1, -1


@kernel
def _has_opening_zero(triangle: Floats) -> bool:
    for t in range(len(triangle)):
        a, b = _opening(triangle[t])
        if a >= 0 and triangle[t, b] > LATE_CASES:
            return True
    return False


@kernel
def _delivery_sums(triangle: Floats, m: Mornings) -> Floats:
    """Counts, and the same a delivery later, by kind of morning (then all kinds) and delay."""
    sums = np.zeros((2, 8, m.horizon + 1))
    for t in range(m.periods):
        later = np.nan
        for d in range(m.horizon, -1, -1):
            count = triangle[t, d]
            if count >= 0 and later >= 0:
                for kind in (m.kind[t * m.stride + d], 7):
                    sums[0, kind, d] += min(count, later)
                    sums[1, kind, d] += later
            if count >= 0:
                later = count
    return sums


def mend_wild(triangle: Floats, m: Mornings) -> None:
    """Put the usual step in place of each wild one, and scale down a period of a wild size."""
    steps = _steps(triangle)
    if _mark_wild(triangle, steps, _wild_deliveries(triangle, steps, m), m.stride):
        _work_back(triangle, steps, _usual_ratios(triangle, steps))
    _limit_sizes(triangle)


@kernel
def _steps(triangle: Floats) -> Floats:
    """NaN where a count is unknown, or both are 0."""
    steps = np.empty(triangle.shape)
    for t in range(len(triangle)):
        steps[t, 0] = np.nan
        for d in range(1, triangle.shape[1]):
            before, after = triangle[t, d - 1], triangle[t, d]
            steps[t, d] = (after - before) / max(before, after)
    return steps


@kernel
def _recurring(sizes: Floats) -> float:
    """The largest size that is no accident. A slip and its correction make two.

    In under three weeks it is the second largest, as what comes weekly has come only twice.
    """
    first = second = third = 0.0
    seen = 0
    for size in sizes:
        seen += size >= 0
        if size > third:
            first, second, third = (
                max(first, size),
                max(second, min(first, size)),
                min(second, size),
            )
    return np.inf if seen < 4 else second if seen < THREE_WEEKS else third


@kernel
def _mark_wild(triangle: Floats, steps: Floats, deliveries: Floats, stride: int) -> bool:
    """Make the wild steps infinite, and say whether there are any."""
    sizes, found = np.empty(len(steps)), False
    for d in range(1, steps.shape[1]):
        total, seen = 0.0, 0
        for t in range(len(steps)):
            if not np.isnan(steps[t, d]):
                total, seen = total + steps[t, d], seen + 1
        for t in range(len(steps)):
            sizes[t] = abs(steps[t, d] - total / seen)
        limit = FAR * _recurring(sizes)
        for t in range(len(steps)):
            cases = (sizes[t] - limit) * max(triangle[t, d - 1], triangle[t, d])
            if cases > FEW_CASES or deliveries[t * stride + d] > 0:
                steps[t, d], found = np.inf, True
    return found


@kernel
def _wild_deliveries(triangle: Floats, steps: Floats, m: Mornings) -> Floats:
    """For each morning, 1 if the delivery that brought its changes was wild, and else 0."""
    sizes, cases = np.zeros(len(m.kind)), np.zeros(len(m.kind))
    for t in range(m.periods):
        for d in range(1, m.horizon + 1):
            if abs(steps[t, d]) > 0:
                sizes[t * m.stride + d] += abs(steps[t, d])
                cases[t * m.stride + d] += abs(triangle[t, d] - triangle[t, d - 1])
    for morning in range(len(sizes)):
        if not m.delivered[morning]:
            if morning < m.last:
                sizes[morning + 1] += sizes[morning]
                cases[morning + 1] += cases[morning]
            sizes[morning] = np.nan
    limit, wild = FAR * _recurring(sizes), np.zeros(len(sizes))
    for morning in range(m.last, -1, -1):
        own = sizes[morning] > limit and cases[morning] > FEW_CASES
        wild[morning] = own if m.delivered[morning] else wild[morning + 1]
    return wild


@kernel
def _usual_ratios(triangle: Floats, steps: Floats) -> Floats:
    """For each delay, the count before it as a share of the count at it. NaN if none is known."""
    ratios = np.empty(steps.shape[1])
    for d in range(len(ratios)):
        before = after = 0.0
        for t in range(len(steps)):
            if abs(steps[t, d]) <= 1:
                before, after = before + triangle[t, d - 1], after + triangle[t, d]
        ratios[d] = before / after if after > 0 else np.nan
    return ratios


@kernel
def _work_back(triangle: Floats, steps: Floats, ratios: Floats) -> None:
    """From each period's latest count, which is the likeliest to be right.

    Before a wild step from 0 all is unknown: the series had not sent that period at all.
    """
    for t in range(len(triangle)):
        scale = 1.0
        for d in range(triangle.shape[1] - 1, 0, -1):
            count = triangle[t, d - 1]
            if steps[t, d] == np.inf and count + triangle[t, d] >= 0:
                triangle[t, d - 1] = triangle[t, d] * ratios[d]
                scale = triangle[t, d - 1] / count if count > 0 else np.nan
            else:
                triangle[t, d - 1] = count * scale


@kernel
def _limit_sizes(triangle: Floats) -> None:
    sizes = np.empty(len(triangle))
    for t in range(len(triangle)):
        d = triangle.shape[1] - 1
        while d > 0 and np.isnan(triangle[t, d]):
            d -= 1
        sizes[t] = triangle[t, d]
    largest = FAR * (_recurring(sizes) + FEW_CASES)
    for t in range(len(triangle)):
        if sizes[t] > largest:
            for d in range(triangle.shape[1]):
                triangle[t, d] *= largest / sizes[t]
