"""The usual size of a forecast's errors, which most monitors divide by."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Monitor

FEWEST_RESIDUALS = 14


class Noise(NamedTuple):
    sigma: Floats
    freedom: Floats
    """How many residuals each day's sigma rests on."""


class ResidualMonitor(Monitor):
    """A monitor that measures errors against those of the recent past."""

    window: int = Field(56, ge=7, le=3650)
    min_spread: float = Field(0.62, gt=0)
    """The least sigma, in cases. At 0.62, one case after a run of zeros is no alert."""

    @property
    def days_needed(self) -> int:
        return min(self.window, FEWEST_RESIDUALS)

    def noise(self, history: History, forecast: Forecast) -> Noise:
        """The root mean square of the last `window` residuals before each day."""
        residuals = history.baseline - forecast.expected
        sigma, freedom = _root_mean_square(residuals, self.window, self.days_needed)
        return Noise(np.maximum(sigma, self.min_spread * history.unit), freedom)


@kernel
def _root_mean_square(residuals: Floats, window: int, fewest: int) -> tuple[Floats, Floats]:
    days = len(residuals)
    sigma, freedom = np.full(days, np.nan), np.full(days, np.nan)
    squares, size = np.empty(days), 0
    for t in range(days):
        if size >= fewest:
            used = min(size, window)
            sigma[t], freedom[t] = np.sqrt(squares[size - used : size].sum() / used), used
        if not np.isnan(residuals[t]):
            squares[size] = residuals[t] ** 2
            size += 1
    return sigma, freedom
