"""Dating a table by its numbered weeks."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from tocsin.arrays import Bools, Ints
from tocsin.errors import InputError
from tocsin.output import some_of
from tocsin.readers.cells.dates import NO_DAY, Dates, read_dates
from tocsin.readers.cells.weeks import LAST, Week, read_week
from tocsin.readers.columns.kinds import holds_numbers, is_key_name
from tocsin.readers.columns.spread import Dated, Weekly
from tocsin.readers.formats.loading import without_margins
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.table import Column, Table, combinations
from tocsin.readers.weeks import calendars
from tocsin.readers.weeks.beside import calendar_columns
from tocsin.readers.weeks.calendars import AS_SET, ASSUMED, NAMES, OWN, Calendar
from tocsin.readers.weeks.columns import WeekColumns
from tocsin.readers.weeks.dated import weekly_table
from tocsin.readers.weeks.year_ends import (
    are_years_of_seasons,
    far_from_their_year,
    shifts_by_order,
)
from tocsin.steps import WEEK, WEEK_STARTS, Step


def by_numbered_weeks(table: Table, columns: WeekColumns, options: ReadOptions) -> Dated:
    """A week that the calendar lacks has no date, so that its rows are set aside."""
    undated = np.array([read_week(text) is None for text in columns.week.texts.to_pylist()])
    table = without_margins(table, columns.week, undated)
    padding = _padding(table, columns.within(table))
    if padding.any():
        table = table.without(padding).remarking("empty weeks 53 left out")
    columns = columns.within(table)
    _refuse_seasons(table, columns, options)
    date, written, meant = _weeks_of(columns)
    weeks = {week for week in meant if week.year}
    if not weeks:
        raise InputError(f"{table.name} holds no rows with a week and year. Check --date-column.")
    calendar = _calendar(columns, weeks, options)
    starts = calendars.first_days(weeks, calendar.system, columns.likelier())
    if not starts:
        raise _none_real(table.name, min(weeks), calendar)
    days = np.array([starts.get(week, NO_DAY) for week in meant], np.int64)
    table = replace(table, columns=[date if c is columns.week else c for c in table.columns])
    step = Step.weeks_with(min(starts.values()))
    told = [*_moved(written, meant), *_misplaced(weeks, starts, calendar)]
    weekly = Weekly(
        calendar.system,
        calendar.sentence(step.weekday),
        tuple(column.name for column in columns.columns),
        calendar_columns(table, days[date.codes]),
        calendar.why == ASSUMED,
        tuple(f"{table.name}: {text}" for text in told),
    )
    return weekly_table(table, date, Dates(days, ""), step, weekly, options)


def _refuse_seasons(table: Table, columns: WeekColumns, options: ReadOptions) -> None:
    years, numbers = columns.by_row()
    if not options.week_system and are_years_of_seasons(years[years > 0], numbers[years > 0]):
        raise Refusal(
            f"{table.name}: week 1 follows week 52 with the same year in "
            f"'{columns.columns[0].name}', so that may be the year of a season.",
            [Remedy("if the years are right", {"week_system": columns.likelier()})],
            "Otherwise give each week its own year.",
        )


def _padding(table: Table, columns: WeekColumns) -> Bools:
    """A grid of years by weeks has a week 53 in every year, with nothing in most."""
    years, numbers = columns.by_row()
    last = (numbers == LAST) & (years > 0)
    long = np.unique(years[last])
    if len(long) < 2 or not np.isin(years[(numbers == 52) & (years > 0)], long).all():
        return np.zeros(len(table), np.bool_)
    others = [c for c in table.columns if c not in columns.columns and not is_key_name(c.name)]
    figures = [column.fits(r".*[1-9].*") for column in others if holds_numbers(column)]
    if not figures or np.diff(long).min() > 1:
        return np.zeros(len(table), np.bool_)
    return np.asarray(last & ~np.isin(years, years[last & np.any(figures, axis=0)]))


def _weeks_of(columns: WeekColumns) -> tuple[Column, list[Week], list[Week]]:
    """The column with a text for each week; and each text's week, as written and as meant."""
    years, numbers = columns.by_row()
    shifts = np.zeros(len(years), np.int64)
    shifts[years > 0] = shifts_by_order(years[years > 0], numbers[years > 0])
    codes, size = combinations([columns.week.codes, years, shifts + 1], len(years))
    rows = np.zeros(size, np.int64)
    rows[codes] = np.arange(len(codes))
    texts = columns.week.texts.take(columns.week.codes[rows])
    written, meant = (
        list(map(Week, own[rows].tolist(), numbers[rows].tolist()))
        for own in (years, years + shifts)
    )
    known = {week for week in meant if week.year}
    # If the week that is meant has rows already, these are the rest of it, and cannot stand alone.
    far = {
        week: Week(0, 0) if other in known else other
        for week, other in far_from_their_year(known).items()
    }
    return replace(columns.week, codes=codes, texts=texts), written, [far.get(w, w) for w in meant]


