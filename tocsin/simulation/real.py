"""The real series that a mimic is fitted to, and tested against."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.history import Calendar
from tocsin.scoring.daily import only_daily
from tocsin.scoring.options import DetectOptions, SeriesOptions
from tocsin.scoring.plans import plans_for
from tocsin.scoring.stages import prepare
from tocsin.series import RawSeries


@dataclass(frozen=True)
class RealSeries:
    raw: RawSeries
    calendar: Calendar
    values: Floats
    """The counts, with NaN on missing days, drop-outs and known outbreaks."""

    @property
    def usable_days(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


def real_series(
    raw: Mapping[str, RawSeries], options: DetectOptions, sources: Mapping[str, str] | None = None
) -> list[RealSeries]:
    plans = plans_for(raw, options.overridden({"groups": ()}), sources)
    daily = only_daily(raw, "A mimic")
    return [_ordinary_days(raw[plan.name], plan.options) for plan in plans if plan.name in daily]


def _ordinary_days(raw: RawSeries, options: SeriesOptions) -> RealSeries:
    if raw.coverage:  # a sum is mimicked from the days on which it is whole
        whole = raw.coverage.present >= raw.coverage.due
        raw = replace(raw, count=np.where(whole, raw.count, np.nan), coverage=None)
    counts_only = replace(raw, total=np.full(len(raw), np.nan))
    history = prepare(counts_only, options.overridden({"total_series": ()}))
    dropped = np.isnan(history.value) & ~np.isnan(raw.count)
    closed = _closed_for_holiday(dropped, history.calendar)
    return RealSeries(raw, history.calendar, np.where(closed, raw.count, history.baseline))


def _closed_for_holiday(dropped: Bools, days: Calendar) -> Bools:
    """Closing on a holiday is a holiday effect, unless it is part of a longer outage."""
    outage = np.pad(dropped & ~days.holiday, 1)
    return np.asarray(dropped & days.holiday & ~outage[:-2] & ~outage[2:])
