"""Whose Prefect server is used, what is done to its records, and what is told if it fails."""

import datetime as dt
import os
import re
import subprocess
import sys
from itertools import takewhile
from pathlib import Path
from unittest.mock import Mock

import httpx
import psutil
import pytest

from support.commands import PROGRAM, Folder, free_port, plain_environment, process
from support.data import ROOT, panel
from support.feeds import INBOX
from support.runs import eventually, last_run, task_states
from tocsin.config.project import Project
from tocsin.errors import TocsinError
from tocsin.flows.hosting import launch, watch
from tocsin.flows.hosting.api import DATABASE, has_automations
from tocsin.flows.hosting.records import forget_old_runs, unfinished_runs


@pytest.fixture
def city(tmp_path):
    project = Folder(tmp_path / "city")
    project.write("tocsin.toml", INBOX)
    project.write("inbox/a.csv", panel(a=5))
    return project


@pytest.fixture
def api(server):
    with httpx.Client(base_url=f"{server.url}/api", timeout=60) as client:
        yield client


def run_of(api, flow, state, days_ago=0):
    when = dt.datetime.now(dt.UTC) - dt.timedelta(days=days_ago)
    due = {"type": "SCHEDULED", "state_details": {"scheduled_time": when.isoformat()}}
    flow_id = api.post("/flows/", json={"name": flow}).json()["id"]
    run = api.post("/flow_runs/", json={"flow_id": flow_id, "state": due}).json()["id"]
    api.post(f"/flow_runs/{run}/set_state", json={"state": {"type": state}, "force": True})
    return run


def test_a_server_that_does_not_answer_is_told(city, webhook):
    url = f"http://127.0.0.1:{free_port()}/api"
    given = {"PREFECT_API_URL": url, "PREFECT_CLIENT_MAX_RETRIES": "0"}
    result = process("run", "--dir", city.path, TOCSIN_NOTIFY=webhook.address, **given)
    assert result.code == 1
    assert result.err.startswith(f"Error: No Prefect server answers at {url}")
    assert url in webhook.titled("city: the run failed")[0]["message"].replace("\u200b", "")


def test_a_server_that_does_not_start_is_told(city, webhook):
    city.write(".tocsin/prefect/ready", "")
    city.write(".tocsin/prefect/prefect.db", "not a database")
    assert process("run", "--dir", city.path, TOCSIN_NOTIFY=webhook.address).code == 1
    assert "did not start" in webhook.titled("the run failed")[0]["message"]


@pytest.mark.tasks
def test_a_command_waits_for_a_slow_server_to_record_its_last_task(project, server, monkeypatch):
    from prefect.client.orchestration import SyncPrefectClient

    project("run", project.write("a.csv", panel(a=5)))
    task_states(last_run(project), {"notify"})
    read, looks = SyncPrefectClient.read_task_runs, []

    def behind(*arguments, **options):
        looks.append(read(*arguments, **options))
        return [task for task in looks[-1] if len(looks) > 3 or task.name != "notify: send"]

    monkeypatch.setattr(SyncPrefectClient, "read_task_runs", behind)
    monkeypatch.setattr(launch, "FLUSH_SECONDS", 60)
    launch._flush(server)
    assert len(looks) == 5  # three without it, one with it, and one that finds no more


def test_only_our_own_old_runs_are_forgotten(api):
    from prefect import get_client

    old, recent = (run_of(api, "tocsin-daily", "COMPLETED", days) for days in (100, 80))
    theirs, busy = run_of(api, "payroll", "COMPLETED", 100), run_of(api, "payroll", "RUNNING")
    artifact = api.post("/artifacts/", json={"flow_run_id": old, "type": "markdown"}).json()["id"]
    with get_client(sync_client=True) as client:
        forget_old_runs(client)
        assert busy not in map(str, unfinished_runs(client))
    paths = [f"/artifacts/{artifact}", *(f"/flow_runs/{run}" for run in (old, recent, theirs))]
    assert [api.get(path).status_code for path in paths] == [404, 404, 200, 200]


