"""Autoregressions: plain, on the denoised series, and on its wavelet parts (Goldenberg et al., 4).

    x(t) − μ = a₁(x(t−1) − μ) + … + aₚ(x(t−p) − μ) + error

The coefficients are Burg's, fitted anew each day on a bounded window. They always give a stable
model, which least squares does not on a denoised series: that is close to a sum of a few cosines.

The paper calls the three DAR1, MAR7 and MWAR7. It fits them by maximum likelihood, which needs a
search. The wavelet transform here is one-sided, since the usual periodic one wraps the oldest days
round to the newest. One wild value throws a fit off for as long as it is in the window.
"""

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.equalised import Equalisable
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.preprocessing.denoising import VALIDATION_DAYS, denoise
from tocsin.preprocessing.filling import first_known, past_windows

START_DAYS = 28


class Autoregression(Equalisable):
    """An autoregression of order 1 on the last 112 days."""

    order: int = Field(1, ge=1, le=14)
    window: int = Field(112, ge=56, le=730)

    def _days_needed(self) -> int:
        return START_DAYS + self.guard

    def _forecast(self, history: History) -> Forecast:
        windows = past_windows(history.baseline, self.window, START_DAYS)
        return Forecast(_forecast_rows(windows, self.order, 0, self.guard))


class DenoisedAutoregression(Autoregression):
    """An autoregression of order 7 on the series denoised by the cosine transform."""

    order: int = Field(7, ge=1, le=14)
    coefficients: int | None = Field(None, ge=1, le=730)
    """How many cosines to keep. By default it is chosen each day, from past errors."""

    def _days_needed(self) -> int:
        return START_DAYS + VALIDATION_DAYS + self.guard

    def _forecast(self, history: History) -> Forecast:
        return self._by_parts(history, 0)

    def _by_parts(self, history: History, details: int) -> Forecast:
        windows = past_windows(history.baseline, self.window, START_DAYS)
        denoised, _ = denoise(windows, self.coefficients)
        denoised[: first_known(windows[:, -1].copy()) + VALIDATION_DAYS] = np.nan
        return Forecast(_forecast_rows(denoised, self.order, details, self.guard))


class WaveletAutoregression(DenoisedAutoregression):
    """The sum of autoregressions on the denoised series' four wavelet details and its smooth."""

    details: int = Field(4, ge=1, le=5)

    def _forecast(self, history: History) -> Forecast:
        return self._by_parts(history, self.details)


@kernel
def haar_parts(values: Floats, details: int) -> Floats:
    """The one-sided Haar à trous transform: a row for each detail, then the smooth.

    The rows sum to the values. The first 2^details − 1 days lack a past, and are left out.
    """
    lost = 2**details - 1
    parts, smooth = np.empty((details + 1, len(values) - lost)), values.copy()
    for j in range(details):
        step = 2**j
        for t in range(len(values) - 1, step - 1, -1):
            detail = (smooth[t] - smooth[t - step]) / 2
            smooth[t] -= detail
            if t >= lost:
                parts[j, t - lost] = detail
    for t in range(lost, len(values)):
        parts[details, t - lost] = smooth[t]
    return parts


@kernel
def add_lag(coefficients: Floats, lag: int, partial: float) -> None:
    """Levinson's step: extend the coefficients of `lag` − 1 lags by a partial autocorrelation."""
    for i in range(lag // 2):
        near, far = coefficients[i], coefficients[lag - 2 - i]
        coefficients[i], coefficients[lag - 2 - i] = near - partial * far, far - partial * near
    coefficients[lag - 1] = partial


@kernel
def _predict(values: Floats, order: int, steps: int) -> float:
    size, mean = len(values), values.sum() / len(values)
    path, forward, backward = np.zeros(size + steps), np.empty(size), np.empty(size)
    rounding = 0.0
    for i in range(size):
        path[i] = forward[i] = backward[i] = values[i] - mean
        rounding += 1e-20 * values[i] ** 2
    coefficients = np.zeros(order)
    for lag in range(1, order + 1):
        products, squares = 0.0, 0.0
        for i in range(lag, size):
            products += 2 * forward[i] * backward[i - lag]
            squares += forward[i] ** 2 + backward[i - lag] ** 2
        if squares <= rounding:
            break
        partial = products / squares
        add_lag(coefficients, lag, partial)
        for i in range(lag, size):
            ahead, behind = forward[i], backward[i - lag]
            forward[i], backward[i - lag] = ahead - partial * behind, behind - partial * ahead
    for i in range(size, size + steps):
        for lag in range(order):
            path[i] += coefficients[lag] * path[i - 1 - lag]
    return float(mean + path[-1])


@kernel
def _forecast_rows(windows: Floats, order: int, details: int, guard: int) -> Floats:
    expected = np.full(len(windows), np.nan)
    for t in range(len(windows) - guard - 1):
        values = windows[t, first_known(windows[t]) :]
        if len(values) > 0:
            parts, total = haar_parts(values, details), 0.0
            for j in range(details + 1):
                total += _predict(parts[j], order, guard + 1)
            expected[t + guard + 1] = max(total, 0.0)
    return expected
