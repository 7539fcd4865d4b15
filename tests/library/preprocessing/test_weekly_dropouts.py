"""Which falls of a weekly series are faults, and which are the disease's own."""

import numpy as np
import pytest

import tocsin
from support.data import poisson
from support.weekly_series import seasonal, weekly
from tocsin.feeds.silence import silent_days
from tocsin.steps import Step

BUSY = poisson(500, 80)
REAL = {
    "sparse": poisson(0.7, 500),
    "small": poisson(3, 500),
    "zero out of season": poisson(seasonal(3, 500, fold=10_000), 500),
    "an epidemic from nothing": np.r_[np.zeros(60), poisson(300, 10), np.zeros(30)],
    "an epidemic over a few cases": np.r_[poisson(2, 60), 50, 80, 60, 40, 0, 0, 1],
    "an epidemic over many": np.r_[poisson(50, 60), poisson(5000, 14), poisson(50, 20)],
    "christmas": np.r_[BUSY, 150, 60, BUSY],
    "a lasting fall": np.r_[BUSY, poisson(100, 40)],
}


def faults(counts, **options):
    notes = tocsin.detect(weekly(counts), **options)["note"]
    return list(np.flatnonzero(notes.str.contains("drop-out")))


@pytest.mark.parametrize("name", REAL)
def test_a_diseases_own_falls_are_no_drop_out(name):
    assert faults(REAL[name]) == []


def test_a_busy_series_zeros_are_a_drop_out_from_the_first():
    counts = np.r_[BUSY, np.zeros(20), BUSY]
    assert faults(counts) == list(range(80, 100))
    assert faults(counts, dropouts=False) == []
    assert tocsin.detect(weekly(counts))["expected"][100] == pytest.approx(500, rel=0.05)


def test_zeros_at_the_height_of_a_season_are_a_drop_out():
    counts = poisson(seasonal(10, 135, fold=10_000), 135)
    counts[130:132] = 0
    assert faults(counts) == [130, 131]


def test_a_small_series_zeros_take_some_weeks_and_then_leave_the_baseline():
    counts = np.r_[np.resize([5, 7, 6], 80), np.zeros(10), 6]
    assert faults(counts) == list(range(82, 90))
    assert tocsin.detect(weekly(counts), "moving_average+shewhart")["expected"][90] > 5.5


def test_zeros_that_came_at_the_same_time_last_year_are_the_season():
    found = faults(np.where(np.arange(208) % 52 < 36, poisson(500, 208), 0))
    assert found == list(range(36, 52))


def test_next_to_nothing_is_a_fault_for_four_weeks_and_then_the_level():
    assert faults(np.r_[BUSY, np.full(12, 4)]) == [80, 81, 82, 83]


def test_a_site_is_silent_by_the_weekly_rules():
    weeks = Step.weeks_from(0)
    assert list(np.flatnonzero(silent_days(np.r_[BUSY, 0, 0, 500], 2000, weeks))) == [80, 81]
    assert not silent_days(REAL["zero out of season"], 2000, weeks, also_small=True).any()
