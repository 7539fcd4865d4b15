"""Scoring batches on a Dask cluster. Workers only compute; this process reads and writes."""

from collections.abc import Sequence

from tocsin.alerts.work import Work, stage_tables
from tocsin.tasks.monitor import Published, publish
from tocsin.tasks.runtime.artifacts import with_progress
from tocsin.tasks.runtime.cluster import spread
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.warehouse.batches import Batch


@stage("score on the cluster")
def score_remotely(run: Run, batches: Sequence[Batch], scheduler: str, doing: str) -> Published:
    work = (Work(batch.plans, batch.read(), batch.since) for batch in batches)
    results = spread(stage_tables, work, scheduler)
    for batch, tables in zip(with_progress(batches, doing), results, strict=True):
        batch.write(run.warehouse, "prepared", batch.with_ids(tables.prepared))
        batch.write(run.warehouse, "forecasts", batch.with_ids(tables.forecasts))
        publish(run, batch, tables.scores, tables.context)
    return Published(batches)
