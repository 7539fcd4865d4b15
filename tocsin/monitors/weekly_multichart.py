"""The charts of `multichart` for weeks, where the forecast follows a rise at once.

    S = z + 0.2·rise + min(max(0.5·z', 1.8·E' − 0.3, W' − 4), R)

An outbreak of several weeks soon raises its own forecast. The forecaster's `rise` gives part of
that back: it is the forecast's height above the slow level, in units of its usual swing.
"""

from typing import ClassVar

import numpy as np

from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.monitors.base import Limits, Monitor, Signal
from tocsin.monitors.multichart import Memory, signal_of
from tocsin.monitors.weekly_scores import FEWEST_ERRORS, weekly_scores
from tocsin.steps import WEEK

# Outbreaks last fewer weeks than days, so the last score counts for more and the wave for less.
# The forecaster takes out its own bias.
MEMORY = Memory(yesterday=0.5, wave_handicap=4.0, bias_share=0.0)
RISE_SHARE, HIGHEST_RISE = 0.2, 3.0  # so a rise tips a close call, and is never red alone


class WeeklyMultichart(Monitor):
    """For weeks: `multichart`, with a variance that follows the season."""

    steps: ClassVar[tuple[int, ...]] = (WEEK,)

    @property
    def days_needed(self) -> int:
        return FEWEST_ERRORS

    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        rise = forecast.extras.get("rise", np.zeros(len(history)))
        lead = RISE_SHARE * np.clip(rise, -HIGHEST_RISE, HIGHEST_RISE)
        return signal_of(weekly_scores(history, forecast), history, limits, MEMORY, lead)
