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
from tocsin.history import History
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
    """A span of each of several series."""

    def __init__(self, spans: Sequence[slice]) -> None:
        self._spans = spans
        ends = np.cumsum([span.stop - span.start for span in spans])
        self.shifts: Ints = ends - [span.stop for span in spans]
        """From a day's position in its own series to that in the joined one."""

    def history(self, histories: Sequence[History]) -> History:
        """Its arrays are its own, so the caller may write to them."""
        late = self._view(histories)
        open_days = [
            np.zeros(len(one), np.bool_) if one.undecided is None else one.undecided
            for one in histories
        ]
        if not (undecided := self._join(open_days)).any():
            return late
        early = self._view([one.first_view or one for one in histories])
        return replace(late, first_view=early, undecided=undecided)

    def forecast(self, forecasts: Sequence[Forecast]) -> Forecast:
        spreads = [one.spread for one in forecasts if one.spread is not None]
        return Forecast(
            self._join([one.expected for one in forecasts]),
            self._join(spreads) if spreads else None,
            {k: self._join([one.extras[k] for one in forecasts]) for k in forecasts[0].extras},
        )

    def _view(self, histories: Sequence[History]) -> History:
        calendars = [one.calendar for one in histories]
        calendar = replace(calendars[0], breaks=None, **self._fields(calendars, _OF_CALENDAR))
        arrays = self._fields(histories, _OF_HISTORY)
        return History(histories[0].name, calendar, covariates={}, **arrays)

    def _fields(self, records: Sequence[object], names: Sequence[str]) -> dict[str, Any]:
        return {name: self._join([getattr(one, name) for one in records]) for name in names}

    def _join(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([one[span] for one, span in zip(arrays, self._spans, strict=True)])
