"""The last days of many trials, set end to end as one series.

A method that forgets gives a trial's days the same scores whatever precedes its memory, be it the
rest of the series or another trial. So one call scores them all, and none of the years before.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.forecasters.base import Forecast
from tocsin.history import Calendar, History
from tocsin.kernels import kernel

_OF_CALENDAR = ("weekday", "day_type", "holiday", "after_holiday", "day_off", "holiday_id")
_OF_HISTORY = ("count", "value", "baseline", "unit", "reason")


def excerpt(history: History, expected: Floats | None, days: slice, memory: int) -> slice | None:
    """These days and `memory` usable ones before them. None unless there are so many, all whole.

    `expected` is the forecast, where the excerpt is not to make its own.
    """
    baseline, first_seen = history.baseline, (history.first_view or history).baseline
    forecast = baseline if expected is None else expected
    span = slice(_look_back(baseline, first_seen, forecast, days.start, memory), days.stop)
    incomplete = (history.arrival and history.arrival.open[span].any()) or (
        history.coverage and history.coverage.doubt[span].any()
    )
    return None if span.start < history.restart or incomplete else span


@kernel
def _look_back(baseline: Floats, first_seen: Floats, expected: Floats, day: int, days: int) -> int:
    """The first of so many usable days before `day`, or −1."""
    while days > 0 and day > 0:
        day -= 1
        days -= not np.isnan(baseline[day] + first_seen[day] + expected[day])
    return -1 if days else day


class Excerpts:
    """A span of each of several copies of one series."""

    def __init__(self, spans: Sequence[slice]) -> None:
        starts, stops = np.array([(span.start, span.stop) for span in spans]).T
        ends = np.cumsum(stops - starts)
        self.shifts: Ints = ends - stops
        """From a day's position in its own copy to that in the joined series."""
        self._spans = spans
        self._days = np.arange(ends[-1]) - np.repeat(self.shifts, stops - starts)

    def history(self, histories: Sequence[History]) -> History:
        """Its arrays are its own, so the caller may write to them."""
        whole = max((one.calendar for one in histories), key=lambda days: len(days.weekday))
        kinds = {name: getattr(whole, name)[self._days] for name in _OF_CALENDAR}
        calendar = Calendar(whole.first_day, **kinds, step=whole.step)
        late, never = self._view(histories, calendar), np.zeros(len(whole.weekday), np.bool_)
        undecided = self._join([never if h.undecided is None else h.undecided for h in histories])
        if not undecided.any():
            return late
        early = self._view([one.first_view or one for one in histories], calendar)
        return replace(late, first_view=early, undecided=undecided)

    def forecast(self, forecasts: Sequence[Forecast]) -> Forecast:
        spreads = [one.spread for one in forecasts if one.spread is not None]
        return Forecast(
            self._join([one.expected for one in forecasts]),
            self._join(spreads) if spreads else None,
            {k: self._join([one.extras[k] for one in forecasts]) for k in forecasts[0].extras},
        )

    def _view(self, histories: Sequence[History], calendar: Calendar) -> History:
        arrays: dict[str, Any] = {
            name: self._join([getattr(one, name) for one in histories]) for name in _OF_HISTORY
        }
        return History(histories[0].name, calendar, covariates={}, **arrays)

    def _join(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([one[span] for one, span in zip(arrays, self._spans, strict=True)])
