"""The board's views of the demo, and a morning's work in a browser."""

import io
import re
import shutil

import pandas as pd
import pytest

from support.boards import board_of, seen
from support.commands import Folder
from tocsin.simulation.city import CLUSTER

STOMACH = "Riverside / Gastrointestinal"


@pytest.fixture(scope="module")
def demo(server, tmp_path_factory):
    project = Folder(tmp_path_factory.mktemp("demo"))
    assert "board --dir" in project("demo").err
    return project


@pytest.fixture(scope="module")
def board(demo):
    with board_of(demo) as client:
        yield client


def test_today_has_the_reports_events_in_its_order(demo, board):
    events = demo.export("events").query("date == '2025-01-16'")
    page = board.get("/").text
    assert re.findall(r'<article class="card[ a-z]*" id="e(.*?)"', page) == list(events["event"])
    assert "68 visits, 35 expected" in seen(board, "/")
    assert board.get("/reports/2025-01-16.html").text == demo.report("2025-01-16")


def test_a_past_day_says_what_could_not_be_seen(board):
    unseen = seen(board, "/", date="2024-12-08").partition("What could not be seen")[2]
    assert unseen.count("Hillside /") == 5
    assert "Nothing is scored for this day" in seen(board, "/", date="2020-01-01")


def listed(board, **query):
    return re.findall(
        r'scope="row"><a [^>]*><bdi>(.*?)<', board.get("/overview", params=query).text
    )


def test_the_overview_is_searched_and_filtered(demo, board):
    scores = demo.export("scores").query("date == '2025-01-16'")
    reds = set(scores.query("level == 'red'")["series"]) | {"(clusters) / Pneumonia"}
    assert set(listed(board)[: len(reds)]) == reds
    assert len(listed(board, show="alerts")) == scores["level"].isin(["red", "yellow"]).sum() + 1
    assert listed(board, q="GASTRO river") == [STOMACH]
    assert sorted(listed(board, source="pharmacy", **{"key:district": "harbour"})) == [
        "Harbour / Antidiarrhoeals",
        "Harbour / Cough medicine",
    ]
    assert listed(board, q=".*") == listed(board, source="none") == []


def test_a_series_downloads_as_it_is_stored(demo, board):
    answer = board.get("/series.csv", params={"name": STOMACH})
    rows = pd.read_csv(io.BytesIO(answer.content))
    stored = demo.export("scores").query("series == @STOMACH")
    for name in ("date", "count", "expected", "threshold", "level"):
        pd.testing.assert_series_equal(rows[name], stored[name], check_index=False)


def test_the_feeds_show_the_outage_and_the_bad_rows(board):
    page = board.get("/feeds", params={"date": "2024-12-20"}).text
    first = page.partition('scope="row"')[2].partition("</tr>")[0]
    assert "Hillside" in first
    assert re.findall(r'cell none[ a-z]*" title="(.*?):', first) == [
        f"2024-12-{day:02}" for day in range(4, 14)
    ]
    assert "negative count Harbour / Injury 2025-01-06 -30" in seen(board, "/feeds")


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/series?name=Riverside / Gastrointestinl", 404, f"Did you mean '{STOMACH}'"),
        (f"/series?name={STOMACH}&method=none", 404, "is scored by auto"),
        (f"/series?name={STOMACH}&date=1900-01-01&page=-1&by=x", 200, "too little history"),
        ("/event?name=x", 404, "no event"),
        ("/?date=16.1.2025", 400, "not a date"),
        ("/?date=0001-01-01", 400, "not a date"),
        ("/overview?page=99999999999999999999&show=x", 200, "77 of 77"),
        ("/feeds?source=x", 404, "no source"),
        ("/feeds?loads=9", 200, "emergency.csv"),
        ("/reports/..%2Ftocsin.toml", 404, "cannot be shown"),
        ("/docs", 404, "cannot be shown"),
    ],
)
def test_a_wrong_address_gets_a_page_that_says_so(board, path, status, words):
    assert words in seen(board, path, status)


def test_from_an_event_to_last_year_and_a_note_in_the_next_report(demo, project, browser):
    shutil.copytree(demo.path, project.path, dirs_exist_ok=True)
    page, asked, faults = browser.new_page(viewport={"width": 390, "height": 800}), [], []
    page.set_default_timeout(60_000)
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))

    def follow(name):
        with page.expect_navigation():
            page.get_by_role("link", name=name).first.press("Enter")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    with board_of(project) as board:
        page.goto(str(board.base_url))
        for name in ("Overview", "Feeds", "Today", "Gastrointestinal: Riverside", STOMACH):
            follow(name)
        page.evaluate("Plotly.relayout('figure', {'xaxis.range': ['2024-11-01', '2025-01-16']})")
        follow("Show earlier years")
        assert "from=2024-11-01" in page.url
        page.locator(".legendtext", has_text="a year earlier").wait_for()
        follow("Gastrointestinal: Riverside")
        page.get_by_label("under investigation").check()
        page.get_by_role("textbox", name="Note").fill("Rang the <b>school</b>: 12 off sick.")
        with page.expect_navigation():
            page.get_by_label("Your name").fill("Duty officer")
            page.keyboard.press("Enter")
        assert page.get_by_label("Your name").input_value() == "Duty officer"

        rows = pd.read_csv(project.path / "simulated/emergency.csv").query("date == '2025-01-16'")
        with (project.path / "simulated/emergency.csv").open("a") as file:
            rows.assign(date="2025-01-17").to_csv(file, header=False, index=False)
        assert not page.get_by_role("link", name="Reload").is_visible()
        project("run")
        seen(board, "/")
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        page.get_by_text("There are newer results.").wait_for()
        follow("Today")
        follow("The report of this date")
        assert page.get_by_role("heading", level=1).inner_text() == "Friday 2025-01-17"
        card = page.locator(".card", has_text="Gastrointestinal:").first.inner_text()
        assert "under investigation" in card and "Rang the <b>school</b>: 12 off sick." in card
        assert all(url.startswith((str(board.base_url), "data:")) for url in asked)
    assert faults == []


def test_only_the_scan_finds_the_wards_outbreak(demo, board):
    scores = demo.export("scores").query("date >= '2025-01-10'")
    own = scores[scores["series"].isin([f"{ward} / Pneumonia" for ward in CLUSTER])]
    assert (len(own), (own["level"] == "red").sum()) == (9 * 7, 0)
    cluster = demo.export("clusters").query("date == '2025-01-16'").iloc[0]
    assert (cluster["level"], set(cluster["places"].split("; "))) == ("red", set(CLUSTER))
    assert 'class="map"' in demo.report("2025-01-16")
    assert 'class="map"' in board.get("/").text
