"""`tocsin serve`: the schedule, the UI, who may use the API, and stopping."""

import datetime as dt
import json
import signal
import subprocess
import threading
from contextlib import contextmanager
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest
from filelock import FileLock

from support.commands import PROGRAM, Folder, free_port, plain_environment, process
from support.data import panel
from support.runs import eventually
from tocsin.config.project import Project
from tocsin.config.settings import Settings

SOURCE = "\n[[sources]]\nname = 'ed'\npath = 'counts.csv'\n"
NAME = "<i>Fever</i> [x](y) | *a*"


@contextmanager
def serving(project, stop, cwd=None, **environment):
    """The served address. Afterwards the signal must end every process that serving started."""
    port = free_port()
    arguments = [PROGRAM, "serve", "--dir", project.path, "--port", str(port)]
    env = plain_environment(PREFECT_RUNNER_POLL_FREQUENCY="2", **environment)
    with subprocess.Popen(arguments, cwd=cwd, env=env, stderr=subprocess.PIPE, text=True) as served:
        try:
            said = next(line for line in served.stderr if line.startswith("Serving"))
            project.served, project.board = served, said.partition("the board at ")[2].split()[0]
            yield f"http://127.0.0.1:{port}"
            family = psutil.Process(served.pid).children(recursive=True)
            served.send_signal(stop)
            assert served.wait(90) == 0
            assert "Traceback" not in served.stderr.read()
            assert psutil.wait_procs(family, 30)[1] == []
        finally:
            served.kill()


def runs(url, state):
    found = httpx.post(f"{url}/api/flow_runs/filter", timeout=60).json()
    assert not [run["state"] for run in found if run["state_type"] in ("FAILED", "CRASHED")]
    return [run for run in found if run["state_type"] == state]


@pytest.fixture
def city(tmp_path, kernels):
    project = Folder(tmp_path / "city")
    start = dt.datetime.now(dt.UTC).date() - dt.timedelta(days=90)
    rows = panel(91, start=start, **{NAME: 40})
    rows.loc[89:, "count"] = 400, 900
    project.write("counts.csv", rows)
    return project


