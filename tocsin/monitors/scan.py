"""The temporal scan statistic of Naus and Wallenstein, as Murphy and Burkom use it.

    G = Y·ln(Y/E) − (Y − E) where Y > E, and 0 otherwise

Y and E are the window's counts and forecasts, summed, in cases. For Poisson counts the signed root
±√(2G) is nearly standard normal. Real counts vary more, so the p-value divides the root by the
spread that it has shown, as a quasi-Poisson test does.

Nothing is reset after an alert, so one large spike can keep a whole window red. `windows` allows
for correlated residuals, which the paper does not.
"""

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Signal
from tocsin.monitors.residuals import ResidualMonitor
from tocsin.monitors.windows import window_noise
from tocsin.theory.student import t_limit, t_tail


class Scan3(ResidualMonitor):
    """The Poisson likelihood ratio of the last 3 days' counts against their forecasts."""

    days: int = Field(3, ge=1, le=28)
    min_expected: float = Field(0.25, gt=0)
    """The least E, in cases. At 0.25, one case after a run of zeros is no alert."""

    @property
    def days_needed(self) -> int:
        return super().days_needed + self.days - 1

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        unit, least = history.unit, self.min_expected
        count, expected = history.value / unit, forecast.expected / unit
        root, before, mean = _scan(count, expected, self.days, least)
        usual, usual_root = count, root
        if history.baseline is not history.value:
            usual = history.baseline / unit
            usual_root = _scan(usual, expected, self.days, least)[0]
        daily = self.moments(_scan(usual, expected, 1, least)[0], unit)
        # Counts may vary less than Poisson ones, unless they are too few to show it.
        floor = np.minimum(self.min_spread * np.sqrt(self.days / mean), 1.0)
        sigma, freedom, _ = window_noise(daily, usual_root, floor, (1.0,) * self.days)
        excess = np.maximum(root, 0.0) + 0 * sigma
        p_value = np.where(excess == 0, 1.0, t_tail(excess / sigma, freedom))
        red_sum = _sum_with_root(t_limit(limits.red, freedom) * sigma, mean)
        return Signal(excess**2 / 2, p_value, (red_sum - before) * unit)


class Scan7(Scan3):
    """The Poisson likelihood ratio of the last 7 days' counts against their forecasts."""

    days: int = Field(7, ge=1, le=28)


@kernel
def _scan(
    count: Floats, expected: Floats, days: int, least: float
) -> tuple[Floats, Floats, Floats]:
    """±√(2G), Y without today, and E. An earlier day that is missing counts in neither sum."""
    root, before, mean = np.empty(len(count)), np.zeros(len(count)), expected.copy()
    for t in range(len(count)):
        for day in range(max(0, t - days + 1), t):
            if not np.isnan(count[day] + expected[day]):
                before[t] += count[day]
                mean[t] += expected[day]
        if mean[t] < least:
            mean[t] = least
        total = before[t] + count[t]
        root[t] = np.copysign(np.sqrt(abs(2 * _ratio(total, mean[t]))), total - mean[t])
    return root, before, mean


@kernel
def _ratio(total: float, mean: float) -> float:
    if total <= 1e-12 * mean:
        return mean
    return float(total * np.log1p((total - mean) / mean) - (total - mean))


@kernel
def _sum_with_root(root: Floats, mean: Floats) -> Floats:
    """The Y above E at which √(2G) is `root`, by Newton's method from its series."""
    total = mean + root * np.sqrt(mean) + root**2 / 6
    for t in range(len(total)):
        for _ in range(50):
            slope = np.log1p((total[t] - mean[t]) / mean[t])
            step = total[t] - (total[t] - mean[t] + root[t] ** 2 / 2) / slope
            total[t] -= step
            if not abs(step) > 1e-5 * (total[t] - mean[t]):
                break
    return total
