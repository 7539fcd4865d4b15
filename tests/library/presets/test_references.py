"""EARS and ESSENCE against R's results, and inputs that break well-known tools."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tocsin
from support.data import frame, poisson, shared

ALERTS = ["red", "yellow"]


@pytest.mark.parametrize(
    ("method", "ours", "theirs"),
    [
        ("ears_c1", "threshold", "c1_threshold"),
        ("ears_c2", "threshold", "c2_threshold"),
        ("essence_ewma", "p_value", "ewma_p"),
        ("essence_regression", "expected", "regression_expected"),
        ("essence_regression", "p_value", "regression_p"),
        ("essence", "p_value", "switch_p"),
    ],
)
def test_presets_match_the_r_packages(method, ours, theirs):
    reference = pd.read_csv(shared("reference/detectors.csv"), parse_dates=["date"])
    scores = tocsin.detect(reference[["date", "series", "count"]], method, dropouts=False)
    both = scores.merge(reference.dropna(subset=theirs), on=["series", "date"])
    assert len(both) >= 3 * 340
    np.testing.assert_allclose(both[ours], both[theirs], rtol=0, atol=1e-6)


def test_c3_sums_the_excess_of_c2():
    counts = pd.Series(poisson(10, 200))
    baseline = counts.shift(3).rolling(7)
    c2 = (counts - baseline.mean()) / baseline.std().clip(lower=0.2)
    c3 = (c2 - 1).clip(lower=0).rolling(3).sum()
    scores = tocsin.detect(frame(counts), "ears_c3", dropouts=False)
    np.testing.assert_allclose(scores["statistic"][11:], c3[11:], atol=1e-9)
    assert list(scores["level"][11:] == "red") == list(c3[11:] > 2)


@pytest.mark.parametrize("method", ["ears_c1", "ears_c2", "ears_c3", "w2"])
def test_ears_alerts_at_a_rate_that_is_set(method):
    rows = frame(np.random.default_rng(1).normal(500, 20, 50_000))
    level = tocsin.detect(rows, method, alert_rate=0.01)["level"]
    assert (level == "red").mean() == pytest.approx(0.01, rel=0.2)


def test_ears_keeps_its_limit_unless_a_rate_is_set():
    rows = frame(poisson(30, 600))
    published, chosen = (tocsin.detect(rows, "ears_c2", alert_rate=rate) for rate in (None, 0.01))
    assert (published["level"] == "red").equals(published["statistic"] > 3)
    limit = stats.t.isf(0.01, 6) * np.sqrt(8 / 7)
    assert (chosen["level"] == "red").equals(chosen["statistic"] > limit)


def test_essence_expects_less_on_a_holiday():
    rows = frame(poisson(np.resize([900, 700, 650, 650, 640, 400, 380], 380), 380))
    rows.loc[rows["date"].isin(pd.to_datetime(["2023-12-25", "2024-01-01"])), "count"] = 420
    with_calendar, without = (
        tocsin.detect(rows, "essence_regression", code, False).set_index("date")["expected"]
        for code in ("US", None)
    )
    assert with_calendar["2024-01-01"] == pytest.approx(420, rel=0.15)
    assert without["2024-01-01"] > 650


@pytest.mark.parametrize("options", [{}, {"method": "essence"}], ids=["default", "essence"])
class TestInputsThatBreakOtherTools:
    @pytest.mark.parametrize("seed", range(5))
    def test_an_outage_stored_as_zeros(self, options, seed):
        counts = poisson(50, 200, seed)
        counts[100:130] = 0
        scores = tocsin.detect(frame(counts), **options)
        assert scores["note"][100:130].str.contains("drop-out").all()
        assert set(scores["count"][100:130]) == {0}
        assert scores["expected"][130:160].between(35, 65).all()
        assert (scores["level"][130:160] == "red").sum() <= 2

    def test_one_empty_count(self, options):
        counts = poisson(50, 120)
        counts[80] = np.nan
        scores = tocsin.detect(frame(counts), **options)
        assert list(np.flatnonzero(scores["level"][40:] == "unscored")) == [40]
        assert "empty" in scores["note"][80]

    def test_rows_in_any_order(self, options):
        rows = frame(poisson(50, 120))
        for other in (rows[::-1], rows.sample(frac=1, random_state=0)):
            pd.testing.assert_frame_equal(
                tocsin.detect(other, **options), tocsin.detect(rows, **options)
            )

    @pytest.mark.parametrize("count", [0, 1, 12, 0.1, 5e6])
    def test_a_constant_series(self, options, count):
        assert set(tocsin.detect(frame([count] * 120), **options)["level"][40:]) == {"normal"}

    @pytest.mark.parametrize("zeros", [30, 31, 90])
    def test_one_case_after_a_month_of_zeros(self, options, zeros):
        last = tocsin.detect(frame([0] * zeros + [1]), **options).iloc[-1]
        assert last["level"] in ("normal", "yellow")

    def test_sixteen_days(self, options):
        scores = tocsin.detect(frame(poisson(50, 16)), **options)
        assert set(scores["level"]) == {"unscored"}
        assert scores["note"].str.fullmatch(r"too little history: needs \d\d days.*").all()


def test_the_worked_case_of_one_after_zeros():
    last = tocsin.detect(frame([0] * 40 + [1]), "essence_ewma").iloc[-1]
    assert last["p_value"] == pytest.approx(0.0508, abs=5e-5)


def test_c3_sees_the_size_of_todays_count():
    assert tocsin.detect(frame([*poisson(10, 40), 5000]), "ears_c3")["level"].iloc[-1] == "red"


@pytest.mark.parametrize("mean", [0.2, 3, 50])
@pytest.mark.parametrize("dropouts", [True, False])
def test_a_zero_after_an_outbreak_is_no_cusum_alert(mean, dropouts):
    counts = np.r_[poisson(mean, 90), [200, 900, 5000, 800, 300], np.zeros(10)]
    scores = tocsin.detect(frame(counts), "moving_average(guard=6)+cusum", dropouts=dropouts)
    assert scores["level"][90] == "red"
    assert not scores.loc[scores["count"] == 0, "level"].isin(ALERTS).any()
