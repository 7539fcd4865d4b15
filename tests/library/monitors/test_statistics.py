"""Each monitor against a slow, obvious version of its formula."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tocsin
from support.data import frame, history, poisson
from tocsin import theory
from tocsin.forecasters.base import Forecast
from tocsin.monitors.base import Limits
from tocsin.scoring import registry
from tocsin.theory import outbreaks
from tocsin.theory.student import as_normal, as_student, t_limit, t_tail

LEVEL = 1e6  # so large that the allowance for small counts vanishes
NOISE = np.random.default_rng(1).normal(0, 10, 500)
DEFAULT = Limits()


def score(name, residuals=NOISE, level=LEVEL, limits=DEFAULT, spread=None, **parameters):
    series = history(level + residuals)
    forecast = Forecast(np.full(len(series), float(level)), spread)
    return registry.find("monitors", name)(**parameters).score(series, forecast, limits)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def normal_scores(residuals):
    """From day 14 on, by scipy's exact transform."""
    past = [residuals[max(0, t - 56) : t] for t in range(14, len(residuals))]
    ratios = residuals[14:] / [rms(days) for days in past]
    return stats.norm.isf(stats.t.sf(ratios, [len(days) for days in past]))


@pytest.mark.parametrize("freedom", [1, 2, 5, 27, 56, 365])
def test_student_against_scipy(freedom):
    x, df = np.array([-8, -1, 0, 0.3, 2.5, 6, 30.0]), np.full(7, float(freedom))
    np.testing.assert_allclose(t_tail(x, df), stats.t.sf(x, freedom), rtol=1e-8)
    np.testing.assert_allclose(t_limit(0.01, df), stats.t.isf(0.01, freedom))
    assert as_student(as_normal(2.5, freedom), freedom) == pytest.approx(2.5)


def test_shewhart():
    signal, z = score("shewhart"), NOISE[-1] / rms(NOISE[-57:-1])
    assert signal.statistic[-1] == pytest.approx(z)
    assert signal.p_value[-1] == pytest.approx(stats.t.sf(z, 56), rel=1e-6)


def test_z_score_is_a_two_sample_t_test_of_today_against_28_days():
    signal, past = score("z_score"), NOISE[-29:-1]
    assert signal.statistic[-1] == pytest.approx((NOISE[-1] - past.mean()) / past.std(ddof=1))
    test = stats.ttest_ind(NOISE[-1:], past, alternative="greater")
    assert signal.p_value[-1] == pytest.approx(test.pvalue, rel=1e-6)


@pytest.mark.parametrize("day", [33, 35, 200, 201, 202])
def test_weekpart_z_score_counts_a_holiday_among_the_weekends(day):
    holiday = 200
    date = pd.Timestamp("2023-01-02") + pd.Timedelta(days=holiday)
    series = history(LEVEL + NOISE, holiday_dates=[date.date()])
    off = (np.arange(500) % 7 >= 5) | (np.arange(500) == holiday)
    past = NOISE[:day][off[:day] == off[day]][-28:]
    monitor = registry.find("monitors", "weekpart_z_score")()
    signal = monitor.score(series, Forecast(np.full(500, LEVEL)), DEFAULT)
    test = stats.ttest_ind(NOISE[day : day + 1], past, alternative="greater")
    assert signal.p_value[day] == pytest.approx(test.pvalue, rel=1e-6)


@pytest.mark.parametrize("only_positive", [True, False])
def test_weekday_shewhart(only_positive):
    past = NOISE[499 % 7 : 499 : 7]
    past = past[past > 0] if only_positive else past
    signal = score("weekday_shewhart", only_positive=only_positive)
    assert signal.statistic[-1] == pytest.approx(NOISE[-1] / rms(past[-52:]))


def test_model_shewhart_takes_past_residuals_where_there_is_no_spread():
    spread = np.r_[np.full(499, 12.0), np.nan]
    signal, plain = score("model_shewhart", spread=spread), score("shewhart")
    np.testing.assert_allclose(signal.statistic[14:-1], NOISE[14:-1] / 12, atol=1e-9)
    assert signal.statistic[-1] == plain.statistic[-1]
    np.testing.assert_array_equal(score("model_shewhart").p_value, plain.p_value)


@pytest.mark.parametrize("day", [40, 182, 183, 499])
def test_trimmed_shewhart_against_scipy(day):
    past = NOISE[max(0, day - 182) : day]
    middle = stats.trimboth(past, 0.05)
    edge = stats.norm.isf((1 - len(middle) / len(past)) / 2)
    sigma = middle.std(ddof=1) / stats.truncnorm.std(-edge, edge)
    threshold = score("trimmed_shewhart").threshold[day] - LEVEL
    assert threshold == pytest.approx(middle.mean() + 3 * sigma)


