"""The preprocessing stage: decide, for each day, what to monitor or why there is nothing."""

from functools import lru_cache
from typing import Any, cast

import numpy as np

from tocsin.arrays import Bools, Codes, Floats, day_number
from tocsin.history import Calendar, History, Reason
from tocsin.kernels import kernel
from tocsin.preprocessing import incomplete
from tocsin.preprocessing.calendar import calendar
from tocsin.preprocessing.options import PrepareOptions
from tocsin.preprocessing.scaling import join_late_total, total_faults
from tocsin.preprocessing.weekly_dropouts import judge
from tocsin.series import RawSeries

# Weeks of zeros that may precede an unannounced start. Cases after more may well be an outbreak,
# and starting afresh would leave it unscored for half a year or longer.
LONGEST_WAIT = 26

_View = tuple[Floats, Floats, Codes]  # value, baseline and reason


def prepare(raw: RawSeries, options: PrepareOptions) -> History:
    days = calendar(raw.first, len(raw), options.holidays, options.holiday_dates, raw.step)
    outbreak = known_outbreaks(days, options)
    (reason, has_total), unit = _missing(raw.count, raw.reported, raw.total), _ones(len(raw))
    if options.total_series or has_total:
        faults, unit = _by_total(raw, days, options)
        reason = np.where(reason == 0, faults, reason)
    if raw.coverage:
        unit = unit / raw.coverage.exposure
    if raw.silent is not None and options.dropouts:
        reason = np.where(raw.silent & (reason == 0), Reason.SILENT_SITE, reason).astype(np.int8)
    if arrival := incomplete.of_the_value(raw, options.scale):
        unit, outbreak = unit / arrival.share, outbreak | incomplete.too_thin(arrival)
    if raw.arrival:
        reason = incomplete.not_due(reason, raw.count, raw.arrival)

    def views(reason: Codes) -> tuple[_View, _View, Bools]:
        """In hindsight and as first seen; and the undecided days, or none if the two agree."""
        plain = _view(raw.count, unit, reason, outbreak)
        if not options.dropouts:
            return plain, plain, outbreak[:0]
        highest = incomplete.at_most(plain[0], unit, arrival)
        now, final, undecided = judge(highest, unit, days, outbreak)

        def judged(faults: Codes) -> _View:
            if not np.count_nonzero(faults):
                return plain
            return _view(raw.count, unit, reason + faults, outbreak)

        late = judged(final)
        if now.tobytes() == final.tobytes():
            return late, late, outbreak[:0]
        return late, judged(now), undecided

    def history(view: _View, **more: Any) -> History:
        value, baseline, reasons = view
        reasons = incomplete.no_dropouts(reasons, raw.arrival) if raw.arrival else reasons
        parts = (raw.name, days, raw.count, value, baseline, unit, raw.covariates, reasons)
        return History(*parts, coverage=raw.coverage, arrival=arrival, reported=share, **more)

    share, (live, known) = raw.arrival and raw.arrival.share, _start(raw, options)
    late, early, undecided = views(_from_day(live, reason))
    if known:
        # The two views are taken by the start, so drop-outs stay as they were judged on the day.
        late, undecided = early, np.arange(len(raw)) < known
        unaware = zip(views(reason)[1], late, strict=True)
        early = cast(_View, tuple(np.where(undecided, then, now) for then, now in unaware))
    if len(undecided) == 0:
        return history(late)
    return history(late, first_view=history(early), undecided=undecided, restart=known)


def _start(raw: RawSeries, options: PrepareOptions) -> tuple[int, int]:
    """Counted from 0: the first live day, and the day on which that became plain, if any."""
    if raw.start is None:
        return 0, 0
    live, known = max(raw.start.day - raw.first, 0), raw.start.known
    if known is None or live == 0:
        return live, 0
    if raw.step.weekly and live > LONGEST_WAIT:
        return 0, 0
    if options.dropouts and known < raw.first + len(raw):
        return live, known - raw.first
    return 0, 0


def _from_day(live: int, reason: Codes) -> Codes:
    if live:
        reason = reason.copy()
        reason[:live] = Reason.NOT_LIVE
    return reason


@lru_cache(maxsize=256)
def _ones(days: int) -> Floats:
    return np.ones(days)


@kernel
def _missing(count: Floats, reported: Bools, total: Floats) -> tuple[Codes, bool]:
    """Why each day has no count, and whether any has a total."""
    reason = np.zeros(len(count), np.int8)
    for t in range(len(count)):
        if np.isnan(count[t]):
            reason[t] = Reason.EMPTY if reported[t] else Reason.ABSENT
    return reason, not np.isnan(total).all()


def _by_total(raw: RawSeries, days: Calendar, options: PrepareOptions) -> tuple[Codes, Floats]:
    """Why the total rules out each day, and what one case adds to the value."""
    faults, unit = np.zeros(len(raw), np.int8), np.ones(len(raw))
    if options.scale:
        faults = total_faults(raw.count, raw.total, options.total_includes_count)
        unit = 1 / np.where(raw.total > 0, raw.total, np.nan)
        if not options.total_series:
            join_late_total(raw, faults, unit)
    if options.dropouts:
        faults[(faults == 0) & _closed(raw, days)] = Reason.CLOSED
    return faults, unit


@kernel
def _view(count: Floats, unit: Floats, reason: Codes, outbreak: Bools) -> _View:
    differs = False
    for t in range(len(count)):
        differs |= ((reason[t] != 0) | (unit[t] != 1)) & ~np.isnan(count[t])
    value = np.where(reason == 0, count * unit, np.nan) if differs else count
    return value, np.where(outbreak, np.nan, value) if outbreak.any() else value, reason


def known_outbreaks(days: Calendar, options: PrepareOptions) -> Bools:
    """A week is in one if any of its days is."""
    outbreak = np.zeros(len(days.weekday), np.bool_)
    for period in options.outbreaks:
        dates = (period.start, period.end)
        start, end = (days.step.period(day_number(date)) - days.first for date in dates)
        outbreak[max(start, 0) : max(end + 1, 0)] = True
    return outbreak


def _closed(raw: RawSeries, days: Calendar) -> Bools:
    """Days whose total is near zero. A lesser fall leaves the share worth monitoring."""
    never, arrival = np.zeros(len(raw), np.bool_), raw.total_arrival
    unit = 1 / arrival.share if arrival else np.ones(len(raw))
    verdicts = judge(incomplete.at_most(raw.total * unit, unit, arrival), unit, days, never)
    return np.isin(verdicts.on_the_day, (Reason.CLOSED, Reason.DROPOUT))
