"""The series that a project watches: their plans, and the counts that they are scored from."""

import datetime as dt
from collections.abc import Iterable, Iterator

from tocsin.arrays import day_number
from tocsin.config.project import Project
from tocsin.config.settings import GROUPS, Settings
from tocsin.scoring.inputs import ready
from tocsin.scoring.plans import Plan, fits, make_plans
from tocsin.series import RawSeries
from tocsin.tasks.warehouse.connection import Warehouse, open_warehouse
from tocsin.tasks.warehouse.observations import last_day
from tocsin.tasks.warehouse.stored_feeds import StoredFeeds


class Catalogue:
    """A retired series has no plan, but its days stay in its roll-ups."""

    def __init__(
        self, warehouse: Warehouse, settings: Settings, as_of: dt.date | None = None
    ) -> None:
        self.feeds, self.scoring = StoredFeeds(warehouse, settings, as_of), settings.scoring()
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

    def begun(self, through: int) -> Iterator[tuple[Plan, int]]:
        """The plans whose series has a day by `through`, each with its first day."""
        for plan in make_plans(self.watched, self.scoring):
            surveys = [
                (name, self.feeds.series[name].survey)
                for name in self.parts(one.name for one in plan.members or [plan])
            ]
            first = min((one.begins(name) for name, one in surveys if one), default=through + 1)
            if first <= through:
                yield plan, first

    def counts(self, names: Iterable[str], through: int) -> dict[str, RawSeries]:
        """Those of these series that have begun by a day, up to that day."""
        wanted, raw = set(names), {}
        for name in self.parts(wanted):
            if (survey := self.feeds.series[name].survey) and survey.begins(name) <= through:
                raw[name] = survey.up_to(name, through)
        sums = {name: self.feeds.sums[name] for name in wanted & self.feeds.sums.keys()}
        series = ready(raw, sums, self.scoring, self.sources)
        return {name: one for name, one in series.items() if name in wanted}


def stored_series(project: Project) -> tuple[dict[str, RawSeries], dict[str, str]]:
    """The series that the daily flow scores, and each one's source. Both may be empty."""
    with open_warehouse(project) as warehouse:
        catalogue, through = Catalogue(warehouse, project.settings), last_day(warehouse)
    raw = catalogue.counts(catalogue.watched, day_number(through)) if through else {}
    return raw, {name: catalogue.sources[name] for name in raw}
