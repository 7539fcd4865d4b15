"""Which series need scoring, and from which day.

A method is a pure function of a series' history, so a series is scored as from its first day.
Only the days from its first changed or unscored one are written.
"""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from tocsin.alerts.triage import triage_by_series
from tocsin.arrays import day_date, day_number, day_numbers
from tocsin.config.settings import GROUPS, Settings
from tocsin.scoring.plans import Plan
from tocsin.steps import Step
from tocsin.tasks.warehouse.batches import Batch, Job, in_batches, trim_results
from tocsin.tasks.warehouse.catalogue import Catalogue
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.grounds import Changes, Grounds
from tocsin.tasks.warehouse.scans import Scans


def due_batches(
    warehouse: Warehouse, settings: Settings, catalogue: Catalogue, scans: Scans, date: dt.date
) -> list[Batch]:
    """The work that brings the scores up to date through `date`, or as far as they went before.

    That of the series comes first, and then a batch for each scan.
    """
    catalogue.feeds.table.save()
    _forget_former_names(warehouse, catalogue)
    through = day_number(max(date, warehouse.value("scoring/through") or date))
    begun = list(catalogue.begun(through))
    begun += list(scans.begun(begun))
    _forget_other_steps(warehouse, catalogue, [plan for plan, *_ in begun])
    scoring = warehouse.frame("scoring/all")
    scoring["scored_through"] = day_numbers(scoring["scored_through"])
    states: dict[Any, Any] = {(row.series_id, row.method): row for row in scoring.itertuples()}
    scored_before = set(scoring["series_id"])
    grounds = Grounds(catalogue, scans, _changes(warehouse, scoring))
    listing_of = triage_by_series(settings.min_excess, catalogue.scoring.rules)
    jobs, wanted, ends = [], [], []
    for plan, first_day, last_day in begun:
        series_id, ground = catalogue.ids[plan.name], grounds.of_plan(plan)
        fingerprint = ground.fingerprint
        before = [states.get((series_id, method)) for method in plan.options.method]
        since = min(
            _first_due(state, fingerprint, first_day, ground.changes, plan.step) for state in before
        )
        first_day, since = scans.to_write(plan, first_day, since, last_day, before[0])
        if any(state and state.scored_through > last_day for state in before):
            since = min(since, last_day)  # with more patience, a week is no longer overdue
            ends.append((series_id, dt.date.min, day_date(last_day)))
        wanted += [(series_id, method) for method in plan.options.method]
        if since <= last_day:
            is_new = series_id not in scored_before
            resettled = not is_new and not all(
                one and one.active and one.fingerprint.startswith(ground.settings) for one in before
            )
            source = catalogue.sources.get(plan.name, GROUPS)
            listing = listing_of(plan.name, source)
            jobs.append(
                Job(
                    plan,
                    first_day,
                    since,
                    last_day,
                    fingerprint,
                    is_new,
                    resettled,
                    listing.min_excess,
                    ground.settings,
                )
            )
    if ends:
        trim_results(
            warehouse, pd.DataFrame(ends, columns=["series_id", "first_date", "last_date"])
        )
    if wanted:
        active = pd.DataFrame(wanted, columns=["series_id", "method"])
        warehouse.run("scoring/mark_active", wanted=active)
    series = [job for job in jobs if job.plan.name not in scans.by_name]
    maps = (job for job in jobs if job.plan.name in scans.by_name)
    return in_batches(series, catalogue, through) + [
        Batch([job], catalogue, through, job.plan.name) for job in maps
    ]


def _forget_former_names(warehouse: Warehouse, catalogue: Catalogue) -> None:
    """Results under a name that an alias replaced would stand twice. Its counts and log stay."""
    series, sums = catalogue.feeds.series.values(), catalogue.feeds.sums
    former = {id_ for one in series for id_ in one.ids[1:]}
    if former and sums:  # and the roll-ups of such names
        rows = (row for row in catalogue.feeds.table.rows if row["source"] != GROUPS)
        former |= {row["series_id"] for row in rows} - set(catalogue.ids.values())
    _forget(warehouse, former)


def _forget_other_steps(warehouse: Warehouse, catalogue: Catalogue, plans: Sequence[Plan]) -> None:
    """Results by day must not stand among those by week, nor weeks of two calendars."""
    stepped = {
        "series_id": pd.array([catalogue.ids[plan.name] for plan in plans], "int32"),
        "week_start": pd.array([plan.step.week_start for plan in plans], "Int8"),
    }
    changed = warehouse.run("series/set_weeks", stepped=pd.DataFrame(stepped))
    _forget(warehouse, [series_id for (series_id,) in changed])


def _forget(warehouse: Warehouse, former: Collection[int]) -> None:
    if former:
        ids = pd.array(sorted(former), "int32")
        starts = pd.DataFrame(
            {"series_id": ids, "first_date": dt.date.max, "last_date": dt.date.min}
        )
        if warehouse.run("scoring/forget", former=starts):
            trim_results(warehouse, starts)


def _first_due(state: Any, fingerprint: str, first_day: int, changed: Changes, step: Step) -> int:
    if state is None:
        return first_day
    (old, *was_open), (new, *is_open) = (one.split("@") for one in (state.fingerprint, fingerprint))
    if old != new:
        return first_day
    unseen = [day for load_id, day in changed if load_id > state.load_id]
    if was_open != is_open:
        unseen += [max(int(stamp[0]), first_day) for stamp in (was_open, is_open) if stamp]
    return step.first_day(step.period(int(min([state.scored_through + step.days, *unseen]))))


def _changes(warehouse: Warehouse, scoring: pd.DataFrame) -> dict[int, Changes]:
    """By series, the loads that some scores have not seen."""
    changes: dict[int, Changes] = {}
    if len(scoring):
        rows = warehouse.run("observations/changed_since", load_id=int(scoring["load_id"].min()))
        for series_id, load_id, first_date in rows:
            changes.setdefault(series_id, []).append((load_id, day_number(first_date)))
    return changes
