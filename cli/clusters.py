"""`tocsin clusters`."""

import datetime as dt
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tocsin.cli import flags as shared
from tocsin.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from tocsin.config.project import Project


def _number(meaning: str, kind: Any = int) -> Any:
    return Annotated[kind | None, Option(help=meaning)]


_SCAN: dict[str, Any] = {
    "method": Annotated[shared.Text, Option(help="auto, or permutation for SaTScan's.")],
    "max_km": _number("The largest radius.", float),
    "max_places": _number("The most places in a cluster."),
    "min_days": _number("The fewest days in a cluster."),
    "max_days": _number("The most days in a cluster."),
    "min_cases": _number("The fewest cases in a cluster.", float),
    "study_days": _number("For permutation: the days of the study period."),
    "weekday": Annotated[
        bool | None, Option("--weekday/--no-weekday", help="For permutation: adjust for weekdays.")
    ],
    "replicates": _number("For permutation: the number of Monte Carlo replicates."),
    "seed": _number("For permutation: the random seed."),
}
_STRATA = {"strata": Annotated[shared.Texts, Option(help="A column to sum over. Repeatable.")]}


@shared.with_flags(shared.PLACING, _STRATA, _SCAN, shared.PREPARING, shared.READING)
def clusters(
    flags: dict[str, Any],
    files: shared.Files = None,
    folder: shared.Folder = Path(),
    start: Annotated[
        str | None,
        Option("--from", help="The first day. By default all, or for permutation the last."),
    ] = None,
    end: Annotated[str | None, Option("--to", help="The last day.")] = None,
) -> None:
    """Print clusters of neighbouring places as CSV.

    It takes files of counts or a SaTScan .cas, or else the project's sources. It stores nothing.
    """
    import pandas as pd

    from tocsin.output import write_csv

    scanning = {name: flags.pop(name) for name in flags.keys() & _SCAN}
    project = shared.load_project(folder, flags)
    if not (files or project.settings.sources):
        raise project.no_counts("clusters")
    first, last = (shared.parse_date(*one, project) for one in ((start, "--from"), (end, "--to")))
    if first and last and last < first:
        raise InputError(f"--to {last} is before --from {first}. Swap the two.")
    if not (tables := list(_tables(project, files or (), scanning, first, last))):
        raise InputError("Say where the places are, with --places or `places` in tocsin.toml.")
    table = pd.concat(tables).sort_values("date", kind="stable").drop(columns="series")
    write_csv(table.assign(places=table["places"].map("; ".join)), sys.stdout)


def _tables(
    project: "Project",
    files: Sequence[str],
    flags: dict[str, Any],
    first: dt.date | None,
    last: dt.date | None,
) -> Iterator["pd.DataFrame"]:
    from tocsin.config.mapping import clusters_of_cases, clusters_of_files

    cases = [file for file in files if file.lower().endswith(".cas")]
    if cases and len(files) > 1:
        raise InputError(f"{cases[0]} must be the only file. Join the cases in one .cas first.")
    read = clusters_of_cases if cases else clusters_of_files
    return read(project, files, flags, first, last)
