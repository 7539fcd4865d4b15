"""Weekdays, weekends and holidays. Monday is weekday 0."""

import datetime as dt
import zlib
from enum import IntEnum
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from tocsin.arrays import Ints, day_date, day_number
from tocsin.errors import InputError, suggest
from tocsin.history import Calendar

if TYPE_CHECKING:
    from holidays import HolidayBase


class DayType(IntEnum):
    """A holiday outranks a weekend, and a weekend outranks the day after a holiday."""

    ORDINARY = 0
    WEEKEND = 1
    HOLIDAY = 2
    AFTER_HOLIDAY = 3


DAY_TYPES = ("ordinary", "weekend", "holiday", "day after a holiday")
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@lru_cache(maxsize=256)
def calendar(
    first_day: int, days: int, code: str | None = None, own_dates: tuple[dt.date, ...] = ()
) -> Calendar:
    """The calendar of a country such as US or GB-WLS, with the user's own holidays added."""
    numbers = np.arange(first_day - 1, first_day + days)
    named = {day_number(date): "own" for date in own_dates}
    weekend: tuple[int, ...] = (5, 6)
    if code is not None:
        weekend = tuple(_country(code).weekend)
        for year in range(day_date(numbers[0]).year, day_date(numbers[-1]).year + 1):
            named |= _holidays_in(code, year)
    ids = np.zeros(len(numbers), np.int64)
    for day, name in named.items():
        if numbers[0] <= day <= numbers[-1]:
            ids[day - numbers[0]] = 1 + zlib.crc32(name.encode())
    holiday = ids[1:] > 0
    after = (ids[:-1] > 0) & ~holiday
    weekday = weekdays(numbers[1:]).astype(np.int8)
    is_weekend = np.isin(weekday, weekend)
    day_type = np.select(
        [holiday, is_weekend, after], [DayType.HOLIDAY, DayType.WEEKEND, DayType.AFTER_HOLIDAY]
    )
    return Calendar(
        first_day, weekday, day_type.astype(np.int8), holiday, after, holiday | is_weekend, ids[1:]
    )


def weekdays(days: Ints) -> Ints:
    """Of day numbers."""
    return (days + 3) % 7


def checked_code(code: str | None) -> str | None:
    """The code in its usual spelling. An empty code or "none" means no holidays."""
    if code is None or code.strip().casefold() in ("", "none"):
        return None
    country, dash, region = code.strip().partition("-")
    code = country.upper() + dash + (region.upper() if len(region) <= 3 else region)
    _country(code)
    return code


@lru_cache(maxsize=4096)
def _holidays_in(code: str, year: int) -> dict[int, str]:
    return {day_number(date): name for date, name in _country(code, year).items()}


@lru_cache(maxsize=64)
def _country(code: str, year: int | None = None) -> "HolidayBase":
    import holidays

    country, _, region = code.partition("-")
    try:
        return holidays.country_holidays(country, region or None, year, language="en_US")
    except NotImplementedError:
        known = holidays.list_supported_countries()
        codes = [f"{country}-{part}" for part in known.get(country, [])] or list(known)
        raise InputError(
            f"There is no holiday calendar '{code}'. Give a country's two-letter code, perhaps "
            f"with a subdivision, such as US or GB-WLS. {suggest(code, codes)}"
        ) from None
