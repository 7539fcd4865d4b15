"""A digest of each run, and word of a stale feed or of input that failed.

A digest goes once for each day reported, and again if new data changes an alert or its subject. A
stale feed is told of once each time that it stops.
"""

from tocsin.output import inert
from tocsin.reports.digest import digest
from tocsin.reports.summary import Summary
from tocsin.tasks.notify.failures import queue_failure
from tocsin.tasks.notify.heartbeat import beat
from tocsin.tasks.notify.outbox import Outbox
from tocsin.tasks.runtime.run import Run, stage


@stage("notify", "notify: write the messages")
def queue_messages(run: Run, summary: Summary, backfill: bool = False) -> Outbox:
    """Comes before the run is recorded as finished, so that a crash cannot lose the digest."""
    outbox, name = Outbox(run.project), inert(summary.project)
    quiet = summary.headline.startswith(("No alerts", "No new alerts")) and not summary.troubles
    days = f"backfill of {summary.first_date} to " * backfill + str(summary.date)
    outbox.add(
        # The alert log only grows, so its size tells whether an alert has changed since.
        f"{'backfill' if backfill else 'digest'} {summary.first_date} {summary.date} "
        f"{summary.things_said} {summary.headline}{''.join(summary.file_troubles)}",
        f"{name} {days}: {inert(summary.headline)}",
        digest(summary, outbox.faults()),
        "info" if quiet else "warning",
        page=run.page,
        place=summary.page.relative_to(run.project.folder).as_posix(),
    )
    for feed in summary.feeds:
        if feed.stale:
            title = f"{name}: the feed {inert(feed.source)} is stale"
            last, noun = feed.last_period, feed.step.noun
            body = f"Its last count is for {last}. Later {noun}s are not being watched."
            outbox.add(f"stale {feed.source} {feed.last_date}", title, body, "warning")
    if run.failures:
        queue_failure(run.project, "\n".join(message for *_, message in run.failures))
    return outbox


@stage("notify", "notify: send")
def notify(outbox: Outbox, heartbeat: bool = False) -> None:
    """A run whose message reached nobody at some address has no heartbeat."""
    if outbox.deliver() and heartbeat:
        beat(outbox.project.settings)
