"""Real surges in a study: they are no false alerts, and no advice may lose them."""

import datetime as dt
import tomllib

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, poisson, shared
from tocsin.evaluation.flagging import flags_fewer
from tocsin.evaluation.report import tables, words

STEADY = "moving_average_56+shewhart"
NIMBLE = "holt_winters(alpha=0.6)+shewhart"
"""It knows the week, and so catches more spikes, but takes an epidemic for the new normal."""
SPIKES = {"shape": "spike", "size": [0.5, 1], "trials": 100, "workers": 1}


def visits(name="a", times=4.0, seed=0, week=(300, 220, 200, 200, 190, 90, 80)):
    """From 2024-05-16, day 500, an epidemic rises for 20 days and falls for 10."""
    rise = np.interp(np.arange(600), [500, 520, 530], [1, times, 1])
    return frame(poisson(np.resize(week, 600) * rise, 600, seed), name)


def red_days(rows, method, **settings):
    scores = tocsin.detect(rows, method, **settings)
    return pd.to_datetime(scores["date"][scores["level"] == "red"])


@pytest.fixture(scope="module")
def study():
    return tocsin.evaluate(visits(), [STEADY, NIMBLE], **SPIKES)


def test_an_epidemic_is_listed_and_its_alerts_are_not_false(study):
    [surge] = study.surges.itertuples()
    assert dt.date(2024, 5, 14) <= surge.start <= dt.date(2024, 5, 20)
    assert dt.date(2024, 6, 14) <= surge.end <= dt.date(2024, 6, 21)
    assert surge.cases - surge.usual == pytest.approx(183 * 3 * 30 / 2, rel=0.1)
    days = (surge.end - surge.start).days + 1
    for method in (STEADY, NIMBLE):
        red = red_days(visits(), method)
        real = red.between(str(surge.start), str(surge.end))
        told = study.select("surge", series="a", method=method).iloc[0]
        assert (told["outbreak"], told["value"]) == (f"{surge.start}/{surge.end}", real.sum())
        as_set = {"method": method, "false_alert_days": None}
        assert study.select("surge_days_red", **as_set)["value"][0] == real.sum() / days
        assert study.select("surges_flagged", **as_set)["value"][0] == real.any()
        atfs = study.select("atfs", method=method).iloc[0]
        first = pd.Timestamp("2023-01-02") + pd.Timedelta(days=600 - days - atfs["trials"])
        assert atfs["trials"] / atfs["value"] == pytest.approx((~real & (red >= first)).sum())
    assert surge.red_days == study.select("surge", series="a", method=STEADY)["value"][0] > 10


def test_a_surge_under_way_at_the_start_is_set_against_the_days_before_it():
    rows = pd.concat([visits(week=[200]), frame(poisson(200, 100), start="2024-08-24")])
    study = tocsin.evaluate(rows, STEADY, start="2024-06-05", **SPIKES | {"trials": 10})
    [surge] = study.surges.itertuples()
    assert surge.start == dt.date(2024, 6, 5)
    assert surge.usual == pytest.approx(200 * ((surge.end - surge.start).days + 1), rel=0.05)


def test_counting_surges_as_false_is_another_study_that_still_loses_none(study):
    with pytest.warns(tocsin.InputWarning, match="If that was a real outbreak"):
        counted = tocsin.evaluate(visits(), [STEADY, NIMBLE], count_surges=True, **SPIKES)
    assert counted.name != study.name
    pd.testing.assert_frame_equal(counted.surges, study.surges)
    days = [one.select("atfs")["trials"][0] for one in (counted, study)]
    assert days[0] - days[1] == study.select("surge_days_red")["trials"][0]
    assert counted.settings == ""


def test_a_method_that_sleeps_through_an_epidemic_is_passed_over(study):
    calm = tocsin.evaluate(visits(times=1), [STEADY, NIMBLE], **SPIKES)
    assert calm.surges.empty
    rule = tomllib.loads(calm.settings)["rules"][0]
    assert set(red_days(visits(), STEADY)) - set(red_days(visits(), STEADY, rules=[rule]))
    assert tables.ranking(study)[0] == NIMBLE
    assert study.recommendations[["verdict", "settings"]].to_numpy().tolist() == [["keep", ""]]
    assert f"{NIMBLE} was passed over" in words.overall_advice(study)


