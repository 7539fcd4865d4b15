"""The record of each file that was loaded or refused, and of its rows that were set aside."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from tocsin.readers.rows.screening import file_rows
from tocsin.steps import Step
from tocsin.tasks.warehouse.database import Warehouse

Load = dict[Any, Any]


class Loads:
    """The table of loads, of which a run reads each row once."""

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._rows: list[Load] = []

    def all(self) -> list[Load]:
        """Oldest first."""
        known = self._rows[-1]["load_id"] if self._rows else 0
        self._rows += self._warehouse.frame("loads/after", load_id=known).to_dict("records")
        return self._rows

    def restamp(self, load: Load, name: str, stamp: str) -> None:
        """The same content now stands under this name and time."""
        self._warehouse.run("loads/restamp", load_id=load["load_id"], name=name, stamp=stamp)
        load.update(name=name, stamp=stamp)


def newest_load_id(warehouse: Warehouse) -> int:
    return int(warehouse.value("loads/newest_id"))


def record_load(warehouse: Warehouse, load: Load, rejects: pd.DataFrame | None) -> None:
    warehouse.run(
        "loads/record", **load, rows_set_aside=0 if rejects is None else file_rows(rejects)
    )
    if rejects is not None and len(rejects):
        warehouse.run(
            "loads/add_rejects", load_id=load["load_id"], file=load["name"], set_aside=rejects
        )


def step_sent(warehouse: Warehouse, ids: Sequence[int]) -> Step | None:
    """That of these series' files so far, if they tell."""
    wanted = pd.DataFrame({"series_id": pd.array(list(ids), "int32")})
    week_start, daily = warehouse.run("loads/weeks", wanted=wanted)[0]
    return Step.stored(week_start) if daily or week_start is not None else None
