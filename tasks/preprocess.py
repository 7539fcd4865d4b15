"""The preprocess stage."""

from tocsin.stages import prepare_all
from tocsin.tables import prepared_table
from tocsin.tasks.batches import Batch
from tocsin.tasks.run import Run, stage


@stage("preprocess")
def preprocess(run: Run, batch: Batch) -> None:
    batch.prepared = prepare_all(batch.plans, batch.read(run.warehouse))
    table = prepared_table(batch.prepared, batch.since)
    batch.write(run.warehouse, "prepared", batch.with_ids(table))
