"""Studies of weekly series, against planted truth and the scores of `tocsin.detect`."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import tocsin
from support.data import panel
from tocsin import InputError, InputWarning
from tocsin.evaluation.design import Design
from tocsin.evaluation.lineup import Lineup
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.planting import draw_outbreaks
from tocsin.evaluation.rescoring import rescore
from tocsin.evaluation.weeks import surging_weeks, weekly_curve, weekly_spreads
from tocsin.scoring.frames import series_of
from tocsin.scoring.options import DetectOptions

WEEKS = np.arange(420)
SEASON = 100 + 800 * np.exp(-0.5 * ((WEEKS % 52.18 - 26) / 4) ** 2)
QUICK = {"shape": "spike", "size": 4, "trials": 10, "workers": 1}
pytestmark = pytest.mark.filterwarnings("ignore:.*false alerts of")


def drawn(mean, name="w", start="2010-01-03", seed=0):
    dates = pd.date_range(start, periods=len(mean), freq="7D")
    count = np.random.default_rng(seed).poisson(mean).astype(float)
    return pd.DataFrame({"date": dates, "series": name, "count": count})


def flat(weeks, **more):
    return drawn(np.full(weeks, 100), **more)


def designed(rows, **options):
    return Design(series_of(rows), DetectOptions(), StudyOptions(**options))


def value(study, measure, **columns):
    (found,) = study.select(measure, **columns)["value"]
    return found


def test_rates_and_delays_are_those_of_a_known_limit():
    rows = flat(2600, start="1970-01-04")
    study = tocsin.evaluate(
        rows,
        "fixed_threshold(count=120)",
        shape="1,30,30",
        size=30,
        size_in="cases",
        fixed=True,
        trials=300,
    )
    quiet = rows["count"][26:]
    assert study.surges.empty
    assert value(study, "atfs") == pytest.approx(7 / (quiet > 120).mean())
    first, later = poisson.sf(119, 100), poisson.sf(90, 100)
    waits = np.array([first, (1 - first) * later, (1 - first) * (1 - later) * later])
    for days, caught in zip((7, 14, 21), np.cumsum(waits), strict=True):
        found = value(study, f"within_{days}", false_alert_days=None)
        assert found == pytest.approx(caught, abs=0.05)
    delay = value(study, "delay", false_alert_days=None)
    assert delay == pytest.approx(waits @ [0, 7, 14] / waits.sum(), abs=0.5)


def test_an_outbreak_of_nothing_is_caught_once_in_52_weeks():
    rows, method = flat(546), "ewma+shewhart"
    nothing = {"shape": "spike", "size": 1e-9, "fixed": True, "every_day": True}
    study = tocsin.evaluate(rows, method, **nothing)
    for days in (91, 364):
        assert value(study, "detection", false_alert_days=days) == pytest.approx(7 / days, abs=3e-3)
    rate = value(study, "alert_rate", series="w")
    assert (tocsin.detect(rows, method, alert_rate=rate)["level"][26:] == "red").sum() in (9, 10)
    assert study.recommendations["later_days"][0] == 260 * 7


@pytest.mark.parametrize(
    ("setting", "days"), [({"alert_rate": 0.05}, 140), ({"false_alert_days": 200}, 200), ({}, 364)]
)
def test_the_projects_rate_is_read_in_weeks(setting, days):
    design = Design(series_of(flat(120)), DetectOptions(**setting), StudyOptions(method="auto"))
    assert design.options.false_alert_days == days


def test_the_usual_season_is_no_surge_and_no_noise():
    counts = drawn(SEASON * 1.1 ** (WEEKS / 52))["count"].to_numpy()
    assert not surging_weeks(counts).any()
    trough = (WEEKS > 52) & (SEASON < 101)
    spreads = weekly_spreads(counts) / np.sqrt(SEASON * 1.1 ** (WEEKS / 52))
    assert np.median(spreads[trough]) == pytest.approx(1, abs=0.25)
    np.testing.assert_array_equal(weekly_spreads(counts[:200]), weekly_spreads(counts)[:200])


def test_incubation_days_are_summed_into_weeks():
    assert list(weekly_curve("sudden")) == pytest.approx([1])
    assert len(weekly_curve("lognormal(2.4,0.3)")) == 4


@pytest.fixture(scope="module")
def seasonal():
    """An outbreak out of season, lower than any season's peak."""
    rows = drawn(SEASON + 300 * np.isin(WEEKS, [312, 313, 314]))
    return rows, tocsin.evaluate(rows, trials=10, size=[4, 8], workers=1)


