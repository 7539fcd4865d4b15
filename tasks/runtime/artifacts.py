"""What a run shows in the Prefect UI."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import pandas as pd
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    create_table_artifact,
    update_progress_artifact,
)

from tocsin.output import inert, markdown_text
from tocsin.reports.summary import Summary
from tocsin.reports.tables import alert_table, context_table, event_table

log = logging.getLogger(__name__)
Item = TypeVar("Item")
MOST_ROWS, MOST_EVENTS = 200, 40
UPDATE_SECONDS = 5  # between the steps of a progress bar in the UI


@contextmanager
def only_warning() -> Iterator[None]:
    """The UI is a convenience, and must not cost anyone the day's alerts."""
    try:
        yield
    except Exception as error:
        log.warning("The Prefect UI lacks some artifacts of this run (%s).", type(error).__name__)


@only_warning()
def publish_artifacts(summary: Summary) -> None:
    today, earlier = summary.stories, summary.earlier_stories
    stories = [*today.first(MOST_EVENTS), *earlier.first(MOST_EVENTS // 2)]
    more = f" These are the first {len(stories)} events." * (
        today.size + earlier.size > len(stories)
    )
    publish_table("events", event_table(summary, stories), summary.headline + more)
    calm = pd.concat([summary.still_high.rows, summary.rising.rows])
    if len(calm):
        publish_table(
            "still-high-or-rising",
            context_table(calm[: MOST_ROWS + 1]),
            "Above their usual, without an alert.",
        )
    publish_table(
        "alerts",
        alert_table(pd.concat([summary.alerts, summary.earlier])[: MOST_ROWS + 1]),
        summary.headline,
    )
    publish_table("validation", summary.validations, "The checks of the files, feeds and scores.")
    lines = []
    for feed in summary.feeds:
        notes = [*feed.failures, *feed.warnings, *feed.notes, feed.completeness_sentence]
        lines.append(f"### {markdown_text(feed.source)}: {feed.status}")
        lines.append(f"{feed.series:,} series; last count for {feed.last_period}.\n")
        lines += [f"- {markdown_text(note)}" for note in notes if note]
    create_markdown_artifact("\n".join(lines), "feed-health", "The health of each source.")


def publish_table(key: str, table: pd.DataFrame, description: str) -> None:
    if table.empty:
        create_markdown_artifact(markdown_text(description), key, markdown_text(description))
        return
    rows: list[dict[str, Any]] = [
        {str(name): inert(value) for name, value in row.items()}
        for row in table[:MOST_ROWS].to_dict("records")
    ]
    more = f" Only the first {MOST_ROWS} rows are shown." if len(table) > MOST_ROWS else ""
    create_table_artifact(rows, key, markdown_text(description + more))


def with_progress(items: Sequence[Item], doing: str) -> Iterator[Item]:
    """Yield the items, and show how far the work has come in the terminal and the UI."""
    if len(items) < 2:
        if items:
            log.info("%s.", doing)
        yield from items
        return
    artifact: Any = None
    with only_warning():
        artifact = create_progress_artifact(0, description=markdown_text(doing))
    log.info("%s: 0%%", doing)
    shown = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if 10 * done // len(items) > 10 * (done - 1) // len(items):
            with only_warning():
                if artifact and (done == len(items) or time.monotonic() > shown + UPDATE_SECONDS):
                    shown = time.monotonic()
                    update_progress_artifact(artifact, 100 * done / len(items))
            log.info("%s: %d%%", doing, 100 * done // len(items))
