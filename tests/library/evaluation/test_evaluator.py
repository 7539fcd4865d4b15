"""The evaluator against things that do not depend on it: theory, chance, and `tocsin.detect`."""

from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import tocsin
from support.data import frame, panel, poisson
from tocsin.evaluation.design import Design
from tocsin.evaluation.lineup import Lineup
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.planting import draw_outbreaks, planted
from tocsin.evaluation.trials import run_unit
from tocsin.forecasters import averages
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.monitors import shewhart
from tocsin.monitors.base import Monitor, Signal
from tocsin.scoring import registry
from tocsin.scoring.frames import series_of
from tocsin.scoring.options import DEFAULT_METHOD, DetectOptions
from tocsin.theory import detection_by_day

IN_CASES = {"size_in": "cases", "fixed": True, "dropouts": False, "workers": 1}


class Truth(Forecaster):
    days_needed: ClassVar[int] = 0

    def forecast(self, history):
        return Forecast(np.full(len(history), 1000.0))


class Known(Monitor):
    days_needed: ClassVar[int] = 0

    def score(self, history, forecast, limits):
        z = (history.value - forecast.expected) / 10
        return Signal(z, np.interp(z, [-10, 10], [1, 0]), z)


class Blind(Monitor):
    """Gives each day one of a few p-values, or many, whatever its count."""

    days_needed: ClassVar[int] = 0
    levels: int = 10**9

    def score(self, history, forecast, limits):
        drawn = np.random.default_rng(5).integers(self.levels, size=len(history))
        p_value = (drawn + 0.5) / self.levels
        return Signal(-p_value, p_value, p_value)


@pytest.fixture(autouse=True)
def own_methods(monkeypatch):
    for kind, module, made in [
        ("forecasters", averages, Truth),
        ("monitors", shewhart, Known),
        ("monitors", shewhart, Blind),
    ]:
        monkeypatch.setattr(module, made.__name__, made, raising=False)
        home = f"{module.__name__.rpartition('.')[2]}.{made.__name__}"
        monkeypatch.setitem(registry.KINDS[kind], made.__name__.lower(), home)


def noise(series, days, seed=0):
    rows = np.random.default_rng(seed).normal(1000, 10, (series, days))
    starts = pd.date_range(
        "1980-01-01", periods=series, freq=f"{days}D"
    )  # apart, as if independent
    return pd.concat(frame(row, f"s{n}", starts[n]) for n, row in enumerate(rows))


def test_on_normal_noise_it_finds_the_rates_of_theory():
    study = tocsin.evaluate(
        noise(8, 1500),
        "truth+known",
        shape=["spike", "step(5)"],
        size=[10, 25],
        trials=150,
        **IN_CASES,
    )
    for days in (14, 28, 84):
        chance = norm.sf(norm.isf(1 / days) - np.array([1.0, 2.5]))
        at = {"false_alert_days": days}
        spike = study.select("detection", outbreak="spike", **at)[:2]
        assert spike["value"].to_numpy() == pytest.approx(chance, abs=0.04)
        step = study.select("detection", outbreak="step(5)", **at)[:2]
        assert step["value"].to_numpy() == pytest.approx(1 - (1 - chance) ** 4, abs=0.04)
        first = chance[:, None] * (1 - chance[:, None]) ** np.arange(4)
        delay = study.select("delay", outbreak="step(5)", **at)["value"][:2].to_numpy()
        assert delay == pytest.approx(first @ np.arange(4) / first.sum(axis=1), abs=0.12)
    told = study.select("theory_detection", outbreak="spike")["value"].to_numpy()
    assert told == pytest.approx(chance, abs=0.01)
    swept = norm.sf(norm.isf(np.linspace(1 / 112, 1 / 84)) - 2.5).mean()
    area = study.select("area", outbreak="spike", size=25)["value"][0]
    assert area == pytest.approx(swept, abs=0.04)


def test_a_chart_that_restarts_is_matched_at_each_rate():
    method = "truth+cusum(window=365)"
    study = tocsin.evaluate(
        noise(6, 1500),
        method,
        shape="step(10)",
        size=10,
        trials=150,
        alert_rate=0.2,
        false_alert_days=84,
        **IN_CASES,
    )
    for days in (28, 84):
        expected = detection_by_day([10] * 8, 10, days, "cusum", steady=True)
        for measure, day in [("within_3", 2), ("detection", 7)]:
            found = study.select(measure, false_alert_days=days)["value"][0]
            assert found == pytest.approx(expected[day], abs=0.05)
    assert study.select("theory_detection")["value"][0] == pytest.approx(expected[7], abs=0.02)


