"""Weighted sums of the last days' residuals: Reis's moving sum, and Lotze's CuScores (4.4).

The statistic is Σ w·r over its standard deviation. A sum is not reset after an alert.

So one large spike can keep a whole window red. The papers set the limits by simulation, or assume
independent days. Here the standard deviation comes from `windows`, which allows for correlated
residuals. Unlike the other monitors, these do not widen their limit on a day with a small total.
"""

from abc import abstractmethod
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, field_validator

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Signal
from tocsin.monitors.residuals import Noise, ResidualMonitor, floored
from tocsin.monitors.shewhart import t_test
from tocsin.monitors.windows import window_noise
from tocsin.steps import DAY
from tocsin.theory.cuscore import MOST_WEIGHTS, Aim, cuscore_weights, first_days, optimal_weights
from tocsin.theory.outbreaks import LONGEST, cases, curve

Weights = tuple[float, ...]
Shape = str | tuple[float, ...]


class Filter(ResidualMonitor):
    @property
    @abstractmethod
    def span(self) -> int:
        """How many weights there are."""

    @abstractmethod
    def weights(self, limits: Limits) -> Weights:
        """From the oldest day to today."""

    @property
    def days_needed(self) -> int:
        return super().days_needed + self.span - 1

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        weights, expected, unit = self.weights(limits), forecast.expected, history.unit
        array, residuals = np.array(weights), history.baseline - expected
        before, today = _weigh(residuals, array)
        daily, floor = self.moments(residuals, unit), self.min_spread * unit
        sd, freedom, _ = window_noise(daily, before + today * residuals, floor, weights)
        skew = float((array**3).sum() / (array**2).sum() ** 1.5)
        _, widening = floored(np.minimum(sd, daily.sd), unit, expected, self.min_spread, skew)
        before, today = _weigh(history.value - expected, array)
        noise = Noise(sd / today, freedom, widening)
        return t_test(history.value, expected - before / today, noise, limits)


class MovingSum(Filter):
    """Reis's filter: the sum of the last 7 residuals."""

    days: int = Field(7, ge=1, le=28)

    @property
    def span(self) -> int:
        return self.days

    def weights(self, limits: Limits) -> Weights:
        return (1.0,) * self.days


class CuScore(Filter):
    """Residuals weighted by a lognormal outbreak's daily cases, up to its peak."""

    steps: ClassVar[tuple[int, ...]] = (DAY,)
    shape: Shape = "slow"
    """A shape's name, 'lognormal(2.0,0.4)' in quotes, or a list of daily cases."""

    @field_validator("shape")
    @classmethod
    def _known_shape(cls, shape: Any) -> Any:
        curve(shape)
        return shape

    @property
    def span(self) -> int:
        return len(_matched(self.shape))

    def weights(self, limits: Limits) -> Weights:
        return _matched(self.shape)


class OptimalCuScore(CuScore):
    """The weighted sum that best catches a given outbreak by its peak, at the alert rate."""

    size: float = Field(2.0, gt=0, le=1e6)
    """The peak day's cases, in standard deviations of the residuals."""
    aim: Aim = "detection"
    within: int | None = Field(None, ge=1, le=LONGEST)
    """The days in which an alert is of use. By default they end with the peak."""

    @property
    def span(self) -> int:
        return min(self.within or super().span, MOST_WEIGHTS)

    def weights(self, limits: Limits) -> Weights:
        days = self.within or super().span
        return _optimal(self.shape, self.size, days, limits.red, self.aim)


@lru_cache(maxsize=256)
def _matched(shape: Shape) -> Weights:
    return tuple(cuscore_weights(curve(shape)))


@lru_cache(maxsize=256)
def _optimal(shape: Shape, size: float, days: int, rate: float, aim: Aim) -> Weights:
    shifts = first_days(cases(curve(shape), size, "peak"), days)
    return tuple(optimal_weights(shifts, 1.0, 1 / rate, aim))


@kernel
def _weigh(residuals: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The earlier days' part of the sum, and today's weight, both over the weights' norm.

    A missing day is left out of the sum and of the norm.
    """
    before, today = np.empty(len(residuals)), np.empty(len(residuals))
    for t in range(len(residuals)):
        total, squares = 0.0, weights[-1] ** 2
        for lag in range(1, min(len(weights), t + 1)):
            if not np.isnan(residuals[t - lag]):
                total += weights[-1 - lag] * residuals[t - lag]
                squares += weights[-1 - lag] ** 2
        before[t], today[t] = total / np.sqrt(squares), weights[-1] / np.sqrt(squares)
    return before, today
