"""The events stage: group the alerts whose scores or settings have changed."""

import datetime as dt
from collections.abc import Sequence

from prefect import get_run_logger

from tocsin.alerts.strata import Standings
from tocsin.arrays import day_date
from tocsin.tasks.monitor import Published
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.warehouse.events import refresh_events, stored_standings


class Grouped:
    """From the events stage: the family of each series, and the first day with a new score."""

    def __init__(self, standing: Standings, since: dt.date) -> None:
        self.standing, self.since = standing, since


@stage("events")
def group_events(run: Run, published: Sequence[Published]) -> Grouped:
    get_run_logger().info("Series with new scores: %d.", sum(part.series for part in published))
    standing = stored_standings(run.warehouse, run.settings)
    since = min((part.since for part in published), default=None)
    refresh_events(run.warehouse, run.settings, standing, since)
    return Grouped(standing, dt.date.max if since is None else day_date(since))
