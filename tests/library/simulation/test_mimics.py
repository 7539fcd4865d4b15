import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from support.data import frame, panel, poisson, shared
from tocsin import InputError, InputWarning
from tocsin.simulation.comparison import check_mimic
from tocsin.simulation.mimics import mimic

DAYS = 1456
DATES = pd.date_range("2019-01-07", periods=DAYS)
WEEK = np.array([1.4, 1.1, 1, 1, 1, 0.8, 0.7])


def wide(counts):
    return counts.pivot(index="date", columns="series", values="count")


def mimicked(values, **options):
    counts = mimic(frame(values, start=DATES[0]), **options)
    return counts.set_index("date")["count"]


def planted(seed, level=100):
    """Poisson counts with lognormal rates, which is not the mimic's own model."""
    rng = np.random.default_rng(seed)
    season = np.exp(0.4 * np.cos(2 * np.pi * DATES.day_of_year.to_numpy() / 365.25))
    mean = level * season * WEEK[DATES.day_of_week] * np.linspace(0.8, 1.2, DAYS)
    shocks = rng.multivariate_normal([0, 0, 0], [[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]], DAYS).T
    noise = [lfilter([1], [1, -a], row) for a, row in zip([0.6, 0.6, 0], shocks, strict=True)]
    counts = rng.poisson(mean * np.exp(0.12 * np.array(noise)))
    parts = [frame(row, name, DATES[0]) for name, row in zip("abc", counts, strict=True)]
    return pd.concat(parts), mean


def test_keeps_level_season_weekday_spread_and_correlations():
    counts, mean = planted(1)
    real, made = wide(counts), wide(mimic(counts))
    assert made.index.equals(real.index)
    for by in (DATES.year, DATES.quarter, DATES.day_of_week):
        ratio = made.groupby(by).sum()[:-1] / real.groupby(by).sum()[:-1]
        assert np.abs(ratio.to_numpy() - 1).max() < 0.07
    real, made = (table.div(mean, axis=0) for table in (real, made))
    assert made.std().to_numpy() == pytest.approx(real.std().to_numpy(), rel=0.1)
    assert made.corr().to_numpy() == pytest.approx(real.corr().to_numpy(), abs=0.08)
    for name in "abc":
        assert made[name].autocorr() == pytest.approx(real[name].autocorr(), abs=0.09)


def test_keeps_each_holiday_its_own_effect():
    christmas, july = ((DATES.month == m) & (DATES.day == d) for m, d in [(12, 25), (7, 4)])
    values = poisson(np.select([christmas, july], [0, 600], 400), DAYS)
    made = mimicked(values, holidays="US")
    assert made[christmas].mean() < 40
    assert made[july].mean() == pytest.approx(600, rel=0.1)
    assert mimicked(values)[christmas].mean() > 300


def test_keeps_a_wider_spread_on_one_weekday():
    noise = np.random.default_rng(0).normal(0, np.where(DATES.day_of_week == 6, 40, 15))
    spread = mimicked((300 + noise).round()).groupby(DATES.day_of_week).std()
    assert spread[6] > 1.6 * spread[:6].max()


def test_sparse_series_keep_their_zeros_and_their_correlation():
    common = poisson(0.15, DAYS, 1)
    counts = pd.concat(frame(common + poisson(0.15, DAYS, n), f"s{n}") for n in (2, 3))
    real, made = wide(counts), wide(mimic(counts))
    assert (made == 0).mean().to_numpy() == pytest.approx((real == 0).mean().to_numpy(), abs=0.04)
    assert made.corr().iloc[0, 1] == pytest.approx(real.corr().iloc[0, 1], abs=0.08)


@pytest.mark.parametrize("days", [56, DAYS])
def test_daily_surprises_are_not_copied(days):
    counts = panel(days, start="2019-01-07", **{f"s{n}": 30 for n in range(20)})
    real, made = wide(counts), wide(mimic(counts))
    assert abs(real.diff().corrwith(made.diff()).mean()) < 0.1


def test_one_extreme_day_leaves_no_trace():
    values = poisson(20, DAYS)
    usual = mimicked(values)
    values[700] = 5000
    assert np.abs(mimicked(values) - usual).max() <= 3


def test_a_holiday_seen_once_gets_no_effect_of_its_own():
    values = poisson(100, 200)
    values[100] = 150
    made = [mimicked(values, holiday_dates=[DATES[100].date()], seed=n).iloc[100] for n in range(8)]
    assert np.mean(made) < 112


