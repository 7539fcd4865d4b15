"""Moving averages (Murphy and Burkom)."""

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.history import History
from tocsin.kernels import kernel


class MovingAverage(Forecaster):
    """The mean of the last 7 days."""

    window: int = Field(7, ge=2, le=730)

    @property
    def days_needed(self) -> int:
        return self.window + self.guard

    def forecast(self, history: History) -> Forecast:
        return Forecast(*moving_moments(history.baseline, self.window, self.guard))


@kernel
def moving_moments(values: Floats, window: int, guard: int) -> tuple[Floats, Floats]:
    """Mean and sample sd of the last `window` values that are not NaN, up to t − guard − 1."""
    days = len(values)
    mean, sd = np.full(days, np.nan), np.full(days, np.nan)
    kept, size = np.empty(days), 0
    for t in range(guard + 1, days):
        if not np.isnan(values[t - guard - 1]):
            kept[size] = values[t - guard - 1]
            size += 1
        if size < window:
            continue
        # Measuring from one of the values keeps the squares small, and a constant series exact.
        origin, total, squares = kept[size - 1], 0.0, 0.0
        for value in kept[size - window : size]:
            total += value - origin
            squares += (value - origin) ** 2
        mean[t] = origin + total / window
        sd[t] = np.sqrt(max(squares - total * total / window, 0.0) / (window - 1))
    return mean, sd
