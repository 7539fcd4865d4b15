"""`tocsin.evaluate` as a user meets it: options, refusals, repeatability and recommendations."""

import re
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import psutil
import pytest

import tocsin
from support.data import frame, panel, poisson
from support.runs import eventually
from tocsin import InputError, InputWarning
from tocsin.evaluation.recommendation import settings_lines
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import make_plans

QUICK = {"method": ["ears_c1", "holt_winters+cusum"], "shape": "ramp", "size": [2, 4], "trials": 20}
BLIND_TO_WEEKS, KNOWS_WEEKS = "moving_average+shewhart", "adaptive_regression+shewhart"


def weekly(days=600, seed=0, name="a"):
    return frame(poisson(np.resize([300, 220, 200, 200, 190, 90, 80], days), days, seed), name)


def test_a_study_is_repeatable_and_leaves_the_counts_alone():
    rows = panel(250, a=30, b=3)
    before = rows.copy()
    first, again = tocsin.evaluate(rows, **QUICK), tocsin.evaluate(rows[::-1], **QUICK)
    pd.testing.assert_frame_equal(first.measures, again.measures)
    pd.testing.assert_frame_equal(rows, before)
    other = tocsin.evaluate(rows, seed=1, **QUICK)
    assert first.name == again.name != other.name
    assert not first.measures.equals(other.measures)


def test_a_result_does_not_depend_on_the_other_series_methods_or_sizes():
    rows = panel(250, a=30, b=3)
    fewer = QUICK | {"method": "holt_winters+cusum", "size": 4, "series": "b"}
    at = {"series": "b", "method": "holt_winters+cusum", "size": 4, "false_alert_days": ...}
    found = [tocsin.evaluate(rows, **given).select("detection", **at) for given in (QUICK, fewer)]
    assert len(found[0]) == 4
    pd.testing.assert_frame_equal(*found)


def test_workers_give_the_same_results_from_a_script_without_a_guard(tmp_path):
    rows = panel(250, a=30, b=3, c=9)
    rows.to_pickle(tmp_path / "rows.pickle")
    (tmp_path / "script.py").write_text(
        "import pandas, tocsin\n"
        "rows = pandas.read_pickle('rows.pickle')\n"
        f"study = tocsin.evaluate(rows, workers=2, progress=print, **{QUICK})\n"
        "study.measures.to_pickle('measures.pickle')\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("1 3\n2 3\n3 3\n", "")
    alone = tocsin.evaluate(rows, workers=1, **QUICK)
    pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "measures.pickle"), alone.measures)


def test_workers_end_with_a_study_that_is_killed():
    script = (
        "import pandas, tocsin\n"
        "rows = pandas.DataFrame({'date': pandas.date_range('2023', periods=250), 'count': 5})\n"
        "tocsin.evaluate(rows, 'ears_c1', trials=100_000, workers=2)"
    )
    with subprocess.Popen([sys.executable, "-P", "-c", script]) as study:
        try:
            workers = eventually(lambda: psutil.Process(study.pid).children()[1:])
        finally:
            study.kill()
    eventually(lambda: not workers[0].is_running() or workers[0].status() == "zombie", 60)


def test_every_measured_figure_lies_within_its_interval():
    rows = tocsin.evaluate(panel(250, a=30, b=0.2, none=0), **QUICK).measures
    measured = rows["measure"].str.match("detection|within|area|delay|atfs")
    rows = rows[measured].dropna(subset="value")
    assert {"area_gain", "within_3", "atfs", "delay"} < set(rows["measure"])
    assert ((rows["low"] <= rows["value"] + 1e-6) & (rows["value"] <= rows["high"] + 1e-6)).all()
    shares = rows[rows["measure"] == "detection"]
    assert (shares["high"] > shares["low"]).all()


