"""Least squares on all past days (Lotze and Shmueli, Eq 7; Lotze 3.2.1, 3.4 and 3.5).

The cross-products grow by a row a day, so a forecast costs the same however long the series is.

The terms are those of `seasonal_terms`. `log_regression` fits log(y + 1), and so forecasts below
the mean of small counts. There are two more departures from the papers:

- Where a new level is under a quarter of its forecast, `seasonal_regression` scales the old effects
  down with it. They add, and would dwarf the new level.
- A forecast of `log_regression` stops at twice the highest count, since a runaway one would hide
  outbreaks.
"""

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.least_squares import add_row, new_intercept, predict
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

DEEP_FALL = 0.25  # the new level, as a share of its forecast


class SeasonalRegression(SeasonalModel):
    """Regression on all past days: trend, weekdays, holiday, the time of year and covariates."""

    def _forecast(self, history: History) -> Forecast:
        return self._fitted(history, logarithm=False)

    def _fitted(self, history: History, logarithm: bool) -> Forecast:
        series = history.baseline, carried(history.unit), self.terms(history)
        return Forecast(*_regress(*series, logarithm, self.follow_shifts, self.guard))


class LogRegression(SeasonalRegression):
    """The seasonal regression on log(count + 1), in which effects multiply."""

    def _forecast(self, history: History) -> Forecast:
        return self._fitted(history, logarithm=True)


@kernel
def _shrink_effects(gram: Floats, y: Floats, expected: Floats, moved: Ints) -> None:
    """After a deep fall, scale the old rows down too: their effects would dwarf the new level."""
    seen, due = 0.0, 0.0
    for day in moved:
        seen, due = seen + y[day], due + expected[day]
    if seen < DEEP_FALL * due:
        for term in range(len(gram)):
            gram[term, -1] *= seen / due
        gram[-1, -1] *= seen / due


@kernel
def _regress(
    y: Floats, unit: Floats, terms: Terms, logarithm: bool, follow_shifts: bool, guard: int
) -> tuple[Floats, Floats]:
    days, width = terms.rows.shape
    expected, spread = np.full(days, np.nan), np.full(days, np.nan)
    gram, response = np.zeros((width + 1, width + 1)), np.empty(days)
    kept, size, settled, shifts = np.empty(days, np.int64), 0, START_DAYS, 0
    origin, highest = 0.0, 0.0
    for t in range(guard + 1, days):
        new = t - guard - 1
        if not np.isnan(y[new]):
            value = np.log(y[new] + unit[new]) if logarithm else y[new]
            origin, highest = origin if size else value, max(highest, y[new])
            response[new], kept[size], size = value - origin, new, size + 1
            add_row(gram, terms.rows[new], response[new], 1.0)
            if follow_shifts and size >= settled + guard + SHIFT_DAYS:
                moved = days_since_shift(y, expected, unit, kept[size - SHIFT_DAYS : size])
                if moved:
                    for day in kept[size - moved : size]:
                        add_row(gram, terms.rows[day], response[day], -1.0)
                    new_intercept(gram)
                    if not logarithm:
                        _shrink_effects(gram, y, expected, kept[size - moved : size])
                    for day in kept[size - moved : size]:
                        add_row(gram, terms.rows[day], response[day], 1.0)
                    settled, shifts = size, shifts + 1
        if size < START_DAYS:
            continue
        fitted, leverage, squares, used = predict(gram, terms.today[t], size // DAYS_PER_TERM)
        fitted += origin
        spread[t] = np.sqrt(squares / (size - used - shifts) * (1 + leverage))
        if logarithm:  # a trend fitted to the first cases would grow without bound
            fitted = min(np.exp(fitted), 2 * highest + unit[t])
            spread[t] *= fitted
            fitted -= unit[t]
        expected[t] = max(fitted, 0.0)
    return expected, spread