def test_a_lone_case_is_not_placed():
    early, late = np.zeros(400), np.zeros(400)
    early[30:33], late[300:303] = 1, 1
    assert mimicked(early).equals(mimicked(late))


def test_the_seed_decides():
    counts = panel(a=20, b=5)
    assert mimic(counts, seed=1).equals(mimic(counts, seed=1))
    assert not mimic(counts, seed=1).equals(mimic(counts, seed=2))


def test_short_gaps_are_filled_and_long_ones_stay():
    values = poisson(40, 500)
    values[[10, 50, 51]] = values[200:300] = np.nan
    made = mimicked(values)
    assert made.index.equals(DATES[:200].append(DATES[300:500]))
    assert made.min() > 15


def test_dropouts_and_known_outbreaks_do_not_move_the_level():
    values = poisson(60, 500)
    values[100:125] = 0
    values[300:330] += 25
    made = mimicked(values, outbreaks=[(DATES[300].date(), DATES[329].date())])
    assert made.iloc[100:125].mean() == pytest.approx(60, abs=6)
    assert made.iloc[300:330].mean() == pytest.approx(60, abs=6)


def test_closed_and_skipped_weekdays_stay_so():
    values = poisson(30, 364)
    values[5::7], values[6::7] = 0, np.nan
    made = mimicked(values)
    assert made.groupby(made.index.day_of_week).max().gt(0).tolist() == [True] * 5 + [False]


@pytest.mark.parametrize("unit", [1e-5, 1, 1e4])
def test_fractions_on_any_scale(unit):
    rng = np.random.default_rng(0)
    values = unit * rng.gamma(4, 1, DAYS) * (rng.random(DAYS) > 0.2)
    made = mimicked(values, dropouts=False)
    assert (made % 1 > 0).mean() > 0.7
    assert (made == 0).mean() == pytest.approx(0.2, abs=0.04)
    assert [made.mean(), made.std()] == pytest.approx([values.mean(), values.std()], rel=0.08)


@pytest.mark.parametrize("value", [0, 7, 2.5])
def test_a_constant_series_stays_constant(value):
    assert set(mimicked(np.full(100, value))) == {value}


def test_counts_narrower_than_poisson_stay_narrow():
    values = np.random.default_rng(0).binomial(50, 0.8, DAYS)
    assert mimicked(values).std() == pytest.approx(values.std(), rel=0.1)


def test_twins_and_sums_make_a_singular_correlation():
    a, b = poisson(30, 400, 1), poisson(30, 400, 2)
    columns = {"a": a, "twin": a, "b": b, "sum": a + b, "none": 0 * a}
    made = wide(mimic(pd.concat(frame(values, name) for name, values in columns.items()))).corr()
    assert made.loc["a", "twin"] > 0.97
    assert made.loc["a", "sum"] == pytest.approx(0.71, abs=0.08)
    assert abs(made.loc["a", "b"]) < 0.15


def test_more_series_than_days():
    common = poisson(10, 70, 999)
    counts = pd.concat(frame(common + poisson(20, 70, n), f"s{n}") for n in range(200))
    real, made = wide(counts), wide(mimic(counts))
    assert made.shape == (70, 200)
    assert made.corr().mean(axis=None) == pytest.approx(real.corr().mean(axis=None), abs=0.1)


def test_series_that_share_no_day():
    counts = pd.concat(
        [frame(poisson(9, 150), "old", "2020-01-01"), frame(poisson(90, 150), "new")]
    )
    made = mimic(counts)
    assert wide(made).isna().equals(wide(counts).isna())
    assert wide(made).mean().tolist() == pytest.approx([90, 9], rel=0.1)
    assert check_mimic(counts, made).neighbours.days == 300


def test_too_little_history():
    with pytest.raises(InputError, match=r"at least 56 days.*'a', has 55"):
        mimic(panel(55, a=20))
    with pytest.raises(InputError, match="no counts"):
        mimic(panel(55, a=20)[:0])
    with pytest.warns(InputWarning, match=r"1 series left out.*'new'"):
        made = mimic(pd.concat([panel(56, a=20), panel(10, new=20)]))
    assert set(made["series"]) == {"a"}


def test_a_real_panel_passes_the_tests_and_its_shuffle_fails():
    counts = pd.read_csv(shared("data/panels/nyc_city.US.csv.gz"))
    made = mimic(counts, "US")
    assert check_mimic(counts, made, "US").weekdays["differs"].mean() < 0.05
    shuffled = made.groupby("series")["count"].transform(np.random.default_rng(0).permutation)
    assert check_mimic(counts, made.assign(count=shuffled), "US").neighbours.p_value < 0.001
