"""Sites that drop out, join, or send their files late, through the daily flow."""

import pandas as pd
import pytest

import tocsin
from support.commands import Folder
from support.data import frame, poisson
from support.feeds import LAST, assert_same_scores, headline, line_list, score, source, table, where
from support.runs import RELEASED, restored

ROLL_UP = "roll_up = 'hospital'"
FIVE = dict.fromkeys("ABCDE", 60)


@pytest.mark.parametrize("form", ["table", "line list", "a file each", "zeros"])
def test_a_missing_site_does_not_hide_the_others_outbreak(project, form):
    rows = table(FIVE)
    rows.loc[where(rows), "count"] = [73, 73, 73, 73, 0]
    if form != "zeros":
        rows = rows[~where(rows, hospital="E")]
    project.write("tocsin.toml", source("hospital", listed=form == "line list", more=ROLL_UP))
    for (today, site), part in rows.groupby(
        [where(rows), rows["hospital"] if form == "a file each" else rows["date"] > LAST]
    ):
        project.write(f"inbox/{site}{today}.csv", line_list(part) if form == "line list" else part)
    result = project("run", "--date", LAST)
    total = score(project, "All")
    assert (total.count, total.level, total.note) == (292, "red", "4 of 5 sites")
    assert total.expected == pytest.approx(240, rel=0.03)
    assert "4 of 5 sites" in result.out
    assert "1 not scored: E." in headline(result)
    page = project.report(LAST)
    assert f"292 visits, {total.expected:.0f} expected at 4 of 5 sites" in page
    assert f"Silent, with no usable rows or only zeros: E (since {LAST})" in result.err
    assert ">healthy<" not in page
    assert_same_scores(project.export("scores"), project("detect", project.path / "inbox").table())
    options = {"series_column": "hospital", "line_list": form == "line list", "roll_up": "hospital"}
    direct = tocsin.detect(tocsin.read_counts(project.path / "inbox", **options))
    assert tuple(direct.query("series == 'All'").iloc[-1][["count", "level"]]) == (292, "red")


def test_a_site_of_small_series_is_missed_as_a_whole_and_then_comes_late(project, tmp_path):
    keys = ("hospital", "syndrome")
    rows = table({(site, name): 4 for site in "ABC" for name in "stuvwxyz"}, keys)
    project.write("tocsin.toml", source(*keys, listed=True, more=ROLL_UP))
    project.write(f"inbox/all_{LAST}.csv", line_list(rows[~where(rows, hospital="C")]))
    result = project("run", "--date", LAST)
    assert "8 not scored: C / " in headline(result)
    assert f"only zeros: C (since {LAST})." in result.err
    assert score(project, "All / s").note == "2 of 3 sites"
    project.write(f"inbox/C_{LAST}.csv", line_list(rows[where(rows, hospital="C")]))
    assert "not scored" not in project("run", "--date", LAST).out
    assert ">healthy<" in project.report(LAST)
    clean = project(
        "detect",
        Folder(tmp_path).write("a.csv", line_list(rows)),
        "--line-list",
        "--roll-up",
        "hospital",
    )
    assert_same_scores(project.export("scores"), clean.table())


@pytest.mark.parametrize("form", ["table", "line list", "zeros before"])
def test_a_site_that_joins_raises_no_alert_and_enters_the_sum_with_its_baseline(project, form):
    rows = table(FIVE | {"F": 90}, days=130, seed=3)
    rows.loc[where(rows, "2000-01-01", "2023-03-02", hospital="F"), "count"] = 0
    rows = rows if form == "zeros before" else rows[rows["count"] > 0]
    project.write("tocsin.toml", source("hospital", listed=form == "line list", more=ROLL_UP))
    for day in ("2023-03-02", "2023-03-03", LAST):
        known = rows[rows["date"] <= day]
        project.write(f"inbox/{day}.csv", line_list(known) if form == "line list" else known)
        result = project("run", "--date", day)
        assert ("F joined on 2023-03-03" in result.err) == (day == "2023-03-03")
    page, first = project.report("2023-03-03"), rows[where(rows, "2023-03-03", "2023-03-03")]
    assert "F joined on 2023-03-03" in page
    assert f"1 not scored: F ({first['count'].iloc[-1]})" in page
    scores = project.export("scores").query("date >= '2023-03-03'").set_index(["series", "date"])
    assert "red" not in set(scores.query("date < '2023-03-17'").loc[["All", "F"], "level"])
    assert scores.loc[("All", "2023-03-03"), "count"] == first["count"][:5].sum()
    assert scores.loc[("All", LAST), "count"] == rows.loc[where(rows), "count"].sum()
    assert scores.loc[("All", LAST), "expected"] == pytest.approx(390, rel=0.04)


