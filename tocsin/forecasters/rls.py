"""A recursive least-squares filter on weekday-equalised counts (Burkom et al., Box 1).

    forecast  f = h · x                x: the last 14 days before the guard band
    R = λR + xx'                       h = h + (R + δI)⁻¹ x · e

With a guard band of g, a day is forecast g + 1 times, by the filters of successive days. The first
forecast is reported; e is the smallest of the errors. δ is one day's Poisson variance. Box 1
updates R⁻¹ itself, which overflows on a constant series, where R has no inverse.

Box 1 also omits the division of R⁻¹ by λ. Reporting the forecast with the smallest error would use
the count that is being scored. A forecast stops at twice the largest of its inputs. Even so, one
wild value throws the filter off for months.
"""

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.equalised import Equalisable
from tocsin.forecasters.least_squares import add_row, solve
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.preprocessing.filling import past_windows


class RecursiveLeastSquares(Equalisable):
    """An adaptive filter of the last 14 days, on weekday-equalised counts."""

    equalise: bool = True
    taps: int = Field(14, ge=1, le=56)
    memory: float = Field(28.0, ge=7, le=3650)
    """In days. The forgetting factor λ is memory / (memory + 1)."""

    def _days_needed(self) -> int:
        # Twice as many days as taps train the filter before its forecasts are reported.
        return 3 * self.taps + 2 * self.guard

    def _forecast(self, history: History) -> Forecast:
        inputs = past_windows(history.baseline, self.taps, self.taps)
        forgetting = self.memory / (self.memory + 1)
        return Forecast(_filter(history.baseline, history.unit, inputs, forgetting, self.guard))


@kernel
def _output(weights: Floats, inputs: Floats) -> float:
    total = 0.0
    for i in range(len(weights)):
        total += weights[i] * inputs[i]
    return total


@kernel
def _gain(correlation: Floats, inputs: Floats, ridge: float) -> Floats:
    system, taps = correlation.copy(), len(inputs)
    for i in range(taps):
        system[i, i] += max(ridge, 1e-8 * system[i, i])  # above the collinearity tolerance
        system[i, taps] = inputs[i]
    return solve(system, inputs, taps)


@kernel
def _filter(y: Floats, unit: Floats, inputs: Floats, forgetting: float, guard: int) -> Floats:
    days, taps = inputs.shape
    expected, filters = np.full(days, np.nan), np.empty((days, taps))
    weights, correlation, updates = np.full(taps, 1 / taps), np.zeros((taps + 1, taps + 1)), 0
    for t in range(days - guard - 1):
        if t > guard and not np.isnan(y[t] + inputs[t - guard - 1, 0]):
            x, error = inputs[t - guard - 1], np.inf
            for day in range(t - guard - 1, t):
                other = y[t] - _output(filters[day], x)
                error = other if abs(other) < abs(error) else error
            for i in range(taps):
                for k in range(i, taps):
                    correlation[i, k] *= forgetting
            add_row(correlation, x, 0.0, 1.0)
            gain = _gain(correlation, x, max(x.sum() / taps, unit[t]) * unit[t])
            for i in range(taps):
                weights[i] += gain[i] * error
            updates += 1
        highest = 0.0
        for i in range(taps):
            filters[t, i], highest = weights[i], max(highest, inputs[t, i])
        if updates >= 2 * taps:  # one spike can throw the weights far off
            expected[t + guard + 1] = min(max(_output(weights, inputs[t]), 0.0), 2 * highest)
    return expected
