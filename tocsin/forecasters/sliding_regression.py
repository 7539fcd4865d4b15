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
from tocsin.kernels import inner_kernel, kernel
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


@inner_kernel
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


@inner_kernel
def _count_in(kinds: Codes, day: int, times: float, held: Floats) -> None:
    """Add a kept day to the sums of the baseline that are whole numbers, or take it from them.

    For each weekday they are the days' numbers, the holidays, the days after, and all days.
    """
    w, term = np.uint8(kinds[day, 0]), kinds[day, 1]
    held[w, 0] += times * day
    held[w, 3] += times
    if term:
        held[w, term] += times


@inner_kernel
def _sum_up(
    kept: Floats, kinds: Codes, first: int, window: int, held: Floats, sums: Floats, gram: Floats
) -> bool:
    """Weekday sums and cross-products of (position, holiday, day after, value − newest value).

    `kinds` has each day's weekday and its term. Returns whether any day has one. Values are summed
    afresh each day, since their rounding errors would stay in a running sum.
    """
    special, start, stop = False, np.uint64(first), np.uint64(first + window)  # unsigned is quicker
    for w in range(7):
        sums[w, 0], sums[w, 3], sums[w, 4] = held[w, 0] - first * held[w, 3], 0.0, held[w, 3]
        sums[w, 1], sums[w, 2] = held[w, 1], held[w, 2]
        special |= held[w, 1] + held[w, 2] > 0
    for i in range(4):
        gram[i, 0] = gram[i, 1] = gram[i, 2] = gram[i, 3] = 0.0
    origin, xy, yy, x = kept[first + window - 1], 0.0, 0.0, 0.0
    for day in range(start, stop):
        y = kept[day] - origin
        sums[np.uint8(kinds[day, 0]), 3] += y
        xy, yy, x = xy + x * y, yy + y * y, x + 1
    for place in range(window * special):
        term = kinds[first + place, 1]
        if term:
            gram[0, term] += place
            gram[term, term] += 1
            gram[term, 3] += kept[first + place] - origin
    gram[0, 0], gram[0, 3], gram[3, 3] = (window - 1) * window * (2 * window - 1) / 6, xy, yy
    return special


@inner_kernel
def _less_weekday_means(sums: Floats, special: bool, gram: Floats) -> int:
    """Returns how many weekdays there are. The last row of `sums` gets their total."""
    weekdays, xx, xy, yy = 0, gram[0, 0], gram[0, 3], gram[3, 3]
    x = y = days = holidays = after = 0.0
    for w in range(7):
        if sums[w, 4] > 0:
            weekdays += 1
            x, y, days = x + sums[w, 0], y + sums[w, 3], days + sums[w, 4]
            mean = sums[w, 0] / sums[w, 4]
            xx, xy = xx - mean * sums[w, 0], xy - mean * sums[w, 3]
            yy -= sums[w, 3] / sums[w, 4] * sums[w, 3]
            if special:
                holidays, after = holidays + sums[w, 1], after + sums[w, 2]
                for i in range(1, 3):
                    gram[0, i] -= mean * sums[w, i]
                    for k in range(i, 4):
                        gram[i, k] -= sums[w, i] / sums[w, 4] * sums[w, k]
    gram[0, 0], gram[0, 3], gram[3, 3] = xx, xy, yy
    sums[7, 0], sums[7, 1], sums[7, 2], sums[7, 3], sums[7, 4] = x, holidays, after, y, days
    return weekdays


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
    kept, kinds, size = np.empty(days), np.empty((days, 2), np.int8), 0
    held, sums, gram, today = np.zeros((7, 4)), np.empty((8, 5)), np.empty((4, 4)), np.empty(4)
    for t in range(guard + 1, days):
        new = t - guard - 1
        if not np.isnan(y[new]):
            value = y[new]
            if replace_outliers and not np.isnan(expected[new]):
                n = int(freedom[new])
                bound = t1[n] * max(spread[new], 1.01 / t5[n] * unit[new])
                value = min(max(value, expected[new] - bound), expected[new] + bound)
            kept[size], kinds[size, 0] = value, weekday[new]
            kinds[size, 1] = holiday[new] + 2 * after[new]
            _count_in(kinds, size, 1.0, held)
            if size >= window:
                _count_in(kinds, size - window, -1.0, held)
            size += 1
        if size < window:
            continue
        special = _sum_up(kept, kinds, size - window, window, held, sums, gram)
        squares = gram[3, 3]
        weekdays = _less_weekday_means(sums, special, gram)
        own = weekday[t] if sums[weekday[t], 4] > 0 else 7
        today[0], today[1], today[2] = window + guard, holiday[t], after[t]
        for i in range(3):
            today[i] -= sums[own, i] / sums[own, 4]
        fitted, leverage, terms = _sweep(gram, today)
        freedom[t] = window - weekdays - terms
        variance = max(gram[3, 3], 0.0) / freedom[t]
        total = squares - sums[7, 3] ** 2 / window
        expected[t] = max(kept[size - 1] + sums[own, 3] / sums[own, 4] + fitted, 0.0)
        spread[t] = np.sqrt(variance * (1 + 1 / sums[own, 4] + leverage))
        fit[t] = 1 - variance * (window - 1) / total if total > 0 else 0.0
    return expected, spread, freedom, fit
