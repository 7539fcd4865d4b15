"""Which day a run is about."""

import datetime as dt
from contextlib import suppress
from pathlib import Path

from prefect import runtime

from tocsin.config.project import Project
from tocsin.config.settings import Settings
from tocsin.errors import InputError
from tocsin.tasks.runtime.run import Run
from tocsin.tasks.warehouse.observations import first_day, last_day


def scheduled_report_date(
    settings: Settings, scheduled: dt.datetime, now: dt.datetime | None = None
) -> dt.date:
    """The day before. A run can start a second early, and after downtime it starts days late."""
    return settings.date_at(max(scheduled, now or dt.datetime.now(dt.UTC))) - dt.timedelta(days=1)


def checked_report_date(run: Run, date: dt.date | None) -> dt.date:
    """By default, the last day with a count."""
    first = first_day(run.warehouse)
    last = last_day(run.warehouse) or first
    date = date or last
    if date < first:
        raise InputError(f"There is nothing to score on {date}: the counts begin on {first}.")
    if date > run.settings.latest_date() and date > last:
        raise InputError(f"{date} is in the future. Give today or an earlier day.")
    return date


def run_name() -> str:
    """A flow run's name from its parameters, until it knows its date."""
    given = runtime.flow_run.parameters
    name = Path(given["folder"]).resolve().name
    with suppress(InputError):  # the run itself will report wrong settings
        name = Project.load(given["folder"]).name
    dates = [str(given[key]) for key in ("start", "end", "date") if given.get(key)]
    return f"{name} {' to '.join(dates)}".strip()
