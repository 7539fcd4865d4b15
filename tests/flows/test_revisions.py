"""Late and revised data, catch-up, backfills and replays.

EVERY_MORNING=1 pytest tests/flows/test_revisions.py runs all fifteen of New York's mornings.
"""

import os

import pandas as pd
import pytest

from support.commands import Folder
from support.data import frame, panel, poisson, shared
from support.runs import artifacts, contents, last_run

STAGES = ("prepared", "forecasts", "scores")


def counts_as_of(project, date):
    return list(project.export("observations", "--as-of", date)["count"].fillna(-1))


def test_only_changes_add_versions_and_each_day_can_be_seen_as_it_was(project):
    versions = {"02-01": [5, 7], "02-02": [5, 9, 2], "02-03": [5, None, 2], "02-04": [5, 7, 2, 1]}
    for day, counts in versions.items():
        project("run", project.write("feed.csv", frame(counts)), "--as-of", f"2023-{day}")
    assert len(project.export("observations")) == 7
    for day, counts in versions.items():
        assert counts_as_of(project, f"2023-{day}") == [count or -1 for count in counts]
    assert counts_as_of(project, "2023-01-31") == []


@pytest.mark.parametrize("order", [(0, 2, 1), (2, 0, 1), (2, 1, 0)])
def test_the_order_in_which_dated_files_arrive_does_not_matter(project, order):
    versions = [[10, 1], [12, 2, 3], [10, 2, 4]]
    for number in order:
        project("run", project.write(f"feed_2023-02-0{number + 1}.csv", frame(versions[number])))
    assert [counts_as_of(project, f"2023-02-0{day}") for day in (1, 2, 3)] == versions
    assert list(project.export("scores")["count"]) == versions[-1]


def test_a_column_can_say_when_a_count_became_known(project):
    text = "date,count,known\n2023-01-02,4,2023-01-03\n2023-01-02,6,2023-01-05\n"
    text += "2023-01-02,6,2023-01-06\n2023-01-03,1,2023-01-05\n"
    project("run", project.write("feed.csv", text), "--as-of-column", "known")
    assert len(project.export("observations")) == 3
    assert [counts_as_of(project, f"2023-01-0{day}") for day in (4, 5)] == [[4], [6, 1]]


def test_the_log_keeps_what_was_said_and_adds_to_it(project, tmp_path):
    counts = poisson(40, 100)
    counts[[80, 90]] = 200, 40
    project("run", project.write("feed.csv", frame(counts[:99])))
    said = project.export("alerts")
    counts[[80, 90]] = 40, 200
    result = project("run", project.write("feed.csv", frame(counts)))
    log = project.export("alerts")
    pd.testing.assert_frame_equal(
        log.query("run_id == 1").reset_index(drop=True), said, check_dtype=False
    )
    events = log.groupby("date")["event"].agg(list)
    assert (events["2023-03-23"], events["2023-04-02"]) == (
        ["raised", "withdrawn"],
        ["raised late"],
    )
    assert "raised late" in result.out
    assert "withdrawn" in project.report("2023-04-11")
    assert "2023-03-23" not in project("alerts", "--format", "csv").out
    fresh = Folder(tmp_path / "fresh")
    fresh("run", project.path / "feed.csv")
    assert all(contents(project)[table] == contents(fresh)[table] for table in STAGES)


def test_a_revised_total_rescores_the_series_that_it_scales(project, tmp_path):
    rows = panel(part=30, whole=600)
    flags = ("--total-series", "whole")
    project("run", project.write("feed.csv", rows), *flags)
    rows.loc[230, "count"] = 1500
    project("run", project.write("feed.csv", rows), *flags)
    fresh = Folder(tmp_path / "fresh")
    fresh("run", project.path / "feed.csv", *flags)
    assert contents(project)["scores"] == contents(fresh)["scores"]


@pytest.mark.missed_pages
def test_after_downtime_the_next_run_reports_every_missed_day(project):
    rows = frame(poisson(40, 100))
    rows.loc[96, "count"] = 200
    project.write("tocsin.toml", "[[sources]]\nname = 'ed'\npath = 'inbox'")
    project.write("inbox/history.csv", rows[:93])
    project("run")
    for day in (95, 93, 99, 94, 97, 98, 96):
        project.write(f"inbox/day{day}.csv", rows[day : day + 1])
    assert "2023-04-08" in project("run").out
    pages = sorted(page.stem for page in (project.path / "reports").iterdir())
    assert pages == [*pd.date_range("2023-04-04", "2023-04-11").astype("str"), "index"]
    assert "1 red" in project.report("2023-04-08")
    assert "Earlier days, from 2023-04-05" in project.report("2023-04-11")


