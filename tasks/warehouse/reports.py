"""What the daily report reads, besides the scores."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from tocsin.history import REASONS, Reason
from tocsin.tasks.warehouse.database import Warehouse


def alert_changes(
    warehouse: Warehouse, since_run: int, date: dt.date, periods: int
) -> pd.DataFrame:
    """The log's last word since that run on each day. It is `recent` within so many periods."""
    return warehouse.frame("alerts/changes", run_id=since_run, date=date, periods=periods)


def announced(warehouse: Warehouse, first: dt.date, date: dt.date, notifies: bool) -> pd.DataFrame:
    return warehouse.frame("alerts/announced", first=first, date=date, notifies=notifies)


def things_said(warehouse: Warehouse) -> int:
    return int(warehouse.value("alerts/size"))


def shown_loads(warehouse: Warehouse, since_run: int, refused: Sequence[str]) -> pd.DataFrame:
    """Those since that run, each source's newest, and those of the files that are still refused."""
    return warehouse.frame("report/loads", run_id=since_run, refused=refused)


def checks_of(warehouse: Warehouse, date: dt.date, loads: pd.DataFrame) -> pd.DataFrame:
    return warehouse.frame("validations/for_report", date=date, shown=loads[["load_id"]])


def rejects_of(warehouse: Warehouse, loads: pd.DataFrame, most: int) -> pd.DataFrame:
    return warehouse.frame("report/rejects", shown=loads[["load_id"]], most=most)


def dropouts(warehouse: Warehouse, first: dt.date, last: dt.date) -> pd.DataFrame:
    reasons = [REASONS[one] for one in (Reason.DROPOUT, Reason.PARTIAL_DROPOUT, Reason.SILENT_SITE)]
    return warehouse.frame("report/dropouts", first=first, last=last, reasons=reasons)


def histories(
    warehouse: Warehouse, alerts: pd.DataFrame, last: dt.date, periods: int
) -> pd.DataFrame:
    """The days of each alert's chart."""
    charted = (
        alerts[["series_id", "method"]]
        .drop_duplicates()
        .astype({"series_id": "int32", "method": "str"})
    )
    first = last - dt.timedelta(days=periods * int(alerts["step"].to_numpy().max(initial=1)))
    return warehouse.frame(
        "report/charts", charted=charted, first=first, last=last, periods=periods
    )
