"""Beyond the contract: equalisation, long series, and forecasts that stay within reason."""

import numpy as np
import pytest

from support.data import history, poisson
from tocsin.forecasters.averages import LongMovingAverage
from tocsin.forecasters.equalised import Equalisable
from tocsin.preprocessing.equalisation import Equaliser
from tocsin.scoring import registry

KINDS = [registry.find("forecasters", name) for name in registry.FORECASTERS]
every_kind = pytest.mark.parametrize("kind", [k for k in KINDS if issubclass(k, Equalisable)])
CLINIC = np.array([300, 220, 200, 200, 180, 60, 30])
AWKWARD = {
    "one case": np.r_[np.zeros(70), 1, np.zeros(330)],
    "a spike from nothing": np.r_[np.zeros(100), 500, np.zeros(300)],
    "a spike": np.r_[poisson(20, 200), 5000, poisson(20, 200, 1)],
    "growth, then a gap": np.r_[poisson(np.arange(80.0) ** 2, 80), [np.nan] * 900, poisson(9, 150)],
    "cases, then zeros": np.r_[poisson(300, 150), np.zeros(300)],
    "zeros, then cases": np.r_[np.zeros(150), poisson(300, 300)],
    "weekly": np.where(np.arange(1100) % 7 == 2, poisson(50, 1100), np.nan),
    "summers": np.where(np.arange(1500) % 365 < 150, poisson(5, 1500), np.nan),
    "weekends only": np.where(np.arange(400) % 7 >= 5, poisson(50, 400), 0),
}


@every_kind
@pytest.mark.parametrize("equalise", [False, True])
def test_forecasts_stay_within_reason(kind, equalise):
    for name, counts in AWKWARD.items():
        forecast = kind(equalise=equalise).forecast(history(counts, holidays="US"))
        begun = slice(np.isfinite(forecast.expected).argmax(), None)
        assert (forecast.expected[begun] >= 0).all(), name
        assert forecast.expected[begun].max() <= 4 * np.nanmax(counts), name
        assert forecast.spread is None or np.isfinite(forecast.spread[begun]).all(), name


@every_kind
@pytest.mark.parametrize("guard", [0, 3])
def test_an_equalised_forecast_starts_on_time_and_sees_no_later_day(kind, guard):
    forecaster, counts = kind(equalise=True, guard=guard), poisson(np.resize(CLINIC, 1300), 1300)
    whole = forecaster.forecast(history(counts)).expected
    assert np.isnan(whole).sum() == forecaster.days_needed
    for day in (140, 400, 1250):
        unseen = np.r_[counts[: day - guard], np.full(guard + 1, 9999)]
        np.testing.assert_allclose(forecaster.forecast(history(unseen)).expected, whole[: day + 1])


def test_equalisation_maps_each_weekdays_line_onto_the_working_days_median():
    counts = poisson(np.resize(CLINIC, 700), 700)
    ordered = np.sort(counts[329:693].reshape(52, 7), axis=0)  # up to a Sunday
    lines = np.polynomial.polynomial.polyfit(np.arange(13, 39), ordered[13:39], 1)
    quartiles = np.array([[1, 12.5], [1, 38.5]]) @ lines
    maps = Equaliser.of(history(counts), 0)
    for own, reference in zip(quartiles[:, 0], np.median(quartiles[:, :5], axis=1), strict=True):
        assert maps.apply(np.full(700, own))[693] == pytest.approx(reference)
    np.testing.assert_allclose(maps.invert(maps.apply(counts))[28:], counts[28:])
    equal = maps.apply(counts)[350:].reshape(-1, 7)
    np.testing.assert_allclose(np.median(equal, axis=0), 200, rtol=0.06)


@pytest.mark.parametrize("means", [CLINIC, [50, 50, 50, 50, 50, 10, 0]])
def test_equalisation_teaches_a_plain_average_the_week(means):
    counts = poisson(np.resize(means, 700), 700)
    forecast = LongMovingAverage(equalise=True).forecast(history(counts))
    by_weekday = [
        values[350:].reshape(-1, 7).mean(axis=0) for values in (forecast.expected, forecast.spread)
    ]
    np.testing.assert_allclose(by_weekday[0], means, rtol=0.1)
    np.testing.assert_allclose(by_weekday[1], np.sqrt(means), rtol=0.4)
