"""Farrington's regression on the same season of earlier years, as R's `farringtonFlexible` fits it.

Each week is fitted anew. A window around the same date in each earlier year is one group of the
regression, and the weeks between the windows form the others (Noufaily et al. 2013). Weeks far
above the fit are past outbreaks, and lose weight in a second fit (Farrington et al. 1996).
"""

import math
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from tocsin.arrays import Floats, Ints
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.forecasters.quasi_poisson import Fit, Rows, fit, log_variance, scale
from tocsin.history import Calendar, History
from tocsin.kernels import kernel
from tocsin.preprocessing.filling import first_known
from tocsin.steps import WEEK
from tocsin.theory.student import t_points

TREND_YEARS = 3  # the fewest that may show a trend
WINDOWS = 0  # the group of the weeks around the same date
LEAST_CASES = 0.5  # in a whole baseline, since no cases do not prove a mean of 0


class _Rules(NamedTuple):
    half_window: int
    periods: int
    guard: int
    reweight: bool
    weights_threshold: float
    trend: bool
    trend_points: Floats
    """The least t of a slope that is kept, by degrees of freedom."""


class _Estimate(NamedTuple):
    rate: float
    """Cases for each unit of exposure; NaN where the regression has no result."""
    dispersion: float
    error: float
    """The standard error of ln rate."""


class FarringtonRegression(Forecaster):
    """Farrington's quasi-Poisson regression on five years of weeks, with a season and a trend."""

    steps: ClassVar[tuple[int, ...]] = (WEEK,)
    guard: int = Field(26, ge=0, le=60)
    years: int = Field(5, ge=1, le=30)
    half_window: int = Field(3, ge=0, le=25)
    periods: int = Field(10, ge=1, le=52)
    """The parts of the year, of which the window is one. At 1, the other weeks are not used."""
    reweight: bool = True
    weights_threshold: float = Field(2.58, gt=0)
    trend: bool = True
    trend_p: float = Field(1.0, gt=0, le=1)

    @model_validator(mode="after")
    def _has_a_baseline(self) -> Self:
        if self.guard >= 52 * self.years - self.half_window:
            raise ValueError("guard reaches into the oldest window. Lower it, or raise years")
        return self

    @property
    def days_needed(self) -> int:
        return round((365 * self.years + math.ceil(self.years / 4)) / WEEK) + self.half_window

    def forecast(self, history: History) -> Forecast:
        trend = self.trend and self.years >= TREND_YEARS
        points = t_points(self.trend_p / 2, self.days_needed)
        shape = (self.half_window, self.periods, self.guard)
        rules = _Rules(*shape, self.reweight, self.weights_threshold, trend, points)
        start = first_known(history.value) + self.days_needed
        anchors = same_dates(history.calendar, self.years)
        rate, dispersion, error = _each_week(history.baseline, history.unit, anchors, start, rules)
        spread = np.sqrt(dispersion * rate * history.unit)
        return Forecast(rate, spread, {"dispersion": dispersion, "log_error": error})


def same_dates(weeks: Calendar, years: int) -> Ints:
    """For each week, itself and the week nearest to its date in each earlier year."""
    number = np.arange(len(weeks.weekday))[:, None]
    date = (weeks.first_day + WEEK * number).astype("datetime64[D]")
    month = date.astype("datetime64[M]")
    then = (month - 12 * np.arange(years + 1)).astype("datetime64[D]") + (date - month)
    return np.asarray(number - np.rint((date - then).astype(np.int64) / WEEK).astype(np.int64))


@kernel
def _each_week(
    baseline: Floats, unit: Floats, anchors: Ints, start: int, rules: _Rules
) -> tuple[Floats, Floats, Floats]:
    rate, dispersion, error = np.full((3, len(baseline)), np.nan)
    cases, log_exposure = baseline / unit, -np.log(unit)
    log_cases = np.log(np.where(cases > 0, cases, 1.0))
    for t in range(start, len(baseline)):
        weeks, group = _baseline_weeks(cases, anchors[t], rules)
        if len(weeks) == 0:  # this season was never reported, so any other must do
            oldest = anchors[t, -1] - rules.half_window
            weeks = oldest + np.flatnonzero(~np.isnan(cases[oldest : t - rules.guard]))
            group = np.full(len(weeks), WINDOWS)
        if len(weeks) == 0:
            continue
        rows = Rows(
            cases[weeks], log_cases[weeks], log_exposure[weeks], weeks - t, group, rules.periods
        )
        exposure = 1 / unit[weeks[-1] if np.isnan(unit[t]) else t]
        rate[t], dispersion[t], error[t] = _estimate(rows, exposure, rules)
    return rate, dispersion, error


