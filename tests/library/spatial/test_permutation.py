import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support.data import shared
from tocsin.errors import InputError
from tocsin.preprocessing.calendar import calendar
from tocsin.spatial import cylinders, shuffling
from tocsin.spatial.grid import Grid
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.permutation import periods_needed, scan
from tocsin.spatial.places import Places, circles
from tocsin.spatial.reading import read_places
from tocsin.spatial.satscan import read_cases
from tocsin.steps import DAILY, Step


def scanned(counts, places, since=None, step=DAILY, first=2000, **options):
    counts = np.asarray(counts, float)
    days, ones = calendar(first, len(counts), step=step), np.ones(counts.shape)
    never, starts = np.zeros(len(counts), bool), np.zeros(len(places), int)
    grid = Grid(places, days, counts, ones > 0, ones, ones * 0, never, starts)
    since = len(counts) - 1 if since is None else since
    return scan(grid, ScanOptions(method="permutation", **options), since)


def scattered(size, seed=0):
    """The last two places lie at one point."""
    points = np.random.default_rng(seed).uniform(0, 1, (size, 2))
    points[-1] = points[-2]
    return Places(tuple(map(str, range(size))), *points.T)


def reference_data(name):
    if name == "NYCfever":
        places = read_places(shared("reference/satscan/NYCfever.geo"))
        rows = read_cases(shared("reference/satscan/NYCfever.cas"))
    else:
        places = read_places(shared(f"data/places/{name}.places.csv"))
        path = next(shared("data/places").glob(f"{name}.*.csv.gz"))
        rows = pd.read_csv(path, parse_dates=["date"]).rename(columns={"place": "series"})
    table = rows.pivot(index="date", columns="series", values="count")
    return table.asfreq("D").reindex(columns=places.names), places


@pytest.mark.parametrize(
    "name", ["NYCfever", "belgium_deaths", "cincinnati_overdose", "recife_dengue", "florida_ili"]
)
def test_it_gives_satscans_clusters(name):
    reference = pd.read_csv(shared("reference/satscan/clusters.csv")).query("data == @name")
    table, places = reference_data(name)
    settings = ["study_days", "min_days", "max_days", "max_km", "weekday"]
    for _, rows in reference.groupby(settings, dropna=False):
        options = rows[settings].dropna(axis=1).to_dict("records")[0]
        counts = table.loc[: rows["last_day"].iloc[0]]
        found = scanned(counts, places, **options).clusters
        for ours, theirs in zip(found[: len(rows)], rows.itertuples(), strict=True):
            assert {places.names[i] for i in ours.members} == set(theirs.places.split("|"))
            assert counts.index[ours.first] == pd.Timestamp(theirs.first_day)
            assert ours.observed == theirs.observed
            assert ours.expected == pytest.approx(theirs.expected, abs=0.005)
            assert ours.statistic == pytest.approx(theirs.statistic, abs=1e-5)
            if not math.isnan(p := theirs.p_value):
                assert abs(ours.p_value - p) < 3.5 * math.sqrt(2 * p * (1 - p) / 999)


def slow_best(counts, places, longest, least=2):
    n, points, best = counts.sum(), places.points, 0
    for centre, edge, days in itertools.product(points, points, range(1, longest + 1)):
        inside = np.linalg.norm(points - centre, axis=1) <= np.linalg.norm(edge - centre) + 1e-9
        c, held = counts[-days:, inside].sum(), counts[:, inside].sum()
        e = held * counts[-days:].sum() / n
        if held <= n / 2 and c > e and c >= least:
            best = max(best, c * math.log(c / e) + (n - c) * math.log((n - c) / (n - e)))
    return best


@pytest.mark.parametrize(("mean", "least"), [(0.15, 1), (0.5, 3), (4, 2), (1e5, 2)])
def test_the_shortcuts_lose_no_cylinder(mean, least):
    random, places = np.random.default_rng(1), scattered(7)
    around = cylinders.rings(places, None, None)
    for _ in range(8):
        counts = random.poisson(mean, (14, 7)) * (np.arange(7) != random.integers(7))
        slow, cases = slow_best(counts, places, 1, least), counts.sum(axis=0)
        options = {"max_days": 1, "weekday": False, "min_cases": least, "replicates": 9}
        found = scanned(counts, places, **options).clusters
        assert (found[0].statistic if found else 0) == pytest.approx(slow, abs=1e-6)
        n, ranks = float(cases.sum()), np.zeros(1, np.int64)
        ends, expected = cylinders.ends_within(around, cases, n / 2), cases * counts[-1].sum() / n
        bars = np.array([abs(slow - 1e-5), slow + 1e-5, np.inf])
        drawn = counts[-1, :, None].astype(np.int32)
        cylinders.raise_ranks(around, ends, drawn, expected, n, float(least), bars, ranks)
        assert ranks[0] == bool(found)


