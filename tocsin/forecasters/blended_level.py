"""Four smoothed levels, from slow to fast, blended by their recent errors.

    forecast  μ = c·h·Σ wⱼLⱼ / Σ wⱼ        c and h: the factors of the weekday and the holiday
    weight    wⱼ = exp(−Dⱼ/3 − rankⱼ)
    loss      Dⱼ = 0.9775·Dⱼ' + (y − c·h·Lⱼ')² / φμ
    level     Lⱼ = Lⱼ' + (y − c·h·Lⱼ') / Mⱼ,  Mⱼ = (1 − αⱼ)Mⱼ' + c·h

where ' marks the value before the update, φ is the variance of the errors over their mean, and y
is the count pulled in to a few standard deviations of μ. The fastest level also follows a falling
trend. It never follows a rising one, which would explain an outbreak away. A long run of
large errors to one side is a new level, from which all four start afresh.
"""

import math

import numpy as np

from tocsin.arrays import Codes, Floats, Ints
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.forecasters.day_factors import (
    DUE,
    SEEN,
    holiday_factor,
    holiday_rows,
    learn_holiday,
    learn_weekday,
    weekday_factors,
)
from tocsin.history import History
from tocsin.kernels import kernel

START_DAYS = 14
RATES = (0.015, 0.06, 0.12, 0.23)
RANKS = (0.0, 0.5, 1.0, 2.0)  # where the errors cannot tell the levels apart, the slower wins
LOSS_KEEP, LOSS_SCALE = 0.9775, 3.0
TREND_RATE, TREND_KEEP = 0.07, 0.85
BELOW, ABOVE = 2.3, 3.5  # the largest errors that are learned from, in standard deviations
NEW_LOW, NEW_HIGH = 7, 14  # days in a row beyond those, which make a new level
DISPERSION_RATE = 0.02
LEAST_MEAN = 0.5  # cases, in a standard deviation
IDLE = 0.1  # a day with a smaller factor says nothing about the noise of the others
LEVEL, MASS, LOSS = 0, 1, 2


class BlendedLevel(Forecaster):
    """Slow and fast levels blended by their recent errors, with weekday and holiday factors."""

    @property
    def days_needed(self) -> int:
        return START_DAYS + self.guard

    def forecast(self, history: History) -> Forecast:
        days, unit = history.calendar, history.unit
        expected, phi = _follow(
            history.baseline, unit, days.weekday, holiday_rows(days), self.guard
        )
        return Forecast(expected, np.sqrt(phi * unit * np.maximum(expected, LEAST_MEAN * unit)))


@kernel
def _start(
    y: Floats, unit: Floats, weekday: Codes, row: Ints, weekdays: Floats
) -> tuple[int, float]:
    """Fill `weekdays` from the first days with a value. Returns the next day, and their level."""
    days = np.flatnonzero(~np.isnan(y))[:START_DAYS]
    if len(days) < START_DAYS:
        return len(y), np.nan
    highest = second = 0.0
    for t in days:
        highest, second = max(highest, y[t]), max(second, min(highest, y[t]))
    cases, exposure = 0.5, 0.0  # half a case, since no cases do not prove a mean of 0
    for t in days:
        if row[t] == 0 or (t == days[-1] and exposure == 0):
            seen = min(y[t], 1.25 * second + 3 * unit[t]) / unit[t]  # one day may be a slip
            weekdays[weekday[t], SEEN] += seen
            weekdays[weekday[t], DUE] += 1 / unit[t]
            cases, exposure = cases + seen, exposure + 1 / unit[t]
    for w in range(7):
        weekdays[w, DUE] *= cases / exposure
    return days[-1] + 1, cases / exposure


@kernel
def _set_levels(levels: Floats, level: float, days: int, exposure: float) -> None:
    """Start afresh from a level that rests on so many days."""
    for j in range(len(RATES)):
        levels[j, LEVEL], levels[j, LOSS] = level, 0.0
        levels[j, MASS] = exposure * min(days, 1 / RATES[j])


