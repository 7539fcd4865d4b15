"""ESSENCE's pair of EWMA charts (Burkom et al.), which Murphy and Burkom run on residuals.

Two EWMA charts, with weights w of 0.4 and 0.9, follow Z = w·y + (1 − w)Z' and test
T = (Z − m)/σ against the mean m and standard deviation s of n baseline days behind a guard band g:

    F = w/(2 − w) + 1/n − 2(1 − w)^(g+1)·(1 − (1 − w)^n)/n
    c = 0.1289 − (0.2414 − 0.1826(1 − w)^4)·ln(10·0.05)
    σ = max(s√F + c·w/t₅, (w/t₅)(1 + 0.5(1 − w)²))

where t₅ is the upper 5% point of Student's t with n − 1 degrees of freedom.

Z is then clipped to m ± t₁σ, with t₁ the upper 1% point. Burkom's Eq 12 has the last sign of F
wrong, and Eq 13 has a bracket of c misplaced. The constants in c are those of the open
implementations; the paper prints 0.1304, 0.2409 and 0.1804.

The statistic of `adaptive_ewma` is the larger T. Murphy and Burkom take the p-value of one chart,
which alerts too often. Here it is that of the larger of two correlated t values.
"""

from functools import lru_cache
from typing import ClassVar

import numpy as np
from pydantic import Field
from scipy.special import ndtri, stdtr

from tocsin.arrays import Floats
from tocsin.forecasters.averages import moving_moments
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.steps import DAY, WEEK
from tocsin.theory.student import t_points
from tocsin.theory.tails import Tail

WEIGHTS = (0.4, 0.9)


class AdaptiveEwma(Monitor):
    """ESSENCE's two EWMA charts, with weights 0.4 and 0.9, on the residuals."""

    steps: ClassVar[tuple[int, ...]] = (DAY, WEEK)
    window: int = Field(28, ge=14, le=730)
    guard: int = Field(2, ge=0, le=60)
    """The days between today and the newest residual of the charts' baseline."""

    @property
    def days_needed(self) -> int:
        return self.window + self.guard

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        expected, baseline = forecast.expected, (self.window, self.guard)
        mean, sd = moving_moments(history.baseline - expected, *baseline)
        tail = _tail_of_larger(*baseline)
        t5, t1 = (t_points(share, self.window)[self.window - 1] for share in (0.05, 0.01))
        points = t5, t1, float(tail.limit(limits.red))
        statistic, room = both_charts(
            history.value - expected, mean, sd, history.unit, *baseline, points
        )
        return Signal(statistic, tail.p_values(statistic), expected + room)


@lru_cache(maxsize=64)
def _tail_of_larger(window: int, guard: int) -> Tail:
    """The two charts are a bivariate t, whose larger half passes a level more often than either.

    The excess is twice Owen's T function, averaged over the error of s.
    """
    lags = np.arange(guard + window + 60)
    baseline = ((lags > guard) & (lags <= guard + window)) / window
    slow, fast = (w * (1 - w) ** lags - baseline for w in WEIGHTS)
    correlation = slow @ fast / np.sqrt((slow @ slow) * (fast @ fast))
    reach, freedom = np.arccos(correlation) / 2, window - 1
    angles = reach * (np.arange(64) + 0.5) / 64
    levels = np.sinh(np.linspace(-2.4, 3.8, 600))
    excess = (1 + (levels[:, None] / np.cos(angles)) ** 2 / freedom) ** (-freedom / 2)
    tails = stdtr(freedom, -levels) + excess.mean(axis=1) * reach / np.pi
    return Tail(levels, -ndtri(tails))


@kernel
def both_charts(
    y: Floats,
    mean: Floats,
    sd: Floats,
    unit: Floats,
    window: int,
    guard: int,
    points: tuple[float, float, float],
) -> tuple[Floats, Floats]:
    """The larger T of the two, and the least value that takes either past the limit.

    The `points` are t₅, t₁ and that limit.
    """
    slow, slow_limit = _ewma(y, mean, sd, unit, WEIGHTS[0], window, guard, *points)
    fast, fast_limit = _ewma(y, mean, sd, unit, WEIGHTS[1], window, guard, *points)
    return np.maximum(slow, fast), np.minimum(slow_limit, fast_limit)


@kernel
def _ewma(
    y: Floats,
    mean: Floats,
    sd: Floats,
    unit: Floats,
    w: float,
    n: int,
    guard: int,
    t5: float,
    t1: float,
    limit: float,
) -> tuple[Floats, Floats]:
    root_f = np.sqrt(w / (2 - w) + 1 / n - 2 * (1 - w) ** (guard + 1) * (1 - (1 - w) ** n) / n)
    small_counts = (0.1289 - (0.2414 - 0.1826 * (1 - w) ** 4) * np.log(0.5)) * w / t5
    floor = w / t5 * (1 + 0.5 * (1 - w) ** 2)
    statistic, threshold = np.full(len(y), np.nan), np.full(len(y), np.nan)
    smooth = np.nan
    for t in range(len(y)):
        sigma = max(sd[t] * root_f + small_counts * unit[t], floor * unit[t])
        threshold[t] = (mean[t] + limit * sigma - (1 - w) * smooth) / w
        if np.isnan(y[t]):
            continue
        smooth = y[t] if np.isnan(smooth) else w * y[t] + (1 - w) * smooth
        if not np.isnan(mean[t]):
            statistic[t] = (smooth - mean[t]) / sigma
            smooth = min(max(smooth, mean[t] - t1 * sigma), mean[t] + t1 * sigma)
    return statistic, threshold
