"""Crashes, full disks and runs that overlap, in processes of their own."""

import faults

from support.commands import Folder, free_port, process
from support.data import panel
from support.forks import Forked
from support.runs import contents, last_run


def test_a_killed_run_is_finished_by_the_next(tmp_path, server):
    assert len(list(faults.trials(tmp_path, kills=3, seed=1, series=10, launch=Forked))) == 3


def test_a_killed_run_is_marked_as_crashed(project):
    project.write("tocsin.toml", faults.SETTINGS)
    project.write("inbox/a.csv", panel(a=5))
    run = faults.start_run(project, Forked)
    run.kill()
    run.communicate()
    killed = last_run(project)
    project("run")
    assert list(project.export("runs")["outcome"]) == ["crashed", "completed"]
    from prefect import get_client

    with get_client(sync_client=True) as client:
        assert client.read_flow_run(killed.id).state_name == "Crashed"


def test_a_full_disk_loses_nothing(project):
    rows = panel(700, **{f"s{number}": 50 for number in range(40)})
    project("run", project.write("old.csv", rows[:100]))
    before = contents(project)
    new = project.write("new.csv", rows)
    most = (project.path / "tocsin.duckdb").stat().st_size // 2

    run = Forked("run", new, "--dir", project.path, most_bytes=most)
    said = run.communicate()[1].decode()
    assert run.returncode == 1
    assert "Traceback" not in said
    assert "disk" in said
    assert contents(project)["scores"] == before["scores"]
    project("run", new)
    assert len(project.export("scores")) == len(rows)


def test_two_runs_at_once_take_turns(project):
    paths = [project.write(f"{name}.csv", panel(**{name: 20})) for name in "ab"]
    runs = [Forked("run", path, "--dir", project.path) for path in paths]
    for run in runs:
        run.communicate()
    assert [run.returncode for run in runs] == [0, 0]
    first, second = project.export("runs").itertuples()
    assert first.finished_at <= second.started_at
    assert len(project.export("scores")) == 240


def test_a_server_that_does_not_answer_is_named(tmp_path):
    project = Folder(tmp_path)
    url = f"http://127.0.0.1:{free_port()}/api"
    path = project.write("a.csv", panel(a=5))
    result = process("run", path, "--dir", project.path, PREFECT_API_URL=url)
    assert result.code == 1
    assert result.err.startswith(f"Error: No Prefect server answers at {url}")
