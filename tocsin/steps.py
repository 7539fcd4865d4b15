"""A series' step, which is one day or one week, and the numbering of its periods.

A series' arrays have an entry for each period, and a week goes by the date of its first day. Code
that works on those arrays counts in periods, and says "day" for a week too. Dates go in and out
through a `Step`.
"""

import datetime as dt
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tocsin.arrays import Ints, day_date

DAY, WEEK = 1, 7
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEK_STARTS = {"iso": 0, "mmwr": 6}
"""The weekday on which each calendar's weeks begin, where Monday is 0."""

Days = TypeVar("Days", int, Ints)


class Step(NamedTuple):
    days: int = DAY
    shift: int = 0
    """The first day of period 0. So a daily series' periods are the day numbers themselves."""

    @classmethod
    def weeks_from(cls, weekday: int) -> "Step":
        return cls(WEEK, (weekday - weekdays(0)) % WEEK)

    @classmethod
    def stored(cls, week_start: Any) -> "Step":
        """From the warehouse's `week_start`."""
        import pandas as pd  # not above, so that reading the settings is quick

        return cls() if pd.isna(week_start) else cls.weeks_from(int(week_start))

    @property
    def week_start(self) -> int | None:
        return self.weekday if self.weekly else None

    @classmethod
    def weeks_with(cls, first_day: int) -> "Step":
        """The weeks of which one begins on that day."""
        return cls(WEEK, first_day % WEEK)

    @property
    def weekly(self) -> bool:
        return self.days == WEEK

    @property
    def weekday(self) -> int:
        """On which its weeks begin."""
        return weekdays(self.shift)

    @property
    def system(self) -> str | None:
        """The calendar that has such weeks, if any does."""
        return next((name for name, day in WEEK_STARTS.items() if day == self.week_start), None)

    @property
    def noun(self) -> str:
        return "week" if self.weekly else "day"

    @property
    def adjective(self) -> str:
        return "weekly" if self.weekly else "daily"

    def period(self, day: Days) -> Days:
        """The one that holds a day."""
        return (day - self.shift) // self.days

    def period_from(self, day: int) -> int:
        """The first that begins on a day or later."""
        return self.period(day - 1) + 1

    def first_day(self, period: Days) -> Days:
        return period * self.days + self.shift

    def last_day(self, period: Days) -> Days:
        return self.first_day(period) + self.days - 1

    def date(self, period: int) -> dt.date:
        return day_date(self.first_day(int(period)))

    def named(self, period: int) -> str:
        """Such as '2024-03-04', or 'the week of 2024-03-04'."""
        return "the week of " * self.weekly + str(self.date(period))

    def at(self, period: int) -> str:
        """Such as 'on 2024-03-04', or 'in the week of 2024-03-04'."""
        return f"{'in' if self.weekly else 'on'} {self.named(period)}"

    def overdue(self, day: int, patience: int) -> int:
        """The newest period that a feed should have sent by a day, given so many days' grace.

        A week must first end, and may then take up to another week to arrive.
        """
        return self.period(day - 2 * (self.days - 1) - patience)

    def periods(self, days: int) -> int:
        """How many it takes to cover so many days."""
        return -(-days // self.days)

    def counted(self, periods: int) -> str:
        """Such as '1 day' or '3 weeks'."""
        return f"{periods:,} {self.noun}{'' if periods == 1 else 's'}"


DAILY = Step()


def weekdays(days: Days) -> Days:
    """Of day numbers. Monday is 0."""
    return (days + 3) % WEEK


def step_of(days: Ints, fewest: int = 3) -> Step:
    """Weeks, if the dates fall on one weekday, and mostly follow each other by a week."""
    # A quick look rules out most.
    if len(days) < fewest or np.any(np.mod(np.diff(days[:64]), WEEK)):
        return DAILY
    gaps = np.diff(np.unique(days))
    close = len(gaps) == 0 or np.median(gaps) <= 2 * WEEK
    weekly = len(gaps) + 1 >= fewest and close and not np.any(np.mod(gaps, WEEK))
    return Step.weeks_with(int(days[0])) if weekly else DAILY
