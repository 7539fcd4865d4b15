"""Which series need scoring, from which day, and in which batches.

A method is a pure function of a series' history, so a series is always scored from its first day.
Only the days from its first changed or unscored one are written.
"""

import datetime as dt
import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import tocsin
from tocsin.arrays import day_date, day_number, day_numbers
from tocsin.config.settings import GROUPS, Settings
from tocsin.scoring.plans import Plan, make_plans
from tocsin.series import RawSeries
from tocsin.tasks.warehouse.connection import Warehouse
from tocsin.tasks.warehouse.loads import newest_load_id
from tocsin.tasks.warehouse.observations import read_series
from tocsin.tasks.warehouse.series import in_use, series_ids

BATCH_DAYS = 1_000_000  # series-days in memory at once


@dataclass(frozen=True)
class Job:
    plan: Plan
    first_day: int
    since: int
    """The first day to write."""
    through: int
    fingerprint: str
    is_new: bool
    """Nothing of this series has been scored before."""
    resettled: bool = False
    """It is scored again because its settings changed."""


class Batch:
    """Series that go through the stages together."""

    def __init__(self, jobs: Sequence[Job], ids: dict[str, int], label: str) -> None:
        self.jobs = jobs
        self.label = label
        self.ids = ids
        self.plans = [job.plan for job in jobs]
        self.since = {job.plan.name: job.since for job in jobs}
        self.through = day_date(jobs[0].through)

    def read(self, warehouse: Warehouse, as_of: dt.date | None = None) -> dict[str, RawSeries]:
        names = {name for plan in self.plans for name in plan.inputs}
        return read_series(warehouse, {name: self.ids[name] for name in names}, self.through, as_of)

    def with_ids(self, table: pd.DataFrame) -> pd.DataFrame:
        """A stage's table with the warehouse's series ids in place of names."""
        names = table["series"].cat
        ids = np.array([self.ids[name] for name in names.categories], np.int32)
        return table.drop(columns="series").assign(series_id=ids[names.codes])

    def write(self, warehouse: Warehouse, name: str, table: pd.DataFrame) -> None:
        """`table` has ids."""
        verb = "append" if all(job.is_new for job in self.jobs) else "merge"
        warehouse.run(f"{name}/{verb}", batch=table)


class Catalogue:
    """The stored series: their ids, plans and first days."""

    def __init__(
        self, warehouse: Warehouse, settings: Settings, as_of: dt.date | None = None
    ) -> None:
        series = warehouse.frame("series/all")
        series = series[series["source"] != GROUPS]
        series = in_use(series, settings.retired)
        spans = warehouse.frame("observations/spans", as_of=as_of)
        starts = dict(zip(spans["series_id"], day_numbers(spans["first_date"]), strict=True))
        ids = dict(zip(series["name"], series["series_id"], strict=True))
        self.first_day = {name: int(starts[id_]) for name, id_ in ids.items() if id_ in starts}
        sources = dict(zip(series["name"], series["source"], strict=True))
        self.plans = make_plans(sources, settings.scoring())
        groups: dict[str, dict[str, str]] = {group.name: {} for group in settings.groups}
        self.ids: dict[str, int] = ids | series_ids(warehouse, settings, GROUPS, groups)

    def begun(self, through: int) -> Iterator[tuple[Plan, int]]:
        """The plans whose series has a day by `through`, each with its first day."""
        for plan in self.plans:
            first = min(self.first_day.get(one.name, through + 1) for one in plan.members or [plan])
            if first <= through:
                yield plan, first


