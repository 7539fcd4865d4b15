"""Moving and exponential averages (Murphy and Burkom), and last week's count (Lotze 3.2.2).

A window counts the days that have a value, so it reaches further back across a gap. The spread of a
moving average is the sample standard deviation of the same days. Where a kind of day has too few
values, `weekpart_average` uses those that it has, and below two those of the other kind.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from tocsin.arrays import Bools, Floats
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.equalised import Equalisable
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.preprocessing.filling import first_known
from tocsin.steps import DAY, WEEK

EWMA_START_DAYS = 7


class MovingAverage(Equalisable):
    """The mean of the last 7 days."""

    steps: ClassVar[tuple[int, ...]] = (DAY, WEEK)
    window: int = Field(7, ge=2, le=730)

    def _days_needed(self) -> int:
        return self.window + self.guard

    def _forecast(self, history: History) -> Forecast:
        return Forecast(*moving_moments(history.baseline, self.window, self.guard))


class LongMovingAverage(MovingAverage):
    """The mean of the last 56 days."""

    window: int = Field(56, ge=2, le=730)


class WeekpartAverage(Equalisable):
    """The mean of the last 7 days of today's kind: working days, or weekends and holidays."""

    window: int = Field(7, ge=2, le=730)

    def _days_needed(self) -> int:
        return 7 * ((self.window + 1) // 2) + self.guard

    def _forecast(self, history: History) -> Forecast:
        y, off = history.baseline, history.calendar.day_off
        start = first_known(y) + self._days_needed()
        return Forecast(*_weekpart_moments(y, off, self.window, self.guard, start))


class Ewma(Equalisable):
    """Exponential smoothing, with a weight of 0.4 on the newest day."""

    steps: ClassVar[tuple[int, ...]] = (DAY, WEEK)
    alpha: float = Field(0.4, gt=0, le=1)

    def _days_needed(self) -> int:
        return EWMA_START_DAYS + self.guard

    def _forecast(self, history: History) -> Forecast:
        return Forecast(_smoothed(history.baseline, self.alpha, self.guard))


class LastWeek(Equalisable):
    """The count 7 days ago, or 14 where that day was a holiday or missing."""

    def _days_needed(self) -> int:
        return 7 * (self.guard // 7 + 1)

    def _forecast(self, history: History) -> Forecast:
        y = history.baseline
        start = first_known(y) + self._days_needed()
        return Forecast(_same_weekday(y, history.calendar.holiday, self.guard, start))


@kernel
def _moments(kept: Floats, window: int) -> tuple[Floats, Floats]:
    """Of each run of `window` values. All runs are summed in step, and so several at a time."""
    # Measuring from one of the values keeps the squares small, and a constant series exact.
    origin = kept[window - 1 :]
    total, squares = np.zeros(len(origin)), np.zeros(len(origin))
    for place in range(window):
        values = kept[place:]
        for run in range(len(origin)):
            distance = values[run] - origin[run]
            total[run] += distance
            squares[run] += distance**2
    for run in range(len(origin)):
        variance = max(squares[run] - total[run] * total[run] / window, 0.0) / (window - 1)
        total[run], squares[run] = origin[run] + total[run] / window, np.sqrt(variance)
    return total, squares


@kernel
def moving_moments(values: Floats, window: int, guard: int) -> tuple[Floats, Floats]:
    """Mean and sample sd of the last `window` values that are not NaN, up to t − guard − 1."""
    mean, sd = np.full(len(values), np.nan), np.full(len(values), np.nan)
    (means, sds), run = _moments(values[~np.isnan(values)], window), -window
    for t in range(guard + 1, len(values)):
        run += not np.isnan(values[t - guard - 1])
        if run >= 0:
            mean[t], sd[t] = means[run], sds[run]
    return mean, sd


@kernel
def _weekpart_moments(
    y: Floats, off: Bools, window: int, guard: int, start: int
) -> tuple[Floats, Floats]:
    """A kind of day with too few values, as in a feed that has just added weekends, makes do."""
    mean, sd = np.full(len(y), np.nan), np.full(len(y), np.nan)
    kept, size = (y[~np.isnan(y) & ~off], y[~np.isnan(y) & off]), np.zeros(2, np.int64)
    full = _moments(kept[0], window), _moments(kept[1], window)
    for t in range(guard + 1, len(y)):
        size[int(off[t - guard - 1])] += not np.isnan(y[t - guard - 1])
        part = int(off[t]) if size[int(off[t])] >= 2 else int(not off[t])
        if t >= start and size[part] >= 2 and size[0] + size[1] >= window:
            run = size[part] - window
            means, sds = full[part] if run >= 0 else _moments(kept[part][: size[part]], size[part])
            mean[t], sd[t] = means[max(run, 0)], sds[max(run, 0)]
    return mean, sd


@kernel
def _smoothed(y: Floats, alpha: float, guard: int) -> Floats:
    expected, level, seen = np.full(len(y), np.nan), 0.0, 0
    for t in range(len(y) - guard - 1):
        if not np.isnan(y[t]):
            seen += 1
            # A plain mean at first, so that a small alpha does not cling to the first day.
            level += max(alpha, 1 / seen) * (y[t] - level)
        if seen >= EWMA_START_DAYS:
            expected[t + guard + 1] = level
    return expected


@kernel
def _same_weekday(y: Floats, holiday: Bools, guard: int, start: int) -> Floats:
    """A weekday that has never had a value takes the newest value of any day."""
    expected, latest, newest = np.full(len(y), np.nan), np.full(7, np.nan), np.nan
    for t in range(guard + 1, len(y)):
        new = t - guard - 1
        if not np.isnan(y[new]):
            newest = y[new]
            if not holiday[new]:
                latest[new % 7] = newest
        if t >= start:
            expected[t] = newest if np.isnan(latest[t % 7]) else latest[t % 7]
    return expected
