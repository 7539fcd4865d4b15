"""Weeks at the turn of the year that bear the year of one of their days, and not their own.

Such as '2021-W53' for the week that ended on 3 January 2021, or '2024-W01' for the one that began
on 30 December 2024.
"""

from collections.abc import Collection

import numpy as np

from tocsin.arrays import Ints
from tocsin.readers.cells.weeks import LAST, Week, weeks_in
from tocsin.readers.weeks.calendars import is_full
from tocsin.steps import WEEK_STARTS

_IN_ORDER = 0.8  # of the changes of week from row to row
_ALONE = 8  # weeks without a row, that set one apart from the rest of its year


def shifts_by_order(years: Ints, numbers: Ints) -> Ints:
    """For each row, the years to add so that its week fits between those above and below it."""
    starts = np.flatnonzero(np.diff(100 * years + numbers, prepend=-1))
    number = numbers[starts]
    place = 52 * years[starts] + number  # a week 53 shares its place with the next week 1
    steps, shifts = np.diff(place), np.zeros(len(starts), np.int64)
    if len(steps) < 2:
        return np.zeros(len(years), np.int64)
    way = 1 if np.median(steps) > 0 else -1
    move = np.where(number >= 52, -1, number == 1)
    moved = place + 52 * move
    before, after = way * (moved[1:] - place[:-1]), way * (place[1:] - moved[:-1])
    follows, leads = np.isin(before, (0, 1)), np.isin(after, (0, 1))
    shifts[1:-1] = move[1:-1] * (follows[:-1] & leads[1:])
    # The first and last rows have one neighbour, which tells only if no series starts anew.
    if np.all(way * np.diff((place + 52 * shifts)[1:-1]) >= 0):
        shifts[0], shifts[-1] = move[0] * leads[0], move[-1] * follows[-1]
    if np.mean(np.isin(way * np.diff(place + 52 * shifts), (0, 1))) < _IN_ORDER:
        shifts[:] = 0
    return np.repeat(shifts, np.diff(starts, append=len(years)))


def are_years_of_seasons(years: Ints, numbers: Ints) -> bool:
    """Whether the rows run from mid-year through week 52 to weeks 1 and 2, all in one year."""
    starts = np.flatnonzero(np.diff(100 * years + numbers, prepend=-1))
    number, same = numbers[starts], np.diff(years[starts]) == 0
    if len(number) < 4 or number[0] < 2 * _ALONE or np.mean(np.diff(number) == 1) < _IN_ORDER:
        return False
    turns = (number[:-2] >= 52) & (number[1:-1] == 1) & (number[2:] == 2)
    runs_through = same & (number[:-1] == number[0] - 1) & (number[1:] == number[0])
    return bool(turns.any() and (same[:-1] & same[1:])[turns].all() and not runs_through.any())


def far_from_their_year(weeks: Collection[Week]) -> dict[Week, Week]:
    """What each stands for, where sorting has put it at the wrong end of the file or its year."""
    found = {}
    for week in weeks:
        year, number = week
        if 1 < number < 52 or number == 0:
            continue
        others = [other for other in weeks if other != week]
        if number == 1:
            meant, beside = Week(year + 1, 1), Week(year, 52)
            alone = all(other > (year, _ALONE) for other in others)
        else:
            meant, beside = Week(year - 1, number), Week(year, 1)
            alone = all(other < (year, 52 - _ALONE) for other in others)
        unreal = number == LAST and not _may_be_long(year) and Week(year, 52) not in weeks
        real = meant.number < LAST or _may_be_long(meant.year)
        if beside in weeks and real and (unreal or (alone and is_full(others))):
            found[week] = meant
    return found


def _may_be_long(year: int) -> bool:
    return any(weeks_in(year, system) == LAST for system in WEEK_STARTS)