@pytest.mark.parametrize("levels", [10**9, 3, 1], ids=["continuous", "tied", "constant"])
def test_a_detector_that_ignores_the_data_scores_chance(levels):
    study = tocsin.evaluate(
        noise(1, 1176),
        f"truth+blind(levels={levels})",
        shape=["spike", "ramp"],
        size=500,
        every_day=True,
        **IN_CASES,
    )
    for days in (7, 28, 112):
        spike, ramp = study.select("detection", false_alert_days=days)["value"]
        assert spike == pytest.approx(1 / days)
        assert ramp == pytest.approx(1 - (1 - 1 / days) ** 3, rel=0.08)


def test_intervals_cover_the_true_rate():
    """Each series is an experiment of its own. The threshold's error is most of the error."""
    study = tocsin.evaluate(
        noise(60, 500),
        "truth+known",
        shape="spike",
        size=20,
        trials=100,
        false_alert_days=28,
        **IN_CASES,
    )
    rows = study.select("detection", series=...).dropna(subset="series")
    truth = norm.sf(norm.isf(1 / 28) - 2)
    assert ((rows["low"] < truth) & (truth < rows["high"])).mean() >= 0.88
    assert 3 < (rows["high"] - rows["low"]).mean() / rows["value"].std() < 5.5


def messy():
    rows = panel(260, a=30, b=4, c=60)
    rows.loc[[*range(120, 127), 200], "count"] = 0
    rows.loc[[90, 91, 400], "count"] = np.nan
    return rows.drop([150, *range(520, 522)])


@pytest.mark.parametrize(
    ("name", "scoring"),
    [
        ("a", {"holidays": "US"}),
        ("a", {"total_series": "*"}),
        ("all", {"groups": [{"name": "all", "match": "*"}], "related": "*"}),
    ],
    ids=["counts", "shares", "group"],
)
def test_the_shortcuts_give_the_result_of_rescoring_the_whole_series(name, scoring):
    """Cutting the series, and sharing its preparation and forecasts, against `tocsin.detect`."""
    rows = messy()
    methods = [DEFAULT_METHOD, "ears_c3", "essence", "holt_winters+cusum", "holt_winters+z_score"]
    options = StudyOptions(method=methods, series=name, shape="slow", size=3, trials=10)
    unit = Design(series_of(rows), DetectOptions(**scoring), options).units[0]
    outcome, target = run_unit(unit), unit.target
    runs = Lineup(target, unit.methods, options).runs
    for trial, outbreak in enumerate(draw_outbreaks(target, "slow", options, 10)[0]):
        dates = pd.date_range("2023-01-02", periods=300)[outbreak.onset :]
        whole = rows.copy()
        for host, daily in zip(target.hosts, outbreak.daily, strict=True):
            extra = whole["date"].map(pd.Series(daily, dates[: len(daily)])).fillna(0)
            whole["count"] += extra * (whole["series"] == host.name)
        window = f"series == '{name}' and '{dates[0]}' <= date < '{dates[outbreak.credited]}'"
        scores = tocsin.detect(whole, unit.methods, **scoring).query(window)
        for number, method in enumerate(unit.methods):
            red = np.flatnonzero(scores["level"][scores["method"] == method] == "red")
            assert outcome.first_red[number, 0, trial] == (red[0] + 1 if len(red) else 0)
        for run, (number, limits) in enumerate(runs):
            own = scores[scores["method"] == unit.methods[number]]
            if limits.chosen and trial % 5:
                continue
            if limits.chosen:
                rate = {"alert_rate": limits.red}
                own = tocsin.detect(whole, unit.methods[number], **scoring, **rate).query(window)
            found = np.minimum(np.exp(outcome.key[run, 0, trial, : outbreak.credited]), 1)
            assert found == pytest.approx(own["p_value"].fillna(1).to_numpy(), rel=1e-6)


