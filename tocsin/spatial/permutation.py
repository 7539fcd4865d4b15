"""The prospective space-time permutation scan (Kulldorff et al. 2005), by SaTScan's rules.

Of the N cases in the study period, or in one weekday of it, a place expects on a day

    e = the day's total × the place's total / N.

A cylinder is a circle of places and a run of days that ends on the last. Each centre offers its
best, and one that shares a place with a better one is dropped. R replicates shuffle the cases'
dates, and p = (1 + replicates whose best is at least as good) / (R + 1).

It needs whole counts. It cannot see a rise everywhere at once. It takes a missing count as zero, so
a silent place makes clusters elsewhere. It mistakes a local season, a newly joined hospital or
reports in batches for an outbreak, so its recurrence intervals can be far too long.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.errors import InputError
from tocsin.spatial import cylinders
from tocsin.spatial.cylinders import TIE, Rings
from tocsin.spatial.grid import Cluster, Grid, Scan
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.shuffling import shuffled
from tocsin.steps import WEEK, Step

STUDY_DAYS, MAX_DAYS = 365, 30  # as New York City runs it
MOST_CLUSTERS = 11
_MOST_CASES = 10**9 - 1  # numpy's limit for hypergeometric draws
_LANES, _CELLS = 256, 25_000_000  # replicates searched at once, and their counts in all (100 MB)


class _Study(NamedTuple):
    """Days run backwards from the last."""

    recent: Ints
    """The counts of the days that a cluster can cover."""
    strata: Ints
    cases: Ints
    """By stratum and place, over the whole period."""
    shortest: int
    least: float
    observed: Floats
    """By place, for a run of 1 day, of 2, and so on."""
    expected: Floats
    around: Rings
    ends: Ints

    @property
    def n(self) -> float:
        return float(self.cases.sum())


def periods_needed(step: Step) -> int:
    """Two of each weekday, without which a shuffle could change nothing."""
    return step.periods(2 * WEEK)


def scan(grid: Grid, options: ScanOptions, since: int) -> Scan:
    """An analysis for each row from `since` on. A missing count is taken as 0."""
    around = cylinders.rings(grid.places, options.max_places, options.max_km)
    clusters, scanned = [], np.zeros(max(len(grid) - since, 0), np.bool_)
    for last in range(since, len(grid)):
        if study := _study(grid, options, last, around):
            scanned[last - since] = True
            date = grid.calendar.step.date(grid.calendar.first + last)
            random = np.random.default_rng([options.seed, date.toordinal()])
            found = list(_apart(study, grid, last))
            clusters += _tested(found, study, options.replicates, random)
    return Scan(clusters, scanned)


def _spans(options: ScanOptions, step: Step) -> tuple[int, int, int]:
    """The periods of a full study, of the shortest cluster and of the longest."""
    study = max((options.study_days or STUDY_DAYS) // step.days, 2)
    shortest = step.periods(options.min_days)
    if 2 * shortest > study:
        raise InputError(
            f"min_days = {options.min_days} is over half of the study period of "
            f"{step.counted(study)}. Lower it, or raise study_days."
        )
    return study, shortest, max((options.max_days or MAX_DAYS) // step.days, shortest)


def _study(grid: Grid, options: ScanOptions, last: int, around: Rings) -> _Study | None:
    step = grid.calendar.step
    full, shortest, longest = _spans(options, step)
    size = min(full, last + 1)
    counts = _whole_counts(grid, last + 1 - size, last)[::-1]
    if size < max(min(periods_needed(step), full), 2 * shortest) or not counts.any():
        return None
    kinds = WEEK if options.weekday and not step.weekly else 1
    cases = np.array([counts[kind::kinds].sum(axis=0) for kind in range(kinds)])
    recent = counts[: min(longest, size // 2)]
    strata = np.arange(len(recent)) % kinds
    shares = cases / np.maximum(cases.sum(axis=1, keepdims=True), 1)
    expected = (recent.sum(axis=1, keepdims=True) * shares[strata]).cumsum(axis=0).T
    observed = recent.cumsum(axis=0, dtype=np.float64).T
    ends = cylinders.ends_within(around, cases.sum(axis=0), cases.sum() / 2)
    least = float(np.clip(np.ceil(options.min_cases), 1, _MOST_CASES))
    return _Study(recent, strata, cases, shortest, least, observed, expected, around, ends)


def _whole_counts(grid: Grid, first: int, last: int) -> Ints:
    counts = np.nan_to_num(grid.count[first : last + 1])
    if len(wrong := np.argwhere((counts != np.floor(counts)) | (counts < 0))):
        row, place = wrong[0]
        when = grid.calendar.step.at(grid.calendar.first + first + row)
        raise InputError(
            f"'{grid.places.names[place]}' has a count of {counts[row, place]:.10g} {when}, and "
            'the permutation scan shuffles whole cases. Give it those, or use method = "auto".'
        )
    if counts.sum() > _MOST_CASES:
        raise InputError(
            f"The study period has {counts.sum():,.0f} cases, too many for the permutation scan "
            'to shuffle. Lower study_days, or use method = "auto".'
        )
    return np.asarray(counts, np.int64)


def _apart(study: _Study, grid: Grid, last: int) -> Iterator[Cluster]:
    """The best cylinders that share no place, as yet without p-values."""
    c, e = (one[:, study.shortest - 1 :].copy() for one in (study.observed, study.expected))
    best = cylinders.best_cylinders(study.around, study.ends, c, e, study.n, study.least)
    taken, found = np.zeros(len(best), np.bool_), 0
    for centre in np.lexsort((best[:, 1], -np.round(best[:, 0] / TIE))):
        score, size, run = best[centre]
        members = study.around.order[study.around.starts[centre] :][: int(size)]
        if size and found < MOST_CLUSTERS and not taken[members].any():
            taken[members], found = True, found + 1
            yield _cluster(study, grid, last, members.tolist(), int(run) + study.shortest, score)


def _cluster(
    study: _Study, grid: Grid, last: int, members: list[int], days: int, score: float
) -> Cluster:
    centre, edge = grid.places.only([members[0], members[-1]]).points
    expected = study.expected[members, days - 1]
    return Cluster(
        last=last,
        first=last + 1 - days,
        members=tuple(members),
        km=float(np.linalg.norm(edge - centre)),
        observed=float(study.observed[members, days - 1].sum()),
        expected=float(expected.sum()),
        statistic=float(score),
        p_value=np.nan,
        expected_by_place=tuple(expected.tolist()),
    )


def _tested(
    found: list[Cluster], study: _Study, replicates: int, random: np.random.Generator
) -> list[Cluster]:
    if not found:
        return []
    bars = np.array([*sorted(one.statistic - TIE for one in found), np.inf])
    lanes = int(np.clip(_CELLS // study.recent.size // 32 * 32, 8, _LANES))
    sizes = np.diff([*range(0, replicates, lanes), replicates])
    ranks = np.concatenate([_ranks(study, bars, int(size), random) for size in sizes])
    beaten = [np.sum(ranks > np.searchsorted(bars, one.statistic - TIE)) for one in found]
    return [
        one._replace(p_value=(1 + int(times)) / (replicates + 1))
        for one, times in zip(found, beaten, strict=True)
    ]


def _ranks(study: _Study, bars: Floats, replicates: int, random: np.random.Generator) -> Ints:
    """How many of the bars each replicate's best cylinder reaches."""
    ranks = np.zeros(replicates, np.int64)
    drawn = np.zeros((study.recent.shape[1], replicates), np.int32)
    days = shuffled(study.cases, study.recent.sum(axis=1), study.strata, replicates, random)
    for run, day in enumerate(days):
        drawn += day
        if run + 1 >= study.shortest and ranks.min() < len(bars) - 1:
            expected = study.expected[:, run].copy()
            cylinders.raise_ranks(
                study.around, study.ends, drawn, expected, study.n, study.least, bars, ranks
            )
    return ranks
