"""A feed's findings on ordinary counts, and on one that repeats itself."""

import pandas as pd
import pytest

from support.feeds import table, where
from tocsin.feeds.findings import Trouble
from tocsin.feeds.health import examine
from tocsin.feeds.survey import Survey
from tocsin.scoring.frames import series_of


def troubles(rows, days_back=(0,)):
    raw = series_of(rows)
    survey = Survey(raw, {name: {"place": name} for name in raw}, None)
    found = (examine(survey, survey.last - back).findings for back in days_back)
    return [one.trouble for findings in found for one in findings]


@pytest.mark.parametrize("mean", [0.05, 1, 4, 30, 900])
def test_ordinary_counts_are_healthy_every_day(mean):
    rows = table({f"s{number}": mean for number in range(20)}, ["series"], days=200)
    assert troubles(rows, range(100)) == []


def test_one_copy_of_yesterday_shows_a_large_feed_to_be_frozen():
    rows = table({f"s{number}": 30 for number in range(20)}, ["series"])
    rows.loc[where(rows), "count"] = rows.loc[
        where(rows, "2023-04-10", "2023-04-10"), "count"
    ].to_numpy()
    assert troubles(rows) == [Trouble.FROZEN]


@pytest.mark.parametrize("mean", [0.02, 40])
def test_a_name_that_stops_as_another_begins_is_one_finding(mean):
    rows = table({"old": mean, "other": 40}, ["series"])
    rows.loc[where(rows, "2023-04-09", series="old"), "series"] = "new"
    assert troubles(rows) == [Trouble.RENAMED]


def test_names_that_reported_side_by_side_or_have_no_cases_are_no_rename():
    rows = table({"old": 40, "other": 40, "new": 40, "rare": 0}, ["series"])
    rows = rows[
        ~(where(rows, series="old") | where(rows, "2000-01-01", "2023-04-08", series="new"))
    ]
    rows = rows[(rows["series"] != "rare") | where(rows)]
    assert [one for one in troubles(rows) if one] == [Trouble.SILENT]


def test_a_rename_shows_in_an_export_that_sends_its_last_week_again():
    rows = table({"old": 40, "other": 40}, ["series"])
    resent = rows[where(rows, "2023-04-04", series="old")].assign(series="new")
    rows.loc[where(rows, "2023-04-08", series="old"), "count"] -= 5  # as first sent
    rows = pd.concat([rows[~where(rows, series="old")], resent])
    assert troubles(rows) == [Trouble.RENAMED]
