"""The quantiles, and what a nowcast may depend on."""

from dataclasses import replace

import numpy as np
import pytest

from support.delayed import QUICK, SLOW, START, delayed, on, only, versions
from tocsin.feeds.nowcasts.estimate import nowcasts
from tocsin.feeds.nowcasts.versions import counts_on, oldest_period
from tocsin.steps import DAILY, Step


@pytest.mark.parametrize("step", [DAILY, Step.weeks_with(START)])
def test_neither_later_versions_matter_nor_those_before_the_oldest_period(step):
    cube, _ = delayed([0.2, 5, 300], 200, SLOW, shock=0.2, stride=step.days)
    feed, day = versions(cube, omits_zeros=True, step=step), 180 * step.days
    oldest = oldest_period(START + day, 30, 3, step)
    part = only(feed, oldest, START + day)
    assert len(part.count) < 0.7 * len(feed.count)
    whole, cut = (on(one, day, max_delay=30, sum_periods=3) for one in (feed, part))
    np.testing.assert_equal(vars(whole), vars(cut))


def test_the_columns_run_from_the_oldest_open_period_to_the_reach():
    found = on(versions(delayed([9], 60)[0], lag=2), 59, max_delay=10)
    assert (found.first, found.count.shape, found.quantiles.shape) == (
        START + 50,
        (1, 8),
        (1, 8, 7),
    )


@pytest.mark.parametrize("days", [10, 120])
def test_the_intervals_hold_planted_truth(days):
    held = []
    for seed in range(30):
        cube, _ = delayed([10, 100, 1000], days, SLOW, seed, shock=0.15)
        found, final = on(versions(cube), days - 1, sum_periods=3), cube[:, -7:, -1]
        sums = final[:, :-2] + final[:, 1:-1] + final[:, 2:]
        pairs = (found.quantiles[:, -5:], final[:, 2:]), (found.sums[:, -5:], sums)
        held.append([[(q[..., i] <= y) & (y <= q[..., 6 - i]) for i in (2, 0)] for q, y in pairs])
    for half, most in np.mean(held, axis=(0, 3, 4)):
        assert 0.38 < half < 0.7 and most > 0.9


@pytest.mark.parametrize(("mean", "shares"), [(40, QUICK), (400, SLOW)])
def test_a_sudden_doubling_is_not_drawn_back(mean, shares):
    means, ratios = np.append(np.full(119, mean), 2 * mean)[None], []
    for seed in range(15):
        cube, _ = delayed(means, 120, shares, seed, shock=0.1)
        ratios.append(on(versions(cube), 119).quantiles[0, -1, [0, 3]] / cube[0, -1, -1])
    lowest, median = np.mean(ratios, axis=0)
    assert lowest > 0.55 and 0.88 < median < 1.05


def test_more_may_follow_a_zero():
    cube, _ = delayed([2], 120, SLOW)
    cube[0, -1] = 0
    quantiles = on(versions(cube), 119).quantiles[0, -1]
    assert quantiles[0] == 0 and quantiles[3] in (1, 2) and 4 <= quantiles[-1] <= 7


def test_fractional_counts_have_fractional_quantiles():
    cube = delayed([300], 120)[0] * 0.37
    quantiles = on(versions(cube), 119).quantiles[0, -1]
    assert np.all(quantiles % 1 > 0) and quantiles[0] < cube[0, -1, -1] < quantiles[-1]


def test_a_sum_is_final_when_its_last_day_is():
    cube = np.tile(1000.0 + 100 * np.arange(12), (1, 60, 1))
    found = on(versions(cube), 59, max_delay=4, sum_periods=3)
    assert found.quantiles[0, -1, 3] == pytest.approx(1400, rel=0.01)
    assert found.sums[0, -1, 3] == pytest.approx(1400 + 1500 + 1600, rel=0.01)


@pytest.mark.parametrize(("day", "words"), [(-1, "were none"), (0, "was 1"), (3, "were 4")])
def test_too_few_deliveries(day, words):
    found = on(versions(delayed([9, 9], 60)[0]), day)
    assert found.lacking.endswith(f"there {words}.") and found.quantiles.shape == (2, 0, 7)


def test_a_feed_that_has_stopped_has_no_open_periods():
    found = on(versions(delayed([9], 60)[0]), 110)
    assert found.count.shape == (1, 0) and not found.lacking


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_any_feed_gives_ordered_quantiles_that_are_not_negative(seed):
    rng = np.random.default_rng(seed)
    step, periods = Step.weeks_with(START) if seed % 3 == 0 else DAILY, rng.integers(8, 60)
    cube = rng.choice([0, 0, 1, 2.5, 40, 1e9], (3, periods, 9)) * rng.integers(2, size=(3, 1, 1))
    cube[rng.random(cube.shape) < 0.1] = np.nan
    sent = np.sort(rng.choice(periods * step.days, rng.integers(5, periods), replace=False))
    feed = versions(cube, sent, bool(seed % 2), step)
    feed = replace(feed, count=np.where(rng.random(len(feed.count)) < 0.02, np.nan, feed.count))
    days, delay = START + sent[-3:] + rng.integers(3), int(rng.choice([1, 3, 40]))
    for day, found in zip(days, nowcasts(feed, days, delay, 2, "US"), strict=True):
        known = counts_on(feed, day, found.first, found.count.shape[1])
        np.testing.assert_array_equal(found.count, known)
        assert np.all(found.share > 0) and np.isfinite([found.share, found.doubt]).all()
        for quantiles in (found.quantiles[~np.isnan(known)], np.nan_to_num(found.sums)):
            assert np.all(np.diff(quantiles, prepend=0) >= 0) and np.isfinite(quantiles).all()
