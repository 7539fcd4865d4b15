"""`tocsin alerts`."""

import datetime as dt
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from tocsin.cli import flags as shared
from tocsin.cli.results import print_alerts, print_table
from tocsin.errors import InputError
from tocsin.output import say

if TYPE_CHECKING:
    import pandas as pd

NEWEST_ROWS = 30


@shared.with_flags(shared.TRIAGE)
def alerts(
    flags: dict[str, Any],
    folder: shared.Folder = Path(),
    start: Annotated[str | None, Option("--from", help="The first day.")] = None,
    end: Annotated[str | None, Option("--to", help="The last day.")] = None,
    method: Annotated[str | None, Option(help="By default, the methods of the last run.")] = None,
    form: Annotated[Literal["table", "csv", "json"], Option("--format")] = "table",
    series: Annotated[
        list[str] | None, Option(help="Only this series, or a pattern with * and ?. Repeatable.")
    ] = None,
) -> None:
    """List red and yellow days.

    The newest come first, ranked within each day.
    """
    from tocsin.alerts.events import with_events
    from tocsin.alerts.triage import INNER
    from tocsin.output import one_line, some_of, write_csv
    from tocsin.reports.tables import alert_table
    from tocsin.scoring.plans import select
    from tocsin.tasks.warehouse.connection import open_warehouse
    from tocsin.tasks.warehouse.events import events_between
    from tocsin.tasks.warehouse.scores import flagged_days, last_scored
    from tocsin.tasks.warehouse.series import series_names

    project = shared.load_project(folder, flags)
    first, last = (
        shared.parse_date(start, "--from", project),
        shared.parse_date(end, "--to", project),
    )
    if first and last and last < first:
        raise InputError(f"--to {last} is before --from {first}. Swap the two.")
    with open_warehouse(project) as warehouse:
        flagged = flagged_days(
            warehouse, first, last, project.settings, method and "".join(method.split())
        )
        events = events_between(warehouse, first or dt.date.min, last or dt.date.max)
        scored_through = last_scored(warehouse)
        if series:
            names = select(series, series_names(warehouse), "--series")
            flagged = flagged[flagged["series"].isin(names)]
    rows = with_events(flagged[flagged["alert"]], events)
    for least, small in flagged[~flagged["alert"]].groupby("min_excess"):
        days = [
            f"{row.series} ({row.level}, {row.date:%Y-%m-%d})"
            for row in small.sort_values("level", kind="stable").itertuples()
        ]
        say(
            one_line(
                f"Left out, with under {least:g} excess cases: {len(small):,}: {some_of(days)}."
            )
        )
    if form == "table":
        shown = rows if first else rows[:NEWEST_ROWS]
        _print_events(events.merge(shown[["date", "event"]].drop_duplicates()))
        print_alerts(alert_table(shown), dated=True)
        if rows.empty:
            found = (
                f"No alerts{' in these series' * bool(series)} on these days"
                if flagged.empty
                else "None reaches min_excess"
            )
            print(f"{found}. The last day scored is {scored_through or 'none'}.")
        elif not first and len(rows) > NEWEST_ROWS:
            print(f"The newest {NEWEST_ROWS} of {len(rows):,}. For more, give --from or --format.")
        return
    rows = rows.drop(columns=["alert", "series_id", "place", *INNER])
    if form == "csv":
        write_csv(rows, sys.stdout)
    else:
        dated = rows.astype({"date": "str", "episode_start": "str", "high_since": "str"})
        print(_json(dated.astype(object).where(dated.notna(), None).to_dict("records")))


def _print_events(events: "pd.DataFrame") -> None:
    """Unless each is just one of the alerts below."""
    from tocsin.reports.words import day

    sizes = events["series"].map(len)
    if (sizes > 1).any():
        table = events.assign(
            date=events["date"].map(day),
            event=events["summary"],
            series=sizes,
            began=events["began"].map(day),
        )
        print_table(
            table[["date", "rank", "event", "series", "level", "began"]], ("rank", "series")
        )
        print()


def _json(records: object) -> str:
    """pandas' own writer would round a small p-value to 0."""
    import json

    return json.dumps(records, indent=1)
