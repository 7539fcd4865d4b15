"""Reporting triangles: each series' count by period and by delay in days. NaN is unknown.

What a delivery adds after mornings without one is spread over those mornings, in proportion to
1 / delay². Otherwise a missed morning would pass for slow reporting, and the next for fast.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.feeds.nowcasts.faults import blank_late, mend_wild
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.feeds.nowcasts.versions import Versions
from tocsin.kernels import kernel


class Rows(NamedTuple):
    """A feed's rows, and where each series' begin."""

    bounds: Ints
    period: Ints
    as_of: Ints
    value: Floats
    omits_zeros: bool


def rows_of(versions: Versions) -> Rows:
    bounds = np.searchsorted(versions.series, np.arange(len(versions.names) + 1))
    # Writable and contiguous, or else the kernels would be compiled anew for each kind of array.
    period, as_of = (np.require(x, np.int64, ["C", "W"]) for x in (versions.period, versions.as_of))
    count = np.require(versions.count, np.float64, ["C", "W"])
    return Rows(bounds, period, as_of, count, bool(versions.omits_zeros))


def triangles_of(rows: Rows, series: Ints, mornings: Mornings) -> tuple[Floats, Floats]:
    """Triangles that are fit to learn from, and the counts as they stand in the latest delivery."""
    triangles = np.full((len(series), mornings.periods, mornings.horizon + 1), np.nan)
    counts = np.empty(triangles.shape[:2])
    gaps = not mornings.delivered[mornings.delivered.argmax() : mornings.last].all()
    for one, triangle, count in zip(series, triangles, counts, strict=True):
        _fill(rows, one, mornings, triangle, count)
        blank_late(triangle, mornings)
        if gaps:
            _bridge(triangle, mornings)
        mend_wild(triangle, mornings)
    return triangles, counts


@kernel
def has_cases(rows: Rows, first: int, day: int) -> Ints:
    """For each series, 1 if by `day` it had a case in the period `first` or later, and else 0."""
    found = np.zeros(len(rows.bounds) - 1, np.int64)
    for series in range(len(found)):
        for row in range(rows.bounds[series + 1] - 1, rows.bounds[series] - 1, -1):
            if rows.period[row] >= first and rows.as_of[row] <= day and rows.value[row] > 0:
                found[series] = 1
                break
    return found


@kernel
def _fill(rows: Rows, series: int, m: Mornings, triangle: Floats, counts: Floats) -> None:
    bounds, period, as_of, value, omits_zeros = rows
    row, end, delivered, reach = bounds[series], bounds[series + 1], m.delivered, m.reach
    for t in range(m.periods):
        while row < end and period[row] < m.first + t:
            row += 1
        count, stated, start = np.nan, False, t * m.stride
        turns = max(min(m.horizon, m.last - start) + 1, 0)
        # One turn beyond the triangle, for the count as it stands.
        for d in range(turns + 1):
            morning = start + d if d < turns else m.last
            while row < end and period[row] == m.first + t and as_of[row] <= m.origin + morning:
                count, stated, row = value[row], True, row + 1
            if omits_zeros and not stated and t <= reach[morning]:
                count = 0.0
            if d < turns and (delivered[morning] or d == m.horizon):
                triangle[t, d] = count
        counts[t] = count


@kernel
def _bridge(triangle: Floats, m: Mornings) -> None:
    delivered = m.delivered
    for t in range(m.periods):
        a = -1
        for b in range(m.horizon + 1):
            if not (delivered[t * m.stride + b] or b == m.horizon):
                continue
            if a >= 0 and b > a + 1:
                offset = 2.0 - min(a, m.lag)
                start, span = 1 / (a + offset), 1 / (a + offset) - 1 / (b + offset)
                for d in range(a + 1, b):
                    part = (start - 1 / (d + offset)) / span
                    triangle[t, d] = triangle[t, a] + part * (triangle[t, b] - triangle[t, a])
            a = b
