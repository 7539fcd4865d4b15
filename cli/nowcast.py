"""`tocsin nowcast`."""

import datetime as dt
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tocsin.cli import flags as shared
from tocsin.errors import InputError
from tocsin.output import say

if TYPE_CHECKING:
    from tocsin.config.project import Project
    from tocsin.feeds.deliveries import Deliveries
    from tocsin.feeds.survey import Survey

Feed = tuple[str, "Survey", "Deliveries | None", Mapping[str, Sequence[str]], Mapping[str, str]]
"""Its source, counts and versions, the parts of its sums, and any other names for its series."""

_OWN: dict[str, Any] = {
    "holidays": shared.PREPARING["holidays"],
    "max_delay": Annotated[int | None, Option(help="The days after which a count is final.")],
}
_NO_VERSIONS = (
    "shows no counts that came late. A nowcast needs what was known on several days: files with "
    "a date in their names, or an --as-of-column, such as a line list's date of report."
)


@shared.with_flags(_OWN, shared.READING)
def nowcast(
    flags: dict[str, Any],
    files: shared.Files = None,
    folder: shared.Folder = Path(),
    as_of: Annotated[str | None, Option(help="Use only what was known on this day.")] = None,
    sum_days: Annotated[int, Option(min=1, max=91, help="Also give sums of so many days.")] = 7,
) -> None:
    """Print what the newest counts will come to.

    Without files, it takes the versions in the project's warehouse. It stores nothing.
    """
    import pandas as pd

    from tocsin.feeds.arrivals import Arrivals
    from tocsin.output import write_csv

    project = shared.load_project(folder, flags)
    day, tables = shared.parse_date(as_of, "--as-of", project), []
    if not (files or project.settings.sources or project.warehouse.exists()):
        raise project.no_counts("nowcast")
    stored = not files and project.warehouse.exists()
    feeds, faults = _stored(project, day) if stored else _read(project, files or (), day), []
    for source, survey, sent, sums, names in feeds:
        settings = project.settings.lateness(source)._replace(sum_days=sum_days)
        late = Arrivals(survey, sent, settings) if sent else None
        if late is None or not late.revised:
            faults.append(f"The source '{source}' {_NO_VERSIONS}")
        elif late.nowcast.lacking:
            faults.append(f"The source '{source}' has no nowcast. {late.nowcast.lacking}")
        elif (table := late.table(sums, every=True)).empty:
            faults.append(f"The source '{source}' has no counts younger than --max-delay.")
        else:
            tables.append(table.assign(series=table["series"].replace(dict(names))))
    if not tables:
        raise InputError("\n".join(dict.fromkeys(faults)))
    for fault in dict.fromkeys(faults):
        say(f"Warning: {fault}")
    write_csv(pd.concat(tables).sort_values(["series", "days", "date"]).round(1), sys.stdout)


def _read(project: "Project", files: Sequence[str], day: dt.date | None) -> Iterator[Feed]:
    from tocsin.config.sources import read_feeds

    for feed in read_feeds(project, files, "nowcast", day):
        sums = {name: total.parts for name, total in feed.sums.items()}
        yield feed.source, feed.survey, feed.sent, sums, feed.names


def _stored(project: "Project", day: dt.date | None) -> Iterator[Feed]:
    from tocsin.tasks.warehouse.catalogue import Catalogue
    from tocsin.tasks.warehouse.copies import open_without_waiting

    with open_without_waiting(project) as warehouse:
        catalogue = Catalogue(warehouse, project.settings, day)
        sums = {name: total.parts for name, total in catalogue.feeds.sums.items()}
        if not catalogue.feeds.surveys:
            raise InputError(f"No count was known by {day or 'now'}. `tocsin export loads` tells.")
        for source, surveys in catalogue.feeds.surveys.items():
            for survey in surveys:
                yield source, survey, catalogue.deliveries(source, survey), sums, {}
