"""The daily flow, through the command line, with real Prefect, DuckDB and Great Expectations."""

import json
from itertools import pairwise

import duckdb
import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, panel, poisson, shared
from support.runs import artifacts, chain, contents, last_run, task_states

SCORE_COLUMNS = [
    "date",
    "series",
    "count",
    "expected",
    "threshold",
    "statistic",
    "p_value",
    "level",
    "method",
    "note",
]


def with_outbreak(**means):
    """120 days to 2023-05-01, on which series a jumps."""
    rows = panel(**means)
    rows.loc[119, "count"] *= 4
    return rows


def test_new_yorks_spreadsheet(project):
    path = shared("data/files/nyc_ed_resp.xlsx")
    result = project("run", path, "--holidays", "US", "--date", "2020-03-09")
    assert len(project.export("series")) == 35
    assert project.export("observations")["count"].sum() == 7_963_048
    scores = project.export("scores")
    city = scores[scores["series"].str.contains("Citywide.*All age")].set_index("date")
    assert tuple(city.loc["2020-03-09", ["count", "level"]]) == (2207, "red")
    assert city.index.max() == "2020-03-09"
    absent = city.loc["2019-07-31":"2019-08-06"]
    assert (len(absent), absent["count"].count(), set(absent["level"])) == (7, 0, {"unscored"})
    assert city["series"].iloc[0] in result.out
    assert "2019-07-31 to 2019-08-06" in project.report("2020-03-09")
    assert len((result.out + result.err).splitlines()) < 30


@pytest.mark.tasks
def test_the_flow_stores_every_stage_and_equals_detect(project):
    rows = with_outbreak(a=40, b=2, c=900)
    rows.loc[200:204, "count"] = 0
    project("run", project.write("counts.csv", rows), "--holidays", "US")
    stored = project.export("scores")[SCORE_COLUMNS].fillna({"note": ""})
    direct = tocsin.detect(rows, holidays="US").astype({"date": "str"})
    pd.testing.assert_frame_equal(stored, direct, check_dtype=False)
    assert [len(project.export(table)) for table in ("prepared", "forecasts")] == [360, 360]
    assert len(pd.read_parquet(project.path / "exports/scores.parquet")) == 360
    assert set(pd.read_parquet(project.path / "exports/alerts.parquet")["event"]) == {"raised"}
    run = last_run(project)
    assert (run.name, run.state_name) == ("project 2023-05-01", "Completed")
    stages = {
        "ingest",
        "validate",
        "nowcast",
        "preprocess",
        "forecast",
        "monitor",
        "events",
        "report",
        "notify",
    }
    assert task_states(run, stages) == {(stage, "Completed") for stage in stages}
    shown = artifacts(run)
    assert json.loads(shown["alerts"])[0]["series"] == "a"
    assert "healthy" in shown["feed-health"] or "stale" in shown["feed-health"]
    assert "negative count" in shown["validation"]


@pytest.mark.tasks
def test_each_stage_takes_the_result_of_the_one_before(project, monkeypatch):
    monkeypatch.setattr("tocsin.tasks.warehouse.batches.BATCH_DAYS", 200)
    project("run", project.write("a.csv", panel(a=5, b=5)), project.write("c.csv", panel(c=5)))
    stages = ("preprocess", "forecast", "monitor")
    due = "preprocess: find what is due"
    paths = [
        *(
            [f"ingest {name}", f"validate {name}", "nowcast", "validate feeds"]
            for name in ("a.csv", "c.csv")
        ),
        *(
            ["validate feeds", due, *(f"{stage} {batch}" for stage in stages), "events", "report"]
            for batch in ("2 series, 1 of 2", "1 series, 2 of 2")
        ),
        ["validate feeds", "report", "notify: write the messages", "notify: send"],
    ]
    assert chain(last_run(project), "notify: send") == {p for path in paths for p in pairwise(path)}


