"""Three charts in one statistic: for a spike, for a rise over days, and for a wave.

    S = z + max(0.25·z', 1.8·E' − 0.3, min(W' − 3, 2.5))

z is the day's count as a normal score, and ' marks the day before. E is the exponentially weighted
mean of z, and W its fading cumulative sum. After a high S, z' and E' restart at 0, so that a spike
does not echo. W goes on, so that a wave stays flagged.

The second term, the head start, is known before the day's count. So the count at which S reaches a
limit has a closed form, and P(S > s) is the mean of Φ(head start − s) over quiet days.
"""

from functools import cache

import numpy as np
from scipy.special import log_ndtr, logsumexp

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.monitors.count_scores import (
    FEWEST_ERRORS,
    WAVE_ALLOWANCE,
    cases_at,
    count_scores,
    next_wave,
)

YESTERDAY = 0.25
EWMA_RATE, EWMA_GAIN, EWMA_HANDICAP = 0.4, 1.8, 0.3
WAVE_HANDICAP, MOST_HEAD_START = 3.0, 2.5
LOWEST, HIGHEST = -2.0, 2.8  # of a score, as it is remembered
RESTART = 2.55  # about p = 0.01. It is fixed, so that no p-value depends on the alert rate
GRID_START, GRID_STEP, GRID_SIZE = -6.0, 0.05, 900


class Multichart(Monitor):
    """Charts for a spike, a rise and a wave under one p-value, with a variance made for counts."""

    @property
    def days_needed(self) -> int:
        return FEWEST_ERRORS

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        unit, holiday = history.unit, history.calendar.holiday
        scale = count_scores(history.value, history.baseline, forecast.expected, unit, holiday)
        head_start = _head_starts(scale.score, scale.wave)
        statistic = scale.score + head_start
        threshold = cases_at(_limit(limits.red) - head_start, scale) * unit
        return Signal(statistic, _p_values(statistic, _log_tails()), threshold)


@kernel
def _head_starts(score: Floats, wave: Floats) -> Floats:
    head_start = np.full(len(score), np.nan)
    last = ewma = 0.0
    for t in range(len(score)):
        if not np.isnan(wave[t]):
            of_wave = min(wave[t] - WAVE_HANDICAP, MOST_HEAD_START)
            head_start[t] = max(YESTERDAY * last, EWMA_GAIN * ewma - EWMA_HANDICAP, of_wave)
        last = 0.0 if np.isnan(score[t]) else min(max(score[t], LOWEST), HIGHEST)
        ewma += EWMA_RATE * (last - ewma)
        if score[t] + head_start[t] > RESTART:
            last = ewma = 0.0
    return head_start


@kernel
def _quiet_waves(score: Floats) -> Floats:
    wave = np.zeros(len(score))
    for t in range(1, len(score)):
        wave[t] = next_wave(wave[t - 1], score[t - 1], WAVE_ALLOWANCE)
    return wave


@cache
def _log_tails() -> Floats:
    """ln P(S > s) on the grid, from the head starts of a long run of standard normal scores."""
    # Unlike the newer generators, this one promises the same numbers in every version of numpy.
    score = np.random.RandomState(0).standard_normal(200_000)
    days, edges = np.histogram(_head_starts(score, _quiet_waves(score)), 100)
    head_starts = (edges[1:] + edges[:-1]) / 2
    tails = log_ndtr(head_starts - _grid()[:, None])
    return np.minimum(logsumexp(tails, axis=1, b=days / days.sum()), 0.0)


def _grid() -> Floats:
    return GRID_START + GRID_STEP * np.arange(GRID_SIZE)


@cache
def _limit(rate: float) -> float:
    """The statistic whose p-value is `rate`."""
    return float(np.interp(-np.log(rate), -_log_tails(), _grid()))


@kernel
def _p_values(statistic: Floats, log_tails: Floats) -> Floats:
    p_value = np.full(len(statistic), np.nan)
    for t in range(len(statistic)):
        if not np.isnan(statistic[t]):
            place = min(max((statistic[t] - GRID_START) / GRID_STEP, 0.0), GRID_SIZE - 1.001)
            below = int(place)
            step = log_tails[below + 1] - log_tails[below]
            p_value[t] = np.exp(log_tails[below] + (place - below) * step)
    return p_value
