from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import tocsin
from support.data import frame, history, poisson, shared
from tocsin.forecasters.poisson_regression import PoissonRegression
from tocsin.forecasters.seasonal_regression import LogRegression, SeasonalRegression
from tocsin.forecasters.sliding_regression import AdaptiveRegression

DAYS = np.arange(500)
WEATHER = np.random.default_rng(1).uniform(0, 20, 500)
MEANS = (
    np.resize([1.3, 1.1, 1, 1, 1, 0.8, 0.7], 500)
    * (80 + 8 * np.sin(DAYS / 58))
    * np.exp(WEATHER / 50)
)
COUNTS = poisson(MEANS, 500)
seasonal = pytest.mark.parametrize("kind", [SeasonalRegression, LogRegression, PoissonRegression])


def series(counts=COUNTS, **covariates):
    return replace(history(counts, holidays="US"), covariates=covariates)


def design(days, *more, yearly=True):
    waves = [f(2 * np.pi * DAYS / 365.25) for f in (np.sin, np.cos)] if yearly else []
    return np.column_stack([np.eye(7)[days.weekday], DAYS, days.holiday, *waves, *more])


@pytest.mark.filterwarnings("ignore:The design matrix")  # a window without a holiday
@pytest.mark.parametrize("day", [70, 148, 149, 330])  # 148 is the day after a holiday
def test_the_adaptive_regression_equals_statsmodels(day):
    made = series()
    terms = design(made.calendar, made.calendar.after_holiday, yearly=False)
    window = slice(day - 58, day - 2)
    fit = sm.OLS(COUNTS[window], terms[window]).fit()
    right = fit.get_prediction(terms[[day]])
    forecast = AdaptiveRegression(guard=2, replace_outliers=False).forecast(made)
    assert forecast.expected[day] == pytest.approx(right.predicted_mean[0])
    assert forecast.spread[day] == pytest.approx(right.se_obs[0])
    assert forecast.extras["adjusted_r2"][day] == pytest.approx(fit.rsquared_adj)


def test_the_adaptive_regression_equals_rnssp():
    for _, rows in pd.read_csv(shared("reference/detectors.csv")).groupby("series"):
        forecaster = AdaptiveRegression(window=28, guard=2, replace_outliers=False)
        expected = forecaster.forecast(history(rows["count"].to_numpy())).expected
        np.testing.assert_allclose(expected[60:], rows["regression_expected"][60:], atol=1e-6)


def test_an_outlier_enters_the_baseline_as_its_bound():
    from scipy.stats import t

    spiked, bounded = COUNTS.copy(), COUNTS.copy()
    plain = AdaptiveRegression().forecast(series())
    spiked[200] = 5000
    bounded[200] = (
        plain.expected[200] + t.isf(0.01, plain.extras["freedom"][200]) * plain.spread[200]
    )
    results = (AdaptiveRegression().forecast(series(y)).expected for y in (spiked, bounded))
    np.testing.assert_allclose(*results)


@pytest.mark.parametrize(("day", "yearly"), [(100, False), (366, False), (367, True), (499, True)])
@pytest.mark.parametrize("kind", [SeasonalRegression, LogRegression])
def test_the_seasonal_regressions_equal_statsmodels(kind, day, yearly):
    counts = np.where(DAYS % 31 == 9, np.nan, COUNTS)
    made = series(counts, temperature=WEATHER)
    terms = design(made.calendar, WEATHER, yearly=yearly)
    response = np.log1p(counts) if kind is LogRegression else counts
    fit = sm.OLS(response[: day - 2], terms[: day - 2], missing="drop").fit()
    right, forecast = fit.get_prediction(terms[[day]]), kind(guard=2).forecast(made)
    mean, spread = right.predicted_mean[0], right.se_obs[0]
    if kind is LogRegression:
        mean, spread = np.expm1(mean), spread * np.exp(mean)
    assert (forecast.expected[day], forecast.spread[day]) == pytest.approx((mean, spread))