def test_loading_the_same_file_twice_changes_nothing(project, monkeypatch):
    rows = with_outbreak(a=40).assign(count=lambda r: r["count"].mask(r.index == 5, -1))
    path = project.write("counts.csv", rows)
    project("run", path)
    before = contents(project)
    monkeypatch.setattr("tocsin.tasks.ingest.read_file", None)
    assert "unchanged" in project("run", path).err
    assert "already loaded" in project("run", project.write("counts.csv", rows)).err
    assert contents(project) == before
    assert list(project.export("runs")["outcome"]) == ["completed"] * 3


def test_bad_rows_are_set_aside_with_line_and_reason(project):
    text = frame(poisson(20, 60)).to_csv(index=False)
    text += "2023-02-30,a,5\n2999-01-01,a,5\n1900-01-01,a,5\n2023-03-03,a,-2\n2023-03-04,a,many\n"
    text += "2023-01-02,a,999\n" + text.splitlines()[2] + "\n"
    project("run", project.write("counts.csv", text))
    rejects = project.export("rejects").set_index("line")["reason"].str.split(":").str[0]
    assert rejects.to_dict() == {
        2: "conflicting duplicate",
        62: "impossible or unreadable date",
        63: "date in the future",
        64: "date far before the rest of the file",
        65: "negative count",
        66: "not a number",
        67: "conflicting duplicate",
    }
    assert len(project.export("observations")) == 59
    assert "conflicting duplicate" in project.report("2023-03-02")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "date,count\n",
        "place,count\nBronx,3\nQueens,4\n",
        "date,count\n2023-01-01,-1\n2023-01-02,-5\n2023-01-03,4\n",
    ],
)
def test_a_critical_failure_stores_no_counts(project, text):
    result = project("run", project.write("counts.csv", text), code=2)
    assert "counts.csv" in result.err.splitlines()[-1]
    assert "Traceback" not in result.err
    assert project.export("observations").empty
    assert list(project.export("loads")["status"]) == ["refused"]
    assert "critical" in set(project.export("validations").query("not success")["severity"])


@pytest.mark.tasks
def test_a_failed_source_fails_the_run_and_the_others_are_scored(project):
    sources = [
        f"[[sources]]\nname = '{name}'\npath = '{name}.csv'" for name in ("bad", "good", "lost")
    ]
    project.write("tocsin.toml", "\n".join(sources))
    project.write("good.csv", with_outbreak(a=40))
    project.write("bad.csv", frame([-1, -2, -3, 4], "b"))
    for _ in range(2):
        result = project("run", code=1)
        assert "1 red" in result.out
        assert "negative count" in result.err
        assert "lost.csv" in project.report("2023-05-01")
    assert last_run(project).state_name == "Failed"
    assert ("validate", "Failed") in task_states(last_run(project), {"report"})
    assert list(project.export("loads")["status"]) == ["refused", "stored"]
    assert set(project.export("scores")["series"]) == {"a"}


def test_a_passing_fault_is_retried_and_bad_input_is_not(project, monkeypatch):
    from tocsin.tasks import ingest

    calls, read = [], ingest.read_file

    def flaky(path, options):
        calls.append(path.name)
        if len(calls) == 1:
            raise OSError(116, "Stale file handle")
        return read(path, options)

    monkeypatch.setattr(ingest, "read_file", flaky)
    project("run", project.write("a.csv", panel(a=5)), project.write("b.csv", "junk"), code=1)
    assert calls == ["a.csv", "a.csv", "b.csv"]
    assert len(project.export("observations")) == 120


def test_warnings_reach_the_report(project):
    rows = panel(a=40, b=40)
    rows = rows[~rows["date"].between("2023-04-10", "2023-04-12")]
    rows = rows[(rows["series"] == "a") | (rows["date"] < "2023-04-20")]
    rows.loc[119, "count"] = 900
    project("run", project.write("counts.csv", rows), "--date", "2023-05-09")
    page = project.report("2023-05-09")
    for warning in ("8 days behind", "gap of 3 days", "stopped reporting: b", "volume jumped: 900"):
        assert warning in page
    assert "Nothing was scored" in page


