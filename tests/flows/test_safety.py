"""Crashes, full disks and runs that overlap, in processes of their own."""

import faults

from support.data import panel
from support.forks import Forked
from support.runs import contents, last_run


def test_a_fault_in_each_stage_is_made_good_by_the_next_run(tmp_path, server):
    found = list(faults.trials(tmp_path, faults=4, seed=1, series=10, missed_pages=2))
    assert [stage for stage, *_ in found] == list(faults.STAGES)
    assert {fault for _, fault, _ in found} == set(faults.FAULTS)


def test_a_killed_run_is_marked_as_crashed_and_told_by_the_next(project, webhook):
    project.write("tocsin.toml", faults.SETTINGS)
    project.write("inbox/a.csv", panel(a=5))
    run = Forked("run", "--dir", project.path)
    assert any(line.startswith(b"Reading") for line in run.stderr)
    run.kill()
    run.communicate()
    killed = last_run(project)
    project("run")
    assert list(project.export("runs")["outcome"]) == ["crashed", "completed"]
    stopped, digest, _stale = (message["title"] for message in webhook.received)
    assert "an earlier run was stopped" in stopped and "2023-05-01" in digest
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
