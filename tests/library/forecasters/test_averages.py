import numpy as np
import pandas as pd
import pytest

from support.data import history, poisson
from tocsin.forecasters.averages import (
    Ewma,
    LastWeek,
    LongMovingAverage,
    MovingAverage,
    WeekpartAverage,
)


def gappy(days=200):
    counts = poisson(30, days)
    counts[[70, 71, 100, 133]] = np.nan
    return counts


def rolling(values, window, guard):
    """pandas' moments of the known values, as of the day before the guard band."""
    known = pd.Series(values).dropna().rolling(window).agg(["mean", "std"])
    return known.reindex(range(len(values))).ffill().shift(guard + 1)


@pytest.mark.parametrize("guard", [0, 2])
@pytest.mark.parametrize(("kind", "window"), [(MovingAverage, 7), (LongMovingAverage, 56)])
def test_moving_averages_equal_pandas(kind, window, guard):
    forecast, right = kind(guard=guard).forecast(history(gappy())), rolling(gappy(), window, guard)
    np.testing.assert_allclose(forecast.expected, right["mean"])
    np.testing.assert_allclose(forecast.spread, right["std"])


def test_a_small_spread_survives_counts_in_the_billions():
    small, large = (MovingAverage().forecast(history(gappy() + add)) for add in (0, 1e9))
    np.testing.assert_allclose(large.spread, small.spread, rtol=1e-9)


@pytest.mark.parametrize("guard", [0, 2])
def test_the_weekpart_average_keeps_holidays_with_weekends(guard):
    series = history(gappy(), holidays="US")
    forecast, off = WeekpartAverage(guard=guard).forecast(series), series.calendar.day_off
    assert off[14]  # Martin Luther King Day, a Monday
    for part in (off, ~off):
        right = rolling(np.where(part, gappy(), np.nan), 7, guard)
        days = part & (np.arange(200) >= 28 + guard)
        np.testing.assert_allclose(forecast.expected[days], right["mean"][days])
        np.testing.assert_allclose(forecast.spread[days], right["std"][days])


def test_a_feed_that_adds_weekends_has_them_scored_at_once():
    weekend = np.arange(100) % 7 >= 5
    counts = np.where(weekend, 10.0, 40.0)
    counts[:70][weekend[:70]] = np.nan
    expected = WeekpartAverage().forecast(history(counts)).expected
    assert list(expected[[75, 76, 82, 83]]) == [40, 40, 10, 10]


def test_ewma_equals_pandas_once_its_start_has_faded():
    right = pd.Series(gappy()).ewm(alpha=0.4, adjust=False, ignore_na=True).mean().shift(2)
    np.testing.assert_allclose(Ewma(guard=1).forecast(history(gappy())).expected[50:], right[50:])


def test_a_slow_ewma_does_not_cling_to_the_first_day():
    assert Ewma(alpha=0.01).forecast(history([70, *[0] * 7])).expected[7] == pytest.approx(10)


def test_last_week_steps_over_holidays_and_gaps():
    counts = np.arange(60.0)
    counts[[23, 30]] = np.nan
    expected = LastWeek().forecast(history(counts, holidays="US")).expected
    assert list(expected[[8, 20, 21, 30, 37, 44]]) == [1, 13, 7, 16, 16, 37]


def test_last_week_under_a_long_guard_band_is_two_weeks_ago():
    forecaster = LastWeek(guard=7)
    expected = forecaster.forecast(history(np.arange(30.0))).expected
    assert forecaster.days_needed == 14
    np.testing.assert_array_equal(expected, [*[np.nan] * 14, *range(16)])
