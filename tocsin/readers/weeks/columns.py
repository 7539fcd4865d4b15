"""Which columns number the weeks, and whether they or a column of dates date the rows."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Ints
from tocsin.errors import InputError
from tocsin.readers import vocabulary as terms
from tocsin.readers.cells.dates import NO_DAY, read_dates
from tocsin.readers.cells.weeks import (
    Week,
    Written,
    could_be_weeks,
    read_week,
    run_like_weeks,
)
from tocsin.readers.columns.date_column import date_columns, free_columns, from_parts, sample_of
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.rows.cadence import are_weekly
from tocsin.readers.table import Column, Table, combinations, listing
from tocsin.steps import WEEK

_YEAR = re.compile(r"((?:19|20)\d\d)(?:\.0)?")
_SEASON = re.compile(r"((?:19|20)\d\d) ?[-/–] ?(?:19|20)?\d\d")
_SUMMER = range(27, 40)  # publishers begin their seasons in any of these weeks, or in week 40
_LEADING = 8  # a column further right is looked at only if its name says week


class WeekColumns(NamedTuple):
    week: Column
    year: Column | None = None
    """Where the weeks are written without one."""

    @property
    def columns(self) -> list[Column]:
        return [self.year, self.week] if self.year else [self.week]

    def within(self, table: Table) -> "WeekColumns":
        """The same columns, in a part of their table."""
        year = self.year and table.column(self.year.name, "--date-column")
        return WeekColumns(table.column(self.week.name, "--date-column"), year)

    def by_row(self, rows: Ints | slice = slice(None)) -> tuple[Ints, Ints]:
        """The years, which are 0 where no week can be read, and the numbers."""
        written = map(read_week, self.week.texts.to_pylist())
        weeks = np.array([one.week if one else (0, -1) for one in written], np.int64)
        years, numbers = weeks[self.week.codes[rows]].T
        if self.year:
            texts, codes = self.year.texts.to_pylist(), self.year.codes[rows]
            plain, season = (
                np.array([int(found[1]) if found else 0 for found in map(form.fullmatch, texts)])
                for form in (_YEAR, _SEASON)
            )
            of_season = (season[codes] + (numbers < _SUMMER.start)) * (season[codes] > 0)
            years = np.where(years > 0, years, plain[codes] + of_season)
        return np.where(numbers < 0, 0, years), numbers

    def stated(self) -> tuple[str, str]:
        """The calendar that a header or the cells name, if any, and the text that does."""
        for column in reversed(self.columns):
            if system := system_named(column.name):
                return system, column.name
        first = next(filter(read_week, sample_of(self.week)), "")
        return (written.system if (written := read_week(first)) else ""), first

    def likelier(self) -> str:
        return likelier_system(" ".join(column.name for column in self.columns))


def likelier_system(name: str) -> str:
    return "mmwr" if terms.EPI_WEEK.within(name) else "iso"


def system_named(name: str) -> str:
    return "mmwr" if terms.MMWR.within(name) else "iso" * terms.ISO.within(name)


def is_week_name(name: str) -> bool:
    return terms.WEEK.within(name) and not terms.OF_A_WEEK.within(name)


def week_columns(table: Table, options: ReadOptions) -> list[WeekColumns]:
    """Each way in which the table numbers weeks. Those that say so come before bare numbers."""
    free = free_columns(table, options)
    if options.date_column:
        free = [table.column(options.date_column, "--date-column")]
    some = [c for place, c in enumerate(free) if place < _LEADING or is_week_name(c.name)]
    found = [one for column in some for one in _as_weeks(column, table, options)]
    found = [one for one in found if is_week_name(one.week.name)] or found
    return sorted(
        found, key=lambda one: one.stated()[0] != (options.week_system or one.stated()[0])
    )


def _as_weeks(column: Column, table: Table, options: ReadOptions) -> Iterator[WeekColumns]:
    cells = sample_of(column)
    written = [one for one in map(read_week, cells) if one]
    if 2 * len(written) <= len(cells):
        return
    titled = is_week_name(column.name) or bool(options.date_column and options.week_system)
    marked = 2 * sum(one.marked for one in written) > len(written)
    if 2 * sum(one.week.year > 0 for one in written) <= len(written):
        year = _year_for(column, table) if titled or marked else None
        if year and not _are_within_months(written, table):
            yield WeekColumns(column, year)
    elif marked or _are_bare_weeks(column, titled, options):
        yield WeekColumns(column)


def _are_bare_weeks(column: Column, titled: bool, options: ReadOptions) -> bool:
    if len(column.texts) > 10_000 or terms.LONGER.name(column.name):
        return False
    weeks = {one.week for one in map(read_week, column.texts.to_pylist()) if one and one.week.year}
    if not could_be_weeks(weeks):
        return False
    told = options.week_system and not terms.COUNT.within(column.name)
    return titled or bool(told) or run_like_weeks(weeks)


def _are_within_months(written: list[Written], table: Table) -> bool:
    """As the first to fifth week of each month."""
    months = (c for c in table.columns if terms.MONTH.name(c.name) and len(c.texts) > 2)
    return max(one.week.number for one in written) <= 6 and any(months)


def _mostly(column: Column, form: re.Pattern[str]) -> bool:
    cells = sample_of(column)
    return 2 * sum(bool(form.fullmatch(cell)) for cell in cells) > len(cells)


def holds_years(column: Column) -> bool:
    return _mostly(column, _YEAR)


def _year_for(week: Column, table: Table) -> Column | None:
    """The one whose name is most like the week's. Seasons serve for the weeks of a winter."""
    named = [c for c in table.columns if terms.YEAR.within(c.name) and c is not week]
    named = [column for column in named if not terms.OTHER_YEAR.within(column.name)]
    found = [c for c in named if holds_years(c) and not terms.SEASON.within(c.name)]
    if not found:
        numbers = {one.week.number for one in map(read_week, week.texts.to_pylist()) if one}
        found = [c for c in named if _mostly(c, _SEASON) and numbers.isdisjoint(_SUMMER)]
    own = set(terms.words(week.name).split())

    def likeness(column: Column) -> tuple[int, int]:
        words = set(terms.words(column.name).split())
        return len(own & words), -len(words - own)

    return max(found, key=likeness, default=None)


