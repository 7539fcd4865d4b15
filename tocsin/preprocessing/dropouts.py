"""Closed days, drop-outs and partial drop-outs, judged from the past alone.

A run of M zeros is a drop-out when (max(1, k) / n)^M < 0.01, where the rest of the 28-day
baseline has n days and k zeros (Burkom et al., Eq 15). Runs are judged as they grow, so earlier
drop-outs are already out of that baseline. A fall is measured on the square-root scale against
what is usual for the weekday.

The usual value is a low median of the weekday's last eight. The three kinds are:

- Closed (Goldenberg et al., 3.2): at most 5% of a usual value of 10 or more.
- Drop-out: such a run of zeros, where the baseline's median is above 0, or that of its days with
  cases is above 4. A weekday that is always zero is no drop-out.
- Partial drop-out: a sudden fall below 60% of a usual value of 10 or more, far beyond the series'
  noise. It lasts until 75% is back. After 14 days with cases, or in its third week on one weekday,
  it is the new level.

Burkom restarts the baseline after a drop-out. Here the run is left out, so scoring resumes at once.
The first zeros of a run look ordinary: they keep the scores that they had, and leave later
baselines once the run is recognised. No rule applies in a series' first week, or where most of the
past year was zero. At about one case a day, Burkom's rule also takes some chance runs of zeros for
drop-outs.

The first two rules are also applied to the sum of each site's series, so that a silent site is seen
even where each of its series is small.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Codes, Floats, Ints
from tocsin.history import Reason
from tocsin.kernels import inner_kernel, kernel

BASELINE = 28
RUN_CHANCE = 0.01
LONGEST_UNDECIDED = 14
NEW_LEVEL_AFTER = 14
FAR_FROM_ZERO = 10.0  # cases a day
NEAR_ZERO = 0.05  # of the usual value; above 0, since a closed site still records a few
DEEP_FALL = 0.6  # of the usual value, below which a sudden fall is likelier a fault than real
RECOVERED = 0.75  # higher than that, so that noise does not end a fall and begin another

CLOSED, DROPOUT, PARTIAL = map(int, (Reason.CLOSED, Reason.DROPOUT, Reason.PARTIAL_DROPOUT))


class Verdicts(NamedTuple):
    on_the_day: Codes
    in_hindsight: Codes
    undecided: Bools


class _Past(NamedTuple):
    """The days accepted as ordinary so far."""

    days: Ints
    size: Ints
    last_weeks: Floats  # by weekday, the last eight values, newest first
    usual: Floats  # by weekday, what those come to
    seen: Ints
    zero_share: Floats  # by weekday, over about a year
    drift: Floats  # recent values over their usual ones, and their mean distance from them


@kernel
def _low_median(a: float, b: float, c: float, d: float) -> float:
    return min(max(min(a, b), min(c, d)), min(max(a, b), max(c, d)))


@inner_kernel
def _usual(past: _Past, weekday: int) -> float:
    """A low estimate, so that the end of an outbreak of up to six weeks is no fall."""
    v, w, seen = past.last_weeks, weekday, past.seen[weekday]
    if seen < 4:
        return float(min(v[w, 0], v[w, 1])) if seen >= 2 else 0.0
    usual = _low_median(v[w, 0], v[w, 1], v[w, 2], v[w, 3])
    return min(usual, _low_median(v[w, 4], v[w, 5], v[w, 6], v[w, 7])) if seen >= 8 else usual


@inner_kernel
def _accept(past: _Past, t: int, value: float, unit: float, weekday: int) -> None:
    usual = past.usual[weekday]
    if usual > 0:
        past.drift[0] += 0.3 * (min(value / usual, 1.5) - past.drift[0])
        distance = 2 * abs(np.sqrt(value / unit) - np.sqrt(usual / unit))
        past.drift[1] += 0.05 * (min(distance, 3 * max(past.drift[1], 1.0)) - past.drift[1])
    for age in range(7, 0, -1):
        past.last_weeks[weekday, age] = past.last_weeks[weekday, age - 1]
    past.last_weeks[weekday, 0] = value
    past.seen[weekday] += 1
    past.usual[weekday] = _usual(past, weekday)
    past.zero_share[weekday] += ((value == 0) - past.zero_share[weekday]) / min(
        past.seen[weekday], 52
    )
    past.days[past.size[0]] = t
    past.size[0] += 1


@inner_kernel
def _is_sparse(past: _Past) -> bool:
    """Zeros are the series' normal state, to which it returns after an outbreak."""
    zeros, weekdays = 0.0, 0
    for weekday in range(7):
        if past.seen[weekday] > 0 and past.zero_share[weekday] < 1:
            zeros += past.zero_share[weekday]
            weekdays += 1
    return zeros >= 0.5 * weekdays