def test_a_real_surge_is_measured_against_other_years(seasonal):
    rows, study = seasonal
    (surge,) = study.surges.itertuples()
    assert (surge.start, surge.end) == (dt.date(2015, 12, 27), dt.date(2016, 1, 23))
    assert (surge.cases, surge.usual) == (rows["count"][312:316].sum(), pytest.approx(400, rel=0.1))
    red = (tocsin.detect(rows)["level"][312:316] == "red").sum()
    assert surge.red_days == 7 * red > 0
    assert {"auto", "farrington"} < set(study.methods)


def test_the_page_speaks_of_weeks(seasonal, tmp_path):
    _, study = seasonal
    page = re.sub(
        r"(?s)<style.*?</style>", "", study.report(tmp_path / "a.html").read_text("utf-8")
    )
    assert re.findall(r".{20}(?<![-_])(?:days?\b|daily).{20}", page) == []
    assert "1 real surge, 4 weeks in all" in page
    assert study.headline.startswith("With one false alert in 52 weeks")
    assert "three-week outbreaks" in study.headline


def test_a_trial_gets_the_scores_that_detect_gives():
    rows = drawn(SEASON)
    rows.loc[[*range(20, 120, 2), 300], "count"] = np.nan
    design = designed(rows, method=["farrington", "auto"], size=4, start=dt.date(2016, 1, 6))
    (target,) = design.targets
    lineup = Lineup(target, design.methods, design.options)
    (outbreaks,) = draw_outbreaks(target, "slow", design.options, 4)
    p_value = rescore(lineup, outbreaks).p_value
    for trial, outbreak in enumerate(outbreaks):
        weeks = np.arange(outbreak.credited) + outbreak.onset
        assert rows["date"][outbreak.onset] >= pd.Timestamp("2016-01-10")
        sick = rows.copy()
        sick.loc[weeks, "count"] += outbreak.daily[0, : len(weeks)]
        for method, run in zip(design.methods, lineup.as_set, strict=True):
            wanted = tocsin.detect(sick, method)["p_value"][weeks]
            assert wanted.notna().all()
            np.testing.assert_allclose(p_value[run, trial, : len(weeks)], wanted)


def test_farrington_stays_out_where_it_would_cost_a_series():
    design = designed(pd.concat([flat(420), flat(200, name="short", start="2010-01-04")]))
    assert len(design.targets) == 2
    assert "farrington" not in design.methods
    assert "1 series cannot spare" in design.aside


def test_a_project_with_both_steps_is_studied_one_at_a_time():
    days, weeks = panel(220, d=40), flat(120)
    both = pd.concat([days, weeks])
    with pytest.warns(InputWarning, match="1 weekly series, such as 'w'.*--only weekly"):
        daily = tocsin.evaluate(both, "ears_c2", **QUICK)
    assert list(daily.left_out) == ["w"]
    weekly = tocsin.evaluate(both, "ears_c2", only="weekly", **QUICK)
    for study, own in ((daily, days), (weekly, weeks)):
        alone = tocsin.evaluate(own, "ears_c2", **QUICK)
        pd.testing.assert_frame_equal(study.measures, alone.measures)
    with pytest.warns(InputWarning):
        assert tocsin.evaluate(both, "essence", **QUICK).series == ["d"]


def test_days_that_are_summed_into_weeks_are_studied_as_weeks():
    days = panel(7 * 120, d=15)
    weeks = days[::7].assign(count=days["count"].to_numpy().reshape(-1, 7).sum(axis=1))
    summed = tocsin.evaluate(days, "ears_c2", sum_weeks="iso", **QUICK)
    pd.testing.assert_frame_equal(
        summed.measures, tocsin.evaluate(weeks, "ears_c2", **QUICK).measures
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": ["auto", "essence"]}, "essence needs daily counts"),
        ({"forecaster": "holt_winters"}, r"holt_winters\+shewhart needs daily counts"),
        ({"weekday_pattern": True}, "weekday_pattern needs daily counts"),
        ({"false_alert_days": 12}, "in days for weekly counts too"),
        ({"only": "daily"}, "no daily series"),
        ({"end": "2011-01-05"}, r"\d+ usable weeks are left, and the study needs 52"),
    ],
)
def test_what_weeks_cannot_do_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        tocsin.evaluate(flat(120), **options)
