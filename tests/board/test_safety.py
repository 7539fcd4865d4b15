"""Who may use the board, what it does with users' text, and how it stands beside a run."""

import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from filelock import FileLock

from support.boards import being_written, board_of, seen
from support.commands import PROGRAM, Folder, free_port, plain_environment
from support.feeds import INBOX, LAST, table, where
from support.runs import RELEASED, restored

NAME = '=<img src=x onerror=alert(1)></script><a href="//x">%{y} $a$ & é'
NOTE = {"about": "East", "by": "Duty officer", "text": "Checked."}


@pytest.fixture(scope="module")
def city(server, tmp_path_factory):
    project = Folder(tmp_path_factory.mktemp("city"))
    rows = table({"East": 40, NAME: 20} | {f"Site {n}": 5 for n in range(130)})
    rows.loc[where(rows, hospital=NAME), "count"] = 90
    project.write("tocsin.toml", INBOX)
    project.write("inbox/ed.csv", rows)
    project("run")
    return project


@pytest.fixture(scope="module")
def board(city):
    with board_of(city) as client:
        yield client


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Origin": "http://example.org"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ],
)
def test_another_site_can_neither_read_nor_post(board, headers):
    before = board.get("/notes.csv").text
    assert board.get("/", headers=headers).status_code == 403
    assert board.post("/notes", data=NOTE, headers=headers).status_code == 403
    assert board.get("/notes.csv").text == before


def test_a_link_may_lead_to_the_board_but_no_form_and_no_frame(board):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert (
        "frame-ancestors 'none'" in board.get("/", headers=link).headers["Content-Security-Policy"]
    )
    assert board.post("/notes", data=NOTE, headers=link).status_code == 403
    for back in ("//example.org", "/\\example.org", "http://example.org", "/\r\nX: y"):
        assert board.post("/notes", data=NOTE | {"back": back}).headers["Location"] == "/notes"


def test_beyond_loopback_it_needs_its_password(city, monkeypatch):
    assert "Set TOCSIN_PASSWORD" in city("board", "--host", "0.0.0.0", code=2).err
    monkeypatch.setenv("TOCSIN_PASSWORD", "çorrect horse")
    with board_of(city) as board:
        for path in ("/", "/notes.csv", f"/reports/{LAST}.html"):
            assert (
                board.get(path).status_code
                == board.get(path, auth=("tocsin", "x")).status_code
                == 401
            )
            assert board.get(path, auth=("tocsin", "çorrect horse")).status_code == 200
        assert board.post("/notes", data=NOTE).status_code == 401


def test_notes_and_requests_have_limits_and_a_refused_note_comes_back(board):
    longest = "😷" * 2000
    assert board.post("/notes", data=NOTE | {"text": longest}).status_code == 303
    refused = board.post("/notes", data=NOTE | {"text": "x" * 2001})
    assert refused.status_code == 400
    assert "Shorten it to 2,000" in refused.text and "x" * 2001 in refused.text
    assert board.post("/notes", data=NOTE | {"by": " "}).status_code == 400
    assert board.post("/notes", content=iter([b"x" * 20_000] * 2)).status_code == 413
    assert board.get("/overview", params={"q": "x" * 8000}).status_code == 414


def test_names_and_notes_stay_text(city, board, browser):
    written = {"about": NAME, "by": NAME, "text": NAME, "action": "real"}
    assert board.post("/notes", data=written).status_code == 303
    event = city.export("notes")["event"].iloc[-1]
    page = browser.new_page()
    for path, name in (
        ("/", ""),
        ("/overview", ""),
        ("/event", event),
        ("/notes", ""),
        ("/series", NAME),
    ):
        page.goto(str(board.build_request("GET", path, params={"name": name}).url))
        assert NAME in page.locator("main").inner_text()
        assert page.locator("img, a[href='//x']").count() == 0
    page.locator("#figure .legendtext").first.wait_for()
    download = board.get("/series.csv", params={"name": NAME})
    assert download.headers["Content-Disposition"].isascii()
    assert download.text.count("'=<img") == 100
    assert board.get("/notes.csv").text.count("'=<img") == 4


def test_no_page_sends_all_series(board):
    for path in ("/", "/overview", "/feeds", "/series?name=East"):
        page = seen(board, path)
        assert sum(f"Site {n} " in page for n in range(130)) <= 40
    pages = " ".join(seen(board, "/overview", page=page) for page in (1, 2, 3, 4))
    assert all(pages.count(f"Site {n} ") == 1 for n in range(130))


def test_it_starts_empty_blocks_no_run_and_works_during_one(project):
    rows = table({"East": 40, "West": 20})
    project.write("tocsin.toml", "lock_wait_seconds = 0\n" + INBOX)
    project.write("inbox/ed_2023-04-10.csv", rows[~where(rows)])
    with board_of(project) as board, ThreadPoolExecutor(4) as others:
        assert all("tocsin run" in seen(board, path) for path in ("/", "/feeds", "/series"))
        project("run")
        assert "Monday 2023-04-10" in seen(board, "/")
        with FileLock(project.path / ".tocsin/run.lock"), being_written(project):
            (project.path / "tocsin.duckdb").touch()
            assert "A run is going on" in seen(board, "/series", name="East")
            forms = [NOTE | {"text": f"Note {n}"} for n in range(8)]
            answers = others.map(lambda form: board.post("/notes", data=form), forms)
            assert [answer.status_code for answer in answers] == [303] * 8
            project("note", "West", "From a terminal")
        project.write(f"inbox/ed_{LAST}.csv", rows[where(rows)])
        project("run")
        assert f"Tuesday {LAST}" in seen(board, "/")
        project.write("tocsin.toml", "holidays = ")
        assert "not valid TOML" in seen(board, "/overview")
    assert all(f"Note {n}" in project.report(LAST) for n in range(8))
    assert "From a terminal" in project.report(LAST)
    assert len(list(project.path.glob(".tocsin/board/*.duckdb"))) == 1


def test_a_warehouse_that_cannot_be_read_is_named(tmp_path):
    project = Folder(tmp_path)
    project.write("tocsin.duckdb", "no database")
    with board_of(project) as board:
        assert f"Cannot open {tmp_path / 'tocsin.duckdb'}" in seen(board, "/")


def test_the_command_prints_its_address_and_stops(city):
    port = free_port()
    arguments = [PROGRAM, "board", "--dir", city.path, "--port", str(port)]
    with subprocess.Popen(
        arguments, env=plain_environment(), stdout=subprocess.PIPE, text=True
    ) as shown:
        try:
            assert f"http://127.0.0.1:{port}" in shown.stdout.readline()
            assert "132" in httpx.get(f"http://127.0.0.1:{port}", timeout=60).text
            assert "Choose another with --port" in city("board", "--port", port, code=2).err
        finally:
            shown.send_signal(signal.SIGTERM)
        assert shown.wait(30) == 0


def test_a_warehouse_of_the_first_release_shows_its_alerts_and_stays_as_it_is(tmp_path):
    project = restored(tmp_path, RELEASED[0])
    before = (tmp_path / "tocsin.duckdb").read_bytes()
    with board_of(project) as board:
        page = seen(board, "/", date="2023-02-03")
        assert "earlier tocsin" in page and "1 yellow" in page and "min_excess" not in page
        project.write("tocsin.toml", "memory_limit = '800MB'")
        assert "cannot be shown" not in seen(board, "/series", name="fever")
    assert (tmp_path / "tocsin.duckdb").read_bytes() == before