@kernel
def _baseline_weeks(cases: Floats, anchors: Ints, rules: _Rules) -> tuple[Ints, Ints]:
    """Those that have a count, and their groups. The older blocks of a year take the odd weeks."""
    reach, blocks, end = rules.half_window, rules.periods - 1, anchors[0] - rules.guard
    weeks, group = np.empty((2, anchors[0] - anchors[-1] + reach), np.int64)
    size, week = 0, anchors[-1] - reach
    for year in range(len(anchors) - 1, -1, -1):
        between = anchors[year - 1] - anchors[year] - 2 * reach - 1 if year else 0
        for part in range(rules.periods):
            if part == WINDOWS:
                week, length = anchors[year] - reach, 2 * reach + 1
            else:
                length = between // blocks + (part <= between % blocks)
            for one in range(week, min(week + length, end)):
                if not np.isnan(cases[one]):
                    weeks[size], group[size] = one, part
                    size += 1
            week += length
    return weeks[:size], group[:size]


@kernel
def _estimate(rows: Rows, exposure: float, rules: _Rules) -> _Estimate:
    """A trend is kept if it is significant, and predicts no more than the largest count."""
    if rules.trend:
        found, significant = _model(rows, True, rules)
        if significant and found.rate * exposure <= rows.cases.max():
            return found
    found, _ = _model(rows, False, rules)
    return found if np.isfinite(found.rate + found.dispersion + found.error) else _plain_mean(rows)


@kernel
def _model(rows: Rows, with_trend: bool, rules: _Rules) -> tuple[_Estimate, bool]:
    """The estimate for this week, whose time is 0, and whether its trend is significant."""
    prior = np.ones(len(rows.cases))
    fitted = fit(rows, prior, with_trend)
    if not fitted.converged or fitted.freedom < 1 or fitted.mass[WINDOWS] == 0:
        return _Estimate(np.nan, np.nan, np.nan), False
    if rules.reweight and _play_down_outbreaks(rows, fitted, rules.weights_threshold, prior):
        fitted = fit(rows, prior, with_trend)
    dispersion = max(scale(rows, fitted, fitted.weight), 1.0)
    # After reweighting, R's standard errors rest on the prior weights alone, without the means.
    error_scale = scale(rows, fitted, prior if rules.reweight else fitted.weight)
    error = math.sqrt(error_scale * log_variance(fitted, WINDOWS, 0.0))
    slope_error = math.sqrt(error_scale * fitted.slope_variance)
    significant = abs(fitted.slope) > rules.trend_points[fitted.freedom] * slope_error
    return _Estimate(math.exp(fitted.effect[WINDOWS]), dispersion, error), significant


@kernel
def _play_down_outbreaks(rows: Rows, fitted: Fit, threshold: float, prior: Floats) -> bool:
    """Weigh each week with an Anscombe residual s above the threshold by 1/s². Are there any?"""
    dispersion, found = max(scale(rows, fitted, fitted.weight), 1.0), False
    for j in range(len(prior)):
        y, mean = rows.cases[j], fitted.mean[j]
        free = 1 - fitted.weight[j] * log_variance(fitted, rows.group[j], rows.time[j])
        if y > mean and free > 1e-9:  # the only week of a group is fitted exactly
            s = 1.5 * ((y / mean) ** (2 / 3) - 1) * math.sqrt(mean / (dispersion * free))
            if s > threshold:
                prior[j], found = 1 / (s * s), True
    prior /= prior.mean()
    return found


@kernel
def _plain_mean(rows: Rows) -> _Estimate:
    """Where R gives up, as on a baseline of zeros, the week must still be scored."""
    exposure, cases = np.exp(rows.log_exposure), max(rows.cases.sum(), LEAST_CASES)
    rate = cases / exposure.sum()
    pearson = ((rows.cases - rate * exposure) ** 2 / (rate * exposure)).sum()
    dispersion = max(pearson / max(len(exposure) - 1, 1), 1.0)
    return _Estimate(rate, dispersion, math.sqrt(dispersion / cases))
