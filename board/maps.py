"""A syndrome's map on one day, and its clusters of other days."""

import datetime as dt
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import day_number
from tocsin.board.asking import Asked
from tocsin.board.days import Day, strips_of
from tocsin.board.directory import NoSuchPage
from tocsin.board.state import Visit
from tocsin.reports.clusters import Mapped
from tocsin.tasks.warehouse import clusters, viewing

SYNDROMES, PAST, MOST_NOTES = 12, 20, 20  # on a page


def map_page(visit: Visit, asked: Asked) -> dict[str, Any]:
    directory, day = visit.shown.series, Day(visit, asked.date("date"))
    scans = day.worst_first(np.flatnonzero(directory.scans))
    if not len(scans):
        raise NoSuchPage("There is no map. Give a source `places` in tocsin.toml, and run again.")
    series = directory.named(asked["name"]) if asked["name"] else directory.rows[scans[0]]
    name, step = series["name"], series["step"]
    if not directory.scans[series["place"]]:
        raise NoSuchPage(f"'{name}' is a series, and has no map of its own.")
    score: Any = next(day.described([series["place"]]).itertuples(), None)
    date = score.date.date() if score else step.date(step.period(day_number(day.date)))
    paging = asked.paging(len(scans), SYNDROMES)
    past = clusters.listed(visit.warehouse, dt.date.min, dt.date.max, series["series_id"])
    return {
        "series": series,
        "date": date,
        "last": visit.shown.last,
        "score": score,
        "found": _map_of(visit, score) if score else None,
        "events": viewing.event_of(visit.warehouse, name, date),
        "strips": strips_of(visit, day, scans[paging.part]),
        "paging": paging,
        "past": _each_once(past)[:PAST],
        "mute": visit.record.mutes(visit.shown.last).get(name),
        "notes": visit.record.on_series(name)[:MOST_NOTES],
    }


def _each_once(days: pd.DataFrame) -> list[Any]:
    """Each cluster on its most unusual day, the newest first."""
    found: dict[Any, list[Any]] = {}
    for row in list[Any](days.sort_values("p_value").itertuples()):
        own = found.setdefault(row.began, [])
        own += [row] * all(set(one.places).isdisjoint(row.places) for one in own)
    return sorted(chain(*found.values()), key=lambda row: row.date, reverse=True)


def _map_of(visit: Visit, score: Any) -> Mapped:
    places = visit.shown.places(visit.warehouse, score.source)
    return clusters.map_on(
        visit.warehouse, score, places, visit.shown.provisional_from(score.source)
    )


def map_among(visit: Visit, day: Day, names: Iterable[str]) -> Mapped | None:
    """That of the scan among an event's series, if there is one."""
    directory = visit.shown.series
    places = (directory.by_name[name]["place"] for name in names if name in directory.by_name)
    scans = [place for place in places if directory.scans[place]]
    return _map_of(visit, next(day.described(scans).itertuples())) if scans else None
