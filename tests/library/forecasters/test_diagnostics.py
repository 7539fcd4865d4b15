from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acf

from support.data import history
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.diagnostics import diagnose, diagnose_values

WEEKDAY = (np.arange(700) % 7).astype(np.int8)
ERRORS = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(1, 1 + WEEKDAY / 9))


def test_the_measures_equal_scipy_and_statsmodels():
    found = diagnose_values(50 + ERRORS, np.full(700, 50.0), WEEKDAY)
    assert vars(found) == pytest.approx(
        {
            "days": 700,
            "rmse": np.linalg.norm(ERRORS) / np.sqrt(700),
            "bias": ERRORS.mean(),
            "median_ape": np.median(100 * abs(1 - 50 / (50 + ERRORS))),
            "autocorrelation": acf(ERRORS, nlags=1)[1],
            "weekday_spread": pd.Series(ERRORS).groupby(WEEKDAY).std().std(),
            "skewness": stats.skew(ERRORS),
            "excess_kurtosis": stats.kurtosis(ERRORS),
            "normality_p": stats.jarque_bera(ERRORS).pvalue,
        }
    )


def test_gaps_do_not_dilute_the_autocorrelation():
    counts = np.where(np.arange(700) % 3 == 0, np.nan, 50 + ERRORS)
    found = diagnose_values(counts, np.full(700, 50.0), WEEKDAY)
    assert found.autocorrelation == pytest.approx(0.6, abs=0.08)


@pytest.mark.filterwarnings("error")
def test_undefined_measures_are_nan():
    zeros = diagnose_values(np.zeros(700), np.zeros(700), WEEKDAY)
    assert zeros.rmse == 0
    assert np.isnan([zeros.median_ape, zeros.autocorrelation, zeros.normality_p]).all()
    assert np.isnan(diagnose_values(np.ones(13), np.ones(13), WEEKDAY[:13]).rmse)


def test_a_share_is_diagnosed_in_counts():
    shares = replace(history(np.ones(40)), baseline=np.full(40, 0.1), unit=np.full(40, 1 / 200))
    found = diagnose(shares, Forecast(np.full(40, 0.08)), start=10)
    assert (found.days, found.bias) == (30, pytest.approx(4))
