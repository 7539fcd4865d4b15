"""Places on the globe, and who is near whom."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from tocsin.arrays import Bools, Floats, Ints

EARTH_KM = 6367.0  # as in SaTScan
MOST_PLACES = 10_000

Area = Sequence[Floats]
"""The rings of an area, holes too. Each has a row of longitude and latitude for each corner."""


@dataclass(frozen=True, eq=False)
class Places:
    names: tuple[str, ...]
    latitude: Floats
    longitude: Floats
    areas: tuple[Area, ...] = ()
    """One for each place, if the file had any. That of a mere point has no rings."""

    def __len__(self) -> int:
        return len(self.names)

    def only(self, which: Sequence[int]) -> "Places":
        at = list(which)
        areas = tuple(self.areas[i] for i in at) if self.areas else ()
        return Places(
            tuple(self.names[i] for i in at), self.latitude[at], self.longitude[at], areas
        )

    @property
    def points(self) -> Floats:
        """In kilometres from the Earth's centre, so that a distance is a chord."""
        north, east = np.radians(self.latitude), np.radians(self.longitude)
        across = np.cos(north)
        return EARTH_KM * np.c_[across * np.cos(east), across * np.sin(east), np.sin(north)]


class Circles(NamedTuple):
    """A row for each centre, and a column for its nearest place, the next, and so on."""

    order: Ints
    km: Floats
    whole: Bools
    """Whether a circle may end there: it takes all places at its radius, or none."""


def circles(places: Places, most: int, max_km: float | None = None) -> Circles:
    """Places at one point stay together, even if they are more than `most`."""
    points = places.points
    together = int(np.unique(points, axis=0, return_counts=True)[1].max())
    size = min(max(most, together), len(places))
    km, order = KDTree(points).query(points, list(range(1, size + 2)))
    km = km.round(9)
    ranked = np.lexsort((order, km))
    km, order = np.take_along_axis(km, ranked, 1), np.take_along_axis(order, ranked, 1)
    whole = (km[:, :-1] < km[:, 1:]) & (km[:, :-1] <= (max_km or np.inf))
    whole[:, most:] &= km[:, most:-1] == 0
    return Circles(order[:, :-1].astype(np.int64), km[:, :-1], whole)
