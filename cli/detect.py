"""`tocsin detect`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from tocsin.cli import flags as shared


@shared.with_flags(shared.SCORING, shared.READING)
def detect(
    flags: dict[str, Any],
    files: Annotated[
        list[str],
        Argument(metavar="FILE...", help="Files, folders or patterns; - is standard input."),
    ],
    folder: shared.Folder = Path(),
) -> None:
    """Print the scores of files as CSV.

    It needs no Prefect, and stores nothing.
    """
    from tocsin.config.sources import read_sources
    from tocsin.output import write_csv
    from tocsin.scoring.detect import score_series

    project = shared.load_project(folder, flags)
    raw, sources = read_sources(project, files, to_last_day=True)
    write_csv(score_series(raw, project.settings.scoring(), sources), sys.stdout)
