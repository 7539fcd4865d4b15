"""Holt-Winters adapted to the scale of the counts (Burkom et al., Eqs 16 to 19 and Table 2).

    level   m = α·y/c + (1 − α)(m' + b')
    trend   b = β(m − m') + (1 − β)b'
    factor  c = γ·y/m' + (1 − γ)c           for y's weekday, or for holidays
    forecast, k days ahead:  (m + k·b)·c,  with a spread of σ·(m·c)^q

where ' marks the value before the update. While the series is sparse, y has one case added.

It starts from four weeks, and follows a lasting shift as `holt_winters` does. The paper leaves
three things open, which are settled so:

- The case that is added to a sparse series is taken off its forecast again.
- An outlier must also exceed 3 spreads, or a noisy series would seldom update.
- σ rests on about the last 56 errors, each capped at 3 spreads so that an outbreak hardly widens
  it.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from tocsin.arrays import Bools, Codes, Floats
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.equalised import Equalisable
from tocsin.forecasters.holt_winters import LEAST_FACTOR, follow_outlier, no_streaks
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.preprocessing.filling import carried

START_DAYS = 28
SCALES = ("sparse", "low", "average", "high")
SCALE_BOUNDS = (1.0, 10.0, 100.0)
"""The median counts at which the next scale begins."""
ERROR_MEMORY = 56  # days, so that σ follows the season
HOLIDAY = 7  # its place among the factors


class Coefficients(NamedTuple):
    alpha: float
    beta: float
    gamma: float


COEFFICIENTS = (
    Coefficients(alpha=0.05, beta=0.0, gamma=0.10),
    Coefficients(alpha=0.05, beta=0.0, gamma=0.05),
    Coefficients(alpha=0.15, beta=0.0, gamma=0.05),
    Coefficients(alpha=0.30, beta=0.0, gamma=0.05),
)
"""Burkom's Table 2, for each of the scales. A larger count says more about the level."""


class _Start(NamedTuple):
    day: int
    level: float
    factor: Floats
    variance: float
    """σ², for errors measured in cases."""


class AdaptiveHoltWinters(Equalisable):
    """Holt-Winters with a holiday factor, its own spread, and coefficients to suit the counts."""

    alpha: float | None = Field(None, gt=0, le=1)
    beta: float | None = Field(None, ge=0, le=1)
    gamma: float | None = Field(None, ge=0, le=1)
    """A coefficient that is not given follows the median count so far."""
    outlier: float = Field(0.5, gt=0)
    """An error above this share of the forecast, and above 3 spreads, updates nothing."""
    power: float = Field(0.75, ge=0.5, le=1)
    """q: 0.5 suits Poisson counts, and 1 errors in proportion to the level."""

    def _days_needed(self) -> int:
        return START_DAYS + self.guard

    def _forecast(self, history: History) -> Forecast:
        known = np.flatnonzero(~np.isnan(history.baseline))[:START_DAYS]
        if len(known) < START_DAYS:
            return Forecast(np.full(len(history), np.nan), np.full(len(history), np.nan))
        rates = np.array(COEFFICIENTS)
        for column, given in enumerate((self.alpha, self.beta, self.gamma)):
            if given is not None:
                rates[:, column] = given
        days, start = history.calendar, self._start(history, known)
        series = (history.baseline, carried(history.unit), days.weekday, days.holiday)
        return Forecast(*_smooth(*series, start, rates, self.outlier, self.power, self.guard))

    def _start(self, history: History, known: np.ndarray) -> _Start:
        ordinary = known[~history.calendar.holiday[known]]
        days = ordinary if len(ordinary) >= START_DAYS // 2 else known
        y, unit = history.baseline[days], history.unit[days]
        weekday, level, factor = history.calendar.weekday[days], float(y.mean()), np.ones(8)
        terms = 1
        if (y / unit).mean() >= 2:  # fewer cases show no pattern
            seen = np.bincount(weekday, minlength=8)
            np.divide(np.bincount(weekday, y, 8), seen * level, out=factor, where=seen > 0)
            terms = int(np.count_nonzero(seen))
        fitted = level * factor[weekday]
        errors = (y - fitted) / unit / np.maximum(fitted / unit, 1.0) ** self.power
        return _Start(int(known[-1]), level, factor, float(errors @ errors) / (len(y) - terms))


