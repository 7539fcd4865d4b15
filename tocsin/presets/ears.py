"""The CDC's Early Aberration Reporting System: C1, C2 and C3, and BioSense's W2.

They keep their published limit and have no yellow, unless the user sets an alert rate. Their
p-values allow for the mean and sd of 7 days being estimates, by Student's t and for C3 by
simulation. So a rate that is set is kept on normal noise.

The thresholds of C1 and C2 equal those of `earsC` in R's surveillance 1.20.3. C3 is the usual form,
which Murphy and Burkom's Table 1 simplifies. It differs from R's, which ignores the size of today's
count. Once the two days before pass the limit alone, any count is red and there is no threshold.
"""

import math
from functools import cache
from typing import ClassVar

import numpy as np
from pydantic import Field
from scipy.special import ndtri, stdtrit

from tocsin.arrays import Bools, Floats
from tocsin.forecasters.averages import MovingAverage, WeekpartAverage, moving_moments
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.monitors.residuals import Noise
from tocsin.monitors.shewhart import t_test
from tocsin.presets.base import Preset
from tocsin.steps import DAY, WEEK
from tocsin.theory.student import t_tail
from tocsin.theory.tails import Tail


class EarsChart(Monitor):
    """(y − mean) / sd, with the baseline's own standard deviation."""

    steps: ClassVar[tuple[int, ...]] = (DAY, WEEK)
    zero_can_alert: ClassVar[bool] = True
    window: int
    min_spread: float
    limit: float

    @property
    def days_needed(self) -> int:
        return 0

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        widening, value, expected = math.sqrt(1 + 1 / self.window), history.value, forecast.expected
        if limits.chosen:
            return t_test(
                value, expected, self.standardised(history, forecast)[1], limits, widening
            )
        assert forecast.spread is not None
        chart = (self.min_spread, self.limit, self.window - 1.0, widening)
        return Signal(*_against_the_limit(value, expected, forecast.spread, history.unit, chart))

    def standardised(self, history: History, forecast: Forecast) -> tuple[Floats, Noise]:
        assert forecast.spread is not None
        given = history.value, forecast.expected, forecast.spread, history.unit
        z, sd = _standardised(*given, self.min_spread)
        return z, Noise(sd, np.full(len(history), self.window - 1.0))


@kernel
def _standardised(
    value: Floats, mean: Floats, spread: Floats, unit: Floats, min_spread: float
) -> tuple[Floats, Floats]:
    sd = np.maximum(spread, min_spread * unit)
    return (value - mean) / sd, sd


@kernel
def _against_the_limit(
    value: Floats, mean: Floats, spread: Floats, unit: Floats, chart: tuple[float, ...]
) -> tuple[Floats, Floats, Floats, Bools]:
    min_spread, limit, freedom, widening = chart
    z, sd = _standardised(value, mean, spread, unit, min_spread)
    return z, t_tail(z / widening, np.full(len(z), freedom)), mean + limit * sd, z > limit


class ThreeDaySum(EarsChart):
    """The sum of max(0, C2 − 1) over today and the two days before. A missing day adds nothing."""

    guard: int

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        z, noise = self.standardised(history, forecast)
        statistic, carried = _three_day_sums(z)
        tail = _three_day_tail(self.window, self.guard)
        limit = tail.limit(limits.red) if limits.chosen else self.limit
        p_value = np.where(statistic == 0, 1.0, tail.p_values(statistic))
        # Once the two days before pass the limit alone, any count is red.
        threshold = np.where(
            carried > limit, np.nan, forecast.expected + (1 + limit - carried) * noise.sigma
        )
        return Signal(statistic, p_value, threshold, None if limits.chosen else statistic > limit)


def _three_day_sums(z: Floats) -> tuple[Floats, Floats]:
    """C3, and the part of it that the two days before bring."""
    excess = np.maximum(z - 1, 0)
    padded = np.r_[0, 0, np.nan_to_num(excess)]
    carried = padded[:-2] + padded[1:-1]
    return excess + carried, carried


@cache
def _three_day_tail(window: int, guard: int) -> Tail:
    """C3 on simulated normal noise. Beyond one day in 2,000 it grows as Student's t does."""
    # Unlike the newer generators, this one promises the same numbers in every version of numpy.
    noise = np.random.RandomState(0).standard_normal(400_000)
    mean, sd = moving_moments(noise, window, guard)
    sums = _three_day_sums((noise - mean) / sd)[0][window + guard :]
    near, far = np.geomspace(np.mean(sums > 0), 5e-4, 60), np.geomspace(5e-4, 1e-30, 120)
    levels, points = np.quantile(sums, 1 - near), stdtrit(window - 1, far)
    beyond = levels[-1] * points[1:] / points[0]
    return Tail(np.r_[levels, beyond], -ndtri(np.concatenate([near, far[1:]])))


class EarsC1(Preset):
    """EARS C1: three standard deviations above the mean of the last 7 days."""

    window: int = Field(7, ge=2, le=730)
    guard: int = Field(0, ge=0, le=60)
    min_spread: float = Field(0.2, gt=0)
    limit: float = Field(3.0, gt=0)

    def parts(self) -> tuple[Forecaster, Monitor]:
        baseline = MovingAverage(window=self.window, guard=self.guard)
        return baseline, EarsChart(**self.model_dump(exclude={"guard"}))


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
        return super().parts()[0], ThreeDaySum(**self.model_dump())
