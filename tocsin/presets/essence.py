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
from tocsin.monitors.paired_ewma import paired_ewma
from tocsin.presets.base import Preset
from tocsin.theory.student import t_points, t_tail


class _Switch(AdaptiveRegression):
    """The regression on days when it fits, and the baseline's mean on the others."""

    least_fit: float

    def forecast(self, history: History) -> Forecast:
        regression = super().forecast(history)
        assert regression.spread is not None
        mean, sd = moving_moments(history.baseline, self.window, self.guard)
        fitted = regression.expected, regression.spread, regression.extras["freedom"]
        fit = regression.extras["adjusted_r2"]
        expected, spread, freedom = _switched(fit, self.least_fit, *fitted, mean, sd)
        return Forecast(expected, spread, {"freedom": freedom, "mean": mean, "sd": sd})


@kernel
def _switched(
    fit: Floats,
    least: float,
    fitted: Floats,
    error: Floats,
    freedom: Floats,
    mean: Floats,
    sd: Floats,
) -> tuple[Floats, Floats, Floats]:
    fits = fit >= least
    return np.where(fits, fitted, mean), np.where(fits, error, sd), np.where(fits, freedom, np.nan)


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
        t_red = t_points(limits.red, self.window)[self.window - 1]
        statistic, threshold = paired_ewma(
            value, mean, sd, history.unit, self.window, self.guard, t_red
        )
        p_value = _with_regression(
            statistic,
            threshold,
            (value, history.unit, forecast.expected, forecast.spread),
            extras.get("freedom", value[:0]),
            t_points(0.05, self.window),
            t_points(limits.red, self.window),
        )
        return Signal(statistic, p_value, threshold)


@kernel
def _with_regression(
    statistic: Floats,
    threshold: Floats,
    days: tuple[Floats, Floats, Floats, Floats],
    fitted_freedom: Floats,
    t5: Floats,
    t_red: Floats,
) -> Floats:
    """Put the regression's test in the charts' place where it has one, and give the p-values."""
    value, unit, expected, spread = days
    freedom = np.full(len(value), len(t5) - 2.0)  # the charts' n − 1, as t5 runs from 0 to n
    for t in range(len(fitted_freedom)):
        if not np.isnan(fitted_freedom[t]):
            freedom[t] = fitted_freedom[t]
            sigma = max(spread[t], 1.01 / t5[int(freedom[t])] * unit[t])
            statistic[t] = (value[t] - expected[t]) / sigma
            threshold[t] = expected[t] + t_red[int(freedom[t])] * sigma
    return t_tail(statistic, freedom)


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
