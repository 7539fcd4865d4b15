"""Replaying mornings: the scores of the data as it was known on each."""

import datetime as dt
from collections import deque
from collections.abc import Iterator, Sequence

from tocsin.alerts.work import Work, scores_only
from tocsin.arrays import day_number
from tocsin.tasks.runtime.artifacts import with_progress
from tocsin.tasks.runtime.cluster import spread
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.warehouse.batches import Batch, Job, in_batches
from tocsin.tasks.warehouse.catalogue import Catalogue
from tocsin.tasks.warehouse.observations import last_day
from tocsin.tasks.warehouse.replays import add_to_morning, clear_morning

DAYS_KEPT = 28  # of each morning's scores; keeping all would grow with the square of the days


@stage("replay")
def replay(run: Run, mornings: Sequence[dt.date]) -> None:
    begun: deque[tuple[dt.date, Batch]] = deque()

    def work() -> Iterator[Work]:
        for morning in with_progress(mornings, f"Replaying {len(mornings):,} mornings"):
            clear_morning(run.warehouse, morning)
            for batch in _batches(run, morning):
                begun.append((morning, batch))
                yield Work(batch.plans, batch.read(), batch.since)

    scheduler = run.settings.dask_scheduler
    for scores in spread(scores_only, work(), scheduler) if scheduler else map(scores_only, work()):
        morning, batch = begun.popleft()
        add_to_morning(run.warehouse, morning, batch.with_ids(scores))


def _batches(run: Run, morning: dt.date) -> list[Batch]:
    newest = last_day(run.warehouse, morning)
    if newest is None:
        return []
    catalogue, through = (
        Catalogue(run.warehouse, run.settings, morning),
        day_number(min(newest, morning)),
    )
    jobs = [
        Job(plan, first, last - (DAYS_KEPT - 1) * plan.step.days, last, "", is_new=True)
        for plan, first, last in catalogue.begun(through)
    ]
    catalogue.feeds.table.save()
    return in_batches(jobs, catalogue, through)
