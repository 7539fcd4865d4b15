"""Nowcasts in the daily flow, over several mornings."""

import re

import pandas as pd

from support.boards import board_of, seen, words_of
from support.feeds import LAST, assert_same_scores, headline, source, table, where
from support.late import as_line_list, as_versions, cases_by_delay, known_on

MORNING, DAY = pd.Timestamp(LAST) + pd.Timedelta(days=1), pd.Timedelta(days=1)


def test_mornings_equal_their_replay_and_a_spike_is_told_at_once(project, webhook):
    rows = table({"East": 60, "West": 200})
    rows.loc[where(rows, hospital="West"), "count"] = 400
    late = cases_by_delay(rows)
    versions = as_versions(late)
    settings = source("hospital", more="as_of_column = 'as_of'\nroll_up = 'hospital'")
    project.write("tocsin.toml", settings)
    said = {}
    for morning in (MORNING - 3 * DAY, MORNING):
        project.write("inbox/lab.csv", versions[versions["as_of"] <= morning])
        result = project("run", "--date", (morning - DAY).date())
        said[f"{morning:%Y-%m-%d}"] = project.export("scores")
    assert_same_scores(said["2023-04-12"], project("detect", project.path / "inbox").table())
    assert "Warning" not in result.err
    assert headline(result).startswith("1 event: 2 red")
    so_far = known_on(late, MORNING).query("hospital == 'West'")["count"].iloc[-1]
    sentence = rf"{so_far} visits so far, likely (\d+) to (\d+) when complete, (\d+) expected"
    page = project.report(LAST)
    low, high, expected = map(int, re.search(sentence, words_of(page)).groups())
    assert 300 < low < 400 < high < 500
    assert 185 < expected < 215
    assert 'path class="likely"' in page
    assert re.search(sentence, webhook.received[-1]["message"])
    assert project.export("nowcasts").query("series == 'All' and days == 7")["date"].max() == LAST
    with board_of(project) as board:
        assert re.search(r"the newest (39|40|41)% \d+% [56]\d%", seen(board, "/feeds"))
        assert '"likely when complete"' in board.get("/series?name=All").text
    project("backfill", "--from", "2023-04-09", "--to", "2023-04-12", "--as-known")
    replays = project.export("replays")
    for morning, scores in said.items():
        assert_same_scores(replays[replays["as_of"] == morning], scores.groupby("series").tail(28))
    project.write("tocsin.toml", settings + "nowcast = false\nprovisional_days = 1")
    project("run", "--date", LAST)
    scores = project.export("scores")
    assert_same_scores(scores, project("detect", project.path / "inbox").table())
    assert project.export("nowcasts").empty
    assert set(scores.loc[scores["provisional"], "date"]) == {LAST}


def test_a_line_list_with_dates_of_report_is_corrected_by_the_next(project):
    late = cases_by_delay(table({"East": 0.5, "West": 6}, days=60))
    project.write("tocsin.toml", source("hospital", listed=True, more="as_of_column = 'as_of'"))
    cases = as_line_list(late, MORNING - DAY)
    project.write("inbox/cases.csv", cases)
    project("run")
    first = project.export("observations", "--as-of", LAST)
    cases = as_line_list(late, MORNING)
    alone = cases[cases["hospital"] == "East"].drop_duplicates("date", keep=False)
    backdated = cases[cases["hospital"] == "West"][30:33]
    cases = pd.concat([cases.drop(alone.index[2:4]), backdated])
    project.write("inbox/cases.csv", cases)
    project("run")
    scores = project.export("scores").astype({"date": "datetime64[us]"})
    counts = scores.set_index(["series", "date"])["count"]
    assert counts[counts > 0].to_dict() == cases.groupby(["hospital", "date"]).size().to_dict()
    assert project.export("observations", "--as-of", LAST)["count"].sum() == first["count"].sum()
    assert "reported" in scores["note"].iloc[-1]
    assert project("nowcast").table()["as_of"].iloc[0] == "2023-04-12"


def test_a_site_with_too_few_files_is_named(project):
    late = cases_by_delay(table({"East": 60, "West": 40}, days=40))
    project.write("tocsin.toml", source("hospital"))
    for site, files in (("East", 5), ("West", 2)):
        for morning in pd.date_range(end=MORNING, periods=files):
            rows = known_on(late[late["hospital"] == site], morning)
            project.write(f"inbox/{site}_{morning:%Y-%m-%d}.csv", rows)
    assert "until more files have come: West." in project("run", "--date", LAST).out
