"""Dates in the forms that people write. Day-or-month order is settled for a whole column.

The order comes from impossible values, and from which order gives consecutive days. If neither
tells, dates with points have the day first, and others are refused. Years 00 to 68 are 2000 to
2068. The machine's zone and locale play no part.
"""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tocsin.arrays import Ints, day_number, day_numbers
from tocsin.readers.folding import unaccented
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.table import Column
from tocsin.steps import WEEK

NO_DAY = np.iinfo(np.int64).min
"""As a datetime64, this is NaT."""

_MONTH_NAMES = (
    "january januar janvier janv enero ene janeiro gennaio gen januari",
    "february februar fevrier fevr fev febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maio maggio mag mei",
    "june juni juin junio junho giugno giu",
    "july juli juillet juil julio julho luglio lug",
    "august aout agosto ago augustus",
    "september sept septembre septiembre setembro settembre set",
    "october oktober okt octobre octubre outubro out ottobre ott",
    "november novembre noviembre novembro",
    "december dezember dez decembre diciembre dic dezembro dicembre",
)
_MONTHS = {
    word: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for word in (names[:3], *names.split())
}
_STAMP = (
    r"(?i)^(?P<day>.*?)(?:(?:t|[\s:,_]+|\s+at\s+)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[ap]\.?m\.?)?\s*(?P<utc>z|utc|gmt)?"
    r"\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\s*(?:[a-z]{3,4})?)?$"
)
_CLOCK = re.compile(_STAMP)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|^[a-z]+\.?,\s+|\s*\(\w+\)$")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|^x(?=\d)")
_NUMERIC = re.compile(r"(\d{1,4})\s?([-/._ 年])\s?(\d\d?)\s?[-/._ 月]\s?(\d{1,4})[.日]?")
_COMPACT = re.compile(r"((?:19|2\d)\d\d)([01]\d)([0-3]\d)(?:\.0+|t?\d{4}|t?\d{6})?")
_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,]\d+)?")
_SERIAL_ZERO = day_number(dt.date(1899, 12, 30))
_FIXED, _MONTH_FIRST, _DAY_FIRST, _YEAR_FIRST = "", "month first", "day first", "year first"


class Dates(NamedTuple):
    days: Ints
    """For each of the column's texts; NO_DAY where it is no date."""
    order: str
    """Empty, where the dates can be read in only one way."""
    remark: str = ""

    @property
    def day_first(self) -> bool | None:
        return {_DAY_FIRST: True, _MONTH_FIRST: False}.get(self.order)


