"""Any forecaster goes with any monitor, and the presets that name a pair are that pair."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, history, poisson, shared
from tocsin.monitors.base import Level, Limits
from tocsin.scoring import registry, stages
from tocsin.scoring.method import parse_method

DAYS = 500


@cache
def real_series():
    """The smallest series of each panel, and New York's largest."""
    found = []
    for path in sorted(shared("data/panels").glob("*.csv.gz")):
        table = pd.read_csv(path, parse_dates=["date"])
        table = table.pivot(index="date", columns="series", values="count").asfreq("D")[:DAYS]
        name = table.mean().idxmax() if "nyc_city" in path.name else table.mean().idxmin()
        code = path.name.split(".")[1]
        found.append(history(table[name], table.index[0], holidays=code, dropouts=True))
    return found


@pytest.mark.parametrize("forecaster", registry.FORECASTERS)
def test_every_pair_runs_on_the_real_panels(forecaster):
    assert len(real_series()) >= 5
    for series in real_series():
        forecast = stages.forecast(series, registry.find("forecasters", forecaster)())
        for name in registry.MONITORS:
            scores = stages.monitor(series, forecast, registry.find("monitors", name)(), Limits())
            due = ~np.isnan((series.first_view or series).value) & (np.arange(DAYS) >= 200)
            place = f"{forecaster}+{name} on a series with a mean of {np.nanmean(series.count):.1f}"
            assert (scores.level[due] != Level.UNSCORED).all(), place
            assert np.isfinite([scores.statistic[due], scores.threshold[due]]).all(), place
            assert ((scores.p_value[due] >= 0) & (scores.p_value[due] <= 1)).all(), place


@pytest.mark.parametrize(
    ("preset", "pair"),
    [
        ("normalized_holt_winters", "adaptive_holt_winters+model_shewhart"),
        ("sudden", "holt_winters(guard=1)+weekpart_z_score"),
        ("gradual", "weekpart_average(guard=6)+weekpart_z_score"),
        ("grocery", "wavelet_ar+trimmed_shewhart"),
        ("sudden(guard=3,alpha=0.2)", "holt_winters(guard=3,alpha=0.2)+weekpart_z_score"),
        (
            "gradual(window=14,residual_window=56)",
            "weekpart_average(guard=6,window=14)+weekpart_z_score(window=56)",
        ),
    ],
)
def test_a_preset_is_its_pair(preset, pair):
    named, written = parse_method(preset), parse_method(pair)
    assert (named.forecaster, named.monitor) == (written.forecaster, written.monitor)


@pytest.mark.parametrize("day", [95, 96, 97, 98, 99])
def test_w2_is_c2_within_the_days_of_a_kind(day):
    counts, off = poisson(50, 100), np.arange(100) % 7 >= 5
    past = counts[: day - 2][off[: day - 2] == off[day]][-7:]
    row = tocsin.detect(frame(counts), "w2").iloc[day]
    assert row["threshold"] == pytest.approx(past.mean() + 3 * past.std(ddof=1))


def test_a_fixed_threshold_needs_no_history_and_counts_cases():
    rows = frame([6, 5, 0, np.nan, 9], total=[70, 7, 50, 50, 4900])
    result = tocsin.detect(rows, "fixed_threshold(count=5)", dropouts=False)
    assert list(result["level"]) == ["red", "normal", "normal", "unscored", "red"]
    np.testing.assert_allclose(result["p_value"], [1, 1, 1, np.nan, 1 / 4])
    np.testing.assert_allclose(result["threshold"].dropna(), 5)
    assert tocsin.triage(result, min_excess=1)["alert"].iloc[0]
