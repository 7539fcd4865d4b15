"""Tidying the records of a server of our own. Only the runs of tocsin's flows are touched."""

import datetime as dt
from typing import Any

KEPT_DAYS = 90
MOST_DELETED = 20  # at a time, so that a first tidying does not hold up a morning


def _our_runs(client: Any, states: list[str], limit: int | None, **more: Any) -> list[Any]:
    from prefect.client.schemas.filters import FlowFilter, FlowRunFilter

    names = ["tocsin-daily", "tocsin-backfill", "tocsin-evaluate"]
    flows = FlowFilter.model_validate({"name": {"any_": names}})
    runs = FlowRunFilter.model_validate({"state": {"type": {"any_": states}}, **more})
    return list(client.read_flow_runs(flow_filter=flows, flow_run_filter=runs, limit=limit))


def unfinished_runs(client: Any) -> list[Any]:
    return [run.id for run in _our_runs(client, ["RUNNING", "PENDING"], None)]


def forget_old_runs(client: Any) -> None:
    """Prefect's own vacuum leaves runs alone on a server that lives for a single command."""
    from prefect.client.schemas.filters import FlowRunFilter

    before = dt.datetime.now(dt.UTC) - dt.timedelta(days=KEPT_DAYS)
    ended = ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]
    for run in _our_runs(client, ended, MOST_DELETED, expected_start_time={"before_": before}):
        own = FlowRunFilter.model_validate({"id": {"any_": [run.id]}})
        for artifact in client.read_artifacts(flow_run_filter=own):
            client.delete_artifact(artifact.id)
        client.delete_flow_run(run.id)  # with its tasks and logs
