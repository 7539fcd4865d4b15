"""The monitor stage: score, check the scores, log what is said, and store their context."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tocsin.alerts.context import context_table
from tocsin.config.suites import score_suite
from tocsin.errors import TocsinError
from tocsin.scoring.stages import Forecasted, monitor_all
from tocsin.scoring.tables import score_table
from tocsin.tasks.preprocess import Staged
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.validate.checks import check
from tocsin.tasks.warehouse.batches import Batch, publish_scores
from tocsin.tasks.warehouse.bookmarks import store_bookmarks
from tocsin.tasks.warehouse.validations import record_checks


class Published:
    """The result of the monitor stage: how many series have new scores, and from which day."""

    def __init__(self, batches: Sequence[Batch]) -> None:
        self.series = sum(len(batch.jobs) for batch in batches)
        self.since = min(day for batch in batches for day in batch.since.values())


@stage("monitor", "monitor {forecasted.batch.label}")
def monitor(run: Run, forecasted: Staged[Forecasted]) -> Published:
    batch, scored = forecasted.batch, monitor_all(forecasted.take())
    publish(run, batch, score_table(scored, batch.since), context_table(scored, batch.since))
    store_bookmarks(run.project, batch, scored)
    return Published([batch])


def publish(run: Run, batch: Batch, scores: pd.DataFrame, context: pd.DataFrame) -> None:
    _validate(run, scores, run.date or batch.through)
    publish_scores(run.warehouse, run.id, batch, scores)
    batch.write(run.warehouse, "context", batch.with_ids(context))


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
