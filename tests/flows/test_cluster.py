"""Backfills and studies on a local Dask cluster equal those of one process."""

import os
import signal
import sys

import pytest

from support.commands import Folder
from support.data import panel
from support.runs import contents

DAYS = ("--from", "2023-04-28", "--to", "2023-05-01")


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed", reason="needs the extra tocsin[dask]")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as started:
        yield started


@pytest.mark.parametrize("arguments", [DAYS, (*DAYS, "--as-known")], ids=["scores", "replays"])
def test_the_results_are_the_same_when_a_worker_is_killed(
    project, tmp_path, cluster, monkeypatch, arguments
):
    from tocsin.tasks.runtime import cluster as spreading

    monkeypatch.setattr("tocsin.tasks.warehouse.batches.BATCH_DAYS", 200)
    rows = panel(**{f"s{number}": 3 * number + 1 for number in range(12)})
    alone = Folder(tmp_path / "alone")
    alone("backfill", alone.write("feed_2023-05-01.csv", rows), *arguments)

    collect, killed = spreading._result, []

    def kill_then_collect(future):
        if not killed:
            future.result()
            holder = future.client.who_has([future])[future.key][0]
            killed.append(future.client.run(os.getpid, workers=[holder])[holder])
            os.kill(killed[0], signal.SIGKILL)
        return collect(future)

    monkeypatch.setattr(spreading, "_result", kill_then_collect)
    path = project.write("feed_2023-05-01.csv", rows)
    project("backfill", path, *arguments, "--dask-scheduler", cluster.scheduler_address)
    assert killed
    assert contents(project) == contents(alone)


def test_without_the_extra_it_says_what_to_install(project, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    result = project("backfill", *DAYS, "--dask-scheduler", "tcp://127.0.0.1:8786", code=2)
    assert "tocsin[dask]" in result.err


def test_a_study_gives_the_same_results(project, cluster):
    counts = project.write("counts.csv", panel(250, a=30, b=3, c=9))
    project.write("tocsin.toml", "method = 'moving_average+shewhart'")
    quick = ("--method", "ears_c1", "--shape", "ramp", "--size", 2, "--size", 4, "--trials", 15)
    project("evaluate", counts, *quick)
    alone = contents(project)
    said = project("evaluate", counts, *quick, "--dask-scheduler", cluster.scheduler_address)
    assert "Dask workers" in said.err
    assert alone["evaluations"]
    for table in ("evaluations", "recommendations"):
        assert contents(project)[table] == alone[table]
