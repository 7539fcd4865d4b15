"""The monitor stage: score, check the scores, and log what is said."""

import datetime as dt

import numpy as np
import pandas as pd

from tocsin.config.suites import score_suite
from tocsin.errors import TocsinError
from tocsin.stages import monitor_all
from tocsin.tables import score_table
from tocsin.tasks.batches import Batch, record_scored
from tocsin.tasks.checks import check, record_checks
from tocsin.tasks.run import Run, stage


@stage("monitor")
def monitor(run: Run, batch: Batch) -> None:
    scores = score_table(monitor_all(batch.forecasted), batch.since)
    batch.forecasted = []
    publish(run, batch, scores)


def publish(run: Run, batch: Batch, scores: pd.DataFrame) -> None:
    _validate(run, scores, run.date or batch.through)
    table = batch.with_ids(scores)
    run.warehouse.run(
        "alerts/log_changes",
        batch=table,
        run_id=run.id,
        resettled=[int(batch.ids[job.plan.name]) for job in batch.jobs if job.resettled],
        low=int(table["series_id"].min()),
        high=int(table["series_id"].max()),
        first=table["date"].min().date(),
    )
    batch.write(run.warehouse, "scores", table)
    record_scored(run.warehouse, batch)


def _validate(run: Run, scores: pd.DataFrame, date: dt.date) -> None:
    unscored = scores["level"] == "unscored"
    measures = scores[["p_value", "expected"]].assign(
        unfounded=(~unscored & scores["p_value"].isna()).astype(np.int8),
        unexplained=(unscored & (scores["note"] == "")).astype(np.int8),
    )
    checks = check(measures, score_suite())
    for failed in (found for found in checks if not found.success):
        row = scores.iloc[failed.rows[0]]
        raise TocsinError(
            f"No scores were published: {failed.failing:,} failed the check "
            f"'{failed.expectation}', such as '{row['series']}' on {row['date']:%Y-%m-%d} with "
            f"{row['method']}. This is a fault in that method. Choose another with --method."
        )
    record_checks(run.warehouse, "scores", checks, report_date=date)
