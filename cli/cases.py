"""`tocsin cases`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tocsin.cli.flags import Folder, load_project, parse_date


def cases(
    series: Annotated[str, Argument(help="The series' name.")],
    date: Annotated[
        str | None, Option(help="The day, or any day of the week. By default the newest.")
    ] = None,
    folder: Folder = Path(),
) -> None:
    """Print the rows behind a count, as CSV.

    They are read from the source's files. They are never stored, and never shown on the board.
    """
    from tocsin.output import say, write_csv
    from tocsin.tasks.warehouse.cases import find_cases
    from tocsin.tasks.warehouse.copies import open_without_waiting

    project = load_project(folder)
    with open_without_waiting(project) as warehouse:
        origins = find_cases(
            warehouse, project.settings, series, parse_date(date, "--date", project)
        )
    rows, sentence = origins.read()  # with the warehouse closed, since it may take a while
    say(sentence)
    write_csv(rows, sys.stdout)
