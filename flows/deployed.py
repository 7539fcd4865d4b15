"""What differs when a schedule or a form starts a flow, and no person watches it."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from prefect import runtime
from pydantic.json_schema import SkipJsonSchema

from tocsin.config.project import Project
from tocsin.output import one_line, say
from tocsin.tasks.notify.failures import died, tell

Empty = SkipJsonSchema[None]
"""As `None` in a flow's parameter. Prefect's form would offer that as a type of its own."""


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(one_line(f"Warning: {record.getMessage()}"))


def _show_warnings(_flow: Any, flow_run: Any, _state: Any) -> None:
    if flow_run.deployment_id:
        logging.getLogger("tocsin").addHandler(_Warnings(logging.WARNING))


def _announce(_flow: Any, flow_run: Any, state: Any) -> None:
    """One line on how it ended, for the terminal or the system's log."""
    if flow_run.deployment_id:
        say(one_line(f"{flow_run.name}: {state.name}. {state.message or ''}"))


def _tell_of_crash(flow: Any, flow_run: Any, state: Any) -> None:
    """`tocsin serve` or the worker calls this, since the run's own process may be gone."""
    given = flow_run.parameters
    if flow_run.deployment_id and (flow.name == "tocsin-daily" or given.get("notify")):
        message = f"{died(flow_run.expected_start_time)} The next run will do its work."
        message += f"\n{state.message or ''}"
        tell(given.get("folder", "."), message, key=str(flow_run.id))


HOOKS: dict[str, Any] = {
    "on_running": [_show_warnings],
    "on_completion": [_announce],
    "on_failure": [_announce],
    "on_crashed": [_announce, _tell_of_crash],
}


def files_of(project: Project, files: Sequence[str] | None) -> list[str]:
    """A path in a form starts from the project's folder."""
    if not runtime.deployment.id:
        return list(files or [])
    return [str(project.folder / Path(file).expanduser()) for file in files or []]
