"""Drop-outs in weekly counts, judged from the past alone.

Real weekly counts fall far and fast: at Christmas, at the end of an epidemic, and to months of
zeros out of season. So only a sudden fall to nothing, or next to nothing, is taken for a fault.

These falls are faults:

- To zero, suddenly, from three weeks of 10 or more; or of 100 or more, if the past year had zeros.
- To a run of zeros that lacks 15 cases, at the rate of the past year's lowest tenth of weeks.
- To 5% of a usual value of 100 or more, for up to four weeks.

The first two do not apply if half of the past year was zero, or most weeks from this date last
year.

Cases after over 26 weeks of zeros count as an outbreak, unless the setting `starts` says otherwise.
"""

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.history import Calendar
from tocsin.kernels import kernel
from tocsin.preprocessing.dropouts import (
    CLOSED,
    DROPOUT,
    FAR_FROM_ZERO,
    NEAR_ZERO,
    PARTIAL,
    Verdicts,
    find_dropouts,
)

YEAR, QUARTER = 52, 13  # weeks
LAST_WEEKS = 3  # a fall is measured from the lowest of these, so a decline is none
LARGE = 100.0  # cases a week, from which not even a series that has zeros falls to nothing
DEPTH = 3.5  # usual changes from week to week, on the square-root scale, as for days
MISSED_CASES = 15.0  # over a run of zeros, at the rate of the year's lowest tenth of weeks
OFF_SEASON = 8  # weeks; if most were zero from this date last year, zeros are expected
NEW_LEVEL_AFTER = 4  # weeks near zero


def judge(value: Floats, unit: Floats, days: Calendar, outbreak: Bools) -> Verdicts:
    """By the rules for the series' step."""
    if days.step.weekly:
        return _find_in_weeks(value, unit, outbreak)
    return find_dropouts(value, unit, days.weekday, days.holiday, outbreak)


@kernel
def _is_deep(past: Floats, due: float, cases: float) -> bool:
    roots = np.sqrt(past[-QUARTER:])
    change = 2 * np.abs(roots[1:] - roots[:-1]).mean()
    return bool(2 * (np.sqrt(due) - np.sqrt(cases)) > DEPTH * max(change, 1.0))


@kernel
def _zeros_are_unlikely(past: Floats, run: int) -> bool:
    """`past` is the last year's ordinary weeks, in cases."""
    zeros, usual = np.count_nonzero(past == 0), past[-LAST_WEEKS:].min()
    if 2 * zeros >= len(past):
        return False
    if usual >= (LARGE if zeros else FAR_FROM_ZERO) and _is_deep(past, run * usual, 0.0):
        return True
    return len(past) == YEAR and run * np.sort(past)[YEAR // 10] >= MISSED_CASES


@kernel
def _is_near_zero(past: Floats, cases: float) -> bool:
    """Beside the year's lower quartile too, so that the end of an epidemic is not."""
    usual = min(past[-LAST_WEEKS:].min(), np.sort(past)[len(past) // 4])
    return usual >= LARGE and cases <= NEAR_ZERO * usual and _is_deep(past, usual, cases)


@kernel
def _is_off_season(value: Floats, t: int) -> bool:
    if t < YEAR:
        return False
    return bool(2 * np.count_nonzero(value[t - YEAR : t - YEAR + OFF_SEASON] == 0) > OFF_SEASON)


@kernel
def _last_year(value: Floats, ordinary: Ints, size: int, unit: float) -> Floats:
    return value[ordinary[max(size - YEAR, 0) : size]] / unit


@kernel
def _find_in_weeks(value: Floats, unit: Floats, outbreak: Bools) -> Verdicts:
    """A run of zeros is measured against the weeks before it, until it ends or proves a fault."""
    now, final = np.zeros(len(value), np.int8), np.zeros(len(value), np.int8)
    undecided, ordinary = np.zeros(len(value), np.bool_), np.empty(len(value), np.int64)
    size = before = start = zeros = low_weeks = 0
    outage = False
    for t in range(len(value)):
        if value[t] == 0:
            if zeros == 0:
                start, before = t, size
            zeros += 1
            if not outage and before >= LAST_WEEKS and not _is_off_season(value, start):
                outage = _zeros_are_unlikely(_last_year(value, ordinary, before, unit[t]), zeros)
            if outage:
                now[t], size = CLOSED if zeros == 1 else DROPOUT, before
                for week in range(start, t):
                    final[week] = DROPOUT if value[week] == 0 else 0
                start = t
        elif value[t] > 0:
            zeros, outage = 0, False
            fell = size >= LAST_WEEKS and value[t] <= NEAR_ZERO * value[ordinary[size - 1]]
            if fell and low_weeks < NEW_LEVEL_AFTER:
                past = _last_year(value, ordinary, size, unit[t])
                now[t] = PARTIAL if _is_near_zero(past, value[t] / unit[t]) else 0
            low_weeks = low_weeks + 1 if now[t] else 0
        final[t], undecided[t] = now[t], zeros > 0 and not outage
        if now[t] == 0 and not np.isnan(value[t]) and not outbreak[t]:
            ordinary[size], size = t, size + 1
    return Verdicts(now, final, undecided)
