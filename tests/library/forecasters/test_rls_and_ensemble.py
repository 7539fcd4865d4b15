import numpy as np
import pytest

from support.data import history, poisson
from tocsin import InputError
from tocsin.forecasters.ensemble import Ensemble
from tocsin.forecasters.rls import RecursiveLeastSquares
from tocsin.scoring import registry
from tocsin.scoring.method import parse_method

NOISY = 1e8 * np.random.default_rng(0).uniform(1, 2, 700)  # so large that the ridge is nothing


def test_rls_equals_weighted_least_squares():
    inputs = np.lib.stride_tricks.sliding_window_view(NOISY, 14)
    root = np.sqrt(28 / 29) ** np.arange(685)[::-1]
    weights = np.linalg.lstsq(inputs[:685] * root[:, None], NOISY[14:699] * root)[0]
    expected = RecursiveLeastSquares(equalise=False).forecast(history(NOISY)).expected
    assert expected[699] == pytest.approx(inputs[685] @ weights, rel=1e-5)


def test_the_smallest_error_updates_the_filter_and_the_first_forecast_is_reported():
    taps, ahead, right = 3, 4, np.full(704, np.nan)
    inverse, filters = np.eye(taps) / 1e8, [np.full(taps, 1 / taps)] * (taps + ahead - 1)
    for t in range(taps + ahead - 1, 700):
        x = NOISY[t - ahead - taps + 1 : t - ahead + 1]
        error = min((NOISY[t] - h @ x for h in filters[-ahead:]), key=abs)
        gain = inverse @ x / (28 / 29 + x @ inverse @ x)
        inverse = (inverse - np.outer(gain, x @ inverse)) * 29 / 28
        inverse = (inverse + inverse.T) / 2
        filters.append(filters[-1] + gain * error)
        right[t + ahead] = filters[-1] @ NOISY[t - taps + 1 : t + 1]
    forecaster = RecursiveLeastSquares(equalise=False, taps=taps, guard=ahead - 1)
    np.testing.assert_allclose(
        forecaster.forecast(history(NOISY)).expected[400:], right[400:700], rtol=1e-4
    )


def test_rls_outlasts_years_of_a_constant():
    counts = np.r_[np.full(3000, 50.0), poisson(50, 200)]
    expected = RecursiveLeastSquares().forecast(history(counts)).expected
    np.testing.assert_allclose(expected[70:3000], 50)
    np.testing.assert_allclose(expected[3000:], 50, atol=20)


def test_the_ensemble_nears_plain_least_squares_on_its_members():
    walk = 500 + np.random.default_rng(0).normal(0, 5, 1500).cumsum()
    series = history(poisson(walk * np.resize([1.2, 1, 1, 1, 1, 0.9, 0.9], 1500), 1500))
    kinds = [registry.find("forecasters", name) for name in Ensemble().members]
    members = np.column_stack([kind(guard=1).forecast(series).expected for kind in kinds])
    expected = Ensemble(guard=1).forecast(series).expected
    for day in range(1490, 1500):
        weights = np.linalg.lstsq(members[57 : day - 1], series.count[57 : day - 1])[0]
        assert expected[day] == pytest.approx(members[day] @ weights, abs=0.5)
    assert abs(expected - members.mean(axis=1))[-10:].max() > 5


def test_the_ensemble_takes_other_members_and_names_a_wrong_one():
    method = parse_method("ensemble(members=[ewma,last_week],guard=1)+shewhart")
    expected = method.forecaster.forecast(history(poisson(20, 60))).expected
    assert np.isnan(expected).sum() == method.forecaster.days_needed == 8 + 28 + 1
    with pytest.raises(InputError, match="Did you mean 'ewma'"):
        parse_method("ensemble(members=[ewmaa,last_week])+shewhart")
