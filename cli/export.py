"""`tocsin export`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tocsin.cli.flags import Folder, load_project, parse_date
from tocsin.errors import InputError


def export(
    table: Annotated[str, Argument(help="Such as scores, alerts, notes or observations.")],
    folder: Folder = Path(),
    output: Annotated[Path | None, Option(help="A .csv or .parquet file to write.")] = None,
    as_of: Annotated[str | None, Option(help="The observations as known on this day.")] = None,
) -> None:
    """Print or save a table of the warehouse."""
    from tocsin.output import replacing
    from tocsin.tasks.warehouse.connection import open_warehouse
    from tocsin.tasks.warehouse.exports import Export

    if output and output.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--output {output} must end in .csv or .parquet.")
    project = load_project(folder)
    with open_warehouse(project) as warehouse:
        rows = Export(project, warehouse, table, parse_date(as_of, "--as-of", project))
        if output is None:
            rows.to_csv(sys.stdout)
        elif output.suffix.lower() == ".parquet":
            rows.to_parquet(output)
        else:
            with (
                replacing(output) as scratch,
                scratch.open("w", encoding="utf-8", newline="") as file,
            ):
                rows.to_csv(file)