def test_a_backfill_equals_the_daily_runs_that_it_stands_for(project, tmp_path, monkeypatch):
    rows = panel(a=3, b=60, c=300)
    rows.loc[
        (rows["date"].between("2023-04-26", "2023-04-29")) & (rows["series"] != "c"), "count"
    ] = 0
    for day in pd.date_range("2023-04-25", "2023-05-01").drop(["2023-04-27", "2023-04-28"]):
        if day == pd.Timestamp("2023-04-30"):  # from here on, a batch for each series
            monkeypatch.setattr("tocsin.tasks.warehouse.batches.BATCH_DAYS", 100)
        project("run", project.write("feed.csv", rows[rows["date"] <= day]))
    once = Folder(tmp_path / "once")
    once("backfill", project.path / "feed.csv", "--from", "2023-04-25", "--to", "2023-05-01")
    assert all(contents(project)[t] == contents(once)[t] for t in (*STAGES, "alerts"))
    assert artifacts(last_run(once))["progress"] == 100


def test_the_newest_days_are_provisional_and_no_outage(project):
    project.write("tocsin.toml", "[[sources]]\nname = 'lab'\npath = 'inbox'")
    final = frame(poisson(400, 100))
    for days in range(93, 101):
        known = final[:days].copy()
        known.loc[days - 2 :, "count"] = (known["count"][-2:] * [0.8, 0.3]).round()
        project.write(f"inbox/lab_{known['date'].max() + pd.Timedelta(days=1):%Y%m%d}.csv", known)
    result = project("run", "--date", "2023-04-11")
    page = project.report("2023-04-11")
    assert "Days from 2023-04-10 are provisional" in page
    assert "usually 30% complete, and the days before it 80%" in page
    assert "provisional" in result.out
    assert "drop-out" not in result.out + result.err + page.partition("<body>")[2]
    assert "jump" not in result.err
    assert list(project.export("scores")["provisional"][-3:]) == [False, True, True]


def test_a_half_written_file_wipes_out_nothing(project):
    text = frame(poisson(400, 60)).astype({"count": int}).to_csv(index=False)
    project("run", project.write("feed.csv", text))
    before = contents(project)["observations"]
    cut = text.index("\n", len(text) // 2)
    for end in (cut - 1, cut - 3, cut - 9):
        project("run", project.write("feed.csv", text[:end]))
    assert contents(project)["observations"] == before


def test_a_half_written_line_list_wipes_out_nothing(project):
    days = frame(poisson(6, 60))
    visits = days.loc[days.index.repeat(days["count"]), ["date"]].sample(frac=1, random_state=0)
    visits = visits.assign(visit_id=[f"v{number}" for number in range(len(visits))])
    project("run", project.write("visits.csv", visits))
    assert list(project.export("observations")["count"]) == list(days["count"])
    assert "half written" in project("run", project.write("visits.csv", visits[:150])).err
    assert list(project.export("observations")["count"]) == list(days["count"])
    project.write("tocsin.toml", "trust_short_files = true")
    project("run", project.path / "visits.csv")
    assert project.export("scores")["count"].sum() < 170


def test_new_yorks_versions_replay_as_real_daily_runs(project, tmp_path):
    folder = shared("data/files/nyc_covid_versions")
    flags = ["--holidays", "US", "--count-column", "CASE_COUNT", "--count-column", "DEATH_COUNT"]
    project("backfill", folder, "--from", "2020-12-14", "--to", "2020-12-28", "--as-known", *flags)
    for as_of, count in (("2020-12-16", []), ("2020-12-17", [1716]), ("2020-12-28", [3434])):
        known = project.export("observations", "--as-of", as_of)
        assert (
            list(known.query("series == 'CASE_COUNT' and date == '2020-12-14'")["count"]) == count
        )
    replays, daily = project.export("replays"), Folder(tmp_path / "daily")
    mornings = list(replays.groupby("as_of"))
    assert len(mornings) == len(list(folder.iterdir())) == 15
    compared, arrived = range(15) if os.getenv("EVERY_MORNING") else (0, 8, 14), []
    for number, path in enumerate(sorted(folder.iterdir())):
        arrived.append(path)
        if number not in compared:
            continue
        daily("run", *arrived, *flags)
        replayed, arrived = mornings[number][1], []
        said = daily.export("scores").drop(columns="provisional").groupby("series").tail(28)
        said, replayed = said.reset_index(drop=True), replayed.reset_index(drop=True)
        pd.testing.assert_frame_equal(replayed[said.columns], said, check_dtype=False)
    assert "usually" in daily.report("2020-12-25")


def test_a_replay_before_anything_was_known_says_why(project):
    path = project.write("feed.csv", panel(a=5))
    result = project(
        "backfill", path, "--from", "2023-04-01", "--to", "2023-04-09", "--as-known", code=2
    )
    assert "No count was known by 2023-04-09" in result.err
