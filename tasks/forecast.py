"""The forecast stage."""

from tocsin.scoring.stages import Forecasted, Prepared, forecast_all
from tocsin.scoring.tables import forecast_table
from tocsin.tasks.preprocess import Staged
from tocsin.tasks.runtime.run import Run, stage


@stage("forecast", "forecast {prepared.batch.label}")
def forecast(run: Run, prepared: Staged[Prepared]) -> Staged[Forecasted]:
    batch, forecasted = prepared.batch, forecast_all(prepared.take())
    batch.write(run.warehouse, "forecasts", batch.with_ids(forecast_table(forecasted, batch.since)))
    return Staged(batch, forecasted)
