"""Weekdays, weekends and holidays. Monday is weekday 0."""

import datetime as dt
import zlib
from dataclasses import replace
from enum import IntEnum
from functools import lru_cache

import numpy as np

from tocsin.arrays import Bools, Ints, day_date, day_number
from tocsin.history import Breaks, Calendar
from tocsin.preprocessing.countries import holidays_in, weekends_in
from tocsin.steps import DAILY, Step, weekdays

LONG_BREAK, LONGEST_BREAK = 3, 10  # days off in a row; any beyond the longest are not counted


class DayType(IntEnum):
    """A day that is of several kinds is a holiday first, then a weekend, then a day after."""

    ORDINARY = 0
    WEEKEND = 1
    HOLIDAY = 2
    AFTER_HOLIDAY = 3


DAY_TYPES = ("ordinary", "weekend", "holiday", "day after a holiday")


@lru_cache(maxsize=256)
def calendar(
    first: int,
    periods: int,
    code: str | None = None,
    own_dates: tuple[dt.date, ...] = (),
    step: Step = DAILY,
) -> Calendar:
    """The calendar of a country such as US or GB-WLS, with the user's own holidays added."""
    return (
        _of_weeks(first, periods, step)
        if step.weekly
        else _of_days(first, periods, code, own_dates)
    )


@lru_cache(maxsize=256)
def last_days(whole: Calendar, skipped: int) -> Calendar:
    """Without its first days. It still knows their holidays."""
    if not skipped:
        return whole
    kinds = ("weekday", "day_type", "holiday", "after_holiday", "day_off", "holiday_id")
    return replace(
        whole,
        first_day=whole.step.first_day(whole.first + skipped),
        breaks=whole.breaks and Breaks._make(kind[skipped:] for kind in whole.breaks),
        earlier_ids=whole.holiday_ids,
        **{name: getattr(whole, name)[skipped:] for name in kinds},
    )


def _of_weeks(first: int, weeks: int, step: Step) -> Calendar:
    never, ordinary = np.zeros(weeks, np.bool_), np.zeros(weeks, np.int8)
    kinds = (ordinary + step.weekday, ordinary, never, never, never, np.zeros(weeks, np.int64))
    return Calendar(step.first_day(first), *kinds, step=step)


def _of_days(
    first_day: int, days: int, code: str | None, own_dates: tuple[dt.date, ...]
) -> Calendar:
    # Beyond both ends, so that a day is of the same kind wherever the series stops.
    numbers = np.arange(first_day - LONGEST_BREAK, first_day + days + LONGEST_BREAK)
    named = {day_number(date): "own" for date in own_dates}
    weekday = weekdays(numbers).astype(np.int8)
    weekend = weekday >= 5
    if code is not None:
        years = range(day_date(numbers[0]).year, day_date(numbers[-1]).year + 1)
        weekend = np.isin(numbers, np.concatenate([weekends_in(code, year) for year in years]))
        for year in years:
            named |= holidays_in(code, year)
    ids = np.zeros(len(numbers), np.int64)
    for day, name in named.items():
        if numbers[0] <= day <= numbers[-1]:
            ids[day - numbers[0]] = 1 + zlib.crc32(name.encode())
    holiday = ids > 0
    after = np.roll(holiday, 1) & ~holiday
    day_type = np.select(
        [holiday, weekend, after], [DayType.HOLIDAY, DayType.WEEKEND, DayType.AFTER_HOLIDAY]
    )
    own = slice(LONGEST_BREAK, -LONGEST_BREAK)
    return Calendar(
        first_day,
        weekday[own],
        day_type[own].astype(np.int8),
        holiday[own],
        after[own],
        (holiday | weekend)[own],
        ids[own],
        Breaks._make(kind[own] for kind in _breaks(holiday, weekend)),
    )


def _breaks(holiday: Bools, weekend: Bools) -> Breaks:
    off = holiday | weekend
    ahead, behind = _in_a_row(off, 1), _in_a_row(off, -1)
    eve = np.log((1 + ahead) / (1 + _in_a_row(weekend, 1)))
    back = np.log((1 + behind) / (1 + _in_a_row(weekend, -1)))
    near = eve + back > 0
    works = near & ~off
    long_eve, long_back = works & (ahead >= LONG_BREAK), works & (behind >= LONG_BREAK)
    bridge = works & (ahead > 0) & (behind > 0)
    kinds = (eve, back, long_eve, long_back, bridge, near & weekend)
    return Breaks._make(np.where(holiday, 0.0, kind) for kind in kinds)


def _in_a_row(days: Bools, step: int) -> Ints:
    """How many such days follow each day without a gap, or precede it if `step` is −1."""
    others = [np.roll(days, -step * distance) for distance in range(1, LONGEST_BREAK + 1)]
    return np.asarray(np.cumprod(others, axis=0).sum(axis=0))
