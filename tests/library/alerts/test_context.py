"""What is usual, still high, seasonal and rising, against planted truth and New York's spring."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import tocsin
from support.data import frame, shared
from support.feeds import table, where

WEEK = np.array([1.3, 1.1, 1.0, 1.0, 1.0, 0.8, 0.8])
CITY = "Respiratory / Citywide / All age groups"
CONTEXT = ["usual", "still_high", "high_since", "excess_since", "seasonal", "growth", "trend"]
DAYS = np.arange(1400)


def weekly(mean):
    return mean * WEEK[np.arange(len(mean)) % 7]


def drawn(mean, series=1, size=None, seed=0):
    random, mean = np.random.default_rng(seed), weekly(np.asarray(mean, float))
    means = (mean if size is None else random.gamma(size, mean / size) for _ in range(series))
    return pd.concat(
        [frame(random.poisson(one), f"s{n}", "2019-01-07") for n, one in enumerate(means)],
        ignore_index=True,
    )


def triaged(rows, **options):
    found = tocsin.triage(tocsin.detect(rows, **options))
    return found.assign(day=(found["date"] - found["date"].min()).dt.days)


def bump(middle, height, width=8):
    return height * np.exp(-0.5 * ((DAYS - middle) / width) ** 2)


@pytest.fixture(scope="module")
def new_york():
    return triaged(tocsin.read_counts(shared("data/files/nyc_ed_resp.xlsx")), holidays="US")


def test_the_peak_of_new_yorks_pandemic_is_still_high(new_york):
    city = new_york[new_york["series"] == CITY].set_index("date")
    peak = city.loc["2020-03-30"]
    assert peak["still_high"]
    assert peak["count"] >= 2.5 * peak["usual"]
    assert pd.Timestamp("2020-03-01") < peak["high_since"] <= pd.Timestamp("2020-03-09")
    since = city.loc[peak["high_since"] : "2020-03-30"]
    assert peak["excess_since"] == pytest.approx((since["count"] - since["usual"]).sum(), abs=0.5)
    assert (city["alert"] | city["still_high"]).loc["2020-03-09":].all()


def test_the_return_to_school_is_seasonal_and_the_pandemic_is_not(new_york):
    assert not new_york.loc[new_york["date"].between("2020-03-09", "2020-03-20"), "seasonal"].any()
    september = new_york[new_york["date"].between("2019-09-01", "2019-09-30")]
    assert september.query("level == 'red'")["seasonal"].mean() > 0.6
    for _, day in september.query("alert").groupby(["date", "level"]):
        assert day.sort_values("rank")["seasonal"].is_monotonic_increasing


def test_later_days_change_nothing(new_york):
    scores = new_york[new_york["series"].str.contains("Bronx")]
    for last in ("2016-10-01", "2018-09-15", "2020-03-25"):
        early = scores[scores["date"] <= last]
        pd.testing.assert_frame_equal(tocsin.triage(early)[CONTEXT], early[CONTEXT])


@pytest.mark.parametrize(("mean", "size"), [(0.5, None), (5, 3), (100, None), (100, 20), (5e3, 50)])
def test_flat_series_are_seldom_rising_or_still_high(mean, size):
    found = triaged(drawn(np.full(900, mean), 20, size)).query("level != 'unscored'")
    assert (found["trend"] == "rising").mean() <= 0.05
    assert found["still_high"].mean() <= 0.02
    assert found["seasonal"].sum() <= 0.02 * found["alert"].sum()
    assert found["usual"].mean() == pytest.approx(mean, rel=0.08)


@pytest.mark.parametrize(
    ("wave", "size"),
    [(np.maximum(4 * 2 ** ((DAYS[:300] - 299) / 28), 1), size) for size in (None, 30)]
    + [(1 + 3 * 2 ** ((DAYS[:300] - 299) / 28), None)],
    ids=["all", "all, overdispersed", "the excess"],
)
def test_a_wave_that_doubles_in_four_weeks_is_rising(wave, size):
    found = triaged(drawn(100 * wave, 30, size))
    assert (found.loc[wave[found["day"]] >= 1.5, "trend"] == "rising").mean() >= 0.8


@pytest.mark.parametrize("doubling", [14, -20])
def test_the_growth_and_its_interval_hold_the_truth(doubling):
    course = 2 ** (np.maximum(DAYS[:140] - 100, 0) / doubling)
    last, truth = triaged(drawn(300 * course, 100)).query("day == 139"), 2 ** (1 / doubling) - 1
    assert last["growth"].mean() == pytest.approx(truth, rel=0.03)
    assert ((last["growth_low"] < truth) & (truth < last["growth_high"])).mean() > 0.85
    assert set(last["trend"]) == {"rising" if doubling > 0 else "falling"}
    assert last["doubling_days"].mean() == pytest.approx(
        doubling if doubling > 0 else np.nan, rel=0.03, nan_ok=True
    )
    assert doubling < 0 or last["doubling_days"].notna().mean() > 0.8


def test_the_growth_is_that_of_a_poisson_regression():
    from tocsin.alerts.trend import Fitting, growths
    from tocsin.steps import DAILY

    size = weekly(np.ones(21))
    count = np.random.default_rng(0).negative_binomial(9, 9 / (9 + 50 * size * 1.04 ** DAYS[:21]))
    design = sm.add_constant(DAYS[:21])
    fit = sm.GLM(count, design, sm.families.Poisson(), exposure=size).fit(scale="X2")
    noise = np.full(21, 4.0)
    slope, error, *_ = growths(count.astype(float), size, noise, noise, 0, Fitting.of(DAILY))
    assert (slope[-1], error[-1]) == pytest.approx((fit.params[1], fit.bse[1]), rel=1e-3)


@pytest.mark.parametrize(
    ("last", "trend", "doubling"),
    [
        ([400, 380, 330, 280, 230, 190], "falling", np.nan),
        ([110, 170, 290, 480, 800], "rising", 1.4),
        ([300, 300, 300], "rising", np.nan),
        ([150] * 8, "rising", np.nan),
    ],
    ids=["past its peak", "taking off", "a step", "a plateau"],
)
def test_after_a_turn_the_trend_is_that_of_the_last_days(last, trend, doubling):
    day = triaged(frame([*np.random.default_rng(0).poisson(100, 120), *last])).iloc[-1]
    assert day["trend"] == trend
    assert day["doubling_days"] == pytest.approx(doubling, rel=0.15, nan_ok=True)


def test_a_spike_makes_no_trend_and_nothing_stays_high_after_it():
    rows = drawn(np.full(150, 80), 20)
    rows.loc[rows.index % 150 == 120, "count"] = 900
    after = triaged(rows).query("day >= 120")
    assert (after["trend"] == "steady").mean() > 0.88
    assert after["still_high"].mean() < 0.01


@pytest.mark.parametrize("start", [150, 500, 1200])
def test_a_plateau_is_still_high_until_it_is_back(start):
    plateau = (start <= DAYS) & (start + 70 > DAYS)
    found = triaged(drawn(np.where(plateau, 200, 100), 5), dropouts=False)
    during = found[plateau[found["day"]]]
    assert (during["alert"] | during["still_high"]).all()
    assert during["still_high"].mean() > 0.5
    np.testing.assert_allclose(during.groupby("series")["usual"].mean(), 100, rtol=0.06)
    np.testing.assert_allclose(found.query("day == @start + 69")["excess_since"], 7000, rtol=0.1)
    assert found.query("day == @start + 70")["still_high"].sum() == 0
    assert found.query("@start + 77 <= day < @start + 140")["still_high"].mean() < 0.02


def test_a_lasting_step_becomes_the_usual_within_a_year():
    found = triaged(drawn(np.where(DAYS < 800, 100, 160), 3))
    assert found.query("900 < day < 950").eval("still_high or alert").mean() > 0.95
    assert found.query("day > 1100")["still_high"].mean() < 0.02


@pytest.mark.parametrize("day", [565, 930, 1295], ids=["one year", "two years", "three years"])
def test_the_usual_follows_season_and_drift_and_no_earlier_outbreak(day):
    truth = 200 * (1 + 0.3 * np.cos(2 * np.pi * DAYS / 365.25)) * 1.2 ** (DAYS / 365)
    found = triaged(drawn(truth + bump(day - 365, 600)), dropouts=False)
    error = found["usual"] / weekly(truth) - 1
    assert abs(error[day - 10 : day + 11].mean()) < 0.25  # the outbreak stood at 5 times the usual
    assert error[day + 60 : day + 100].abs().mean() < 0.06


def test_a_named_outbreak_is_never_usual():
    rows = drawn(np.where((DAYS > 100) & (DAYS < 250), 300, 100)[:600])
    found = triaged(rows, dropouts=False, outbreaks=[("2019-04-15", "2019-09-20")])
    assert found["usual"][520:560].mean() == pytest.approx(100, rel=0.06)


@pytest.mark.parametrize(
    ("shift", "height", "earlier", "share"),
    [(0, 150, 3, (0.7, 1)), (-25, 150, 3, (0, 0.05)), (0, 450, 3, (0, 0.1)), (0, 150, 1, (0, 0))],
    ids=["as ever", "early", "larger", "only once before"],
)
def test_only_what_earlier_years_had_is_seasonal(shift, height, earlier, share):
    before = sum(bump(1295 - 365.25 * year, 150) for year in range(1, earlier + 1))
    found = triaged(drawn(100 + before + bump(1295 + shift, height), 5))
    reds = found.query("level == 'red' and abs(day - 1295 - @shift) < 14")
    assert len(reds) > 20
    assert share[0] <= reds["seasonal"].mean() <= share[1]


def test_a_spike_on_the_same_date_each_year_is_seasonal():
    rows = drawn(np.full(1400, 20))
    fireworks = rows["date"].dt.strftime("%m-%d") == "07-05"
    rows.loc[fireworks, "count"] += 60
    assert list(triaged(rows)["seasonal"][fireworks]) == [False, False, True, True]


def test_holidays_and_totals_make_no_trend():
    rows = drawn(np.full(800, 1000.0), 3)
    rows["total"] = 4000 * np.tile(weekly(1 + 0.6 * np.sin(DAYS[:800] / 15)), 3)
    rows["count"] = np.random.default_rng(1).poisson(rows["total"] / 20)
    assert (triaged(rows)["trend"] == "rising").mean() < 0.05
    assert (triaged(rows.drop(columns="total"))["trend"] == "rising").mean() > 0.3

    rows, own = drawn(np.full(200, 500.0), 10), pd.date_range("2019-06-03", periods=5)
    rows.loc[rows["date"].isin(own), "count"] *= 0.75
    named = triaged(rows, holiday_dates=list(own.date)).query("160 < day < 168")
    assert abs(named["growth"].mean()) < 0.002
    assert triaged(rows).query("160 < day < 168")["growth"].mean() > 0.005


def test_a_site_that_is_out_or_joins_makes_no_trend_in_the_sum(tmp_path):
    rows = table({"A": 100, "B": 100, "C": 100, "D": 150}, days=200)
    out = where(rows, "2023-01-20", "2023-02-01", hospital="C")
    rows[~(out | where(rows, "2000-01-01", "2023-03-10", hospital="D"))].to_csv(
        tmp_path / "a.csv", index=False
    )
    whole = triaged(tocsin.read_counts(tmp_path / "a.csv", roll_up="hospital"))
    whole = whole.query("series == 'All' and date >= '2023-01-20'")
    assert whole["growth"].abs().max() < 0.008
    assert not whole["still_high"].any()
    np.testing.assert_allclose(whole["count"], whole["usual"], rtol=0.22)


def test_scores_that_were_saved_or_shuffled_get_the_same_context(tmp_path):
    scores = tocsin.detect(drawn(100 + bump(450, 200)[:500], 2), ["auto", "ears_c2"])
    wanted = tocsin.triage(scores)[CONTEXT]
    scores.to_parquet(tmp_path / "scores.parquet")
    as_text = pd.read_csv(io.StringIO(scores.to_csv(index=False)))
    for same in (pd.read_parquet(tmp_path / "scores.parquet"), as_text, scores.sample(frac=1)):
        pd.testing.assert_frame_equal(tocsin.triage(same).sort_index()[CONTEXT], wanted)
    assert tocsin.triage(scores[:0]).empty
