"""Running a flow from a command, against a server that is ready before and informed after."""

import time
from importlib import import_module
from typing import Any

from tocsin.config.project import Project
from tocsin.errors import TocsinError
from tocsin.flows.hosting.server import PASSWORD_VARIABLE, Server, prefect_server

FLUSH_SECONDS = 5


def launch(project: Project, name: str, /, **parameters: Any) -> Any:
    """Run the flow `name`, of the module of that name, and return its result or raise its error."""
    with prefect_server(project, lasting=name == "evaluate") as server:
        flow = getattr(import_module(f"tocsin.flows.{name}"), name)
        await_server(server)
        state = flow(folder=str(project.folder), return_state=True, **parameters)
        _flush(state.state_details.flow_run_id if server else None)
        return state.result(_sync=True)  # also where the caller has an event loop running


def await_server(server: Server | None) -> None:
    """Wait for our own server and clear its dead runs, or check that the user's one answers."""
    import httpx
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter

    from tocsin.tasks.runtime.run import mark_crashed

    if server:
        server.wait()
    with get_client(sync_client=True) as client:
        where = client.api_url.copy_with(userinfo=b"")
        active = FlowRunFilter.model_validate({"state": {"type": {"any_": ["RUNNING", "PENDING"]}}})
        try:
            runs = client.read_flow_runs(flow_run_filter=active, limit=None if server else 1)
        except httpx.HTTPError as error:
            refused = isinstance(error, httpx.HTTPStatusError) and error.response.status_code == 401
            raise TocsinError(
                f"The Prefect server at {where} wants a password. Set {PASSWORD_VARIABLE}, or "
                "PREFECT_API_AUTH_STRING for a server that tocsin did not start."
                if refused
                else f"No Prefect server answers at {where}. Start it, or unset PREFECT_API_URL."
            ) from None
    if server:  # it has only just started, so nothing can be running on it
        mark_crashed([run.id for run in runs])


def _flush(flow_run_id: Any) -> None:
    """Task states travel as events. Send them, and see them stored if the server is about to go."""
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(FLUSH_SECONDS)
    APILogWorker.drain_all(FLUSH_SECONDS)
    if flow_run_id is None:
        return
    own = FlowRunFilter.model_validate({"id": {"any_": [flow_run_id]}})
    deadline, before = time.monotonic() + FLUSH_SECONDS, -1
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            tasks = client.read_task_runs(flow_run_filter=own)
            if len(tasks) == before and all(task.state and task.state.is_final() for task in tasks):
                return
            before = len(tasks)
            time.sleep(0.3)
