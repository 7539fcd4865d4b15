"""The geometry of a map of clusters: the whole, and a close-up of any that is too small on it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from tocsin.arrays import Floats
from tocsin.reports import outlines
from tocsin.reports.lettering import Label, Lettering
from tocsin.reports.projection import WIDTH, Sheet, beside, enclosing, land_of, surroundings
from tocsin.spatial.places import Places

_MOST_CLOSE_UPS = 3
_NEIGHBOURS = 14  # places in a close-up, at least
_LEAST_ZOOM, _LONE_ZOOM = 3, 7  # what makes a close-up worth its room; and that of a single place
_LEGIBLE = 55  # a cluster whose places are this far across needs none
_MARK = 15  # half the size of a triangle or a cross
_MOST_NAMES = 60


class Shown(NamedTuple):
    members: Sequence[str]
    """From the centre outwards, which is the order in which names get room."""
    level: str
    number: int
    notes: Mapping[str, str] = MappingProxyType({})
    """Hover text for a member."""


class Spot(NamedTuple):
    """A place on one sheet: an area if it has a path, and else a dot."""

    x: int
    y: int
    path: str
    title: str = ""
    kind: str = ""
    """Its cluster's level, or 'silent', or nothing."""


class Outline(NamedTuple):
    level: str
    number: int
    areas: str
    band: str
    """A path around those of its places that are dots."""
    x: int
    y: int


@dataclass(frozen=True)
class View:
    caption: str
    height: int
    radius: int
    spots: list[Spot]
    members: list[Spot]
    clusters: list[Outline]
    marks: list[Spot]
    """Of the kinds 'red' and 'yellow', for a place's own alert, and 'silent'."""
    labels: list[Label]
    bar: tuple[int, str]
    frames: list[list[int]]
    """x, y, width and height of each close-up."""


@dataclass(frozen=True)
class Map:
    views: list[View]
    """The close-ups, and then the whole."""
    levels: set[str]
    marks: set[str]


class _Day(NamedTuple):
    """What there is to show, by the places' positions."""

    clusters: list[tuple[Shown, list[int]]]
    kinds: dict[int, str]
    marks: dict[int, str]
    titles: list[str]


def map_of(
    places: Places,
    clusters: Sequence[Shown],
    alerts: Mapping[str, str] = MappingProxyType({}),
    silent: Collection[str] = (),
) -> Map:
    """`alerts` has the level of places that alert on their own. Unknown names are passed over."""
    day, whole = _day(places, clusters, alerts, silent), _whole(places)
    close = _close_ups(places, day, whole)
    views = [_view(places, day, sheet, _caption(numbers)) for sheet, numbers in close.items()]
    views.append(_view(places, day, whole, "The whole map" if close else "", close))
    return Map(views, {one.level for one, _ in day.clusters}, set(day.marks.values()))


def _day(
    places: Places, clusters: Sequence[Shown], alerts: Mapping[str, str], silent: Collection[str]
) -> _Day:
    at = {name: position for position, name in enumerate(places.names)}
    found = [(one, [at[name] for name in one.members if name in at]) for one in clusters]
    kinds = {at[name]: "silent" for name in silent if name in at}
    marks = kinds | {at[n]: v for n, v in alerts.items() if n in at and v in ("red", "yellow")}
    titles = list(places.names)
    for one, members in found:
        for place in members:
            kinds[place], note = one.level, one.notes.get(places.names[place])
            titles[place] += f"{f': {note}' if note else ''} (cluster {one.number})"
    for place, mark in marks.items():
        titles[place] += "; sent nothing" if mark == "silent" else f"; {mark} alert of its own"
    return _Day([pair for pair in found if pair[1]], kinds, marks, titles)


def _whole(places: Places) -> Sheet:
    return Sheet.showing(enclosing(land_of(places).boxes))


def _close_ups(places: Places, day: _Day, whole: Sheet) -> dict[Sheet, list[int]]:
    """Each with the numbers of the clusters that it is for."""
    land = land_of(places)
    close: dict[Sheet, list[int]] = {}
    for one, members in day.clusters:
        box = enclosing(land.boxes[members])
        left, top, right, bottom = whole.boxes(box[None])[0]
        if max(right - left, bottom - top) >= _LEGIBLE * len(members) ** 0.5:
            continue
        sheet = surroundings(land, box, _NEIGHBOURS)
        zoom = _LEAST_ZOOM if len(members) > 1 else _LONE_ZOOM
        if shared := next((other for other in close if other.holds(box)), None):
            close[shared].append(one.number)
        elif sheet.scale >= zoom * whole.scale and len(close) < _MOST_CLOSE_UPS:
            close[sheet] = [one.number]
    return close