def dating_weeks(table: Table, options: ReadOptions) -> WeekColumns | None:
    """The numbered weeks, unless the table has dates of its own for the rows."""
    free = free_columns(table, options)
    plain = [] if options.date_column else [c for c in free if terms.PLAIN_DATE.name(c.name)]
    if date_columns(plain) or not (found := week_columns(table, options)):
        return None
    if not options.date_column:
        dates = date_columns([column for column in free if column is not found[0].week])
        finer = any(len(column.texts) > _labels(found[0]) for column in plain)
        if (
            finer
            or from_parts(table.columns)
            or not all(_is_aside(date, found[0], options) for date in dates)
        ):
            return None
    differing = [one for one in found[1:] if _differ(one, found[0])]
    if differing:
        columns = [one.week for one in (found[0], *differing)]
        raise Refusal(
            f"{table.name} has weeks in {listing(columns)}. Choose one with --date-column.",
            [Remedy(f"to count by '{c.name}'", {"date_column": c.name}) for c in columns],
        )
    return found[0]


def _labels(weeks: WeekColumns) -> int:
    return combinations([column.codes for column in weeks.columns], len(weeks.week.codes))[1]


def _differ(one: WeekColumns, other: WeekColumns) -> bool:
    """In more than their calendars, as the weeks of onset and of report do."""
    if one.stated()[0] != other.stated()[0]:
        return False
    (years, numbers), (other_years, other_numbers) = one.by_row(), other.by_row()
    return bool(np.any((numbers != other_numbers) & (years > 0) & (other_years > 0)))


def _is_aside(date: Column, weeks: WeekColumns, options: ReadOptions) -> bool:
    """Such as the day of an export, of a week's publication, or of a birth."""
    if any(one.within(date.name) for one in (terms.WEEK, terms.STARTING, terms.ENDING)):
        return False
    named = terms.ASIDE.within(date.name)
    if not named and len(date.texts) > 2 * math.prod(len(c.texts) for c in weeks.columns) + 52:
        return False
    labels = _labels(weeks)
    try:
        days = read_dates(date, options, "").days
    except InputError:
        return named or labels > len(date.texts)
    if not (named or labels >= max(len(days), 3) or are_weekly(np.unique(days[days != NO_DAY]))):
        return False
    rows = np.linspace(0, len(date.codes) - 1, 200).astype(np.int64)
    triples = zip(
        *(one.tolist() for one in (*weeks.by_row(rows), days[date.codes[rows]])), strict=True
    )
    lags = [
        day - Week(year, n).first_day("iso") for year, n, day in triples if year and day != NO_DAY
    ]
    if named:
        return bool(2 * sum(-1 <= lag < WEEK for lag in lags) <= len(lags))
    return bool(
        2 * sum(lag >= WEEK for lag in lags) >= len(lags) > 10 * sum(lag < -1 for lag in lags)
    )
