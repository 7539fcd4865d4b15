"""The preprocessing stage: decide, for each day, what to monitor or why there is nothing."""

from dataclasses import replace

import numpy as np

from tocsin.arrays import Bools, Codes, Floats, day_number
from tocsin.history import History, Reason
from tocsin.options import SeriesOptions
from tocsin.preprocessing.calendar import Calendar, calendar
from tocsin.preprocessing.dropouts import find_dropouts
from tocsin.preprocessing.scaling import join_late_total, total_faults
from tocsin.series import RawSeries


def prepare(raw: RawSeries, options: SeriesOptions) -> History:
    days = calendar(raw.first_day, len(raw), options.holidays, options.holiday_dates)
    outbreak = known_outbreaks(raw.first_day, len(raw), options)
    reason = np.zeros(len(raw), np.int8)
    unit = np.ones(len(raw))
    if options.total_series or not np.isnan(raw.total).all():
        if options.scale:
            reason = total_faults(raw.count, raw.total, options.total_includes_count)
            unit = 1 / np.where(raw.total > 0, raw.total, np.nan)
            if not options.total_series:
                join_late_total(raw, reason, unit)
        if options.dropouts:
            reason[(reason == 0) & _closed(raw.total, days)] = Reason.CLOSED
    reason[np.isnan(raw.count)] = Reason.EMPTY
    reason[~raw.reported] = Reason.ABSENT

    def view(reasons: Codes) -> History:
        value = np.where(reasons == 0, raw.count * unit, np.nan)
        baseline = np.where(outbreak, np.nan, value) if options.outbreaks else value
        return History(raw.name, days, raw.count, value, baseline, unit, raw.covariates, reasons)

    history = view(reason)
    if not options.dropouts:
        return history
    now, final, undecided = find_dropouts(history.value, unit, days.weekday, days.holiday, outbreak)
    if np.array_equal(now, final):
        return view(reason + now) if now.any() else history
    return replace(view(reason + final), first_view=view(reason + now), undecided=undecided)


def known_outbreaks(first_day: int, days: int, options: SeriesOptions) -> Bools:
    outbreak = np.zeros(days, np.bool_)
    for period in options.outbreaks:
        start, end = (day_number(date) - first_day for date in (period.start, period.end))
        outbreak[max(start, 0) : max(end + 1, 0)] = True
    return outbreak


def _closed(total: Floats, days: Calendar) -> Bools:
    """Days whose total is near zero. A lesser fall leaves the share worth monitoring."""
    never = np.zeros(len(total), np.bool_)
    verdicts = find_dropouts(total, np.ones(len(total)), days.weekday, days.holiday, never)
    return np.isin(verdicts.on_the_day, (Reason.CLOSED, Reason.DROPOUT))
