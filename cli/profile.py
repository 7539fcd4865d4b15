"""`tocsin profile`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from tocsin.cli import flags as shared
from tocsin.cli.results import MOST_ROWS, print_table
from tocsin.errors import InputError
from tocsin.output import one_line, say

if TYPE_CHECKING:
    from tocsin.config.project import Project
    from tocsin.profiling.profile import Profile
    from tocsin.series import RawSeries

Table = Literal["series", "periodicity", "denominators", "diagnostics"]
MOST_FORECASTERS = 5


@shared.with_flags(shared.PREPARING, shared.READING)
def profile(
    flags: dict[str, Any],
    files: shared.Files = None,
    folder: shared.Folder = Path(),
    series: Annotated[
        list[str] | None, Option(help="Only the series that fit this pattern. Repeatable.")
    ] = None,
    details: Annotated[int, Option(help="On how many series to compare the forecasters.")] = 40,
    forecaster: Annotated[
        list[str] | None, Option(help="Compare only this forecaster. Repeatable.")
    ] = None,
    output: Annotated[
        Path | None, Option(help="The report's path. By default, reports/profile.html.")
    ] = None,
    table: Annotated[Table | None, Option(help="Print this table as CSV, not the summary.")] = None,
) -> None:
    """Describe the series, and what suits them.

    It compares denominators and forecasters.
    """
    from tocsin.config.sources import read_sources
    from tocsin.output import write_csv
    from tocsin.profiling.profile import ProfileOptions, profile_series

    project = shared.load_project(folder, flags)
    given = {"series": series, "details": details, "forecasters": forecaster}
    options = ProfileOptions.parse(given, "The flags")
    page = output or project.reports / "profile.html"
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--output {page} must end in .html. For CSV, give --table.")
    from_files = files or (project.settings.sources and not project.warehouse.exists())
    raw, sources = read_sources(project, files or ()) if from_files else _stored(project)
    found = profile_series(raw, project.settings.scoring(), options, sources)
    found.write_report(page, project.name)
    if table:
        write_csv(getattr(found, table), sys.stdout)
        say(f"Report: {page}")
    else:
        _print_summary(found)
        print(f"\nReport: {page}")


def _stored(project: "Project") -> tuple[dict[str, "RawSeries"], dict[str, str]]:
    """Only the warehouse needs DuckDB and Prefect, which are slow to import."""
    from tocsin.tasks.warehouse.catalogue import stored_series

    return stored_series(project)


def _print_summary(found: "Profile") -> None:
    from tocsin.profiling.page import WORDS, findings, forecaster_table, series_table

    series = found.series
    print(f"{len(series):,} series, {series['first_date'].min()} to {series['last_date'].max()}")
    print("\n".join(map(one_line, findings(found))))
    forecasters = forecaster_table(found)[:MOST_FORECASTERS]
    for rows in (
        forecasters[["forecaster", "RMSE / best", "best on", "median error", "autocorrelation"]],
        series_table(series[:MOST_ROWS]).drop(columns=["days", "best forecaster"]),
    ):
        if len(rows):
            print()
            print_table(rows, [name for name in rows.columns if name not in WORDS])
    if len(series) > MOST_ROWS:
        print(f"And {len(series) - MOST_ROWS:,} smaller series: see the report, or --table series.")
