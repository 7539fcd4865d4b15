"""Looking at what a run left in the warehouse and in Prefect."""

import time

import duckdb

from support.commands import Folder
from support.data import ROOT

RELEASED = sorted((ROOT / "tests/tasks/warehouse").glob("schema_*.sql"))
_VARYING = {"run_id", "stamp", "said_at", "loaded_at", "applied_at"}


def contents(project):
    """Every table but `runs`, without ids of runs, timestamps or the folder's path."""
    tables = {}
    with duckdb.connect(project.path / "tocsin.duckdb", read_only=True) as database:
        for (table,) in database.sql("SELECT table_name FROM duckdb_tables()").fetchall():
            kept = [name for name in database.table(table).columns if name not in _VARYING]
            rows = database.table(table).select(*kept).fetchall()
            tables[table] = sorted(repr(row).replace(str(project.path), "") for row in rows)
    del tables["runs"]
    return tables


def eventually(look, seconds=120):
    """The first true result of `look`."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return found


def _client():
    from prefect import get_client

    return get_client(sync_client=True)


def _of(run):
    from prefect.client.schemas.filters import FlowRunFilter

    return FlowRunFilter(id={"any_": [run.id]})


def last_run(project):
    with _client() as client:
        return client.read_flow_run(project.export("runs")["prefect_run_id"].iloc[-1])


def task_states(run, awaited):
    """Pairs of stage and final state, once the awaited stages have been recorded."""

    def look():
        with _client() as client:
            tasks = client.read_task_runs(flow_run_filter=_of(run))
        states = {(task.name.split()[0].rstrip(":"), task.state_name) for task in tasks}
        done = all(task.state.is_final() for task in tasks)
        return done and awaited <= {stage for stage, _ in states} and states

    return eventually(look)


def artifacts(run):
    with _client() as client:
        found = client.read_artifacts(flow_run_filter=_of(run))
    return {artifact.key or artifact.type: artifact.data for artifact in found}


def restored(folder, dump):
    project = Folder(folder)
    with duckdb.connect(project.path / "tocsin.duckdb") as database:
        database.execute(dump.read_text("utf-8"))
    return project


def chain(run, last):
    """The run's graph as the UI draws it: pairs of task names, once `last` has been recorded."""

    def look():
        with _client() as client:
            nodes = dict(client.request("GET", f"/flow_runs/{run.id}/graph-v2").json()["nodes"])
        return last in [node["label"] for node in nodes.values()] and nodes

    nodes = eventually(look)
    return {
        (nodes[parent["id"]]["label"], node["label"])
        for node in nodes.values()
        for parent in node["parents"]
    }
