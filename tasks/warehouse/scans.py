"""The scans that a project runs: one for each syndrome of a source that has places."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tocsin.arrays import day_number
from tocsin.config.settings import Settings
from tocsin.errors import InputError
from tocsin.readers.columns.names import keys_of, name_of
from tocsin.scoring.options import SCAN
from tocsin.scoring.plans import Plan, options_by_series
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.sheets import Atlas, Sheet, Unplaced, atlases_of
from tocsin.tasks.warehouse.catalogue import Catalogue

# The periods that the permutation scan takes up unasked, since each is costly.
REDONE = 7  # periods that the slow permutation scan goes over again after a revision
MOST_MISSED = 31  # that it catches up after downtime

Begun = tuple[Plan, int, int]


class ScanPlan(NamedTuple):
    source: str
    atlas: Atlas
    sheet: Sheet
    options: ScanOptions
    omits_zeros: bool


class Scans:
    """Each gets a row among the catalogue's series. A backfill gives its first day as `start`."""

    def __init__(self, catalogue: Catalogue, settings: Settings, start: dt.date | None) -> None:
        self._catalogue, self._settings, self._start = catalogue, settings, start
        self.by_name: dict[str, ScanPlan] = {}
        self.atlases: dict[str, list[Atlas]] = {}
        self.other_step: dict[str, list[str]] = {}
        """The series that are left out, since most of their map's are by day and they by week."""
        self.faults: dict[str, InputError] = {}
        """By source."""
        for source in catalogue.feeds.surveys:
            if places := settings.feed(source).places:
                try:
                    self._add(source, places)
                except InputError as fault:
                    self.faults[source] = fault
        if self.by_name:  # the whole project's map need not fit every source
            own = {source.name for source in settings.sources if "places" in source.given()}
            self.faults = {
                source: fault
                for source, fault in self.faults.items()
                if source in own or not isinstance(fault, Unplaced)
            }

    def _add(self, source: str, places: str) -> None:
        catalogue, given = self._catalogue, self._settings.feed(source)
        surveys = catalogue.feeds.surveys[source]
        labels = {name: own for survey in surveys for name, own in survey.labels.items()}
        labels |= {name: total.labels for name, total in catalogue.feeds.sums.items()}
        labels = {
            name: own for name, own in labels.items() if catalogue.watched.get(name) == source
        }
        omitting = any(survey.omits_zeros for survey in surveys)
        atlases = atlases_of(
            labels, catalogue.steps, places, given.place_column, given.strata, given.clusters.method
        )
        self.atlases[source] = atlases
        sheets: dict[str, tuple[Atlas, Sheet]] = {}
        every = [(atlas, sheet) for atlas in atlases for sheet in atlas.sheets if sheet.series]
        for atlas, sheet in sorted(every, key=lambda pair: -len(pair[1].series)):
            if sheets.setdefault(name_of(sheet.labels), (atlas, sheet))[1] is not sheet:
                self.other_step.setdefault(source, []).extend(sheet.series)
        keys = {name: keys_of(sheet.labels) for name, (_, sheet) in sheets.items()}
        for name, row in catalogue.feeds.table.place(source, keys).items():
            self.by_name[row["name"]] = ScanPlan(source, *sheets[name], given.clusters, omitting)
            catalogue.ids[row["name"]], catalogue.sources[row["name"]] = row["series_id"], source

    def begun(self, series: Sequence[Begun]) -> Iterator[Begun]:
        """As `Catalogue.begun`, whose result it takes."""
        by_name = {one[0].name: one for one in series}
        options_of = options_by_series(self._catalogue.scoring)
        for name, scan in self.by_name.items():
            if own := [by_name[part] for part in scan.sheet.series if part in by_name]:
                plans, firsts, lasts = zip(*own, strict=True)
                options = options_of(name, scan.source).model_copy(update={"method": (SCAN,)})
                yield (
                    Plan(name, options, members=plans, step=plans[0].step),
                    min(firsts),
                    max(lasts),
                )

    def to_write(
        self, plan: Plan, first: int, since: int, last: int, state: Any
    ) -> tuple[int, int]:
        """The days on which its stored results begin, and its new ones. It is due from `since`."""
        scan, step = self.by_name.get(plan.name), plan.step
        if scan is None or scan.options.method == "auto":
            return first, since
        missed = (last - state.scored_through) // step.days if state else 0
        start = max(since, last - (min(max(REDONE, missed), MOST_MISSED) - 1) * step.days)
        if self._start:
            start = max(min(start, step.first_day(step.period(day_number(self._start)))), first)
        return start if since == first else first, start
