"""A feed's stored versions, and the tables of its nowcast and its delays."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tocsin.arrays import day_date, timestamps
from tocsin.feeds.deliveries import Deliveries, senders_of
from tocsin.feeds.nowcasts.record import oldest_in_record
from tocsin.feeds.survey import Survey
from tocsin.tasks.warehouse.database import Warehouse


def stored_deliveries(
    warehouse: Warehouse,
    survey: Survey,
    ids: Mapping[str, Sequence[int]],
    max_delay: int,
    as_of: dt.date | None,
) -> Deliveries | None:
    """None if nothing has come late for months, which spares most feeds the reading of versions.

    `ids` has those of each series' names so far, the present one first.
    """
    names = list(survey.raw)
    rows = [
        (id_, place, age) for place, name in enumerate(names) for age, id_ in enumerate(ids[name])
    ]
    wanted = pd.DataFrame(rows, columns=["series_id", "place", "age"], dtype="int32")
    files = warehouse.frame("nowcasts/last_files", wanted=wanted, as_of=as_of)
    files = files.assign(sender=senders_of(files["name"].tolist()))
    wanted = wanted.merge(files[["place", "sender"]])
    reach = warehouse.frame("nowcasts/reach", wanted=wanted, as_of=as_of)
    if reach["as_of"].nunique() < 2:
        return None
    last = int(reach["as_of"].max())
    # With the period before, from which a running total sets out.
    first = survey.step.first_day(oldest_in_record(last, max_delay, survey.step) - 1)
    span = {"wanted": wanted, "first": day_date(first), "last": day_date(last)}
    earliest = day_date(reach["as_of"].min())  # which lets the query pass over a first, long file
    if not warehouse.value(
        "nowcasts/any_late", reached=_reached(reach, first), earliest=earliest, **span
    ):
        return None
    found = warehouse.frame("nowcasts/versions", zeros=survey.omits_zeros, **span)
    found["series"] = pd.Categorical.from_codes(found.pop("place"), pd.Index(names))
    senders = dict(zip(np.take(names, files["place"]).tolist(), files["sender"], strict=True))
    return Deliveries(found, reach, senders)


def _reached(reach: pd.DataFrame, first: int) -> pd.DataFrame:
    """For each sender and day from `first`, the first delivery that reached it."""
    reach = reach.sort_values("as_of")
    newest = reach.groupby("sender")["date"].cummax()
    before = newest.groupby(reach["sender"]).shift(fill_value=first - 1).clip(lower=first - 1)
    rows = reach.assign(day=before + 1).loc[reach.index.repeat((newest - before).clip(lower=0))]
    days = rows["day"] + rows.groupby(level=0).cumcount()
    dates = {"day": days, "known": rows["as_of"]}
    return rows[["sender"]].assign(
        **{k: timestamps(v.to_numpy(np.int64)) for k, v in dates.items()}
    )


def replace_nowcasts(
    warehouse: Warehouse, nowcasts: Sequence[pd.DataFrame], delays: Sequence[pd.DataFrame]
) -> None:
    warehouse.run("nowcasts/clear")
    for query, parts in (("nowcasts/append", nowcasts), ("nowcasts/add_delays", delays)):
        for found in (part for part in parts if len(part)):
            warehouse.run(query, found=found)


def delays_of(warehouse: Warehouse, source: str) -> pd.DataFrame:
    return warehouse.frame("nowcasts/delays", source=source)
