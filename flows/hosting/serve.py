"""Serving a project's flows: the schedule, and the forms in the Prefect UI."""

import logging
import re
from contextlib import AbstractContextManager, chdir
from importlib import import_module
from typing import Any

from tocsin.config.access import require_password_beyond_loopback
from tocsin.config.project import SETTINGS_FILE, Project
from tocsin.errors import InputError, TocsinError
from tocsin.flows.hosting.launch import await_server
from tocsin.flows.hosting.server import prefect_server
from tocsin.flows.hosting.watch import watched

log = logging.getLogger(__name__)

FLOWS = {"daily": True, "backfill": False, "evaluate": False}
"""Each flow that is served, and whether it runs on the project's schedule."""


def serve(project: Project, host: str, port: int, board: AbstractContextManager[str]) -> None:
    """Serve until Ctrl-C or SIGTERM. `board` serves the board meanwhile, and gives its address."""
    require_password_beyond_loopback(host)
    if not project.settings.sources:
        raise InputError(
            f"{project.folder / SETTINGS_FILE} names no sources. Write it with `tocsin init FILE`."
        )
    with prefect_server(project, host, port, ui=True) as server, board as address:
        import prefect

        served = deployments(project)
        await_server(server)
        log.info(
            "Serving %s on the schedule '%s' (%s). The Prefect UI is at %s and the board at %s "
            "until Ctrl-C stops it.",
            project.name,
            project.settings.schedule,
            project.settings.timezone or "UTC",
            server.url if server else "the server of PREFECT_API_URL",
            address,
        )
        # Prefect imports each run's flow from the working folder first, whatever is installed.
        (empty := project.state / "empty").mkdir(exist_ok=True)
        with chdir(empty), watched(project, server):
            try:
                prefect.serve(
                    *served, limit=4, pause_on_shutdown=False, print_starting_message=False
                )
            except Exception as error:
                raise TocsinError(
                    f"Prefect stopped serving the flows ({type(error).__name__}). Check its "
                    "server, and start `tocsin serve` again."
                ) from error


def deployments(project: Project) -> list[Any]:
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    settings = project.settings
    try:
        schedule = Cron(settings.schedule, timezone=settings.timezone or "UTC")
    except ValueError:
        raise InputError(
            f"{SETTINGS_FILE}: the schedule '{settings.schedule}' is not a cron line. "
            "Every day at 07:30 is '30 7 * * *'."
        ) from None
    return [
        getattr(import_module(f"tocsin.flows.{name}"), name).to_deployment(
            name=re.sub(r"[/%&><.]", "-", project.name),  # Prefect forbids these in a name
            schedule=schedule if scheduled else None,
            parameters={"folder": str(project.folder)},
            enforce_parameter_schema=False,  # the flow checks them, and also takes null
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for name, scheduled in FLOWS.items()
    ]