@kernel
def _blend(levels: Floats) -> float:
    least = min(levels[0, LOSS], levels[1, LOSS], levels[2, LOSS], levels[3, LOSS])
    total = weights = 0.0
    for j in range(len(RATES)):
        weight = math.exp((least - levels[j, LOSS]) / LOSS_SCALE - RANKS[j])
        total += weight * levels[j, LEVEL]
        weights += weight
    return total / weights


@kernel
def _learn_levels(
    levels: Floats, trend: float, cases: float, sd: float, factor: float, exposure: float
) -> float:
    """Update every level and its loss, and return the new trend of the fastest."""
    step = 0.0
    for j in range(len(RATES)):
        error = cases - levels[j, LEVEL] * factor * exposure
        levels[j, LOSS] = LOSS_KEEP * levels[j, LOSS] + (error / sd) ** 2
        levels[j, MASS] = max((1 - RATES[j]) * levels[j, MASS], exposure) + factor * exposure
        step = error / levels[j, MASS]
        levels[j, LEVEL] += step
    trend = min(TREND_KEEP * (trend + TREND_RATE * step), 0.0)
    levels[-1, LEVEL] = max(levels[-1, LEVEL] + trend, 0.0)
    return trend


@kernel
def _learn_dispersion(dispersion: float, square: float, mean: float, errors: int) -> float:
    """At first the noise is unknown, and an error of half the mean is no outlier."""
    square = min(square, 9 * max(dispersion, 1.0) + (mean / 4 if errors <= 4 else 0.0))
    return dispersion + max(DISPERSION_RATE, 1 / (errors + 1)) * (square - dispersion)


@kernel
def _next_run(run: int, error: float) -> int:
    """The days in a row with an error beyond ABOVE, or, counted down, beyond BELOW."""
    if error > ABOVE:
        return max(run, 0) + 1
    return min(run, 0) - 1 if error < -BELOW else 0


@kernel
def _follow(
    y: Floats, unit: Floats, weekday: Codes, row: Ints, guard: int
) -> tuple[Floats, Floats]:
    """Each day's forecast and φ. `exposure` turns a value into cases: it is 1, or the total."""
    expected, phis = np.full(len(y), np.nan), np.full(len(y), np.nan)
    levels, weekdays, factor = np.zeros((len(RATES), 3)), np.zeros((7, 3)), np.ones(7)
    holidays = np.zeros((row.max() + 1, 2))
    start, level = _start(y, unit, weekday, row, weekdays)
    exposure, trend, dispersion, errors, run = 1 / unit[start - 1], 0.0, 1.0, 0, 0
    _set_levels(levels, level, START_DAYS, exposure)
    for t in range(start, len(y) - guard):
        phi, level, ahead = max(dispersion, 1.0), _blend(levels), t + guard
        weekday_factors(weekdays, phi, factor)
        expected[ahead], phis[ahead] = level * factor[weekday[ahead]], phi
        if row[ahead]:
            expected[ahead] *= holiday_factor(holidays, row[ahead], expected[ahead] * exposure, phi)
        if np.isnan(y[t]):
            trend *= TREND_KEEP
            for j in range(len(RATES)):
                levels[j, MASS] *= 1 - RATES[j]
            continue
        exposure, w = 1 / unit[t], weekday[t]
        cases, usual = y[t] * exposure, level * factor[w] * exposure
        holiday = holiday_factor(holidays, row[t], usual, phi) if row[t] else 1.0
        mean = usual * holiday
        sd = math.sqrt(phi * max(mean, LEAST_MEAN))
        if row[t]:
            learn_holiday(holidays, row[t], min(cases, 2 * mean + 3 * sd), usual)
        else:
            learn_weekday(weekdays, w, cases, level * exposure, mean, sd)
        if row[t] == 0 and factor[w] > IDLE:
            error, errors = (cases - mean) / sd, errors + 1
            dispersion = _learn_dispersion(dispersion, phi * error**2, mean, errors)
            run = _next_run(run, error)
        if -NEW_LOW < run < NEW_HIGH:
            cases = min(max(cases, mean - BELOW * sd), mean + ABOVE * sd + 1)
            trend = _learn_levels(levels, trend, cases, sd, factor[w] * holiday, exposure)
        else:
            _set_levels(levels, max(y[t], LEAST_MEAN * unit[t]) / factor[w], 1, exposure)
            trend, run = 0.0, 0
    return expected, phis
