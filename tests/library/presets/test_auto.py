"""The default detector: its promise of false alerts, real events, and the awkward series."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import tocsin
from support.data import frame, history, poisson, shared
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.blended_level import BlendedLevel
from tocsin.monitors.base import Limits
from tocsin.monitors.multichart import Multichart

WEEK = np.array([1.3, 1.1, 1.0, 1.0, 1.0, 0.85, 0.75])
ALERTS = ["yellow", "red"]


def detect(counts, **options):
    return tocsin.detect(frame(counts), "auto", **options)


def many(counts, **options):
    """The scores of each row of `counts`, as tables of series by day."""
    rows = pd.concat(frame(row, f"{number:04}") for number, row in enumerate(counts))
    scores = tocsin.detect(rows, "auto", **options)
    return {name: scores[name].to_numpy().reshape(np.shape(counts)) for name in scores}


def simulate(means, series, size=None, seed=0):
    """Poisson counts, or negative-binomial ones with the variance μ + μ²/size."""
    rng, shape = np.random.default_rng(seed), (series, len(means))
    return rng.poisson(means if size is None else rng.gamma(size, means / size, shape), shape)


def calendar_effects(days):
    calendar = history(np.ones(days), holidays="US").calendar
    special = np.select([calendar.holiday, calendar.after_holiday], [0.6, 1.2], 1.0)
    return WEEK[calendar.weekday] * special


def share_below(p_values, rate):
    return (p_values[~np.isnan(p_values)] < rate).mean()


@pytest.mark.parametrize("effects", [False, True])
@pytest.mark.parametrize("noise", ["Poisson", "twice the variance", "size 5"])
@pytest.mark.parametrize("mean", [0.05, 0.3, 2, 10, 100, 5000])
def test_one_quiet_day_in_a_hundred_is_red(mean, noise, effects):
    means = mean * (calendar_effects(1000) if effects else np.ones(1000))
    size = {"Poisson": None, "twice the variance": means, "size 5": 5}[noise]
    share = share_below(many(simulate(means, 40, size), holidays="US")["p_value"], 0.01)
    assert (0.006 if mean >= 10 else 0.001) <= share <= 0.014


@pytest.mark.parametrize("rate", [0.001, 0.05, 0.2])
def test_another_alert_rate_is_kept_too(rate):
    scores = many(simulate(np.full(1000, 40.0), 150, size=20), alert_rate=rate)
    assert 0.6 * rate < share_below(scores["p_value"], rate) < 1.4 * rate


@pytest.mark.parametrize("rate", [1e-6, 0.01, 0.2])
@pytest.mark.parametrize("mean", [0.2, 8, 3000])
def test_every_day_is_red_exactly_above_its_threshold(mean, rate):
    counts = simulate(mean * calendar_effects(400), 1, size=10)[0]
    counts[200:215] += np.arange(15) * int(1 + mean / 4)
    scores = detect(counts, holidays="US", alert_rate=rate).dropna()
    assert (scores["level"] == "red").any()
    assert (scores["level"] == "red").equals(scores["count"] > scores["threshold"])


def test_the_first_score_is_on_day_29_whatever_the_holidays():
    scores = tocsin.detect(frame(poisson(50, 40), start="2022-12-20"), "auto", holidays="US")
    assert list(scores["level"] == "unscored") == [True] * 28 + [False] * 12


def real_levels(rows):
    return tocsin.detect(rows, "auto", holidays="US").set_index("date")["level"]


def test_new_york_in_march_2020_is_flagged_early_and_stays_red():
    rows = tocsin.read_counts(shared("data/files/nyc_ed_resp.xlsx"))
    rows = rows[rows["series"].str.contains("Citywide") & rows["series"].str.contains("All age")]
    level = real_levels(rows)
    assert level["2020-03-02":"2020-03-05"].isin(ALERTS).any()
    assert set(level["2020-03-09":"2020-03-20"]) == {"red"}


def test_the_chicago_heat_wave_of_1995_is_red():
    rows = pd.read_csv(shared("data/files/chicago_deaths.csv"))
    level = real_levels(rows[["date"]].assign(count=rows["death"]))
    assert set(level["1995-07-14":"1995-07-17"]) == {"red"}


def test_new_york_heat_visits_are_red_in_a_series_of_summers():
    rows = pd.read_csv(shared("data/files/nyc_heat.csv"))
    level = real_levels(pd.DataFrame({"date": rows["END_DATE"], "count": rows.iloc[:, 2]}))
    assert set(level["2019-07-20":"2019-07-21"]) == {"red"}


@pytest.mark.parametrize(("mean", "growth"), [(10, 1.12), (100, 1.06), (1000, 1.04)])
def test_a_growing_wave_stays_red(mean, growth):
    means = mean * np.r_[np.ones(200), growth ** np.arange(1, 36)]
    assert (many(simulate(means, 20))["level"][:, -21:] == "red").mean() > 0.95


def test_a_spike_does_not_echo():
    counts = simulate(np.full(130, 50.0), 100)
    counts[:, 120] = 500
    red = many(counts)["level"] == "red"
    assert red[:, 120].all()
    assert red[:, 121:].mean() < 0.02


def test_a_known_outbreak_does_not_echo():
    counts = simulate(np.full(130, 50.0), 100)
    counts[:, 100:120] = 200
    red = many(counts, outbreaks=[("2023-04-12", "2023-05-01")])["level"] == "red"
    assert red[:, 100:120].all()
    assert red[:, 120:125].mean() < 0.02


def test_an_outbreak_does_not_hide_the_next():
    counts = simulate(np.full(160, 50.0), 100)
    counts[:, 120:125] = 500
    counts[:, 150] = 90
    assert (many(counts)["level"][:, 150] == "red").mean() > 0.9


@pytest.mark.parametrize("day", [3, 16, 25, 40])
def test_a_slip_of_the_pen_does_not_blind_the_series(day):
    counts = simulate(np.full(71, 50.0), 50)
    counts[:, day] = 5000
    counts[:, -1] = 90
    scores = many(counts)
    assert (scores["level"][:, -1] == "red").mean() > 0.9
    assert scores["expected"][:, -7:].mean(axis=0) == pytest.approx(np.full(7, 50), rel=0.1)


@pytest.mark.parametrize("factor", [0.25, 4, 20])
def test_a_new_level_is_normal_and_watched_again_within_a_month(factor):
    mean = 200 * factor
    counts = simulate(np.r_[np.full(150, 200.0), np.full(50, mean)], 50)
    counts[:, -1] = mean + 6 * np.sqrt(mean)
    red = many(counts)["level"] == "red"
    assert red[:, 178:-1].mean() < 0.02
    assert red[:, -1].mean() > 0.8


def test_a_series_that_turns_noisy_does_not_flood_for_long():
    counts = np.c_[simulate(np.full(400, 500.0), 50), simulate(np.full(100, 500.0), 50, size=10)]
    assert (many(counts)["level"][:, 450:] == "red").mean() < 0.03


def test_the_recovery_from_an_outage_raises_no_run_of_alerts():
    counts = simulate(np.full(180, 50.0), 50)
    counts[:, 120:150] = 0
    scores = many(counts)
    assert (scores["level"][:, 150:] == "red").mean() < 0.02
    assert (scores["level"][:, 150:] != "unscored").mean() > 0.99
    assert scores["expected"][:, 150].mean() == pytest.approx(50, rel=0.05)


@pytest.mark.parametrize("count", [0, 1, 17, 5000])
def test_a_constant_series_is_never_even_yellow(count):
    assert set(detect(np.full(800, count), holidays="US")["level"][28:]) == {"normal"}


@pytest.mark.parametrize("days", [28, 31, 400])
def test_after_zeros_one_case_is_not_red_and_a_cluster_is(days):
    assert detect(np.r_[np.zeros(days), 1])["level"].iloc[-1] != "red"
    assert detect(np.r_[np.zeros(days), 3])["level"].iloc[-1] == "red"


def test_a_cluster_in_a_sparse_series_is_red():
    counts = simulate(np.full(200, 0.2), 50)
    counts[:, -1] = 5
    assert (many(counts)["level"][:, -1] == "red").all()


def test_a_count_of_zero_is_never_an_alert():
    counts = np.r_[np.zeros(60), 2, 4, 6, 9, 12, 0, 0]
    scores = detect(counts, dropouts=False, alert_rate=0.2)
    assert list(scores["level"][-3:]) == ["red", "normal", "normal"]


@pytest.mark.parametrize("size", [None, 10])
def test_weekends_that_are_always_zero_change_nothing_on_working_days(size):
    working = np.arange(700) % 7 < 5
    scores = many(simulate(np.full(700, 50.0), 40, size) * working)
    assert 0.006 < share_below(scores["p_value"][:, working], 0.01) < 0.014
    assert np.nanmean(scores["expected"][:, working]) == pytest.approx(50, rel=0.03)
    assert np.nanmean(scores["expected"][:, ~working]) < 1


def test_a_clinic_that_opens_on_saturdays_is_soon_normal():
    day = np.arange(560)
    saturday = day % 7 == 5
    scores = many(simulate(50.0 * ((day % 7 < 5) | (saturday & (day > 350))), 20))
    red = (scores["level"] == "red")[:, saturday & (day > 350)]
    assert red[:, 0].all()
    assert red[:, 6:].mean() < 0.05


def test_a_share_is_judged_by_its_number_of_cases():
    """The total swings tenfold while the share is steady; only the last day's share is high."""
    rng = np.random.default_rng(0)
    total = rng.choice([200, 2000], 6000)
    total[-1] = 2000
    counts = rng.binomial(total, np.r_[np.full(5999, 0.02), 0.04])
    scores = tocsin.detect(frame(counts, total=total), "auto", dropouts=False)
    for size in (200, 2000):
        days = scores[total == size]
        assert days["expected"].mean() == pytest.approx(0.02 * size, rel=0.03)
        assert 0.004 < (days["level"] == "red").mean() < 0.016
    assert scores["level"].iloc[-1] == "red"


