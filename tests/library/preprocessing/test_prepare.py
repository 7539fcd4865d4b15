"""Totals, holidays, closed days and drop-outs, against planted truth."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, history, poisson
from tocsin.history import Reason

AVERAGE = "moving_average+shewhart"


def reasons(counts, **options):
    return history(counts, dropouts=True, **options).reason


def test_a_bad_total_makes_the_day_missing():
    rows = frame([5, 0, 5, 5], total=[50, 0, 4, np.nan])
    notes = list(tocsin.detect(rows)["note"])
    assert ["total is 0" in notes[1], "below" in notes[2], "no total" in notes[3]] == [True] * 3
    assert "below" not in tocsin.detect(rows, total_includes_count=False)["note"][2]


def test_totals_that_begin_later_change_no_earlier_score_and_blind_nothing():
    rows = frame(poisson(50, 100), total=np.r_[np.full(90, np.nan), poisson(1000, 10)])
    rows.loc[[95, 97], ["count", "total"]] = [300, 1250], [150, 3000]
    scores = tocsin.detect(rows)
    pd.testing.assert_frame_equal(scores[:90], tocsin.detect(rows[:90]))
    assert list(scores["level"][[95, 97]]) == ["red", "normal"]


@pytest.mark.parametrize("scale", [True, False])
def test_a_day_with_a_total_near_zero_is_closed(scale):
    rows = frame(poisson(2, 100), total=poisson(400, 100, 1))
    rows.loc[90, ["count", "total"]] = 9, 9
    day = tocsin.detect(rows, scale=scale).iloc[90]
    assert (day["level"], day["count"]) == ("unscored", 9)
    assert "closed" in day["note"]


def test_one_day_near_zero_is_closed_and_no_drop_out():
    counts = poisson(200, 100)
    counts[[70, 85]] = 0, 3
    assert dict(pd.Series(reasons(counts))[lambda r: r > 0]) == {
        70: Reason.CLOSED,
        85: Reason.CLOSED,
    }


@pytest.mark.parametrize(("zeros_before", "needed"), [(0, 2), (2, 2), (3, 3), (6, 4), (9, 5)])
def test_the_run_needed_is_that_of_burkoms_rule(zeros_before, needed):
    counts = np.full(60, 2.0)
    counts[58 - 2 * np.arange(zeros_before)] = 0
    chance = [(max(1, zeros_before) / (28 - run)) ** run for run in (needed - 1, needed)]
    assert chance[0] >= 0.01 > chance[1]
    assert not reasons(np.r_[counts, [0] * (needed - 1), 2]).any()
    assert list(reasons(np.r_[counts, [0] * needed, 2])[59:]) == [0, *[Reason.DROPOUT] * needed, 0]


def test_a_day_keeps_its_score_while_later_baselines_lose_the_whole_run():
    scores = tocsin.detect(frame([3] * 60 + [0] * 4 + [3] * 5), AVERAGE)
    assert list(scores["level"][60:64]) == ["normal", "unscored", "unscored", "unscored"]
    assert set(scores["expected"][64:]) == {3}


def test_an_outage_longer_than_the_baseline_is_still_one():
    found = reasons(np.r_[poisson(50, 60), np.zeros(200), poisson(50, 20)])
    assert set(found[60:260]) == {Reason.DROPOUT}
    assert not found[260:].any()


def test_a_weekday_that_is_always_zero_is_no_outage():
    counts = np.where(np.arange(140) % 7 >= 5, 0, poisson(50, 140))
    assert not reasons(counts).any()
    counts[100:112] = 0
    assert set(np.flatnonzero(reasons(counts) == Reason.DROPOUT)) == set(range(100, 112))


def test_zeros_after_an_outbreak_in_a_sparse_series_are_no_outage():
    counts = np.r_[poisson(0.1, 200), poisson(15, 25), np.zeros(60), 12]
    assert not reasons(counts).any()
    assert tocsin.detect(frame(counts), "essence")["level"].iloc[-1] == "red"


def test_the_recovery_from_a_partial_drop_out_raises_no_alert():
    counts = poisson(200, 150)
    counts[100:110] = poisson(60, 10)
    assert set(np.flatnonzero(reasons(counts) == Reason.PARTIAL_DROPOUT)) == set(range(100, 110))
    handled, ignored = (
        tocsin.detect(frame(counts), "ears_c2", dropouts=on) for on in (True, False)
    )
    assert (handled["level"][110:113] == "red").sum() == 0
    assert (ignored["level"][110:113] == "red").sum() == 3


def test_after_fourteen_days_a_fall_is_the_new_level():
    scores = tocsin.detect(frame(np.r_[poisson(200, 100), poisson(60, 30)]), AVERAGE)
    assert list(scores["level"][100:] == "unscored") == [True] * 14 + [False] * 16
    assert scores["expected"][114] == pytest.approx(scores["count"][107:114].mean())


@pytest.mark.parametrize("level", [3, 60])
def test_a_lasting_fall_on_some_weekdays_becomes_their_new_level(level):
    days = np.arange(200)
    found = reasons(poisson(np.where((days >= 98) & (days % 7 >= 5), level, 200), 200))
    assert set(np.flatnonzero(found)) == {103, 104, 110, 111}


def test_dips_that_are_no_drop_out():
    weekly = poisson(np.resize([500, 450, 440, 430, 420, 120, 90], 400), 400)
    weekly[147] = 130  # Memorial Day
    assert not reasons(weekly, holidays="US").any()
    outbreak = np.r_[poisson(100, 100), poisson(400, 28), poisson(100, 30, 1)]
    assert not reasons(outbreak).any()


@pytest.mark.parametrize("mean", [0.05, 15, 300, 5000])
def test_ordinary_noise_is_seldom_taken_for_a_drop_out(mean):
    counts = np.random.default_rng(0).negative_binomial(20, 20 / (20 + mean), 5000)
    assert np.mean(reasons(counts) > 0) < 0.003