def test_automations_are_left_off_only_where_there_surely_are_none(server, api, tmp_path):
    database, damaged = server.home / DATABASE, Folder(tmp_path).write("a.db", "not a database")
    assert not has_automations(database) and not has_automations(tmp_path / "none.db")
    assert has_automations(damaged)
    trigger = {"type": "event", "posture": "Reactive", "expect": ["never"]}
    given = {"name": "mine", "trigger": trigger, "actions": [{"type": "do-nothing"}]}
    made = api.post("/automations/", json=given).json()["id"]
    assert has_automations(database)
    api.delete(f"/automations/{made}")


def test_serving_ends_with_a_message_if_its_server_will_not_start_again(city, webhook, monkeypatch):
    dead = Mock(home=city.path, **{"wait.side_effect": TocsinError("It did not start.")})
    ended = Mock()
    monkeypatch.setattr(watch, "LOOK_SECONDS", 0.2)
    monkeypatch.setattr(watch, "os", Mock(_exit=ended))
    with watch.watched(Project.load(city.path), dead):
        eventually(lambda: ended.called)
    ended.assert_called_with(1)
    assert "did not start" in webhook.titled("serve is not running")[0]["message"]


def test_serving_tells_when_someone_elses_server_goes(city, webhook, monkeypatch):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setattr(watch, "PATIENCE", 0.3)
    gone = {PREFECT_API_URL: f"http://127.0.0.1:{free_port()}/api"}
    with temporary_settings(gone), watch.watched(Project.load(city.path), None):
        assert eventually(lambda: webhook.titled("the Prefect server stopped"))


def test_the_manuals_prefect_yaml_runs_on_a_worker(city, server, api, webhook, tmp_path):
    manual = (ROOT / "docs/commands.md").read_text("utf-8")
    (text,) = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)
    city.write("prefect.yaml", text.replace("/srv/tocsin", str(city.path)))
    env = plain_environment(PREFECT_API_URL=f"{server.url}/api", TOCSIN_NOTIFY=webhook.address)
    env |= {"PREFECT_HOME": str(tmp_path / "home"), "DO_NOT_TRACK": "1"}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"

    def prefect(*arguments):
        done = subprocess.run(["prefect", *arguments], cwd=city.path, env=env, capture_output=True)
        assert done.returncode == 0, done.stdout + done.stderr

    prefect("work-pool", "create", "tocsin", "--type", "process")
    prefect("--no-prompt", "deploy", "--all")
    deployment = api.get("/deployments/name/tocsin-daily/tocsin").json()
    assert deployment["schedules"][0]["schedule"]["cron"] == "0 7 * * *"
    run = api.post(f"/deployments/{deployment['id']}/create_flow_run", json={}).json()["id"]
    prefect("worker", "start", "--pool", "tocsin", "--run-once")
    assert api.get(f"/flow_runs/{run}").json()["state_type"] == "COMPLETED"
    assert webhook.titled("city 2023-05-01")


def test_a_run_leaves_another_server_alone_and_outlasts_the_death_of_its_own(
    city, server, api, webhook, tmp_path
):
    theirs = [run_of(api, name, "RUNNING") for name in ("payroll", "tocsin-daily")]
    profile = f"active = 'work'\n[profiles.work]\nPREFECT_API_URL = '{server.url}/api'\n"
    Folder(tmp_path).write(".prefect/profiles.toml", profile)
    env = plain_environment(
        HOME=str(tmp_path),
        PREFECT_API_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{server.home}/prefect.db",
        TOCSIN_NOTIFY=webhook.address,
    )
    arguments = [PROGRAM, "run", "--dir", city.path]
    with subprocess.Popen(arguments, env=env, stderr=subprocess.PIPE, text=True) as run:
        said = "".join(takewhile(lambda line: not line.startswith("Reading"), run.stderr))
        assert "profile 'work' is ignored" in said and "CONNECTION_URL is ignored" in said
        (own,) = psutil.Process(run.pid).children()
        own.kill()
        assert "starting it again" in run.stderr.read()
    assert run.returncode == 0 and webhook.titled("2023-05-01") and not webhook.titled("failed")
    assert [api.get(f"/flow_runs/{run}").json()["state_type"] for run in theirs] == ["RUNNING"] * 2
