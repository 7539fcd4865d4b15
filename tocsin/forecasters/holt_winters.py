"""Multiplicative Holt-Winters with a period of 7 (Lotze and Shmueli 5.2; Murphy and Burkom).

    level   m = α·y/c + (1 − α)(m' + b')
    trend   b = β(m − m') + (1 − β)b'
    factor  c = γ·y/m + (1 − γ)c            for y's weekday
    forecast, k days ahead:  (m + k·b)·c

where ' marks the value before the update.

It starts from the first two weeks. As in the papers, holidays update nothing, nor does an error
above half of the forecast. That rule alone would freeze the model, so here:

- an outlier must also exceed 3 Poisson standard deviations, or small counts would never update;
- 7 outliers in a row on one side become the new level;
- 3 in a row on one side and weekday give that weekday a new factor, their median.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from tocsin.arrays import Bools, Codes, Floats, Ints
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.equalised import Equalisable
from tocsin.history import History
from tocsin.kernels import kernel

START_DAYS = 14
SHIFT_DAYS = 7  # outliers in a row, on one side, that make a new level
SHIFT_WEEKS = 3  # outliers in a row, on one side and weekday, that make a new factor
LEAST_FACTOR = 0.05  # dividing by a smaller one would turn one case into thousands


class Streaks(NamedTuple):
    """Outliers in a row. A length is negative for outliers below the forecast."""

    days: Floats  # the length, the sum of the values, and the sum of their factors
    weeks: Ints  # the length on each weekday
    ratios: Floats  # by weekday, the outliers over the level


class HoltWinters(Equalisable):
    """Exponential smoothing of a level, a trend and weekday factors."""

    alpha: float = Field(0.4, gt=0, le=1)
    beta: float = Field(0.0, ge=0, le=1)
    gamma: float = Field(0.15, ge=0, le=1)
    outlier: float = Field(0.5, gt=0)
    """An error above this share of the forecast, and above 3 Poisson errors, updates nothing."""

    def _days_needed(self) -> int:
        return START_DAYS + self.guard

    def _forecast(self, history: History) -> Forecast:
        days = history.calendar
        rates = (self.alpha, self.beta, self.gamma)
        return Forecast(
            _smooth(
                history.baseline,
                history.unit,
                days.weekday,
                days.holiday,
                rates,
                self.outlier,
                self.guard,
            )
        )


@kernel
def starting_values(
    y: Floats, unit: Floats, weekday: Codes, days: int
) -> tuple[int, float, Floats]:
    """The day that completes the first `days` values, their mean, and their weekday factors."""
    sums, seen, cases = np.zeros(7), np.zeros(7), 0.0
    for t in range(len(y)):
        if np.isnan(y[t]):
            continue
        sums[weekday[t]] += y[t]
        seen[weekday[t]] += 1
        cases += y[t] / unit[t]
        if seen.sum() == days:
            level, factor = sums.sum() / days, np.ones(7)
            for w in range(7):
                if seen[w] > 0 and cases >= 2 * days:  # fewer cases show no pattern
                    factor[w] = sums[w] / seen[w] / level
            return t, level, factor
    return len(y), np.nan, np.ones(7)


@kernel
def no_streaks() -> Streaks:
    return Streaks(np.zeros(3), np.zeros(7, np.int64), np.zeros((7, SHIFT_WEEKS)))


@kernel
def follow_outlier(
    streaks: Streaks, value: float, side: int, w: int, level: float, factor: Floats, unit: float
) -> float:
    """Note an outlier on weekday w. Returns the level, which only a lasting shift changes.

    A lasting change in one weekday changes its factor instead, in place, to the median of three.
    """
    days, weeks, ratios = streaks
    if days[0] * side <= 0:
        days[:] = 0.0
    days[0], days[1], days[2] = days[0] + side, days[1] + value, days[2] + factor[w]
    weeks[w] = weeks[w] + side if weeks[w] * side > 0 else side
    ratios[w, abs(weeks[w]) - 1] = value / max(level, unit)
    if abs(days[0]) >= SHIFT_DAYS and days[2] > 0:
        days[0], weeks[:] = 0.0, 0
        return float(days[1] / days[2])
    if abs(weeks[w]) == SHIFT_WEEKS:
        a, b, c = ratios[w, 0], ratios[w, 1], ratios[w, 2]
        factor[w], weeks[w] = max(min(a, b), min(max(a, b), c)), 0
        return max(level, unit)
    return level


@kernel
def _smooth(
    y: Floats,
    unit: Floats,
    weekday: Codes,
    holiday: Bools,
    rates: tuple[float, float, float],
    outlier: float,
    guard: int,
) -> Floats:
    alpha, beta, gamma = rates
    expected = np.full(len(y), np.nan)
    start, level, factor = starting_values(y, unit, weekday, START_DAYS)
    trend, streaks = 0.0, no_streaks()
    for t in range(start, len(y) - guard - 1):
        w = weekday[t]
        if t > start and not np.isnan(y[t]) and not holiday[t]:
            forecast = max(level + trend, 0.0) * factor[w]
            error = y[t] - forecast
            noise = 3 * np.sqrt(max(forecast, unit[t]) * unit[t])
            if abs(error) > max(outlier * forecast, noise):
                side = 1 if error > 0 else -1
                moved = follow_outlier(streaks, y[t], side, w, level, factor, unit[t])
                level, trend = moved, trend if moved == level else 0.0
            else:
                streaks.weeks[w] = 0
                if factor[w] > LEAST_FACTOR:
                    previous, streaks.days[0] = level, 0.0
                    level = alpha * y[t] / factor[w] + (1 - alpha) * max(level + trend, 0.0)
                    trend = beta * (level - previous) + (1 - beta) * trend
                if level >= 2 * unit[t]:
                    factor[w] = gamma * y[t] / level + (1 - gamma) * factor[w]
        ahead = t + guard + 1
        expected[ahead] = max(level + (guard + 1) * trend, 0.0) * factor[weekday[ahead]]
    return expected
