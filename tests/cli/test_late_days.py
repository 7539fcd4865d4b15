"""`tocsin detect` and `tocsin nowcast` on counts that are still being reported."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.commands import Folder, command
from support.feeds import LAST, assert_same_scores, table, where
from support.late import as_line_list, as_versions, cases_by_delay, known_on

DAY = pd.Timedelta(days=1)
MORNING = pd.Timestamp(LAST) + DAY
SITES = {"East": 60, "West": 200, "North": 30}
VERSIONS = ("--as-of-column", "as_of")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def feed(spike=1.0, days=100):
    rows = table(SITES, days=days)
    newest = where(rows, hospital="West")
    rows.loc[newest, "count"] = round(200 * spike)
    return rows


def detect(folder, versions, *flags, settings=""):
    folder.write("tocsin.toml", settings)
    return folder("detect", folder.write("a.csv", versions), *VERSIONS, *flags).table()


def newest(scores, series):
    return scores[scores["series"] == series].iloc[-1]


@pytest.mark.parametrize("method", ["auto", "ears_c2", "essence"])
def test_a_spike_is_red_on_its_first_morning(folder, method):
    versions = as_versions(cases_by_delay(feed(spike=1.8)))
    row = newest(detect(folder, versions, "--method", method), "West")
    assert (row["level"], row["note"]) in [("red", f"about {n}% reported") for n in (39, 40, 41)]
    assert row["expected"] == pytest.approx(0.4 * 200, rel=0.1)
    assert row["expected"] < row["threshold"] < row["count"]
    blind = detect(folder, versions, "--method", method, settings="nowcast = false")
    assert newest(blind, "West")["level"] != "red"


def test_the_threshold_is_the_count_so_far_that_turns_red(folder):
    versions = as_versions(cases_by_delay(feed()))
    limit = newest(detect(folder, versions), "West")["threshold"]
    for count, level in ((np.floor(limit), "yellow"), (np.ceil(limit), "red")):
        versions.loc[where(versions, hospital="West"), "count"] = count
        assert newest(detect(folder, versions), "West")["level"] == level


def test_incomplete_days_drag_no_forecast_down(folder):
    rows = feed()
    late = detect(folder, as_versions(cases_by_delay(rows, np.linspace(0.2, 0.95, 10))))
    whole = folder("detect", folder.write("b.csv", rows)).table()
    late, whole = (one[one["series"] == "West"][-10:] for one in (late, whole))
    assert set(late["level"]) <= {"normal", "yellow"}
    shares = np.linspace(0.95, 0.2, 10)
    assert (late["expected"] / shares / whole["expected"]).between(0.9, 1.1).all()


def test_an_outage_on_an_incomplete_day_is_not_scored_and_no_dropout(folder):
    rows = feed(spike=0)
    row = newest(detect(folder, as_versions(cases_by_delay(rows))), "West")
    assert (row["level"], row["note"][:12]) == ("unscored", "provisional:")


def test_a_feed_that_is_never_revised_scores_as_without_versions(folder):
    rows = feed()
    late_site = pd.to_timedelta(1 + (rows["hospital"] == "East") * (rows.index % 3 == 0), "D")
    versions = rows.assign(as_of=(rows["date"] + late_site).clip(upper=MORNING))
    plain = folder("detect", folder.write("b.csv", rows), "--roll-up", "hospital").table()
    assert detect(folder, versions, "--roll-up", "hospital").equals(plain)


@pytest.mark.parametrize(
    ("settings", "name", "expected"),
    [
        ("roll_up = 'hospital'", "All", 0.4 * 290),
        ("groups = [{ name = 'City', match = '*' }]", "City", 0.4 * 290),
        ("sum_weeks = 'mmwr'", "West", 6 * 200),
    ],
)
def test_sums_have_the_coverage_of_their_parts(folder, settings, name, expected):
    rows = feed(days=300)
    rows = rows[rows["date"] <= "2023-04-08"]  # a Saturday
    row = newest(detect(folder, as_versions(cases_by_delay(rows)), settings=settings), name)
    assert row["level"] == "normal"
    assert row["expected"] == pytest.approx(expected, rel=0.07)


@pytest.mark.parametrize("late_total", [True, False])
def test_a_share_is_incomplete_only_as_far_as_its_total_is_not(folder, late_total):
    late = cases_by_delay(feed())
    others = cases_by_delay(table(dict.fromkeys(SITES, 2000), seed=1))["count"]
    versions = as_versions(late.assign(total=late["count"] + others))
    versions = versions if late_total else versions.assign(total=2200)
    row = newest(detect(folder, versions, "--total-column", "total"), "West")
    assert row["expected"] == pytest.approx(0.4 * 200, rel=0.12)


def test_running_totals_are_nowcast_by_their_differences(folder):
    late = cases_by_delay(feed(spike=1.8))
    for morning in pd.date_range(end=MORNING, periods=20):
        rows = known_on(late, morning)
        rows["count"] = rows.groupby("hospital")["count"].cumsum()
        folder.write(f"in/{morning:%Y-%m-%d}.csv", rows)
    row = newest(folder("detect", folder.path / "in", "--cumulative").table(), "West")
    assert (row["level"], row["expected"]) == ("red", pytest.approx(80, rel=0.15))


def test_versions_snapshots_and_a_line_list_give_one_nowcast(folder):
    late = cases_by_delay(table({"East": 12, "West": 20}, days=40))
    for morning in pd.date_range(late["as_of"].min(), MORNING):
        folder.write(f"in/{morning:%Y-%m-%d}.csv", known_on(late, morning))
    listed = folder.write("cases.csv", as_line_list(late, MORNING))
    versions = as_versions(late)
    forms = [
        (folder.write("versions.csv", versions), *VERSIONS, "--absent-is-zero"),
        (folder.path / "in", "--absent-is-zero", "--assume-daily"),
        (listed, *VERSIONS, "--line-list"),
    ]
    for day in (MORNING, MORNING - pd.Timedelta(days=9)):
        first, *others = (folder("nowcast", *one, "--as-of", day.date()).table() for one in forms)
        for other in others:
            pd.testing.assert_frame_equal(first, other)
    direct = tocsin.nowcast(versions.rename(columns={"hospital": "series"}), day, sum_days=7)
    mine, theirs = (
        one.sort_values(["date", "series"]).iloc[-1] for one in (first.query("days == 7"), direct)
    )
    assert mine[["count", "q0.5"]].tolist() == pytest.approx(
        [theirs["count"], theirs["q0.5"]], 0.01
    )
    assert_same_scores(*(folder("detect", *one).table() for one in (forms[0], forms[2])))


def test_cases_without_a_sound_date_of_report_still_count(folder):
    text = "id,date,reported\n1,2024-01-01,2024-01-03\n2,2024-01-01,\n3,2024-01-02,2023-01-02\n"
    path = folder.write("cases.csv", text + "4,2024-01-02,2124-01-03\n")
    result = command("detect", path, "--line-list", "--as-of-column", "reported")
    assert list(result.table()["count"]) == [2, 2]
    assert "2 rows without a usable date of report" in result.err
    assert "1 row with a report before the case" in result.err


def test_with_too_little_to_go_on_it_says_so(folder):
    late = cases_by_delay(feed())
    assert (
        "shows no counts that came late"
        in folder("nowcast", folder.write("a.csv", feed()), code=2).err
    )
    for morning in pd.date_range(end=MORNING, periods=3):
        folder.write(f"in/{morning:%Y-%m-%d}.csv", known_on(late, morning))
    assert "needs 5 recent deliveries" in folder("nowcast", folder.path / "in", code=2).err
    early = folder("nowcast", folder.path / "in", "--as-of", "2020-01-01", code=2)
    assert "the first became known on 2023-04-10" in early.err


def snapshots(folder, late, name="ed", last=MORNING, days=20):
    for morning in pd.date_range(end=last, periods=days):
        rows = known_on(late, morning)
        folder.write(f"in/{name}_{morning:%Y-%m-%d}.csv", rows[rows["count"] > 0])


def test_scraps_make_no_day_more_complete(folder):
    late = cases_by_delay(feed(spike=1.8))
    snapshots(folder, late)
    cases = as_line_list(late, MORNING)
    early, slip = (cases[-1:].assign(as_of=MORNING + pd.Timedelta(days=n)) for n in (1, 30))
    blank = cases.assign(as_of=cases["as_of"].mask(cases.index % 10 == 0))
    lists = (pd.concat([cases, early]), pd.concat([cases, slip]), blank)
    found = [detect(folder, rows, "--line-list") for rows in lists]
    for name, rows in (("ed", known_on(late, MORNING)), ("fix", known_on(late, MORNING)[:3])):
        path = folder.write(f"in/{name}_2023-04-13.csv", rows)
        found.append(folder("detect", folder.path / "in").table())
        path.unlink()
    for row in (newest(scores, "West") for scores in found):
        assert (row["level"], row["expected"]) == ("red", pytest.approx(80, rel=0.12))


def test_a_site_without_a_file_stands_as_it_did(folder):
    late = cases_by_delay(feed(spike=1.8))
    snapshots(folder, late[late["hospital"] == "West"], "west")
    others = cases_by_delay(table({"East": 60}).assign(date=lambda r: r["date"] + 2 * DAY))
    flags = ("--series-column", "hospital", "--absent-is-zero")
    before = newest(folder("detect", folder.path / "in", *flags).table(), "West")
    snapshots(folder, others, "east", MORNING + 2 * DAY)
    after = folder("detect", folder.path / "in", *flags).table().query("date <= @LAST")
    assert before["level"] == "red"
    assert newest(after, "West")[["level", "note"]].equals(before[["level", "note"]])


def test_a_cleared_backlog_turns_no_feed_red(folder):
    late = cases_by_delay(table({f"H{number}": 100 for number in range(12)}))
    scores = detect(
        folder,
        as_versions(
            late.assign(as_of=late["as_of"].clip(upper=MORNING))
            .groupby(["date", "hospital", "as_of"], as_index=False)
            .sum()
        ),
    )
    assert (scores.loc[scores["date"] >= "2023-04-09", "level"] == "red").mean() < 0.2


def test_no_doubt_hides_what_would_be_red_on_a_whole_day(folder):
    late = cases_by_delay(feed(), (0.01, 0.7, 0.9))
    late.loc[where(late, hospital="West") & (late["as_of"] == MORNING), "count"] = 280
    late.loc[where(late, "2023-04-01", "2023-04-01") & (late["as_of"] == "2023-04-02"), "count"] = (
        50
    )
    row = newest(detect(folder, as_versions(late)), "West")
    assert (row["level"], row["threshold"] < 250) == ("red", True)
