"""Groups of series, related series, totals from other series, and rules."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import sqrtm
from scipy.stats import pearsonr

import tocsin
from support.data import frame, panel, poisson
from tocsin.scoring.frames import series_of
from tocsin.scoring.groups import COMBINATIONS, _combine
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import make_plans
from tocsin.scoring.stages import prepare_all

every_way = pytest.mark.parametrize("way", COMBINATIONS)
PAIR = "moving_average(window=28)+shewhart"


def grouped(rows, way="standardized_mean", method=PAIR, **options):
    groups = [{"name": "all", "match": "*", "combine": way}]
    scores = tocsin.detect(rows, method, groups=groups, **options)
    return scores[scores["series"] == "all"].reset_index(drop=True)


@every_way
def test_the_combination_is_lotzes_formula(way):
    rng = np.random.default_rng(1)
    x = rng.multivariate_normal([1, 0, -2], [[9, 5, 2], [5, 16, 6], [2, 6, 25]], 80)
    past, today = x[-57:-1], x[-1] - x[-57:-1].mean(axis=0)
    sd, covariance = past.std(axis=0, ddof=1), np.cov(past.T)
    first = np.abs(np.linalg.svd((past - past.mean(axis=0)) / sd)[2][0])
    formula = {
        "standardized_mean": lambda r: (r / sd).mean(axis=-1),
        "pca": lambda r: (r / sd) @ first,
        "mahalanobis": lambda r: (r @ np.linalg.inv(sqrtm(covariance))).sum(axis=-1),
    }[way]
    score, scale = _combine(x, x, COMBINATIONS.index(way), 56)
    assert score[-1] == pytest.approx(formula(today) / formula(past).std(ddof=1))
    assert scale[-1] == pytest.approx(past.sum(axis=1).std(ddof=1))


@pytest.mark.parametrize("way", ["standardized_mean", "mahalanobis"])
def test_a_group_sees_a_rise_too_small_for_any_member(way):
    rows = panel(200, **dict.fromkeys("abcdefgh", 100))
    rows.loc[rows["date"] == rows["date"].max(), "count"] = 113
    assert set(tocsin.detect(rows, PAIR).groupby("series")["level"].last()) == {"normal"}
    last = grouped(rows, way).iloc[-1]
    assert (last["level"], last["count"]) == ("red", 8 * 113)
    assert last["expected"] == pytest.approx(800, rel=0.03)


@every_way
@pytest.mark.parametrize("method", [PAIR, "essence", "holt_winters+cusum"])
def test_a_quiet_group_alerts_near_the_rate(way, method):
    scores = grouped(panel(3000, a=20, b=50, c=200), way, method)
    assert 0.003 < (scores["level"] == "red").mean() < 0.025


@every_way
def test_copies_constants_and_gaps_are_ordinary_members(way):
    counts = np.r_[poisson(30, 149), 90]
    holes = np.where(np.arange(150) % 5 == 0, np.nan, poisson(9, 150))
    members = {
        "a": counts,
        "copy": counts,
        "zeros": counts * 0,
        "holes": holes,
        "gone": counts[:70],
    }
    rows = pd.concat([frame(values, name) for name, values in members.items()])
    scores = grouped(rows, way)
    assert scores["p_value"][60:].notna().all()
    assert scores["level"].iloc[-1] == "red"
    assert (scores["level"] == "unscored").sum() + 1 == 57
    assert "needs 57 days" in scores["note"][0]


@every_way
def test_a_group_is_causal(way):
    rows = panel(160, a=3, b=40, c=2)
    rows.loc[100:110, "count"] = 0
    rows = pd.concat([rows, frame(poisson(9, 60), "late", "2023-04-12")])
    whole = grouped(rows, way)
    for days in (80, 101, 102, 104, 140):
        cut = grouped(rows[rows["date"] < whole["date"][days]], way)
        pd.testing.assert_frame_equal(cut, whole[:days])


def prepared(rows, **options):
    raw = series_of(rows)
    plans = make_plans(dict.fromkeys(raw), DetectOptions(**options))
    return {item.plan.name: item.history for item in prepare_all(plans, raw)}


def test_a_related_series_gives_yesterdays_value():
    rows = pd.concat([frame([1, 2, 3], "a"), frame([10, 20, 30], "b")])
    histories = prepared(rows, related="*")
    (yesterday,) = histories["a"].covariates.values()
    np.testing.assert_array_equal(yesterday, [np.nan, 10, 20])


def test_a_total_can_be_another_series_or_the_sum_of_several():
    rows = pd.concat([frame([1, 2], "x/a"), frame([3, 8], "x/b"), frame([10, 40], "all")])
    by_one = prepared(rows, total_series="all")
    np.testing.assert_allclose(by_one["x/b"].value, [0.3, 0.2])
    np.testing.assert_allclose(by_one["all"].value, [10, 40])
    by_sum = prepared(rows, rules=[{"match": "x/*", "total_series": "x/*"}])
    np.testing.assert_allclose(by_sum["x/a"].value, [0.25, 0.2])


def test_scaling_removes_a_shared_swing_and_still_shows_counts():
    rng = np.random.default_rng(0)
    total = rng.poisson(2000 * rng.uniform(0.7, 1.3, 200))
    total[-1] = 5000
    rows = frame([*rng.binomial(total[:-1], 0.1), 500], total=total)
    plain, scaled = (tocsin.detect(r, PAIR) for r in (rows.drop(columns="total"), rows))
    assert (plain["level"].iloc[-1], scaled["level"].iloc[-1]) == ("red", "normal")
    assert scaled["expected"].iloc[-1] == pytest.approx(500, rel=0.05)
    assert pearsonr(scaled["threshold"][60:], total[60:])[0] > 0.95


def test_later_rules_win_and_methods_run_side_by_side():
    rules = [
        {"match": "*", "method": "ears_c1"},
        {"match": "B[1]*", "method": ["ears_c2", "essence"], "false_alert_days": 20},
    ]
    scores = tocsin.detect(panel(300, **{"a": 30, "b[1]": 30}), rules=rules)
    assert scores.groupby("series")["method"].agg(set).to_dict() == {
        "a": {"ears_c1"},
        "b[1]": {"ears_c2", "essence"},
    }
    own = scores[scores["series"] == "b[1]"]
    assert (own["level"] == "red").equals(own["p_value"] < 0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"total_series": "al"}, "no series fits 'al'. Did you mean 'all'"),
        ({"groups": [{"name": "all", "match": "*"}]}, "'all' is taken"),
        ({"groups": [{"name": "g", "match": "*", "combine": "mean"}]}, "standardized_mean"),
        ({"rules": [{"metod": "essence"}]}, r"rules\[1\].metod.*Did you mean 'method'"),
    ],
)
def test_a_wrong_setting_is_named(options, message):
    with pytest.raises(tocsin.InputError, match=message):
        tocsin.detect(panel(a=3, all=9), **options)
