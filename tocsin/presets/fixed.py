"""A fixed number of cases, for diseases of which any few matter (Murphy and Burkom, Table 1).

`fixed_threshold(count=5)` is red from 6 cases, in a series with a total too, and ignores the alert
rate. The expected count is the mean of up to `window` days, and the p-value is the share of the
last 365 days with as many cases. Both serve only to show and rank the alerts.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.presets.base import Preset
from tocsin.steps import DAY, WEEK

RANK_DAYS = 365


class _MeanSoFar(Forecaster):
    """Shown beside the count. It takes what days there are, so that no score waits for it."""

    steps: ClassVar[tuple[int, ...]] = (DAY, WEEK)
    window: int

    @property
    def days_needed(self) -> int:
        return 0

    def forecast(self, history: History) -> Forecast:
        known = ~np.isnan(history.baseline)
        sums = np.r_[0.0, np.cumsum(history.baseline[known])]
        seen = np.r_[np.zeros(self.guard + 1, np.int64), np.cumsum(known)][: len(history)]
        used = np.minimum(seen, self.window)
        return Forecast((sums[seen] - sums[seen - used]) / np.where(used > 0, used, np.nan))


class _Ceiling(Monitor):
    """The p-value only ranks the alerts: it is the share of days with as many cases or more."""

    steps: ClassVar[tuple[int, ...]] = (DAY, WEEK)
    uses_forecast: ClassVar[bool] = False
    count: float

    @property
    def days_needed(self) -> int:
        return 0

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        count = np.where(np.isnan(history.value), np.nan, history.count)
        p_value = _share_as_high(count, np.where(np.isnan(history.baseline), np.nan, count))
        return Signal(count, p_value, self.count * history.unit, count > self.count)


@kernel
def _share_as_high(count: Floats, baseline: Floats) -> Floats:
    share = np.full(len(count), np.nan)
    for t in range(len(count)):
        if not np.isnan(count[t]):
            as_high, known = 1, 1
            for past in baseline[max(0, t - RANK_DAYS) : t]:
                as_high += past >= count[t]
                known += not np.isnan(past)
            share[t] = as_high / known
    return share


class FixedThreshold(Preset):
    """Red above a number of cases that you give, as in fixed_threshold(count=5)."""

    count: float = Field(ge=0)
    window: int = Field(28, ge=1, le=730)
    guard: int = Field(0, ge=0, le=60)
    """`window` and `guard` set the mean that is shown as expected. They change no alert."""

    def parts(self) -> tuple[Forecaster, Monitor]:
        return _MeanSoFar(window=self.window, guard=self.guard), _Ceiling(count=self.count)
