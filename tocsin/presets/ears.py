"""The CDC's Early Aberration Reporting System: C1, C2 and C3, and BioSense's W2."""

from functools import cache
from typing import ClassVar

import numpy as np
from pydantic import Field
from scipy.special import ndtr, ndtri

from tocsin.arrays import Floats
from tocsin.forecasters.averages import MovingAverage, WeekpartAverage
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.history import History
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.presets.base import Preset


class EarsChart(Monitor):
    """(y − mean) / sd, with the baseline's own standard deviation."""

    zero_can_alert: ClassVar[bool] = True
    min_spread: float
    limit: float

    @property
    def days_needed(self) -> int:
        return 0

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        z, sd = self.standardised(history, forecast)
        limit = -ndtri(limits.red) if limits.chosen else self.limit
        red = None if limits.chosen else z > limit
        return Signal(z, ndtr(-z), forecast.expected + limit * sd, red)

    def standardised(self, history: History, forecast: Forecast) -> tuple[Floats, Floats]:
        assert forecast.spread is not None
        sd = np.maximum(forecast.spread, self.min_spread * history.unit)
        return (history.value - forecast.expected) / sd, sd


class ThreeDaySum(EarsChart):
    """The sum of max(0, C2 − 1) over today and the two days before. A missing day adds nothing."""

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        z, sd = self.standardised(history, forecast)
        excess = np.maximum(z - 1, 0)
        padded = np.r_[0, 0, np.nan_to_num(excess)]
        carried = padded[:-2] + padded[1:-1]
        statistic = excess + carried
        sums, log_tail = _three_day_tail()
        limit = np.interp(-np.log(limits.red), -log_tail, sums) if limits.chosen else self.limit
        p_value = np.where(statistic == 0, 1.0, np.exp(np.interp(statistic, sums, log_tail)))
        # Once the two days before pass the limit alone, any count is red.
        threshold = np.where(
            carried > limit, np.nan, forecast.expected + (1 + limit - carried) * sd
        )
        return Signal(statistic, p_value, threshold, None if limits.chosen else statistic > limit)


@cache
def _three_day_tail() -> tuple[Floats, Floats]:
    """Sums, and the log of the chance that three independent normal days exceed each."""
    step = 0.02
    edges = step * (np.arange(1500) + 0.5)
    one_day = -np.diff(np.r_[1.0, ndtr(-1 - edges)])
    three_days = np.convolve(np.convolve(one_day, one_day), one_day)
    return edges, np.log(np.cumsum(three_days[::-1])[::-1][1 : len(edges) + 1])


class EarsC1(Preset):
    """EARS C1: three standard deviations above the mean of the last 7 days."""

    window: int = Field(7, ge=2, le=730)
    guard: int = Field(0, ge=0, le=60)
    min_spread: float = Field(0.2, gt=0)
    limit: float = Field(3.0, gt=0)

    def parts(self) -> tuple[Forecaster, Monitor]:
        baseline = MovingAverage(window=self.window, guard=self.guard)
        return baseline, EarsChart(min_spread=self.min_spread, limit=self.limit)


class EarsC2(EarsC1):
    """EARS C2: C1 with a guard band of 2 days."""

    guard: int = Field(2, ge=0, le=60)


class W2(EarsC2):
    """BioSense's W2: C2 within working days, and within weekends and holidays."""

    def parts(self) -> tuple[Forecaster, Monitor]:
        return WeekpartAverage(window=self.window, guard=self.guard), super().parts()[1]


class EarsC3(EarsC2):
    """EARS C3: the excess of C2 over 1, summed over three days; red above 2."""

    limit: float = Field(2.0, gt=0)

    def parts(self) -> tuple[Forecaster, Monitor]:
        return super().parts()[0], ThreeDaySum(min_spread=self.min_spread, limit=self.limit)
