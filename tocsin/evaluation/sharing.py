"""Running the default monitor at several limits for little more than the cost of one."""

from typing import cast

import numpy as np

from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.monitors.count_scores import CountScores, count_scores
from tocsin.monitors.multichart import Memory, Multichart, signal_of


def for_several_limits(chart: Monitor) -> Monitor:
    """The monitor, for one series and forecast. Thresholds, which no study reads, may be NaN."""
    return cast(Monitor, _SharedMultichart()) if type(chart) is Multichart else chart


class _SharedMultichart:
    """The counts' normal scores are the same at every limit."""

    zero_can_alert, uses_forecast = Multichart.zero_can_alert, Multichart.uses_forecast

    def __init__(self) -> None:
        # Holding a history keeps another from taking its id.
        self._scales: dict[int, tuple[History, CountScores]] = {}

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        if id(history) not in self._scales:
            scale = count_scores(history, forecast)
            # Only the thresholds need the mean, and they take most of the chart's time.
            self._scales[id(history)] = history, scale._replace(mean=np.full(len(history), np.nan))
        return signal_of(self._scales[id(history)][1], history, limits, Memory())
