"""Charts with memory (Lotze, Table 1-1). Each is reset after an alert (Lotze and Shmueli 2.2).

    cusum, fir_cusum   S = max(0, S' + z − k)                   k is the `allowance`
    ewma               E = λz + (1 − λ)E', over √(λ/(2 − λ))    λ is the `weight`

z is the residual over σ, as a normal score, and ' marks the day before. A missing day leaves the
chart as it is. Limits and p-values come from the exact run length, since the steady-state normal
limit alerts too seldom on a chart that is reset.

Murphy and Burkom run `fir_cusum` on their z-score. Here no mean is taken off, because that mean
would absorb a slow rise. It resets at 4 whatever the alert rate, so its red days come in runs.

All three assume independent residuals. They alert too often after a forecaster that lags, and too
seldom after one that corrects itself quickly.
"""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Signal
from tocsin.monitors.residuals import Noise, ResidualMonitor
from tocsin.theory.recursion import Recursion
from tocsin.theory.student import as_normal, as_student


class Cusum(ResidualMonitor):
    """The cumulative sum S = max(0, S' + z − 0.5) of standardised residuals."""

    allowance: float = Field(0.5, ge=0.05, le=2)

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        chart = Recursion.cusum(self.allowance)
        noise = self.noise(history, forecast)
        return run_chart(chart, chart.limit(1 / limits.red), history, forecast, noise)


class FirCusum(ResidualMonitor):
    """Murphy and Burkom's CUSUM with a fast initial response: above 4 it restarts at 2.

    The restart does not depend on the alert rate, so an alert below 4 leaves the sum as it is.
    """

    allowance: float = Field(1.0, ge=0.05, le=2)
    reset_above: float = Field(4.0, gt=0, le=6)
    restart: float = Field(2.0, ge=0)

    @model_validator(mode="after")
    def _restarts_lower(self) -> Self:
        if self.restart >= self.reset_above:
            raise ValueError(f"restart must be below reset_above, which is {self.reset_above:g}")
        return self

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        chart = Recursion.cusum(self.allowance, self.restart)
        limit = chart.tail(self.reset_above).limit(limits.red)
        noise = self.noise(history, forecast)
        return run_chart(chart, limit, history, forecast, noise, self.reset_above)


class Ewma(ResidualMonitor):
    """The exponentially weighted mean of standardised residuals, with weight 0.4."""

    weight: float = Field(0.4, ge=0.02, le=1)

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        chart = Recursion.ewma(self.weight)
        noise = self.noise(history, forecast)
        return run_chart(chart, chart.limit(1 / limits.red), history, forecast, noise)


def run_chart(
    chart: Recursion,
    limit: float,
    history: History,
    forecast: Forecast,
    noise: Noise,
    reset_above: float | None = None,
) -> Signal:
    """Red above `limit`. The chart restarts there too, unless `reset_above` is given."""
    reset = limit if reset_above is None else reset_above
    sigma = noise.sigma * noise.widening
    statistic, room = _follow(
        (history.value - forecast.expected) / sigma,
        noise.freedom,
        (chart.keep, chart.weight, chart.drift, chart.floor, chart.restart),
        limit,
        reset,
    )
    threshold = forecast.expected + room * sigma
    return Signal(statistic, chart.p_values(statistic, reset), threshold)


@kernel
def _follow(
    ratio: Floats,
    freedom: Floats,
    chart: tuple[float, float, float, float, float],
    limit: float,
    reset: float,
) -> tuple[Floats, Floats]:
    """The chart's path, and the ratio that would have taken it to the limit on each day.

    A ratio to an estimated sigma has heavier tails than the run lengths assume, so it enters as
    its normal score.
    """
    keep, weight, drift, floor, restart = chart
    statistic, room = np.full(len(ratio), np.nan), np.full(len(ratio), np.nan)
    state = 0.0  # a head start would raise an alert on the first days of a series
    for t in range(len(ratio)):
        room[t] = as_student((limit + drift - keep * state) / weight, freedom[t])
        if not np.isnan(ratio[t]):
            score = as_normal(ratio[t], freedom[t])
            statistic[t] = max(floor, keep * state + weight * score - drift)
            state = restart if statistic[t] > reset else statistic[t]
    return statistic, room
