"""Farrington's method for weekly counts, with the limits of R's `farringtonFlexible`.

With μ the expected count, φ the dispersion, s the standard error of ln μ and z the normal limit:

    nb_plugin  the upper point of a negative binomial with mean μ and variance φμ
    muan       the same, with the mean μ·exp(z·s)
    delta      (μ^e + z·e·μ^(e − 1/2)·√(φ + μs²))^(1/e), where e is `power`

A total is an offset, and there is no yellow. Expected counts, limits and p-values match those of
surveillance 1.20.3 to six digits. The setting `alert_rate` is R's `alpha`, and the parameters are:

    years, half_window            b, w
    periods                       noPeriods
    guard                         pastWeeksNotIncluded
    reweight, weights_threshold   reweight, weightsThreshold
    trend, trend_p                trend, pThresholdTrend
    threshold_method, power       thresholdMethod, powertrans
    min_cases, min_cases_weeks    limit54

Under five cases in four weeks are never red, whatever the p-value, so a rare disease needs
`min_cases=0`. Unlike in R:

- A missing week lifts that rule, and does not switch the alarm off.
- Where the regression fails, as on five years of zeros, the baseline's mean is used, so cases
  alert.
- Missing weeks at the baseline's start do not shift the trend.
- `muan` caps s at 2, so that a season without cases can alert.
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field
from scipy.special import betainc, gammainc, ndtr, ndtri

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.forecasters.farrington import FarringtonRegression
from tocsin.history import History
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.presets.base import Preset
from tocsin.steps import WEEK

ThresholdMethod = Literal["nb_plugin", "muan", "delta"]
ROUNDING = 1e-9  # a whole count that has been a share comes back this close
LARGEST_ERROR = 2.0  # of ln μ: twice that of a mean that rests on a single case


class FarringtonLimit(Monitor):
    """Red above the upper prediction limit, if the last weeks had enough cases."""

    steps: ClassVar[tuple[int, ...]] = (WEEK,)
    zero_can_alert: ClassVar[bool] = True  # it keeps its p-value, but lies below every limit
    threshold_method: ThresholdMethod
    power: float
    min_cases: int
    min_cases_weeks: int

    @property
    def days_needed(self) -> int:
        return 0

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        cases, mean = history.value / history.unit, forecast.expected / history.unit
        cases = np.where(np.abs(cases - np.rint(cases)) <= ROUNDING * cases, np.rint(cases), cases)
        limit, p_value = self._limit(cases, mean, forecast, limits.red)
        exceedance = (cases - mean) / np.maximum(limit - mean, 1.0)
        # With a week missing the sum is NaN, and so holds nothing back.
        padded = np.r_[np.full(self.min_cases_weeks - 1, np.nan), cases]
        lacking = self.min_cases - np.convolve(padded, np.ones(self.min_cases_weeks), "valid")
        limit = np.where(lacking > 0, np.maximum(limit, cases + np.ceil(lacking) - 1), limit)
        return Signal(exceedance, p_value, limit * history.unit, cases > limit)

    def _limit(
        self, cases: Floats, mean: Floats, forecast: Forecast, rate: float
    ) -> tuple[Floats, Floats]:
        """And the p-value."""
        phi, error, z = forecast.extras["dispersion"], forecast.extras["log_error"], -ndtri(rate)
        if self.threshold_method == "delta":
            e = self.power
            sd = e * mean ** (e - 0.5) * np.sqrt(phi + mean * error**2)
            return (mean**e + z * sd) ** (1 / e), ndtr((mean**e - cases**e) / sd)
        if self.threshold_method == "muan":
            # A season without cases has a boundless s, and so would never alert.
            mean = mean * np.exp(z * np.minimum(error, LARGEST_ERROR))
        return _upper_point(mean, phi, rate), _chance_of(np.ceil(cases), mean, phi)


def _chance_of(cases: Floats, mean: Floats, phi: Floats) -> Floats:
    """P(Y ≥ cases), where Y is negative binomial with the variance φμ, or Poisson."""
    chance, over, least = np.empty(len(mean)), phi > 1 + ROUNDING, np.maximum(cases, 1)
    chance[over] = betainc(least[over], mean[over] / (phi[over] - 1), 1 - 1 / phi[over])
    chance[~over] = gammainc(least[~over], mean[~over])
    return np.where((cases == 0) & ~np.isnan(mean), 1.0, chance)


def _upper_point(mean: Floats, phi: Floats, rate: float) -> Floats:
    """The least whole U with P(Y > U) ≤ rate, by halving the range that Cantelli's bound leaves."""
    low, high = 0 * mean, np.ceil(mean + np.sqrt(phi * mean / rate))
    for _ in range(int(np.log2(np.nanmax(high, initial=1))) + 1):
        middle = np.floor((low + high) / 2)
        enough = _chance_of(middle + 1, mean, phi) <= rate
        low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
    return np.asarray(high)


class Farrington(Preset):
    """For weeks: Farrington's method as Noufaily et al. improved it. It needs five years."""

    years: int = 5
    half_window: int = 3
    periods: int = 10
    guard: int = 26
    reweight: bool = True
    weights_threshold: float = 2.58
    trend: bool = True
    trend_p: float = 1.0
    threshold_method: ThresholdMethod = "nb_plugin"
    power: float = Field(2 / 3, gt=0, le=1)
    min_cases: int = Field(5, ge=0)
    min_cases_weeks: int = Field(4, ge=1, le=52)

    def parts(self) -> tuple[Forecaster, Monitor]:
        regression = self.model_dump(include=set(FarringtonRegression.model_fields))
        limit = self.model_dump(include=set(FarringtonLimit.model_fields))
        return FarringtonRegression.parse(regression, "farrington"), FarringtonLimit(**limit)


class Farrington1996(Farrington):
    """For weeks: Farrington's original method, on seven weeks of each of five earlier years."""

    periods: int = 1
    guard: int = 3
    weights_threshold: float = 1.0
    trend_p: float = 0.05
    threshold_method: ThresholdMethod = "delta"
