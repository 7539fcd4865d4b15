"""Without an outbreak, each monitor alerts about as often as it was asked to."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from support.data import history
from tocsin.forecasters.base import Forecast
from tocsin.monitors.base import Level, Limits
from tocsin.scoring import registry, stages

DAYS = 40_000
every_monitor = pytest.mark.parametrize("name", registry.MONITORS)
# multichart models counts: it takes them to be skewed, and to vary at least as Poisson ones do.
residual_monitors = pytest.mark.parametrize("name", sorted(set(registry.MONITORS) - {"multichart"}))


@cache
def quiet(kind):
    """A series and its true mean."""
    rng = np.random.default_rng(7)
    counts, mean = {
        "normal": lambda: (rng.normal(500, 20, DAYS), 500),
        "narrow": lambda: (rng.normal(500, 3, DAYS), 500),
        "large": lambda: (rng.poisson(500, DAYS), 500),
        "sparse": lambda: (rng.poisson(0.5, DAYS), 0.5),
        "small": lambda: (rng.poisson(3, DAYS), 3),
        "overdispersed": lambda: (rng.negative_binomial(20, 20 / 220, DAYS), 200),
        "correlated": lambda: (500 + lfilter([1], [1, -0.5], rng.normal(0, 20, DAYS)), 500),
    }[kind]()
    return history(counts), Forecast(np.full(DAYS, float(mean)))


def levels(name, series, forecast, rate=0.01):
    monitor = registry.find("monitors", name)()
    return stages.monitor(series, forecast, monitor, Limits(rate, chosen=True)).level


def red_share(name, series, forecast, rate=0.01):
    level = levels(name, series, forecast, rate)
    return np.mean(level[level != Level.UNSCORED] == Level.RED)


@residual_monitors
@pytest.mark.parametrize(("rate", "tolerance"), [(0.05, 0.15), (0.01, 0.25), (0.003, 0.45)])
def test_on_normal_noise(name, rate, tolerance):
    assert red_share(name, *quiet("normal"), rate) == pytest.approx(rate, rel=tolerance)


@residual_monitors
def test_yellow_or_red_is_five_times_as_common(name):
    share = np.mean(levels(name, *quiet("normal")) >= Level.YELLOW)
    assert share == pytest.approx(0.05, rel=0.15)


@every_monitor
def test_on_large_poisson_counts(name):
    assert red_share(name, *quiet("large")) == pytest.approx(0.01, rel=0.3)


@every_monitor
@pytest.mark.parametrize("kind", ["sparse", "small"])
def test_small_counts_raise_no_flood(name, kind):
    assert 0.003 < red_share(name, *quiet(kind)) < 0.018


@pytest.mark.parametrize("name", ["gscan_3", "gscan_7"])
@pytest.mark.parametrize("kind", ["overdispersed", "narrow"])
def test_the_scan_follows_the_dispersion(name, kind):
    assert red_share(name, *quiet(kind)) == pytest.approx(0.01, rel=0.35)


@pytest.mark.parametrize("name", ["gscan_3", "gscan_7", "moving_sum", "cuscore", "optimal_cuscore"])
def test_a_window_allows_for_correlated_residuals(name):
    assert red_share(name, *quiet("correlated")) == pytest.approx(0.01, rel=0.35)


@pytest.mark.parametrize("forecaster", ["moving_average", "adaptive_holt_winters"])
def test_model_shewhart_on_a_forecasters_own_spread(forecaster):
    series = quiet("normal")[0]
    forecast = registry.find("forecasters", forecaster)().forecast(series)
    assert 0.007 < red_share("model_shewhart", series, forecast) < 0.016


@pytest.mark.parametrize("name", ["weekday_shewhart", "weekpart_z_score"])
def test_a_quiet_weekend_gets_its_share_of_alerts(name):
    weekend = np.arange(DAYS) % 7 >= 5
    counts = np.random.default_rng(3).normal(500, np.where(weekend, 8, 30))
    red = levels(name, history(counts), quiet("normal")[1]) == Level.RED
    assert [red[weekend].mean(), red[~weekend].mean()] == pytest.approx([0.01, 0.01], rel=0.3)


@pytest.mark.parametrize("name", ["shewhart", "z_score", "trimmed_shewhart", "gscan_3"])
def test_a_day_with_a_small_total_raises_no_flood(name):
    rng = np.random.default_rng(5)
    small = np.arange(DAYS) % 20 == 0
    unit = 1 / np.where(small, 200.0, 2000.0)
    series = history(rng.poisson(0.1 / unit))
    share = series.count * unit
    scaled = replace(series, value=share, baseline=share, unit=unit)
    red = levels(name, scaled, Forecast(np.full(DAYS, 0.1))) == Level.RED
    assert red[small].mean() < 0.025


@residual_monitors
def test_after_months_of_zeros_one_case_is_normal_and_five_are_red(name):
    def last(cases):
        return levels(name, history(np.r_[np.zeros(120), cases]), Forecast(np.zeros(121)))[-1]

    assert (last(1), last(5)) == (Level.NORMAL, Level.RED)
