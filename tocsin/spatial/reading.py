"""Places from a table, a SaTScan `.geo` or a GeoJSON. The content tells which it is."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.errors import InputError
from tocsin.readers.formats import typed
from tocsin.readers.formats.content import as_utf8
from tocsin.readers.formats.delimited import read_delimited
from tocsin.readers.formats.header import named
from tocsin.readers.table import Column, Table
from tocsin.spatial import coordinates, geojson, satscan, tabular
from tocsin.spatial.coordinates import Located
from tocsin.spatial.places import MOST_PLACES, Places

_OTHER_MAPS = {".shp", ".dbf", ".kml", ".kmz", ".gpkg", ".gml"}
_JSON = re.compile(rb"\s*(?:\{|\[\s*[\[{\]])")
_SAME_KM = 0.02  # coordinates that differ only in their rounding


def read_places(
    source: str | Path | pd.DataFrame, key: str | None = None, wanted: Collection[str] = ()
) -> Places:
    """The names are under `place`, or `key`, or else wherever most of `wanted` are."""
    if isinstance(source, pd.DataFrame):
        found = tabular.located(_of_frame(source), key, wanted, "row")
    else:
        found = _of_file(Path(source).expanduser(), key, wanted)
    unnamed = np.array([not name for name in found.places.names])
    found.refuse(unnamed, "but no name", "Name it, or remove it.")
    coordinates.check(found)
    places = _each_once(found)
    if len(places) > MOST_PLACES:
        raise InputError(
            f"{found.file} has {len(places):,} places, and the limit is {MOST_PLACES:,}. Keep only "
            "those of your region, or use larger areas."
        )
    return places


def _of_file(path: Path, key: str | None, wanted: Collection[str]) -> Located:
    file = str(path)
    if path.suffix.lower() in _OTHER_MAPS:
        raise InputError(f"{file} is a kind of map that is not read. Export it as GeoJSON.")
    data = satscan.content(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return tabular.located(tabular.headed(typed.read_workbook(data, file, None)), key, wanted)
    if data.startswith(b"PAR1"):
        return tabular.located(_titled(typed.read_parquet(data, file)), key, wanted, "row")
    text = as_utf8(data, file, None)[0]
    if not _JSON.match(text):
        return tabular.located(tabular.headed(_cells(text, file)), key, wanted)
    if (features := geojson.features_in(text, file)) is not None:
        return geojson.located(features, file, key, wanted)
    return tabular.located(_titled(typed.read_json(text, file)), key, wanted, "record")


def _cells(text: bytes, file: str) -> Table:
    """A line of a `.geo` ends in a number that follows a space, and no delimiter."""
    lines = [line for line in text[:20_000].splitlines()[:20] if line.strip()]
    spaced = sum(bool(re.search(rb"\d[ \t]+[-+]?[\d.]+(?:,\d+)?\s*$", line)) for line in lines)
    tabbed = all(line.count(b"\t") >= 2 and b"\t\t" not in line for line in lines[1:] or lines)
    if 2 * spaced >= len(lines) and not tabbed:
        return satscan.geo_grid(text, file)
    return read_delimited(text, file, "\t" if tabbed else None)


def _titled(table: Table) -> Table:
    return named(table, [column.name for column in table.columns])


def _of_frame(frame: pd.DataFrame) -> Table:
    if any(frame.index.names) or frame.index.inferred_type == "string":
        frame = frame.reset_index(allow_duplicates=True)
    columns = [Column.of(_texts(cells), str(title)) for title, cells in frame.items()]
    return _titled(Table("The table of places", columns, np.arange(1, len(frame) + 1)))


def _texts(cells: pd.Series) -> list[str]:
    return [
        "" if absent else str(cell).removesuffix(".0" if isinstance(cell, float) else "")
        for cell, absent in zip(cells, cells.isna(), strict=True)
    ]


def _each_once(found: Located) -> Places:
    first: dict[str, int] = {}
    firsts = [first.setdefault(name, row) for row, name in enumerate(found.places.names)]
    points = found.places.points
    moved = np.linalg.norm(points - points[firsts], axis=1) > _SAME_KM
    found.refuse(
        moved,
        f"but {found.where[firsts[int(moved.argmax())]]} puts it elsewhere",
        "Keep one point for each place, or give the places different names.",
    )
    return found.places.only(list(first.values()))
