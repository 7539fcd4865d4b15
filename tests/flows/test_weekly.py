"""Weekly sources over several mornings, alone and beside daily ones."""

import numpy as np
import pandas as pd

import tocsin
from support.boards import board_of, seen, words_of
from support.commands import Folder
from support.data import shared
from support.feeds import INBOX, assert_same_scores, headline, line_list, source, table, where

LAB = "[[sources]]\nname = 'lab'\npath = 'lab'\nunit = 'cases'\nroll_up = 'region'\n"
WEEK = "2023-03-27"  # a Monday


def weekly(means, last=WEEK, weeks=120, seed=1):
    random, dates = np.random.default_rng(seed), pd.date_range(end=last, periods=weeks, freq="7D")
    parts = [
        pd.DataFrame({"date": dates, "region": name, "count": random.poisson(mean, weeks)})
        for name, mean in means.items()
    ]
    rows = pd.concat(parts, ignore_index=True)
    steady = rows["date"] > dates[-5]  # so that the last weeks raise no alert by chance
    return rows.assign(count=rows["count"].mask(steady, rows["region"].map(means)))


def labelled(rows):
    return rows.assign(date=rows["date"].dt.strftime("%G-W%V")).rename(columns={"date": "week"})


def test_a_weekly_alert_is_announced_once_and_the_feed_is_stale_only_when_overdue(project, webhook):
    days, weeks = table({"East": 40}, days=130), weekly({"North": 30, "South": 20})
    days = days.assign(date=days["date"] + pd.Timedelta(days=14), count=40)
    weeks.loc[where(weeks, WEEK, region="North"), "count"] = 120
    project.write("tocsin.toml", INBOX + LAB)
    project.write("inbox/ed.csv", days)
    project.write("lab/lab_2023-03-30.csv", labelled(weeks[weeks["date"] < WEEK]))

    def morning(date):
        return project("run", "--date", date), webhook.received[-1]

    assert headline(morning("2023-04-05")[0]) == "No alerts among 4 series scored."
    project.write("lab/lab_2023-04-06.csv", labelled(weeks[weeks["date"] == WEEK]))
    result, message = morning("2023-04-06")
    assert headline(result).startswith("1 event: 2 red and 0 yellow among 4 series scored.")
    assert f"cases in the week of {WEEK}" in message["message"]
    assert "Earlier" not in message["message"]
    for date in ("2023-04-07", "2023-04-17"):
        result, message = morning(date)
        assert headline(result) == (
            "No new alerts among 4 series scored. "
            "Announced before: 2 red and 0 yellow in weekly series."
        )
        assert "North" not in message["message"] and message["type"] == "info"
        assert f"week of {WEEK} North red 120" in words_of(project.report(date))
    assert not webhook.titled("stale")
    with board_of(project) as board:
        assert f"cases in the week of {WEEK}" in seen(board, "/", date="2023-04-12")
        assert "A square for each day or week" in seen(board, "/overview")
        assert "by week" in seen(board, "/feeds", source="lab")
        assert f"the week of {WEEK} was revised" in seen(board, "/series", name="North", years=1)
    assert "3 not scored" in headline(project("run", "--date", "2023-04-18"))
    assert f"is for the week of {WEEK}" in webhook.titled("the feed lab is stale")[0]["message"]
    assert_same_scores(
        project.export("scores").query("date <= @WEEK"),
        project("detect", project.path / "lab", project.path / "inbox")
        .table()
        .query("date <= @WEEK"),
    )