def test_the_headline_is_in_plain_words():
    given = {"shape": "ramp", "size": 450, "size_in": "cases", "size_of": "total", "trials": 10}
    study = tocsin.evaluate(frame(poisson(5, 200)), "essence", **given)
    assert study.headline == (
        "With one false alert in 12 weeks, this method catches 100% of three-day outbreaks of "
        "450 extra cases, on their first day."
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "esence"}, "Did you mean 'essence'"),
        ({"monitor": "cusun"}, "Did you mean 'cusum'"),
        ({"shape": "spkie"}, "Did you mean 'spike'"),
        ({"size": 0}, "must be above 0"),
        ({"size": [2, -1]}, "but -1 was given"),
        ({"size": float("nan")}, "finite"),
        ({"size": 5000}, "at most 1,000"),
        ({"size": 0.3, "size_in": "cases"}, "less than one case"),
        ({"size_in": "cases"}, "no default"),
        ({"trials": 50, "every_day": True}, "only one"),
        ({"trails": 50}, "Did you mean 'trials'"),
        ({"series": "z*"}, "no series fits"),
        ({"plant_in": "a"}, "no group"),
        ({"workers": 0}, "whole number"),
        (
            {"end": "2023-04-01", "method": "ears_c1"},
            "34 usable days are left, and the study needs 112",
        ),
        ({"end": "2020-04-01"}, "no days in the range"),
        ({"false_alert_days": 365}, "the study needs 365"),
        ({"alert_rate": 0.001}, "the study needs 1,000"),
        ({"method": "moving_average(window=300)+shewhart"}, "too little history"),
    ],
)
def test_what_cannot_work_is_refused_before_any_trial(given, message, monkeypatch):
    monkeypatch.setattr("tocsin.evaluation.workers.run_unit", pytest.fail)
    with pytest.raises(InputError, match=message):
        tocsin.evaluate(panel(250, a=30), **given)


def test_a_short_series_is_named_and_the_rest_are_studied():
    rows = pd.concat([panel(250, a=30), panel(60, new=5)])
    with pytest.warns(InputWarning, match="'new' has too little history"):
        study = tocsin.evaluate(rows, **QUICK)
    assert (study.series, list(study.left_out)) == (["a"], ["new"])


def test_a_curve_can_be_given_as_numbers():
    given = QUICK | {"shape": np.array([1, 4, 2]), "size": range(1, 3)}
    study = tocsin.evaluate(panel(250, a=30), **given)
    assert study.select("detection")["outbreak"].unique().tolist() == ["1,4,2"]


def advice(rows, methods, size=(0.5, 1), **options):
    study = tocsin.evaluate(rows, methods, shape="spike", size=size, trials=100, **options)
    return study, study.recommendations.iloc[0]


def test_a_better_method_is_recommended_with_lines_that_adopt_it():
    study, row = advice(weekly(), [BLIND_TO_WEEKS, KNOWS_WEEKS])
    assert (row["in_use"], row["chosen"], row["verdict"]) == (BLIND_TO_WEEKS, KNOWS_WEEKS, "better")
    assert 0 < row["low"] < row["gain"] < row["high"]
    assert row["gain"] == pytest.approx(row["detection_chosen"] - row["detection_in_use"])
    scores = tocsin.detect(weekly(), **tomllib.loads(study.settings))
    assert set(scores["method"]) == {KNOWS_WEEKS}
    earlier, later = np.split((scores["level"] == "red").to_numpy()[-2 * row["later_days"] :], 2)
    assert 0 < earlier.sum() <= len(earlier) / 84
    assert later.sum() == row["later_false_alerts"]


def test_the_stated_alert_rate_gives_the_false_alerts_of_the_headline():
    rows = weekly()
    study = tocsin.evaluate(rows, "ears_c1", shape="spike", size=1, trials=10, false_alert_days=28)
    rate = study.select("alert_rate", series="a")["value"][0]
    red = tocsin.detect(rows, "ears_c1", alert_rate=rate)["level"][56:] == "red"
    assert 544 / 28 - 4 < red.sum() <= 544 / 28


