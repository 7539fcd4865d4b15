"""From a file in any format to a table with named columns and a row for each date.

Of ESSENCE's exports, a time series has `date`, `count` and a key for each `<field>_display`. In a
percentage query, `dataCount` is the count and `allCount` the total. The table builder has its dates
in `timeResolution`, and data details are a line list by `Date`.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from tocsin.arrays import Bools
from tocsin.errors import InputError
from tocsin.readers.cells.dates import looks_like_date
from tocsin.readers.cells.numbers import MISSING, NUMBER
from tocsin.readers.formats import typed
from tocsin.readers.formats.content import STANDARD_INPUT, as_utf8, load
from tocsin.readers.formats.delimited import read_delimited
from tocsin.readers.formats.header import named, under_header
from tocsin.readers.formats.stacking import TOTALS_ROW, with_a_row_per_date
from tocsin.readers.options import ReadOptions
from tocsin.readers.table import Column, Table, matches

_JSON = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_MARKUP = re.compile(rb"\s*<(?:!doctype|html|\?xml|table)", re.IGNORECASE)


class Opened:
    """A file's content, which is read once, however many settings are tried on it."""

    def __init__(self, path: Path) -> None:
        self.name = "Standard input" if path == STANDARD_INPUT else str(path)
        self._data = load(path, self.name)
        self._last: tuple[str | None, Table] | None = None

    def table(self, options: ReadOptions) -> Table:
        if self._last is None or self._last[0] != options.sheet:
            self._last = options.sheet, _by_format(self._data, self.name, options)
            if options.sheet is None:  # no other sheet will be tried
                self._data = b""
        table = self._last[1]
        if not len(table) or not table.columns:
            raise InputError(f"{self.name} holds no rows. Check the export.")
        return with_a_row_per_date(_essence(table, options), options)


def _by_format(data: bytes, name: str, options: ReadOptions) -> Table:
    """The content tells the format, since a suffix is often wrong."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return under_header(typed.read_workbook(data, name, options.sheet), options.header_line)
    if data.startswith(b"PAR1"):
        table = typed.read_parquet(data, name)
        return named(table, [column.name for column in table.columns])
    data, guessed = as_utf8(data, name, options.encoding)
    if _MARKUP.match(data):
        raise InputError(f"{name} is a web page or XML. Download it again, or save it as CSV.")
    if _JSON.match(data):
        table = typed.read_json(data, name)
        table = named(table, [column.name for column in table.columns])
    else:
        table = under_header(read_delimited(data, name, options.delimiter), options.header_line)
    return table.remarking(f"text taken as {guessed} (see --encoding)") if guessed else table


def _essence(table: Table, options: ReadOptions) -> Table:
    """Of an ESSENCE time series, keep the counts and strata, not its detector's results."""
    columns = {column.name: column for column in table.columns}
    strata = [column for name, column in columns.items() if name.endswith("_display")]
    percent = {"dataCount", "allCount"} <= columns.keys()
    own_fields = {"altText", "colorID", "levels", "lineLabel"} & columns.keys()
    if not ({"date", "count"} <= columns.keys() and (strata or percent or own_fields)):
        return table
    kept = [columns["date"], *(strata or filter(None, [columns.get("lineLabel")]))]
    if percent:
        kept += [replace(columns["dataCount"], name="count")]
        kept += [replace(columns["allCount"], name="total")]
        table = table.remarking("a percentage query, with dataCount as count and allCount as total")
    else:
        kept.append(columns["count"])
    wanted = filter(None, map(table.find, options.named_columns()))
    kept += [c for c in dict.fromkeys(wanted) if c.name not in {column.name for column in kept}]
    return replace(table, columns=kept)


def without_margins(table: Table, date: Column, undated: Bools | None = None) -> Table:
    """Leave out totals and notes. A row with a figure but no date stays, to be reported.

    For a column of weeks, `undated` tells which of its texts are none.
    """
    if undated is None:
        undated = ~matches(date.texts, r"\d[-\d/.:+TZAPM ]{4,}")
        undated[undated] = [not looks_like_date(t) for t in date.texts.filter(undated).to_pylist()]
    if not undated.any():
        return table
    rows = np.flatnonzero(undated[date.codes])
    columns = table.take(rows).columns
    totals = np.any([column.fits(TOTALS_ROW) for column in columns], axis=0)
    figures = np.any([column.fits(NUMBER) for column in columns], axis=0)
    filled = np.sum([~column.fits(MISSING) for column in columns], axis=0)
    at_end = rows == len(table) - len(rows) + np.arange(len(rows))
    remark = ~columns[0].fits(MISSING) & (filled < len(columns)) & (filled == 1)
    remark |= at_end & columns[0].fits(r"[*#].*|.*:.*|(?:\S+ ){3}.*")
    margin = np.zeros(len(table), np.bool_)
    margin[rows[totals | (remark & ~figures) | (at_end & columns[0].fits(".*:"))]] = True
    if not margin.any():
        return table
    lines = ", ".join(map(str, table.lines[margin][:5])) + ", …" * (int(margin.sum()) > 5)
    return table.without(margin).remarking(f"totals or notes left out on line {lines}")
