"""Telling that a table's dates stand for weeks, and for which."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tocsin.arrays import Ints, day_date, day_number
from tocsin.errors import InputError
from tocsin.output import some_of
from tocsin.readers import vocabulary as terms
from tocsin.readers.cells.dates import NO_DAY, Dates
from tocsin.readers.columns.layout import shape_of
from tocsin.readers.columns.spread import Dated, Weekly
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal
from tocsin.readers.rows import cadence
from tocsin.readers.rows.screening import plausible_span, within
from tocsin.readers.table import Column, Table
from tocsin.readers.weeks.beside import Numbers, calendar_columns
from tocsin.readers.weeks.calendars import AS_SET, ASSUMED, Calendar, system_of
from tocsin.readers.weeks.columns import likelier_system, system_named, week_columns
from tocsin.steps import WEEK, WEEK_STARTS, WEEKDAYS, Step, weekdays

_SATURDAY = 5
_GUESSED = "assumed to be"


def weekly_table(
    table: Table, date: Column, dates: Dates, step: Step, weekly: Weekly, options: ReadOptions
) -> Dated:
    span = plausible_span(dates.days, options.latest_date(), date.sizes, step)
    return Dated(table, date, dates, span, step, weekly)


def in_weeks(dated: Dated, options: ReadOptions) -> Dated:
    """With each date as its week's first day; or as it is, if the dates are no weeks."""
    days = dated.dates.days
    # A week that is under way may go by a last day that is still to come.
    near = range(dated.span.start, day_number(options.latest_date()) + WEEK)
    distinct = np.unique(days[within(days, near)])
    if not _are_weeks(dated, distinct, options):
        return _as_daily(dated, distinct, options)
    _refuse_days_among_weeks(dated, distinct)
    weekday = cadence.usual_weekday(distinct)
    numbers = Numbers.beside(dated)
    first, why = _first_weekday(dated, weekday, numbers, options)
    step = Step.weeks_from(first)
    system = options.week_system or system_of(step)
    firsts, known = days.copy(), days != NO_DAY
    strays = distinct[weekdays(distinct) != weekday]
    where = "the week that holds it"
    if numbers and system in numbers.calendars():
        where = f"its week in '{numbers.name}'"
        for day in strays.tolist():
            firsts[days == day] = numbers.day_meant(day, system)
    firsts[known] = step.first_day(step.period(firsts[known]))
    told = [*_strays(dated, strays, weekday, where), *_other_weeks(dated, why, options)]
    weekly = Weekly(
        system,
        Calendar(system, why).sentence(first),
        (),
        calendar_columns(dated.table, firsts[dated.date.codes]),
        False,
        tuple(f"{dated.table.name}: {text}" for text in told),
    )
    dates = dated.dates._replace(days=firsts)
    return weekly_table(dated.table, dated.date, dates, step, weekly, options)


def _are_weeks(dated: Dated, days: Ints, options: ReadOptions) -> bool:
    if not len(days) or (options.assume_daily and not options.week_system):
        return False
    name = dated.date.name
    if options.week_system or (terms.WEEK.within(name) and not terms.WEEKDAY.within(name)):
        return cadence.could_be_weekly(days)
    if len(days) == 2 and days[1] - days[0] == WEEK:
        return bool(week_columns(dated.table, options)) and not _is_line_list(dated, options)
    if not cadence.are_weekly(days):
        return False
    return len(days) > cadence.LINE_LIST_STEPS or not _is_line_list(dated, options)


def _is_line_list(dated: Dated, options: ReadOptions) -> bool:
    try:
        return shape_of(dated, options).line_list
    except InputError:
        return False


def _as_daily(dated: Dated, days: Ints, options: ReadOptions) -> Dated:
    if not options.week_system or len(days) < 2:
        return dated
    remark = "daily counts, whatever --week-system says (--sum-weeks adds days up)"
    return replace(dated, table=dated.table.remarking(remark))


def _refuse_days_among_weeks(dated: Dated, days: Ints) -> None:
    if len(runs := days[:-2][days[2:] - days[:-2] == 2]):
        raise Refusal(
            f"{dated.table.name}: most dates in '{dated.date.name}' are a week apart, but from "
            f"{day_date(runs[0])} some are a day apart.",
            otherwise=f"Put weekly and daily counts in files of their own. {cadence.IF_DAILY}",
        )


def _first_weekday(
    dated: Dated, weekday: int, numbers: Numbers | None, options: ReadOptions
) -> tuple[int, str]:
    """On which the weeks begin, and why. The dates fall on `weekday`."""
    if options.week_system in WEEK_STARTS:
        return WEEK_STARTS[options.week_system], AS_SET
    name, days = dated.date.name, f"the dates are {WEEKDAYS[weekday]}s"
    starting, ending = terms.STARTING.within(name), terms.ENDING.within(name)
    if starting != ending:
        edge = "end" if ending else "begin"
        return (weekday + ending) % WEEK, f"since {days}, on which '{name}' says they {edge}"
    if numbers and not options.week_system and (shown := _by_numbers(numbers, weekday)):
        return shown
    if (system := system_named(name)) and not options.week_system:
        return WEEK_STARTS[system], f"as '{name}' says"
    if weekday == _SATURDAY:
        return weekday + 1, f"since {days}, {_GUESSED} last days"
    return weekday, f"since {days}, {_GUESSED} first days"


def _by_numbers(numbers: Numbers, weekday: int) -> tuple[int, str] | None:
    """The calendar whose numbered weeks hold the dates, which tells a last Sunday from a first."""
    fitting, named = numbers.calendars(), system_named(numbers.name)
    if named in fitting:
        return WEEK_STARTS[named], f"as '{numbers.name}' says"
    if len(fitting) == 1:
        return WEEK_STARTS[fitting[0]], f"since the weeks in '{numbers.name}' then hold their dates"
    if fitting and weekday not in (_SATURDAY, *WEEK_STARTS.values()):
        return WEEK_STARTS[likelier_system(numbers.name)], ASSUMED
    return None


def _strays(dated: Dated, days: Ints, weekday: int, where: str) -> Iterator[str]:
    if len(days):
        yield (
            f"the dates in '{dated.date.name}' are {WEEKDAYS[weekday]}s, except for "
            f"{some_of([str(day_date(day)) for day in days], 5)}. Such a date goes to {where}."
        )


def _other_weeks(dated: Dated, why: str, options: ReadOptions) -> Iterator[str]:
    """As where the dates are those of each week's bulletin."""
    if _GUESSED in why and not options.date_column:
        for weeks in week_columns(dated.table, options)[:1]:
            numbers = Numbers(weeks.week, dated)
            if numbers.count_on and not numbers.calendars():
                yield (
                    f"it uses the dates in '{dated.date.name}', which lie outside the weeks in "
                    f"'{weeks.week.name}'. To use those, name them in --date-column."
                )
