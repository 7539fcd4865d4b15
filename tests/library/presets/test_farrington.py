"""Farrington's method against R, and where it departs from R so as not to stay quiet."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tocsin
from support.data import frame, poisson, shared
from support.weekly_series import seasonal, weekly
from tocsin.errors import InputError

both_forms = pytest.mark.parametrize("method", ["farrington", "farrington_1996"])


def last(counts, method="farrington", **options):
    return tocsin.detect(weekly(counts), method, **options).iloc[-1]


@pytest.mark.parametrize(
    ("config", "method"), [("noufaily", "farrington"), ("original", "farrington_1996")]
)
def test_it_matches_r_with_default_settings(config, method):
    table = pd.read_csv(shared("reference/farrington.csv.gz"), parse_dates=["date"])
    table = table[table["config"] == config]
    ours = tocsin.detect(table[["date", "series", "count"]], method)
    theirs = table[table["scored"] == 1].set_index(["series", "date"])
    ours = ours.set_index(["series", "date"]).loc[theirs.index]
    theirs["expected"] = theirs["expected"].fillna(theirs["mu0"])
    for own, name in (("expected", "expected"), ("threshold", "upperbound"), ("p_value", "pvalue")):
        given = theirs[name].notna()
        assert given.sum() > 1000
        np.testing.assert_allclose(ours[own][given], theirs[name][given], rtol=1e-6)
    assert (ours["level"] == "red").equals(theirs["alarm"] == 1)


@both_forms
def test_cases_after_five_empty_years_are_red_once_they_are_five(method):
    assert last(np.r_[np.zeros(280), 6], method)["level"] == "red"
    assert last(np.r_[np.zeros(280), 2, 0, 3], method)["level"] == "red"
    few = last(np.r_[np.zeros(280), 1, 0, 2], method)
    assert (few["level"], few["threshold"]) == ("normal", 3)
    assert last(np.r_[np.zeros(280), 2], f"{method}(min_cases=0)")["level"] == "red"


@both_forms
def test_steady_cases_after_empty_years_are_an_outbreak_and_no_start(method):
    levels = tocsin.detect(weekly(np.r_[np.zeros(280), 30, 35, 28, 40]), method)["level"]
    assert set(levels[280:]) == {"red"}


@both_forms
def test_a_missing_week_does_not_switch_the_alarm_off(method):
    assert last(np.r_[poisson(20, 280), np.nan, 500], method)["level"] == "red"
    assert last(np.r_[np.zeros(280), np.nan, 3], method)["level"] == "red"


@both_forms
def test_a_season_that_was_never_reported_is_still_scored(method):
    counts = np.where(np.arange(313) % 52 > 40, np.nan, poisson(20, 313))
    assert last(np.r_[counts[:306], 200], method)["level"] == "red"


@both_forms
def test_a_total_is_an_offset(method):
    total = np.random.default_rng(0).uniform(2e3, 2e4, 400).round()
    counts = poisson(0.02 * total, 400)
    total[-1], counts[-1] = 1000, 60
    result = tocsin.detect(weekly(counts, total=total), method)[270:]
    np.testing.assert_allclose(result["expected"], 0.02 * total[270:], rtol=0.1)
    assert (result["level"] == "red").mean() < 0.06
    assert result["level"].iloc[-1] == "red"


@pytest.mark.parametrize("rate", [0.001, 0.05])
def test_the_alert_rate_sets_the_limit(rate):
    week = last(np.full(280, 40), alert_rate=rate)
    assert week["threshold"] == stats.poisson.isf(rate, 40)
    assert week["p_value"] == pytest.approx(stats.poisson.sf(39, 40))


def test_the_season_and_the_trend_are_recovered():
    means = seasonal(2000, 330, fold=3) * 1.2 ** (-np.arange(330) / 52)
    expected = tocsin.detect(weekly(poisson(means, 330)), "farrington")["expected"]
    np.testing.assert_allclose(expected[270:], means[270:], rtol=0.05)


def test_reweighting_plays_down_a_past_outbreak():
    counts = poisson(20, 280)
    counts[279 - 157] = 400
    plain, weighed = (last(counts, f"farrington(reweight={on})") for on in (False, True))
    assert plain["expected"] > 28
    assert weighed["expected"] == pytest.approx(20, rel=0.1)


def test_muan_widens_the_limit_but_not_without_bound():
    method, sparse = "farrington(threshold_method=muan)", np.zeros(280)
    sparse[np.arange(280) % 52 == 45] = 3
    assert last(poisson(2, 280), method)["p_value"] >= last(poisson(2, 280))["p_value"]
    assert last(poisson(2, 280), method)["threshold"] > last(poisson(2, 280))["threshold"]
    assert last(np.r_[sparse, 30], method)["level"] == "red"


def test_days_and_senseless_parameters_are_refused():
    with pytest.raises(InputError, match="needs weekly counts"):
        tocsin.detect(frame(poisson(5, 50)), "farrington")
    with pytest.raises(InputError, match="guard reaches into the oldest window"):
        last(poisson(5, 50), "farrington(years=1,guard=55)")
