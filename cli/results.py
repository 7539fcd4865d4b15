"""Results on standard output."""

import sys
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from tocsin.cli.flags import files_to_load
from tocsin.output import one_line, say, some_of

if TYPE_CHECKING:
    import pandas as pd

    from tocsin.config.project import Project
    from tocsin.reports.stories import Stories
    from tocsin.reports.summary import Summary

MOST_ROWS, MOST_BELOW = 10, 2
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


def print_alerts(table: "pd.DataFrame", dated: bool) -> None:
    """A table of alerts or events, as text."""
    if len(table):
        dated = dated or any(table["date"].str.startswith("week"))
        hidden = ["date"] * (not dated) + ["method"] * (table["method"].nunique() == 1)
        print_table(table.drop(columns=hidden), ("rank", "count", "expected", "usual", "p", "q"))


def _print_events(summary: "Summary", stories: "Stories", dated: bool) -> None:
    from tocsin.reports.tables import event_table
    from tocsin.reports.words import behind_the_lead

    shown = stories.first(MOST_ROWS)
    table = event_table(summary, shown)
    print_alerts(table, dated)
    for story, row in zip(shown, table.itertuples(), strict=True):
        if story.size > 1 or story.named:
            event = f"Event {row.rank}" + f" of {row.date}" * dated
            print(one_line(f"{event} is led by {story.lead.series}.{behind_the_lead(story)}"))
    print_rest(stories.size, MOST_ROWS)


def print_rest(size: int, shown: int) -> None:
    if size > shown:
        print(f"And {size - shown:,} more, in the report.")


def print_summary(summary: "Summary") -> None:
    from tocsin.reports.words import early, one_liner, sentence, small_alert, weeks

    for line in summary.troubles[:MOST_ROWS]:
        say(f"Warning: {line}")
    for line in summary.news[:MOST_ROWS]:
        say(f"Note: {line}")
    print(f"\n{one_line(summary.project)}, {summary.date}: {summary.headline}")
    if summary.weeks and summary.alerts.empty:
        print(one_line(weeks(summary)))
    _print_events(summary, summary.stories, dated=False)
    for row in summary.muted[:MOST_ROWS].itertuples():
        print(one_line(f"Muted, {row.level}: {row.series}: {sentence(row, summary.units)}"))
    print_rest(len(summary.muted), MOST_ROWS)
    for row in summary.early[:MOST_ROWS].itertuples():
        print(one_line(early(row)))
    if len(summary.small):
        print("Below min_excess:")
        for row in summary.small[:MOST_ROWS].itertuples():
            print(f"  {one_line(small_alert(row, summary.units))}")
    print_rest(len(summary.small), MOST_ROWS)
    if len(summary.earlier):
        when = "in earlier weeks" if summary.earlier_step.weekly else "on earlier days"
        alerts, events = len(summary.earlier), summary.earlier_stories.size
        grouped = f", in {events:,} event{'s' * (events > 1)}" * (events < alerts)
        print(f"Alerts {when} that no report has shown: {alerts:,}{grouped}.")
        _print_events(summary, summary.earlier_stories, dated=True)
    for stories in (summary.still_high, summary.rising):
        for story in stories.first(MOST_BELOW):
            day = story.lead.date.date()
            when = f" on {day}" * (day != summary.date and story.lead.step == 1)
            print(one_line(f"{story.kind.capitalize()}{when}: {one_liner(story, summary.units)}"))
        print_rest(stories.size, MOST_BELOW)
    for line in summary.rescored:
        print(line)
    for event, size in summary.changes["event"].value_counts().items():
        print(f"Alerts {event} after late or revised data: {size:,}.")
    for note, names in summary.unscored_with_counts.items():
        print(one_line(f"{len(names):,} series not scored ({note}): {some_of(names)}."))
    for line in summary.late[:MOST_ROWS]:
        print(one_line(line))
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
