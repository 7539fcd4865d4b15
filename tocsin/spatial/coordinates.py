"""Refusing coordinates that cannot be right.

A whole map that is swapped can be told only if that puts it off the globe or on the polar ice.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from tocsin.arrays import Bools, Floats
from tocsin.errors import InputError
from tocsin.spatial.places import Places

_INHABITED = (-60, 79)  # latitudes, from beyond Cape Horn to Svalbard's last village
_FAR_KM, _FAR_SPREADS = 1000, 6  # a stray lies beyond both, from the middle of the map
_MARGIN = 0.25  # of the map's size: a mended stray may have been its outermost place
_FEWEST = 2  # places that show where the map is


class Located(NamedTuple):
    """Places as a file lists them, perhaps more than once."""

    file: str
    places: Places
    where: Sequence[str]
    """Such as 'line 7'."""
    order: str
    """How to put the coordinates of this kind of file in the right order."""

    def refuse(self, wrong: Bools, fault: str, remedy: str) -> None:
        if not wrong.any():
            return
        at, places, more = int(wrong.argmax()), self.places, int(wrong.sum()) - 1
        name = f"'{places.names[at]}'" if places.names[at] else "a place"
        raise InputError(
            f"{self.file}, {self.where[at]}: {name} has latitude "
            f"{places.latitude[at]:.10g} and longitude {places.longitude[at]:.10g}, {fault}"
            f"{f' (as with {more:,} more)' if more else ''}. {remedy}"
        )


def check(found: Located) -> None:
    north, east = found.places.latitude, found.places.longitude
    found.refuse(
        (north == 0) & (east == 0),
        "which is what a geocoder gives when it fails",
        "Fill in its coordinates, or remove it.",
    )
    _check_degrees(found)
    _check_whole_map(found)
    _check_strays(found)


def _check_degrees(found: Located) -> None:
    north, east = np.abs(found.places.latitude), np.abs(found.places.longitude)
    large = np.maximum(north, east) > 360
    found.refuse(
        large & (large.mean() > 0.5),
        "which are not degrees, and look projected, in metres or feet",
        "Export the places in WGS 84 (EPSG:4326), with their decimal marks.",
    )
    swapped = (north > 90) & (north <= 180) & (east <= 90)
    remedy = found.order if swapped.sum() > 1 else "Exchange the two."
    found.refuse(swapped, "which look swapped: no latitude is beyond 90", remedy)
    _refuse_impossible(found, (north > 90) | large)


def _refuse_impossible(found: Located, wrong: Bools) -> None:
    remedy = "Give a latitude from -90 to 90, and a longitude from -180 to 180."
    found.refuse(wrong, "which is not on the globe", remedy)


def _check_whole_map(found: Located) -> None:
    def polar(degrees: Floats) -> Bools:
        return (degrees < _INHABITED[0]) | (degrees > _INHABITED[1])

    north, east = found.places.latitude, found.places.longitude
    if polar(north).mean() > 0.5 and not polar(east).any():
        found.refuse(polar(north), "which is on the polar ice, so they look swapped", found.order)


def _check_strays(found: Located) -> None:
    """A far island is let be. A far place that one slip would explain is not."""
    north, east, points = found.places.latitude, found.places.longitude, found.places.points
    km = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    far = km > max(_FAR_KM, _FAR_SPREADS * float(np.median(km)))
    # Maps of the Pacific do count on past 180.
    _refuse_impossible(found, far & (np.abs(east) > 180) & ((np.abs(east) > 180).sum() == 1))
    if not far.any() or np.sum(~far) < _FEWEST:
        return
    among = _box(north[~far], east[~far])
    # The thin end of a crowded map is far from its middle too, but has neighbours.
    far &= KDTree(points[~far]).query(points)[0] > _FAR_KM
    away = "far from the other places, but among them if"
    found.refuse(far & among(east, north), f"{away} swapped", "Exchange the two.")
    for name, mended in ("latitude", among(-north, east)), ("longitude", among(north, -east)):
        found.refuse(far & mended, f"{away} the {name} had the other sign", "Correct the sign.")


def _box(north: Floats, east: Floats) -> Callable[[Floats, Floats], Bools]:
    """A test of whether points lie within the bounds of these."""

    def flat(latitude: Floats, longitude: Floats) -> Floats:
        return np.column_stack([latitude, around(longitude, east[0])])

    low, high = flat(north, east).min(axis=0), flat(north, east).max(axis=0)
    reach = (high - low) / 2 + _MARGIN * (high - low).max()
    return lambda *point: np.asarray((np.abs(flat(*point) - (low + high) / 2) <= reach).all(axis=1))


def around(longitude: Floats, middle: float) -> Floats:
    """The same meridians, numbered within 180 degrees of `middle`, so the date line is no edge."""
    return np.asarray(longitude - 360 * np.round((longitude - middle) / 360))
