"""Running a flow from a command, against a server that is ready before and informed after."""

import time
from contextlib import nullcontext, suppress
from importlib import import_module
from typing import Any

from tocsin.config.access import PASSWORD_VARIABLE
from tocsin.config.project import Project
from tocsin.errors import TocsinError
from tocsin.flows.hosting.records import forget_old_runs, unfinished_runs
from tocsin.flows.hosting.server import Server, prefect_server
from tocsin.flows.hosting.watch import watched
from tocsin.processes import (
    collecting_seldom,
    imported_when_used,
    keep_freed_memory,
    sparing_what_exists,
)
from tocsin.tasks.notify.failures import explained, failures_notified

FLUSH_SECONDS = 5
SELDOM_USED = ("altair", "scipy.stats")  # a third of the time that Great Expectations takes to load


@collecting_seldom()
def launch(project: Project, name: str, /, **parameters: Any) -> Any:
    """Run the flow `name`, of the module of that name, and return its result or raise its error."""
    notifies = name == "daily" or bool(parameters.get("notify"))
    with (
        failures_notified(project.folder, notifies),
        prefect_server(project, lasting=name == "evaluate") as server,
    ):
        import httpx

        with imported_when_used(*SELDOM_USED):
            flow = getattr(import_module(f"tocsin.flows.{name}"), name)
        _load_ahead()
        keep_freed_memory()
        await_server(server)
        try:
            watch = watched(project, server, serving=False) if server else nullcontext()
            with watch, sparing_what_exists():
                return flow(folder=str(project.folder), **parameters)
        except httpx.HTTPError as error:
            raise TocsinError(explained(error)) from None
        finally:
            with suppress(httpx.HTTPError):
                _flush(server)


def _load_ahead() -> None:
    """While the server starts: what Prefect and numba would load at their first use."""
    from tocsin.kernels import warm_up

    for module in ("prefect.flow_engine", "prefect.task_engine"):
        import_module(module)
    warm_up()


def await_server(server: Server | None) -> None:
    """Wait for our own server and tidy its records, or check that the user's one answers."""
    import httpx
    from prefect import get_client

    from tocsin.tasks.runtime.run import mark_crashed

    if server:
        server.wait()
    with get_client(sync_client=True) as client:
        where = client.api_url.copy_with(userinfo=b"")
        try:
            unfinished = unfinished_runs(client)
        except httpx.HTTPError as error:
            refused = isinstance(error, httpx.HTTPStatusError) and error.response.status_code == 401
            raise TocsinError(
                f"The Prefect server at {where} wants a password. Set {PASSWORD_VARIABLE}, or "
                "PREFECT_API_AUTH_STRING for a server that tocsin did not start."
                if refused
                else f"No Prefect server answers at {where}. Start it, or unset PREFECT_API_URL."
            ) from None
        if server:  # it has only just started, so nothing can be running on it
            mark_crashed(unfinished)
            forget_old_runs(client)


def _flush(server: Server | None) -> None:
    """Task states travel as events. Send them, and see them stored if the server is about to go."""
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.client.schemas.sorting import FlowRunSort, TaskRunSort
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from tocsin.tasks.runtime.run import last_task

    # No public call does this within a time limit, so pyproject.toml pins Prefect's minor version.
    EventsWorker.drain_all(FLUSH_SECONDS)
    APILogWorker.drain_all(FLUSH_SECONDS)
    if server is None or not server.answers:
        return
    deadline, before = time.monotonic() + FLUSH_SECONDS, -1
    with get_client(sync_client=True) as client:
        started = FlowRunFilter.model_validate({"start_time": {"is_null_": False}})
        runs = client.read_flow_runs(
            flow_run_filter=started, sort=FlowRunSort.START_TIME_DESC, limit=1
        )
        own = FlowRunFilter.model_validate({"id": {"any_": [run.id for run in runs]}})
        while time.monotonic() < deadline:
            tasks = client.read_task_runs(
                flow_run_filter=own, sort=TaskRunSort.EXPECTED_START_TIME_DESC
            )
            ended = {str(task.id) for task in tasks if task.state and task.state.is_final()}
            if before == len(tasks) == len(ended) and ended.issuperset(last_task):
                return
            before = len(tasks)
            time.sleep(0.3)
