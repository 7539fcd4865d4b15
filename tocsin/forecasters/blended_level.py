"""Four smoothed levels, from slow to fast, blended by their recent errors.

    forecast  μ = c·h·Σ wⱼLⱼ / Σ wⱼ        c and h: the factors of the weekday and the holiday
    weight    wⱼ = exp(−Dⱼ/3 − rankⱼ)
    loss      Dⱼ = 0.9775·Dⱼ' + (y − c·h·Lⱼ')² / φμ
    level     Lⱼ = Lⱼ' + (y − c·h·Lⱼ') / Mⱼ,  Mⱼ = (1 − αⱼ)Mⱼ' + c·h

where ' marks the value before the update, φ is the variance of the errors over their mean, and y
is the count pulled in to a few standard deviations of μ. The fastest level also follows a falling
trend. It never follows a rising one, which would explain an outbreak away.
"""

import math

import numpy as np

from tocsin.arrays import Bools, Codes, Floats, Ints
from tocsin.forecasters import day_factors as factors
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.forecasters.day_factors import (
    DUE,
    SEEN,
    holiday_factor,
    learn_holiday,
    learn_weekday,
    weekday_factors,
)
from tocsin.history import History
from tocsin.kernels import kernel

START_DAYS = 14
RATES = (0.015, 0.06, 0.12, 0.23)
RANKS = (0.0, 0.3, 0.6, 1.2)  # where the errors cannot tell the levels apart, the slower wins
LOSS_KEEP, LOSS_SCALE = 0.9775, 3.0
TREND_RATE, TREND_KEEP = 0.07, 0.85
BELOW, ABOVE = 2.3, 3.5  # the largest errors that are learned from, in standard deviations
DISPERSION_RATE = 0.02
IDLE = 0.1  # a day with a smaller factor says nothing about the noise of the others
LEVEL, MASS, LOSS = 0, 1, 2


class BlendedLevel(Forecaster):
    """Slow and fast levels blended by their recent errors, with weekday and holiday factors."""

    @property
    def days_needed(self) -> int:
        return START_DAYS + self.guard

    def forecast(self, history: History) -> Forecast:
        days = history.calendar
        names = factors.holiday_numbers(days.holiday_id)
        return Forecast(
            _follow(
                history.baseline, history.unit, days.weekday, days.after_holiday, names, self.guard
            )
        )


@kernel
def _start(y: Floats, unit: Floats, weekday: Codes, levels: Floats, weekdays: Floats) -> int:
    """Fill the tables from the first days with a value, and return the day after them."""
    seen, cases, exposure = 0, 0.5, 0.0  # half a case, since no cases do not prove a mean of 0
    for t in range(len(y)):
        if np.isnan(y[t]):
            continue
        weekdays[weekday[t], SEEN] += y[t] / unit[t]
        weekdays[weekday[t], DUE] += 1 / unit[t]
        seen, cases, exposure = seen + 1, cases + y[t] / unit[t], exposure + 1 / unit[t]
        if seen == START_DAYS:
            for w in range(7):
                weekdays[w, DUE] *= cases / exposure
            for j in range(len(RATES)):
                levels[j, LEVEL] = cases / exposure
                levels[j, MASS] = exposure * min(1.0, 1 / (RATES[j] * START_DAYS))
            return t + 1
    return len(y)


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
def _follow(
    y: Floats, unit: Floats, weekday: Codes, after: Bools, name: Ints, guard: int
) -> Floats:
    """`exposure` is what turns a value into cases: 1, or the day's total."""
    expected = np.full(len(y), np.nan)
    levels, weekdays, factor = np.zeros((len(RATES), 3)), np.zeros((7, 3)), np.ones(7)
    kinds, names = np.zeros((2, 2)), np.zeros((name.max() + 1, 2))
    start = _start(y, unit, weekday, levels, weekdays)
    exposure, trend, dispersion, errors = 1 / unit[start - 1], 0.0, 1.0, 0
    for t in range(start, len(y)):
        phi, level = max(dispersion, 1.0), _blend(levels)
        weekday_factors(weekdays, phi, factor)
        holiday = 1.0
        for day in (t + guard, t):  # the day to forecast, then the day to learn from
            if day < len(y):
                holiday = 1.0
                if name[day] > 0 or after[day]:
                    usual = level * factor[weekday[day]] * exposure
                    prior = factors.PRIOR_DAYS * usual + factors.PRIOR_CASES * phi
                    holiday = holiday_factor(kinds, names, int(after[day]), name[day], prior)
                if day == t + guard:
                    expected[day] = level * factor[weekday[day]] * holiday
        if np.isnan(y[t]):
            trend *= TREND_KEEP
            for j in range(len(RATES)):
                levels[j, MASS] *= 1 - RATES[j]
            continue
        exposure, w = 1 / unit[t], weekday[t]
        cases, usual = y[t] * exposure, level * factor[w] * exposure
        mean = usual * holiday
        sd = math.sqrt(phi * max(mean, 0.5))
        if name[t] > 0 or after[t]:
            learn_holiday(
                kinds, names, int(after[t]), name[t], min(cases, 2 * mean + 3 * sd), usual
            )
        elif factor[w] > IDLE:
            errors += 1
            square = phi * ((cases - mean) / sd) ** 2
            square = min(square, 9 * phi) if errors > 4 else square
            dispersion += max(DISPERSION_RATE, 1 / (errors + 1)) * (square - dispersion)
        if name[t] == 0:
            learn_weekday(weekdays, w, cases, level * holiday * exposure, mean, sd)
        cases = min(max(cases, mean - BELOW * sd), mean + ABOVE * sd + 1)
        trend = _learn_levels(levels, trend, cases, sd, factor[w] * holiday, exposure)
    return expected
