"""The default scan: each area's recent cases against its forecast, with one p-value for the map.

One pass over the periods does it. `baselines` says what each place should have had, `search` scores
every circle and run of days (Neill 2009), and `null` sets the best score beside those of earlier
days. Each learns only from earlier periods, and nothing is drawn at random.

By default a circle has any radius and at most 20 places or half of the map, and a run has at most
7 days or 3 weeks.

A lasting cluster is kept out of its places' long-run baselines (`holds`), so a growing outbreak
goes on signalling. A rise that stays becomes the new level within about four weeks, or two months
and more in a weekly feed. For some weeks after an outbreak, a second one in the same places gets a
somewhat larger p-value. Far below 0.001 a p-value is an extrapolation, good for ranking.
"""

from collections.abc import Iterator

import numpy as np

from tocsin.arrays import Bools, Ints
from tocsin.errors import InputError
from tocsin.spatial.baselines import Baselines
from tocsin.spatial.grid import Cluster, Grid, Scan
from tocsin.spatial.null import Null, Tail
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.pace import pace_of
from tocsin.spatial.places import circles
from tocsin.spatial.search import COUNT, EXPECTED, Best, Search
from tocsin.steps import Step

MAX_PLACES = 20  # or half of the map: a rise in more is no longer local
SIGNAL = 0.01
MOST_CIRCLES = 1_000_000  # they take about half a gigabyte
SECONDARY_P = 0.1  # a cluster after the day's best is listed only below this; others are noise
MOST_SECONDARY = 5  # so that a wave over the whole map does not fill the list
LENGTH_STEP = 1.25  # runs that differ by less hold much the same cases


def periods_needed(step: Step) -> int:
    """How many periods come before the first that is scanned."""
    return pace_of(step).warm_up


def scan(grid: Grid, options: ScanOptions, since: int) -> Scan:
    """The clusters of each row from `since` on. `scanned` has an entry for each of those rows."""
    rows = list(_rows(grid, options, since)) if len(grid.places) else [None] * len(grid)
    found = [cluster for row in rows[since:] for cluster in row or ()]
    return Scan(found, np.array([row is not None for row in rows[since:]], np.bool_))


def _rows(grid: Grid, options: ScanOptions, since: int) -> Iterator[list[Cluster] | None]:
    """The clusters of each row, or None if it is not scanned. Before `since`, only its signals."""
    pace, search = pace_of(grid.calendar.step), _search(grid, options)
    baselines, null = Baselines(grid, pace), Null(len(grid.places), pace)
    ready = _ready(grid) & (np.arange(len(grid)) >= search.lengths[0] - 1)
    calm = _calm(grid.outbreak, min(int(search.lengths[-1]), pace.hold))
    before: set[int] = set()
    for row in range(len(grid)):
        period, tail = baselines.advance(row), null.tail()
        counted, settled = bool(period.expected.any()), baselines.age >= pace.settled
        teaches = counted and settled and bool(calm[row])
        search.forget(grid.restart == row)
        best = search.advance(period, teaches)
        top = float(best.score.max())
        signals = settled and tail.p_value(top) < SIGNAL
        found = list(_clusters(search, best, tail)) if signals or row >= since else []
        # One day's signal may be a batch of reports, which the baselines must learn as noise.
        now = {i for one in found if signals and one.p_value < SIGNAL for i in one.members}
        if teaches:
            baselines.holds.hold(np.fromiter(now & before, np.int64), row)
            before = now
            null.learn(top, tail.p_value(top))
        yield found if counted and ready[row] else None


def _calm(outbreak: Bools, length: int) -> Bools:
    """Whether no known outbreak lies within the run of that length which ends on each row."""
    seen = np.cumsum(np.r_[np.zeros(length), outbreak])
    return np.asarray(seen[length:] == seen[:-length])


def _ready(grid: Grid) -> Bools:
    """Whether the warm-up has passed, with something to learn from in half of it."""
    needed, heard = periods_needed(grid.calendar.step), grid.usable.any(1)
    teaches = heard & ~grid.outbreak
    begun = np.logical_or.accumulate(heard).cumsum() > needed
    return np.asarray(begun & (2 * (teaches.cumsum() - teaches) >= needed))


def _search(grid: Grid, options: ScanOptions) -> Search:
    step = grid.calendar.step
    most = options.max_places or min(MAX_PLACES, (len(grid.places) + 1) // 2)
    if len(grid.places) * min(most, len(grid.places)) > MOST_CIRCLES:
        raise InputError(
            f"max_places = {most:,} is too many for {len(grid.places):,} places. Lower it to "
            f"{MOST_CIRCLES // len(grid.places):,}, or use larger areas."
        )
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