def test_matched_measures_equal_a_count_by_hand():
    counts, method = poisson(50, 336, seed=4) + np.linspace(0, 0.5, 336), "moving_average+shewhart"
    study = tocsin.evaluate(
        frame(counts), method, shape="ramp", size=18, every_day=True, **IN_CASES
    )

    def p_values(values):
        return tocsin.detect(frame(values), method, dropouts=False)["p_value"].to_numpy()

    quiet = np.sort(p_values(counts)[56:])
    onsets = np.arange(56, 334)
    trials = np.array(
        [p_values(counts + np.pad([6, 12, 18], (t, 333 - t)))[t : t + 3] for t in onsets]
    )
    for days in (28, 56, 84):
        alerts = trials < quiet[len(quiet) // days]
        caught = alerts.any(axis=1)
        expected = {
            "detection": caught.mean(),
            "within_1": alerts[:, 0].mean(),
            "within_2": alerts[:, :2].any(axis=1).mean(),
            "delay": alerts[caught].argmax(axis=1).mean(),
        }
        for measure, value in expected.items():
            assert study.select(measure, false_alert_days=days)["value"][0] == pytest.approx(value)
    wednesday = study.select("detection", weekday="Wednesday").iloc[0]
    assert wednesday["value"] == pytest.approx(caught[onsets % 7 == 2].mean())
    assert wednesday["trials"] == 40
    as_set = study.select("detection", false_alert_days=None)["value"][0]
    assert as_set == pytest.approx((trials < 0.01).any(axis=1).mean())
    assert study.select("atfs")["value"][0] == pytest.approx(280 / (quiet < 0.01).sum())


def test_a_forecaster_that_absorbs_an_outbreak_pays_for_it():
    methods = ["ewma(guard=0)+shewhart", "ewma(guard=14)+shewhart"]
    study = tocsin.evaluate(noise(1, 700), methods, shape="slow", size=25, trials=100, **IN_CASES)
    gain = study.select("detection_gain").iloc[0]
    assert gain["low"] > 0.2
    assert (gain["method"], gain["versus"]) == tuple(methods[::-1])
    measured, told = (study.select(m)["value"][0] for m in ("detection", "theory_detection"))
    assert measured < told - 0.2


def only_target(rows, scoring=None, **options):
    options = StudyOptions(**{"method": "ears_c1", "size_in": "cases", "size": 90} | options)
    return Design(series_of(rows), DetectOptions(**scoring or {}), options).targets[0], options


@pytest.mark.parametrize(("included", "in_total"), [(True, 180), (False, 0)])
def test_cases_reach_the_total_wherever_it_is_kept(included, in_total):
    rows = panel(200, a=20, everything=500)
    for scoring, column in [({"total_series": "everything"}, {}), ({}, {"total": 500.0})]:
        scoring |= {"total_includes_count": included}
        target, options = only_target(rows.assign(**column), scoring, series="a")
        raw = planted(target, draw_outbreaks(target, "ramp", options, 10)[0][0])
        plain = {name: target.raw[name].head(len(one)) for name, one in raw.items()}
        assert (raw["a"].count - plain["a"].count).sum() == 180
        before, after = (s["a"].total if column else s["everything"].count for s in (plain, raw))
        assert (after - before).sum() == in_total


def test_sizes_in_sd_follow_the_four_detrended_weeks_before():
    counts = 100 + 3 * np.arange(250) + poisson(30, 250) * np.linspace(1, 3, 250)
    target, options = only_target(frame(counts), size_in="sd", size=2, size_of="total", fixed=True)
    for outbreak in draw_outbreaks(target, "slow", options, 10)[0]:
        days = np.arange(outbreak.onset - 28, outbreak.onset)
        left = counts[days] - np.polyval(np.polyfit(days, counts[days], 1), days)
        assert outbreak.daily.sum() == pytest.approx(2 * left.std(ddof=1))


def test_cases_can_follow_the_weekday_pattern():
    week = np.array([1.4, 1.2, 1.2, 1.1, 1.1, 0.5, 0.5])
    target, options = only_target(
        frame(np.resize(1000 * week, 210)), fixed=True, weekday_pattern=True
    )
    for outbreak in draw_outbreaks(target, "step", options, 10)[0]:
        assert outbreak.daily[0] == pytest.approx(90 * np.roll(week, -outbreak.onset), rel=0.001)


def test_a_group_shares_the_cases_among_the_members_that_are_named():
    rows = pd.concat(
        frame([level] * 200, name) for name, level in {"a": 10, "b": 20, "c": 9}.items()
    )
    groups = {"groups": [{"name": "all", "match": "*"}]}
    target, options = only_target(rows, groups, series="all", plant_in=["a", "b"], fixed=True)
    outbreak = draw_outbreaks(target, "spike", options, 10)[0][0]
    raw = planted(target, outbreak)
    assert [raw[name].count[outbreak.onset] for name in "abc"] == pytest.approx([40, 80, 9])


def test_known_outbreaks_are_neither_false_alerts_nor_planted_on():
    counts = poisson(20, 300)
    counts[150:170] += 200
    named = {"outbreaks": [("2023-06-01", "2023-06-20")]}
    target, options = only_target(frame(counts), named, every_day=True, count_surges=True)
    assert set(range(56, 300)) - set(target.quiet) == set(range(150, 170))
    onsets = {outbreak.onset for outbreak in draw_outbreaks(target, "ramp", options, 10)[0]}
    assert set(range(56, 298)) - onsets == set(range(148, 170))
