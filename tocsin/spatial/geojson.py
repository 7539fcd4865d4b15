"""Places from a GeoJSON. A place lies at the centroid of all the areas that bear its name.

With w_i = x_i y_{i+1} − x_{i+1} y_i over its corners, a ring's area is |Σ w_i| / 2, and its
centroid is Σ (p_i + p_{i+1}) w_i / (3 Σ w_i). Rings are weighted by area × cos(latitude), and a
hole counts against its polygon whichever way it winds.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from tocsin.arrays import Floats
from tocsin.errors import InputError
from tocsin.spatial.coordinates import Located, around
from tocsin.spatial.naming import names_among
from tocsin.spatial.places import Area, Places

_ORDER = "GeoJSON puts the longitude first: export it again in that order."


class _Part(NamedTuple):
    corners: Floats
    sign: int
    """1 for an outline, -1 for a hole, and 0 for points."""


class _Shape(NamedTuple):
    name: str
    feature: int
    parts: list[_Part]


def features_in(text: bytes, file: str) -> list[Any] | None:
    """None for JSON of another kind, which may be a table."""
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError) as error:
        if b'"Feature' not in text:
            return None
        raise InputError(f"{file} is damaged or cut short ({error}). Export it again.") from None
    kind = whole.get("type") if isinstance(whole, dict) else None
    if kind == "Topology":
        raise InputError(f"{file} is TopoJSON. Export it as GeoJSON.")
    if kind == "FeatureCollection":
        return whole["features"] if isinstance(whole.get("features"), list) else []
    return [whole] if kind == "Feature" else None


def located(features: list[Any], file: str, key: str | None, wanted: Collection[str]) -> Located:
    """A feature without a geometry is left out, so its name will be reported as unmatched."""
    parts = {n: _checked_parts(one, f"{file}, feature {n}") for n, one in enumerate(features, 1)}
    drawn = [number for number in parts if parts[number]]
    if not drawn:
        raise InputError(f"{file} has no feature with a geometry. Check the export.")
    names = names_among(_properties([features[n - 1] for n in drawn]), key, wanted, file)
    shapes = _joined([_Shape(name, n, parts[n]) for name, n in zip(names, drawn, strict=True)])
    east, north = np.array([_centroid(shape.parts) for shape in shapes]).T
    areas: list[Area] = [[part.corners for part in shape.parts if part.sign] for shape in shapes]
    names = tuple(shape.name for shape in shapes)
    places = Places(names, north, east, tuple(areas) if any(areas) else ())
    return Located(file, places, [f"feature {shape.feature}" for shape in shapes], _ORDER)


def _properties(features: list[Any]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = defaultdict(lambda: [""] * len(features))
    for row, feature in enumerate(features):
        own = feature.get("properties")
        pairs = {"id": feature.get("id")} | (own if isinstance(own, dict) else {})
        for title, value in pairs.items():
            if isinstance(value, str | int | float):
                text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
                columns[title][row] = text.strip()
    return columns


def _checked_parts(feature: Any, where: str) -> list[_Part]:
    try:
        return list(_parts(feature.get("geometry")))
    except (AttributeError, KeyError, IndexError, TypeError, ValueError):
        raise InputError(f"{where}: the geometry is damaged. Export the file again.") from None


def _parts(geometry: Any) -> Iterator[_Part]:
    if not geometry:
        return
    kind, corners = geometry["type"], geometry.get("coordinates")
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _parts(member)
    elif kind in ("Polygon", "MultiPolygon"):
        for rings in [corners] if kind == "Polygon" else corners:
            yield from (_part(ring, -1 if n else 1) for n, ring in enumerate(rings) if ring)
    elif corners:
        lines = {"Point": [[corners]], "MultiLineString": corners}.get(kind, [corners])
        yield from (_part(line, 0) for line in lines)


def _part(positions: Any, sign: int) -> _Part:
    corners = np.array([position[:2] for position in positions], np.float64)
    if corners.shape[1:] != (2,) or not np.isfinite(corners).all():
        raise ValueError
    return _Part(corners, sign)


def _joined(shapes: list[_Shape]) -> list[_Shape]:
    """Areas of one name become one, and replace its points. Points stay apart, to be compared."""
    outlined = {shape.name for shape in shapes if any(part.sign for part in shape.parts)}
    joined: dict[str | int, _Shape] = {}
    for shape in shapes:
        own = shape.name if shape.name in outlined else shape.feature
        joined.setdefault(own, shape._replace(parts=[])).parts.extend(shape.parts)
    return list(joined.values())


def _centroid(parts: list[_Part]) -> Floats:
    origin = parts[0].corners[0]
    if np.abs(origin).max() > 360:  # not degrees, which the checks will say
        return np.asarray(origin)
    flat = [np.column_stack([around(c[:, 0], origin[0]), c[:, 1]]) - origin for c, _ in parts]
    areas, centres = map(np.array, zip(*map(_ring, flat), strict=True))
    narrowing = np.abs(np.cos(np.radians(centres[:, 1] + origin[1])))
    weights = areas * narrowing * [part.sign for part in parts]
    middle = np.average(centres, 0, weights if weights.sum() > 0 else None)
    return np.asarray(origin + middle)


def _ring(corners: Floats) -> tuple[float, Floats]:
    following = np.roll(corners, -1, axis=0)
    w = corners[:, 0] * following[:, 1] - following[:, 0] * corners[:, 1]
    if abs(w.sum()) < 1e-14:
        return 0.0, corners.mean(axis=0)
    return abs(w.sum()) / 2, w @ (corners + following) / (3 * w.sum())
