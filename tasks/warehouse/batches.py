"""Series that go through the stages together, and the writing of their results."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.arrays import day_date, day_number
from tocsin.scoring.bookmarks import can_resume
from tocsin.scoring.plans import Plan
from tocsin.series import RawSeries
from tocsin.tasks.warehouse.catalogue import Catalogue
from tocsin.tasks.warehouse.database import Warehouse

BATCH_DAYS = 1_000_000  # series-days in memory at once
UNWRITTEN = 0.4  # the memory of a day that is not written, as a share
PASSED_OVER = 0.125  # the same where a bookmark will most likely spare the work on it


@dataclass(frozen=True)
class Job:
    plan: Plan
    first_day: int
    since: int
    """The first day to write."""
    last_day: int
    """The date of its last score."""
    fingerprint: str
    is_new: bool
    """Nothing of this series has been scored before."""
    resettled: bool = False
    """It is scored again because its settings, its methods or their code changed."""
    least_excess: float = 0.0
    settings: str = ""
    """A hash of its settings and of the code."""


class Batch:
    def __init__(self, jobs: Sequence[Job], catalogue: Catalogue, through: int, label: str) -> None:
        self.jobs = jobs
        self.label = label
        self.catalogue, self.ids = catalogue, catalogue.ids
        self.plans = [job.plan for job in jobs]
        self.since = {job.plan.name: job.since for job in jobs}
        self.through = day_date(through)
        self.is_new = all(job.is_new for job in jobs)

    def read(self) -> dict[str, RawSeries]:
        names = {name for plan in self.plans for name in plan.inputs}
        return self.catalogue.counts(names, day_number(self.through))

    def with_ids(self, table: pd.DataFrame) -> pd.DataFrame:
        """A stage's table with the warehouse's series ids in place of names."""
        names = table["series"].cat
        ids = np.array([self.ids[name] for name in names.categories.tolist()], np.int32)
        own = pd.Series(ids.take(table["series"].array.codes), table.index, copy=False)
        return table.drop(columns="series").assign(series_id=own)

    def write(self, warehouse: Warehouse, name: str, table: pd.DataFrame) -> None:
        """`table` has ids."""
        if self.is_new:
            warehouse.write_behind(f"{name}/append", batch=table)
        else:
            warehouse.write_behind(f"{name}/merge", batch=table, **_reach(table))


def _reach(table: pd.DataFrame) -> dict[str, object]:
    """The bounds that let a query pass over nearly all stored rows."""
    ids, first = table["series_id"], table["date"].min()
    if table.empty:
        return {"low": 0, "high": 0, "first": dt.date.max}
    return {"low": int(ids.min()), "high": int(ids.max()), "first": first.date()}


def in_batches(jobs: Sequence[Job], catalogue: Catalogue, through: int) -> list[Batch]:
    groups: list[list[Job]] = []
    size: float = BATCH_DAYS
    for job in jobs:
        if size >= BATCH_DAYS:
            groups.append([])
            size = 0
        groups[-1].append(job)
        spared = 1 - (PASSED_OVER if can_resume(job.plan) else UNWRITTEN)
        days = job.last_day - job.first_day - spared * max(job.since - job.first_day, 0)
        size += (days // job.plan.step.days + 1) * (
            len(job.plan.options.method) + len(catalogue.parts([job.plan.name])) - 1
        )
    return [
        Batch(
            group,
            catalogue,
            through,
            f"{len(group):,} series" + f", {number} of {len(groups)}" * (len(groups) > 1),
        )
        for number, group in enumerate(groups, 1)
    ]


def trim_results(warehouse: Warehouse, starts: pd.DataFrame) -> None:
    """Remove those of each `series_id` that lie outside its `first_date` and `last_date`."""
    for name in ("prepared", "forecasts", "scores", "context", "clusters"):
        warehouse.run(f"{name}/trim", starts=starts)


def publish_scores(warehouse: Warehouse, run_id: int, batch: Batch, scores: pd.DataFrame) -> None:
    """Log what the scores change, store them, and note how far their series are scored."""
    table = batch.with_ids(scores)
    jobs = pd.DataFrame(
        [
            (batch.ids[job.plan.name], day_date(job.first_day), job.resettled, job.least_excess)
            for job in batch.jobs
        ],
        columns=["series_id", "first_date", "resettled", "least_excess"],
    )
    if jobs["resettled"].any():  # a series may now begin later, as when its implied zeros are gone
        trim_results(warehouse, jobs[jobs["resettled"]].assign(last_date=dt.date.max))
    news = table[table["level"].isin(["red", "yellow"])] if batch.is_new else table
    warehouse.write_behind(
        "alerts/log_changes",
        batch=news,
        run_id=run_id,
        jobs=jobs,
        is_new=batch.is_new,
        **_reach(news),
    )
    batch.write(warehouse, "scores", table)
    rows = [
        (batch.ids[job.plan.name], method, job.fingerprint, day_date(job.last_day))
        for job in batch.jobs
        for method in job.plan.options.method
    ]
    state = pd.DataFrame(rows, columns=["series_id", "method", "fingerprint", "scored_through"])
    warehouse.write_behind("scoring/record", batch=state)
