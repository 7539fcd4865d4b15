"""The ESSENCE detectors (Burkom et al.), with the constants of the open implementations.

`essence_ewma` reports the smaller p-value of the two charts in `monitors.paired_ewma`, which lists
the paper's misprints. `essence_regression` fits a trend and weekdays to the same n days. With n − 8
degrees of freedom, and t₅ the upper 5% point of Student's t, it divides the residual by

    max(√(RSS/(n − 8))·√(1 + x'(X'X)⁻¹x), 1.01/t₅)

Without holidays, gaps or drop-outs, the three agree with the R package Rnssp 0.3.0. That says
nothing of the ESSENCE portal, whose source is not public. Burkom describes two things that Rnssp
lacks: `holiday_terms` and `replace_outliers`.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.averages import MovingAverage, moving_moments
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.forecasters.sliding_regression import AdaptiveRegression
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.monitors.paired_ewma import both_charts
from tocsin.presets.base import Preset
from tocsin.theory.student import t_points, t_tail


class _Switch(AdaptiveRegression):
    """The regression on days when it fits, and the baseline's mean on the others."""

    least_fit: float

    def forecast(self, history: History) -> Forecast:
        regression = super().forecast(history)
        assert regression.spread is not None
        fitted = regression.expected, regression.spread, regression.extras["freedom"]
        fit, baseline = regression.extras["adjusted_r2"], (self.window, self.guard)
        expected, spread, freedom, mean, sd = _switched(
            history.baseline, *baseline, fit, self.least_fit, *fitted
        )
        return Forecast(expected, spread, {"freedom": freedom, "mean": mean, "sd": sd})


@kernel
def _switched(
    y: Floats,
    window: int,
    guard: int,
    fit: Floats,
    least: float,
    expected: Floats,
    spread: Floats,
    freedom: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The regression's results are changed in place."""
    mean, sd = moving_moments(y, window, guard)
    for t in range(len(y)):
        fits = fit[t] >= least
        expected[t], spread[t] = expected[t] if fits else mean[t], spread[t] if fits else sd[t]
        freedom[t] = freedom[t] if fits else np.nan
    return expected, spread, freedom, mean, sd


class _EssenceChart(Monitor):
    """The regression's t test on days that have its degrees of freedom, else the EWMA charts."""

    zero_can_alert: ClassVar[bool] = True
    window: int
    guard: int

    @property
    def days_needed(self) -> int:
        return 0

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        assert forecast.spread is not None
        value, extras = history.value, forecast.extras
        mean, sd = extras.get("mean", forecast.expected), extras.get("sd", forecast.spread)
        days = value, mean, sd, history.unit, forecast.expected, forecast.spread
        points = (t_points(tail, self.window) for tail in (0.05, 0.01, limits.red))
        return Signal(*_tested(*days, extras.get("freedom", value[:0]), self.guard, *points))


@kernel
def _tested(
    value: Floats,
    mean: Floats,
    sd: Floats,
    unit: Floats,
    expected: Floats,
    spread: Floats,
    fitted_freedom: Floats,
    guard: int,
    t5: Floats,
    t1: Floats,
    t_red: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Statistic, p-value and threshold. The points of t are for 0 to n degrees of freedom."""
    n = len(t5) - 1
    points = t5[n - 1], t1[n - 1], t_red[n - 1]
    statistic, threshold = both_charts(value, mean, sd, unit, n, guard, points)
    freedom = np.full(len(value), n - 1.0)
    for t in range(len(fitted_freedom)):
        if not np.isnan(fitted_freedom[t]):
            freedom[t] = fitted_freedom[t]
            sigma = max(spread[t], 1.01 / t5[int(freedom[t])] * unit[t])
            statistic[t] = (value[t] - expected[t]) / sigma
            threshold[t] = expected[t] + t_red[int(freedom[t])] * sigma
    return statistic, t_tail(statistic, freedom), threshold


class EssenceEwma(Preset):
    """ESSENCE's pair of EWMA charts on a 28-day baseline."""

    window: int = Field(28, ge=14, le=730)
    guard: int = Field(2, ge=0, le=60)

    def parts(self) -> tuple[Forecaster, Monitor]:
        return MovingAverage(window=self.window, guard=self.guard), self._chart()

    def _chart(self) -> Monitor:
        return _EssenceChart(window=self.window, guard=self.guard)


class EssenceRegression(EssenceEwma):
    """ESSENCE's regression on trend and weekdays over a 28-day baseline."""

    holiday_terms: bool = True
    replace_outliers: bool = False

    def parts(self) -> tuple[Forecaster, Monitor]:
        return AdaptiveRegression(**self.model_dump()), self._chart()


class Essence(EssenceRegression):
    """ESSENCE's switch: the regression where its adjusted R² is 0.6 or more, else the EWMA."""

    least_fit: float = Field(0.6, ge=0, le=1)

    def parts(self) -> tuple[Forecaster, Monitor]:
        return _Switch(**self.model_dump()), self._chart()
