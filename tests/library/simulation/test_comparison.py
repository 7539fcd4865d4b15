import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from statsmodels.stats.multitest import multipletests

from support.data import frame, panel, poisson
from tocsin import InputError
from tocsin.simulation.comparison import _swap_test, check_mimic

DAYS = 420
WEEK = np.resize([1.2, 1, 1, 1, 1, 0.8, 0.8], DAYS)


def draw(seed, level=40, memory=0.0, noise=0.2, shared=0.0, week=WEEK, season=0.0):
    """Two series of Poisson counts with lognormal rates."""
    rng = np.random.default_rng(seed)
    shocks = rng.multivariate_normal([0, 0], [[1, shared], [shared, 1]], DAYS + 100).T
    rates = lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)[:, 100:]
    wave = season * np.cos(np.arange(DAYS) / 58)
    counts = rng.poisson(level * week * np.exp(noise * rates - noise**2 / 2 + wave))
    return pd.concat([frame(counts[0], "a"), frame(counts[1], "b")])


def checks(trials, real, wrong=None):
    return [
        check_mimic(draw([n, 0], **real), draw([n, 1], **real | (wrong or {})), dropouts=False)
        for n in range(trials)
    ]


@pytest.mark.parametrize(
    "real",
    [{}, {"level": 0.4}, {"memory": 0.85, "noise": 0.4}, {"season": 0.8, "shared": 0.7}],
    ids=["plain", "ties", "autocorrelation", "season"],
)
def test_a_right_simulator_is_rejected_at_the_stated_level(real):
    done = checks(80, real)
    single = pd.concat(check.weekdays["p_value"] for check in done).dropna()
    assert 0.025 < (single < 0.05).mean() < 0.075
    assert sum(check.weekdays["differs"].any() for check in done) <= 9
    joint = np.array([check.neighbours.p_value for check in done])
    assert (joint < 0.05).sum() <= 9  # the 99% point of 80 trials at 5%
    assert stats.kstest(joint, "uniform").pvalue > 0.005


@pytest.mark.parametrize("wrong", [{"level": 52}, {"noise": 0.6}, {"week": np.roll(WEEK, 1)}])
def test_a_wrong_margin_is_rejected(wrong):
    assert all(check.weekdays["differs"].any() for check in checks(5, {}, wrong))


def test_only_the_joint_test_sees_a_lost_correlation():
    done = checks(10, {"shared": 0.95, "noise": 0.4}, {"shared": 0})
    assert all(check.neighbours.p_value < 0.01 for check in done)
    assert sum(check.weekdays["differs"].any() for check in done) <= 2
    assert "can be told apart" in str(done[0])


def test_the_wrong_weekday_is_named():
    [check] = checks(1, {}, {"week": WEEK * np.resize([1, 1, 1, 1, 1, 1, 1.7], DAYS)})
    assert check.weekdays.query("differs")["weekday"].tolist() == ["Sunday", "Sunday"]
    assert "2 of 14 tests" in str(check)
    assert "a, Sunday" in str(check)
    corrected = multipletests(check.weekdays["p_value"], method="fdr_bh")[1]
    assert check.weekdays["q_value"].to_numpy() == pytest.approx(corrected)


def test_chi_square_is_that_of_the_table_of_bins():
    # The 3s are too few for a bin, and join the 2s.
    real, made = (np.repeat([0, 1, 2, 3], n) for n in ([25, 15, 18, 2], [12, 20, 25, 3]))
    check = check_mimic(frame(np.repeat(real, 7)), frame(np.repeat(made, 7)), dropouts=False)
    expected = stats.chi2_contingency([[25, 15, 20], [12, 20, 28]]).statistic
    assert check.weekdays["bins"].tolist() == [3] * 7
    assert check.weekdays["chi_square"].to_numpy() == pytest.approx(expected)


def test_the_share_of_neighbours_by_brute_force():
    rng = np.random.default_rng(0)
    values = np.stack([rng.normal(100, 9, (2, 120)), rng.normal(104, 9, (2, 120))])
    real, made = (pd.concat([frame(a, "a"), frame(b, "b")]) for a, b in values)
    points, same = stats.zscore(np.hstack(values).T), []
    for i, point in enumerate(points):
        others = [j for j in range(240) if abs(j % 120 - i % 120) > 14]
        others.sort(key=lambda j: np.linalg.norm(points[j] - point))
        same += [j // 120 == i // 120 for j in others[:3]]
    assert check_mimic(real, made).neighbours.same_share == pytest.approx(np.mean(same), abs=0.005)


def test_ties_favour_neither_sample():
    real, made = (draw(seed, level=0.3) for seed in (0, 1))
    one_way = check_mimic(real, made, dropouts=False).neighbours
    assert check_mimic(made, real, dropouts=False).neighbours == pytest.approx(one_way)
    assert check_mimic(real, real, dropouts=False).neighbours[1:] == (0.5, 0, 1)


def test_the_p_value_is_near_that_of_every_swap():
    excess = np.random.default_rng(1).normal(0.35, 1, (14, 4))
    signs = np.array(list(itertools.product([1, -1], repeat=14)))
    statistics = ((signs @ excess) ** 2).sum(axis=1)
    z, p_value = _swap_test(excess @ excess.T)
    assert z == pytest.approx(stats.zscore(statistics)[0])
    assert p_value == pytest.approx(np.mean(statistics >= statistics[0]), abs=0.02)


def test_a_dropout_is_no_fault_of_the_simulator():
    real, made = poisson(50, DAYS, 1), frame(poisson(50, DAYS, 2))
    real[100:160] = 0
    assert check_mimic(frame(real), made).neighbours.days == DAYS - 60


def test_what_cannot_be_tested_is_not_called_a_pass():
    check = check_mimic(panel(70, a=20), panel(70, 1, a=20))
    assert check.weekdays["p_value"].isna().all()
    assert "not tested" in str(check)
    assert "not run" in str(check)
    mixed = check_mimic(panel(300, a=20, b=0), panel(300, 1, a=20, b=0))
    assert "of 7 tests" in str(mixed)
    assert "7 more have too few" in str(mixed)


def test_nothing_to_compare():
    with pytest.raises(InputError, match="share no series"):
        check_mimic(panel(a=20), panel(b=20))
    with pytest.raises(InputError, match="share no day"):
        check_mimic(panel(a=20), panel(start="2020-01-01", a=20))