def test_the_forecast_finds_planted_weekday_and_holiday_effects():
    means = 300 * calendar_effects(1100)
    past = history(simulate(means, 1)[0], holidays="US")
    forecast = BlendedLevel().forecast(past)
    np.testing.assert_allclose(forecast.expected[730:], means[730:], rtol=0.08)
    assert np.median((forecast.spread / np.sqrt(means))[730:]) == pytest.approx(1, abs=0.1)


def test_the_forecast_invents_no_weekday_pattern():
    expected = BlendedLevel().forecast(history(poisson(3, 400))).expected
    assert np.abs(np.diff(expected[100:])).mean() < 0.15


def test_the_forecast_follows_a_steep_fall_more_closely_than_a_steep_rise():
    slope = 1.03 ** np.arange(40)
    rise, fall = (
        BlendedLevel().forecast(history(counts)).expected[-1] / counts[-1] - 1
        for counts in (100 * np.r_[np.ones(50), slope], 300 / np.r_[np.ones(50), slope])
    )
    assert 0 < fall < -0.8 * rise


@pytest.mark.parametrize("mean", [5000, 200_000])
@pytest.mark.parametrize("memory", [0.5, 0.8, 0.95])
def test_a_large_series_that_drifts_keeps_near_its_rate_and_shows_a_rise(mean, memory):
    """The level wanders by 5%, which is far more than the Poisson noise."""
    rng = np.random.default_rng(0)
    drift = signal.lfilter(
        [0.05 * np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=(40, 900))
    )
    drift[:, -3:] += np.log([1.1, 1.2, 1.3])
    p_values = many(rng.poisson(mean * np.exp(drift)))["p_value"]
    assert 0.007 < share_below(p_values[:, 182:-3], 0.01) < 0.016
    assert (p_values[:, -3:] < 0.01).any(axis=1).mean() > 0.95


