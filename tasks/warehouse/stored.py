"""The stored series as a whole, for the commands that study them."""

from tocsin.config.project import Project
from tocsin.config.settings import GROUPS
from tocsin.series import RawSeries
from tocsin.tasks.warehouse.connection import open_warehouse
from tocsin.tasks.warehouse.observations import last_day, read_series
from tocsin.tasks.warehouse.series import in_use


def stored_series(project: Project) -> tuple[dict[str, RawSeries], dict[str, str]]:
    """The series that the daily flow scores, and each one's source. Both may be empty."""
    with open_warehouse(project) as warehouse:
        series, through = warehouse.frame("series/all"), last_day(warehouse)
        series = in_use(series[series["source"] != GROUPS], project.settings.retired)
        ids = dict(zip(series["name"], series["series_id"], strict=True))
        raw = read_series(warehouse, ids, through) if through and ids else {}
    sources = dict(zip(series["name"], series["source"], strict=True))
    return raw, {name: sources[name] for name in sorted(raw)}
