"""Three charts in one statistic: for a spike, for a rise over days, and for a wave.

    S = z + min(max(0.25·z', 1.8·T·E' − 0.3, W' − 3), R)

z is the day's count as a normal score, less half of the scores' long-run mean, and ' marks the day
before. E is the exponentially weighted mean of z, T the trust in it, and W a fading cumulative sum.
Once S passes R, which lies just under the red limit, z' and E' restart at 0, so that a spike does
not echo. W goes on, so that a wave stays flagged.

All that S adds to the score, the head start, is known before the day's count. So the count at which
S reaches a limit has a closed form, and P(S > s) is the mean of Φ(head start − s) over quiet days.

The p-value thus covers all three charts at once, and depends a little on the alert rate, through R.
`count_scores` defines z, T and W. The constants were tuned on the panels of docs/results.md. A
single EWMA, a smooth mixture of the charts and a fourth, slower chart do no better there.

W takes a forecaster's lag for a wave. After a slow forecaster, such as `moving_average_56`, this
monitor alerts far too often on seasonal series.
"""

from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.monitors.count_scores import (
    FEWEST_ERRORS,
    WAVE_ALLOWANCE,
    CountScores,
    cases_at,
    count_scores,
    next_wave,
)
from tocsin.resuming import Mark, resumed
from tocsin.steps import DAY, WEEK

EWMA_RATE = 0.4  # the papers' usual weight, which suits a rise over three or four days
EWMA_GAIN = 1.8  # E has half the sd of one score, so this puts it nearly on the same scale
EWMA_HANDICAP = 0.3  # so that on most quiet days the chart for a spike leads
BIAS_RATE = 0.015  # about two months, too slow to take an outbreak for a bias
LOWEST = -1.5  # of a score, as it is remembered: one low day must not hide the rise after it
HIGHEST = 2.8  # nor may one high day make the next ones red
RESTART = 1.1  # R, as a multiple of the limit that z alone would have
GRID_START, GRID_STEP, GRID_SIZE = -6.0, 0.05, 900  # of S, from a p of 1 to the least float
NO_LEAD = np.zeros(0)


class Memory(NamedTuple):
    """How much the earlier scores count."""

    yesterday: float = 0.25
    wave_handicap: float = 3.0
    bias_share: float = 0.5


class Multichart(Monitor):
    """Charts for a spike, a rise and a wave under one p-value, with a variance made for counts."""

    steps: ClassVar[tuple[int, ...]] = (DAY, WEEK)

    @property
    def days_needed(self) -> int:
        return FEWEST_ERRORS

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        return signal_of(count_scores(history, forecast), history, limits, Memory())


def signal_of(
    scale: CountScores, history: History, limits: Limits, memory: Memory, lead: Floats = NO_LEAD
) -> Signal:
    """`lead` adds to each day's head start. It must be small, since the p-value ignores it."""
    null = _null(limits.red, memory)
    return Signal(*resumed(history.bookmark, _chart, scale, history.unit, lead, memory, null))


class _Null(NamedTuple):
    """The statistic without an outbreak, at one alert rate."""

    restart: float
    limit: float
    log_tails: Floats
    """ln P(S > s), for each s of the grid."""


@kernel
def _chart(
    scale: CountScores, unit: Floats, lead: Floats, memory: Memory, null: _Null, mark: Mark
) -> tuple[Floats, Floats, Floats, Floats]:
    """Statistic, p-value, threshold and a state."""
    head_start, state = _head_starts(
        scale.score, scale.wave, scale.trust, null.restart, memory, mark
    )
    for t in range(len(lead)):
        head_start[t] += lead[t]
    statistic = scale.score + head_start
    threshold = cases_at(null.limit - head_start, scale) * unit
    return statistic, _p_values(statistic, null.log_tails), threshold, state


@kernel
def _head_starts(
    score: Floats, wave: Floats, trust: Floats, restart: float, memory: Memory, mark: Mark
) -> tuple[Floats, Floats]:
    head_start, (state, keep) = np.full(len(score), np.nan), mark
    last, ewma, bias = state if len(state) else np.zeros(3)
    for t in range(len(score)):
        if t == keep:
            state = np.array((last, ewma, bias))
        if not np.isnan(wave[t]):
            rise = EWMA_GAIN * trust[t] * ewma - EWMA_HANDICAP
            best = max(memory.yesterday * last, rise, wave[t] - memory.wave_handicap)
            head_start[t] = min(best, restart) - memory.bias_share * bias
        last = 0.0
        if not np.isnan(score[t]):
            last = min(max(score[t] - memory.bias_share * bias, LOWEST), HIGHEST)
            bias += BIAS_RATE * (last - bias)
        ewma += EWMA_RATE * (last - ewma)
        if score[t] + head_start[t] > restart:
            last = ewma = 0.0
    return head_start, state


@kernel
def _quiet_waves(score: Floats) -> Floats:
    wave = np.zeros(len(score))
    for t in range(1, len(score)):
        wave[t] = next_wave(wave[t - 1], score[t - 1], WAVE_ALLOWANCE)
    return wave


@lru_cache(maxsize=64)
def _null(rate: float, memory: Memory) -> _Null:
    """From the head starts of a long run of standard normal scores."""
    # Unlike the newer generators, this one promises the same numbers in every version of numpy.
    score = np.random.RandomState(0).standard_normal(200_000)
    restart = -RESTART * float(ndtri(rate))
    quiet = score, _quiet_waves(score), np.ones(len(score))
    (head_starts,) = resumed(None, _head_starts, *quiet, restart, memory)
    days, edges = np.histogram(head_starts, 100)
    grid = GRID_START + GRID_STEP * np.arange(GRID_SIZE)
    tails = log_ndtr((edges[1:] + edges[:-1]) / 2 - grid[:, None])
    log_tails = np.minimum(logsumexp(tails, axis=1, b=days / days.sum()), 0.0)
    return _Null(restart, float(np.interp(-np.log(rate), -log_tails, grid)), log_tails)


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