def test_a_scheduled_run_completes_and_shows_in_the_ui(city, browser, tmp_path):
    city.write("tocsin.toml", "schedule = '* * * * *'" + SOURCE)
    with serving(city, signal.SIGTERM) as url:
        run = eventually(lambda: runs(url, "COMPLETED"), 300)[0]
        due = dt.datetime.fromisoformat(run["expected_start_time"]).date()
        assert run["auto_scheduled"]
        eventually(lambda: "Fever" in httpx.get(city.board, timeout=60).text)
        assert run["name"] in [f"city {due - dt.timedelta(days=back)}" for back in (0, 1)]

        page, asked = browser.new_page(), []
        page.set_default_timeout(90_000)
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{url}/v2/runs/flow-run/{run['id']}")
        page.get_by_role("tab", name="Task Runs").click()
        for stage in ("ingest", "validate", "preprocess", "forecast", "monitor", "report"):
            page.get_by_role("link", name=stage).first.wait_for()
        page.get_by_role("tab", name="Artifacts").click()
        for key in ("alerts", "feed-health", "validation"):
            page.get_by_text(key, exact=True).first.wait_for()
        page.get_by_text("alerts", exact=True).first.click()
        cell = page.get_by_role("cell", name="Fever")
        assert cell.inner_text().replace("\u200b", "").strip() == NAME

        backfill = httpx.get(f"{url}/api/deployments/name/tocsin-backfill/city", timeout=60).json()
        page.goto(f"{url}/v2/deployments/deployment/{backfill['id']}/run")
        page.get_by_text("Replay each morning").wait_for()
        assert "Property is type" not in page.content()
        assert all(address.startswith((url, "data:", "blob:")) for address in asked)

        # Another website, played by a second local port.
        elsewhere = HTTPServer(
            ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
        )
        threading.Thread(target=elsewhere.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{elsewhere.server_port}/")
        with page.expect_response(f"{url}/api/flows/") as answer:
            post = {"method": "POST", "mode": "no-cors", "body": json.dumps({"name": "theirs"})}
            page.evaluate(
                "([url, post]) => fetch(url, post).catch(() => 0)", [f"{url}/api/flows/", post]
            )
        elsewhere.shutdown()
        assert answer.value.status == 403
        assert httpx.get(f"{url}/api/health", headers={"Host": "example.org"}).status_code == 403


def started(url, name, auth=None, **parameters):
    """The address of a new run of a deployment, once that has been saved."""
    address = f"{url}/api/deployments/name/tocsin-{name}/city"
    found = eventually(lambda: httpx.get(address, auth=auth, timeout=60).json().get("id"))
    start = partial(httpx.post, f"{url}/api/deployments/{found}/create_flow_run", timeout=60)
    # The server's database is locked while the other deployments are being saved.
    run = eventually(lambda: start(auth=auth, json={"parameters": parameters}).json().get("id"))
    return f"{url}/api/flow_runs/{run}"


def state_of(run, auth=None):
    return httpx.get(run, auth=auth, timeout=60).json()["state_type"]


def child(served, module):
    family = psutil.Process(served.pid).children(recursive=True)
    return next(
        (one for one in family if one.status() != "zombie" and module in one.cmdline()), None
    )


def test_serving_with_a_password_goes_on_after_a_killed_run_and_a_dead_server(city, webhook):
    city.write("tocsin.toml", "schedule = '0 0 29 2 *'" + SOURCE)
    city.write("tocsin/__init__.py", "")  # as in the checkout, where it hides the installed package
    password, auth = {"TOCSIN_PASSWORD": "correct horse"}, ("tocsin", "correct horse")
    with serving(city, signal.SIGINT, city.path, TOCSIN_NOTIFY=webhook.address, **password) as url:
        ask = partial(httpx.post, f"{url}/api/flow_runs/filter", timeout=60)
        assert ask().status_code == 401
        assert "already served" in process("serve", "--dir", city.path).err

        with FileLock(city.path / ".tocsin/run.lock"):
            run = started(url, "daily", auth)
            eventually(lambda: state_of(run, auth) == "RUNNING", 300)
            child(city.served, "prefect.engine").kill()
            assert any("Crashed" in line for line in city.served.stderr)
        assert "lack of memory" in eventually(lambda: webhook.titled("run failed"))[0]["message"]

        child(city.served, "tocsin.flows.hosting.api").kill()
        assert any("answers again" in line for line in city.served.stderr)
        assert webhook.titled("the Prefect server stopped")
        assert ask().status_code == 401
        run = started(url, "daily", auth, files=["counts.csv"], date=None)
        eventually(lambda: state_of(run, auth) == "COMPLETED", 300)

        # A command joins the served project, so its run is on the same server.
        assert process("run", "--dir", city.path, **password).code == 0
        assert [run["state_type"] for run in ask(auth=auth).json()].count("COMPLETED") == 2
    assert len(webhook.titled("run failed")) == len(webhook.titled("1 red")) == 1


def test_it_can_serve_on_an_existing_server(city, server):
    city.write("tocsin.toml", "schedule = '0 0 29 2 *'" + SOURCE)
    with serving(city, signal.SIGTERM, PREFECT_API_URL=f"{server.url}/api"):
        end = dt.date.today() - dt.timedelta(2)
        run = started(server.url, "backfill", start="2023-01-01", end=str(end))
        eventually(lambda: state_of(run) == "COMPLETED", 300)
    assert len(city.export("scores")) >= 88


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        (SOURCE, ["--host", "0.0.0.0"], "needs a password"),
        ("", [], "names no sources"),
        ("schedule = 'daily at 7'" + SOURCE, [], "not a cron line"),
    ],
)
def test_what_it_refuses_to_serve(city, server, settings, arguments, message):
    city.write("tocsin.toml", settings)
    assert message in city("serve", *arguments, code=2).err


@pytest.mark.parametrize("first", [dt.date(2027, 3, 12), dt.date(2027, 11, 5)])
@pytest.mark.parametrize("hour", [0, 1, 2, 7, 23])
def test_every_day_gets_its_run_across_daylight_saving_changes(tmp_path, first, hour):
    import asyncio

    from prefect.server.schemas.schedules import CronSchedule

    from tocsin.flows.dates import scheduled_report_date
    from tocsin.flows.hosting.serve import deployments

    zone = ZoneInfo("America/New_York")
    settings = Settings(schedule=f"30 {hour} * * *", timezone=zone.key)
    given = deployments(Project(tmp_path, settings))[0].schedules[0].schedule
    schedule = CronSchedule(**given.model_dump())
    start = dt.datetime.combine(first, dt.time(), zone)
    times = asyncio.run(schedule.get_dates(start=start, end=start + dt.timedelta(days=5)))
    early = dt.timedelta(seconds=1)
    dates = [scheduled_report_date(settings, time, time - early) for time in times]
    assert dates == [first + dt.timedelta(days=day - 1) for day in range(5)]
    hours = [time.astimezone(zone).hour for time in times]
    assert hours == [hour, hour, 3 if (hour, first.month) == (2, 3) else hour, hour, hour]


def test_a_run_that_starts_days_late_catches_up_at_once():
    from tocsin.flows.dates import scheduled_report_date

    due, now = (dt.datetime(2027, 1, day, 20, tzinfo=dt.UTC) for day in (3, 9))
    assert scheduled_report_date(Settings(timezone="Asia/Tokyo"), due, now) == dt.date(2027, 1, 9)
