"""The seasonal regression as an overdispersed Poisson model (Lotze 3.2.1).

    log E(count) = log(total) + terms · β        variance = φ · E(count)

It is fitted by reweighted least squares, starting from the fit before. φ is Pearson's, at least 1.

The terms are those of `seasonal_terms`. Unlike in the dissertation, 0.01 case a day is added and
taken off again, so that a weekday which is always zero has a finite coefficient. A forecast stops
at twice the highest count, since a runaway one would hide outbreaks.
"""

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats, Ints
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.least_squares import add_row, new_intercept, predict, solve
from tocsin.forecasters.seasonal_terms import (
    DAYS_PER_TERM,
    SHIFT_DAYS,
    START_DAYS,
    SeasonalModel,
    Terms,
    days_since_shift,
)
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.preprocessing.filling import carried

ADDED = 0.01  # cases a day. A weekday that is always zero would have a coefficient of −∞.
MOST_STEPS = 30
LONGEST_STEP = 2.0  # the range of a step's changes to log E(count); a longer one can overshoot
CLOSE_ENOUGH = 0.01  # a step that moves no forecast by 1% against another is the last


class PoissonRegression(SeasonalModel):
    """The seasonal regression as a Poisson model with overdispersion, refitted weekly."""

    window: int = Field(1096, ge=366, le=3660)
    refit_every: int = Field(7, ge=1, le=91)

    def _forecast(self, history: History) -> Forecast:
        series = history.baseline, carried(history.unit), self.terms(history)
        return Forecast(
            *_regress(*series, self.window, self.refit_every, self.follow_shifts, self.guard)
        )


@kernel
def _linear(rows: Floats, days: Ints, slopes: Floats) -> Floats:
    """Each day's terms · slopes, without the intercept."""
    result = np.zeros(len(days))
    for i in range(len(days)):
        for j in range(1, len(slopes)):
            result[i] += rows[days[i], j] * slopes[j]
    return result


@kernel
def _weighted(
    y: Floats, unit: Floats, rows: Floats, days: Ints, level: Ints, slopes: Floats
) -> Floats:
    """The cross-products of a reweighted step. Each level's intercept has a closed form."""
    gram, linear = np.zeros((len(slopes) + 1, len(slopes) + 1)), _linear(rows, days, slopes)
    means, first = np.empty(len(days)), 0
    while first < len(days):
        end, cases, fitted = first, 0.0, 0.0
        while end < len(days) and level[days[end]] == level[days[first]]:
            means[end] = np.exp(linear[end] - linear[first]) / unit[days[end]]
            cases += y[days[end]] / unit[days[end]] + ADDED
            fitted += means[end]
            end += 1
        new_intercept(gram)
        intercept = np.log(cases / fitted) - linear[first]
        for i in range(first, end):
            day, mean = days[i], max(means[i] * cases / fitted, ADDED / 100)
            working = intercept + linear[i] + (y[day] / unit[day] + ADDED - mean) / mean
            add_row(gram, rows[day], working, mean)
        first = end
    return gram


@kernel
def _fit(
    y: Floats, unit: Floats, rows: Floats, days: Ints, level: Ints, usable: Floats, slopes: Floats
) -> Floats:
    """Improve `slopes` in place, and return the cross-products of the last step."""
    for _ in range(MOST_STEPS):
        gram = _weighted(y, unit, rows, days, level, slopes)
        step = solve(gram, usable, len(days) // DAYS_PER_TERM)
        for j in range(len(step)):
            step[j] -= slopes[j]
        low, high = np.inf, -np.inf
        for change in _linear(rows, days, step):
            low, high = min(low, change), max(high, change)
        for j in range(len(step)):
            slopes[j] += step[j] * LONGEST_STEP / max(high - low, LONGEST_STEP)
        if high - low < CLOSE_ENOUGH:
            break
    return gram


@kernel
def _regress(
    y: Floats,
    unit: Floats,
    terms: Terms,
    window: int,
    refit_every: int,
    follow_shifts: bool,
    guard: int,
) -> tuple[Floats, Floats]:
    expected, spread = np.full(len(y), np.nan), np.full(len(y), np.nan)
    kept, level = np.empty(len(y), np.int64), np.zeros(len(y), np.int64)
    slopes = np.zeros(terms.rows.shape[1])
    gram: Floats = np.empty((0, 0))
    size, settled, due, shifts, fitted_on, levels, highest = 0, START_DAYS, START_DAYS, 0, 0, 1, 0.0
    for t in range(guard + 1, len(y)):
        new = t - guard - 1
        if not np.isnan(y[new]):
            kept[size], level[new], size, highest = new, shifts, size + 1, max(highest, y[new])
            if follow_shifts and size >= settled + guard + SHIFT_DAYS:
                moved = days_since_shift(y, expected, unit, kept[size - SHIFT_DAYS : size])
                if moved:
                    shifts, settled, due = shifts + 1, size, size
                    for day in kept[size - moved : size]:
                        level[day] = shifts
        if size < START_DAYS:
            continue
        if size >= due:
            days = kept[max(0, size - window) : size]
            gram = _fit(y, unit, terms.rows, days, level, terms.usable[t], slopes)
            due, fitted_on, levels = size + refit_every, len(days), shifts - level[days[0]]
        fitted, leverage, pearson, used = predict(gram, terms.today[t], fitted_on // DAYS_PER_TERM)
        # A trend fitted to the first cases would grow without bound.
        mean = min(np.exp(fitted), 2 * highest + ADDED * unit[t]) / unit[t]
        dispersion = max(pearson / (fitted_on - used - levels), 1.0)
        expected[t] = max(mean - ADDED, 0.0) * unit[t]
        spread[t] = np.sqrt(dispersion * mean * (1 + mean * leverage)) * unit[t]
    return expected, spread
