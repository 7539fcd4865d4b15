"""Weeks in the forms that people write, and where ISO and MMWR put them."""

import datetime as dt
import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from tocsin.arrays import day_date, day_number
from tocsin.steps import WEEK, WEEK_STARTS, Step

_WORD = (
    r"(?:(?:iso|epi|mmwr|cdc)[-_ ]?)?"
    r"(?:w|wk|week|sunw|[kce]w|woche|se|semana|semaine|settimana)\.?[-_ ]?"
)
_YEAR, _NUMBER, _GAP = r"((?:19|20)\d\d)", r"([0-5]?\d)", r"[-_/., ]"
_DATE = r"(\d{4}-\d\d-\d\d)"
_YEAR_FIRST = rf"{_YEAR}{_GAP}*(?:{_WORD}{_NUMBER}|s(?:em)?[-_ ]?([0-5]\d))"  # S1 is a half-year
_YEAR_LAST = rf"(?:{_WORD}{_NUMBER}|s(?:em)? ?([0-5]\d)|{_NUMBER}\.? ?kw)(?:{_GAP}+| of ){_YEAR}"
_RANGE = rf"(?:{_WORD}\d\d? )?{_DATE} ?(?:/|-|–|to) ?{_DATE}"
MARKED = f"{_YEAR_FIRST}|{_YEAR_LAST}"
"""Such as 2024-W05, which can be nothing but a week."""
BARE = rf"{_YEAR}(?:\.?([0-5]\d)(?:\.0)?|[-_/ ]{_NUMBER})|{_NUMBER}[-_/. ]{_YEAR}"
"""Such as 202405, which could be a month."""
YEARLESS = rf"(?:{_WORD}|s ?){_NUMBER}"
NUMBERED = rf"{_NUMBER}(?:\.0?)?"
ANY_WEEK = f"{MARKED}|{BARE}|{YEARLESS}|{NUMBERED}"
LAST = 53


class Week(NamedTuple):
    year: int
    """The week's own, which its first or last days may lie outside. 0 where none is written."""
    number: int

    def __str__(self) -> str:
        return f"week {self.number} of {self.year}"

    def first_day(self, system: str) -> int:
        """In both calendars, week 1 holds 4 January."""
        step = Step.weeks_from(WEEK_STARTS[system])
        return step.first_day(step.period(day_number(dt.date(self.year, 1, 4))) + self.number - 1)

    @classmethod
    def holding(cls, day: int, system: str) -> "Week":
        step = Step.weeks_from(WEEK_STARTS[system])
        year = day_date(step.first_day(step.period(day)) + 3).year
        return cls(year, (day - cls(year, 1).first_day(system)) // WEEK + 1)


class Written(NamedTuple):
    week: Week
    marked: bool
    """Whether the text itself says that it is a week."""
    system: str = ""
    """The calendar, in the rare forms that tell it."""


def weeks_in(year: int, system: str) -> int:
    return (Week(year + 1, 1).first_day(system) - Week(year, 1).first_day(system)) // WEEK


@lru_cache(maxsize=1 << 14)
def read_week(text: str) -> Written | None:
    text = " ".join(text.lower().split())
    for form, marked in ((MARKED, True), (YEARLESS, True), (BARE, False), (NUMBERED, False)):
        if found := re.fullmatch(form, text, re.ASCII):
            number, year, *_ = [*sorted(map(int, filter(None, found.groups()))), 0]
            system = "mmwr" if re.search("mmwr|cdc|sunw", text) else "iso" * ("iso" in text)
            return Written(Week(year, number), marked, system) if number <= LAST else None
    return _from_range(text)


def _from_range(text: str) -> Written | None:
    """Such as 2024-01-29/2024-02-04."""
    if found := re.fullmatch(_RANGE, text, re.ASCII):
        with suppress(ValueError, OverflowError):
            first, last = map(dt.date.fromisoformat, found.groups()[-2:])
            for system, weekday in WEEK_STARTS.items():
                if first.weekday() == weekday and (last - first).days == WEEK - 1:
                    return Written(Week.holding(day_number(first), system), True, system)
    return None


def looks_like_week(text: str) -> bool:
    """Whether the text alone shows a week and its year."""
    written = read_week(text) if 6 <= len(text) <= 40 else None
    return written is not None and written.marked and written.week.year > 0


def could_be_weeks(weeks: Collection[Week]) -> bool:
    """Of bare numbers: not if they go from 12 to the next year's 1, or are seasons, as 2023-24."""
    months = max(number for _, number in weeks) <= 12 and any(
        number == 12 and (year + 1, 1) in weeks for year, number in weeks
    )
    seasons = len(weeks) > 1 and all((year + 1) % 100 == number for year, number in weeks)
    return not (months or seasons)


def run_like_weeks(weeks: Collection[Week]) -> bool:
    """Of bare numbers: they pass 12, and mostly follow each other, as counts and codes do not."""
    following = sum((year, number + 1) in weeks for year, number in weeks)
    # Over several years they must pass 31 too, since 200131 and 200201 may be days of 2020.
    least = 12 if len({year for year, _ in weeks}) == 1 else 31
    return max(number for _, number in weeks) > least and 2 * following >= len(weeks) > 2