def test_a_worked_case_has_its_exact_p_value():
    """Of 8 cases, the last day's 2 are both in one of four places with 2 each: 4 ways in 28."""
    places = Places(tuple("abcd"), np.zeros(4), np.array([0, 1, 3, 7.0]))
    options = {"study_days": 2, "weekday": False, "max_places": 1, "replicates": 9999}
    (one,) = scanned([[0, 2, 2, 2], [2, 0, np.nan, 0]], places, **options).clusters
    assert (one.members, one.first, one.observed, one.expected_by_place) == ((0,), 1, 2, (0.5,))
    assert one.statistic == pytest.approx(2 * math.log(4) + 6 * math.log(6 / 7.5))
    assert one.p_value == pytest.approx(4 / 28, abs=0.012)


@pytest.mark.parametrize("scale", [1, 100], ids=["case by case", "place by place"])
def test_shuffles_are_hypergeometric(scale):
    cases, totals = scale * np.array([[5, 0, 12, 3], [1, 1, 1, 1]]), scale * np.array([6, 4, 9])
    days = shuffling.shuffled(cases, totals, np.array([0, 1, 0]), 3000, np.random.default_rng(0))
    first, other, second = days
    assert (other == scale).all() and (second.sum(axis=0) == totals[2]).all()
    for drawn, size in (first, totals[0]), (first + second, totals[0] + totals[2]):
        law = stats.multivariate_hypergeom(cases[0], size)
        assert drawn.mean(axis=1) == pytest.approx(law.mean(), abs=0.08 * scale**0.5)
        assert drawn.var(axis=1) == pytest.approx(law.var(), rel=0.1)


@pytest.mark.parametrize(("most", "max_km"), [(1, None), (4, None), (12, 40)])
def test_rings_are_the_shared_circles(most, max_km):
    places = scattered(12)
    ours, theirs = cylinders.rings(places, most, max_km), circles(places, most, max_km)
    for centre, (start, end) in enumerate(itertools.pairwise(ours.starts)):
        assert list(ours.order[start:end]) == list(theirs.order[centre, : end - start])
        assert list(ours.whole[start:end].nonzero()[0]) == list(theirs.whole[centre].nonzero()[0])


def test_a_day_depends_only_on_its_past_its_date_and_the_seed():
    counts, places = np.random.default_rng(2).poisson(1, (24, 30)), scattered(30)
    options = {"replicates": 99, "study_days": 16}
    every = scanned(counts, places, 0, **options)
    assert list(every.scanned) == [row + 1 >= periods_needed(DAILY) for row in range(24)]
    day = [one for one in every.clusters if one.last == 20]
    assert scanned(counts[:21], places, **options).clusters == day
    later = scanned(counts[3:21], places, first=2003, **options).clusters
    assert [one[2:] for one in later] == [one[2:] for one in day]
    assert scanned(counts[:21], places, seed=1, **options).clusters != day
    members = [place for one in day for place in one.members]
    assert len(members) == len(set(members)) and 1 < len(day) <= 11


def test_weeks_are_scanned_without_weekdays():
    counts, places = np.random.default_rng(3).poisson(5, (60, 8)), scattered(8)
    counts[-6:, 2] += 20
    top = scanned(counts, places, step=Step.weeks_from(0), replicates=99).clusters[0]
    assert (top.members, top.first, top.p_value) == ((2,), 56, 0.01)
    assert top.statistic == pytest.approx(slow_best(counts[-52:], places, 4))


def test_no_cases_are_no_analysis_and_fractions_are_refused():
    counts, places = np.zeros((20, 3)), scattered(3)
    assert not scanned(counts, places).scanned.any()
    counts[4, 1] = 2.5
    with pytest.raises(InputError, match=r"'1' has a count of 2\.5 on 1975-06-28"):
        scanned(counts, places)
    with pytest.raises(InputError, match="min_days = 9 is over half"):
        scanned(counts, places, min_days=9, study_days=14)
