"""What a scan reads, and what it finds."""

from dataclasses import dataclass
from typing import NamedTuple

from tocsin.arrays import Bools, Floats, Ints
from tocsin.history import Calendar
from tocsin.spatial.places import Places


@dataclass(frozen=True)
class Grid:
    """One syndrome's counts. Each table has a row for each period, and a column for each place.

    Every entry is as it was judged on its own day, so a scan that reads no later row is causal.
    """

    places: Places
    calendar: Calendar
    count: Floats
    """As sent. NaN where there is none."""
    usable: Bools
    """False where the count is missing, or the place was closed, silent or not yet live."""
    exposure: Floats
    """What the count should be in proportion to: its total, times its coverage. Mostly 1."""
    doubt: Floats
    """The standard error of `exposure`, as a share of it. Mostly 0."""
    outbreak: Bools
    """For each period, whether the whole map is in a known outbreak. It teaches nothing."""
    restart: Ints
    """For each place, the row at which all before turned out to precede its start; or 0."""
    own_outbreak: Bools | None = None
    """A table of the known outbreaks of single places, from which only they learn nothing."""

    def __len__(self) -> int:
        return len(self.count)


class Cluster(NamedTuple):
    """Periods are rows of the grid, and places are its columns."""

    last: int
    first: int
    members: tuple[int, ...]
    """From the centre outwards."""
    km: float
    observed: float
    expected: float
    statistic: float
    p_value: float
    expected_by_place: tuple[float, ...]


class Scan(NamedTuple):
    clusters: list[Cluster]
    """By period, and then the best first. Those of one period share no place."""
    scanned: Bools
    """For each row that was asked for, whether there was enough to go on."""
