"""The preprocess stage: find the series that are due, and prepare them a batch at a time."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from tocsin.scoring.stages import Prepared, prepare_all
from tocsin.scoring.tables import prepared_table
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.validate.feeds import CheckedFeeds
from tocsin.tasks.warehouse.batches import Batch
from tocsin.tasks.warehouse.bookmarks import bookmarked
from tocsin.tasks.warehouse.due import due_batches

Item = TypeVar("Item")


class Staged(Generic[Item]):
    """What a stage made of a batch."""

    def __init__(self, batch: Batch, items: Sequence[Item]) -> None:
        self.batch = batch
        self._items = items

    def take(self) -> Sequence[Item]:
        """Only once: Prefect keeps a task's arguments until its garbage is collected."""
        items = self._items
        del self._items
        return items


@stage("preprocess", "preprocess: find what is due")
def find_due(run: Run, checked: CheckedFeeds) -> list[Batch]:
    return due_batches(run.warehouse, run.settings, checked.catalogue, checked.scans, checked.date)


@stage("preprocess", "preprocess {batch.label}")
def preprocess(run: Run, batch: Batch) -> Staged[Prepared]:
    prepared = prepare_all(batch.plans, batch.read())
    batch.write(run.warehouse, "prepared", batch.with_ids(prepared_table(prepared, batch.since)))
    return Staged(batch, bookmarked(run.project, batch, prepared))
