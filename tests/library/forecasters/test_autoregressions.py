import numpy as np
import pytest
from scipy.fft import dct, idct
from scipy.signal import lfilter
from scipy.stats import trim_mean
from statsmodels.regression.linear_model import burg

from support.data import history, poisson
from tocsin.forecasters.arma import Arma, fit_arma, seasonal_means
from tocsin.forecasters.autoregression import (
    Autoregression,
    DenoisedAutoregression,
    WaveletAutoregression,
    haar_parts,
)
from tocsin.preprocessing.denoising import CANDIDATES, denoise
from tocsin.preprocessing.filling import past_windows

COUNTS = poisson(np.resize([130, 110, 100, 100, 100, 80, 70], 220) + np.arange(220) / 4, 220)


def predicted(values, order, steps=1):
    coefficients, path = burg(values, order)[0], list(values - values.mean())
    for _ in range(steps):
        path.append(coefficients @ path[: -order - 1 : -1])
    return values.mean() + path[-1]


def denoised(values, keep):
    weights = dct(values, norm="ortho")
    weights[np.argsort(-abs(weights))[keep:]] = 0
    return idct(weights, norm="ortho")


@pytest.mark.parametrize(("order", "guard"), [(1, 0), (7, 3)])
@pytest.mark.parametrize("known", [28, 200])
def test_ar_equals_statsmodels(order, guard, known):
    expected = Autoregression(order=order, guard=guard).forecast(history(COUNTS)).expected
    right = predicted(COUNTS[:known][-112:], order, guard + 1)
    assert expected[known + guard] == pytest.approx(right)


def test_dct_ar_equals_scipy_and_statsmodels():
    expected = DenoisedAutoregression(coefficients=21).forecast(history(COUNTS)).expected
    assert expected[200] == pytest.approx(predicted(denoised(COUNTS[88:200], 21), 7))
    assert expected[60] == pytest.approx(predicted(denoised(COUNTS[4:60], 21), 7))


def test_wavelet_ar_sums_the_forecasts_of_differences_of_trailing_means():
    values = denoised(COUNTS[88:200], 40)
    smooths = [np.convolve(values, np.ones(2**j) / 2**j)[15:112] for j in range(5)]
    parts = [*-np.diff(smooths, axis=0), smooths[-1]]
    np.testing.assert_allclose(haar_parts(values, 4), parts, atol=1e-9)
    expected = WaveletAutoregression(coefficients=40).forecast(history(COUNTS)).expected
    assert expected[200] == pytest.approx(sum(predicted(part, 7) for part in parts))


@pytest.mark.parametrize("day", [150, 219])
def test_the_coefficients_kept_minimise_the_three_errors(day):
    def total(keep):
        rows = [denoised(COUNTS[t - 111 : t + 1], keep) for t in range(day - 28, day + 1)]
        forecasts = np.array([row[-1] if keep == 1 else predicted(row, 1) for row in rows[:-1]])
        errors = (
            rows[0] - COUNTS[day - 139 : day - 27],
            COUNTS[day - 27 : day + 1] - forecasts,
            [row[-1] for row in rows[1:]] - forecasts,
        )
        return sum(np.sqrt(np.mean(error**2)) for error in errors)

    rows, kept = denoise(past_windows(COUNTS, 112, 28))
    assert kept[day] == min(CANDIDATES, key=total)
    np.testing.assert_allclose(rows[day], denoised(COUNTS[day - 111 : day + 1], kept[day]))


def test_a_gap_is_filled_from_the_days_known_so_far():
    rows = past_windows(np.array([np.nan, 1, 2, 3, 4, 5, np.nan, 11, 17]), 9, 1)
    assert [rows[6, -1], rows[7, -2], rows[8, -3]] == [14 / 4, 25 / 5, 42 / 6]
    assert np.isnan(rows[8, 0])


def test_a_long_gap_carries_the_last_value():
    assert list(past_windows(np.r_[4.0, 8.0, [np.nan] * 20], 3, 1)[-1]) == [8, 8, 8]


def arma_noise(days):
    return lfilter([1, 0.5], [1, -0.9, 0.3], np.random.default_rng(0).normal(size=days))


def test_the_arma_fit_equals_statsmodels():
    from statsmodels.tsa.arima.model import ARIMA

    values = arma_noise(1000)
    ar, ma = fit_arma(values, 2, 1)
    right = ARIMA(values, order=(2, 0, 1), trend="n").fit().params[:3]
    np.testing.assert_allclose([*ar, *-ma], right, atol=0.01)


@pytest.mark.parametrize(("guard", "least"), [(0, 1), (1, np.hypot(1, 1.4))])
def test_arma_comes_near_the_least_possible_error(guard, least):
    counts = np.resize([130, 110, 100, 100, 100, 80, 70], 1000) + 5 * arma_noise(1000)
    counts[::50] = np.nan
    errors = counts - Arma(guard=guard).forecast(history(counts)).expected
    assert 0.93 < np.nanstd(errors[400:]) / (5 * least) < 1.2


def test_the_seasonal_means_are_trimmed_and_learn_the_year():
    days = np.arange(1700)
    winter = 30 * np.cos(2 * np.pi * days / 365.25)
    counts = poisson(100 + winter, 1700)
    means = seasonal_means(counts, 0)
    assert means[700] == pytest.approx(trim_mean(counts[700 - 364 : 700 : 7], 0.25))
    assert np.corrcoef(means[1300:], winter[1300:])[0, 1] > 0.9
