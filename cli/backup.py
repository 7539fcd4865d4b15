"""`tocsin backup`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from tocsin.cli.flags import Folder, load_project
from tocsin.output import one_line


def backup(
    folder: Folder = Path(),
    output: Annotated[
        Path | None, Option(help="The folder to put it in. By default the project's backups/.")
    ] = None,
) -> None:
    """Copy the warehouse, settings, notes and reports.

    It waits for a run to finish. To restore, copy the backup's folder to where the project is to
    be, and add the input files.
    """
    from tocsin.tasks.warehouse.backup import back_up

    project = load_project(folder)
    parent = output.expanduser().resolve() if output else project.folder / "backups"
    print(one_line(f"Backup: {back_up(project, parent)}"))
