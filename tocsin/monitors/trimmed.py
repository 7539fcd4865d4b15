"""A normal fitted to the residuals without their tails (Goldenberg et al., 4.3).

The standard deviation and its degrees of freedom are corrected for the cut. A day is red above
`limit`, and there is no yellow, unless the user sets an alert rate.
"""

from functools import lru_cache

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from tocsin.arrays import Floats, Ints
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Signal
from tocsin.monitors.residuals import ResidualMonitor
from tocsin.monitors.shewhart import t_test

FEWEST = 28


class TrimmedShewhart(ResidualMonitor):
    """Three standard deviations of a normal fitted to the middle 90% of past residuals."""

    window: int = Field(182, ge=FEWEST, le=3650)
    trim: float = Field(0.1, ge=0, le=0.5)
    """The share that is cut off, half at each end."""
    limit: float = Field(3.0, gt=0)
    """In standard deviations. An alert rate, where the user sets one, takes its place."""

    @property
    def days_needed(self) -> int:
        return FEWEST

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        residuals = history.baseline - forecast.expected
        cuts, shrinkage, efficiency = _corrections(self.window, self.trim)
        mean, sd, size = _trimmed_moments(residuals, self.window, cuts)
        past = self.moments(residuals, history.unit)._replace(sd=sd / shrinkage[size])
        freedom = np.where(size > 0, np.round(efficiency[size] * (size - 1)), np.nan)
        noise = self.noise_from(past, history, forecast)._replace(freedom=freedom)
        centre = forecast.expected + mean
        signal = t_test(history.value, centre, noise, limits, np.sqrt(1 + 1 / past.size))
        if limits.chosen:
            return signal
        threshold, red = centre + self.limit * noise.sigma, signal.statistic > self.limit
        return Signal(signal.statistic, signal.p_value, threshold, red)


@lru_cache(maxsize=64)
def _corrections(window: int, trim: float) -> tuple[Ints, Floats, Floats]:
    """By sample size: the values cut at each end, and what that does to a normal sample.

    The rest has a smaller sd, and estimates σ with less efficiency, which follows from the
    variance of the winsorised squares.
    """
    size = np.maximum(np.arange(window + 1), 1)
    cuts = (size * trim / 2 + 1e-9).astype(np.int64)
    tails = np.maximum(2 * cuts / size, 1e-15)
    edge = -ndtri(tails / 2)
    rim = 2 * edge * np.exp(-(edge**2) / 2) / np.sqrt(2 * np.pi)
    second = 1 - tails - rim
    fourth = 3 * second - rim * edge**2
    variance = fourth + tails * edge**4 - (second + tails * edge**2) ** 2
    return cuts, np.sqrt(second / (1 - tails)), 2 * second**2 / variance


@kernel
def _trimmed_moments(residuals: Floats, window: int, cuts: Ints) -> tuple[Floats, Floats, Ints]:
    days = len(residuals)
    mean, sd, size = np.full(days, np.nan), np.full(days, np.nan), np.zeros(days, np.int64)
    kept, ordered, seen = np.empty(days), np.empty(window), 0
    for t in range(days):
        n = min(seen, window)
        if n >= FEWEST:
            middle = ordered[cuts[n] : n - cuts[n]]
            mean[t], size[t] = middle.mean(), n
            sd[t] = np.sqrt(middle.var() * len(middle) / (len(middle) - 1))
        if not np.isnan(residuals[t]):
            free = n if n < window else int(np.searchsorted(ordered, kept[seen - window]))
            _insert(ordered[: n + 1], free, residuals[t])
            kept[seen] = residuals[t]
            seen += 1
    return mean, sd, size


@kernel
def _insert(ordered: Floats, free: int, value: float) -> None:
    """Move the free place to where the value belongs, and put it there."""
    while free > 0 and ordered[free - 1] > value:
        ordered[free] = ordered[free - 1]
        free -= 1
    while free < len(ordered) - 1 and ordered[free + 1] < value:
        ordered[free] = ordered[free + 1]
        free += 1
    ordered[free] = value