def test_weekly_deliveries_revisions_and_replays_agree(project, tmp_path):
    """The newest week comes half full, in files that each show no more than two weeks."""
    weeks, dates = weekly({"North": 60, "South": 40}), pd.date_range(end=WEEK, periods=5, freq="7D")
    weeks.loc[where(weeks, dates[-2], WEEK, region="South"), "count"] = 110, 200
    project.write("tocsin.toml", LAB)
    mornings = {}
    for number, week in enumerate(dates):
        rows = weeks[where(weeks, week - pd.Timedelta(weeks=1 if number else 200), week)]
        rows = rows.assign(count=rows["count"].mask(rows["date"] == week, rows["count"] // 2))
        known = f"{week + pd.Timedelta(days=9):%Y-%m-%d}"
        project.write(f"lab/lab_{known}.csv", labelled(rows))
        result = project("run", "--as-of", known)
        mornings[known] = project.export("scores")
    page = words_of(project.report(WEEK))
    assert f"The week of {WEEK}" in page and "The newest week is usually 50% complete" in page
    assert "stale" not in result.err and "week 2" in result.out
    assert "Alerts raised late after late or revised data" in result.out
    assert project.export("events").tail(2)["event"].nunique() == 1
    assert len(list(project.path.glob("reports/2*.html"))) == len(dates)
    assert list(project("cases", "All", "--date", "2023-03-22").table()["count"]) == [60, 110]

    known = list(mornings)[-2]
    project("backfill", "--from", known, "--to", known, "--as-known")
    replayed = project.export("replays")
    assert len(replayed) == 3 * 28
    assert_same_scores(replayed, mornings[known].groupby("series").tail(28))


def test_a_line_list_is_summed_into_whole_weeks_and_back(project):
    rows = table({("East", "Mumps"): 0.4, ("East", "Fever"): 30}, ("hospital", "syndrome"), 400)
    rows.loc[where(rows, "2023-04-03", "2023-04-09", syndrome="Mumps"), "count"] = 3
    visits, plain = line_list(rows), source("hospital", "syndrome", listed=True)
    project.write("tocsin.toml", plain + "[[rules]]\nmatch = '* / Mumps'\nsum_weeks = 'iso'")
    for first, last in [
        ("2020", "2023-04-07"),
        ("2023-04-08", "2023-04-09"),
        ("2023-04-10", "2023-04-11"),
    ]:
        project.write(f"inbox/ed_{last}.csv", visits[where(visits, first, last)])
        result = project("run", "--date", last)
        assert ("week of 2023-04-03" in result.out and "21" in result.out) == (last == "2023-04-09")
        assert ("Already this week: East / Mumps (15)" in result.out) == (last == "2023-04-07")
    scores = project.export("scores").query("series == 'East / Mumps'")
    sums = rows.query("syndrome == 'Mumps'").resample(
        "W-MON", on="date", closed="left", label="left"
    )
    whole = sums["count"].sum()[sums.size() == 7]
    assert list(scores["date"]) == list(whole.index.astype("str"))
    assert list(scores["count"]) == list(whole)
    assert len(project("cases", "East / Mumps").table()) == 21
    for setting, weekdays in [("sum_weeks = 'mmwr'", {6}), ("", set(range(7)))]:
        project.write("tocsin.toml", plain + setting)
        project("run")
        assert set(pd.to_datetime(project.export("scores")["date"]).dt.day_of_week) == weekdays
        assert_same_scores(
            project.export("scores"), project("detect", project.path / "inbox").table()
        )


def test_a_file_of_one_week_takes_its_feeds_calendar_and_days_are_refused(project):
    weeks = weekly({"North": 30}, last="2026-01-04").rename(columns={"date": "week start"})
    project("run", project.write("history.csv", weeks[:-1]))
    last = project.write("last.csv", "week,region,count\n2026-W01,North,99\n")
    assert "week of 2026-01-04  " in project("run", last).out  # ISO's would begin on 2025-12-29
    assert tocsin.read_counts([project.path / "history.csv", last])["count"].iloc[-2:].tolist() == [
        30,
        99,
    ]
    days = project.write("days.csv", table({"North": 4}, ("region",)))
    assert "earlier files of its series held weekly ones" in project("run", days, code=1).err


def test_the_pandemic_of_2009_in_ilinet(project):
    columns = ["--count-column", "ILITOTAL", "--total-column", "TOTAL PATIENTS"]
    project("init", shared("data/weekly_files/ILINet.csv"), *columns)
    result = project("run", "--date", "2009-04-26")
    assert int(headline(result).partition(" red")[0].split()[-1]) >= 8
    assert "scored. Region 2; also Region " in headline(result) and "falling" not in result.out
    assert "The week of 2009-04-26 (2009-W17)" in project.report("2009-04-26")


def test_a_method_that_needs_days_says_so(server, tmp_path):
    project = Folder(tmp_path)
    file = project.write("weeks.csv", weekly({"North": 30}))
    assert (
        "essence needs daily counts" in project("detect", file, "--method", "essence", code=2).err
    )
    result = project("detect", file, "--method", "essence", "--method", "auto")
    assert "scored without it" in result.err and set(result.table()["method"]) == {"auto"}


def test_files_that_are_named_by_their_week_are_one_source_in_order(project):
    rows = labelled(weekly({"North": 30}, weeks=40))
    newer = project.write("lab_2023-W13.csv", rows.assign(count=7)[-2:])
    project("init", newer, project.write("lab_2023_KW12.csv", rows[:-1]))
    project("run")
    assert list(project.export("loads")["as_of"]) == ["2023-03-26", "2023-04-02"]
    assert list(project.export("scores")["count"][-3:]) == [30, 7, 7]


def test_a_week_that_is_not_over_hides_no_red_and_ends_no_episode(project, webhook):
    rows = weekly({"North": 300}, weeks=60)
    rows.loc[58:, "count"] = 700, 100
    result = project("run", project.write("lab_2023-03-29.csv", rows), "--as-of", "2023-03-29")
    message = webhook.received[-1]["message"]
    assert headline(result).startswith("1 red and 0 yellow in earlier weeks")
    assert "Earlier weeks:\n- 2023-03-20 RED North: 700" in message
    assert "ended" not in message and "fell" not in message


def test_an_episode_ends_once(project, webhook):
    rows = weekly({"North": 30}, weeks=60)
    rows.loc[58:, "count"] = 70, 15
    project.write("tocsin.toml", LAB.replace("roll_up", "strata"))
    for day, sent in enumerate([rows[:-1], rows, rows.assign(count=rows["count"] + 1)], 3):
        project.write("lab/lab.csv", sent)
        project("run", "--date", f"2023-04-0{day}")
    assert ["ended" in one["message"] for one in webhook.received] == [False, True, False]


def test_a_week_53_corrects_an_assumed_calendar_and_a_wrong_year_is_told(project, webhook):
    def sent(name, weeks):
        lines = (f"{year},{week},North,{cases}\n" for year, week, cases in weeks)
        return project.write(name, "year,week,region,cases\n" + "".join(lines))

    cases = iter(np.random.default_rng(0).poisson(30, 104))
    sent("lab/a.csv", [(year, n, next(cases)) for year in (2024, 2025) for n in range(1, 53)])
    project("init", project.path / "lab")
    project("run")
    sent("lab/b.csv", [(2025, 1, 99)])
    project("run")
    assert "a year before the newest counts" in webhook.received[-1]["message"]
    sent("lab/c.csv", [(2025, 53, 200)])
    assert "week of 2025-12-28 1 North red" in " ".join(project("run").out.split())
    sent("lab/d.csv", [(2026, 1, 31)])
    project("run")
    assert list(project.export("scores")["date"][-3:]) == ["2025-12-21", "2025-12-28", "2026-01-04"]


def lab_with_a_red_week(project, more=""):
    """Gives a function that sends the weeks up to one. The week after the red one is quiet."""
    rows = weekly({"North": 30}, "2023-04-03", 60)
    rows.loc[58:, "count"] = 70, 15
    project.write("tocsin.toml", LAB.replace("roll_up", "strata") + more)

    def send(last, red=70):
        sent = rows[rows["date"] <= last]
        project.write(
            "lab/lab.csv", sent.assign(count=sent["count"].mask(sent["date"] == WEEK, red))
        )

    send("2023-03-20")
    return send


def told(webhook):
    return [
        f"{WEEK} RED" in one["message"] for one in webhook.received if "stale" not in one["title"]
    ]


def test_a_red_week_is_announced_however_late_it_comes(project, webhook):
    send = lab_with_a_red_week(project)
    assert "Nothing was scored" in headline(project("run", "--date", "2023-05-17"))
    lab_with_a_red_week(project, "stale_after_days = 60")
    send(WEEK)
    project("run", "--date", "2023-05-18")
    with board_of(project) as board:
        assert "The report of 2023-05-18 said: 1 red" in seen(board, "/")
    project("run", "--date", "2023-05-19")
    assert told(webhook) == [False, True, False]


def test_a_red_week_that_came_during_downtime_is_announced(project, webhook):
    send = lab_with_a_red_week(project, "stale_after_days = 60")
    project("run", "--date", "2023-05-01")
    send("2023-04-03")
    project("run", "--date", "2023-05-30")
    assert told(webhook) == [False, True]


def test_a_run_by_hand_announces_nothing_twice_but_a_doubled_excess_is_news(project, webhook):
    send = lab_with_a_red_week(project)
    project("run", "--date", "2023-04-03")
    send(WEEK)
    project("run")
    project("note", "North", "--status", "false")
    for day, red in enumerate([70, 90, 200, 200], 4):
        send(WEEK, red)
        project("run", "--date", f"2023-04-0{day}")
    assert told(webhook) == [False, True, False, False, True, False]
    assert "much worse now" in webhook.received[-2]["message"]


def test_a_series_without_a_forecast_can_be_muted(project):
    lab_with_a_red_week(project, "method = 'farrington'")
    project("run")
    assert "muted until" in project("note", "North", "--mute-until", "2023-05-01").out
