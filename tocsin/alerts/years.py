"""What earlier years had at a time of year: its usual level, and whether it brings a rise.

The usual level is the median, over up to five years, of the three weeks around the date. Each year
is first scaled by the drift since: the median ratio of like four-week blocks over the last year.
The median drops earlier outbreaks, and named `outbreaks` are left out.

A year rose if it gained 15% or more within about four days of the date, and half as much as now. It
reached today's count if it came within 10% and noise. A weekly season may come four weeks early or
late.
"""

import math

import numpy as np

from tocsin.alerts.pattern import Sums, stretch
from tocsin.alerts.spans import Spans
from tocsin.arrays import Floats
from tocsin.kernels import inner_kernel, kernel
from tocsin.steps import WEEK

YEARS = 5
NEAR = 10  # days on each side of the date
BLOCK_DAYS = 28  # whole weeks, so that the weekdays cancel
BLOCKS = 13  # in a year
DRIFT_PRIOR = 20.0  # cases in a block, which hold a sparse series' drift near 1
SURROUNDING_WEEKS = 12  # on each side; an outbreak fills under half of them
MARGIN = 1.1  # levels within it are alike
LEAST_RISE = 1.15


@kernel
def years_before(t: int, years: int, step: int) -> int:
    return t - int(365.25 * years / step + 0.5)


@inner_kernel
def _insert(ordered: Floats, known: int, value: float) -> int:
    """Into the first `known` entries, unless it is NaN. Returns how many there now are."""
    if np.isnan(value):
        return known
    for place in range(known):  # without a branch, which the processor could not foresee
        ordered[place], value = min(ordered[place], value), max(ordered[place], value)
    ordered[known] = value
    return known + 1


@inner_kernel
def _median(ordered: Floats, known: int) -> float:
    return float(ordered[known // 2] + ordered[(known - 1) // 2]) / 2


@inner_kernel
def learn_drift(sums: Sums, t: int, drift: Floats, scratch: Floats, step: int) -> None:
    """Fill `drift`: the year up to t over each earlier year, as the median of like blocks."""
    length = BLOCK_DAYS // step
    for year in range(YEARS):
        known = 0
        for block in range(BLOCKS):
            last = t - length * block
            then = years_before(last, year + 1, step)
            if then < 0:
                break
            level, size = stretch(sums, last - length + 1, last)
            earlier = stretch(sums, then - length + 1, then)[0]
            ratio = (level * size + DRIFT_PRIOR) / (earlier * size + DRIFT_PRIOR)
            known = _insert(scratch, known, ratio)
        drift[year] = _median(scratch, known) ** min(known / 4, 1.0) if known else 1.0


@inner_kernel
def usual_level(
    sums: Sums, t: int, drift: Floats, dispersion: float, scratch: Floats, step: int
) -> tuple[float, int]:
    """The median of the earlier years, and their number.

    Of two middle years, the higher may hold an outbreak, and counts only as far as the lower
    bears it out. A single year must be borne out by the months around its date.
    """
    years, newest, size, near = 0, 0, 0.0, NEAR // step
    for year in range(YEARS - 1, -1, -1):
        then = years_before(t, year + 1, step)
        level, own = stretch(sums, then - near, then + near)
        if not np.isnan(level):
            years, newest, size = _insert(scratch, years, level * drift[year]), year, own
    if years == 0:
        return np.nan, 0
    lower, higher = scratch[(years - 1) // 2], scratch[years // 2]
    if years == 1:
        around = drift[newest] * _surrounding(
            sums, years_before(t, newest + 1, step), scratch, step
        )
        return _borne_out(higher, around, dispersion, size), 1
    return (lower + _borne_out(higher, lower, dispersion, size)) / 2, years


@kernel
def _borne_out(level: float, other: float, dispersion: float, size: float) -> float:
    """The further a level lies above what passes for the other, the more it gives way to it."""
    limit = MARGIN * _alike(other, dispersion, size)
    return level if level <= limit else max(other, 2 * limit - level)


@inner_kernel
def _surrounding(sums: Sums, t: int, scratch: Floats, step: int) -> float:
    known, reach, fortnight = 0, WEEK * SURROUNDING_WEEKS // step, 2 * WEEK // step
    for last in range(t - reach + fortnight, t + reach + 1, fortnight):
        known = _insert(scratch, known, stretch(sums, last - fortnight + 1, last)[0])
    return _median(scratch, known) if known else np.inf


@kernel
def _alike(level: float, dispersion: float, size: float) -> float:
    """The highest level that passes for this one, in days of this size."""
    return MARGIN * level + 2 * math.sqrt(dispersion * max(level * size, 0.5)) / size


@inner_kernel
def is_seasonal(
    sums: Sums,
    count: Floats,
    size: Floats,
    t: int,
    drift: Floats,
    dispersion: float,
    spans: Spans,
) -> bool:
    """Whether most earlier years rose at this date, and at least two of them as high as day t.

    They may have done so for a week near the date, or on the date alone, as with fireworks.
    """
    step, shift, half_week = spans.step, spans.shift, 3 // spans.step
    today, lately = count[t] / size[t], stretch(sums, t - 2 // step, t)
    now = stretch(sums, t - shift - spans.run_up, t - shift - 1)[0]
    years = rose = reached = 0
    for year in range(YEARS):
        then = years_before(t, year + 1, step)
        before = stretch(sums, then - shift - spans.run_up, then - shift - 1)[0]
        if np.isnan(before):
            continue
        # Half of today's rise, so that a mild season does not explain a steep one.
        least = before * max(LEAST_RISE, math.sqrt(lately[0] / now) if now > 0 else 1.0)
        top = 0.0
        for middle in range(then - shift + half_week, then + shift - half_week + 1):
            level, own = stretch(sums, middle - half_week, middle + half_week)
            if level > max(least, _beyond_noise(before, dispersion, own)):
                top = max(top, level)
        around = max(before, stretch(sums, then - shift, then + shift)[0]) * LEAST_RISE
        for day in range(then - 1, then + 2):
            if count[day] / size[day] > max(least, _beyond_noise(around, dispersion, size[day])):
                top = max(top, count[day] / size[day])
        top *= drift[year]
        years, rose = years + 1, rose + (top > 0)
        within = today <= _alike(top, dispersion, size[t])
        reached += top > 0 and within and not lately[0] > _alike(top, dispersion, lately[1])
    return reached >= 2 and 2 * rose > years


@kernel
def _beyond_noise(level: float, dispersion: float, size: float) -> float:
    return level + 3 * math.sqrt(dispersion * max(level * size, 1.0)) / size
