"""Replaying a morning: the scores of the data as it was known then."""

import datetime as dt

from tocsin.arrays import day_number
from tocsin.stages import forecast_all, monitor_all, prepare_all
from tocsin.tables import score_table
from tocsin.tasks.batches import Catalogue, Job, in_batches
from tocsin.tasks.observations import last_day
from tocsin.tasks.run import Run, stage

DAYS_KEPT = 28  # of each morning's scores; keeping all would grow with the square of the days


@stage("replay", task_run_name="replay {as_of}")
def replay(run: Run, as_of: dt.date) -> None:
    run.warehouse.run("replays/clear", as_of=as_of)
    newest = last_day(run.warehouse, as_of)
    if newest is None:
        return
    catalogue, through = Catalogue(run, as_of), day_number(min(newest, as_of))
    jobs = [
        Job(plan, first_day, through - DAYS_KEPT + 1, through, "", is_new=True)
        for plan, first_day in catalogue.begun(through)
    ]
    for batch in in_batches(jobs, catalogue.ids):
        prepared = prepare_all(batch.plans, batch.read(run.warehouse, as_of))
        scores = score_table(monitor_all(forecast_all(prepared)), batch.since)
        run.warehouse.run("replays/append", as_of=as_of, batch=batch.with_ids(scores))