def test_starts_settles_whether_zeros_were_counts(project):
    rows = table(FIVE)
    rows.loc[where(rows, "2000-01-01", "2023-04-10", hospital="E"), "count"] = 0
    project.write("inbox/a.csv", rows)
    for day, level in (("2023-01-02", "red"), (LAST, "unscored")):
        project.write("tocsin.toml", source("hospital") + f"[[rules]]\nmatch = 'E'\nstarts = {day}")
        assert "joined" not in project("run", "--date", LAST).err
        assert score(project, "E").level == level
    assert score(project, "E", "2023-04-01").note == "before the series went live"


@pytest.mark.parametrize("order", ["B last", "B first"])
def test_one_hospitals_line_list_never_zeroes_anothers(project, order):
    rows = table({"A": 60, "B": 12})
    rows.loc[where(rows, "2023-04-10", "2023-04-10", hospital="B"), "count"] = 120
    project.write("tocsin.toml", source("hospital", listed=True))
    project.write("inbox/history_2023-04-10.csv", line_list(rows[rows["date"] < "2023-04-10"]))
    files = {
        "A_2023-04-12.csv": rows[where(rows, "2023-04-10", hospital="A")],
        "B_2023-04-11.csv": rows[where(rows, "2023-04-10", "2023-04-10", hospital="B")],
    }
    for name in sorted(files, reverse=order == "B first"):
        project.write(f"inbox/{name}", line_list(files[name]))
        result = project("run", "--date", LAST)
    late = score(project, "B", "2023-04-10")
    assert (late.count, late.level) == (120, "red")
    said = project.export("alerts").query("series == 'B' and date == '2023-04-10'")
    assert list(said["event"]) == ["raised late" if order == "B last" else "raised"]
    assert order == "B first" or "red and 0 yellow on earlier days" in headline(result)
    assert "drop-out" not in result.out
    assert_same_scores(project.export("scores"), project("detect", project.path / "inbox").table())


def test_a_small_sites_file_is_waited_for(project):
    rows = table({"A": 40, "B": 1}, seed=1)
    rows.loc[where(rows, "2023-04-10", hospital="B"), "count"] = [2, 0]
    project.write("tocsin.toml", source("hospital", listed=True))
    for site, own in rows.groupby("hospital"):
        project.write(f"inbox/{site}.csv", line_list(own))
    assert "Not seen: no file from B." in headline(project("run", "--date", LAST))


def test_a_clinic_is_not_missed_on_the_days_that_it_is_always_shut(project):
    rows = table({"A": 60, "B": 60, "clinic": 20}, seed=2)
    rows = rows[(rows["hospital"] != "clinic") | (rows["date"].dt.day_of_week < 5)]
    project.write("tocsin.toml", source("hospital", more=ROLL_UP))
    project.write("inbox/a.csv", rows)
    result = project("run", "--date", "2023-04-09")
    assert headline(result) == "No alerts among 3 series scored."
    assert ">healthy<" in project.report("2023-04-09")
    assert pd.isna(score(project, "All", "2023-04-09").note)


def test_a_retired_site_is_not_missed_and_stays_in_the_sums_past(project):
    rows = table(FIVE, seed=2)
    project.write("inbox/a.csv", rows[~where(rows, "2023-03-01", hospital="E")])
    project.write("tocsin.toml", "retired = 'E'\n" + source("hospital", more=ROLL_UP))
    assert "not scored" not in project("run", "--date", LAST).out
    assert ">healthy<" in project.report(LAST)
    first = rows[where(rows, "2023-02-01", "2023-02-01")]
    assert score(project, "All", "2023-02-01").count == first["count"].sum()
    assert score(project, "All").expected == pytest.approx(240, rel=0.04)


def test_a_roll_up_that_was_stored_keeps_its_name_and_alerts(server, tmp_path):
    """The kept warehouse's one series is made a hospital, with the sum that was then stored."""
    import duckdb

    project = restored(tmp_path / "old", RELEASED[0])
    with duckdb.connect(project.path / "tocsin.duckdb") as database:
        database.execute(
            """
            UPDATE series SET name = 'A', name_in_source = 'A', keys = '{"hospital": "A"}';
            INSERT INTO series SELECT 2, 'All', source, 'All', '{"hospital": "All"}' FROM series;
            UPDATE loads SET options = '{"roll_up": ["hospital"]}';
            """
        )
        for name in (
            "observations",
            "coverage",
            "prepared",
            "forecasts",
            "scores",
            "scoring",
            "alerts",
        ):
            database.execute(f"INSERT INTO {name} SELECT * REPLACE (2 AS series_id) FROM {name}")
    stored, said = (
        project.export(name).query("series == 'All'") for name in ("observations", "alerts")
    )
    rows = frame([*poisson(20, 9), 90], "A", "2023-02-12", total=400).rename(
        columns={"series": "hospital"}
    )
    project("run", project.write("more.csv", rows), "--roll-up", "hospital", "--method", "essence")
    assert list(project.export("series")["name"]) == ["A", "All"]
    assert len(project.export("observations").query("series == 'All'")) == len(stored) > 0
    log = project.export("alerts").query("series == 'All'")
    assert list(log.query("date < '2023-02-12'")["event"]) == list(said["event"]) != []
    assert score(project, "All", "2023-02-21").level == "red"
