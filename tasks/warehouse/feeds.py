"""What each source has delivered, and how complete it is."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from tocsin.tasks.warehouse.database import Warehouse

NEWEST = 12


def delivered_days(warehouse: Warehouse, source: str) -> pd.DataFrame:
    """The newest day that the source had delivered by each as-of date."""
    return warehouse.frame("feeds/deliveries", source=source)


def record_feed(
    warehouse: Warehouse,
    source: str,
    last: dt.date,
    provisional: dt.date | None,
    shares: Sequence[float],
) -> None:
    warehouse.run(
        "feeds/record",
        source=source,
        last_date=last,
        provisional_from=provisional,
        completeness=shares,
    )


def provisional_from(warehouse: Warehouse, source: str) -> dt.date | None:
    """As of the last run."""
    date: dt.date | None = warehouse.value("feeds/provisional_from", source=source)
    return date


def newest_files(warehouse: Warehouse, source: str) -> pd.DataFrame:
    """The `first` and `last` day and the `series_ids` of each of a source's last loads."""
    listed = [id_ for (id_,) in warehouse.run("feeds/newest_loads", source=source, most=NEWEST)]
    return warehouse.frame("loads/spans", listed=listed, after=None)


def delivered_by(warehouse: Warehouse, source: str, run_id: int) -> dt.date | None:
    """The newest date that the source had sent by the end of that run."""
    date: dt.date | None = warehouse.value("feeds/delivered_by", source=source, run_id=run_id)
    return date
