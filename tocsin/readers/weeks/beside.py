"""What the other columns of a weekly table say of its weeks."""

import numpy as np

from tocsin.arrays import Ints
from tocsin.readers import vocabulary as terms
from tocsin.readers.cells.dates import NO_DAY
from tocsin.readers.cells.weeks import Week, read_week
from tocsin.readers.columns.kinds import holds_numbers
from tocsin.readers.columns.spread import Dated
from tocsin.readers.rows.screening import within
from tocsin.readers.table import Column, Table, matches
from tocsin.readers.weeks.columns import holds_years, is_week_name
from tocsin.steps import WEEK, WEEK_STARTS


class Numbers:
    """The column that numbers the weeks, beside a table's dates. It need not have their years."""

    def __init__(self, column: Column, dated: Dated) -> None:
        row = np.zeros(len(dated.date.texts), np.int64)
        row[dated.date.codes] = np.arange(len(dated.table))
        real = within(dated.dates.days, dated.span)
        written = zip(
            dated.dates.days[real].tolist(), map(read_week, column.cells(row[real])), strict=True
        )
        self.name = column.name
        self.by_day = {day: one.week.number for day, one in written if one}

    @classmethod
    def beside(cls, dated: Dated) -> "Numbers | None":
        named = calendar_columns(dated.table, dated.days) - {dated.date.name}
        others = [c for c in dated.table.columns if c.name in named]
        others = [c for c in others if terms.WEEK.within(c.name) or not holds_numbers(c)]
        found = (cls(c, dated) for c in others if not terms.LONGER.name(c.name))
        return next((one for one in found if one.by_day), None)

    @property
    def count_on(self) -> bool:
        """Whether they mostly rise by one from week to week, as no counts do."""
        rising = sum(self.by_day.get(day + WEEK) == n + 1 for day, n in self.by_day.items())
        return 2 * rising > len(self.by_day)

    def calendars(self) -> list[str]:
        """Those in which the numbered weeks hold their dates best, if they nearly all do."""
        held = {
            system: sum(Week.holding(day, system).number == n for day, n in self.by_day.items())
            for system in WEEK_STARTS
        }
        least = len(self.by_day) - max(len(self.by_day) > 3, 0.1 * len(self.by_day))
        return [system for system in held if held[system] == max(held.values()) >= least]

    def day_meant(self, day: int, system: str) -> int:
        """A day of the nearest week that has its number."""
        near = (day + WEEK * shift for shift in (0, 1, -1))
        return next(
            (d for d in near if Week.holding(d, system).number == self.by_day.get(day)), day
        )


def calendar_columns(table: Table, days: Ints) -> frozenset[str]:
    """Those that only name a row's week, year or season once more. `days` has each row's."""
    rows = np.linspace(0, len(days) - 1, min(len(days), 40)).astype(np.int64)
    rows = rows[(days[rows] != NO_DAY) & (np.abs(days[rows]) < 100_000)]
    own = [Week.holding(day, "iso") for day in days[rows].tolist()]
    return frozenset(
        c.name for c in table.columns if own and _names_the_time(c, c.cells(rows), own)
    )


def _names_the_time(column: Column, cells: list[str], own: list[Week]) -> bool:
    """'SE' may count Sweden's cases, and 'Current week' does count, so numbers must fit."""
    name = column.name
    if terms.COUNT.within(name) and not is_week_name(name) and holds_numbers(column):
        return False
    if terms.YEAR.within(name) and holds_years(column):
        return True
    titled, fitting = terms.WEEK.within(name), 0
    for written, week in zip(map(read_week, cells), own, strict=True):
        if written and written.week.year:
            fitting += written.marked or titled or 0 <= written.week.year - week.year + 1 <= 10
        elif written and (titled or written.marked):
            fitting += (written.week.number - week.number + 1) % 52 <= 2
    if fitting > 0.8 * len(own):
        return True
    if terms.MONTH.name(name) or terms.SEASON.name(name):
        return True
    dated = titled or terms.SPAN.name(name)
    return dated and not holds_numbers(column) and bool(matches(column.texts, r".*\d{4}.*|").all())
