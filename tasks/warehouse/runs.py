"""The record of each run."""

import datetime as dt
from typing import Any

import tocsin
from tocsin.config.settings import Settings
from tocsin.tasks.warehouse.database import Warehouse


def close_dead_runs(warehouse: Warehouse) -> list[tuple[Any, ...]]:
    """Mark them as crashed. Returns each one's id in Prefect, its flow and its start in seconds."""
    return warehouse.run("runs/mark_crashed")


def start_run(warehouse: Warehouse, flow: str, settings: Settings, prefect_run_id: Any) -> int:
    run_id: int = warehouse.value(
        "runs/start",
        flow=flow,
        settings=settings.model_dump_json(exclude_unset=True),
        version=tocsin.__version__,
        prefect_run_id=prefect_run_id,
    )
    return run_id


def finish_run(
    warehouse: Warehouse,
    run_id: int,
    outcome: str,
    message: str,
    date: dt.date | None,
    notified: bool,
) -> None:
    warehouse.run(
        "runs/finish",
        run_id=run_id,
        outcome=outcome,
        message=message or None,
        report_date=date,
        notified=notified,
    )


def previous_report(warehouse: Warehouse, date: dt.date, notifies: bool) -> tuple[int, dt.date]:
    """The run and the day of the report before this one. Without one, 0 and the day before."""
    found = warehouse.run("runs/previous_report", date=date, notifies=notifies)
    return found[0] if found else (0, date - dt.timedelta(days=1))


def first_reported(warehouse: Warehouse, run_id: int) -> dt.datetime:
    """When that run's day had its first report. Later ones may have sent no digest."""
    return dt.datetime.fromtimestamp(
        warehouse.value("runs/first_report", run_id=run_id) or 0, dt.UTC
    )
