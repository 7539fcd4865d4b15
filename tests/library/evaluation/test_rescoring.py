"""The short cuts of a study, against scoring each planted series whole with every method."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from support.data import panel
from tocsin.evaluation import rescoring
from tocsin.evaluation.chance import chance_of_at_least
from tocsin.evaluation.design import Design
from tocsin.evaluation.lineup import ALERT_RATES, Lineup
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.planting import draw_outbreaks, planted
from tocsin.monitors.base import Limits
from tocsin.scoring.frames import series_of
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.stages import forecast, monitor, prepare_all
from tocsin.series import Arrival, Coverage, Start

DAYS = 400
METHODS = [
    "auto",
    "essence",
    "essence(replace_outliers=True)",
    "ears_c2",
    "moving_average(guard=3)+fir_cusum(window=20)",
    "holt_winters+cusum",
    "holt_winters+z_score",
    "weekpart_average+shewhart",
]


def with_gaps(name):
    raw = series_of(panel(DAYS, busy=40, sparse=1.5))
    count = raw[name].count.copy()
    count[[*range(150, 157), *range(260, 264), 300]] = 0
    count[[130, 131, 220]] = np.nan
    return raw | {name: replace(raw[name], count=count)}


def incomplete(raw):
    """It goes live late, lacks a site for a while, and has provisional days."""
    day, one, sites = np.arange(DAYS), raw["busy"], np.ones(DAYS, np.int64)
    coverage = Coverage(np.ones(DAYS), 0.2 * (abs(day - 200) < 4), sites, sites, "{} of {}")
    arrival = Arrival(np.where(day < DAYS - 12, 1, 0.8), np.zeros(DAYS))
    count, start = np.where(day < 20, 0, one.count), Start(one.first + 20, one.first + 30)
    return {"busy": replace(one, count=count, coverage=coverage, arrival=arrival, start=start)}


def lineup_of(raw, name, methods, **scoring):
    options = StudyOptions(method=methods, series=name, shape="slow", size=2)
    design = Design(raw, DetectOptions(**scoring), options)
    return Lineup(design.targets[0], design.methods, design.options), design.options


@pytest.mark.parametrize(
    ("raw", "name", "scoring"),
    [
        (with_gaps("busy"), "busy", {"holidays": "US", "outbreaks": [("2023-11-10",) * 2]}),
        (with_gaps("sparse"), "sparse", {}),
        (with_gaps("sparse"), "sparse", {"total_series": "*"}),
        (incomplete(with_gaps("busy")), "busy", {}),
    ],
    ids=["drop-outs", "sparse", "shares", "incomplete"],
)
def test_excerpts_score_as_the_whole_series_does(raw, name, scoring, monkeypatch):
    lineup, options = lineup_of(raw, name, METHODS, **scoring)
    target, made, excerpts = lineup.target, [], rescoring.Excerpts
    monkeypatch.setattr(rescoring, "Excerpts", lambda spans: made.extend(spans) or excerpts(spans))
    (outbreaks,) = draw_outbreaks(target, "slow", options, 45)
    found = rescoring.rescore(lineup, outbreaks)
    assert len(made) > 2 * len(outbreaks)
    for trial, outbreak in enumerate(outbreaks):
        history = prepare_all([target.plan], planted(target, outbreak))[0].history
        forecasts = [forecast(history, method.forecaster) for method in lineup.methods]
        for run, (method, limits) in enumerate(lineup.runs):
            whole = monitor(history, forecasts[method], lineup.methods[method].monitor, limits)
            for part, own in found._asdict().items():
                wanted = getattr(whole, part)[outbreak.onset :][: outbreak.credited]
                assert np.allclose(own[run, trial, : len(wanted)], wanted, 1e-9, 1e-12, True)


def test_the_rate_that_is_told_by_p_values_is_the_loosest_that_keeps_the_allowance():
    lineup, options = lineup_of(with_gaps("busy"), "busy", ["ears_c2", "fixed_threshold(count=50)"])
    quiet = lineup.target.quiet
    for method in (0, len(lineup.methods) - 1):
        red = np.array([lineup.red(method, Limits(r, True))[quiet].sum() for r in ALERT_RATES])
        within = np.flatnonzero(red <= len(quiet) / options.false_alert_days)
        assert lineup.wanted[method].red == ALERT_RATES[within.max(initial=0)]


def test_the_chance_of_a_count_is_scipys():
    cases, mean, spread = np.meshgrid([0, 0.5, 1, 7.5, 300, np.nan], [0.2, 250], [1.01, 9])
    wanted = stats.nbinom.sf(cases - 1, mean / (spread - 1), 1 / spread)
    np.testing.assert_allclose(chance_of_at_least(cases, mean, spread), wanted, rtol=1e-9)
