"""`auto` on weekly series: its alert rate, the season, totals, and a real pandemic."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import poisson, shared
from support.weekly_series import seasonal, weekly


def simulated(means, size=None, series=40, column="level", **columns):
    """A row for each series. The counts are Poisson, or negative binomial of that size."""
    rng = np.random.default_rng(0)
    means = np.tile(means, (series, 1))
    counts = rng.poisson(rng.gamma(size, means / size) if size else means)
    result = tocsin.detect(pd.concat(weekly(row, n, **columns) for n, row in enumerate(counts)))
    values = result[column].to_numpy().reshape(series, -1)
    return values == "red" if column == "level" else values


@pytest.mark.parametrize(
    ("level", "size", "fold"), [(0.3, None, 1), (5, 3, 3), (100, None, 1), (10_000, 20, 3)]
)
def test_about_one_quiet_week_in_a_hundred_is_red(level, size, fold):
    red = simulated(seasonal(level, 312, fold), size, 80)
    assert 0.004 < red[:, 26:104].mean() < 0.02
    assert 0.005 < red[:, 104:].mean() < 0.015


def test_scores_start_after_half_a_year():
    assert list(tocsin.detect(weekly(poisson(9, 27)))["level"][-2:] == "unscored") == [True, False]


def test_the_season_is_learned_and_its_rise_is_not_red():
    means = seasonal(100, 313, fold=12)
    expected = simulated(means, 50, column="expected").mean(axis=0)
    np.testing.assert_allclose(expected[261:], means[261:], rtol=0.1)
    assert simulated(means, 50)[:, 261:287].mean() < 0.02


@pytest.mark.parametrize("change", [{"level": 100, "early": 8}, {"level": 250}])
def test_a_season_that_is_much_too_early_or_large_is_red(change):
    means, unusual = seasonal(100, 287, fold=12), seasonal(weeks=287, fold=12, **change)
    means[261:] += (unusual - means)[261:] * np.minimum(np.arange(26) / 12, 1)
    assert simulated(means, 50)[:, 261:].any(axis=1).mean() > 0.85


def test_one_years_outbreak_hides_none_in_the_next():
    means = np.full(313, 30.0)
    means[230:238], means[286] = 600, 65
    assert simulated(means)[:, 286].mean() > 0.9


def test_a_wild_week_hides_no_outbreak_soon_after():
    means = np.full(160, 30.0)
    means[150], means[156] = 30_000, 75
    assert simulated(means)[:, 156].mean() > 0.9


def test_a_lasting_fall_soon_hides_no_outbreak():
    means = np.r_[np.full(200, 400.0), np.full(10, 100.0), 200]
    assert simulated(means)[:, -1].mean() > 0.9


def test_the_dip_at_christmas_is_partly_foreseen_and_the_weeks_around_it_are_not_red():
    monday = weekly(np.zeros(620))["date"].dt
    christmas = ((monday.month == 12) & monday.day.between(19, 25)).to_numpy()
    means, around = np.where(christmas, 200.0, 500.0), np.convolve(christmas, [1, 0, 1], "same") > 0
    assert simulated(means, column="expected")[:, christmas][:, 3:].mean() < 430
    assert simulated(means)[:, around].mean() < 0.02


def test_a_share_is_red_when_it_rises_and_not_when_its_total_does():
    total = np.r_[np.full(150, 5000.0), np.full(30, 20_000.0), 2000]
    red = simulated(np.r_[0.02 * total[:-1], 80], total=total)
    assert red[:, 150:-1].mean() < 0.025
    assert red[:, -1].mean() > 0.9


def test_the_pandemic_of_2009_is_red_in_its_first_week():
    table = pd.read_csv(shared("data/weekly_files/ILINet.csv"), skiprows=1)
    regions = [
        weekly(rows["ILITOTAL"], name, "1997-09-28", total=rows["TOTAL PATIENTS"].to_numpy())
        for name, rows in table.groupby("REGION")
    ]
    result = tocsin.detect(pd.concat(regions))
    red = (result["level"] == "red").groupby(result["date"]).sum()
    assert red["2009-04-26"] >= 8
    assert red["2010-07":"2011-06"].sum() <= 10  # an ordinary season


def test_a_lasting_rise_from_nothing_is_red_at_once_and_not_for_a_year():
    dates = pd.date_range("2015-01-04", periods=280, freq="7D")
    counts = np.random.default_rng(0).poisson(np.where(np.arange(280) < 180, 0, 15))
    red = tocsin.detect(pd.DataFrame({"date": dates, "count": counts}))["level"][180:] == "red"
    assert red.iloc[0] and red.sum() < 16
