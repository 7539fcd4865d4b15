"""Running totals, respelt names and refusals, over several mornings."""

import pandas as pd
import pytest

from support.commands import Folder, advised_commands
from support.feeds import INBOX, LAST, assert_same_scores, headline, score, table, where

MEANS = {"East": 40, "West": 25}


def running(rows):
    return rows.assign(count=rows.groupby("hospital")["count"].cumsum() + 1000)


def test_daily_files_of_running_totals_end_as_one_file_does(project):
    daily = table(MEANS)
    daily.loc[where(daily, hospital="East"), "count"] += 60
    daily.loc[where(daily, "2023-04-10", "2023-04-10", hospital="West"), "count"] = -3
    totals = running(daily)[~where(daily, "2023-04-08", "2023-04-08")]
    project.write("tocsin.toml", f"{INBOX}cumulative = true\nroll_up = 'hospital'\n")
    said = []
    for first, last in (("2000", "04-07"), ("2023-04-09", "04-09"), ("2023-04-10", "04-11")):
        project.write(f"inbox/ed_2023-{last}.csv", totals[where(totals, first, f"2023-{last}")])
        said.append(project("run").err)
    assert "West by 3 on 2023-04-10" in said[2] and "fell" not in said[1]
    east = score(project, "East")
    assert (east.count, east.level) == (
        daily.loc[where(daily, hospital="East"), "count"].item(),
        "red",
    )
    assert pd.isna(score(project, "West", "2023-04-10").count)
    assert score(project, "East", "2023-04-08").count < 60
    whole = project.write("whole.csv", totals)
    alone = project("detect", whole, "--cumulative", "--roll-up", "hospital").table()
    assert_same_scores(project.export("scores"), alone)


def test_running_totals_are_refused_with_a_command_that_loads_them(project):
    daily = table(MEANS)
    refused = project("run", project.write("ed.csv", running(daily)), code=2)
    [arguments] = advised_commands(refused.err).values()
    project(*arguments)
    other = project.write("calls.csv", table({"North": 9}))
    project("run", other)
    assert score(project, "West").count == daily["count"].iloc[-1]
    assert score(project, "North").count == pd.read_csv(other)["count"].iloc[-1]


def test_a_feed_that_proves_cumulative_says_so_and_a_setting_mends_its_past(project):
    totals = running(table(MEANS, days=40))
    project.write("tocsin.toml", INBOX)
    first = project.write("inbox/ed_2023-03-06.csv", totals[where(totals, "2000", "2023-03-05")])
    project("run")
    project.write(f"inbox/ed_{LAST}.csv", totals[where(totals, "2023-03-06")])
    result = project("run")
    assert "running totals in 2 series" in headline(result) and "cumulative = true" in result.err
    first.unlink()
    project.write("tocsin.toml", f"{INBOX}cumulative = true\n")
    project("run")
    assert project.export("scores")["count"].max() < 80


def test_a_source_is_told_which_line_to_add(project):
    project.write("tocsin.toml", INBOX)
    project.write("inbox/ed.csv", running(table(MEANS)))
    assert "give the source 'ed' in tocsin.toml cumulative = true" in project("run", code=2).err


def test_stored_series_keep_their_names(project):
    rows = table({("01001", "fever"): 10, ("36061", "fever"): 10}, keys=("fips", "syndrome"))
    project("run", project.write("a.csv", rows[~where(rows)]))
    text = (
        f"date,syndrome,fips,count\n{LAST},fever,1001,60\n{LAST},fever,36061,9\nsoon,fever,1001,1\n"
    )
    project("run", project.write("b.csv", text))
    assert set(project.export("scores")["series"]) == {"01001 / fever", "36061 / fever"}
    assert score(project, "01001 / fever").level == "red"
    load = project.export("loads").iloc[-1]
    assert load[["rows_read", "rows_kept", "rows_set_aside"]].tolist() == [3, 2, 1]


@pytest.mark.parametrize("days", [1, 99])
def test_init_learns_from_earlier_files_what_a_days_file_cannot_show(tmp_path, days):
    project = Folder(tmp_path)
    rows = table(MEANS, days=max(days + 1, 5)).rename(columns={"count": "flu"})
    rows["xq"] = rows["hospital"].map({"East": 294_436, "West": 561_293})
    for _, part in rows.groupby((rows["date"] - rows["date"].min()).dt.days // days):
        project.write(f"inbox/ed_{part['date'].max():%Y-%m-%d}.csv", part)
    if days == 1:
        assert "'xq' does not change in any series" in project("detect", project.path / "inbox").err
    project("init", project.path / "inbox")
    assert set(project("detect", project.path / "inbox").table()["series"]) == set(MEANS)