def _caption(numbers: list[int]) -> str:
    return f"Around cluster{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _rings(places: Places, place: int, sheet: Sheet) -> list[Floats]:
    point = land_of(places).points[place]
    return [sheet.at(beside(ring, point)) for ring in (places.areas[place] if places.areas else ())]


@lru_cache(maxsize=32)
def _ground(places: Places, sheet: Sheet) -> tuple[dict[int, Spot], int]:
    """The places on a sheet, which are the same every day, and a radius that keeps dots apart."""
    land = land_of(places)
    seen = np.flatnonzero(sheet.touches(land.boxes)).tolist()
    points = sheet.at(land.points[seen])
    paths = outlines.paths([_rings(places, place, sheet) for place in seen])
    spots = [Spot(round(x), round(y), path) for (x, y), path in zip(points, paths, strict=True)]
    spacing = np.median(KDTree(points).query(points, [2])[0])
    return dict(zip(seen, spots, strict=True)), round(np.clip(spacing / 2.5, 3, 9))


def _view(
    places: Places, day: _Day, sheet: Sheet, caption: str, close: Collection[Sheet] = ()
) -> View:
    ground, radius = _ground(places, sheet)
    spots = {at: Spot(*s[:3], day.titles[at], day.kinds.get(at, "")) for at, s in ground.items()}
    marks = [spots[at]._replace(kind=kind) for at, kind in day.marks.items() if at in spots]
    room = _room(sheet, marks)
    clusters = list(_outlines(places, day, sheet, room))
    inside = [at for _, members in day.clusters for at in members if at in spots]
    alerting = [at for at, kind in day.marks.items() if kind != "silent" and at in spots]
    enlarged = {at for other in close for at in _ground(places, other)[0]}
    named = {at: spots[at] for at in inside + alerting if at not in enlarged}
    frames = [sheet.boxes(other.box[None])[0].round().astype(int).tolist() for other in close]
    return View(
        caption,
        sheet.height,
        radius,
        [spot for spot in spots.values() if spot.kind in ("", "silent")],
        [spots[at] for at in dict.fromkeys(inside)],
        clusters,
        marks,
        _labels(places, day, named, radius, room),
        sheet.bar(),
        [[left, top, right - left, bottom - top] for left, top, right, bottom in frames],
    )


def _room(sheet: Sheet, marks: list[Spot]) -> Lettering:
    room = Lettering(sheet.height)
    room.reserve(0, sheet.height, 2 * (sheet.bar()[0] + 190), 2 * 50)  # the scale bar
    room.reserve(WIDTH, sheet.height, 2 * 80, 2 * 50)  # the arrow to the north
    for mark in marks:
        if mark.kind != "silent":
            room.reserve(mark.x, mark.y, 2 * _MARK, 2 * _MARK)
    return room


def _outlines(places: Places, day: _Day, sheet: Sheet, room: Lettering) -> Iterator[Outline]:
    ground, radius = _ground(places, sheet)
    for one, members in day.clusters:
        if not (seen := [at for at in members if at in ground]):
            continue
        dots = [at for at in members if not (ground[at].path if at in ground else places.areas)]
        points, margin = sheet.at(land_of(places).points[dots]), 2 * radius + 2
        band = outlines.hull(points, margin) if dots else ""
        corners = np.concatenate([points, *(r for at in seen for r in _rings(places, at, sheet))])
        others = [at for other, own in day.clusters if other is not one for at in own]
        rivals = sheet.boxes(land_of(places).boxes[others])
        spot = room.badge(np.clip(corners, 0, [WIDTH, sheet.height]), margin * bool(dots), rivals)
        yield Outline(one.level, one.number, "".join(ground[at].path for at in seen), band, *spot)


def _labels(
    places: Places, day: _Day, named: dict[int, Spot], radius: int, room: Lettering
) -> list[Label]:
    for spot in named.values():
        if not spot.path:
            room.reserve(spot.x, spot.y, 2 * radius, 2 * radius)
    labels = []
    for at, spot in list(named.items())[:_MOST_NAMES]:
        gap = _MARK if at in day.marks else 0 if spot.path else radius + 2
        labels.append(room.name(places.names[at], (spot.x, spot.y), gap))
    return [label for label in labels if label]
