"""The context of weekly scores, against planted truth and the influenza seasons of the US."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import tocsin
from support.data import panel, shared
from tocsin.alerts.context import context_of_frame, context_table, steps_of_frame
from tocsin.scoring import stages
from tocsin.scoring.frames import ready_series
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import plans_for

WEEKS = np.arange(300)
DATES = pd.date_range("2015-01-04", periods=len(WEEKS), freq="7D")
NO_SEASON = "moving_average(window=8,guard=1)+shewhart(window=14)"
"""It alerts in every season, and follows a plateau up."""


def drawn(mean, series=1, size=None):
    random, means = np.random.default_rng(0), np.tile(np.asarray(mean, float), series)
    return pd.DataFrame(
        {
            "date": np.tile(DATES[: len(mean)], series),
            "series": np.repeat([f"s{n}" for n in range(series)], len(mean)),
            "count": random.poisson(means if size is None else random.gamma(size, means / size)),
        }
    )


def triaged(rows, method="auto"):
    found = tocsin.triage(tocsin.detect(rows, method))
    return found.assign(week=(found["date"] - DATES[0]).dt.days // 7)


def season(middle, height):
    return height * np.exp(-0.5 * ((WEEKS - middle) / 4) ** 2)


def seasons(years):
    return sum(season(26 + 52.18 * year, 800) for year in range(years))


@pytest.mark.parametrize(("mean", "size"), [(2, None), (100, None), (1000, 20)])
def test_flat_weeks_are_seldom_rising_or_still_high(mean, size):
    found = triaged(drawn(np.full(300, mean), 20, size)).query("level != 'unscored'")
    assert (found["trend"] == "rising").mean() <= 0.05
    assert found["still_high"].mean() <= 0.01
    assert found["usual"].mean() == pytest.approx(mean, rel=0.06)


def test_a_wave_that_doubles_in_two_weeks_is_told_in_days():
    found = triaged(drawn(100 * np.maximum(2 ** ((WEEKS[:100] - 92) / 2), 1), 40))
    assert (found.query("week >= 95")["trend"] == "rising").mean() > 0.95
    last, truth = found.query("week == 99"), 2 ** (1 / 14) - 1
    assert ((last["growth_low"] < truth) & (truth < last["growth_high"])).mean() > 0.85
    assert last["doubling_days"].median() == pytest.approx(14, rel=0.03)
    assert last["growth_days"].median() == 42


def test_the_slope_is_that_of_a_poisson_regression_on_days():
    counts = [100] * 80 + [104, 131, 135, 176, 181, 228]
    rows = pd.DataFrame({"date": DATES[:86], "count": counts})
    last = context_of_frame(tocsin.detect(rows)).iloc[-1]
    fit = sm.GLM(counts[-6:], sm.add_constant(7 * WEEKS[:6]), sm.families.Poisson()).fit()
    assert [last["slope"], last["slope_error"]] == pytest.approx(
        [fit.params[1], fit.bse[1]], rel=0.01
    )


def test_after_a_peak_the_trend_is_that_of_the_last_weeks():
    counts = [*np.random.default_rng(0).poisson(100, 80), 150, 300, 600, 400, 260]
    last = triaged(pd.DataFrame({"date": DATES[:85], "count": counts})).iloc[-1]
    assert (last["trend"], last["growth_days"]) == ("falling", 21)


def test_the_usual_follows_the_season_and_no_earlier_outbreak():
    truth = (100 + seasons(6)) * 1.1 ** (WEEKS / 52)
    found = triaged(drawn(truth + season(160, 900), 5)).query("week >= 200")
    error = found["usual"] / truth[found["week"]] - 1
    assert error.abs().mean() < 0.05
    assert error.abs().max() < 0.25


@pytest.mark.parametrize("start", [35, 200])
def test_a_plateau_is_still_high_from_the_date_of_its_first_week(start):
    plateau = (start <= WEEKS) & (start + 15 > WEEKS)
    found = triaged(drawn(np.where(plateau, 200, 100), 9), NO_SEASON)
    last = found.query("week == @start + 14")
    assert last["still_high"].all()
    assert last["high_since"].median() == DATES[start]
    assert last["excess_since"].mean() == pytest.approx(1500, rel=0.06)
    assert found.query("week >= @start + 15")["still_high"].mean() < 0.02


@pytest.mark.parametrize(
    ("shift", "height", "share"),
    [(0, 800, (0.9, 1)), (-2, 700, (0.9, 1)), (-17, 800, (0, 0.02)), (0, 2400, (0, 0.02))],
    ids=["as ever", "a little early", "out of season", "larger"],
)
def test_only_what_earlier_years_had_is_seasonal(shift, height, share):
    found = triaged(drawn(100 + seasons(5) + season(287 + shift, height), 5), NO_SEASON)
    alerts = found.query("alert and -6 <= week - 287 - @shift <= 0 and count > @height / 2")
    assert len(alerts) >= 10
    assert share[0] <= alerts["seasonal"].mean() <= share[1]


def test_an_ordinary_influenza_season_is_seasonal_and_2009_is_not():
    rows = pd.read_csv(shared("data/weekly/us_ilinet.csv.gz"), parse_dates=["date"])
    alerts = triaged(rows, NO_SEASON).query("alert").set_index("date").sort_index()["seasonal"]
    assert alerts["2010-11":"2011-03"].mean() > 0.8
    assert len(alerts["2009-04-19":"2009-06"]) >= 5
    assert not alerts["2009-04-19":"2009-06"].any()
    assert alerts["2009-08":"2009-10"].mean() < 0.1


def test_mixed_scores_keep_their_steps_and_context_when_saved_joined_or_cut():
    weeks, days = drawn(100 + seasons(4) + season(260, 500), 2), panel(200, a=50)
    parts = [tocsin.detect(rows) for rows in (days, weeks)]
    wanted = pd.concat([context_of_frame(part) for part in parts], ignore_index=True)
    scores = tocsin.detect(pd.concat([days, weeks]))
    saved = pd.read_csv(io.StringIO(scores.to_csv(index=False)), parse_dates=["date"])
    early = saved[saved["date"] <= DATES[258]]
    for same in (scores, pd.concat(parts, ignore_index=True), saved.sample(frac=1), early):
        assert list(steps_of_frame(same)) == [1 if name == "a" else 7 for name in same["series"]]
        pd.testing.assert_frame_equal(context_of_frame(same), wanted.loc[same.index])
    assert set(steps_of_frame(parts[0][::7])) == {1}


def test_a_run_and_a_frame_give_weeks_the_same_context():
    rows = drawn(100 + seasons(4) + season(260, 500)).assign(total=5000 + 10 * WEEKS)
    options = DetectOptions(outbreaks=[("2017-06-07", "2017-07-19")])
    raw = ready_series(rows, options)
    scored = stages.monitor_all(
        stages.forecast_all(stages.prepare_all(plans_for(raw, options), raw))
    )
    stored = context_table(scored, {"s0": (DATES[250] - pd.Timestamp(0)).days})
    wanted = context_of_frame(tocsin.detect(rows, outbreaks=options.outbreaks))[250:]
    assert list(stored["date"]) == list(DATES[250:])
    assert stored["high"].any()
    pd.testing.assert_frame_equal(stored[wanted.columns], wanted.reset_index(drop=True))


def test_a_week_that_leaps_is_not_called_falling():
    counts = [*np.random.default_rng(0).poisson(300, 79), 280, 240, 200, 170, 140, 600]
    found = triaged(pd.DataFrame({"date": DATES[:85], "count": counts}))
    assert list(found["trend"][-2:]) == ["falling", ""]
