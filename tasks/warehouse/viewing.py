"""What the board reads from its copy of the warehouse. No query's cost grows with all history."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from tocsin.config.settings import Settings
from tocsin.scoring.tables import TOO_SHORT
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.lineage import parts_table
from tocsin.tasks.warehouse.scores import chosen

Rows = list[tuple[Any, ...]]


def _wanted(ids: Sequence[int], **more: Any) -> pd.DataFrame:
    return pd.DataFrame({"series_id": pd.array(list(ids), "int32"), **more})


def extent(warehouse: Warehouse) -> tuple[Any, ...]:
    """The first and the last date with a score."""
    return warehouse.run("board/extent")[0]


def state(warehouse: Warehouse) -> tuple[Any, ...]:
    return warehouse.run("board/state")[0]


def feeds(warehouse: Warehouse) -> Rows:
    return warehouse.run("board/feeds")


def last_run(warehouse: Warehouse) -> Rows:
    return warehouse.run("board/last_run")


def watched_series(warehouse: Warehouse) -> pd.DataFrame:
    return warehouse.frame("series/scored")


def day(warehouse: Warehouse, date: dt.date, first: dt.date) -> pd.DataFrame:
    return warehouse.frame("board/day", date=date, first=first)


def described(warehouse: Warehouse, settings: Settings, asked: pd.DataFrame) -> pd.DataFrame:
    """The triaged scores of each `series_id` on its `date`, the worst of each series first."""
    dates = asked["date"].dt.date
    span = {"first": min(dates, default=dt.date.min), "last": max(dates, default=dt.date.min)}
    wanted = _wanted(asked["series_id"].tolist(), date=asked["date"].to_numpy())
    return chosen(warehouse, settings, "of_ids", asked=wanted, **span).sort_values(
        ["rank", "p_value"]
    )


def strips(warehouse: Warehouse, ids: Sequence[int], first: dt.date, last: dt.date) -> Rows:
    return warehouse.run("board/strips", wanted=_wanted(ids), first=first, last=last)


def unheard(warehouse: Warehouse, first: dt.date, last: dt.date) -> pd.DataFrame:
    return warehouse.frame("board/unheard", first=first, last=last, too_short=TOO_SHORT)


def sites(warehouse: Warehouse, site_of: pd.Series, first: dt.date, last: dt.date) -> Rows:
    """`site_of` has a site for each series' id."""
    wanted = _wanted(site_of.index.tolist(), site=site_of.array)
    return warehouse.run("board/sites", wanted=wanted, first=first, last=last, too_short=TOO_SHORT)


def methods(warehouse: Warehouse, series_id: int) -> list[str]:
    return [method for (method,) in warehouse.run("board/methods", series_id=series_id)]


def history(warehouse: Warehouse, series_id: int, method: str) -> pd.DataFrame:
    return warehouse.frame("board/history", series_id=series_id, method=method)


def versions(
    warehouse: Warehouse, parts: Sequence[Collection[int]], first: dt.date, last: dt.date
) -> pd.DataFrame:
    return warehouse.frame("board/versions", wanted=parts_table(parts), first=first, last=last)


def earlier_events(warehouse: Warehouse, first: dt.date, date: dt.date) -> pd.DataFrame:
    return warehouse.frame("board/earlier", first=first, date=date)


def said(warehouse: Warehouse, series_id: int, date: dt.date, method: str) -> pd.DataFrame:
    return warehouse.frame("board/said", series_id=series_id, date=date, method=method)


def events_on(warehouse: Warehouse, dates: Sequence[dt.date]) -> pd.DataFrame:
    return warehouse.frame("board/events", dates=list(dates), first=min(dates), last=max(dates))


def event_of(warehouse: Warehouse, series: str, date: dt.date) -> Rows:
    return warehouse.run("board/event_of", name=series, date=date)


def troubles(warehouse: Warehouse, first: dt.date, date: dt.date) -> Rows:
    return warehouse.run("board/troubles", first=first, date=date)


def loads(warehouse: Warehouse, source: str, skipped: int, most: int) -> pd.DataFrame:
    return warehouse.frame("board/loads", source=source, skipped=skipped, most=most)


def load_count(warehouse: Warehouse, source: str) -> int:
    return int(warehouse.value("board/load_count", source=source))
