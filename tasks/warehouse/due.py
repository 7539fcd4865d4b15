"""Which series need scoring, and from which day.

A method is a pure function of a series' history, so a series is always scored from its first day.
Only the days from its first changed or unscored one are written.
"""

import datetime as dt
import hashlib
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.alerts.triage import triage_options
from tocsin.arrays import day_date, day_number, day_numbers
from tocsin.config.settings import GROUPS, Settings
from tocsin.feeds.differences import LONGEST_SHARE
from tocsin.feeds.survey import Survey
from tocsin.preprocessing.options import PrepareOptions
from tocsin.scoring.code import code_hash
from tocsin.scoring.plans import Plan, options_by_series
from tocsin.steps import Step
from tocsin.tasks.warehouse.batches import Batch, Job, in_batches, trim_results
from tocsin.tasks.warehouse.catalogue import Catalogue
from tocsin.tasks.warehouse.connection import Warehouse
from tocsin.tasks.warehouse.scans import Scan, Scans

Changes = list[tuple[int, int]]
"""Loads, each with the first day that it changed."""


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
    grounds = _Grounds(catalogue, scans, _changes(warehouse, scoring))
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
            listing = triage_options(
                plan.name, source, settings.min_excess, catalogue.scoring.rules
            )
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


class _Ground(NamedTuple):
    """All that some scores rest on. A change in either hash calls for the whole history anew."""

    settings: str
    inferred: str
    """What other series imply about these, such as a start or a silence."""
    changes: Changes
    open: tuple[int, str] | None = None
    """The first day that is still being reported, and a hash of the coverage from there on."""

    @property
    def fingerprint(self) -> str:
        return "@".join([f"{self.settings}:{self.inferred}", *map(str, self.open or ())])


class _Grounds:
    def __init__(self, catalogue: Catalogue, scans: Scans, changes: dict[int, Changes]) -> None:
        self._catalogue, self._scans, self._changes = catalogue, scans, changes
        self._options = options_by_series(catalogue.scoring)
        self._of_series, self._of_several = cache(self._series), cache(self._several)
        self._of_feed = cache(self._feed)

    def of_plan(self, plan: Plan) -> _Ground:
        options = plan.options.model_dump_json(exclude={"method"}, exclude_defaults=True)
        if scan := self._scans.by_name.get(plan.name):
            return self._of_scan(scan, options, plan)
        own = [] if plan.group else [self._of_series(plan.name)]
        inputs = [self._of_several(names) for names in (plan.total_from, plan.related) if names]
        parts = [*own, *inputs, *map(self.of_plan, plan.members)]
        return _together(
            (code_hash("alerts"), options, plan.group, [one.name for one in plan.members]), parts
        )

    def _of_scan(self, scan: Scan, options: str, plan: Plan) -> _Ground:
        """A series that joins at a known place is no change of settings."""
        parts = list(map(self.of_plan, plan.members))
        given = (options, scan.options.given(), scan.atlas.places.digest, scan.sheet.places.names)
        settings = hashed(code_hash("spatial"), given, sorted({one.settings for one in parts}))
        return _together(None, parts)._replace(settings=settings)

    def _several(self, names: tuple[str, ...]) -> _Ground:
        return _together(names, list(map(self._of_series, names)))

    def _series(self, name: str) -> _Ground:
        stored = self._catalogue.feeds.series[name]
        options = self._options(name, stored.source).model_dump_json(
            include={*PrepareOptions.model_fields, "starts"}, exclude_defaults=True
        )
        if name in self._catalogue.feeds.sums:  # a part that joins is no change of settings
            parts = list(map(self._of_series, self._catalogue.parts([name])))
            whole = _together(None, parts)
            return whole._replace(settings=hashed(options, sorted({one.settings for one in parts})))
        survey = stored.survey
        if survey is None:
            return _Ground(options, "", [])
        silent = (
            np.flatnonzero(np.diff(survey.silent[name])).tolist() if name in survey.silent else None
        )
        inferred = (survey.starts.get(name), silent, survey.set_aside.get(name))
        changes = self._of_feed(survey) if survey.omits_zeros else self._own_changes(name)
        settings = hashed(options, survey.omits_zeros, stored.ids[1:])
        if name in survey.differences.series:  # a rise may be shared among the days before it
            settings = hashed(settings, "differences")
            first, reach = (
                survey.step.first_day(survey.begins(name)),
                LONGEST_SHARE * survey.step.days,
            )
            changes = [(load, max(day - reach, min(day, first))) for load, day in changes]
        late = self._catalogue.arrivals.get(survey)
        return _Ground(settings, hashed(inferred), changes, late.stamp if late else None)

    def _own_changes(self, name: str) -> Changes:
        ids = self._catalogue.feeds.series[name].ids
        return [change for id_ in ids for change in self._changes.get(id_, ())]

    def _feed(self, survey: Survey) -> Changes:
        """Without zero rows, a new row can turn all days since the row before into zeros."""
        days = survey.step.last_day(survey.first + np.r_[-1, np.flatnonzero(survey.spoken)])
        changes = _earliest([change for name in survey.raw for change in self._own_changes(name)])
        return [(load, int(days[max(days.searchsorted(day), 1) - 1]) + 1) for load, day in changes]


def _together(settings: object, parts: list[_Ground]) -> _Ground:
    stamps = sorted({part.open for part in parts if part.open})
    return _Ground(
        hashed(settings, [part.settings for part in parts]),
        hashed([part.inferred for part in parts]),
        _earliest([change for part in parts for change in part.changes]),
        (stamps[0][0], hashed(stamps)) if stamps else None,
    )


def _earliest(changes: Changes) -> Changes:
    return list(dict(sorted(changes, reverse=True)).items())


def hashed(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:16]