def test_an_unchanged_feed_goes_stale(project):
    path = project.write("counts.csv", panel(a=40))
    assert "stale" not in project("run", path, "--date", "2023-05-02").err
    assert "stale" in project("run", path).err


def test_invalid_scores_are_not_published(project, monkeypatch):
    from tocsin.presets import essence

    project("run", project.write("a.csv", panel(a=40)), "--date", "2023-04-01")
    before = contents(project)
    monkeypatch.setattr(essence, "_tested", lambda value, *_: (value, value * 0 + 1.5, value * 1))
    assert "p-value outside 0 to 1" in project("run", "--method", "essence_ewma", code=1).err
    after = contents(project)
    assert all(after[table] == before[table] for table in ("prepared", "scores", "alerts"))
    assert project.export("runs")["outcome"].iloc[-1] == "failed"


def test_sources_keep_their_own_series_and_settings(project):
    project.write("ed.csv", with_outbreak(a=40))
    project.write("shop.csv", panel(a=500, b=400))
    project("run", project.path / "ed.csv")
    project.write(
        "tocsin.toml",
        """
        method = "ears_c1"
        [[sources]]
        name = "ed"
        path = "ed.csv"
        unit = "visits"
        [[sources]]
        name = "shop"
        path = "shop.csv"
        method = ["ears_c2", "holt_winters+cusum"]
        [[groups]]
        name = "everything"
        match = "*"
        """,
    )
    project("run")
    assert len(project.export("observations")) == 360
    active = project.export("scoring").query("active").merge(project.export("series"))
    assert active.groupby("name")["method"].agg(set).to_dict() == {
        "a": {"ears_c1"},
        "shop / a": {"ears_c2", "holt_winters+cusum"},
        "b": {"ears_c2", "holt_winters+cusum"},
        "everything": {"ears_c1"},
    }
    assert " visits, " in project.report("2023-05-01")
    stored = project.export("scores").merge(project("detect", project.path / "*.csv").table())
    assert len(stored) == 6 * 120
    project("run", "--method", "essence_ewma")
    assert set(project("alerts", "--format", "csv").table()["method"]) == {"essence_ewma"}


def test_totals_and_covariates_pass_through_the_warehouse(project):
    rows = frame(poisson(30, 90), visits=poisson(500, 90), heat=np.arange(90) / 7)
    rows.loc[70, ["visits", "heat"]] = np.nan
    flags = ["--count-column", "count", "--total-column", "visits", "--covariate-column", "heat"]
    path = project.write("counts.csv", rows)
    project("run", path, *flags)
    with duckdb.connect(project.path / "tocsin.duckdb", read_only=True) as database:
        stored = database.sql("SELECT total, covariates['heat'] FROM observations ORDER BY date")
        np.testing.assert_allclose(stored.df(), rows[["visits", "heat"]])
    direct = project("detect", path, *flags).table()
    pd.testing.assert_frame_equal(project.export("scores")[SCORE_COLUMNS], direct)


@pytest.mark.parametrize(
    ("date", "message"), [("2022-01-01", "begin on 2023-01-02"), ("2999-01-01", "in the future")]
)
def test_a_date_outside_the_data_is_refused(project, date, message):
    assert message in project("run", project.write("a.csv", panel(a=5)), "--date", date, code=2).err


def test_a_late_file_of_totals_is_picked_up(project):
    totals = frame(poisson(900, 60)).drop(columns="series")
    settings = "[[sources]]\nname = 'ed'\npath = 'inbox'\ntotals_file = 'inbox/totals.csv'"
    project.write("tocsin.toml", settings)
    project.write("inbox/counts.csv", frame(poisson(40, 60)))
    project.write("inbox/totals.csv", totals[:-1])
    assert "1 series not scored (missing: no total)" in project("run").out
    project.write("inbox/totals.csv", totals)
    assert "among 1 series scored" in project("run").out
