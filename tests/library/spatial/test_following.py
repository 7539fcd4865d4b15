"""Which of a day's clusters leads, and which are news."""

import numpy as np
import pandas as pd

from tocsin.monitors.base import Limits
from tocsin.spatial.following import followed
from tocsin.steps import DAILY

DAYS = pd.date_range("2024-05-01", periods=4)


def clusters(*rows):
    """Each is its day, its one place, its excess, its p-value, and whether its last day is high."""
    table = pd.DataFrame(rows, columns=["date", "place", "excess", "p_value", "goes_on"])
    observed = table["excess"] + 10.0
    return table.assign(
        date=DAYS[table["date"]],
        places=table["place"].map(list),
        observed=observed,
        expected=10.0,
        observed_by_place=list(observed.to_numpy()[:, None]),
        expected_by_place=list(np.full((len(rows), 1), 10.0)),
    )


def follow(table, stored=None):
    stored = table[:0] if stored is None else stored
    return followed(table, stored, stored["date"].max(), Limits(), DAILY)


def test_the_largest_red_leads():
    found = follow(
        clusters((0, "a", 9, 1e-9, True), (0, "b", 90, 1e-3, True), (0, "c", 900, 0.02, True))
    )
    assert list(found["leads"]) == [False, True, False]


def test_growth_is_more_excess_or_a_high_last_day():
    days = [(20, True), (20, True), (19, False), (21, False)]
    found = follow(
        clusters(*((n, "a", excess, 1e-4, high) for n, (excess, high) in enumerate(days)))
    )
    assert list(found["grew"]) == [True, True, False, True]
    assert set(found["began"]) == set(found["noticed"]) == {DAYS[0]}


def test_a_cluster_that_late_counts_bring_is_news():
    old, late = (0, "a", 20, 1e-4, False), (0, "b", 15, 1e-3, False)
    now = clusters(old, late, (1, *old[1:]), (1, *late[1:]))
    found = follow(now, follow(clusters(old)))[2:]
    assert list(found["grew"]) == [False, True]
    assert list(found["noticed"]) == list(DAYS[:2])


def test_one_that_takes_the_lead_is_noticed_anew():
    found = follow(
        clusters((0, "a", 90, 1e-9, True), (0, "b", 15, 1e-3, True), (1, "b", 15, 1e-3, False))
    )
    assert (found["began"][2], found["noticed"][2]) == (DAYS[0], DAYS[1])
