from dataclasses import replace

import numpy as np
import pytest

from support.data import history, poisson
from tocsin.forecasters.adaptive_holt_winters import AdaptiveHoltWinters
from tocsin.forecasters.holt_winters import HoltWinters

WEEK = np.array([1.3, 1.1, 1.0, 1.0, 1.0, 0.9, 0.7])
both = pytest.mark.parametrize("kind", [HoltWinters, AdaptiveHoltWinters])


def weekly(level, days, seed=0):
    return poisson(level * np.resize(WEEK, days), days, seed)


def textbook(counts, start, alpha, beta, gamma, ahead, by_new_level):
    level, trend = counts[:start].mean(), 0.0
    factors = list(counts[:start].reshape(-1, 7).mean(axis=0) / level)
    expected = np.full(len(counts) + ahead, np.nan)
    for t in range(start - 1, len(counts)):
        if t >= start:
            old, y, c = level, counts[t], factors[t % 7]
            level = alpha * y / c + (1 - alpha) * (old + trend)
            trend = beta * (level - old) + (1 - beta) * trend
            factors[t % 7] = gamma * y / (level if by_new_level else old) + (1 - gamma) * c
        expected[t + ahead] = (level + ahead * trend) * factors[(t + ahead) % 7]
    return expected[: len(counts)]


@pytest.mark.parametrize(("beta", "guard"), [(0, 0), (0.05, 6)])
def test_holt_winters_follows_the_equations(beta, guard):
    counts = weekly(400, 200)
    expected = HoltWinters(beta=beta, guard=guard).forecast(history(counts)).expected
    np.testing.assert_allclose(expected, textbook(counts, 14, 0.4, beta, 0.15, guard + 1, True))


def test_adaptive_holt_winters_equals_statsmodels():
    from statsmodels.tsa.holtwinters import ExponentialSmoothing

    counts = weekly(400, 200)
    level = counts[:28].mean()
    model = ExponentialSmoothing(
        counts[28:],
        seasonal="mul",
        seasonal_periods=7,
        initialization_method="known",
        initial_level=level,
        initial_seasonal=counts[:28].reshape(4, 7).mean(axis=0) / level,
    )
    fit = model.fit(smoothing_level=0.3, smoothing_seasonal=0.05, optimized=False)
    expected = AdaptiveHoltWinters().forecast(history(counts)).expected
    np.testing.assert_allclose(expected[28:], fit.fittedvalues)


@pytest.mark.parametrize(("level", "alpha"), [(6, 0.05), (40, 0.15), (400, 0.3)])
def test_the_coefficients_follow_the_median(level, alpha):
    counts = level * np.resize(WEEK, 150) * np.random.default_rng(0).uniform(0.8, 1.2, 150)
    expected = AdaptiveHoltWinters(beta=0.02, guard=1).forecast(history(counts)).expected
    np.testing.assert_allclose(expected, textbook(counts, 28, alpha, 0.02, 0.05, 2, False))


def test_a_sparse_series_is_smoothed_with_one_case_added():
    counts = np.r_[np.resize([1.0, 0, 0, 0], 28), np.minimum(poisson(0.25, 200), 2)]
    right = np.maximum(textbook(counts + 1, 28, 0.05, 0, 0.1, 1, False) - 1, 0)
    np.testing.assert_allclose(AdaptiveHoltWinters().forecast(history(counts)).expected, right)


@both
@pytest.mark.parametrize("level", [0.3, 3, 300])
def test_forecasts_are_unbiased_at_every_scale(kind, level):
    counts = weekly(level, 4000)
    expected = kind().forecast(history(counts)).expected
    assert np.nanmean(expected) == pytest.approx(level, rel=0.12)


@both
def test_an_outlier_counts_as_a_missing_day(kind):
    spiked, missing = weekly(100, 120), weekly(100, 120)
    spiked[80], missing[80] = 500, np.nan
    np.testing.assert_allclose(*(kind().forecast(history(y)).expected for y in (spiked, missing)))


@both
@pytest.mark.parametrize("factor", [0.2, 5])
def test_a_lasting_shift_is_followed_within_two_weeks(kind, factor):
    counts = np.r_[weekly(200, 140), weekly(200 * factor, 21, 1)]
    expected = kind().forecast(history(counts)).expected
    np.testing.assert_allclose(expected[-7:], 200 * factor * WEEK, rtol=0.25)


@both
def test_a_weekday_that_opens_is_learnt(kind):
    counts = np.full(210, 100.0)
    counts[6:140:7] = 0
    expected = kind().forecast(history(counts)).expected
    assert (expected[139], expected[-1]) == (0, pytest.approx(100))


@both
def test_outliers_on_both_sides_make_no_new_weekday_factor(kind):
    counts = np.full(140, 100.0)
    counts[[70, 77, 84]] = 300, 10, 900
    assert kind().forecast(history(counts)).expected[91] == pytest.approx(100)


@both
def test_a_growing_outbreak_on_one_weekday_is_not_taken_at_its_peak(kind):
    counts = np.full(140, 100.0)
    counts[[70, 77, 84]] = 200, 200, 2000
    assert kind().forecast(history(counts)).expected[91] == pytest.approx(200)


def test_holidays_have_a_factor_of_their_own():
    holiday = history(np.ones(730), holidays="US").calendar.holiday
    counts = poisson(np.where(holiday, 150, 500), 730)
    expected = AdaptiveHoltWinters().forecast(history(counts, holidays="US")).expected
    np.testing.assert_allclose(expected[holiday][3:], 150, rtol=0.15)
    np.testing.assert_allclose(expected[28:][~holiday[28:]], 500, rtol=0.12)


@pytest.mark.parametrize("power", [0.5, 1])
def test_the_spread_fits_each_weekday(power):
    means = np.resize([900, 900, 900, 900, 900, 300, 300], 2800)
    counts = means + 30 * (means / 900) ** power * np.random.default_rng(0).normal(size=2800)
    forecast = AdaptiveHoltWinters(power=power).forecast(history(counts))
    scores = ((counts - forecast.expected) / forecast.spread)[28:].reshape(-1, 7)
    np.testing.assert_allclose(scores.std(axis=0), 1, atol=0.2)


@both
def test_a_share_of_a_steady_total_is_forecast_like_its_count(kind):
    counts = history(weekly(2, 300))
    shares = replace(counts, baseline=counts.baseline / 1024, unit=counts.unit / 1024)
    np.testing.assert_allclose(
        1024 * kind().forecast(shares).expected, kind().forecast(counts).expected
    )
