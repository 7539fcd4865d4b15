"""The plain text of a run's notification. A line that starts with "- " is an entry of a list."""

from collections.abc import Iterable, Sequence

import pandas as pd

from tocsin.alerts.notes import Note
from tocsin.feeds.findings import Trouble
from tocsin.output import inert, some_of
from tocsin.reports.stories import Stories
from tocsin.reports.summary import Summary
from tocsin.reports.words import (
    age,
    behind_the_lead,
    chance,
    day,
    early,
    number,
    one_liner,
    sentence,
    small_alert,
    status,
    weeks,
)
from tocsin.scoring.options import SCAN
from tocsin.steps import Step

MOST_LINES = 15
LONGEST_NOTE = 300  # characters; the report has all of it


def digest(summary: Summary, undelivered: Sequence[str] = ()) -> str:
    def event_lines(stories: Stories) -> Iterable[str]:
        for story in stories.first(MOST_LINES):
            row, event = story.lead, summary.event_of(story)
            marks = [age(event.date, event.began, row.step), f"q {chance(row.q_value)}"]
            marks += ["provisional"] * bool(row.provisional)
            marks += [f"marked as {marked}" for marked in [status(summary, story)] if marked]
            lists = {
                f"Other {Step(row.step).noun}s": sorted(set(map(day, story.beside["date"]))),
                "Same place": [one.summary for one in summary.related_to(story)],
                "Last note": [_brief(one).rstrip(".") for one in summary.notes_on(story)[-1:]],
            }
            yield (
                f"{day(row.date)} {row.level.upper()} {one_liner(story, summary.units)} "
                f"({', '.join(marks)}){behind_the_lead(story, 5)}"
            ) + "".join(f" {title}: {some_of(own)}." for title, own in lists.items() if own)

    def lines_of(stories: Stories) -> Iterable[str]:
        for story in stories.first(MOST_LINES):
            yield f"{day(story.lead.date)} {one_liner(story, summary.units)}"

    def sentences(rows: pd.DataFrame) -> Iterable[str]:
        for row in rows[:MOST_LINES].itertuples():
            yield f"{day(row.date)} {row.level} {row.series}: {sentence(row, summary.units)}"

    changed = summary.changes.drop_duplicates(["date", "series", "event", "level"])  # of methods
    changes = [
        f"{day(row.date)} {row.series}: {row.event}, now {row.level} with {number(row.count)}"
        for row in changed[:MOST_LINES].itertuples()
    ]
    unscored = [
        f"{len(names):,} series, {note}: {some_of(names, MOST_LINES)}"
        for note, names in summary.unscored_with_counts.items()
    ]
    small = [small_alert(row, summary.units) for row in summary.small[:MOST_LINES].itertuples()]
    behind = [
        f"{feed.source}: its last count is for {feed.last_date}."
        for feed in summary.feeds
        if feed.last_date and feed.last_date < summary.date and not (feed.stale or feed.step.weekly)
    ]
    silent = [
        f"{feed.source}: {one.text}"
        for feed in summary.feeds
        for one in feed.findings
        if one.trouble is Trouble.SILENT
    ]
    feeds = [line for line in (*summary.troubles, *summary.news) if line not in silent]
    scans = summary.announced[summary.announced["method"] == SCAN]
    notes = [f"{one.subject}. {_brief(one)}" for one in summary.new_notes[::-1]]
    sections = [
        ("Events", event_lines(summary.stories), summary.stories.size),
        (
            f"Earlier {summary.earlier_step.noun}s",
            event_lines(summary.earlier_stories),
            summary.earlier_stories.size,
        ),
        (
            "In a week that is not yet over",
            map(early, summary.early[:MOST_LINES].itertuples()),
            len(summary.early),
        ),
        ("Clusters that have not grown", sentences(scans), len(scans)),
        ("Muted", sentences(summary.muted), len(summary.muted)),
        ("Notes since the last report", notes, len(notes)),
        ("Below min_excess", small, len(summary.small)),
        ("Still high", lines_of(summary.still_high), summary.still_high.size),
        ("Rising, without an alert", lines_of(summary.rising), summary.rising.size),
        ("Changed by late or revised data", changes, len(changed)),
        ("Episodes that ended", summary.ended["series"], len(summary.ended)),
        ("No counts yet for this day", behind, len(behind)),
        ("Still being reported", summary.late, len(summary.late)),
        ("Not scored", unscored, len(unscored)),
        ("Sites and series that sent nothing", silent, len(silent)),
        ("Feeds", feeds, len(feeds)),
        ("Not updated", summary.not_updated, len(summary.not_updated)),
        ("Earlier messages that did not reach everyone", undelivered, len(undelivered)),
    ]
    lines = [summary.headline]
    lines += filter(None, [weeks(summary), *summary.rescored])
    if summary.first_date < summary.date:
        lines.append(f"This covers {summary.first_date} to {summary.date}.")
    for title, entries, size in sections:
        if size:
            lines += ["", f"{title}:", *(f"- {entry}" for entry in list(entries)[:MOST_LINES])]
            lines += [f"- and {size - MOST_LINES:,} more"] if size > MOST_LINES else []
    return "\n".join(map(inert, lines))


def _brief(note: Note) -> str:
    return note.said[:LONGEST_NOTE] + "…" * (len(note.said) > LONGEST_NOTE)