@pytest.mark.parametrize("day", [56, 60, 448, 454])
def test_the_poisson_regression_equals_statsmodels_with_an_offset(day):
    rng = np.random.default_rng(2)
    total = rng.integers(500, 1500, 500).astype(float)
    counts = poisson(MEANS * total / 1000 * rng.gamma(40, 1 / 40, 500), 500)
    made = replace(series(counts, temperature=WEATHER), baseline=counts / total, unit=1 / total)
    terms, refit = design(made.calendar, WEATHER, yearly=day > 365), day // 7 * 7
    model = sm.GLM(counts[:refit], terms[:refit], sm.families.Poisson(), exposure=total[:refit])
    fit = model.fit(scale="X2")
    right = fit.get_prediction(terms[[day]], exposure=total[[day]])
    mean, forecast = right.predicted_mean[0], PoissonRegression().forecast(made)
    assert fit.scale > 2
    assert forecast.expected[day] * total[day] == pytest.approx(mean, rel=1e-3)
    spread = np.sqrt(fit.scale * mean + right.var_pred_mean[0])
    assert forecast.spread[day] * total[day] == pytest.approx(spread, rel=1e-2)


@seasonal
def test_a_shift_gets_an_intercept_from_its_first_day(kind):
    counts = poisson(MEANS * np.where(DAYS >= 200, 4, 1) / np.exp(WEATHER / 50), 500)
    made = series(counts)
    terms, day = design(made.calendar, DAYS >= 200, yearly=False), 300
    if kind is PoissonRegression:
        fit = sm.GLM(counts[:day], terms[:day], sm.families.Poisson()).fit()
        forecaster, right = kind(refit_every=1), fit.predict(terms[day])[0]
    else:
        log = kind is LogRegression
        fit = sm.OLS((np.log1p(counts) if log else counts)[:day], terms[:day]).fit()
        forecaster, right = kind(), (np.expm1 if log else float)(fit.predict(terms[day])[0])
    assert forecaster.forecast(made).expected[day] == pytest.approx(right, rel=1e-3)
    lagging = kind(follow_shifts=False).forecast(made).expected
    assert lagging[228:235].sum() < 0.8 * counts[228:235].sum()


@seasonal
def test_covariates_that_say_nothing_change_nothing(kind):
    def expected(**covariates):
        return kind().forecast(series(**covariates)).expected

    np.testing.assert_array_equal(expected(empty=np.full(500, np.nan)), expected())
    np.testing.assert_allclose(expected(constant=np.full(500, 1e7)), expected())
    np.testing.assert_allclose(expected(c=WEATHER, f=1.8 * WEATHER + 32), expected(c=WEATHER))
    switched_off = kind(covariates=False).forecast(series(temperature=WEATHER))
    np.testing.assert_array_equal(switched_off.expected, expected())


@seasonal
def test_a_day_without_its_covariate_is_forecast_without_it(kind):
    absent = (DAYS % 5 == 0) | (DAYS < 150)
    plain = kind().forecast(series()).expected
    expected = kind().forecast(series(temperature=np.where(absent, np.nan, WEATHER))).expected
    tolerance = 0.02 if kind is PoissonRegression else 1e-9
    np.testing.assert_allclose(expected[absent], plain[absent], rtol=tolerance)
    later = ~absent & (DAYS > 250)
    assert np.std((expected - MEANS)[later]) < 0.5 * np.std((plain - MEANS)[later])


@pytest.mark.parametrize("name", ["seasonal_regression", "log_regression", "poisson_regression"])
def test_a_mistyped_covariate_hides_no_outbreak(name):
    rows = frame(np.r_[COUNTS[:-1], 300], temperature=np.r_[WEATHER[:-1], 9999])
    assert tocsin.detect(rows, f"{name}+shewhart")["level"].iloc[-1] == "red"


@seasonal
def test_more_covariates_than_days_still_give_a_forecast(kind):
    noise = np.random.default_rng(3).normal(size=(70, 120))
    made = series(COUNTS[:120], **{f"x{i}": values for i, values in enumerate(noise)})
    forecast = kind().forecast(made)
    assert np.abs(forecast.expected / MEANS[:120] - 1)[56:].mean() < 0.2
    assert np.isfinite(forecast.spread[56:]).all()


def test_a_deep_fall_takes_the_old_weekday_effects_with_it():
    week = np.resize([390, 330, 300, 300, 300, 240, 210], 200)
    counts = np.r_[poisson(week, 200), poisson(2, 300, 1)]
    expected = SeasonalRegression().forecast(history(counts)).expected
    np.testing.assert_allclose(expected[-140:].reshape(-1, 7).mean(axis=0), 2, rtol=0.3)
