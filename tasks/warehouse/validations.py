"""The results of checks."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from tocsin.arrays import Ints
from tocsin.tasks.warehouse.database import Warehouse


@dataclass(frozen=True)
class Check:
    expectation: str
    severity: str
    success: bool
    failing: int
    rows: Ints
    """The index of each failing row."""
    detail: str = ""


def record_checks(
    warehouse: Warehouse,
    suite: str,
    checks: Sequence[Check],
    source: str | None = None,
    load_id: int | None = None,
    report_date: dt.date | None = None,
) -> None:
    results = pd.DataFrame(list(map(vars, checks))).drop(columns="rows")
    warehouse.write_behind(
        "validations/record",
        results=results,
        suite=suite,
        source=source,
        load_id=load_id,
        report_date=report_date,
    )
