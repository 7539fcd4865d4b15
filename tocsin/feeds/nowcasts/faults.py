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
    sums = np.zeros((2, 8, m.max_delay + 1))
    for t in range(m.periods):
        later = np.nan
        for d in range(m.max_delay, -1, -1):
            count = triangle[t, d]
            if count >= 0 and later >= 0:
                for kind in (m.kind[t * m.stride + d], 7):
                    sums[0, kind, d] += min(count, later)
                    sums[1, kind, d] += later
            if count >= 0:
                later = count
    return sums


@kernel
def mend_wild(triangle: Floats, m: Mornings) -> None:
    """Put the usual step in place of each wild one, and work back from the latest count."""
    steps = _steps(triangle)
    wild = _wild_deliveries(triangle, steps, m)
    centre, limit = _ordinary_steps(steps)
    sums = np.zeros((2, m.max_delay + 1))
    for t in range(m.periods):
        for d in range(1, m.max_delay + 1):
            before, after = triangle[t, d - 1], triangle[t, d]
            odd = abs(steps[t, d] - centre[d]) - limit[d]
            if wild[t * m.stride + d] or odd * max(before, after) > FEW_CASES:
                steps[t, d] = np.inf
            elif before + after > 0:
                sums[0, d] += before / (1 + max(before, after)) ** 0.5
                sums[1, d] += after / (1 + max(before, after)) ** 0.5
    _work_back(triangle, steps, sums)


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
def _ordinary_steps(steps: Floats) -> tuple[Floats, Floats]:
    """For each delay, the mean step, and how far from it a step may lie."""
    periods, delays = steps.shape
    centre, limit, sizes = np.zeros(delays), np.zeros(delays), np.zeros(periods)
    for d in range(1, delays):
        total, seen = 0.0, 0
        for t in range(periods):
            if not np.isnan(steps[t, d]):
                total, seen = total + steps[t, d], seen + 1
        centre[d] = total / max(seen, 1)
        for t in range(periods):
            sizes[t] = abs(steps[t, d] - centre[d])
        limit[d] = FAR * _recurring(sizes)
    return centre, limit


@kernel
def _wild_deliveries(triangle: Floats, steps: Floats, m: Mornings) -> Floats:
    """For each morning, 1 if the delivery that brought its changes was wild, and else 0."""
    sizes, cases = np.zeros(len(m.kind)), np.zeros(len(m.kind))
    for t in range(m.periods):
        for d in range(1, m.max_delay + 1):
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
def _work_back(triangle: Floats, steps: Floats, sums: Floats) -> None:
    """An infinite step marks a wild one. A period of a wild size is scaled down."""
    latest = np.zeros(len(triangle))
    for t in range(len(triangle)):
        latest[t] = np.nan
        for count in triangle[t]:
            latest[t] = count if count >= 0 else latest[t]
    largest = FAR * (_recurring(latest) + FEW_CASES)
    for t in range(len(triangle)):
        scale = largest / latest[t] if latest[t] > largest else 1.0
        for d in range(triangle.shape[1] - 1, -1, -1):
            count = triangle[t, d]
            if d + 1 < triangle.shape[1] and steps[t, d + 1] == np.inf and triangle[t, d + 1] >= 0:
                mended = triangle[t, d + 1] * (sums[0, d + 1] / sums[1, d + 1])
                triangle[t, d] = mended if count >= 0 else np.nan
                scale = mended / count if count > 0 else 1.0
            else:
                triangle[t, d] = count * scale
