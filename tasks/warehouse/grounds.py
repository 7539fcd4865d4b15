"""What a series' scores rest on, as hashes that tell when they are out of date."""

import hashlib
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from tocsin.feeds.differences import LONGEST_SHARE
from tocsin.feeds.survey import Survey
from tocsin.preprocessing.options import PrepareOptions
from tocsin.scoring.code import code_hash
from tocsin.scoring.options import SeriesOptions
from tocsin.scoring.plans import Plan, options_by_series
from tocsin.tasks.warehouse.catalogue import Catalogue
from tocsin.tasks.warehouse.scans import ScanPlan, Scans

Changes = list[tuple[int, int]]
"""Loads, each with the first day that it changed."""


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


class Grounds:
    def __init__(self, catalogue: Catalogue, scans: Scans, changes: dict[int, Changes]) -> None:
        self._catalogue, self._scans, self._changes = catalogue, scans, changes
        self._options = options_by_series(catalogue.scoring)
        self._of_series, self._of_several = cache(self._series), cache(self._several)
        self._of_feed = cache(self._feed)
        self._texts: dict[int, tuple[SeriesOptions, str, str]] = {}

    def _as_text(self, options: SeriesOptions) -> tuple[str, str]:
        """All but the methods, and those that prepare a series. Most series share their options."""
        if id(options) not in self._texts:
            text = partial(options.model_dump_json, exclude_defaults=True)
            preparing = {*PrepareOptions.model_fields, "starts"}
            self._texts[id(options)] = options, text(exclude={"method"}), text(include=preparing)
        return self._texts[id(options)][1:]

    def of_plan(self, plan: Plan) -> _Ground:
        options = self._as_text(plan.options)[0]
        if scan := self._scans.by_name.get(plan.name):
            return self._of_scan(scan, options, plan)
        own = [] if plan.group else [self._of_series(plan.name)]
        inputs = [self._of_several(names) for names in (plan.total_from, plan.related) if names]
        parts = [*own, *inputs, *map(self.of_plan, plan.members)]
        return _together(
            (code_hash("alerts"), options, plan.group, [one.name for one in plan.members]), parts
        )

    def _of_scan(self, scan: ScanPlan, options: str, plan: Plan) -> _Ground:
        """A series that joins at a known place is no change of settings."""
        parts = list(map(self.of_plan, plan.members))
        given = (options, scan.options.given(), scan.atlas.places.digest, scan.sheet.places.names)
        settings = hashed(code_hash("spatial"), given, sorted({one.settings for one in parts}))
        return _together(None, parts)._replace(settings=settings)

    def _several(self, names: tuple[str, ...]) -> _Ground:
        return _together(names, list(map(self._of_series, names)))

    def _series(self, name: str) -> _Ground:
        stored = self._catalogue.feeds.series[name]
        options = self._as_text(self._options(name, stored.source))[1]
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
