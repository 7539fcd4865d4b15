"""Charts without memory: today's residual over the usual size of residuals.

`shewhart` is Lotze and Shmueli's, `model_shewhart` Burkom's, and the z-scores Murphy and Burkom's.
The z-scores' p-values allow for the estimated mean, by a factor of √(1 + 1/n).

`weekday_shewhart` keeps 52 residuals a weekday, where Lotze keeps all, so that an epidemic does not
blunt it for good. But 52 positive ones span two years, for which a lasting fall in level does blunt
it. It takes a bias for spread, so pair it with a forecaster that models weekdays.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from tocsin.arrays import Codes, Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.monitors.base import Limits, Signal
from tocsin.monitors.residuals import Noise, ResidualMonitor, floored, long_run_scale
from tocsin.steps import DAY
from tocsin.theory.student import t_limit, t_tail


class Shewhart(ResidualMonitor):
    """The residual over the standard deviation of past residuals."""

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        return t_test(history.value, forecast.expected, self.noise(history, forecast), limits)


class ModelShewhart(ResidualMonitor):
    """The residual over the forecaster's own spread for the day, where it gives one.

    The p-value allows for a spread that has proved too narrow, as the sd of 7 days does.
    """

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        past = self.noise(history, forecast)
        if forecast.spread is None:
            return t_test(history.value, forecast.expected, past, limits)
        expected = forecast.expected
        spread, widening = floored(forecast.spread, history.unit, expected, self.min_spread, 1.0)
        scale, _ = long_run_scale((history.baseline - expected) / spread, 1)
        absent = np.isnan(spread + past.sigma)
        widening = np.where(absent, past.widening, widening * np.maximum(scale, 1.0))
        noise = Noise(np.where(absent, past.sigma, spread), past.freedom, widening)
        return t_test(history.value, expected, noise, limits)


class WeekdayShewhart(ResidualMonitor):
    """The residual over the size of the same weekday's positive residuals (Lotze 4.3)."""

    steps: ClassVar[tuple[int, ...]] = (DAY,)
    window: int = Field(52, ge=7, le=3650)
    """How many residuals each weekday keeps."""
    only_positive: bool = True

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        residuals, weekday = history.baseline - forecast.expected, history.calendar.weekday
        past = self.moments(residuals, history.unit, weekday, self.only_positive)
        noise = self.noise_from(past, history, forecast)
        if self.only_positive:  # these show the skew themselves
            noise = noise._replace(widening=1.0)
        return t_test(history.value, forecast.expected, noise, limits)


class ZScore(ResidualMonitor):
    """The residual less the mean of the last 28 residuals, over their standard deviation."""

    window: int = Field(28, ge=7, le=3650)

    @property
    def days_needed(self) -> int:
        return self.window

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        residuals = history.baseline - forecast.expected
        past = self.moments(residuals, history.unit, self._kinds(history), centred=True)
        noise = self.noise_from(past, history, forecast)._replace(freedom=past.size - 1)
        # The estimated mean adds 1/n to the variance of the difference.
        widening = np.sqrt(1 + 1 / past.size)
        return t_test(history.value, forecast.expected + past.mean, noise, limits, widening)

    def _kinds(self, history: History) -> Codes | None:
        return None


class WeekpartZScore(ZScore):
    """The z-score among the last 28 days of today's kind: working days, or days off."""

    steps: ClassVar[tuple[int, ...]] = (DAY,)

    def _kinds(self, history: History) -> Codes | None:
        return history.calendar.day_off.astype(np.int8)


def t_test(
    value: Floats, centre: Floats, noise: Noise, limits: Limits, widening: Floats | float = 1.0
) -> Signal:
    """(value − centre) / sigma, which is a Student's t times `widening` and the noise's own."""
    widening = widening * noise.widening
    statistic = (value - centre) / noise.sigma
    threshold = centre + t_limit(limits.red, noise.freedom) * widening * noise.sigma
    return Signal(statistic, t_tail(statistic / widening, noise.freedom), threshold)
