"""The settings of a feed's nowcast."""

import datetime as dt
from typing import NamedTuple

from tocsin.feeds.nowcasts.versions import MAX_DELAY
from tocsin.steps import WEEK


class Lateness(NamedTuple):
    max_delay: int = MAX_DELAY
    holidays: str | None = None
    holiday_dates: tuple[dt.date, ...] = ()
    sum_days: int = WEEK
