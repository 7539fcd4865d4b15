"""Each day's usual count, and the spells in which a series stands above it.

A spell opens with an alert, and closes after a pause in which the series was scored, and neither
red nor high. While it lasts, nothing of it is learned as usual, for up to half a year.

Without an earlier year, the usual is the level of the four weeks that end a week before the day, or
before the spell. Its standard deviation has the daily noise, and how far weeks stray from the
usual, which is held between 5% and 15%. A series is high if its last week, without the highest day,
stands two such deviations above the usual, and the day itself has not fallen back. A weekly series
is judged on three weeks, and two that are not high end its spell.
"""

import math

import numpy as np

from tocsin.alerts.pattern import Sums, running_sums, stretch, total_of
from tocsin.alerts.spans import Spans
from tocsin.alerts.years import BLOCKS, YEARS, is_seasonal, learn_drift, usual_level
from tocsin.arrays import Bools, Codes, Floats, Ints
from tocsin.kernels import inner_kernel, kernel
from tocsin.monitors.base import Level
from tocsin.resuming import Mark, refill, state_of
from tocsin.steps import WEEK

BEFORE_DAYS = 28  # in the level before an episode, which ends a pause before it
LONGEST_FREEZE = 182
# The sway is the share by which a week's level strays from the usual, beyond its noise.
SWAY = 0.07  # until the series has shown its own
LEAST_SWAY = 0.05  # so that a few percent never make a large series "still high"
MOST_SWAY = 0.15  # so that a restless one can still be
SWAY_DAYS = 180  # that it is learned over


@kernel
def follow_usual(
    count: Floats,
    plain: Floats,
    learned: Floats,
    size: Floats,
    all_sums: Sums,
    dispersion: Floats,
    expected: Floats,
    level: Codes,
    spans: Spans,
    mark: Mark,
) -> tuple[Floats, Floats, Codes, Bools, Ints, Floats, Bools, Floats]:
    """For each day: the usual count, its standard deviation, the number of earlier years behind it,
    whether the series is high, the spell's first day or −1, the spell's excess, and `seasonal`.

    `plain` is `count` without holidays, which `all_sums` sums, and `learned` is that without known
    outbreaks. With a state, `expected` and `level` are of only the days since.
    """
    days, step, pause = len(count), spans.step, spans.pause
    begin = days - len(level)
    week, kept = WEEK // step, BEFORE_DAYS // step
    usual, spread, excess = np.full(days, np.nan), np.full(days, np.nan), np.full(days, np.nan)
    years, since = np.zeros(days, np.int8), np.full(days, -1)
    high, seasonal = np.zeros(days, np.bool_), np.zeros(days, np.bool_)
    sums = running_sums(learned, size)
    drift, scratch = np.ones(YEARS), np.empty(BLOCKS)
    cases_before, size_before = np.zeros(kept), np.zeros(kept)
    raised = np.zeros(days)  # 1 on a day that is red or high
    sway, admitted, forecast = SWAY**2, 0, np.nan
    start, calm, total, was_high, alerted = -1, 0, 0.0, False, False
    (state, keep), back = mark, max(pause, spans.recent)
    if len(state):
        sway, forecast, total, was_high, alerted = (
            state[0],
            state[1],
            state[2],
            state[3] > 0,
            state[4] > 0,
        )
        admitted, start, calm = int(state[5]), int(state[6]), int(state[7])
        past = slice(begin - back, begin)
        refill((drift, cases_before, size_before, usual[past], raised[past]), state)
    for t in range(begin, days):
        own, grade = expected[t - begin], level[t - begin]
        raised[t] = grade == Level.RED
        if t - begin == keep:
            spell = 1.0 * was_high, 1.0 * alerted, float(admitted), float(start), float(calm)
            tables = drift, cases_before, size_before, usual[t - back : t], raised[t - back : t]
            state = state_of((sway, forecast, total, *spell), tables)
        frozen = start >= 0 and (t - start) * step < LONGEST_FREEZE
        if not frozen and t >= pause:
            day = t - pause
            in_episode = start < 0 and raised[day] > 0
            if not (np.isnan(learned[day]) or in_episode):
                cases_before[admitted % kept] = learned[day]
                size_before[admitted % kept] = size[day]
                admitted += 1
            if t % week == 0:
                learn_drift(sums, day, drift, scratch, step)
        rate, years[t] = usual_level(sums, t, drift, dispersion[t], scratch, step)
        if not years[t] and admitted >= pause:
            rate = total_of(cases_before) / total_of(size_before)
        usual[t] = rate * size[t]
        if not np.isnan(plain[t]):
            forecast = own / size[t]
        elif not np.isnan(count[t]) and forecast > 0 and own >= 0:
            usual[t] *= own / size[t] / forecast  # the method's own holiday factor
        stray = min(max(sway, LEAST_SWAY**2), MOST_SWAY**2)
        spread[t] = math.sqrt(dispersion[t] * usual[t] + stray * usual[t] ** 2)
        if grade == Level.UNSCORED or np.isnan(count[t] + usual[t]):
            continue
        alert = grade >= Level.YELLOW
        if alert:
            seasonal[t] = is_seasonal(all_sums, count, size, t, drift, dispersion[t], spans)
            if not (was_high or alerted):
                start, calm, total = t, 0, 0.0
        if start >= 0:
            first = max(start, t - spans.recent + 1)
            high[t] = _is_high(count, usual, first, t, dispersion[t], stray)
            raised[t] = max(raised[t], high[t])
            calm = 0 if raised[t] else calm + 1
            total, was_high = total + count[t] - usual[t], was_high or high[t]
            since[t], excess[t] = start, total
        alerted = alert
        if calm >= pause:
            start, calm, was_high, alerted = -1, 0, False, False
        if not was_high:
            sway += (_swayed(sums, t, week, rate, dispersion[t]) - sway) * step / SWAY_DAYS
    return usual, spread, years, high, since, excess, seasonal, state


@inner_kernel
def _swayed(sums: Sums, t: int, week: int, rate: float, dispersion: float) -> float:
    """The squared share by which the last week missed the usual, less what noise would give."""
    level, size = stretch(sums, t - week + 1, t)
    if not rate * size > 100 * dispersion:  # noise would drown it
        return SWAY**2
    return min((level / rate - 1) ** 2, 0.1) - dispersion / (rate * size)


@inner_kernel
def _is_high(
    count: Floats, usual: Floats, first: int, t: int, dispersion: float, stray: float
) -> bool:
    """These days, but for the highest, stand above the usual, and day t has not fallen back."""
    cases = due = 0.0
    top = -1
    for day in range(first, t + 1):
        if not np.isnan(count[day] + usual[day]):
            cases, due = cases + count[day], due + usual[day]
            if top < 0 or count[day] - usual[day] > count[top] - usual[top]:
                top = day
    cases, due = cases - count[top], due - usual[top]
    if not _above(cases, due, dispersion, stray):
        return False
    if count[t] <= usual[t] + math.sqrt(dispersion * usual[t]) / 2:
        return False
    going_on = usual[t] * cases / max(due, 1e-9)
    return _above(count[t], usual[t], dispersion, stray) or not _above(
        going_on, count[t], dispersion, 0.0
    )


@kernel
def _above(cases: float, due: float, dispersion: float, stray: float) -> bool:
    """By two standard deviations, and by two cases."""
    return cases > due + 2 * math.sqrt(dispersion * max(due, 1.0) + stray * due**2)