def documented_statistics(counts, mean):
    """The formulas of `count_scores` and `multichart`, for a steady forecast on ordinary days."""
    recent = lasting = 1.0
    last = ewma = wave = slump = bias = rho = before = 0.0
    restart, dense, size = 1.1 * stats.norm.isf(0.01), mean / (mean + 8), 0.5
    normal = stats.norm.expect(lambda x: np.clip(x, -3, 2) ** 2)
    unit = stats.norm.expect(lambda x: np.clip(x, -1, 1) ** 2)
    for n, y in enumerate(counts):
        q = 1 / max(lasting, recent / 3, 1)
        share = dense * (1 - q)
        phi = max(share * recent + (1 - share) * min(lasting, 4 * max(recent, 1)), 1)
        phi *= 1 - 0.1 * q**2 * mean / (mean + 200)
        power = 2 / 3 - 0.8 * (1 - 1 / phi) / 3
        r = ((y / mean) ** power - 1) / power * np.sqrt(mean / phi)
        r += (1 - power) / 2 * np.sqrt(phi / (mean + 0.4 * phi))
        z = stats.norm.isf(stats.t.sf(r, 1 / (1 / (n + 4) + 0.03 * share**2)))
        for_recent = phi * np.clip(r, -3, 2) ** 2 / normal
        for_lasting = min((y - mean) ** 2 / mean, 9 * phi * (1 + 0.5 * phi / mean))
        if n < 7:
            for_recent = for_lasting = min((y - mean) ** 2 / mean, 9 * phi + mean / 4)
        pace = 1 / 16 if (wave > 0 and r > -2.5) or (slump > 4 and r < 2.5) else 1
        recent += pace * max(0.06, 1 / (n + 2)) * (for_recent - recent)
        lasting += pace * max(0.002, 1 / (n + 2)) * (for_lasting - lasting)
        slump = np.clip(0.9 * slump + min(-r - 0.65, 2.5), 0, 8)
        trust = 1 / (1 + 2 * max(rho - 0.2, 0) * mean / (mean + 1000))
        rho += max(0.005, 1 / (n + 30)) * (np.clip(r, -1, 1) * before / unit - rho)
        before = np.clip(r, -1, 1)
        if y > 0:
            size = 0.75 * size + 0.25 * min(r * r, 1)
            recent *= 0.8 if size < 0.12 and recent > 3 else 1
        if n < 14:
            continue
        statistic = z - bias / 2 + min(max(last / 4, 1.8 * trust * ewma - 0.3, wave - 3), restart)
        yield statistic
        last = np.clip(z - bias / 2, -1.5, 2.8)
        bias, ewma = 0.985 * bias + 0.015 * last, 0.6 * ewma + 0.4 * last
        wave = np.clip(0.9 * wave + min(z - max(0.65, 0.1 * np.sqrt(mean / phi)), 2.5), 0, 8)
        if statistic > restart:
            last = ewma = 0.0


@pytest.mark.parametrize(("mean", "size"), [(1.5, None), (40, 10), (2000, 500)])
def test_the_monitor_follows_its_documented_formulas(mean, size):
    counts = simulate(np.full(200, mean), 1, size)[0]
    counts += (0.03 * mean * (1 + np.sin(np.arange(200) / 3))).astype(int)
    counts[150:160] += int(3 * counts.std())
    found = Multichart().score(history(counts), Forecast(np.full(200, float(mean))), Limits())
    slow = list(documented_statistics(counts, mean))
    np.testing.assert_allclose(found.statistic[14:], slow, atol=0.03)
