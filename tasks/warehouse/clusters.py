"""The tables of clusters and places, and what a map of one day needs of them."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tocsin.alerts.linking import PAUSE
from tocsin.arrays import day_date
from tocsin.reports.clusters import Mapped, mapped
from tocsin.reports.daily import CHART_DAYS
from tocsin.scoring.options import SCAN
from tocsin.scoring.tables import TOO_SHORT
from tocsin.spatial.places import Places
from tocsin.tasks.warehouse.batches import Batch
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.scans import ScanPlan

_RINGS = pa.list_(pa.list_(pa.float64()))


def listed(
    warehouse: Warehouse, first: dt.date, last: dt.date, scan: int | None = None
) -> pd.DataFrame:
    """The red and yellow clusters, oldest first."""
    return warehouse.frame("clusters/listed", first=first, last=last, scan=scan)


def known(warehouse: Warehouse, batch: Batch) -> tuple[pd.DataFrame, pd.Timestamp]:
    """The stored ones that the batch's may go on from, and the last date that was scanned."""
    (job,) = batch.jobs
    id_, first = (
        batch.ids[job.plan.name],
        max(job.since - PAUSE * job.plan.step.days, job.first_day),
    )
    last = day_date(job.since - 1) if job.resettled else warehouse.value("clusters/last", scan=id_)
    return listed(warehouse, day_date(first), last or dt.date.min, id_), pd.Timestamp(last)


def publish(
    warehouse: Warehouse, batch: Batch, scan: ScanPlan, clusters: pd.DataFrame, scores: pd.DataFrame
) -> None:
    (job,) = batch.jobs
    id_, sheet = batch.ids[job.plan.name], scan.sheet
    warehouse.run("clusters/clear", scan=id_, since=day_date(job.since))
    if len(clusters):
        warehouse.run("clusters/append", scan=id_, found=clusters)
    warehouse.run("clusters/add_context", scan=id_, found=scores[["date", "method", "high_since"]])
    pairs = zip(sheet.places.names, sheet.parts, strict=True)
    placed = [(batch.ids[name], place) for place, names in pairs for name in names]
    warehouse.run("clusters/clear_placed", scan=id_)
    warehouse.run(
        "clusters/add_placed", scan=id_, found=pd.DataFrame(placed, columns=["part_id", "place"])
    )
    if job.is_new or job.resettled:
        warehouse.run("clusters/clear_places", source=scan.source)
        warehouse.run("clusters/add_places", source=scan.source, found=_rows(scan.atlas.places))


def _rows(places: Places) -> pa.Table:
    """A ring is its corners' longitudes and latitudes, in turn."""
    rings: list[Any] = [[ring.ravel() for ring in area] for area in places.areas]
    points = {"latitude": places.latitude, "longitude": places.longitude}
    return pa.table(
        {
            "place": list(places.names),
            **points,
            "rings": pa.array(rings or [None] * len(places), _RINGS),
        }
    )


def are_news(warehouse: Warehouse, source: str, unplaced: Sequence[int]) -> bool:
    """Whether the source's map is new, or had any of these series."""
    return bool(warehouse.value("clusters/are_news", source=source, unplaced=unplaced))


def stored_places(warehouse: Warehouse, source: str) -> Places:
    table = warehouse.arrow("clusters/places", source=source)
    areas = [
        [ring.values.to_numpy().reshape(-1, 2) for ring in area]
        for area in table["rings"]
        if area.is_valid
    ]
    points = (table[name].to_numpy().astype(np.float64) for name in ("latitude", "longitude"))
    return Places(tuple(table["place"].to_pylist()), next(points), next(points), tuple(areas))


def map_on(warehouse: Warehouse, score: Any, places: Places, provisional: dt.date | None) -> Mapped:
    """Of the day of a scan's score."""
    day = {"scan": int(score.series_id), "date": score.date.date()}
    clusters = warehouse.frame("clusters/of_day", **day)
    own = warehouse.frame("clusters/own_levels", too_short=TOO_SHORT, **day)
    first = day["date"] - dt.timedelta(days=int(score.step) * (CHART_DAYS - 1))
    best = [str(place) for names in clusters.loc[clusters["leads"], "places"] for place in names]
    span = {"scan": day["scan"], "first": first, "last": day["date"], "places": best}
    area = warehouse.frame("clusters/area", **span) if best else pd.DataFrame()
    return mapped(clusters, places, own, area.assign(step=score.step), provisional)


def told(warehouse: Warehouse, first: dt.date, date: dt.date, notifies: bool) -> pd.DataFrame:
    return warehouse.frame("clusters/told", method=SCAN, first=first, date=date, notifies=notifies)
