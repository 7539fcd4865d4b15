"""What every registered method must do. A new registry line is tested here without further work."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tocsin
from support.data import frame, history, poisson
from support.weekly_series import seasonal, weekly
from tocsin.monitors.base import Limits
from tocsin.scoring import registry
from tocsin.scoring.method import parse_method
from tocsin.scoring.stages import forecast, monitor
from tocsin.steps import DAILY, Step

REQUIRED = {"fixed_threshold": "fixed_threshold(count=200)"}
ALL = [
    *(f"{name}+shewhart" for name in registry.FORECASTERS),
    *(f"moving_average+{name}" for name in registry.MONITORS if name != "shewhart"),
    *(REQUIRED.get(name, name) for name in registry.PRESETS),
]
METHODS = [name for name in ALL if parse_method(name).takes(DAILY)]
WEEKS = Step.weeks_from(0)
WEEKLY_METHODS = [name for name in ALL if parse_method(name, WEEKS).takes(WEEKS)]
every_method = pytest.mark.parametrize("method", METHODS)
every_weekly_method = pytest.mark.parametrize("method", WEEKLY_METHODS)
NUMBERS = ["expected", "threshold", "statistic", "p_value"]


def messy(seed, name="a", days=260, start="2022-09-05"):
    """A series with a weekly pattern, gaps, an outbreak, outages and a partial drop-out."""
    rng = np.random.default_rng(seed)
    level = rng.choice([0.3, 2, 4, 40, 900])
    counts = rng.poisson(level * np.resize([1.3, 1.1, 1, 1, 1, 0.8, 0.7], days)).astype(float)
    for length, factor in ((4, 4), (9, 0), (3, 0), (18, 0.2), (3, np.nan)):
        first = rng.integers(30, days - length)
        counts[first : first + length] = np.round(counts[first : first + length] * factor)
    rows = frame(counts, name, start, temperature=rng.normal(10, 5, days))
    if seed % 3 == 0:
        rows["total"] = counts + rng.poisson(20 * level + 50, days)
    return rows.drop(rng.choice(np.arange(1, days), 6, replace=False))


def scores(rows, method):
    return tocsin.detect(rows, method, holidays="US")


def assert_same(left, right):
    left, right = left.reset_index(drop=True), right.reset_index(drop=True)
    pd.testing.assert_frame_equal(left, right, rtol=1e-8, atol=1e-10)


@every_method
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6))
def test_cutting_off_later_days_changes_no_score(method, seed):
    rows = messy(seed)
    whole = scores(rows, method)
    # The days on which a drop-out is still in doubt are the hard ones.
    low = rows[(rows["count"] == 0) | (rows["count"] < rows["count"].median() / 2)]
    cuts = [*rows["date"].sample(2, random_state=seed), *low["date"].sample(4, random_state=seed)]
    for cut in cuts:
        assert_same(scores(rows[rows["date"] <= cut], method), whole[whole["date"] <= cut])


@every_method
def test_a_method_leaves_its_history_as_it_is(method):
    """Series share arrays, so one that wrote to them would change the scores of others."""
    counts = np.where(np.arange(260) % 41 == 40, np.nan, 20.0 + np.arange(260) * 7 % 11)
    one, parts = history(counts.copy()), parse_method(method)
    monitor(one, forecast(one, parts.forecaster), parts.monitor, Limits())
    for values in (one.count, one.value, one.baseline):
        np.testing.assert_array_equal(values, counts)
    assert (one.unit == 1).all()


@every_method
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6))
def test_other_series_and_the_order_of_rows_change_no_score(method, seed):
    rows = messy(seed)
    others = [
        messy(seed + 1, "0 first", 150, "2022-06-01"),
        messy(seed + 2, "z", 120, "2023-05-01"),
    ]
    mixed = scores(pd.concat([rows, *others]).sample(frac=1, random_state=seed), method)
    assert_same(mixed[mixed["series"] == "a"], scores(rows, method))


HARD = {
    "zeros": np.zeros(240),
    "constant": np.full(240, 17.0),
    "sparse": poisson(0.05, 240),
    "fractions": poisson(30, 240) / 7,
    "millions": poisson(5e6, 240),
    "gaps": np.where(np.arange(240) % 11 == 3, np.nan, poisson(20, 240)),
    "long gap": np.r_[poisson(20, 100), np.full(200, np.nan), poisson(20, 140, 1)],
    "five-day week": np.where(np.arange(330) % 7 >= 5, np.nan, poisson(20, 330)),
    "zero weekends": np.where(np.arange(240) % 7 >= 5, 0, poisson(50, 240)),
    "zeros, then cases": np.r_[np.zeros(120), poisson(30, 120)],
    "one day": [3],
    "all missing": np.full(50, np.nan),
}


@every_method
def test_hard_series_get_a_score_or_a_note(method):
    result = scores(pd.concat(frame(counts, name) for name, counts in HARD.items()), method)
    scored = result[result["level"] != "unscored"]
    assert (result["note"] == "").equals(result["level"] != "unscored")
    assert scored["p_value"].between(0, 1).all()
    assert np.isfinite(scored["statistic"]).all()
    assert not np.isinf(result[NUMBERS]).any(axis=None)
    assert not (result["expected"] < 0).any()
    recent = result.dropna(subset="count").groupby("series").tail(20)
    assert not recent.loc[recent["series"] != "one day", "note"].str.contains("history").any()
    assert set(scored.loc[scored["series"].isin(["zeros", "constant"]), "level"]) == {"normal"}


@every_method
def test_the_first_score_comes_when_the_note_says(method):
    needed = parse_method(method).days_needed
    result = tocsin.detect(frame(poisson(40, needed + 5)), method, dropouts=False)
    assert list(result["level"] == "unscored") == [True] * (needed - 1) + [False] * 6
    assert result["note"][: needed - 1].str.contains(f"needs {needed} days").all()


@every_method
def test_a_large_outbreak_is_red(method):
    counts = poisson(40, 220)
    counts[-1] = 400
    assert scores(frame(counts), method)["level"].iloc[-1] == "red"


@every_method
def test_the_threshold_is_where_the_day_turns_red(method):
    counts = poisson(150, 200)
    threshold = scores(frame(counts), method)["threshold"].iloc[-1]
    if np.isnan(threshold):
        pytest.skip("this method has no threshold")
    trials = [frame(np.r_[counts[:-1], threshold + step], step) for step in (-0.01, 0.01)]
    below, above = scores(pd.concat(trials), method).groupby("series")["level"].last()
    assert (below != "red", above == "red") == (True, True)


@pytest.mark.parametrize("method", [name for name in METHODS if name not in REQUIRED.values()])
@pytest.mark.parametrize("factor", [0.25, 4])
def test_a_lasting_change_of_level_freezes_nothing(method, factor):
    counts = np.r_[poisson(200, 150), poisson(200 * factor, 450, 1)]
    counts[-1] *= 5
    result = scores(frame(counts), method)
    assert result["expected"][-30:].median() == pytest.approx(200 * factor, rel=0.3)
    assert (result["level"][-100:-1] == "red").mean() < 0.25
    assert result["level"].iloc[-1] == "red"


@pytest.mark.parametrize("name", registry.FORECASTERS)
@pytest.mark.parametrize("guard", [0, 1, 6])
def test_a_forecast_ignores_its_guard_band(name, guard):
    forecaster = registry.find("forecasters", name)(guard=guard)
    counts = poisson(60, 220)
    changed = np.r_[counts[: -guard - 1], counts[-guard - 1 :] + 15]
    before, after = (forecaster.forecast(history(values)) for values in (counts, changed))
    assert np.isfinite(before.expected[-1])
    np.testing.assert_allclose(after.expected, before.expected, rtol=1e-9)


@every_method
def test_a_known_outbreak_is_scored_and_then_forgotten(method):
    counts = poisson(40, 260)
    period = ("2023-07-21", "2023-07-30")  # days 200 to 209
    later = []
    for size in (300, 900):
        counts[200:210] = size
        result = tocsin.detect(frame(counts), method, outbreaks=[period])
        assert result["level"][200] == "red"
        later.append(result["expected"][210:])
    np.testing.assert_allclose(*later, rtol=1e-9)


def test_every_method_takes_days_or_weeks():
    assert {*METHODS, *WEEKLY_METHODS} == set(ALL)
    assert {"auto", "farrington", "ears_c2", "ewma+shewhart"} <= set(WEEKLY_METHODS)
    assert not {"essence", "w2", "moving_average+weekday_shewhart"} & set(WEEKLY_METHODS)


def messy_weeks(level, has_total):
    """Six years with a season, and late in them an outbreak, a gap and two outages."""
    rng = np.random.default_rng(level)
    counts = rng.poisson(seasonal(level, 330, fold=2)).astype(float)
    for weeks, factor in (
        ((270, 274), 4),
        ((280, 283), np.nan),
        ((290, 300), 0),
        ((310, 316), 0.01),
    ):
        counts[slice(*weeks)] = np.round(counts[slice(*weeks)] * factor)
    total = counts + rng.poisson(20 * level + 50, 330) if has_total else np.nan
    return weekly(counts, f"about {level}", total=total).drop([40, 292])


@every_weekly_method
def test_later_weeks_and_other_series_change_no_score(method):
    parts = [messy_weeks(1, False), messy_weeks(9, False), messy_weeks(900, True)]
    ends = parts[0]["date"][[52, 271, 290, 291, 294, 302, 312]]
    for rows in parts:
        cuts = [rows[rows["date"] <= end].assign(series=str(end)) for end in ends]
        whole = tocsin.detect(rows, method).set_index("date")
        mixed = tocsin.detect(pd.concat(cuts).sample(frac=1, random_state=0), method)
        columns = [*NUMBERS, "level", "note"]
        assert_same(mixed[columns], whole.loc[mixed["date"], columns])


HARD_WEEKS = {
    "zeros": np.zeros(320),
    "constant": np.full(320, 17.0),
    "sparse": poisson(0.02, 320),
    "fractions": poisson(30, 320) / 7,
    "millions": poisson(5e6, 320),
    "gaps": np.where(np.arange(320) % 11 == 3, np.nan, poisson(20, 320)),
    "long gap": np.r_[poisson(20, 100), np.full(300, np.nan), poisson(20, 45, 1)],
    "winters only": np.where(np.arange(330) % 52 >= 20, np.nan, poisson(20, 330)),
    "zero summers": np.where(np.arange(330) % 52 >= 20, 0, poisson(50, 330)),
    "zeros, then cases": np.r_[np.zeros(270), poisson(30, 60)],
    "a wild week": np.r_[poisson(3, 230), 1e7, poisson(3, 100, 1)],
    "all missing": np.full(50, np.nan),
}


@every_weekly_method
def test_hard_weekly_series_get_a_score_or_a_note(method):
    rows = pd.concat(weekly(counts, name) for name, counts in HARD_WEEKS.items())
    result = tocsin.detect(rows, method)
    scored = result[result["level"] != "unscored"]
    assert (result["note"] == "").equals(result["level"] != "unscored")
    assert scored["p_value"].between(0, 1).all()
    assert np.isfinite(scored["statistic"]).all()
    assert not np.isinf(result[NUMBERS]).any(axis=None)
    assert not (result["expected"] < 0).any()
    recent = result.dropna(subset="count").groupby("series").tail(15)
    assert not recent["note"].str.contains("history").any()
    assert set(scored.loc[scored["series"].isin(["zeros", "constant"]), "level"]) == {"normal"}


@every_weekly_method
def test_the_first_weekly_score_comes_when_the_note_says(method):
    needed = parse_method(method, WEEKS).days_needed
    result = tocsin.detect(weekly(poisson(40, needed + 5)), method)
    assert list(result["level"] == "unscored") == [True] * (needed - 1) + [False] * 6
    assert result["note"][: needed - 1].str.contains(rf"needs {needed} weeks?\b").all()


@every_weekly_method
def test_the_threshold_is_where_the_week_turns_red(method):
    counts = poisson(150, 280)
    threshold = tocsin.detect(weekly(counts), method)["threshold"].iloc[-1]
    lasts = (threshold - 0.01, threshold + 0.01, 1500)
    trials = [weekly(np.r_[counts[:-1], last], number) for number, last in enumerate(lasts)]
    levels = tocsin.detect(pd.concat(trials), method).groupby("series")["level"].last()
    assert list(levels == "red") == [False, True, True]


@pytest.mark.parametrize("method", [one for one in WEEKLY_METHODS if one not in REQUIRED.values()])
def test_a_lasting_change_of_the_weekly_level_freezes_nothing(method):
    for factor in (0.25, 4):
        counts = np.r_[poisson(200, 60), poisson(200 * factor, 300, 1)]
        counts[-1] *= 5
        result = tocsin.detect(weekly(counts), method)
        assert result["expected"][-30:].median() == pytest.approx(200 * factor, rel=0.3)
        assert (result["level"][-40:-1] == "red").mean() < 0.25
        assert result["level"].iloc[-1] == "red"


@every_weekly_method
def test_a_known_outbreak_of_weeks_is_scored_and_then_forgotten(method):
    counts, trials = poisson(40, 340), []
    for size in (300, 900):
        counts[270:276] = size
        trials.append(weekly(counts.copy(), size))
    period = tuple(trials[0]["date"][[270, 275]].dt.date)
    result = tocsin.detect(pd.concat(trials), method, outbreaks=[period])
    small, large = (part.reset_index() for _, part in result.groupby("series"))
    assert small["level"][270] == large["level"][270] == "red"
    np.testing.assert_allclose(small["expected"][276:], large["expected"][276:], rtol=1e-9)