def test_the_better_method_in_use_is_kept():
    study, row = advice(weekly(), [BLIND_TO_WEEKS, KNOWS_WEEKS], in_use=KNOWS_WEEKS)
    assert (row["verdict"], row["settings"], study.settings) == ("keep", "", "")


def test_the_choice_knows_nothing_of_the_later_half():
    """The weekly pattern ends at the split, and the method that relies on a long past suffers."""
    rows, methods = weekly(), [BLIND_TO_WEEKS, "holt_winters(gamma=0.0)+cusum"]
    changed = rows.copy()
    changed.loc[328:, "count"] = poisson(200, 272)
    (_, steady), (_, broken) = (advice(counts, methods) for counts in (rows, changed))
    assert steady[["chosen", "alert_rate"]].tolist() == broken[["chosen", "alert_rate"]].tolist()
    assert steady["chosen"] == methods[1]
    assert broken["gain"] < 0 < steady["gain"]


def test_between_equal_methods_the_difference_is_within_the_noise():
    rows = panel(400, **{f"s{number}": 50 for number in range(12)})
    methods = [f"moving_average(window={window})+shewhart" for window in (28, 27, 29)]
    study = tocsin.evaluate(rows, methods, shape="spike", size=[2, 3], trials=40)
    verdicts = study.recommendations["verdict"].value_counts()
    assert set(verdicts.index) == {"keep", "within noise"}
    assert study.settings == ""


def test_a_real_outbreak_that_counts_as_false_alerts_is_pointed_out():
    counts = poisson(50, 1000)
    counts[900:912] += 30 * 1.5 ** np.arange(12)
    methods = ["moving_average(window=2,guard=14)+shewhart", "moving_average_56+shewhart"]
    with pytest.warns(InputWarning, match="fall between 2025-06-2. and 2025-07-01"):
        study, row = advice(frame(counts), methods, 3, count_surges=True)
    assert row["settings"].startswith("# Caution")
    assert tomllib.loads(row["settings"])["rules"][0]["method"] == methods[1]
    named = tomllib.loads(re.search(r"outbreaks = .*\]\]", study.caution)[0])
    again, mended = advice(frame(counts), methods, 3, count_surges=True, **named)
    assert again.caution == ""
    assert mended["detection_in_use"] > row["detection_in_use"]


def test_without_two_halves_there_is_no_recommendation():
    assert advice(weekly(190), KNOWS_WEEKS)[1]["verdict"] == "too little history"


def test_settings_lines_reach_exactly_the_series_that_they_name():
    names = ['say "ah"', "back\\slash", "a*", "two\nlines\x7f\x1b[2J", "Ünï / 65+ 😷", "[x]"]
    lines = settings_lines("ewma(guard=1)+cusum", dict.fromkeys(names, 1e-06) | {"[x]": 0.2})
    assert lines.replace("\n", "").isprintable()
    plans = make_plans(dict.fromkeys([*names, "abc", "x"]), DetectOptions(**tomllib.loads(lines)))
    assert [plan.name for plan in plans if plan.options.method == ("ewma(guard=1)+cusum",)] == names
    assert [plan.limits.red for plan in plans[4:6]] == [1e-6, 0.2]


def test_a_group_finds_what_its_members_miss():
    rows = panel(400, **{f"s{number}": 40 for number in range(6)})
    given = {"groups": [{"name": "city", "match": "s*"}], "series": ["city", "s0"], "trials": 60}
    study = tocsin.evaluate(rows, "moving_average_56+shewhart", shape="spike", size=1.5, **given)
    group, member = (study.select("detection", series=name).iloc[0] for name in ("city", "s0"))
    assert group["low"] > member["high"]
    assert group["cases"] == pytest.approx(6 * member["cases"], rel=0.15)
    assert "city" in set(study.recommendations["series"])
