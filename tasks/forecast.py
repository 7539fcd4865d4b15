"""The forecast stage."""

from tocsin.stages import forecast_all
from tocsin.tables import forecast_table
from tocsin.tasks.batches import Batch
from tocsin.tasks.run import Run, stage


@stage("forecast")
def forecast(run: Run, batch: Batch) -> None:
    batch.forecasted, batch.prepared = forecast_all(batch.prepared), []
    table = forecast_table(batch.forecasted, batch.since)
    batch.write(run.warehouse, "forecasts", batch.with_ids(table))
