"""Places from a table that has a name, a latitude and a longitude in each row."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa

from tocsin.arrays import Floats
from tocsin.errors import InputError
from tocsin.readers.cells.numbers import MISSING, NUMBER, read_numbers
from tocsin.readers.formats.header import named, under_header
from tocsin.readers.table import Column, Table, listing
from tocsin.readers.vocabulary import Terms, words
from tocsin.spatial.coordinates import Located
from tocsin.spatial.naming import names_among
from tocsin.spatial.places import Places

# The plainest first, since a file may have degrees beside a projected x and y.
_LATITUDE = (
    Terms(r"lat lati latt?itud\w* intptlat\d* breite breitengrad breedtegraad"),
    Terms(r"y y_?coord\w* northing"),
)
_LONGITUDE = (
    Terms(r"lon long lng longi longt?itud\w* intptlong?\d* lae?nge lae?ngengrad lengtegraad"),
    Terms(r"x x_?coord\w* easting"),
)
_TITLE_ROWS = 20
_COMPASS = re.compile(r"(?i)([NSEW]?) *([\d.,]+) *°? *([NSEW]?)")
_COLUMNS = "Call the columns place, latitude and longitude."


def headed(grid: Table) -> Table:
    """Under its header. Three columns without one are place, latitude and longitude."""
    head = zip(*(column.cells(slice(_TITLE_ROWS)) for column in grid.columns), strict=True)
    for line, titles in zip(grid.lines, head, strict=False):
        if _axes(list(titles)):
            return under_header(grid, int(line))
    body = named(grid, [""] * len(grid.columns))
    if len(body.columns) == 3 and len(body):
        figures = body.columns[1].fits(NUMBER) | body.columns[2].fits(NUMBER)
        if figures[0] or grid.name.lower().endswith(".geo"):
            body = replace(body, widths=None).take(slice(0 if figures[0] else 1, None))
            return named(body, ["place", "latitude", "longitude"])
    return under_header(grid, int(grid.lines[0])) if len(grid) else grid


def _axes(titles: list[str]) -> tuple[int, int] | None:
    """The positions of the latitude and the longitude. 'Longitude' goes before 'Long name'."""
    for terms in zip(_LATITUDE, _LONGITUDE, strict=True):
        north, east = ([n for n, title in enumerate(titles) if one.within(title)] for one in terms)
        pairs = [(a, b) for a in north if a not in east for b in east if b not in north]
        if pairs:
            return min(pairs, key=lambda pair: sum(len(words(titles[n]).split()) for n in pair))
    return None


def located(table: Table, key: str | None, wanted: Collection[str], row: str = "line") -> Located:
    if not len(table):
        raise InputError(f"{table.name} holds no places. Check the export.")
    if not (axes := _axes([column.name for column in table.columns])):
        columns = listing(table.columns)
        raise InputError(f"{table.name} has no latitude and longitude among {columns}. {_COLUMNS}")
    where = [f"{row} {line}" for line in table.lines]
    _refuse_long_rows(table, where)
    others = {c.name: c.cells(slice(None)) for n, c in enumerate(table.columns) if n not in axes}
    names = tuple(names_among(others, key, wanted, table.name))
    north, east = (table.columns[axis] for axis in axes)
    subjects = [f"{table.name}, {at}: '{name}'" for at, name in zip(where, names, strict=True)]
    places = Places(names, _degrees(north, "NS", subjects), _degrees(east, "EW", subjects))
    order = (
        f"The column '{north.name}' was taken as the latitude: exchange it with '{east.name}', "
        "or put a header over them that says which is which."
    )
    return Located(table.name, places, where, order)


def _refuse_long_rows(table: Table, where: list[str]) -> None:
    if table.widths is not None and (table.widths > 0).any():
        raise InputError(
            f"{table.name}, {where[int(np.argmax(table.widths > 0))]} has more cells than the "
            "header. Put quotation marks around names and numbers that hold a comma."
        )


def _degrees(column: Column, sides: str, subjects: list[str]) -> Floats:
    """No degree has thousands, so either mark sets off decimals unless there are several."""
    signed = replace(column, texts=pa.array([_signed(t, sides) for t in column.texts.to_pylist()]))
    point, comma = (read_numbers(signed, mark, signed=True) for mark in ".,")
    values = np.where(np.isnan(point.values), comma.values, point.values)[column.codes]
    if sides == "EW":  # elsewhere a mark for a missing number, but here Mexico City's meridian
        values[signed.fits(r"-99(?:\.0*)?")] = -99
    if not (wrong := np.flatnonzero(np.isnan(values))).size:
        return np.asarray(values)
    at, text = wrong[0], column.cells(wrong[:1])[0]
    more = f" (as with {len(wrong) - 1:,} more)" if len(wrong) > 1 else ""
    axis = "latitude" if sides == "NS" else "longitude"
    if column.fits(f"{MISSING}|{NUMBER}")[at]:
        raise InputError(f"{subjects[at]} has no {axis}{more}. Fill it in, or remove the place.")
    if (written := _COMPASS.fullmatch(text)) and (written[1] + written[3]).upper() not in sides:
        raise InputError(
            f"{subjects[at]} has the {axis} '{text}'{more}, so latitude and longitude look "
            "swapped. Exchange the two."
        )
    raise InputError(
        f"{subjects[at]} has the {axis} '{text}'{more}. Write it in decimal degrees, such as -8.05."
    )


def _signed(text: str, sides: str) -> str:
    """Such as -84.5 for '84,5° W'."""
    written = _COMPASS.fullmatch(text)
    if written and (side := (written[1] + written[3]).upper()) in ("", *sides):
        text = "-" * (side == sides[1]) + written[2]
    text = text.removesuffix("°")
    return text.replace(",", ".") if text.count(",") == 1 and "." not in text else text
