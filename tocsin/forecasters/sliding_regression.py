"""Least squares on a sliding baseline: trend, weekdays, holiday and the day after.

Murphy and Burkom's Eq 7, with the outlier replacement of Burkom et al. Subtracting the weekday
means leaves three terms, which are swept out one by one; a term that the baseline cannot estimate
is dropped. The trend counts baseline days, so it is not carried across a gap.

The spread is the standard error of prediction.
"""

import numpy as np
from pydantic import Field

from tocsin.arrays import Bools, Codes, Floats
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.equalised import Equalisable
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.theory.student import t_points


class AdaptiveRegression(Equalisable):
    """Regression on the last 56 days: trend, weekdays, holiday and the day after."""

    window: int = Field(56, ge=14, le=730)
    holiday_terms: bool = True
    replace_outliers: bool = True
    """Baseline values beyond the 1% bounds of their own forecast are replaced by those bounds."""

    def _days_needed(self) -> int:
        return self.window + self.guard

    def _forecast(self, history: History) -> Forecast:
        days = history.calendar
        none = np.zeros(len(history), np.bool_)
        expected, spread, freedom, fit = _regress(
            history.baseline,
            history.unit,
            days.weekday,
            days.holiday if self.holiday_terms else none,
            days.after_holiday if self.holiday_terms else none,
            self.window,
            self.guard,
            self.replace_outliers,
            t_points(0.05, self.window),
            t_points(0.01, self.window),
        )
        return Forecast(expected, spread, {"freedom": freedom, "adjusted_r2": fit})


@kernel
def _sweep(gram: Floats, today: Floats) -> tuple[float, float, int]:
    """Regress the last variable on the others: today's fit, its leverage, and the terms used."""
    fitted, leverage, terms = 0.0, 0.0, 0
    for j in range(3):
        if gram[j, j] < 1e-9:
            continue
        terms += 1
        fitted += today[j] * gram[j, 3] / gram[j, j]
        leverage += today[j] ** 2 / gram[j, j]
        for i in range(j + 1, 4):
            share = gram[j, i] / gram[j, j]
            today[i] -= share * today[j]
            for k in range(i, 4):
                gram[i, k] -= share * gram[j, k]
    return fitted, leverage, terms


@kernel
def _sum_up(kept: Floats, kept_weekday: Codes, sums: Floats, gram: Floats) -> None:
    """Weekday sums and cross-products of (position, holiday, day after, value − newest value)."""
    sums[:] = 0.0
    gram[:] = 0.0
    window = len(kept)
    origin, xy, yy = kept[window - 1, 0], 0.0, 0.0
    for i in range(window):
        w, y = kept_weekday[i], kept[i, 0] - origin
        sums[w, 0] += i
        sums[w, 3] += y
        sums[w, 4] += 1
        xy += i * y
        yy += y * y
        if kept[i, 1] > 0:
            term = int(kept[i, 1])
            sums[w, term] += 1
            gram[0, term] += i
            gram[term, term] += 1
            gram[term, 3] += y
    gram[0, 0], gram[0, 3], gram[3, 3] = (window - 1) * window * (2 * window - 1) / 6, xy, yy


@kernel
def _regress(
    y: Floats,
    unit: Floats,
    weekday: Codes,
    holiday: Bools,
    after: Bools,
    window: int,
    guard: int,
    replace_outliers: bool,
    t5: Floats,
    t1: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    days = len(y)
    expected, spread = np.full(days, np.nan), np.full(days, np.nan)
    freedom, fit = np.full(days, np.nan), np.full(days, np.nan)
    kept, kept_weekday, size = np.empty((days, 2)), np.empty(days, np.int8), 0
    sums, pooled, gram, today = np.empty((7, 5)), np.empty(5), np.empty((4, 4)), np.empty(4)
    for t in range(guard + 1, days):
        new = t - guard - 1
        if not np.isnan(y[new]):
            value = y[new]
            if replace_outliers and not np.isnan(expected[new]):
                n = int(freedom[new])
                bound = t1[n] * max(spread[new], 1.01 / t5[n] * unit[new])
                value = min(max(value, expected[new] - bound), expected[new] + bound)
            kept[size, 0], kept[size, 1] = value, holiday[new] + 2 * after[new]
            kept_weekday[size] = weekday[new]
            size += 1
        if size < window:
            continue
        _sum_up(kept[size - window : size], kept_weekday[size - window : size], sums, gram)
        squares, weekdays = gram[3, 3], 0
        pooled[:] = 0.0
        for w in range(7):
            if sums[w, 4] > 0:
                weekdays += 1
                pooled[4] += sums[w, 4]
                for i in range(4):
                    pooled[i] += sums[w, i]
                    mean = sums[w, i] / sums[w, 4]
                    for k in range(i, 4):
                        gram[i, k] -= mean * sums[w, k]
        own = sums[weekday[t]] if sums[weekday[t], 4] > 0 else pooled
        today[0], today[1], today[2] = window + guard, holiday[t], after[t]
        for i in range(3):
            today[i] -= own[i] / own[4]
        fitted, leverage, terms = _sweep(gram, today)
        freedom[t] = window - weekdays - terms
        variance = max(gram[3, 3], 0.0) / freedom[t]
        total = squares - pooled[3] ** 2 / window
        expected[t] = max(kept[size - 1, 0] + own[3] / own[4] + fitted, 0.0)
        spread[t] = np.sqrt(variance * (1 + 1 / own[4] + leverage))
        fit[t] = 1 - variance * (window - 1) / total if total > 0 else 0.0
    return expected, spread, freedom, fit
