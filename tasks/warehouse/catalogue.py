"""The series that a project watches: their plans, and the counts that they are scored from."""

import datetime as dt
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from tocsin.arrays import day_number
from tocsin.config.project import Project
from tocsin.config.settings import GROUPS, Settings
from tocsin.feeds.arrivals import Arrivals
from tocsin.feeds.deliveries import Deliveries
from tocsin.feeds.survey import Survey
from tocsin.scoring.inputs import ready
from tocsin.scoring.plans import Plan, fits, make_plans, options_by_series
from tocsin.series import RawSeries
from tocsin.steps import DAILY, Step
from tocsin.tasks.warehouse.connection import open_warehouse
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.nowcasts import stored_deliveries
from tocsin.tasks.warehouse.observations import last_day
from tocsin.tasks.warehouse.stored_feeds import StoredFeeds


class Catalogue:
    """A retired series has no plan, but its days stay in its roll-ups."""

    def __init__(
        self, warehouse: Warehouse, settings: Settings, as_of: dt.date | None = None
    ) -> None:
        self.feeds, self.scoring = StoredFeeds(warehouse, settings, as_of), settings.scoring()
        self._warehouse, self._settings, self._as_of = warehouse, settings, as_of
        self.sources = {name: one.source for name, one in self.feeds.series.items()}
        self.watched = {
            name: source
            for name, source in self.sources.items()
            if not fits(name, settings.retired)
        }
        groups = self.feeds.table.place(GROUPS, {group.name: {} for group in settings.groups})
        self.ids = {name: one.ids[0] for name, one in self.feeds.series.items()}
        self.ids |= {name: row["series_id"] for name, row in groups.items()}

    def parts(self, names: Iterable[str]) -> list[str]:
        """These series, with each roll-up replaced by its parts."""
        sums = self.feeds.sums
        found = (part for name in names for part in (sums[name].parts if name in sums else [name]))
        return list(dict.fromkeys(found))

    @cached_property
    def steps(self) -> dict[str, Step]:
        """At which each watched series is scored."""
        options_of = options_by_series(self.scoring)

        def own(name: str) -> Step:
            surveys = (self.feeds.series[part].survey for part in self.parts([name]))
            return next((survey.step for survey in surveys if survey), DAILY)

        return {
            name: options_of(name, source).step_for(own(name))
            for name, source in self.watched.items()
        }

    @cached_property
    def arrivals(self) -> dict[Survey, Arrivals]:
        """Of the feeds that are revised, and whose source may have a nowcast."""
        found = {
            survey: Arrivals(survey, sent, self._settings.lateness(source))
            for source, surveys in self.feeds.surveys.items()
            if self._settings.feed(source).nowcast
            for survey in surveys
            if (sent := self.deliveries(source, survey))
        }
        return {survey: one for survey, one in found.items() if one.revised}

    def deliveries(self, source: str, survey: Survey) -> Deliveries | None:
        ids = {name: self.feeds.series[name].ids for name in survey.raw}
        max_delay = self._settings.feed(source).max_delay
        return stored_deliveries(self._warehouse, survey, ids, max_delay, self._as_of)

    def begun(self, through: int) -> Iterator[tuple[Plan, int, int]]:
        """The plans whose series has a score by `through`, with the dates of its first and last."""
        for plan in make_plans(self.watched, self.scoring, self.steps):
            parts = self.parts(one.name for one in plan.members or [plan])
            spans = list(filter(None, (self._span(name, through) for name in parts)))
            if spans:  # of whole periods
                first = plan.step.period_from(min(first for first, _ in spans))
                last = plan.step.period(max(last for _, last in spans) + 1) - 1
                if first <= last:
                    yield plan, plan.step.first_day(first), plan.step.first_day(last)

    def counts(self, names: Iterable[str], through: int) -> dict[str, RawSeries]:
        """Those of these series that have begun by a day, up to that day."""
        wanted, raw = set(names), {}
        for name in self.parts(wanted):
            if (survey := self.feeds.series[name].survey) and (span := self._span(name, through)):
                raw[name] = survey.up_to(name, survey.step.period(span[1]))
                if survey in self.arrivals:
                    raw[name] = self.arrivals[survey].attached(raw[name])
        sums = {name: self.feeds.sums[name] for name in wanted & self.feeds.sums.keys()}
        series = ready(raw, sums, self.scoring, self.sources)
        return {name: one for name, one in series.items() if name in wanted}

    def week_so_far(self, name: str, day: int) -> tuple[float, int]:
        """Of a series that is summed into weeks: the count and the days of its unfinished one."""
        step = self.steps.get(name, DAILY)
        if not step.weekly:
            return 0.0, 0
        first = step.first_day(step.period(day + 1))
        days, cases = day + 1 - first, 0.0
        for part in self.parts([name]):
            if (survey := self.feeds.series[part].survey) and not survey.step.weekly:
                cases += float(np.nansum(survey.raw[part].counts_on(first, days)))
        return cases, days

    def _span(self, name: str, through: int) -> tuple[int, int] | None:
        """Its first and last day. A week that has not come is missed only once it is overdue."""
        stored = self.feeds.series[name]
        if (survey := stored.survey) is None:
            return None
        step, first, last = survey.step, survey.begins(name), through
        if step.weekly:
            overdue = step.overdue(through, self._settings.feed(stored.source).stale_after_days)
            last = max(survey.newest(step.period(through)), overdue)
        return (step.first_day(first), step.last_day(last)) if first <= last else None


def stored_series(project: Project) -> tuple[dict[str, RawSeries], dict[str, str]]:
    """The series that the daily flow scores, and each one's source. Both may be empty."""
    with open_warehouse(project) as warehouse:
        catalogue, through = Catalogue(warehouse, project.settings), last_day(warehouse)
        raw = catalogue.counts(catalogue.watched, day_number(through)) if through else {}
    return raw, {name: catalogue.sources[name] for name in raw}
