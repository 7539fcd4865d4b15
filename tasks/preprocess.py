"""The preprocess stage."""

import numpy as np

from tocsin.stages import Prepared, prepare_all
from tocsin.tables import prepared_table
from tocsin.tasks.batches import Batch
from tocsin.tasks.run import Run, stage

HINDSIGHT = 60  # a new count can change the verdict on this many earlier ones, as in a drop-out


@stage("preprocess")
def preprocess(run: Run, batch: Batch) -> None:
    batch.prepared = prepare_all(batch.plans, batch.read(run.warehouse))
    since = {item.plan.name: _reach(item, batch.since[item.plan.name]) for item in batch.prepared}
    batch.write(run.warehouse, "prepared", batch.with_ids(prepared_table(batch.prepared, since)))


def _reach(item: Prepared, since: int) -> int:
    first_day = item.history.calendar.first_day
    earlier = np.flatnonzero(~np.isnan(item.history.count[: max(since - first_day, 0)]))
    return first_day + int(earlier[-HINDSIGHT:][0]) if len(earlier) else since
