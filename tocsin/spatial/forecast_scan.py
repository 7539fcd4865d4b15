"""The default scan: each area's recent cases against its forecast, with one p-value for the map.

One pass over the periods does it. `baselines` says what each place should have had, `search` scores
every circle and run of days (Neill 2009), and `null` sets the best score beside those of earlier
days. Each learns only from earlier periods, and nothing is drawn at random.
"""

from collections.abc import Iterator

import numpy as np

from tocsin.arrays import Bools, Ints
from tocsin.spatial.baselines import periods
from tocsin.spatial.grid import Cluster, Grid, Scan
from tocsin.spatial.null import Null, Tail
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.pace import pace_of
from tocsin.spatial.places import circles
from tocsin.spatial.search import COUNT, EXPECTED, Best, Search
from tocsin.steps import Step

MAX_PLACES = 20
SECONDARY_P, MOST_SECONDARY = 0.1, 5
LENGTH_STEP = 1.25  # runs that differ by less hold much the same cases


def periods_needed(step: Step) -> int:
    """How many periods come before the first that is scanned."""
    return pace_of(step).warm_up


def scan(grid: Grid, options: ScanOptions, since: int) -> Scan:
    """The clusters of each row from `since` on. `scanned` has an entry for each of those rows."""
    pace = pace_of(grid.calendar.step)
    found: list[Cluster] = []
    scanned = np.zeros(len(grid), np.bool_)
    if len(grid.places) == 0:
        return Scan(found, scanned[since:])
    search, null, ready = _search(grid, options), Null(len(grid.places), pace), _ready(grid)
    age = 0
    for row, period in enumerate(periods(grid, pace)):
        search.forget(grid.restart == row)
        counted = bool(period.expected.any())
        teaches = counted and not grid.outbreak[row]
        age += teaches
        best = search.advance(period, teaches and age > pace.settled)
        scanned[row] = counted and ready[row] and row >= search.lengths[0] - 1
        tail = null.tail()
        if scanned[row] and row >= since:
            found.extend(_clusters(search, best, tail))
        if teaches and age >= pace.settled:
            top = float(best.score.max())
            null.learn(top, tail.p_value(top) if ready[row] else 1.0)
    return Scan(found, scanned[since:])


def _ready(grid: Grid) -> Bools:
    """Whether the warm-up has passed, with something to learn from in half of it."""
    needed, heard = periods_needed(grid.calendar.step), grid.usable.any(1)
    teaches = heard & ~grid.outbreak
    begun = np.logical_or.accumulate(heard).cumsum() > needed
    return np.asarray(begun & (2 * (teaches.cumsum() - teaches) >= needed))


def _search(grid: Grid, options: ScanOptions) -> Search:
    step = grid.calendar.step
    most = options.max_places or min(MAX_PLACES, (len(grid.places) + 1) // 2)
    around = circles(grid.places, most, options.max_km)
    return Search(around, _lengths(step, options), options.min_cases, pace_of(step))


def _lengths(step: Step, options: ScanOptions) -> Ints:
    """In periods: each up to 8, and then ever further apart."""
    lengths = [step.periods(options.min_days)]
    longest = options.max_days // step.days if options.max_days else pace_of(step).longest
    while lengths[-1] < longest:
        lengths.append(min(max(int(lengths[-1] * LENGTH_STEP), lengths[-1] + 1), longest))
    return np.array(lengths)


def _clusters(search: Search, best: Best, tail: Tail) -> Iterator[Cluster]:
    """Each centre offers its best cylinder, which is dropped if it meets a better one."""
    taken: set[int] = set()
    listed = 0
    for centre in np.lexsort((best.size, -best.score)):
        score = float(best.score[centre])
        if (
            score == -np.inf
            or listed > MOST_SECONDARY
            or (listed and tail.p_value(score) >= SECONDARY_P)
        ):
            return
        if taken.isdisjoint(search.circles.order[centre, : best.size[centre]].tolist()):
            cluster = _cluster(search, best, int(centre), tail)
            taken.update(cluster.members)
            listed += 1
            yield cluster


def _cluster(search: Search, best: Best, centre: int, tail: Tail) -> Cluster:
    size, length = best.size[centre], int(search.lengths[best.length[centre]])
    members, score = search.circles.order[centre, :size], float(best.score[centre])
    expected = search.by_place(EXPECTED, members, length) * best.outside[centre]
    return Cluster(
        last=search.row,
        first=max(search.row - length + 1, 0),
        members=tuple(members.tolist()),
        km=float(search.circles.km[centre, size - 1]),
        observed=float(search.by_place(COUNT, members, length).sum()),
        expected=float(expected.sum()),
        statistic=score,
        p_value=tail.p_value(score),
        expected_by_place=tuple(expected.tolist()),
    )