def _day(year: str, month: int | str, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2:
        return NO_DAY
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return day_number(dt.date(century + int(year), int(month), int(day)))
    except ValueError:
        return NO_DAY


@lru_cache(maxsize=1 << 16)
def _readings(text: str) -> dict[str, int]:
    """The day that a text without a time stands for, in each order that it could be written in."""
    text = _FILLER.sub("", _WEEKDAY.sub("", unaccented(text).lower())).strip()
    if numeric := _NUMERIC.fullmatch(text):
        one, _, two, three = numeric.groups()
        if len(one) == 4:
            return {_FIXED: _day(one, two, three)}
        return {
            _MONTH_FIRST: _day(three, one, two),
            _DAY_FIRST: _day(three, two, one),
            _YEAR_FIRST: _day(one, two, three),
        }
    if compact := _COMPACT.fullmatch(text):
        return {_FIXED: _day(*compact.groups())}
    words, numbers = re.findall(r"[a-z]+", text), re.findall(r"[0-9]+", text)
    if len(words) == 1 and words[0] in _MONTHS and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        if re.fullmatch(r"\d*[-/., ]*[a-z]+[-/., ]*\d+(?:[-/., ]+\d+)?", text):
            return {_FIXED: _day(year, _MONTHS[words[0]], day)}
    return {}


def looks_like_date(text: str) -> bool:
    """Whether the text alone shows a date. A spreadsheet's serial number does not."""
    stamp = _CLOCK.match(text.strip()) if 6 <= len(text) <= 60 else None
    return stamp is not None and any(day != NO_DAY for day in _readings(stamp["day"]).values())


def read_dates(column: Column, options: ReadOptions, place: str) -> Dates:
    stamps = pc.extract_regex(_without_epochs(column.texts), _STAMP)
    written = stamps.field("day").fill_null("").dictionary_encode()
    texts = written.dictionary.to_pylist()
    readings = [_readings(text) if len(text) <= 60 else {} for text in texts]
    fixed = np.array([reading.get(_FIXED, NO_DAY) for reading in readings], np.int64)
    serials = np.array([_serial(text) for text in texts], np.int64)
    fixed = np.where(fixed == NO_DAY, serials, fixed)
    days, order = fixed, _FIXED
    if unsettled := [t for t, r in zip(texts, readings, strict=True) if _DAY_FIRST in r]:
        by_order = {
            order: np.array([r.get(order, day) for r, day in zip(readings, fixed, strict=True)])
            for order in (_MONTH_FIRST, _DAY_FIRST, _YEAR_FIRST)
        }
        order = _order(by_order, unsettled, options.day_first, f"{place}, column '{column.name}'")
        days = by_order[order or _DAY_FIRST]
    days, remark = _in_zone(days[written.indices.to_numpy()], stamps, column, options.timezone)
    return Dates(days, order, remark)


def _serial(text: str) -> int:
    serial = _SERIAL.fullmatch(text)
    return int(serial[1]) + _SERIAL_ZERO if serial else NO_DAY


def _without_epochs(texts: Any) -> Any:
    """Seconds or milliseconds since 1970, as JSON holds dates, become timestamps in UTC."""
    epochs = pc.match_substring_regex(texts, r"^1\d{9}(\d{3})?$")
    if not pc.any(epochs).as_py():
        return texts
    seconds = pc.if_else(epochs, pc.utf8_slice_codeunits(texts, 0, 10), "0").cast(pa.int64())
    return pc.if_else(epochs, seconds.cast(pa.timestamp("s", "UTC")).cast(pa.string()), texts)


def _order(days: dict[str, Ints], texts: Sequence[str], day_first: bool | None, place: str) -> str:
    if day_first is not None:
        return _DAY_FIRST if day_first else _MONTH_FIRST
    valid = {order: days[order] != NO_DAY for order in days}
    most = max(one.sum() for one in valid.values())
    weekly = [o for o in days if valid[o].sum() == most and _are_weeks(days[o][valid[o]])]
    if len(weekly) == 1:
        return weekly[0]
    runs = {
        order: int(np.sum(np.diff(np.unique(days[order][valid[order]])) == 1)) for order in days
    }
    if runs[_YEAR_FIRST] > 2 * max(runs[_DAY_FIRST], runs[_MONTH_FIRST]) + 1:
        return _YEAR_FIRST
    only_day = int(np.sum(valid[_DAY_FIRST] & ~valid[_MONTH_FIRST]))
    only_month = int(np.sum(valid[_MONTH_FIRST] & ~valid[_DAY_FIRST]))
    if min(only_day, only_month) > max(1, 0.1 * max(only_day, only_month)):
        raise Refusal(
            f"{place}: some dates have the day first and others the month.",
            otherwise="Write them in one order. --day-first or --month-first would set only the "
            "impossible ones aside, and misread the rest.",
        )
    # One mistyped date must not outvote a run of consecutive days.
    lead = 2 * (only_day - only_month) + runs[_DAY_FIRST] - runs[_MONTH_FIRST]
    if abs(only_day - only_month) > 1:
        lead = only_day - only_month
    elif not (only_day or only_month):
        for order in (_DAY_FIRST, _MONTH_FIRST):
            if _are_months(days[order][valid[order]]):
                return order
    if lead:
        return _DAY_FIRST if lead > 0 else _MONTH_FIRST
    if all("." in text for text in texts):
        return _DAY_FIRST
    if np.array_equal(days[_DAY_FIRST], days[_MONTH_FIRST]):
        return _FIXED
    raise Refusal(
        f"{place}: dates such as {texts[-1]} could have the day or the month first. "
        "Give --day-first or --month-first.",
        [
            Remedy("if the day is first", {"day_first": True}),
            Remedy("if the month is first", {"day_first": False}),
        ],
    )


def _are_weeks(days: Ints) -> bool:
    steps = np.diff(np.unique(days)).astype(np.int64)
    return len(steps) > 1 and bool(np.all(steps % WEEK == 0) and np.median(steps) == WEEK)


def _are_months(days: Ints) -> bool:
    """Months over a year's end, which the other order would take for a few days of each January."""
    dates = np.unique(days).astype("datetime64[D]")
    steps = np.diff(dates).astype(np.int64)
    years = np.unique(dates.astype("datetime64[Y]"))
    return len(dates) > 3 and len(years) > 1 and bool(np.all((steps >= 28) & (steps <= 31)))


def _in_zone(days: Ints, stamps: Any, column: Column, zone: str | None) -> tuple[Ints, str]:
    """Move moments that name their zone to the project's. Plain dates keep their day."""

    def part(name: str) -> Any:
        return pc.utf8_lower(stamps.field(name).fill_null(""))

    def has(name: str, start: str = "") -> np.ndarray:
        found = pc.starts_with(part(name), start) if start else pc.not_equal(part(name), "")
        return np.asarray(found.to_numpy(zero_copy_only=False))

    def number(name: str) -> np.ndarray:
        return np.asarray(pc.utf8_lpad(part(name), 1, "0").cast(pa.int64()).to_numpy())

    zoned = (has("utc") | has("sign")) & (days != NO_DAY) & (np.abs(days) < 100_000)
    if not zoned.any():
        return days, ""
    hour = np.where(has("half"), number("hour") % 12 + 12 * has("half", "p"), number("hour"))
    clock = 60 * hour + number("minute")
    time = 60 * clock + number("second")
    if not time[zoned].any():
        return days, ""
    if zone is None:
        return days, "days as written, since no --timezone is set"
    if not _midnights_are_times(time[zoned], column.sizes[zoned]):
        zoned &= time != 0
    offset = np.where(has("sign", "-"), -1, 1) * (60 * number("hours") + number("minutes"))
    seconds = 60 * (1440 * days[zoned] + (clock - offset)[zoned])
    moments = pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC")
    days[zoned] = day_numbers(moments.tz_convert(zone).tz_localize(None))
    return days, f"days in {zone}"


def _midnights_are_times(seconds: Ints, rows: Ints) -> bool:
    """A database writes a date without a time as midnight.

    Midnights are real only where the clock's step leads one to expect them, as in hourly counts.
    """
    other_ticks = 86_400 // np.gcd.reduce(np.r_[seconds, 86_400]) - 1
    expected = rows[seconds != 0].sum() / max(other_ticks, 1)
    return bool(expected >= 1 and rows[seconds == 0].sum() <= 1.5 * expected + 2 * expected**0.5)
