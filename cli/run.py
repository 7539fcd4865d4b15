"""`tocsin run`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from tocsin.cli import flags as shared
from tocsin.cli.results import print_summary, run_flow
from tocsin.errors import InputError


@shared.with_flags(shared.SCORING, shared.TRIAGE, shared.PLACING, shared.READING)
def run(
    flags: dict[str, Any],
    files: shared.Files = None,
    folder: shared.Folder = Path(),
    date: Annotated[
        str | None, Option(help="The day to report on. By default the last day in the data.")
    ] = None,
    as_of: Annotated[str | None, Option(help="The day on which the files became known.")] = None,
) -> None:
    """Load new counts, score them and write the report.

    Without files, it loads the sources in tocsin.toml.
    """
    from tocsin.tasks.notify.failures import failures_notified

    with failures_notified(folder):  # a schedule may be running it
        shared.files_to_load(shared.load_project(folder), files, "run")
    project = shared.load_project(folder, flags)
    day, known = (
        shared.parse_date(date, "--date", project),
        shared.parse_date(as_of, "--as-of", project),
    )
    if known and known > project.settings.latest_date():
        raise InputError(f"--as-of {known} is in the future, so later revisions would be ignored.")
    print_summary(run_flow(project, "daily", files, date=day, as_of=known, settings=flags))
