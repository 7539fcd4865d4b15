"""`tocsin backfill`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from tocsin.cli import flags as shared
from tocsin.cli.cluster_flag import CLUSTER
from tocsin.cli.results import print_summary, print_table, run_flow


@shared.with_flags(shared.SCORING, shared.TRIAGE, shared.PLACING, shared.READING, CLUSTER)
def backfill(
    flags: dict[str, Any],
    start: Annotated[str, Option("--from", help="The first day.")],
    end: Annotated[str, Option("--to", help="The last day.")],
    files: shared.Files = None,
    folder: shared.Folder = Path(),
    as_known: Annotated[
        bool, Option("--as-known", help="Replay each morning with the counts known by then.")
    ] = False,
    notify: Annotated[bool, Option("--notify", help="Send the digest too.")] = False,
) -> None:
    """Score a range of days in one pass."""
    from tocsin.tasks.runtime.cluster import require_dask

    project = shared.load_project(folder, flags)
    if project.settings.dask_scheduler:
        require_dask()
    result = run_flow(
        project,
        "backfill",
        files,
        start=shared.parse_date(start, "--from", project),
        end=shared.parse_date(end, "--to", project),
        as_known=as_known,
        notify=notify,
        settings=flags,
    )
    if as_known:
        print_table(result.astype("str"), ("red", "yellow", "unscored"))
        print("The scores are in `tocsin export replays`.")
    else:
        print_summary(result)
