"""The formulas against R's spc, the papers' check values, and seeded simulations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support.data import shared
from tocsin import InputError, theory

TRIALS = 100_000
RAMP = np.array([5.0, 10, 15, 20])
CHARTS = [("shewhart", None), ("cusum", None), ("cusum", 1.0), ("ewma", None), ("ewma", 0.1)]
WEEK = np.array([16.0, 10, 10, 10, 9, 4, 4])


@pytest.fixture
def rng():
    return np.random.default_rng(11)


def alerts(z, limit, chart="shewhart", parameter=None):
    """The textbook charts, restarted after an alert. A row is a day and a column a trial."""
    state, red = np.zeros(z.shape[1]), np.empty(z.shape, bool)
    for day, today in enumerate(z):
        if chart == "cusum":
            state = statistic = np.maximum(0, state + today - (parameter or 0.5))
        else:
            weight = 1 if chart == "shewhart" else parameter or 0.4
            state = weight * today + (1 - weight) * state
            statistic = state / np.sqrt(weight / (2 - weight))
        red[day] = statistic > limit
        state = np.where(red[day], 0, state)
    return red


def by_day(red):
    return np.maximum.accumulate(red).mean(axis=1)


def test_run_lengths_equal_r_spc():
    table = pd.read_csv(shared("reference/run_lengths.csv"))
    ours = [
        theory.run_length(row.limit, row.shift, row.chart, row.parameter)
        for row in table.itertuples(index=False)
    ]
    np.testing.assert_allclose(ours, table["arl"], rtol=1e-5)


def test_the_papers_check_values():
    assert theory.siegmund_run_length(4) == pytest.approx(338.1, abs=0.05)
    assert theory.run_length(4, chart="cusum") == pytest.approx(335.4, abs=0.05)
    assert theory.sigma_needed(100, 0.95, 14) == pytest.approx(32.15, abs=0.005)
    assert theory.detection_by_day([1, 1, 1], 1, 100)[-1] == pytest.approx(0.25, abs=0.005)
    assert theory.detection_by_day([1, 1, 1], 1, 56)[-1] == pytest.approx(0.35, abs=0.005)


@pytest.mark.parametrize("shift", [0, 0.5, 0.5 + 1e-6, 1, 1.5])
def test_siegmund_is_near_the_exact_run_length(shift):
    exact = theory.run_length(4, shift, "cusum")
    assert theory.siegmund_run_length(4, shift) == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(("chart", "parameter"), CHARTS)
def test_the_limit_gives_its_false_alerts(rng, chart, parameter):
    limit = theory.chart_limit(30, chart, parameter)
    red = alerts(rng.normal(size=(2000, 1000)), limit, chart, parameter)
    assert 1 / red.mean() == pytest.approx(30, rel=0.02)


@pytest.mark.parametrize(("chart", "parameter"), CHARTS)
@pytest.mark.parametrize("quiet_days", [0, 60])
def test_detection_by_day_and_step_delay(rng, chart, parameter, quiet_days):
    limit, how = theory.chart_limit(50, chart, parameter), (50, chart, parameter, quiet_days > 0)

    def simulated(cases):
        shifts = np.r_[np.zeros(quiet_days), cases / 10][:, None]
        z = rng.normal(size=(len(shifts), 30_000)) + shifts
        return alerts(z, limit, chart, parameter)[quiet_days:]

    red, caught = simulated(RAMP), theory.detection_by_day(RAMP, 10, *how)
    np.testing.assert_allclose(caught, by_day(red), atol=0.01)
    assert theory.mean_delay(caught) == pytest.approx(red.argmax(0)[red.any(0)].mean(), abs=0.03)
    delay = simulated(np.full(40, 15.0)).argmax(0).mean()
    assert theory.step_delay(15, 10, *how) == pytest.approx(delay, rel=0.03)


def test_shewhart_with_a_fixed_and_a_random_size(rng):
    limit, errors = 10 * stats.norm.isf(1 / 28), rng.normal(0, 10, (40, TRIALS))
    red = errors + 15 > limit
    assert theory.shewhart_detection(15, 10, 28) == pytest.approx(red.mean(), abs=0.002)
    assert theory.shewhart_delay(15, 10, 28) == pytest.approx(red.argmax(0).mean(), rel=0.02)
    share = np.mean(errors[0] + rng.normal(30, 12, TRIALS) > limit)
    assert theory.shewhart_detection(30, 10, 28, size_sd=12) == pytest.approx(share, abs=0.005)


def test_weekday_variances(rng):
    sigmas = WEEK[(np.arange(70)[:, None] + np.arange(70_000)) % 7]
    errors = rng.normal(0, sigmas)
    limit = errors.std() * stats.norm.isf(1 / 28)
    shares = [np.mean(errors + size > limit) for size in (0, 12, 25)]
    np.testing.assert_allclose(theory.weekday_detection([0, 12, 25], WEEK, 28), shares, atol=0.002)
    delay = (errors + 12 > limit).argmax(0).mean()
    assert theory.weekday_delay(12, WEEK, 28) == pytest.approx(delay, rel=0.02)
    assert theory.weekday_detection(12, [10, 4], 28, shares=[5, 2]) == pytest.approx(
        theory.weekday_detection(12, [10] * 5 + [4] * 2, 28)
    )


def test_a_spike_on_a_steady_ewma(rng):
    errors = rng.normal(0, 10, (30, TRIALS))
    errors[-1] += 25
    smooth = 0.4 * 0.6 ** np.arange(30)[::-1] @ errors
    share = np.mean(smooth > stats.norm.isf(1 / 28) * 10 * 0.5)
    assert theory.ewma_spike_detection(25, 10, 28) == pytest.approx(share, abs=0.005)


def test_chebyshev_holds_for_errors_far_from_normal(rng):
    limit = theory.chebyshev_limit(10, 25)
    assert limit == 50
    np.testing.assert_allclose(theory.chebyshev_detection([0, 55, 70], 10, 25), [0, 0, 0.75])
    skewed = 10 * stats.zscore(rng.lognormal(size=TRIALS))
    for errors in (skewed, -skewed):
        assert np.mean(errors > limit) <= 1 / 25
        assert np.mean(errors + 70 > limit) >= 0.75


@pytest.mark.parametrize("chart", ["shewhart", "cusum", "ewma"])
def test_without_correlation_the_simulation_finds_the_chain(chart):
    exact = theory.detection_by_day(RAMP, 10, 50, chart, steady=True)
    simulated = theory.autocorrelated_detection(RAMP, 10, 50, 0.0, chart)
    np.testing.assert_allclose(simulated, exact, atol=0.006)


def test_with_correlation_spikes_are_found_as_often_and_steps_later():
    step = np.full(4, 15.0)
    caught = theory.autocorrelated_detection(step, 10, 50, 0.7)
    independent = theory.detection_by_day(step, 10, 50)
    assert caught[0] == pytest.approx(independent[0], abs=0.004)
    assert caught[-1] < independent[-1] - 0.1
    joint = stats.multivariate_normal(cov=0.7 ** abs(np.arange(4) - np.arange(4)[:, None]), seed=0)
    assert caught[-1] == pytest.approx(1 - joint.cdf(stats.norm.isf(0.02) - step / 10), abs=0.004)
    quiet = theory.autocorrelated_detection([0], 10, 50, 0.7, "cusum")
    assert quiet[0] == pytest.approx(1 / 50, rel=0.06)


@pytest.mark.parametrize(("chart", "parameter"), CHARTS)
def test_the_needed_sigma_reaches_the_goal(rng, chart, parameter):
    sigma = theory.sigma_needed(RAMP, 0.8, 50, chart, parameter)
    z = rng.normal(size=(4, TRIALS)) + RAMP[:, None] / sigma
    red = alerts(z, theory.chart_limit(50, chart, parameter), chart, parameter)
    assert by_day(red)[-1] == pytest.approx(0.8, abs=0.005)


def test_a_goal_that_false_alerts_meet_needs_no_accuracy():
    assert theory.sigma_needed(RAMP, 0.3, 5) == np.inf


def test_the_gain_from_a_better_forecaster():
    a = stats.norm.isf(1 / 28)
    gain = stats.norm.cdf(a - 20 / 10) - stats.norm.cdf(a - 20 / 7)  # Lotze's Eq 2-3
    assert theory.forecaster_gain(20, 10, 7, 28).detection == pytest.approx(gain)
    assert theory.forecaster_gain([15] * 10, 10, 7, 28).days > 0.5


def test_cuscore_detection(rng):
    weights = theory.cuscore_weights([*RAMP, 8])
    np.testing.assert_allclose(weights, RAMP / 50)
    errors = rng.normal(0, 10, (7, TRIALS)) + np.r_[0, 0, 0, RAMP][:, None]
    sums = np.array([weights @ errors[day : day + 4] for day in range(4)])
    red = sums > stats.norm.isf(1 / 56) * 10 * np.linalg.norm(weights)
    caught = theory.cuscore_detection(weights, RAMP, 10, 56)
    np.testing.assert_allclose(caught, by_day(red), atol=0.005)


@pytest.mark.parametrize("aim", ["detection", "delay"])
@pytest.mark.parametrize(("sigma", "atfs"), [(200, 14), (20, 28), (10, 112), (2, 56)])
def test_no_weights_beat_the_optimal_ones(rng, aim, sigma, atfs):
    def merit(weights):
        caught = theory.cuscore_detection(weights, RAMP, sigma, atfs)
        return caught[-1] if aim == "detection" else caught.mean()

    best = theory.optimal_weights(RAMP, sigma, atfs, aim)
    assert best.sum() == pytest.approx(1) and (best >= 0).all()
    assert merit(best) >= merit([0, 0, 0, 1])
    rivals = [
        RAMP,
        *np.sort(rng.dirichlet(np.ones(4), 8)),
        *abs(best + rng.normal(0, 0.05, (8, 4))),
    ]
    assert merit(best) >= max(map(merit, rivals)) - 5e-4


def test_the_optimum_beats_shewhart_at_a_low_alert_rate():
    weights = theory.optimal_weights(RAMP, 10, 112)
    gain = theory.cuscore_detection(weights, RAMP, 10, 112) - theory.detection_by_day(RAMP, 10, 112)
    assert gain[-1] > 0.08


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: theory.shewhart_detection(1, 0, 100), "sigma is 0"),
        (lambda: theory.shewhart_detection([1, np.nan], 1, 100), "size is nan"),
        (lambda: theory.shewhart_detection("many", 1, 100), "size is 'many'"),
        (lambda: theory.chart_limit(0.01), "atfs is 0.01"),
        (lambda: theory.chart_limit(100, "cumsum"), "Did you mean 'cusum'"),
        (lambda: theory.chart_limit(100, "ewma", 2), "weight is 2"),
        (lambda: theory.chart_limit(10, "cusum", 2), "at most once in 44.0 days"),
        (lambda: theory.run_length(60, chart="cusum"), "never reached"),
        (lambda: theory.detection_by_day([], 1, 100), "cases must list"),
        (lambda: theory.sigma_needed([0], 0.9, 100), "no cases"),
        (lambda: theory.sigma_needed([1], 95, 100), "goal is 95"),
        (lambda: theory.weekday_detection(1, [1, 2], 100, [1]), "a share for each"),
        (lambda: theory.optimal_weights([1], 1, 100, "dely"), "Did you mean 'delay'"),
    ],
)
def test_wrong_numbers_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
