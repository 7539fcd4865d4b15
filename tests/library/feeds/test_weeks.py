"""Telling weeks from days in a frame, and summing days into weeks."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, poisson


def weekly(counts, series="w", start="2020-01-05"):
    return frame(counts, series).assign(date=pd.date_range(start, periods=len(counts), freq="7D"))


def test_daily_and_weekly_series_in_one_frame_score_as_they_do_apart():
    parts = [
        frame(poisson(20, 200)),
        weekly(poisson(20, 90)).drop([40, 41]),
        weekly(poisson(9, 60), "x", "2020-01-06"),
    ]
    apart = pd.concat(map(tocsin.detect, parts), ignore_index=True)
    pd.testing.assert_frame_equal(tocsin.detect(pd.concat(parts)), apart)
    own = apart.query("series == 'w'")
    assert len(own) == 90 and own["note"].iloc[40].startswith("missing")
    assert "weeks with counts" in own["note"].iloc[0]


def test_a_few_cases_a_week_apart_in_a_daily_feed_are_days():
    scores = tocsin.detect(
        pd.concat([frame(poisson(20, 60)), weekly([1, 1, 2], start="2023-01-09")])
    )
    assert (scores["series"] == "w").sum() == 15


@pytest.mark.parametrize(("system", "weekday"), [("iso", 0), ("mmwr", 6)])
def test_an_unfinished_week_is_left_out(system, weekday):
    rows = frame(poisson(3, 400), start="2023-01-04")
    whole = tocsin.detect(rows, sum_weeks=system)
    assert set(whole["date"].dt.day_of_week) == {weekday}
    ends = whole["date"] + pd.Timedelta(days=6)
    assert list(whole["count"]) == list(rows.set_index("date")["count"].rolling(7).sum()[ends])
    for days in range(393, 400):
        cut = tocsin.detect(rows[:days], sum_weeks=system)
        pd.testing.assert_frame_equal(cut, whole[ends <= rows["date"][days - 1]])


def test_a_week_that_lacks_days_is_compared_with_as_many_and_days_off_are_not_missed():
    counts = np.where(np.arange(700) % 7 < 5, poisson(20, 700), np.nan)
    counts[-7:-4], counts[-4:-2] = np.nan, 45
    scores = tocsin.detect(frame(counts), sum_weeks="iso")
    assert set(scores["note"][-30:-1]) == {""}
    assert (scores["note"].iloc[-1], scores["level"].iloc[-1]) == ("2 of 5 days", "red")
    assert scores["expected"].iloc[-1] == pytest.approx(40, rel=0.1)


def test_false_alert_days_are_days_and_a_total_has_its_series_step():
    rows = weekly(poisson(50, 200))
    by_days, by_rate = (
        tocsin.detect(rows, **given) for given in ({"false_alert_days": 140}, {"alert_rate": 0.05})
    )
    pd.testing.assert_frame_equal(by_days, by_rate)
    with pytest.raises(tocsin.InputError, match="counted in days and weeks"):
        tocsin.detect(pd.concat([rows, frame(poisson(500, 100))]), total_series="a")


def test_one_stray_date_is_not_taken_silently():
    rows = weekly(poisson(20, 60))
    rows.loc[30, "date"] += pd.Timedelta(days=1)
    with pytest.warns(tocsin.InputWarning, match="looks weekly, but 2020-08-03"):
        tocsin.detect(rows)


def test_files_of_one_saturday_each_end_their_weeks(tmp_path):
    for number, row in weekly([5, 6, 7, 8], start="2020-01-11").groupby(level=0):
        row.to_csv(tmp_path / f"{number}.csv", index=False)
    rows = tocsin.read_counts(tmp_path)
    assert rows.equals(weekly([5, 6, 7, 8]).astype(rows.dtypes))


def test_totals_that_start_afresh_each_year_keep_their_first_week(tmp_path):
    parts = [
        weekly(poisson(mean, 110) + 1, name) for name, mean in (("a", 20), ("b", 30), ("c", 2))
    ]
    parts[2].loc[52, "count"] = 400  # more than the whole year before
    rows = pd.concat(parts, ignore_index=True)
    year = (rows["date"] + pd.Timedelta(days=3)).dt.year
    rows.assign(count=rows.groupby(["series", year])["count"].cumsum()).to_csv(
        tmp_path / "a.csv", index=False
    )
    read = tocsin.read_counts(tmp_path / "a.csv", cumulative=True).dropna()
    assert list(read["count"]) == list(rows.groupby("series").tail(109)["count"])
