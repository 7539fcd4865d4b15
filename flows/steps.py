"""The sequences of tasks that the daily flow and the backfill share."""

import datetime as dt
from collections.abc import Sequence

from tocsin.config.settings import LOOSE_FILES
from tocsin.config.suites import own_suite
from tocsin.errors import InputError, TocsinError
from tocsin.reports.summary import Summary
from tocsin.tasks.clusters import find_clusters
from tocsin.tasks.events import Grouped, group_events
from tocsin.tasks.forecast import forecast
from tocsin.tasks.ingest import deliveries, ingest
from tocsin.tasks.monitor import monitor
from tocsin.tasks.notify.failures import needs_no_word
from tocsin.tasks.preprocess import find_due, preprocess
from tocsin.tasks.remote import score_remotely
from tocsin.tasks.runtime.artifacts import with_progress
from tocsin.tasks.runtime.run import Run
from tocsin.tasks.validate.feeds import CheckedFeeds
from tocsin.tasks.validate.files import StoredFile, validate
from tocsin.tasks.warehouse.observations import last_day


class SourceFailed(TocsinError):
    """Some input could not be loaded. The rest was scored and reported, as `summary` tells."""

    def __init__(self, summary: Summary) -> None:
        names = ", ".join(feed.source for feed in summary.feeds if feed.failures)
        super().__init__(f"Not all input could be loaded, from: {names}. The rest was scored.")
        self.summary = summary
        needs_no_word(self)  # the run's own messages have the causes


def load(run: Run, files: Sequence[str], as_of: dt.date | None) -> list[StoredFile]:
    """Store what is new, a transaction per file."""
    for source in (LOOSE_FILES, *(source.name for source in run.settings.sources)):
        own_suite(run.settings.feed(source).expectations, source)  # a wrong one is a wrong setting
    stored = []
    for delivery in deliveries(run, files, as_of):
        path = str(delivery.path)
        try:
            if ingested := ingest(run, delivery):
                stored.append(validate(run, ingested))
        except InputError as error:
            run.fail_input(delivery.source, path, str(error))
        except OSError as error:
            run.fail_input(delivery.source, path, f"Cannot read {path}: {error.strerror or error}.")
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            # One odd file must not keep every other source from being watched.
            fault = f"{type(error).__name__}: {error}"
            run.fail_input(delivery.source, path, f"A fault in tocsin stopped {path}: {fault}")
    if last_day(run.warehouse) is None:
        faults = "\n".join(message for *_, message in run.failures)
        raise InputError(faults or "There are no counts yet. Give a file: `tocsin run FILE`.")
    return stored


def score(run: Run, checked: CheckedFeeds, scheduler: str | None = None) -> Grouped:
    """Bring the scores and events up to date. They appear together or not at all."""
    run.exports.copy_ahead()
    with run.warehouse.transaction():
        due = find_due(run, checked)
        maps = [batch for batch in due if batch.plans[0].name in checked.scans.by_name]
        batches = due[: len(due) - len(maps)]
        doing = f"Scoring {sum(len(batch.jobs) for batch in batches):,} series"
        if scheduler and batches:
            published = [score_remotely(run, batches, scheduler, doing)]
        else:
            published = [
                monitor(run, forecast(run, preprocess(run, batch)))
                for batch in with_progress(batches, doing)
            ]
        for batch in with_progress(maps, "Looking for clusters"):
            published.append(find_clusters(run, checked, batch))
        return group_events(run, published)