@kernel
def _rebase(level: float, factor: Floats, change: float, unit: float) -> float:
    """Add `change` to every forecast, and return the new level."""
    moved = max(level + change, 0.1 * unit)
    for place in range(len(factor)):
        factor[place] = max(level * factor[place] + change, 0.0) / moved
    return moved


@kernel
def _smooth(
    y: Floats,
    unit: Floats,
    weekday: Codes,
    holiday: Bools,
    start: _Start,
    rates: Floats,
    outlier: float,
    power: float,
    guard: int,
) -> tuple[Floats, Floats]:
    expected, spread = np.full(len(y), np.nan), np.full(len(y), np.nan)
    size = np.empty(len(y))  # each day's spread at σ = 1
    level, trend, factor, variance = start.level, 0.0, start.factor, start.variance
    below, seen, scale, added = np.zeros(3, np.int64), 0, 0, 0.0
    errors, holidays, streaks = START_DAYS - 7, 0, no_streaks()
    for t in range(len(y) - guard - 1):
        if not np.isnan(y[t]):
            seen, scale = seen + 1, 0
            for i in range(3):
                below[i] += y[t] / unit[t] < SCALE_BOUNDS[i] - 1e-9
                scale += 2 * below[i] <= seen
        if t < start.day:
            continue
        if (scale == 0) != (added > 0):
            change = unit[t] if scale == 0 else -added
            level, added = _rebase(level, factor, change, unit[t]), added + change
        if t > start.day and not np.isnan(y[t]):
            alpha, beta, gamma = rates[scale, 0], rates[scale, 1], rates[scale, 2]
            w = HOLIDAY if holiday[t] else int(weekday[t])
            value, base = y[t] + added, max(level + trend, 0.0)
            ratio, error = value / max(level, unit[t]), value - base * factor[w]
            cases = max(base * factor[w] / unit[t], 1.0)
            noise = 3 * unit[t] * max(np.sqrt(cases), np.sqrt(variance) * cases**power)
            ordinary = abs(error) <= max(outlier * base * factor[w], noise)
            if not holiday[t] and not np.isnan(expected[t]):
                errors = min(errors + 1, ERROR_MEMORY)
                square = ((y[t] - expected[t]) / size[t]) ** 2
                most = 9 * max(variance, cases ** (1 - 2 * power))
                variance += (min(square, most) - variance) / errors
            if ordinary and factor[w] > LEAST_FACTOR and (holidays > 0 or not holiday[t]):
                moved = alpha * value / factor[w] + (1 - alpha) * base
                level, trend = moved, beta * (moved - level) + (1 - beta) * trend
                streaks.days[0] = 0.0
            if holiday[t]:
                holidays += 1
                factor[w] += max(gamma, 1 / holidays) * (min(ratio, 2.0) - factor[w])
            elif ordinary:
                factor[w] += gamma * (ratio - factor[w])
                streaks.weeks[w] = 0
            else:
                side = 1 if error > 0 else -1
                moved = follow_outlier(streaks, value, side, w, level, factor, unit[t])
                level, trend = moved, trend if moved == level else 0.0
        ahead = t + guard + 1
        w = HOLIDAY if holiday[ahead] and holidays > 0 else int(weekday[ahead])
        forecast = max(level + (guard + 1) * trend, 0.0) * factor[w]
        expected[ahead] = max(forecast - added, 0.0)
        size[ahead] = max(forecast / unit[ahead], 1.0) ** power * unit[ahead]
        spread[ahead] = np.sqrt(variance) * size[ahead]
    return expected, spread
