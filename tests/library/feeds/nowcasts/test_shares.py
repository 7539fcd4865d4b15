"""The share and its doubt, which detection relies on."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from support.delayed import QUICK, SLOW, START, delayed, on, versions
from tocsin.arrays import day_date
from tocsin.feeds.nowcasts.estimate import nowcasts
from tocsin.feeds.nowcasts.mornings import kinds
from tocsin.steps import Step

WEEKDAYS = [0.4, 1.3, 1.3, 1.3, 1.2, 1.1, 0.2]
WEEKS = Step.weeks_with(START)


def newest(found, ages=5):
    """Shares by series and age."""
    return found.share[:, : -ages - 1 : -1]


def whole(means=(3, 50, 800), days=120):
    """A cube that is never revised."""
    return delayed(means, days, np.ones(41))[0]


def test_a_worked_chain_ladder():
    # Factors of 2, 1.5 and 1.2: of 3,600 there are 1,000, 2,000 and 3,000 on the first three days.
    cube = np.tile([1000.0, 2000, 3000, 3600], (1, 30, 1))
    found = on(versions(cube), 29)
    assert newest(found)[0] == pytest.approx([1 / 3.6, 1 / 1.8, 1 / 1.2, 1, 1], rel=2e-3)
    assert found.count[0, -4:].tolist() == [3600, 3000, 2000, 1000]
    assert found.quantiles[0, -4:, 3] == pytest.approx(3600, rel=0.01)


@pytest.mark.parametrize("omits_zeros", [False, True])
@pytest.mark.parametrize("days", [7, 120])
def test_a_feed_that_only_appends_is_left_exactly_as_it_is(omits_zeros, days):
    cube = whole(days=days) * [[[1]], [[1]], [[0.37]]]
    sent = [day for day in range(days) if day % 7 != 5]
    found = on(versions(cube, sent, omits_zeros), days - 1, sum_periods=7, holidays="US")
    assert np.all(found.share == 1) and np.all(found.doubt == 0)
    np.testing.assert_array_equal(found.quantiles, np.repeat(found.count[..., None], 7, axis=-1))
    assert found.sums[:, -1, 0] == pytest.approx(cube[:, -7:, 0].sum(axis=1))


@pytest.mark.parametrize("change", [1, -8, 400])
def test_one_stray_correction_moves_it_by_a_hair(change):
    cube = whole()
    cube[1, 115, 2:] += change
    found = on(versions(cube), 119)
    assert np.abs(found.share - 1).max() < 0.002 and found.doubt.max() < 0.002


@pytest.mark.parametrize("omits_zeros", [False, True])
def test_a_site_that_is_sometimes_late_but_then_whole_has_a_share_of_1(omits_zeros):
    cube = whole([40, 60])
    cube[0, 4::5, 0] = cube[0, 9::20, 1] = np.nan
    found = on(versions(cube, omits_zeros=omits_zeros), 119)
    assert np.all(found.share == 1)
    np.testing.assert_equal(found.count[0, -1], 0 if omits_zeros else np.nan)


def test_a_late_site_leaves_its_usual_share_and_is_expected_at_its_usual_level():
    cube, _ = delayed([200], 120)
    cube[0, 4::5, 0] = 0
    found = on(versions(cube, omits_zeros=True), 119)
    assert newest(found)[0] == pytest.approx(QUICK[:5], abs=0.025)
    assert found.quantiles[0, -1, 3] == pytest.approx(200, rel=0.15)


def test_the_share_does_not_follow_the_newest_count():
    cube, _ = delayed([100, 5], 120)
    doubled = cube.copy()
    doubled[:, -1] *= 2
    before, after = on(versions(cube), 119), on(versions(doubled), 119)
    np.testing.assert_array_equal(before.share, after.share)
    np.testing.assert_array_equal(before.doubt, after.doubt)


def test_each_weekday_has_its_own_share():
    cube, truth = delayed([1000], 126, pace=WEEKDAYS)
    for day in range(119, 126):
        planted = [truth[day - age, age] for age in range(5)]
        assert newest(on(versions(cube), day))[0] == pytest.approx(planted, abs=0.03)


def test_a_holiday_passes_for_a_weekend_without_having_been_seen():
    holiday, pace = 119, np.resize([1.0, 1, 1, 1, 1, 0.2, 0.2], 130)
    pace[holiday] = 0.2
    cube, truth = delayed([1000], 120, pace=pace)
    told = on(versions(cube), holiday, own_dates=(day_date(START + holiday),))
    untold = on(versions(cube), holiday)
    assert told.share[0, -1] == pytest.approx(truth[holiday, 0], abs=0.03)
    assert untold.share[0, -1] > 3 * truth[holiday, 0]
    # The feed might have worked through it.
    assert told.share[0, -1] * (1 + 2.33 * told.doubt[0, -1]) > untold.share[0, -1]


def test_the_days_around_easter():
    thursday = START + 94
    assert kinds(thursday, 50, "DE", ())[:8].tolist() == [3, 5, 6, 6, 6, 0, 1, 3]


def test_downward_corrections_give_a_share_above_1():
    cube = np.round(whole([500]) * np.append([1.3, 1.1], np.ones(39)))
    found = on(versions(cube), 119)
    assert newest(found, 3)[0] == pytest.approx([1.3, 1.1, 1], abs=0.01)
    assert found.quantiles[0, -1, 0] < cube[0, -1, -1] < found.quantiles[0, -1, -1]
    assert found.quantiles[0, -1, 3] == pytest.approx(cube[0, -1, -1], rel=0.03)


def test_missed_mornings_are_not_slow_reporting():
    cube, _ = delayed([1000], 120)
    sent = np.append(np.flatnonzero(np.random.default_rng(1).random(117) > 0.3), 117)
    then, stale = nowcasts(versions(cube, sent), [START + 117, START + 119])
    assert newest(then)[0] == pytest.approx(QUICK[:5], abs=0.03)
    assert newest(stale) == pytest.approx(newest(then), abs=0.005)


def test_a_change_of_pace_is_followed_within_two_weeks():
    cube, truth = delayed([1000], 120, pace=np.where(np.arange(130) < 106, 1, 0.5))
    assert on(versions(cube), 119).share[0, -1] == pytest.approx(truth[119, 0], abs=0.05)


def test_a_first_delay_that_is_always_empty():
    cube, _ = delayed([100], 120, np.append(0, QUICK))
    found = on(versions(cube), 119)
    assert newest(found, 3)[0] == pytest.approx([0, 0.5, 0.75], abs=0.03)
    assert 60 < found.quantiles[0, -1, 0] < 100 < found.quantiles[0, -1, -1] < 160


def test_a_sparse_series_borrows_and_a_busy_one_keeps_its_own_pattern():
    cube = np.vstack([delayed([0, 0.05, 200, 200], 120)[0], whole([200])[..., :6]])
    shares = newest(on(versions(cube, omits_zeros=True), 119), 1)[:, 0]
    assert shares[0] == pytest.approx(shares[1], abs=0.05) and 0.5 < shares[0] < 0.7
    assert shares[2:] == pytest.approx([0.5, 0.5, 1], abs=0.025)


def test_a_series_that_sums_the_others_changes_little():
    cube, _ = delayed([0.5, 3, 20, 100], 120, shock=0.1)
    parts, with_sum = (on(versions(c), 119) for c in (cube, np.vstack([cube, cube.sum(0)[None]])))
    assert with_sum.share[:4] == pytest.approx(parts.share, abs=0.01)
    assert with_sum.doubt[:4] == pytest.approx(parts.doubt, abs=0.03)


def test_a_series_that_the_sample_leaves_out_has_its_own_delays():
    cube = whole([20] * 300, 60)[..., :6]
    cube[1] = delayed([300], 60)[0][0]
    found = on(versions(cube), 59)
    assert newest(found)[1] == pytest.approx(QUICK[:5], abs=0.04)
    assert np.all(np.delete(found.share, 1, axis=0) == 1)


@pytest.mark.parametrize("every", [1, 7])
def test_weeks_updated_daily_or_weekly(every):
    shares = np.convolve(np.append(QUICK, np.ones(7)), np.ones(7) / 7)[:13]
    cube, _ = delayed([2000], 40, np.minimum(shares, 1), stride=7)
    found = on(versions(cube, np.arange(3, 277, every), step=WEEKS), 276, sum_periods=2)
    assert newest(found, 3)[0] == pytest.approx([shares[3], shares[10], 1], abs=0.02)
    assert found.sums[0, -1, 3] == pytest.approx(cube[0, -2:, -1].sum(), rel=0.05)


def test_years_of_history_in_the_first_delivery_are_not_late_reports():
    cube, _ = delayed([500], 800)
    found = on(versions(cube, np.arange(790, 800), omits_zeros=True), 799)
    assert newest(found)[0] == pytest.approx(QUICK[:5], abs=0.03)
    assert np.all(found.share[0, :-6] == 1)


def test_nor_is_the_history_of_a_series_that_joins():
    cube, _ = delayed([300, 4], 120, np.append(QUICK, np.ones(41)))
    cube[1][np.arange(120)[:, None] + np.arange(47) < 110] = np.nan
    found = on(versions(cube, omits_zeros=True), 119)
    assert newest(found)[1] == pytest.approx(QUICK[:5], abs=0.1)


def test_the_tail_that_has_not_been_seen_is_guessed_and_doubted():
    cube, _ = delayed([1000], 120, SLOW)
    young, old = on(versions(cube), 9), on(versions(cube), 119)
    assert np.all(np.abs(newest(young)[0] / SLOW[:5] - 1) < young.doubt[0, :-6:-1])
    assert young.doubt[0, -1] > 3 * old.doubt[0, -1]


@pytest.mark.parametrize("fault", ["slip", "first slip", "doubled", "empty"])
def test_one_fault_does_not_spoil_the_following_days(fault):
    cube, _ = delayed([80, 300], 120, np.append(QUICK, np.ones(41)), shock=0.05)
    spoilt, that_morning = cube.copy(), np.arange(120)[:, None] + np.arange(47) == 116
    if "slip" in fault:
        spoilt[0, 116 if "first" in fault else 113, 0 if "first" in fault else 3] *= 100
    else:
        spoilt[:, that_morning] *= 2 * (fault == "doubled")
    clean, found = on(versions(cube), 119), on(versions(spoilt), 119)
    assert found.share == pytest.approx(clean.share, abs=0.025)
    assert found.doubt == pytest.approx(clean.doubt, abs=0.03)
    assert found.quantiles == pytest.approx(clean.quantiles, rel=0.06)


@pytest.mark.parametrize(
    ("days", "shares", "shock"), [(120, QUICK, 0.25), (120, SLOW, 0.15), (10, SLOW, 0.15)]
)
def test_about_1_in_100_incomplete_days_is_red(days, shares, shock):
    means, cells = np.array([[2], [20], [100], [1000]]), []
    for seed in range(60):
        found = on(versions(delayed(means, days, shares, seed, shock, WEEKDAYS)[0]), days - 1)
        cells.append([found.count[:, -4:], (means * found.share)[:, -4:], found.doubt[:, -4:]])
    count, expected, doubt = np.moveaxis(cells, 1, 0)
    chance = stats.nbinom(doubt**-2, 1 / (1 + expected * doubt**2)).sf(count - 1)
    assert np.mean(chance < 0.01) <= 0.015
    if days > 10:
        assert np.mean(count / expected) == pytest.approx(1, abs=0.03)
        assert 0.85 < np.std((count - expected) / np.hypot(expected**0.5, doubt * expected)) < 1.1


def test_the_doubt_leaves_out_the_chance_in_single_cases():
    calm, shaken = (on(versions(delayed([200], 120, shock=s)[0]), 119) for s in (0, 0.3))
    assert calm.doubt[0, -1] < (0.5 / 100) ** 0.5
    assert shaken.doubt[0, -1] == pytest.approx(0.3 * np.log(2), rel=0.35)


def test_a_count_that_is_withdrawn_is_unknown():
    feed = versions(delayed([50], 60)[0])
    last = np.flatnonzero(feed.period == START + 57)[-1]
    count = np.where(np.arange(len(feed.count)) == last, np.nan, feed.count)
    found = on(replace(feed, count=count), 59)
    assert np.isnan(found.quantiles[0, -4:]).all(axis=1).tolist() == [False, True, False, False]
    assert np.isfinite(found.share).all() and np.isfinite(found.doubt).all()
