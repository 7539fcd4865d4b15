import numpy as np
import pandas as pd
import pytest

from support.delayed import QUICK, START, delayed, only, versions
from tocsin.feeds.nowcasts.record import COLUMNS, SERIES, oldest_in_record, track_record
from tocsin.steps import Step


def test_the_record_shows_the_planted_delays_and_what_the_nowcast_gained():
    feed = versions(delayed([100, 300, 1000], 120, shock=0.1)[0], lag=1)
    record = track_record(feed, START + 119).set_index("age")
    assert record["share"][:5].tolist() == pytest.approx(QUICK[1:], abs=0.025)
    assert record["judged"][0] == 3 * 14
    assert record["uncorrected_error"][0] == pytest.approx(0.25, abs=0.03)
    assert record["error"][0] < 0.06
    assert 0.3 < record["held_50"][:3].mean() < 0.75 and record["held_95"][:3].mean() > 0.88


def test_a_replay_does_not_know_of_a_later_change():
    # Delays began on day 108. Those mornings' nowcasts could not foresee them.
    cube = delayed([500], 120, np.ones(6))[0]
    cube[:, 108:] = delayed([500], 120)[0][:, 108:]
    record = track_record(versions(cube), START + 119)
    assert record["held_95"][0] < 1 and record["error"][0] > 0.02


def test_only_what_was_known_and_is_recent_enough_matters():
    feed, day = versions(delayed([3, 80], 260, shock=0.1)[0]), START + 250
    part = only(feed, oldest_in_record(day, 20), day)
    pd.testing.assert_frame_equal(track_record(feed, day, 20), track_record(part, day, 20))


def test_a_large_feed_that_only_appends():
    record = track_record(versions(delayed([30] * 96, 30, np.ones(1))[0]), START + 29, 5)
    assert record["age"].tolist() == [0, 1, 2, 3, 4] and record["judged"].max() <= 14 * SERIES
    assert (record[["share", "error", "held_95"]] == [1, 0, 1]).all(axis=None)


def test_weeks():
    cube, _ = delayed([400], 40, np.repeat([0.4, 0.9, 1], 7), stride=7)
    feed = versions(cube, np.arange(3, 280, 7), step=Step.weeks_with(START))
    record = track_record(feed, START + 278)
    assert record["share"][:3].tolist() == pytest.approx([0.4, 0.9, 1], abs=0.03)
    assert record["judged"][0] == 14


@pytest.mark.parametrize(("day", "rows"), [(-5, False), (2, False), (4, True), (6, True)])
def test_a_young_feed_has_nothing_to_judge(day, rows):
    record = track_record(versions(delayed([50], 30)[0]), START + day)
    assert list(record) == COLUMNS and record.empty != rows and record["judged"].sum() == 0
