"""Each day's new counts, from running totals.

The totals are kept as they were sent, and differenced when they are scored. So it does not matter
how the days were spread over files, or how often a total was revised.

A leap or a plunge that the next total undoes is missing, like a fall. A series that falls as often
as it rises, such as `new_cases` beside `tot_cases`, is its own count. Where weekly totals start
afresh each year, week 1 is its own count.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints, day_date
from tocsin.output import some_of
from tocsin.readers.columns.names import Labels
from tocsin.readers.rows.courses import Courses, written_as_zero
from tocsin.series import RawSeries, span_of
from tocsin.steps import WEEK

LONGEST_SHARE = 14  # days; a longer stretch of equal shares would pass for a series without noise
LEVEL_DAYS = 14
UNLIKELY = 7  # the cases that were due, for none to come by chance less than once in 1,000 times


class Fall(NamedTuple):
    series: str
    day: int
    size: float


class Differences:
    """The `running` series as daily counts, but for those that plainly are daily already.

    With `zeros`, a total stands still on a day without a row, and is 0 before its first.
    """

    def __init__(
        self,
        raw: Mapping[str, RawSeries],
        labels: Mapping[str, Labels],
        running: Collection[str],
        zeros: bool,
    ) -> None:
        names = [name for name in raw if name in running]
        courses = Courses.of_arrays(
            [raw[name].count for name in names], {n: labels[n] for n in names}
        )
        self.left_daily = [name for name, daily in zip(names, courses.daily, strict=True) if daily]
        self.step = next(iter(raw.values())).step
        self.falls: list[Fall] = []
        first = min(one.first for one in raw.values())
        totals = [
            _standing_still(raw[name], first) if zeros else raw[name]
            for name, daily in zip(names, courses.daily, strict=True)
            if not daily
        ]
        years = _fresh_years(totals) if self.step.weekly and totals else []
        self.series = {one.name: self._daily(_carried_over(one, years)) for one in totals}

    def _daily(self, one: RawSeries) -> RawSeries:
        known = np.flatnonzero(~np.isnan(one.count))
        steps = np.diff(one.count[known])
        for at in np.flatnonzero(steps < 0):
            self.falls.append(Fall(one.name, one.first + int(known[at + 1]), -float(steps[at])))
        count = new_counts(one.count)
        total = new_counts(one.total) if _is_running(one.total) else one.total
        return replace(one, count=count, total=total, reported=one.reported | ~np.isnan(count))

    def told(self, since: int | None = None, through: int | None = None) -> str:
        """Of the falls on those days, newest first."""
        falls = [f for f in self.falls if (since or f.day) <= f.day <= (through or f.day)]
        each = [
            f"{name} by {size:,.10g} {self.step.at(day)}"
            for name, day, size in sorted(falls, key=lambda fall: -fall.day)
        ]
        if not falls:
            return ""
        times = "once" if len(falls) == 1 else f"{len(falls):,} times"
        return (
            f"A running total fell {times}: {some_of(each)}. A fall is a correction or a fresh "
            "start, and is not taken as a count."
        )

    @property
    def told_of_daily(self) -> str:
        names = some_of(self.left_daily)
        return f"Taken as daily counts, since they fall as often as they rise: {names}." * bool(
            names
        )


def _standing_still(one: RawSeries, first: int) -> RawSeries:
    one = one.over(first, one.first + len(one) - first)
    absent = ~one.reported & (np.cumsum(one.reported[::-1])[::-1] > 0)
    latest = pd.Series(np.r_[0.0, np.where(one.reported, one.count, np.nan)]).ffill()[1:]
    return replace(one, count=np.where(absent, latest, one.count), reported=one.reported | absent)


def _fresh_years(totals: Collection[RawSeries]) -> list[int]:
    """The weeks at the turn of a year in which most totals start afresh, as a year's to date do."""
    first, weeks = span_of(totals)
    table = np.array([one.counts_on(first, weeks) for one in totals])
    had = (table[:, :-1] > 0) & ~np.isnan(table[:, 1:])
    fell = had & (table[:, 1:] < table[:, :-1] / 2)
    found = first + 1 + np.flatnonzero((2 * fell.sum(axis=0) >= had.sum(axis=0)) & fell.any(axis=0))
    step = next(iter(totals)).step
    return [
        int(week)
        for week in found
        if day_date(step.last_day(int(week))).timetuple().tm_yday < 2 * WEEK
    ]


def _carried_over(one: RawSeries, years: Sequence[int]) -> RawSeries:
    """As one running total across those weeks."""
    count = one.count.copy() if years else one.count
    for at in (week - one.first for week in years):
        if 0 < at < len(count) and len(before := np.flatnonzero(~np.isnan(one.count[:at]))):
            count[at:] += one.count[before[-1]]
    return replace(one, count=count)


def _is_running(total: Floats) -> bool:
    """A denominator may be a running total too, or a day's own, or a population."""
    steps = np.diff(total[~np.isnan(total)])
    return bool(
        np.sum(steps > 0) > 0.1 * len(steps) and np.sum(steps < 0) <= 0.15 * np.sum(steps > 0)
    )


def new_counts(totals: Floats) -> Floats:
    """The first day is missing, and so is a day on which the total falls or only recovers.

    A rise after days without a total, or after a busy series stood still, is shared among them.
    """
    days = np.flatnonzero(~np.isnan(totals))
    days = days[~written_as_zero(totals[days])]
    values, counts = totals[days], np.full(len(totals), np.nan)
    steps = np.diff(values, prepend=np.nan)
    counts[days] = np.where(steps < 0, np.nan, steps)
    moved = np.maximum.accumulate(np.where(steps != 0, np.arange(len(days)), 0))
    late = (np.diff(days) > 1) | ((steps[1:] >= UNLIKELY) & (steps[:-1] <= 0))
    for at in 1 + np.flatnonzero(late & (steps[1:] >= 0)):
        base, rise = moved[at - 1], steps[at]
        level = _level_before(base - (steps[base] < 0), days, values)
        if -steps[base] > 3 * level + UNLIKELY and rise >= -0.9 * steps[base]:
            counts[max(days[base], days[at] - LONGEST_SHARE) : days[at] + 1] = np.nan
            continue
        stalled = min(level, rise / (days[at] - days[base])) * (at - 1 - base) >= UNLIKELY
        covered = days[at] - days[base if stalled else at - 1]
        if covered <= LONGEST_SHARE:
            counts[days[at] - covered + 1 : days[at] + 1] = _shares(rise, covered)
        elif rise > 0:
            counts[days[at]] = np.nan
    for at in np.flatnonzero(np.abs(steps[1:] + steps[:-1]) < 0.1 * steps[:-1]):
        if steps[at] > 3 * _level_before(int(at) - 1, days, values) + UNLIKELY:
            counts[days[at]] = np.nan  # a slip, since undone
    return counts


def _level_before(at: int, days: Ints, values: Floats) -> float:
    first = min(int(np.searchsorted(days, days[at] - LEVEL_DAYS)), max(at - 1, 0))
    return float(max(values[at] - values[first], 0) / max(days[at] - days[first], 1))


def _shares(rise: float, days: int) -> Floats:
    """Whole numbers, if the rise is one."""
    ends = np.linspace(0, rise, days + 1)
    return np.diff(np.round(ends) if rise % 1 == 0 else ends)
