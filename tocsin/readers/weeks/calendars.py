"""Which calendar a file's numbered weeks follow, and so the day on which each begins.

`tocsin init` records it, unless it was only assumed. A later file that shows no calendar takes that
of the files before it; one that shows another moves the feed's weeks to that. With `iso` or `mmwr`,
each date goes to the week that holds it, even in a file of one date.
"""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

from tocsin.readers.cells.weeks import LAST, Week, weeks_in
from tocsin.steps import WEEK, WEEK_STARTS, WEEKDAYS, Step

OWN = "consecutive"
NAMES = {"iso": "ISO weeks", "mmwr": "MMWR weeks", OWN: "the publisher's own weeks"}
AS_SET, ASSUMED = "as --week-system says", "only assumed (see --week-system)"
_FULL = 0.9  # of the weeks in its span; in a sparser file, an absent week shows nothing


class Calendar(NamedTuple):
    system: str
    why: str

    def sentence(self, weekday: int) -> str:
        return f"weekly counts, in {NAMES[self.system]} from {WEEKDAYS[weekday]}, {self.why}"


def system_of(step: Step) -> str:
    return step.system or OWN


def is_full(weeks: Collection[Week]) -> bool:
    """Whether few weeks are absent, apart from long breaks, such as summers."""
    places = sorted({52 * year + min(number, 52) for year, number in weeks})
    steps = [after - before for before, after in pairwise(places)]
    return bool(steps) and steps.count(1) >= _FULL * len(steps)


def year_lengths(weeks: Collection[Week]) -> dict[int, int]:
    """The number of weeks in each year whose end the file shows."""
    ended = (year for year, number in weeks if number == 52 and Week(year + 1, 1) in weeks)
    short = dict.fromkeys(ended, 52) if is_full(weeks) else {}
    return short | {year: LAST for year, number in weeks if number == LAST}


def misfits(lengths: Mapping[int, int], system: str) -> tuple[list[int], list[int]]:
    """The years that have a week 53 against that calendar, and those that lack its week 53."""
    odd = sorted(year for year, weeks in lengths.items() if weeks != weeks_in(year, system))
    return [y for y in odd if lengths[y] == LAST], [y for y in odd if lengths[y] != LAST]


def calendar_of(lengths: Mapping[int, int], likelier: str) -> Calendar:
    """By where week 53 falls, or fails to."""
    faults = {system: tuple(map(len, misfits(lengths, system))) for system in WEEK_STARTS}
    if _is_own(lengths):
        years = ", ".join(str(year) for year in sorted(lengths) if lengths[year] == LAST)
        return Calendar(OWN, f"counted on from the first, since week 53 falls in {years}")
    if len(set(faults.values())) == 1:
        return Calendar(likelier, ASSUMED)
    best, other = sorted(faults, key=faults.__getitem__)
    telling = [y for y, n in lengths.items() if weeks_in(y, best) == n != weeks_in(y, other)]
    year = max(telling, key=lambda year: (lengths[year], year))
    return Calendar(best, f"since {year} has {'a' if lengths[year] == LAST else 'no'} week 53")


def _is_own(lengths: Mapping[int, int]) -> bool:
    """A calendar has a week 53 every five or six years. This one has them instead of the usual.

    A single one that comes a year late may as well be the usual one, with the next year's label.
    """
    long = sorted(year for year in lengths if lengths[year] == LAST)
    if any(after - before not in (5, 6) for before, after in pairwise(long)):
        return False
    for system in WEEK_STARTS:
        extra, lacking = misfits(lengths, system)
        late = len(extra) == 1 and extra[0] - 1 in lacking
        if not (extra and lacking) or late or abs(len(extra) - len(lacking)) > 1:
            return False
    return True


def first_days(weeks: Collection[Week], system: str, likelier: str) -> dict[Week, int]:
    """Of those that the calendar has. Own weeks start where the likelier calendar has the first."""
    years = range(min(weeks).year, max(weeks).year + 2)
    starts = {
        year: Week(year, 1).first_day(likelier if system == OWN else system) for year in years
    }
    lengths = year_lengths(weeks)
    for year in years[:-1] if system == OWN else ():
        usual = LAST if starts[year + 1] - starts[year] >= LAST * WEEK else 52
        starts[year + 1] = starts[year] + WEEK * lengths.get(year, usual)
    days = {week: starts[week.year] + WEEK * (week.number - 1) for week in weeks}
    real = {w: day for w, day in days.items() if starts[w.year] <= day < starts[w.year + 1]}
    # A week 0 is what is left of the old year's last week, unless the file has no other for it.
    taken = set(real.values())
    return real | {
        week: day
        for week, day in days.items()
        if week.number == 0 and day not in taken and day - WEEK in taken
    }
