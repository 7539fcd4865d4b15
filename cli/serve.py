"""`tocsin serve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from tocsin.cli.flags import Folder, load_project


def serve(
    folder: Folder = Path(),
    port: Annotated[int, Option(min=1, max=65535, help="The port of the Prefect UI.")] = 4200,
    host: Annotated[str, Option(help="Beyond loopback, this needs TOCSIN_PASSWORD.")] = "127.0.0.1",
) -> None:
    """Run every morning, with the Prefect UI."""
    from tocsin.flows.hosting import serve as serving
    from tocsin.flows.hosting.watch import STOPPED
    from tocsin.tasks.notify.failures import failures_notified

    with failures_notified(folder, subject=STOPPED):
        serving.serve(load_project(folder), host, port)
