"""What each morning would have said."""

import datetime as dt

import pandas as pd

from tocsin.tasks.warehouse.database import Warehouse


def clear_morning(warehouse: Warehouse, morning: dt.date) -> None:
    warehouse.run("replays/clear", as_of=morning)


def add_to_morning(warehouse: Warehouse, morning: dt.date, scores: pd.DataFrame) -> None:
    warehouse.run("replays/append", as_of=morning, batch=scores)


def replayed_mornings(warehouse: Warehouse, first: dt.date, last: dt.date) -> pd.DataFrame:
    return warehouse.frame("replays/mornings", first=first, last=last)