def test_a_past_outbreak_does_not_blind_the_trimmed_chart():
    residuals = NOISE.copy()
    residuals[470:474], residuals[-1] = 300, 45
    assert score("trimmed_shewhart", residuals).red[-1]
    assert score("shewhart", residuals).p_value[-1] > 0.05


@pytest.mark.parametrize(
    ("name", "step", "reset_above", "restart"),
    [
        ("cusum", lambda s, z: max(0, s + z - 0.5), theory.chart_limit(100, "cusum"), 0),
        ("fir_cusum", lambda s, z: max(0, s + z - 1), 4, 2),
        ("ewma", lambda s, z: 0.6 * s + 0.4 * z / 0.5, theory.chart_limit(100, "ewma"), 0),
    ],
)
def test_charts_with_memory(name, step, reset_above, restart):
    residuals = NOISE + np.where((np.arange(500) >= 300) & (np.arange(500) < 310), 30, 0)
    state, path = 0, []
    for z in normal_scores(residuals):
        path.append(step(state, z))
        state = restart if path[-1] > reset_above else path[-1]
    assert max(path) > reset_above
    np.testing.assert_allclose(score(name, residuals).statistic[14:], path, atol=0.02)


def test_adaptive_ewma_is_the_essence_chart_on_residuals():
    counts = poisson(30, 300)
    essence = tocsin.detect(frame(counts), "essence_ewma", dropouts=False)
    signal = score("adaptive_ewma", counts - 30, level=30)
    np.testing.assert_allclose(signal.statistic, essence["statistic"], atol=1e-9)
    # Two chances to alert cost more than one chart's p-value, and less than twice it.
    ratio = (signal.p_value / essence["p_value"])[30:]
    assert ratio.between(1, 2).all()


@pytest.mark.parametrize("days", [3, 7])
def test_the_scan_statistic_is_a_poisson_likelihood_ratio(days):
    counts = poisson(4, 200)
    counts[100] = np.nan
    statistic = score(f"gscan_{days}", counts - 4, level=4).statistic
    for t in [*range(30, 100), *range(101, 200)]:
        window = pd.Series(counts[t - days + 1 : t + 1]).dropna()
        y, e = window.sum(), 4 * len(window)
        ratio = stats.poisson.logpmf(y, y) - stats.poisson.logpmf(y, e)
        assert statistic[t] == pytest.approx(ratio if y > e else 0, abs=1e-9)


def test_the_scan_counts_cases_on_a_scaled_series():
    counts, monitor = poisson(4, 200), registry.find("monitors", "gscan_3")()
    plain, unit = history(counts), 1 / poisson(100, 200)
    scaled = replace(plain, value=counts * unit, baseline=counts * unit, unit=unit)
    signal, expected = monitor.score(scaled, Forecast(4 * unit), DEFAULT), np.full(200, 4.0)
    same = monitor.score(plain, Forecast(expected), DEFAULT)
    np.testing.assert_allclose(signal.statistic, same.statistic, atol=1e-9)
    np.testing.assert_allclose(signal.threshold / unit, same.threshold, rtol=1e-6)


SLOW = outbreaks.curve("slow")[:7]


@pytest.mark.parametrize(
    ("name", "parameters", "weights"),
    [
        ("moving_sum", {}, np.ones(7)),
        ("cuscore", {}, SLOW),
        ("cuscore", {"shape": (1, 4, 9, 2)}, np.array([1, 4, 9])),
        ("optimal_cuscore", {}, theory.optimal_weights(2 * SLOW / SLOW.max(), 1, 100)),
    ],
)
def test_a_filter_weighs_each_day_of_its_window(name, parameters, weights):
    before, responses = score(name, **parameters).statistic[-1], []
    for lag in range(len(weights), -1, -1):
        bumped = NOISE.copy()
        bumped[-1 - lag] += 10 * (lag < len(weights))
        responses.append(score(name, bumped, **parameters).statistic[-1] - before)
    norm = np.linalg.norm(responses)
    np.testing.assert_allclose(responses[1:] / norm, weights / np.linalg.norm(weights), atol=1e-4)
    assert norm == pytest.approx(1, rel=0.25)
    assert before == pytest.approx(np.dot(responses[1:], NOISE[-len(weights) :]) / 10, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("ewma+fir_cusum(restart=5)", "restart must be below reset_above"),
        ("ewma+cuscore(shape=slwo)", "Did you mean 'slow'"),
        ("ewma+optimal_cuscore(aim=speed)", "'detection' or 'delay'"),
        ("fixed_threshold", "'count' must be given"),
        ("sudden(guard=-1)", "'guard' is -1"),
        ("gradual(residual_window=2)", "'residual_window' is 2"),
    ],
)
def test_a_wrong_parameter_is_named(method, words):
    with pytest.raises(tocsin.InputError, match=words):
        tocsin.detect(frame([1]), method)