@inner_kernel
def _run_is_unlikely(past: _Past, value: Floats, unit: Floats, idle: Bools, run: int) -> bool:
    if run < 2:  # its chance is at least one in BASELINE
        return False
    n = zeros = above_four = 0
    for t in past.days[max(0, past.size[0] - (BASELINE - run)) : past.size[0]]:
        if not idle[t]:
            n += 1
            zeros += value[t] == 0
            above_four += value[t] > 4 * unit[t]
    applies = 2 * (zeros + run) <= n + run or 2 * above_four > n - zeros
    return n >= 7 and applies and (max(1, zeros) / n) ** run < RUN_CHANCE


@inner_kernel
def _fall(past: _Past, value: float, unit: float, weekday: int, falling: bool) -> int:
    """CLOSED, PARTIAL or 0. A fall that has begun lasts until most of the level is back."""
    usual = past.usual[weekday] * min(1.0, past.drift[0])
    small = (usual < FAR_FROM_ZERO * unit) & (not falling)
    if small | (value >= (RECOVERED if falling else DEEP_FALL) * usual):
        return 0
    depth = 2 * (np.sqrt(usual / unit) - np.sqrt(value / unit))
    clear = depth > 3.5 * max(past.drift[1], 1.0)
    if not falling and (not clear or _is_sparse(past)):
        return 0
    return CLOSED if value <= NEAR_ZERO * usual else PARTIAL


@kernel
def _idle_days(value: Floats, weekday: Codes) -> Bools:
    """Zeros on a weekday that was zero the last four times, or every time so far."""
    idle = np.zeros(len(value), np.bool_)
    seen, streak = np.zeros(7, np.int64), np.zeros(7, np.int64)
    for t in range(len(value)):
        if not np.isnan(value[t]):
            w = weekday[t]
            idle[t] = (value[t] == 0) & (streak[w] >= max(1, min(seen[w], 4)))
            streak[w] = (streak[w] + 1) * (value[t] == 0)
            seen[w] += 1
    return idle


@kernel
def find_dropouts(
    value: Floats, unit: Floats, weekday: Codes, holiday: Bools, outbreak: Bools
) -> Verdicts:
    """Follow each run of low days until it ends, proves a drop-out, or becomes the new level."""
    days = len(value)
    now, final = np.zeros(days, np.int8), np.zeros(days, np.int8)
    undecided = np.zeros(days, np.bool_)
    past = _Past(
        np.empty(days, np.int64),
        np.zeros(1, np.int64),
        np.zeros((7, 8)),
        np.zeros(7),
        np.zeros(7, np.int64),
        np.zeros(7),
        np.ones(2),
    )
    idle = _idle_days(value, weekday)
    low_weeks = np.zeros(7, np.int64)  # by weekday, its falls in a row
    start, zeros, low_days = -1, 0, 0  # of the open run
    outage = falling = after_zero = False
    for t in range(days):
        if np.isnan(value[t]):
            undecided[t] = start >= 0 and (not outage or low_days > 0)
            continue
        fall = _fall(past, value[t], unit[t], weekday[t], falling)
        if fall == PARTIAL and holiday[t] and not falling:
            fall = 0
        zero = value[t] == 0
        low_weeks[weekday[t]] = low_weeks[weekday[t]] + (not zero) if fall else 0
        if not falling and not zero and 7 * low_weeks[weekday[t]] > NEW_LEVEL_AFTER:
            past.last_weeks[weekday[t]] = value[t]  # a new level for this weekday alone
            past.usual[weekday[t]] = _usual(past, weekday[t])
            fall = low_weeks[weekday[t]] = 0
        opens = zero and not idle[t] and not after_zero and not _is_sparse(past)
        after_zero = zero and (after_zero or not idle[t])
        new_level = low_days >= NEW_LEVEL_AFTER and not zero
        gives_up = zeros >= LONGEST_UNDECIDED and not (outage or falling)
        if start >= 0 and (new_level or gives_up or not (zero or fall)):
            for day in range(start, t):
                if new_level and value[day] > 0:
                    final[day] = 0
                if final[day] == 0 and not np.isnan(value[day]) and not outbreak[day]:
                    _accept(past, day, value[day], unit[day], weekday[day])
            start, zeros, low_days, outage, falling, fall = -1, 0, 0, False, False, 0
        if start < 0 and (opens or (fall and not idle[t])):
            start = t
        if start < 0:
            if not outbreak[t]:
                _accept(past, t, value[t], unit[t], weekday[t])
            continue
        zeros += zero and not idle[t]
        low_days += not zero
        if zero and not outage and _run_is_unlikely(past, value, unit, idle, zeros):
            outage = True
            for day in range(start, t):
                if value[day] == 0:
                    final[day] = DROPOUT
        if zero:
            now[t] = DROPOUT if outage else CLOSED if fall else 0
        else:
            now[t] = PARTIAL if falling else fall
            falling = True
        final[t] = now[t]
        undecided[t] = not outage or low_days > 0
    return Verdicts(now, final, undecided)
