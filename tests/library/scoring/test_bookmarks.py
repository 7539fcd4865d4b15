"""Resuming from a bookmark gives, to the last bit, what going over all days gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tocsin.alerts.context import context_table
from tocsin.scoring.bookmarks import UNSETTLED, UNSETTLED_IF_PROMPT, moved_bookmark, with_bookmark
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import plans_for
from tocsin.scoring.stages import forecast_all, monitor_all, prepare_all
from tocsin.scoring.tables import forecast_table, score_table
from tocsin.series import Arrival, Coverage, RawSeries, Start

FIRST, DAYS = 19_000, 900


def troubled(seed):
    """Waves, outages and gaps, and by turns a total, sites, late reports or a late start."""
    random, days = np.random.default_rng(seed), np.arange(DAYS)
    mean = (
        10 ** random.uniform(-0.7, 3) * (1 + 0.4 * np.sin(days / 58)) * (1 - 0.3 * (days % 7 == 0))
    )
    for factor in (0, 0, 0.3, np.nan, np.nan, 1.5, 2, 2, 3, 3):
        start = random.integers(DAYS)
        mean[start : start + random.integers(1, 50)] *= factor
    count = random.poisson(np.nan_to_num(mean) * random.gamma(40, 1 / 40, DAYS)) + 0 * mean
    one = RawSeries("a", FIRST, count, ~np.isnan(count), np.full(DAYS, np.nan))
    if seed % 5 == 1:
        return replace(one, total=count + random.poisson(2000, DAYS))
    if seed % 5 == 2:
        present = 4 - (random.random(DAYS) < 0.1)
        sites = Coverage(present / 4, 0.05 * (present < 4), present, 0 * days + 4, "{} of {}")
        return replace(one, coverage=sites)
    if seed % 5 == 3:
        return replace(one, arrival=Arrival.whole(DAYS))
    if seed % 10 == 4:
        count[:150] = 0
        return replace(one, start=Start(FIRST + 150, FIRST + 153))
    return one


def on_day(one, days):
    one = one.head(days)
    if one.arrival:
        share = np.r_[np.ones(days - 3), 0.9, 0.7, 0.4]
        return replace(
            one, count=(one.count * share).round(), arrival=Arrival(share, 0.1 * (share < 1))
        )
    return one


def morning(one, stored, new=30, basis="", resume=True, **options):
    """The newest days' results, the day on which the work began, and the bookmark to store."""
    raw, since = {"a": one}, {"a": FIRST + len(one) - new}
    (item,) = prepare_all(plans_for(raw, DetectOptions(holidays="US", **options)), raw)
    item = with_bookmark(item, since["a"], basis, stored) if resume else item
    forecasted = forecast_all([item])
    scored = monitor_all(forecasted)
    tables = [forecast_table(forecasted, since)]
    tables += [table(scored, since) for table in (score_table, context_table)]
    start = item.history.bookmark.start if item.history.bookmark else None
    return pd.concat(tables, axis=1), start, moved_bookmark(item, basis) or stored


@pytest.mark.parametrize("seed", range(15))
def test_a_chain_of_mornings_equals_scoring_afresh(seed):
    one, stored, starts = troubled(seed), None, []
    for days in range(95, DAYS, 53):
        new = min(53 + (UNSETTLED if one.arrival else UNSETTLED_IF_PROMPT), days - 1)
        resumed, start, stored = morning(on_day(one, days), stored, new)
        afresh = morning(on_day(one, days), None, new, resume=False)[0]
        pd.testing.assert_frame_equal(resumed, afresh, check_exact=True, check_categorical=False)
        starts.append(start)
    assert np.count_nonzero(starts) >= 6


def test_a_bookmark_is_used_only_while_all_that_it_rests_on_holds():
    one = troubled(0)
    stored = morning(one.head(DAYS - 1), None)[2]
    assert morning(one, stored)[1] == 868

    def revised(day):
        return replace(one, count=np.where(np.arange(DAYS) == day, 777, one.count))

    assert morning(revised(880), stored)[1] == 868
    late = on_day(troubled(3), DAYS)
    assert morning(late, morning(late, None)[2])[1] == 812
    share = troubled(1)
    of_share = morning(share, None)[2]
    assert morning(share, of_share)[1] == 868
    other_total = replace(share, total=share.total + (np.arange(DAYS) == 3))
    damaged = bytearray(stored)
    damaged[-9] ^= 1
    starts = {
        "an old count": morning(revised(3), stored),
        "an old total": morning(other_total, of_share),
        "the day before it": morning(revised(867), stored),
        "settings or code": morning(one, stored, basis="other"),
        "older scores are due": morning(one, stored, new=33),
        "a shorter history": morning(one.head(700), stored),
        "damage": morning(one, bytes(damaged)),
        "cut short": morning(one, stored[:35]),
    }
    assert {why: found[1] for why, found in starts.items()} == dict.fromkeys(starts, 0)


def test_a_series_that_begins_across_its_bookmark_keeps_its_first_days():
    one = troubled(0)
    one = replace(one, count=np.where(np.arange(DAYS) < 860, np.nan, 20.0 + np.arange(DAYS) % 3))
    stored = morning(one.head(DAYS - 1), None)[2]
    resumed, afresh = (morning(one, stored, resume=resume)[0] for resume in (True, False))
    pd.testing.assert_frame_equal(resumed, afresh, check_exact=True, check_categorical=False)
    assert afresh["p_value"].notna().sum() == 12


@pytest.mark.parametrize("method", ["essence", "blended_level(guard=2)+multichart", ("auto", "w2")])
def test_other_methods_take_no_bookmark(method):
    assert morning(troubled(0), None, method=method)[1:] == (None, None)


def test_missing_parts_that_weigh_nothing_change_no_context():
    one = troubled(2)
    one = replace(one, coverage=one.coverage._replace(exposure=np.ones(DAYS)))
    stored = morning(one.head(DAYS - 1), None)[2]
    resumed, afresh = (morning(one, stored, resume=resume)[0] for resume in (True, False))
    pd.testing.assert_frame_equal(resumed, afresh, check_exact=True, check_categorical=False)
