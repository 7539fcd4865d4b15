"""Reading stored scores, with their triage."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from tocsin import sql
from tocsin.alerts.context import COLUMNS as CONTEXT
from tocsin.alerts.triage import ranked_as_one, triaged_rows
from tocsin.config.settings import Settings
from tocsin.errors import InputError, suggest
from tocsin.steps import DAY, WEEK
from tocsin.tasks.warehouse.database import Warehouse

ROWS_AT_ONCE = 1_000_000
LATELY = dt.timedelta(days=28)  # within which nearly every series has had a normal day
NOWCAST = ["reported", "likely_low", "likely_high"]


def triaged(
    warehouse: Warehouse,
    first: dt.date,
    last: dt.date,
    settings: Settings,
    method: str | None = None,
    step: int | None = None,
) -> pd.DataFrame:
    """Every score of these days, by the methods now in use or by the one named."""
    days = {"first": first, "last": last, "recent": max(first, dt.date.min + LATELY) - LATELY}
    rows = chosen(warehouse, settings, "for_triage", method=method, step=step, **days)
    return rows[rows["date"] >= pd.Timestamp(first)]


def current(warehouse: Warehouse, date: dt.date, settings: Settings, weekly: bool) -> pd.DataFrame:
    """A day's scores, and each weekly series' newest by that day; by rank."""
    rows = triaged(warehouse, date, date, settings, step=DAY)
    if weekly and (first := warehouse.value("scores/newest_weeks", date=date)):
        weeks = triaged(warehouse, first, date, settings, step=WEEK)
        rows = ranked_as_one(
            pd.concat([rows, weeks.drop_duplicates(["series", "method"], keep="last")])
        )
    return rows.sort_values(["rank", "series"])


def latest(
    warehouse: Warehouse, settings: Settings, date: dt.date, periods: int, longest_step: int
) -> pd.DataFrame:
    """Each series' newest score within so many periods, a complete one if there is any."""
    first = date - dt.timedelta(days=periods * longest_step)
    return chosen(warehouse, settings, "latest", first=first, last=date, periods=periods)


def chosen(warehouse: Warehouse, settings: Settings, query: str, /, **values: Any) -> pd.DataFrame:
    """The scores that a query chooses. Their ranks, q-values and episodes are among themselves."""
    with warehouse.result(_described(query), **values) as result:
        return _with_triage(result.df(), settings)


def flagged_by_span(
    warehouse: Warehouse, settings: Settings, spans: Sequence[tuple[dt.date, dt.date]]
) -> Iterator[pd.DataFrame]:
    """The red and yellow scores of each span, without q-values and episodes, from one pass."""
    whole = {"first": min(first for first, _ in spans), "last": max(last for _, last in spans)}
    text = sql.query("scores/hold").format(described=_described("flagged"))
    with warehouse.result(text, **whole):
        pass
    for first, last in spans:
        rows = warehouse.arrow("scores/held", first=first, last=last)
        yield _with_triage(rows.to_pandas(date_as_object=False), settings, episodes=False)
    warehouse.run("scores/release")


def _described(query: str) -> str:
    return sql.nestable("scores/described").format(wanted=sql.nestable(f"scores/{query}"))


def _with_triage(rows: pd.DataFrame, settings: Settings, episodes: bool = True) -> pd.DataFrame:
    scores, rules = rows.drop(columns=[*CONTEXT, *NOWCAST]), settings.scoring().rules
    found = triaged_rows(scores, rows[list(CONTEXT)], settings.min_excess, rules, episodes)
    return found.join(rows[NOWCAST])


def flagged_days(
    warehouse: Warehouse,
    first: dt.date | None,
    last: dt.date | None,
    settings: Settings,
    method: str | None = None,
) -> pd.DataFrame:
    """The red and yellow days, newest first and then by rank."""
    (start, end), (series, methods) = (
        warehouse.run(f"scores/{one}")[0] for one in ("span", "extent")
    )
    if method is not None and method not in (methods or []):
        raise InputError(f"No scores by '{method}' are stored. {suggest(method, methods or [])}")
    start, end = start or dt.date.min, end or dt.date.min
    parts = [
        rows[rows["level"].isin(["red", "yellow"])]
        for span in _spans(max(first or start, start), min(last or end, end), series)
        for rows in [triaged(warehouse, *span, settings, method)]
    ]
    return pd.concat(parts).sort_values(
        ["date", "rank", "series"], ascending=[False, True, True], ignore_index=True
    )


def _spans(first: dt.date, last: dt.date, series: int) -> Iterator[tuple[dt.date, dt.date]]:
    """At least one span, which may be empty."""
    days = ROWS_AT_ONCE // max(series, 1) + 1
    while (last - first).days >= days:
        yield first, first + dt.timedelta(days=days - 1)
        first += dt.timedelta(days=days)
    yield first, last


def last_scored(warehouse: Warehouse) -> dt.date | None:
    last: dt.date | None = warehouse.run("scores/span")[0][1]
    return last
