"""Charts without memory: today's residual over the usual size of residuals."""

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.averages import moving_moments
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.monitors.base import Limits, Signal
from tocsin.monitors.residuals import Noise, ResidualMonitor
from tocsin.student import t_limit, t_tail


class Shewhart(ResidualMonitor):
    """The residual over the standard deviation of past residuals."""

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        return t_test(history.value, forecast.expected, self.noise(history, forecast), limits)


class ZScore(ResidualMonitor):
    """The residual less the mean of the last 28 residuals, over their standard deviation."""

    window: int = Field(28, ge=7, le=3650)

    @property
    def days_needed(self) -> int:
        return self.window

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        mean, sd = moving_moments(history.baseline - forecast.expected, self.window, 0)
        noise = Noise(
            np.maximum(sd, self.min_spread * history.unit), np.full(len(history), self.window - 1.0)
        )
        # The estimated mean adds 1/n to the variance of the difference.
        widening = np.sqrt(1 + 1 / self.window)
        return t_test(history.value, forecast.expected + mean, noise, limits, widening)


def t_test(
    value: Floats, centre: Floats, noise: Noise, limits: Limits, widening: float = 1.0
) -> Signal:
    """(value − centre) / sigma, which is taken to be `widening` times a Student's t."""
    statistic = (value - centre) / noise.sigma
    threshold = centre + t_limit(limits.red, noise.freedom) * widening * noise.sigma
    return Signal(statistic, t_tail(statistic / widening, noise.freedom), threshold)
