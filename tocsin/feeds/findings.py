"""What can be found in a feed, and the circumstances that decide whether it is news."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

EVER, NEVER = -(10**7), 10**7  # days before and after any real one


class Trouble(Enum):
    STALE = "stale feed"
    GAP = "recent gap"
    SILENT = "silent site or series"
    RENAMED = "one name stops as another begins"
    FROZEN = "frozen counts"
    VOLUME = "sudden change in volume"
    RUNNING = "running totals taken as daily counts"


class Finding(NamedTuple):
    trouble: Trouble | None
    """None for what is worth knowing, but no fault."""
    text: str
    is_new: bool
    size: int = 1
    unseen: str = ""
    """For the first line of a report: what has scores that cannot be trusted."""


@dataclass(frozen=True)
class Circumstances:
    """Its days are periods of the feed."""

    news_from: int = EVER
    """The first day that the last report could not tell of."""
    patience: int = 3
    provisional_from: int = NEVER
    newest_share: float = 0.0
    """Of a provisional newest day, what is usually in, if that is known."""
    retired: Collection[str] = ()
    settled: Collection[str] = ()
    """The series whose start the settings give."""
    file_for_each: str | None = None
    """The key, such as the hospital, of which each value has its own files."""
    surely_daily: Collection[str] = ()
