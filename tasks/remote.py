"""Scoring batches on a Dask cluster. Workers only compute; this process reads and writes."""

from collections.abc import Sequence

from tocsin.tables import Work, stage_tables
from tocsin.tasks.artifacts import with_progress
from tocsin.tasks.batches import Batch
from tocsin.tasks.cluster import spread
from tocsin.tasks.monitor import publish
from tocsin.tasks.run import Run, stage


@stage("score on the cluster")
def score_remotely(run: Run, batches: Sequence[Batch], scheduler: str, doing: str) -> None:
    work = (Work(batch.plans, batch.read(run.warehouse), batch.since) for batch in batches)
    results = spread(stage_tables, work, scheduler)
    for batch, tables in zip(with_progress(batches, doing), results, strict=True):
        batch.write(run.warehouse, "prepared", batch.with_ids(tables.prepared))
        batch.write(run.warehouse, "forecasts", batch.with_ids(tables.forecasts))
        publish(run, batch, tables.scores)
