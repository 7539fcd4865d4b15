"""A run: one flow's turn at the warehouse, from the lock to the record of its outcome."""

import datetime as dt
import logging
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

import duckdb
from prefect import get_client, runtime, task
from prefect.cache_policies import NO_CACHE
from prefect.exceptions import PrefectException
from prefect.states import Crashed

from tocsin.config.project import Project
from tocsin.errors import TocsinError
from tocsin.processes import collecting_seldom
from tocsin.tasks.notify.failures import died, queue_failure
from tocsin.tasks.runtime.turns import turn
from tocsin.tasks.warehouse.connection import open_warehouse
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.loads import Loads
from tocsin.tasks.warehouse.refreshing import Exports
from tocsin.tasks.warehouse.runs import close_dead_runs, finish_run, start_run

log = logging.getLogger(__name__)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
last_task = deque[str](maxlen=1)
"""The id of the task run that this process began last, if any."""


class Run:
    """What the tasks of a run share. As no dataclass, it is not searched through by Prefect."""

    def __init__(self, project: Project, warehouse: Warehouse, run_id: int) -> None:
        self.project = project
        self.settings = project.settings
        self.warehouse = warehouse
        self.id = run_id
        self.loads = Loads(warehouse)
        self.exports = Exports(project)
        self.date: dt.date | None = None
        self.notifies = False
        self.failures: list[tuple[str, str, str]] = []
        """The source, file and message of each input that could not be loaded."""
        self.page = ""
        self.unsaved = ""
        """Why a report's page is not on the disk."""

    def fail_input(self, source: str, file: str, message: str) -> None:
        log.error("%s", message)
        self.failures.append((source, file, message))

    def name_after(self, subject: object) -> None:
        """Show the run in the Prefect UI by its project and, usually, its date."""
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(runtime.flow_run.id, f"{self.project.name} {subject}")

    def record(self, outcome: str, message: str) -> None:
        finish_run(self.warehouse, self.id, outcome, message, self.date, self.notifies)


def stage(
    name: str, shown_as: str = "", **options: Any
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """A Prefect task whose arguments are not hashed and whose result is not stored.

    The UI joins two tasks where one is given the very object that the other returned. It tells
    objects apart surely only if they are of a class of our own, and it searches through any list
    or dataclass. So a stage returns a plain class.
    """
    options |= {
        "task_run_name": shown_as or name,
        "cache_policy": NO_CACHE,
        "persist_result": False,
    }

    def decorate(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(work)
        def noted(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
            last_task.append(runtime.task_run.id)
            return work(*arguments, **named)

        return cast(Callable[Arguments, Result], task(name=name, **options)(noted))

    return decorate


@contextmanager
def recorded_run(project: Project, flow: str) -> Iterator[Run]:
    """Wait for other runs, open the warehouse, and record how the block ends."""
    with (
        collecting_seldom(),
        turn(project.state / "run.lock", "another run of this project"),
        _explained(project),
        open_warehouse(project, write=True) as warehouse,
    ):
        _close_dead_runs(project, warehouse)
        run_id = start_run(warehouse, flow, project.settings, runtime.flow_run.id)
        run = Run(project, warehouse, run_id)
        try:
            with closing(run.exports):
                yield run
            if run.unsaved:
                raise TocsinError(run.unsaved)
        except (Exception, KeyboardInterrupt) as error:  # who presses Ctrl-C needs no message
            with suppress(duckdb.Error):  # the disk may be full
                run.record("failed", str(error) or type(error).__name__)
            raise
        messages = "\n".join(message for *_, message in run.failures)
        run.record("partial" if run.failures else "completed", messages)


@contextmanager
def _explained(project: Project) -> Iterator[None]:
    again = "and run again: nothing that was stored is lost."
    try:
        yield
    except duckdb.OutOfMemoryException as error:
        raise TocsinError(
            f"The warehouse needs more memory than {project.settings.memory_limit}. Raise "
            f"memory_limit in tocsin.toml, {again}"
        ) from error
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        if isinstance(error, duckdb.TransactionException) and "write" not in str(error):
            raise
        raise TocsinError(
            f"Cannot write to {project.warehouse}: {error}. Check the disk's free space, {again}"
        ) from error


def _close_dead_runs(project: Project, warehouse: Warehouse) -> None:
    """A run from cron that was killed had nobody to tell of it."""
    dead = close_dead_runs(warehouse)
    for prefect_run_id, flow, started in dead:
        if flow == "daily":
            message = f"{died(dt.datetime.fromtimestamp(started, dt.UTC))} A new run has begun."
            queue_failure(project, message, "an earlier run was stopped", str(prefect_run_id))
    mark_crashed([prefect_run_id for prefect_run_id, *_ in dead if prefect_run_id])


def mark_crashed(prefect_run_ids: list[Any]) -> None:
    """Tell Prefect that these flow runs died. It may never have heard of them."""
    for run_id in prefect_run_ids:
        with suppress(PrefectException), get_client(sync_client=True) as client:
            state = client.read_flow_run(run_id).state
            if state and not state.is_final():
                client.set_flow_run_state(run_id, Crashed(message="The process died."), force=True)