def test_advice_for_all_series_spares_those_that_keep_their_method():
    flat = visits("flat", 1, 3, week=[200])
    rows = pd.concat([visits("calm", 1, 1), visits("calm too", 1, 2), visits("epidemic"), flat])
    advice = tocsin.evaluate(rows, [STEADY, NIMBLE], **SPIKES).recommendations
    assert advice["verdict"].tolist() == ["better", "better", "better", "keep", "keep"]
    matches = [rule["match"] for rule in tomllib.loads(advice["settings"][0])["rules"]]
    assert sorted(np.hstack(matches)) == ["calm", "calm too"]
    assert advice["settings"][3:].tolist() == ["", ""]


def test_an_alert_rate_that_would_lose_a_surge_is_not_offered():
    given = SPIKES | {"alert_rate": 0.2, "false_alert_days": 84, "trials": 10}
    study = tocsin.evaluate(visits(times=2), STEADY, **given)
    assert tables.by_series(study).iloc[0, -1] == "would lose surges"
    assert study.recommendations["alert_rate"].isna().all()


@pytest.mark.filterwarnings("ignore::tocsin.InputWarning")
def test_a_share_surges_with_its_cases_and_not_with_its_total():
    counts, busier = visits(week=[200]), 10 * visits(seed=1, week=[200])["count"]
    rows = pd.concat([counts.assign(total=5000.0), counts.assign(total=busier, series="sites")])
    study = tocsin.evaluate(rows, STEADY, **SPIKES | {"trials": 10})
    assert study.surges["series"].tolist() == ["a"]


def test_the_table_repeats_the_headlines_size_and_share():
    study = tocsin.evaluate(visits(), [STEADY, NIMBLE], shape="ramp", trials=20, workers=1)
    row = tables.overview(study).set_index("method").loc[STEADY]
    cases, share = row.index[0].split()[2], row.iloc[0].split()[0]
    assert f"catches {share} of three-day outbreaks of {cases} extra cases" in study.headline


@pytest.mark.parametrize(
    ("red_days", "fewer"),
    [
        ([9, 4, 1, 0], False),
        ([7, 5, 1, 0], False),  # two days fewer and one more
        ([9, 4, 0, 1], False),  # one surge for another
        ([20, 9, 0, 0], True),  # more red days do not make up for a missed surge
        ([3, 2, 1, 1], True),
    ],
)
def test_what_is_clearly_fewer(red_days, fewer):
    assert flags_fewer(np.array(red_days), np.array([9, 4, 1, 0])) == fewer


@pytest.fixture(scope="module")
def city():
    rows = tocsin.read_counts(shared("data/files/nyc_ed_resp.xlsx"))
    return rows[rows["series"].str.contains("Citywide / (?:All|Ages 18|Ages 65)")]


@pytest.mark.filterwarnings("ignore::tocsin.InputWarning")
@pytest.mark.parametrize("count_surges", [False, True])
def test_no_advice_for_new_york_loses_a_red_day_of_march_2020(city, count_surges):
    methods = ["auto", "ears_c2", "holt_winters+cusum", "weekpart_average+z_score"]
    given = {"shape": "ramp", "size": [2, 4], "trials": 30, "count_surges": count_surges}
    study = tocsin.evaluate(city, methods, workers=1, **given)
    covid = study.surges.query("start <= @dt.date(2020, 3, 12) and end >= @dt.date(2020, 3, 31)")
    assert len(covid) == 3

    def red(**settings):
        scores = tocsin.detect(city, **settings).query("'2020-03-09' <= date <= '2020-03-20'")
        return set(scores.index[scores["level"] == "red"])

    today = red()
    assert len(today) > 15
    for lines in filter(None, study.recommendations["settings"]):
        assert today <= red(**tomllib.loads(lines))
    for rate in tables.by_series(study).to_numpy():
        if rate[-1] != "would lose surges":
            assert today <= red(rules=[{"match": rate[0], "alert_rate": float(rate[-1])}])
