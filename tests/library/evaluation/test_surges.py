"""Real surges in hindsight, against planted truth and events of record."""

import numpy as np
import pandas as pd
import pytest

from tests.support.data import poisson, shared
from tocsin.evaluation.surges import find_surges

WEEK = np.resize([1.3, 1.1, 1.0, 1.0, 1.0, 0.7, 0.1], 1000)


def surging(counts, ordinary=None):
    days = np.zeros(len(counts), bool)
    for first, last in find_surges(counts, ordinary):
        days[first : last + 1] = True
    return days


@pytest.mark.parametrize("mean", [0.05, 2, 80, 1e7])
@pytest.mark.parametrize("shape", [0.5, 5, 1e6])
def test_noise_is_no_surge_however_wide(mean, shape):
    random = np.random.default_rng(0)
    series = random.poisson(mean * WEEK * random.gamma(shape, 1 / shape, (20, 1000)))
    assert np.mean([surging(counts) for counts in series]) < 0.01


@pytest.mark.parametrize("mean", [20, 1e6])
def test_an_epidemic_is_one_surge_from_its_rise_to_its_fall_despite_gaps(mean):
    times = np.interp(np.arange(1000), [500, 514, 535, 542], [1, 3, 3, 1])
    counts = poisson(mean * WEEK * times, 1000)
    counts[[490, 491, 510, 511, 512]] = np.nan
    [(first, last)] = find_surges(counts)
    assert 498 <= first <= 506
    assert 538 <= last <= 548


def test_a_lasting_step_surges_for_some_weeks_only():
    [(first, last)] = find_surges(poisson(np.where(np.arange(600) < 300, 100, 200), 600))
    assert first == 300
    assert last < 360


@pytest.mark.parametrize(("mean", "count"), [(0, 15), (0.5, 12), (1000, 1700)])
def test_a_spike_surges_unless_it_falls_on_a_holiday(mean, count):
    counts = poisson(mean, 200)
    counts[150] = count
    assert surging(counts)[150]
    assert not surging(counts)[:144].any()
    assert not surging(counts, np.arange(200) != 150).any()


@pytest.mark.parametrize("counts", [[], [3.0], [np.nan] * 50, [0.0] * 50, [7.0] * 50])
def test_nothing_surges_in_series_without_change(counts):
    assert find_surges(np.array(counts)).shape == (0, 2)


def test_chicagos_heat_wave_surges_and_little_else():
    deaths = pd.read_csv(shared("data/files/chicago_deaths.csv"), index_col="date")["death"]
    days = pd.Series(surging(deaths.to_numpy(float)), deaths.index)
    assert days["1995-07-14":"1995-07-17"].all()
    assert days.mean() < 0.02
