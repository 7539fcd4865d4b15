"""How good a forecast is, in the terms that decide detection (Lotze 3.3; Burkom et al., Table 1).

An error is the count less its forecast. Days on which either is NaN are left out.
"""

from dataclasses import dataclass

import numpy as np

from tocsin.arrays import Codes, Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History

FEWEST_DAYS = 14


@dataclass(frozen=True)
class Diagnostics:
    """A measure is NaN where it is undefined, and all are below 14 days."""

    days: int
    rmse: float = np.nan
    """Root mean squared error. Lower is better."""
    bias: float = np.nan
    """Mean error: above 0 where the forecast is too low."""
    median_ape: float = np.nan
    """Median of |error| / count, in percent, over the days with a count above 0."""
    autocorrelation: float = np.nan
    """Of errors on consecutive days. Near 0 is best; above it, alerts come in runs."""
    weekday_spread: float = np.nan
    """The standard deviation of the weekdays' own error standard deviations. Lower is better."""
    skewness: float = np.nan
    excess_kurtosis: float = np.nan
    """Both are 0 for normal errors. Above 0, a normal limit alerts more often than it says."""
    normality_p: float = np.nan
    """The Jarque-Bera test's p-value: small where the errors are not normal."""


def diagnose(history: History, forecast: Forecast, start: int = 0) -> Diagnostics:
    """The diagnostics in counts, from day `start` on. Known outbreaks are left out."""
    counts, expected = history.baseline / history.unit, forecast.expected / history.unit
    return diagnose_values(counts[start:], expected[start:], history.calendar.weekday[start:])


def diagnose_values(counts: Floats, expected: Floats, weekday: Codes) -> Diagnostics:
    """The diagnostics of forecasts for consecutive days."""
    daily = counts - expected
    known = ~np.isnan(daily)
    errors, counts = daily[known], counts[known]
    if len(errors) < FEWEST_DAYS:
        return Diagnostics(len(errors))
    bias = float(errors.mean())
    shares = np.abs(errors[counts > 0]) / counts[counts > 0]
    varies = errors.std() > 1e-9 * np.abs(counts).max()  # beyond rounding
    return Diagnostics(
        len(errors),
        float(np.sqrt(np.mean(errors**2))),
        bias,
        100 * float(np.median(shares)) if len(shares) else np.nan,
        _autocorrelation(daily - bias) if varies else np.nan,
        _weekday_spread(errors, weekday[known]),
        *(_normality(errors - bias) if varies else ()),
    )


def _autocorrelation(centred: Floats) -> float:
    """The usual estimate, scaled up for the pairs of days that gaps have broken."""
    products = centred[1:] * centred[:-1]
    pairs, days = np.count_nonzero(~np.isnan(products)), np.count_nonzero(~np.isnan(centred))
    if pairs < 2:
        return np.nan
    return float(np.clip(np.nansum(products) / np.nansum(centred**2) * (days - 1) / pairs, -1, 1))


def _weekday_spread(errors: Floats, weekday: Codes) -> float:
    days = np.bincount(weekday, minlength=7)
    means = np.bincount(weekday, errors, 7) / np.maximum(days, 1)
    squares = np.bincount(weekday, (errors - means[weekday]) ** 2, 7)
    deviations = np.sqrt(squares[days > 1] / (days[days > 1] - 1))
    return float(deviations.std(ddof=1)) if len(deviations) > 1 else np.nan


def _normality(centred: Floats) -> tuple[float, float, float]:
    squares = centred**2
    variance = squares.mean()
    skewness = np.mean(squares * centred) / variance**1.5
    excess = np.mean(squares**2) / variance**2 - 3
    jarque_bera = len(centred) / 6 * (skewness**2 + excess**2 / 4)
    return float(skewness), float(excess), float(np.exp(-jarque_bera / 2))  # the tail of χ²(2)
