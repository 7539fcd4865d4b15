"""Among several columns of dates, the one that gives a weekly table's weeks."""

import numpy as np

from tocsin.arrays import Ints
from tocsin.errors import InputError
from tocsin.readers import vocabulary as terms
from tocsin.readers.cells.dates import NO_DAY, read_dates
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows.cadence import are_weekly
from tocsin.readers.table import Column
from tocsin.steps import WEEK


def dates_of_weeks(found: list[Column], options: ReadOptions) -> Column | None:
    """A row may have its week's first and last day, its first in two calendars, and a version."""
    titles = (terms.WEEK, terms.STARTING, terms.ENDING)
    titled = [c for c in found if any(title.within(c.name) for title in titles)]
    if len(found) < 2 or not titled or (options.assume_daily and not options.week_system):
        return None
    if max(len(column.texts) for column in found) > 3 * len(titled[0].texts) + WEEK:
        return None  # days, beside their weeks
    try:
        days = {column: read_dates(column, options, "").days for column in found}
    except InputError:
        return None
    bounds = np.array([days[column][column.codes] for column in titled])
    bounds = bounds[:, (bounds != NO_DAY).all(axis=0)]
    weeks, width = np.unique(bounds[0]), np.ptp(bounds, axis=0)
    if not len(weeks) or np.mean(width <= WEEK) < 0.9:
        return None
    others = [_distinct(days[column]) for column in found if column not in titled]
    if are_weekly(weeks):
        sure = all(len(own) < len(weeks) or are_weekly(own) for own in others)
    else:
        named = all(terms.WEEK.within(column.name) for column in titled)
        aside = all(terms.ASIDE.within(c.name) for c in found if c not in titled)
        sure = len(weeks) < 3 and aside and (named or bool(np.all(width == WEEK - 1)))
    calendar = {"iso": terms.ISO, "mmwr": terms.MMWR}.get(options.week_system or "")
    titled.sort(
        key=lambda c: (not (calendar and calendar.within(c.name)), terms.ENDING.within(c.name))
    )
    return titled[0] if sure else None


def _distinct(days: Ints) -> Ints:
    return np.unique(days[days != NO_DAY])
