"""Trimmed seasonal means, then ARMA on what is left (Reis and Mandl, in Murphy and Burkom).

    y(t) = weekday(t) + season(t) + r(t)
    r(t) − μ = Σ aᵢ(r(t−i) − μ) + e(t) + Σ bⱼ e(t−j)

Both means rest on earlier days only. The coefficients minimise the conditional sum of squares.
They are searched for as partial autocorrelations, which keeps the model stable and invertible.

Murphy and Burkom's Table 1 gives the model only in outline, so the details are tocsin's. Each mean
is of the middle half of its values. The seasonal one needs three years, so that one year's outbreak
does not pass for the season. A missing day is filled with its own forecast.

One wild value, such as 50,000 for 50, throws the fit off for months. Correct it, or name its day in
the setting `outbreaks`.
"""

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.autoregression import add_lag
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.equalised import Equalisable
from tocsin.forecasters.least_squares import add_row, solve
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.preprocessing.equalisation import WEEKS, insert_sorted, sort_weekday
from tocsin.preprocessing.filling import first_known

MEANS_DAYS = 28  # four of each weekday, the fewest that have a middle half
START_DAYS = 56  # of what the means leave, before the first fit
FEWEST_YEARS, MOST_YEARS = 3, 5  # with fewer, one year's outbreak would pass for the season
SEASON_REACH = 7  # days to each side of the same date, so that every weekday takes part
MOST_STEPS = 20  # of the search, which bounds the time of a fit
LARGEST_PARTIAL = 0.995  # at 1 the model would no longer be stable


class Arma(Equalisable):
    """Trimmed weekday and seasonal means, then ARMA(2, 1) on what is left."""

    ar_order: int = Field(2, ge=0, le=7)
    ma_order: int = Field(1, ge=0, le=7)
    window: int = Field(365, ge=56, le=3650)
    refit_every: int = Field(28, ge=1, le=365)

    def _days_needed(self) -> int:
        return MEANS_DAYS + START_DAYS + 2 * self.guard

    def _forecast(self, history: History) -> Forecast:
        y = history.baseline
        means = seasonal_means(y, self.guard)
        orders = self.ar_order, self.ma_order
        rest = _forecast_rest(y - means, *orders, self.window, self.refit_every, self.guard)
        return Forecast(np.maximum(means + rest, 0.0))


@kernel
def _trimmed_mean(ordered: Floats, size: int) -> float:
    return float(ordered[size // 4 : size - size // 4].sum() / (size - 2 * (size // 4)))


@kernel
def seasonal_means(y: Floats, guard: int) -> Floats:
    """The mean of the middle half of the weekday's last 52 values, plus that of what this left
    within a week of the same date in earlier years."""
    weekly, means = np.full(len(y), np.nan), np.full(len(y), np.nan)
    by_weekday, newest, start = np.full(7, np.nan), np.nan, first_known(y) + MEANS_DAYS + guard
    weeks, years = np.empty(WEEKS), np.empty(MOST_YEARS * (2 * SEASON_REACH + 1))
    for t in range(guard + 1, len(y)):
        new = t - guard - 1
        if not np.isnan(y[new]):
            newest = by_weekday[new % 7] = _trimmed_mean(weeks, sort_weekday(y, new, weeks))
        if t < start:
            continue
        means[t] = weekly[t] = newest if np.isnan(by_weekday[t % 7]) else by_weekday[t % 7]
        size, years_seen = 0, 0
        for year in range(1, MOST_YEARS + 1 if t > 365 * FEWEST_YEARS else 0):
            then, before = t - int(365.25 * year), size
            for day in range(max(then - SEASON_REACH, 0), then + SEASON_REACH + 1):
                size = insert_sorted(years, size, y[day] - weekly[day])
            years_seen += size - before > SEASON_REACH
        if years_seen >= FEWEST_YEARS:
            means[t] += _trimmed_mean(years, size)
    return means


@kernel
def _coefficients(partials: Floats) -> Floats:
    coefficients = np.zeros(len(partials))
    for lag in range(len(partials)):
        add_lag(coefficients, lag + 1, partials[lag])
    return coefficients


@kernel
def _run(path: Floats, errors: Floats, first: int, end: int, ar: Floats, ma: Floats) -> None:
    """Fill in the errors from `first` on. A missing day takes its forecast, with no error."""
    for t in range(first, end):
        forecast = 0.0
        for lag in range(min(len(ar), t)):
            forecast += ar[lag] * path[t - 1 - lag]
        for lag in range(min(len(ma), t)):
            forecast -= ma[lag] * errors[t - 1 - lag]
        if np.isnan(path[t]):
            path[t] = forecast
        errors[t] = path[t] - forecast


@kernel
def _errors(centred: Floats, partials: Floats, ar_order: int) -> tuple[Floats, float]:
    errors, squares = np.empty(len(centred)), 0.0
    ar, ma = _coefficients(partials[:ar_order]), _coefficients(partials[ar_order:])
    _run(centred.copy(), errors, 0, len(centred), ar, ma)
    for error in errors:
        squares += error * error
    return errors, squares


@kernel
def fit_arma(centred: Floats, ar_order: int, ma_order: int) -> tuple[Floats, Floats]:
    """The coefficients a and −b, by Levenberg and Marquardt's search from white noise."""
    size = ar_order + ma_order
    partials: Floats = np.zeros(size)
    slopes, damping = np.empty((len(centred), size)), 0.01
    errors, squares = _errors(centred, partials, ar_order)
    for _ in range(MOST_STEPS):
        for j in range(size):
            nudged = partials.copy()
            nudged[j] += 1e-6
            moved = _errors(centred, nudged, ar_order)[0]
            for t in range(len(centred)):
                slopes[t, j] = (errors[t] - moved[t]) / 1e-6
        gram = np.zeros((size + 1, size + 1))
        for t in range(len(centred)):
            add_row(gram, slopes[t], errors[t], 1.0)
        for j in range(size):
            gram[j, j] *= 1 + damping
        trial = solve(gram, partials, size)
        for j in range(size):
            trial[j] = min(max(partials[j] + trial[j], -LARGEST_PARTIAL), LARGEST_PARTIAL)
        trial_errors, trial_squares = _errors(centred, trial, ar_order)
        if abs(trial_squares - squares) <= 1e-6 * squares:
            break
        if trial_squares < squares:
            partials, errors, squares, damping = trial, trial_errors, trial_squares, damping / 5
        else:
            damping *= 10
    return _coefficients(partials[:ar_order]), _coefficients(partials[ar_order:])


@kernel
def _forecast_rest(
    rest: Floats, ar_order: int, ma_order: int, window: int, refit_every: int, guard: int
) -> Floats:
    days = len(rest)
    expected, kept, size, due = np.full(days, np.nan), np.empty(days, np.int64), 0, START_DAYS
    path, errors, first, mean = np.empty(days), np.empty(days), 0, 0.0
    ar = ma = rest[:0]
    for t in range(days - guard - 1):
        if not np.isnan(rest[t]):
            kept[size], size = t, size + 1
        if size < START_DAYS:
            continue
        since, end = t, t + guard + 2
        if size >= due:
            first, mean = kept[max(0, size - window)], 0.0
            for day in kept[max(0, size - window) : size]:
                mean += rest[day] / min(size, window)
            since = first
        for day in range(since, end):
            path[day - first] = rest[day] - mean if day <= t else np.nan
        if size >= due:
            ar, ma = fit_arma(path[: t + 1 - first], ar_order, ma_order)
            due = size + refit_every
        _run(path, errors, since - first, end - first, ar, ma)
        expected[end - 1] = mean + path[end - 1 - first]
    return expected