def _calendar(columns: WeekColumns, weeks: Collection[Week], options: ReadOptions) -> Calendar:
    if options.week_system:
        return Calendar(options.week_system, AS_SET)
    system, text = columns.stated()
    if system:
        return Calendar(system, f"as '{text}' says")
    year = options.latest_date().year
    lengths = calendars.year_lengths({week for week in weeks if week.year <= year + 1})
    return calendars.calendar_of(lengths, columns.likelier())


def _none_real(place: str, week: Week, calendar: Calendar) -> Refusal:
    others = [system for system in WEEK_STARTS if system != calendar.system]
    return Refusal(
        f"{place}: there is no {week} in {NAMES[calendar.system]}.",
        [Remedy(f"if they are {NAMES[system]}", {"week_system": system}) for system in others],
        "Correct the week, or check --week-system.",
    )


def _moved(written: list[Week], meant: list[Week]) -> Iterator[str]:
    pairs = sorted(
        {(one, other) for one, other in zip(written, meant, strict=True) if one != other}
    )
    if moved := [f"{one} as that of {other.year}" for one, other in pairs if other.year]:
        yield (
            f"it takes {some_of(moved, 5)}, to fit the weeks before and after. A week at the turn "
            "of the year has days in both years."
        )
    if parts := [str(one) for one, other in pairs if not other.year]:
        yield (
            f"the rows of {some_of(parts, 5)} lie far from the others, and may be days at the "
            "other end of that year. They are set aside: add their counts to those days' week."
        )


def _misplaced(
    weeks: Collection[Week], starts: Mapping[Week, int], calendar: Calendar
) -> Iterator[str]:
    name, lengths = NAMES[calendar.system], calendars.year_lengths(weeks)
    unreal = sorted(set(weeks) - starts.keys())
    if extra := [str(week.year) for week in unreal if week.number]:
        fitting = [one for one in WEEK_STARTS if not calendars.misfits(lengths, one)[0]]
        yield (
            f"{name} have no week 53 in {some_of(extra, 5)}, so those rows are set aside, and all "
            "other weeks keep their dates. If they are part of another week, add them to it. If "
            f"they are a whole week, give --week-system {[*fitting, OWN][0]}."
        )
    if zeros := [str(week.year) for week in sorted(weeks) if not week.number]:
        yield (
            f"there is a week 0 in {some_of(zeros, 5)}. It stands for the old year's last week "
            "where the file lacks that, and is otherwise set aside. Such numbering can be a week "
            "off, so export each week's first date if you can."
        )
    if calendar.system == OWN:
        if LAST not in lengths.values():
            yield (
                f"weeks are counted on from this file's first, {min(weeks)}. They may be a week "
                "off from those of a file that starts earlier, so export the whole history."
            )
    elif lacking := [
        str(year)
        for year in calendars.misfits(lengths, calendar.system)[1]
        if Week(year + 1, 0) not in starts
    ]:
        yield (
            f"{name} have a week 53 in {some_of(lacking, 5)}, for which the file has no rows. If "
            f"the publisher's week 1 follows week 52 at once, give --week-system {OWN}."
        )


def known_days(column: Column, step: Step, options: ReadOptions, place: str) -> Ints:
    """For each text of a column of versions. One that names a week was known by that week's end."""
    days = read_dates(column, options, place).days
    system = "mmwr" if step.weekday == WEEK_STARTS["mmwr"] else "iso"
    for code in np.flatnonzero(days == NO_DAY).tolist() if step.weekly else ():
        if (written := read_week(column.texts[code].as_py())) and written.week.year:
            days[code] = written.week.first_day(system) + WEEK - 1
    return days
