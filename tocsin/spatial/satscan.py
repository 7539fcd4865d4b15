"""SaTScan's files: text without a header, whose fields are set apart by spaces or tabs."""

import datetime as dt
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints, day_number, timestamps
from tocsin.errors import InputError
from tocsin.readers import limits
from tocsin.readers.cells.dates import NO_DAY, looks_like_date, read_dates
from tocsin.readers.cells.numbers import read_numbers
from tocsin.readers.formats.content import as_utf8, load
from tocsin.readers.options import ReadOptions
from tocsin.readers.table import Column, Table
from tocsin.steps import step_of

_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_CASE_LINE = "Write each line as place, cases and day, such as: 10002 1 2001/11/24"


def content(path: Path) -> bytes:
    try:
        return load(path, str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None


def _lines(text: bytes) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.splitlines(), 1):
        if fields := [quoted or bare for quoted, bare in _FIELD.findall(line.decode())]:
            yield number, fields


def _table(file: str, rows: dict[int, list[str]]) -> Table:
    columns = [Column.of(cells) for cells in zip(*rows.values(), strict=True)]
    return Table(file, columns, np.array(list(rows)))


def geo_grid(text: bytes, file: str) -> Table:
    """The cells of a `.geo`. The fields that a line has too many are words of its name."""
    lines = dict(_lines(text))
    first, *rest = list(lines.values()) or [[]]
    titles = 0 if any(re.match(r"[-+]?\d", field) for field in first) else len(first)
    width = max(min(titles, max(map(len, rest), default=0)), 3)
    rows = {}
    for number, fields in lines.items():
        words = max(len(fields) - width + 1, 1)
        rows[number] = [" ".join(fields[:words]), *fields[words:], *[""] * width][:width]
    return _table(file, rows)


def read_cases(path: str | Path, last: dt.date | None = None) -> pd.DataFrame:
    """A `.cas` as date, series and count, with a zero for each day on which a place has no row.

    If its dates are weeks apart, there is a row for each week. They end with `last`, if given.
    """
    file = str(path)
    table = _case_table(as_utf8(content(Path(path).expanduser()), file, None)[0], file)
    counts, days = _counts(table), _days(table)
    series, names = pd.factorize(np.array(table.columns[0].cells(slice(None)), object), sort=True)
    step = step_of(np.unique(days)).days
    end = day_number(last) if last else days.max()
    if end < days.min():
        raise InputError(f"{file} has no case by {last}.")
    span, kept = np.arange(days.min(), end + 1, step), days <= end
    limits.SERIES_DAYS.check(len(span) * len(names), file)
    cells = series * len(span) + (days - span[0]) // step
    return pd.DataFrame(
        {
            "date": np.tile(timestamps(span), len(names)),
            "series": pd.array(names, dtype="str").repeat(len(span)),
            "count": np.bincount(cells[kept], counts[kept], len(span) * len(names)),
        }
    )


def _case_table(text: bytes, file: str) -> Table:
    """The date shows where a name of several words ends. Covariates follow it."""
    rows = {}
    for row, (number, fields) in enumerate(_lines(text)):
        fields = fields[0].split(",") if len(fields) == 1 else fields
        at = next((n for n in range(2, len(fields)) if looks_like_date(fields[n])), None)
        if at is not None:
            rows[number] = [" ".join(fields[: at - 1]), fields[at - 1], fields[at]]
        elif row or any(field.isdigit() for field in fields):  # or else it is a header
            shown = " ".join(fields)[:80]
            raise InputError(f"{file}, line {number}: '{shown}' has no day. {_CASE_LINE}")
    if not rows:
        raise InputError(f"{file} holds no cases. {_CASE_LINE}")
    return _table(file, rows)


def _counts(table: Table) -> Floats:
    column = table.columns[1]
    counts = read_numbers(column, ".").values[column.codes]
    if (wrong := np.flatnonzero(~(counts >= 0))).size:
        raise InputError(
            f"{table.name}, line {table.lines[wrong[0]]}: '{column.cells(wrong[:1])[0]}' is not a "
            f"number of cases. {_CASE_LINE}"
        )
    return np.asarray(counts)


def _days(table: Table) -> Ints:
    """SaTScan puts the month before the day, so the other order is tried only if that fails."""
    column = table.columns[2]
    readings = [
        read_dates(column, ReadOptions(day_first=day_first), table.name).days[column.codes]
        for day_first in (False, True)
    ]
    days = min(readings, key=lambda days: int(np.sum(days == NO_DAY)))
    if (wrong := np.flatnonzero(days == NO_DAY)).size:
        raise InputError(
            f"{table.name}, line {table.lines[wrong[0]]}: the date '{column.cells(wrong[:1])[0]}' "
            f"is not in the order of the others. {_CASE_LINE}"
        )
    return np.asarray(days)
