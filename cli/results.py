"""Results on standard output."""

import sys
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from tocsin.cli.flags import files_to_load
from tocsin.output import one_line, say, some_of

if TYPE_CHECKING:
    import pandas as pd

    from tocsin.config.project import Project
    from tocsin.reports.summary import Summary

MOST_ROWS = 10
_STYLES = {"red": "bold red", "yellow": "yellow"}


def print_table(table: "pd.DataFrame", figures: Collection[str] = ()) -> None:
    """A frame of text. `figures` names the columns that are set right."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = Table(box=None, pad_edge=False, header_style="bold")
    for name in table.columns:
        short = name in figures or table[name].astype("str").str.len().max() <= 11
        justify: Any = "right" if name in figures else "left"
        shown.add_column(Text(one_line(name)), justify=justify, no_wrap=short, overflow="fold")
    for row in table.to_dict("records"):
        style = {"level": _STYLES.get(str(row.get("level")).partition(" ")[0], "")}
        shown.add_row(*(Text(one_line(row[name]), style.get(str(name), "")) for name in row))
    Console(width=None if sys.stdout.isatty() else 400).print(shown)


def print_alerts(alerts: "pd.DataFrame", dated: bool, most: int | None = MOST_ROWS) -> None:
    from tocsin.reports.words import alert_table

    if alerts.empty:
        return
    table = alert_table(alerts[:most])
    hidden = ["date"] * (not dated) + ["method"] * (alerts["method"].nunique() == 1)
    print_table(table.drop(columns=hidden), ("rank", "count", "expected", "p", "q"))


def print_summary(summary: "Summary") -> None:
    from tocsin.reports.words import small_alert

    for line in summary.troubles[:MOST_ROWS]:
        say(f"Warning: {line}")
    for line in summary.news[:MOST_ROWS]:
        say(f"Note: {line}")
    print(f"\n{one_line(summary.project)}, {summary.date}: {summary.headline}")
    print_alerts(summary.alerts, dated=False)
    if len(summary.alerts) > MOST_ROWS:
        print(f"And {len(summary.alerts) - MOST_ROWS:,} more, in the report.")
    if len(summary.small):
        print("Below min_excess:")
        for row in summary.small[:MOST_ROWS].itertuples():
            print(f"  {one_line(small_alert(row, summary.units))}")
    if len(summary.small) > MOST_ROWS:
        print(f"And {len(summary.small) - MOST_ROWS:,} more, in the report.")
    if len(summary.earlier):
        print(f"Alerts on earlier days that no report has shown: {len(summary.earlier):,}.")
        print_alerts(summary.earlier, dated=True)
    for event, size in summary.changes["event"].value_counts().items():
        print(f"Alerts {event} after late or revised data: {size:,}.")
    for note, names in summary.unscored_with_counts.items():
        print(one_line(f"Not scored: {len(names):,} series, {note}: {some_of(names)}."))
    print(f"Report: {summary.page}")


def run_flow(project: "Project", name: str, files: list[str] | None, **parameters: Any) -> Any:
    """Run the daily flow or a backfill. If a source fails, print the rest before the error."""
    from tocsin.flows.hosting.launch import launch

    paths = files_to_load(project, files, "run")
    try:
        return launch(project, name, files=paths, **parameters)
    except Exception as error:
        if summary := getattr(error, "summary", None):
            print_summary(summary)
        raise
