"""The default scan, against a slow search and planted truth."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import nbinom

from tocsin.preprocessing.calendar import calendar
from tocsin.spatial import search
from tocsin.spatial.baselines import Period
from tocsin.spatial.forecast_scan import periods_needed, scan
from tocsin.spatial.grid import Grid
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.pace import DAYS
from tocsin.spatial.places import Places, circles
from tocsin.steps import DAILY, Step

MONDAY = 19723  # 2024-01-01
WEEKLY = Step.weeks_from(0)
CLEAR = 1e-3


def road(size):
    """Places about 11 km apart, numbered along a line."""
    north = 0.1 * np.arange(size) + 1e-4 * np.arange(size) ** 2
    return Places(tuple(map(str, range(size))), north, np.zeros(size))


def grid_of(means, step=DAILY, holidays=None, seed=0):
    count = np.random.default_rng(seed).poisson(means).astype(float)
    rows, size = count.shape
    days = calendar(step.period(MONDAY), rows, holidays, (), step)
    never, start = np.zeros(rows, np.bool_), np.zeros(size, np.int64)
    return Grid(road(size), days, count, count >= 0, count * 0 + 1, count * 0, never, start)


def flat(mean, rows=140, size=20):
    return np.full((rows, size), float(mean))


def found(grid, since=0, **options):
    return scan(grid, ScanOptions(**options), since).clusters


def signals(grid, since=0, below=CLEAR, **options):
    return [one for one in found(grid, since, **options) if one.p_value < below]


def days_with(place, clusters):
    return {one.last for one in clusters if place in one.members}


def slow_best(periods, order):
    """The score of the best cylinder around one centre, with its size and length."""
    count, mean, variance, error, weight, pull = np.array([one[:6] for one in periods]).swapaxes(
        0, 1
    )
    cap = np.maximum(mean + 2 * np.sqrt(variance) + 1, mean * count[-1] / mean[-1])
    for size in range(1, len(order) + 1):
        for days in range(1, len(periods) + 1):
            at = np.s_[-days:, order[:size]]
            rest = sum(one.whole_weight for one in periods[-days:]) - weight[at].sum()
            outside = 1 - pull[at].sum() / rest
            c, b = np.minimum(count, cap)[at].sum(), mean[at].sum() * outside
            v = variance[at].sum() * outside + (error[at].sum(0) ** 2).sum() * outside**2
            r = b**2 / (v + b**2 / rest - b)
            if count[at].sum() >= 2 and c > b:
                ratio = r * np.log((r + b) / (r + c)) + c * np.log(c * (r + b) / (b * (r + c)))
                yield ratio - 0.7 * np.log(size) - 0.3 * np.log(len(periods) / days), size, days


def test_the_search_agrees_with_a_slow_one():
    rng, around = np.random.default_rng(0), circles(road(12), 6)
    fast, periods = search.Search(around, np.arange(1, 5), 2, DAYS), []
    for _ in range(6):
        mean = rng.uniform(1, 9, 12)
        count = rng.poisson(rng.gamma(2, mean * 0.8)).astype(float)
        periods.append(Period(count, mean, 1.5 * mean, mean / 9, mean, (count - mean) / 3, 300.0))
        best = fast.advance(periods[-1], teaches=False)
    for centre, order in enumerate(around.order):
        score, size, days = max(slow_best(periods[-4:], order))
        assert best.score[centre] == pytest.approx(score)
        assert (best.size[centre], best.length[centre] + 1) == (size, days)


def test_the_ratio_is_the_negative_binomials():
    likelihood = nbinom.logpmf(15, 8, [8 / (8 + 15), 8 / (8 + 4)])
    assert search._ratio(15.0, 4.0, 4 + 4**2 / 8) == pytest.approx(-np.diff(likelihood)[0])


def test_two_outbreaks_are_found_with_their_places_days_and_numbers():
    means = flat(10, size=30)
    means[-3:, 4:7], means[-2:, 20] = 40, 35
    grid = grid_of(means)
    best, second = signals(grid, 139)
    assert (set(best.members), best.first, best.last) == ({4, 5, 6}, 137, 139)
    assert best.observed == grid.count[-3:, 4:7].sum()
    assert best.expected_by_place == pytest.approx([30] * 3, rel=0.1)
    assert best.expected == pytest.approx(sum(best.expected_by_place))
    assert best.p_value < 1e-20 < second.p_value
    assert second.members == (20,)


def test_each_day_has_a_best_cluster_and_the_others_are_few_and_apart():
    means = flat(10, size=40)
    means[-1, ::5] = 60
    clusters = found(grid_of(means), max_places=4)
    days = [[one for one in clusters if one.last == row] for row in range(56, 140)]
    assert len({day[0].p_value for day in days}) == len(days)
    assert len(days[-1]) == 6
    for day in days:
        members = [place for one in day for place in one.members]
        assert len(members) == len(set(members))
        assert all(a.p_value <= b.p_value < 0.1 for a, b in pairwise(day))


@pytest.mark.parametrize("step", [DAILY, WEEKLY])
def test_a_row_depends_neither_on_since_nor_on_later_rows(step):
    means = flat(4, 110)
    means[80:95, 3:5], means[:85, 9], means[88:, 12] = 15, 0, 0
    grid = grid_of(means, step)
    grid.restart[15] = 100
    tables = ("count", "usable", "exposure", "doubt", "outbreak")
    cut = replace(grid, restart=grid.restart * 0, **{t: getattr(grid, t)[:90] for t in tables})
    assert found(cut, 70) == [one for one in found(grid) if 70 <= one.last < 90]


@pytest.mark.parametrize("step", [DAILY, WEEKLY])
def test_scanning_begins_after_the_warm_up_and_skips_empty_rows(step):
    grid = grid_of(flat(4, 70), step)
    grid.usable[:5] = grid.usable[65] = False
    rows = 2 + np.flatnonzero(scan(grid, ScanOptions(), 2).scanned)
    assert set(rows) == set(range(5 + periods_needed(step), 70)) - {65}


def test_the_limits_hold():
    means = flat(2, 90)
    means[70:, 5:13] = 8
    grid = grid_of(means)
    assert max(len(one.members) for one in found(grid, max_places=3)) == 3
    assert 11 < max(one.km for one in found(grid, max_km=15)) <= 15
    assert min(one.observed for one in found(grid, min_cases=100)) >= 100
    lengths = {one.last - one.first + 1 for one in found(grid, min_days=3, max_days=12)}
    assert (min(lengths), max(lengths)) == (3, 12)


def test_days_are_days_in_a_weekly_grid():
    means = flat(10, 40)
    means[-3:, 4:7] = 30
    assert signals(grid_of(means, WEEKLY), 39)[0].first == 37
    assert signals(grid_of(means, WEEKLY), 39, max_days=14)[0].first == 38


@pytest.mark.parametrize("step", [DAILY, WEEKLY])
def test_noisy_places_with_their_own_seasons_signal_rarely(step):
    rng, years = np.random.default_rng(1), np.arange(700)[:, None] * step.days / 365
    means = np.geomspace(1, 50, 20) * np.exp(0.5 * np.cos(6.28 * years + rng.normal(0, 0.4, 20)))
    days = {one.last for one in signals(grid_of(rng.gamma(5, means / 5), step), below=0.01)}
    assert 1 <= len(days) <= 16


def test_a_place_may_keep_weekends_and_holidays_in_its_own_way():
    means, off = flat(50, 200), calendar(MONDAY, 200, "US").day_off
    means[off] = 15
    means[off, 3:5] = 80
    assert not signals(grid_of(means, holidays="US"))


def test_exposure_and_its_doubt_are_allowed_for():
    exposure = flat(1)
    exposure[100:, 3], exposure[-3:] = 4, 0.3
    means = 50 * exposure
    means[-1, 10] *= 3
    grid = replace(grid_of(means), exposure=1000 * exposure)
    (cluster,) = signals(grid)
    assert (cluster.members, cluster.last) == ((10,), 139)
    assert cluster.expected == pytest.approx(15, rel=0.15)
    grid.doubt[-1, 10] = 1
    assert not signals(grid)


@pytest.mark.parametrize("size", [4, 20])
@pytest.mark.parametrize("marked", [False, True])
@pytest.mark.parametrize("away", [np.s_[:90], np.s_[65:110]], ids=["joins", "returns"])
def test_a_large_place_that_comes_or_goes_makes_no_cluster(away, marked, size):
    means = flat(10, size=size)
    means[:, 2] = 10 * size
    means[away, 2] = 0
    grid = grid_of(means, seed=1)
    grid.usable[away, 2] = not marked
    assert not signals(grid)


def test_a_restart_forgets_the_days_before():
    means = flat(10)
    means[:80, 2], means[80:, 2], means[-2:, 2] = 0.1, 40, 100
    grid = grid_of(means)
    grid.restart[2] = 82
    assert {one.last for one in signals(grid, 82)} == {138, 139}


@pytest.mark.parametrize(("before", "after"), [(0.01, 8), (10, 30), (100, 1000)])
@pytest.mark.parametrize(("step", "most"), [(DAILY, 28), (WEEKLY, 8)])
def test_a_lasting_step_stops_signalling_within_weeks(before, after, step, most):
    means = flat(before, 180)
    means[100:, 7] = after
    rows = days_with(7, signals(grid_of(means, step), 100))
    assert min(rows) <= 102
    assert max(rows) < 100 + most


@pytest.mark.parametrize(
    ("elsewhere", "places"), [(0, [5]), (0.1, [5]), (0, [5, 6, 7]), (10, [5, 6, 7])]
)
def test_a_burst_where_there_never_was_a_case_is_found(elsewhere, places):
    means = flat(elsewhere)
    means[:, places] = 0
    means[-2:, places] = 5
    assert set(signals(grid_of(means), 139)[0].members) == set(places)


def test_a_lone_burst_is_found_on_a_busy_map_that_has_quiet_places_too():
    means = flat(1) * np.geomspace(0.01, 500, 20)
    means[:, 0] = 0
    means[-2:, 0] = 6
    assert signals(grid_of(means), 139)[0].members == (0,)


@pytest.mark.parametrize("mean", [0.3, 20])
def test_a_growing_outbreak_is_not_learnt_away_and_blinds_nothing(mean):
    means = flat(mean, 170)
    means[-3:, 5:8] += 4 * np.sqrt(mean)
    calm = grid_of(means)
    extra = np.sqrt(mean) * np.geomspace(1, 12, 21)[:, None]
    grid = replace(calm, count=calm.count.copy())
    grid.count[100:121, 5:8] += np.random.default_rng(1).poisson(extra, (21, 3))
    assert days_with(6, signals(grid, below=0.01)) >= set(range(110, 121))
    after, otherwise = found(grid, 169)[0], found(calm, 169)[0]
    assert after.expected == pytest.approx(otherwise.expected, rel=0.15)
    assert after.p_value < np.sqrt(otherwise.p_value) < 1e-6


@pytest.mark.parametrize("usual", [[30], [30, 30, 30], [100] + [10] * 9])
def test_an_outbreak_does_not_hide_in_the_days_total(usual):
    means = flat(1, size=len(usual)) * usual
    means[-4:, 0] *= 2
    best = signals(grid_of(means), 139)[0]
    assert best.members == (0,)
    days = best.last - best.first + 1
    assert best.expected / days == pytest.approx(usual[0], rel=0.15 if usual[1:] else 0.4)


def test_a_rise_everywhere_is_no_cluster():
    means = flat(10)
    means[100:] *= 3
    assert not signals(grid_of(means))


def test_a_known_outbreak_is_scanned_but_teaches_nothing():
    calm = grid_of(flat(10))
    calm.outbreak[70:120] = True
    grid = replace(calm, count=calm.count.copy())
    grid.count[70:120, 4] += 30
    assert days_with(4, signals(grid)) >= set(range(72, 120))
    assert found(grid, 127) == found(calm, 127)
