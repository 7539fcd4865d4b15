"""What the morning's report says of its feeds."""

import re

import pytest

from support.data import shared
from support.feeds import LAST, assert_same_scores, headline, line_list, score, source, table, where


def banner(page):
    return page.partition("<header>")[2].partition("</header>")[0]


@pytest.mark.parametrize("listed", [False, True], ids=["table", "line list"])
def test_a_rename_is_told_and_its_aliases_line_joins_the_histories(project, listed):
    keys = ("hospital", "syndrome")
    rows = table({(site, name): 30 for site in "AB" for name in ("ILI", "GI")}, keys)
    renamed = where(rows, "2023-04-10", syndrome="ILI")
    rows.loc[renamed & where(rows), "count"] = 90
    clean = rows.replace("ILI", 'Flu "like"')
    rows.loc[renamed, "syndrome"] = 'Flu "like"'
    project.write("inbox/a.csv", line_list(rows) if listed else rows)
    settings = source(*keys, listed=listed, more="roll_up = 'hospital'")
    project.write("tocsin.toml", settings)
    result = project("run", "--date", LAST)
    assert (
        "'ILI' stopped as 'Flu \"like\"' began, on 2023-04-10. The new name has 180" in result.err
    )
    assert "stopped as" in banner(project.report(LAST))
    assert ">healthy<" not in project.report(LAST)
    project.write("tocsin.toml", settings + re.search("aliases = .*", result.err)[0])
    (project.path / "inbox/a.csv").unlink()  # what is stored must do
    project.write("inbox/b.csv", (line_list if listed else lambda day: day)(rows[where(rows)]))
    result = project("run", "--date", LAST)
    assert "ILI" not in result.out + result.err.partition("Scoring")[2]
    assert score(project, 'All / Flu "like"').level == "red"
    direct = project("detect", project.write("clean.csv", clean), "--roll-up", "hospital").table()
    assert_same_scores(project.export("scores"), direct)


def test_a_series_too_young_to_score_shows_its_count(project, webhook):
    rows = table({"A": 60, "B": 60, "new": 17}, seed=2)
    rows.loc[where(rows, hospital="new"), "count"] = 47
    path = project.write("a.csv", rows[~where(rows, "2000-01-01", "2023-04-05", hospital="new")])
    result = project("run", path, "--date", LAST)
    assert headline(result) == "1 not scored: new (47). Nothing stands out among 2 series scored."
    for text in (result.out, project.report(LAST), webhook.received[0]["message"]):
        assert re.search(r"too little history[^\n]*\s.*new \(47\)", text)


def test_a_frozen_feed_is_warned_of(project):
    rows = table({"A": 200, "B": 60}, seed=2)
    rows.loc[where(rows, "2023-03-23", hospital="A"), "count"] = 203
    result = project("run", project.write("a.csv", rows), "--date", LAST)
    assert "The feed looks frozen: A (203 on 20 days running)" in result.err
    assert headline(result).startswith("Not seen: frozen counts in A.")
    assert not project.export("validations").set_index("expectation")["success"]["frozen counts"]
    assert "looks frozen" in project("detect", shared("data/faults/frozen_feed.csv")).err


def test_old_news_leaves_the_banner_and_a_fall_is_no_jump(project, monkeypatch):
    monkeypatch.setattr("tocsin.tasks.report.MOST_MISSED_PAGES", 4)  # back to 2023-03-19
    rows = table({"A": 60, "B": 60, "Citywide": 120}, seed=2)
    rows.loc[where(rows), "count"] = [20, 25, 45]
    path = project.write("a.csv", rows[~where(rows, "2023-03-20", "2023-03-22")])
    for day in ("2023-03-18", "2023-03-23", "2023-04-10", LAST):
        project("run", path, "--date", day)
    for day in ("2023-03-18", "2023-03-19"):
        assert "2023-03-20" not in project.report(day)
    assert "gap of 3 days: 2023-03-20 to 2023-03-22" in banner(project.report("2023-03-23"))
    page = project.report(LAST)
    assert "2023-03-20" not in banner(page)
    assert "no counts for 3 days: 2023-03-20 to 2023-03-22" in page
    assert f"volume fell: 45 on {LAST}" in banner(page)


def test_a_pandemic_is_no_fault_of_the_feed(project):
    result = project("run", shared("data/files/nyc_ed_resp.xlsx"), "--date", "2020-03-16")
    assert "Warning" not in result.err
    assert "volume" not in banner(project.report("2020-03-16"))


def test_a_sources_own_expectations(project):
    rows = table({"A": 60, "B": 60}).rename(columns={"count": "visits"})
    rows.loc[where(rows, hospital="B"), "visits"] = 6000
    checks = """
        [[sources.expectations]]
        type = "expect_column_values_to_be_between"
        arguments = { column = "visits", max_value = 500 }
        severity = "row"
        [[sources.expectations]]
        type = "ExpectColumnMeanToBeBetween"
        column = "count"
        max_value = 10
        [[sources.expectations]]
        type = "expect_column_values_to_be_in_set"
        kwargs = { column = "hospital", value_set = ["A", "B"] }
        severity = "critical"
        [[sources.expectations]]
        type = "expect_column_values_to_not_be_null"
        column = "ward"
    """
    project.write("tocsin.toml", source("hospital") + checks)
    project.write("inbox/a.csv", rows)
    project.write("inbox/b.csv", f"date,hospital,visits\n{LAST},Z,3\n")
    result = project("run", "--date", LAST, code=1)
    assert f"mean_to_be_between on count: it found {rows['visits'].mean()}." in result.err
    assert f"such as 3 for 'Z' on {LAST}, on line 2" in result.err
    assert "The columns are: date, count, series, hospital, visits" in result.err
    assert "could not be loaded" in headline(result)
    (reject,) = project.export("rejects").itertuples()
    assert (reject.line, reject.value) == (201, 6000)
    assert set(project.export("scores")["series"]) == {"A", "B"}
    assert score(project, "B").level == "unscored"
    for wrong, message in (
        (checks.replace("in_set", "in_sets"), "Did you mean 'expect_column_values_to_be_in_set'"),
        (checks.replace("max_value = 10", "most = 10"), "Expectation 2 of the source 'ed'"),
    ):
        project.write("tocsin.toml", source("hospital") + wrong)
        assert message in project("run", code=2).err


def test_a_silent_site_is_not_quiet_even_where_its_zeros_are_scored(project):
    rows = table({"A": 60, "B": 60}, seed=2)
    rows.loc[where(rows), "count"] = [60, 0]
    result = project("run", project.write("a.csv", rows), "--date", LAST, "--no-dropouts")
    assert headline(result).startswith("Not seen: only zeros from B.")