def due_batches(warehouse: Warehouse, settings: Settings, date: dt.date) -> list[Batch]:
    """The work that brings the scores up to date through `date`, or as far as they went before."""
    catalogue = Catalogue(warehouse, settings)
    scoring = warehouse.frame("scoring/all")
    scoring["scored_through"] = day_numbers(scoring["scored_through"])
    through = int(scoring["scored_through"].to_numpy().max(initial=day_number(date)))
    states = {(row.series_id, row.method): row for row in scoring.itertuples()}
    scored_before = set(scoring["series_id"])
    changes = _changes(warehouse, scoring)
    jobs, wanted = [], []
    for plan, first_day in catalogue.begun(through):
        series_id, fingerprint = catalogue.ids[plan.name], _fingerprint(plan)
        changed = [
            change for name in plan.inputs for change in changes.get(catalogue.ids[name], ())
        ]
        since = min(
            _first_due(states.get((series_id, method)), fingerprint, first_day, changed)
            for method in plan.options.method
        )
        wanted += [(series_id, method) for method in plan.options.method]
        if since <= through:
            is_new = series_id not in scored_before
            before = [states.get((series_id, method)) for method in plan.options.method]
            resettled = any(state and state.fingerprint != fingerprint for state in before)
            jobs.append(Job(plan, first_day, since, through, fingerprint, is_new, resettled))
    if wanted:
        active = pd.DataFrame(wanted, columns=["series_id", "method"])
        warehouse.run("scoring/mark_active", wanted=active)
    return in_batches(jobs, catalogue.ids)


def in_batches(jobs: Sequence[Job], ids: dict[str, int]) -> list[Batch]:
    groups: list[list[Job]] = []
    size = BATCH_DAYS
    for job in jobs:
        if size >= BATCH_DAYS:
            groups.append([])
            size = 0
        groups[-1].append(job)
        size += (job.through - job.first_day + 1) * len(job.plan.options.method)
    return [
        Batch(
            group,
            ids,
            f"{len(group):,} series" + f", {number} of {len(groups)}" * (len(groups) > 1),
        )
        for number, group in enumerate(groups, 1)
    ]


def publish_scores(warehouse: Warehouse, run_id: int, batch: Batch, scores: pd.DataFrame) -> None:
    """Log what the scores change, store them, and note how far their series are scored."""
    table = batch.with_ids(scores)
    warehouse.run(
        "alerts/log_changes",
        batch=table,
        run_id=run_id,
        resettled=[int(batch.ids[job.plan.name]) for job in batch.jobs if job.resettled],
        low=int(table["series_id"].min()),
        high=int(table["series_id"].max()),
        first=table["date"].min().date(),
    )
    batch.write(warehouse, "scores", table)
    rows = [
        (batch.ids[job.plan.name], method, job.fingerprint)
        for job in batch.jobs
        for method in job.plan.options.method
    ]
    state = pd.DataFrame(rows, columns=["series_id", "method", "fingerprint"]).assign(
        active=True, scored_through=batch.through, load_id=newest_load_id(warehouse)
    )
    warehouse.run("scoring/record", batch=state)


def _first_due(state: Any, fingerprint: str, first_day: int, changed: list[tuple[int, int]]) -> int:
    if state is None or state.fingerprint != fingerprint:
        return first_day
    unseen = [day for load_id, day in changed if load_id > state.load_id]
    return int(min([state.scored_through + 1, *unseen]))


def _changes(warehouse: Warehouse, scoring: pd.DataFrame) -> dict[int, list[tuple[int, int]]]:
    """By series, each load that some scores have not seen, with the first day that it changed."""
    changes: dict[int, list[tuple[int, int]]] = {}
    if len(scoring):
        rows = warehouse.run("observations/changed_since", load_id=int(scoring["load_id"].min()))
        for series_id, load_id, first_date in rows:
            changes.setdefault(series_id, []).append((load_id, day_number(first_date)))
    return changes


def _fingerprint(plan: Plan) -> str:
    """Everything but the data that a series' scores depend on."""
    options = plan.options.model_dump_json(exclude={"method"}, exclude_defaults=True)
    members = [(member.name, _fingerprint(member)) for member in plan.members]
    text = repr((_version(), options, plan.total_from, plan.related, plan.group, members))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _version() -> str:
    return str(tocsin.__version__)
