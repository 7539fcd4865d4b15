"""`tocsin serve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from tocsin.cli.flags import BoardPort, Folder, Host, load_project


def serve(
    folder: Folder = Path(),
    port: Annotated[int, Option(min=1, max=65535, help="The port of the Prefect UI.")] = 4200,
    host: Host = "127.0.0.1",
    board_port: BoardPort = None,
) -> None:
    """Run every morning, with the board and the Prefect UI."""
    from tocsin.flows.hosting import serve as serving
    from tocsin.flows.hosting.watch import STOPPED
    from tocsin.tasks.notify.failures import failures_notified

    with failures_notified(folder, subject=STOPPED):
        from tocsin.board.server import served

        project = load_project(folder)
        serving.serve(project, host, port, served(project, host, board_port, "--board-port"))
