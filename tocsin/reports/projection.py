"""From the globe to a sheet 1,000 units wide, with north up.

x = k (longitude − λ) cos φ and y = −k (latitude − φ) from the sheet's middle (λ, φ), where the
scale is true. A box is west, south, east and north in degrees, or left, top, right and bottom.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.spatial.coordinates import around
from tocsin.spatial.places import EARTH_KM, Places

WIDTH = 1000
_HEIGHTS = (450, 1100)
_MARGIN, _FOOT = 45, 30  # room for a cluster's number, and more for the scale bar
_DEGREE_KM = math.radians(EARTH_KM)
_LEAST_DEGREES = 0.005  # the span of a map of one point


class Land(NamedTuple):
    """Places in longitudes that run on across the date line."""

    points: Floats
    boxes: Floats


@lru_cache(maxsize=16)
def land_of(places: Places) -> Land:
    """The map is cut opposite its middle, in the widest stretch of longitude without a place."""
    east = np.sort(places.longitude % 360)
    gaps = np.diff(east, append=east[0] + 360)
    middle = float(east[gaps.argmax()] + gaps.max() / 2 - 180)
    points = np.column_stack([around(places.longitude, middle), places.latitude])
    boxes = np.tile(points, 2)
    for at, area in enumerate(places.areas):
        if len(area):
            corners = beside(np.concatenate(area), points[at])
            boxes[at] = *corners.min(axis=0), *corners.max(axis=0)
    return Land(points, boxes)


def beside(corners: Floats, point: Floats) -> Floats:
    """On the same side of the date line as the point."""
    return np.column_stack([around(corners[:, 0], point[0]), corners[:, 1]])


def enclosing(boxes: Floats) -> Floats:
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


class Sheet(NamedTuple):
    east: float
    north: float
    scale: float
    """Units to a degree of latitude."""
    height: int

    @classmethod
    def showing(cls, box: Floats) -> "Sheet":
        east, north = map(float, (box[:2] + box[2:]) / 2)
        wide, tall = np.maximum((box[2:] - box[:2]) * [_narrowing(north), 1], _LEAST_DEGREES)
        spare = 2 * _MARGIN + _FOOT
        scale = float(min((WIDTH - 2 * _MARGIN) / wide, (_HEIGHTS[1] - spare) / tall))
        height = max(round(tall * scale + spare), _HEIGHTS[0])
        return cls(east, north - _FOOT / 2 / scale, scale, height)

    @property
    def _stretch(self) -> Floats:
        return np.array([self.scale * _narrowing(self.north), -self.scale])

    def at(self, degrees: Floats) -> Floats:
        middle = np.array([WIDTH, self.height]) / 2
        return np.asarray(middle + (degrees - np.array([self.east, self.north])) * self._stretch)

    def boxes(self, boxes: Floats) -> Floats:
        return np.hstack([self.at(boxes[:, [0, 3]]), self.at(boxes[:, [2, 1]])])

    @property
    def box(self) -> Floats:
        half = np.array([WIDTH, self.height]) / 2 / np.abs(self._stretch)
        middle = np.array([self.east, self.north])
        return np.concatenate([middle - half, middle + half])

    def touches(self, boxes: Floats) -> Bools:
        own = self.box
        return np.asarray(((boxes[:, 2:] >= own[:2]) & (boxes[:, :2] <= own[2:])).all(axis=1))

    def holds(self, box: Floats) -> bool:
        own = self.box
        return bool((box[:2] >= own[:2]).all() and (box[2:] <= own[2:]).all())

    def bar(self) -> tuple[int, str]:
        """The length and the caption of a round distance, up to a quarter of the width."""
        most = WIDTH / 4 / self.scale * _DEGREE_KM
        power = 10.0 ** math.floor(math.log10(most))
        km = max(power * factor for factor in (1, 2, 5) if power * factor <= most)
        caption = f"{km:,.0f} km" if km >= 1 else f"{km * 1000:.0f} m"
        return round(km / _DEGREE_KM * self.scale), caption


def surroundings(land: Land, box: Floats, neighbours: int) -> Sheet:
    """Twice the box's size, or as much as it takes to show so many places."""
    middle = (box[:2] + box[2:]) / 2
    shape = np.array([1 / _narrowing(middle[1]), 0.72])  # a little wider than tall
    away = np.sort((np.abs(land.points - middle) / shape).max(axis=1))
    reach = max(0.9 * ((box[2:] - box[:2]) / shape).max(), away[:neighbours][-1])
    return Sheet.showing(np.concatenate([middle - reach * shape, middle + reach * shape]))


def _narrowing(latitude: float) -> float:
    return max(math.cos(math.radians(latitude)), 0.05)
