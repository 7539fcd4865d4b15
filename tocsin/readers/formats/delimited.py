"""Delimited text as a grid of cells, each row with the line on which it starts.

Cells are split at commas, semicolons, tabs or pipes, or as a `sep=` line says.
"""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from tocsin.errors import InputError
from tocsin.readers import limits
from tocsin.readers.cells.dates import looks_like_date
from tocsin.readers.cells.weeks import looks_like_week
from tocsin.readers.table import Column, Table

_DELIMITERS = "\t;|,"
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LINE_END = r"\r\n|\r|\n"
_HEAD_BYTES = 1 << 20


def read_delimited(data: bytes, name: str, delimiter: str | None) -> Table:
    first_line = 1
    if declared := _DECLARED.match(data):
        data, first_line = data[declared.end() :], 2
        delimiter = delimiter or declared[1].decode()
    open_end = not data.endswith((b"\n", b"\r"))
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    try:
        delimiter = delimiter or max(_DELIMITERS, key=lambda mark: _fit(head, mark))
        if f'{delimiter} "' in head:  # Arrow takes a quote after a space as text
            padded = b"(" + re.escape(delimiter.encode()) + rb') +(?="[^"\r\n]+")'
            data = re.sub(padded, rb"\1", data)
        table = _grid(data + b"\n" * open_end, name, delimiter, _records(head, delimiter, 200))
    except (pa.ArrowInvalid, csv.Error):
        raise InputError(
            f"{name} cannot be split into cells. Look for a quotation mark that is never closed."
        ) from None
    breaks = _breaks(table, delimiter) if b'"' in data else np.zeros(1, np.int32)
    lines = table.lines + (first_line + np.cumsum(breaks, dtype=np.int32) - breaks)
    open_line = int(lines[-1]) if open_end else None
    return replace(table, lines=lines, open_line=open_line, delimiter=delimiter)


def _records(text: str, delimiter: str, most: int) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    return list(islice(filter(None, reader), most))


def _fit(head: str, delimiter: str) -> tuple[int, int, int]:
    """The right delimiter sets the dates or weeks free, and gives rows of one width."""
    try:
        records = _records(head, delimiter, 60)
    except csv.Error:
        return -1, 0, 0
    dated = sum(any(map(looks_like_date, record[:80])) for record in records)
    widths = Counter(len(record) for record in records if len(record) > 1)
    weeks = sum(any(map(looks_like_week, record[:8])) for record in records) if not dated else 0
    return dated, weeks, max(widths.values(), default=0)


def _grid(data: bytes, name: str, delimiter: str, head: list[list[str]]) -> Table:
    if not head:
        raise InputError(f"{name} is empty. Check the export.")
    widths = Counter(map(len, head))
    usual = max(widths, key=lambda width: (widths[width], width))
    try:
        cells = _parse(data, delimiter, usual)
    except pa.ArrowInvalid:
        return _ragged_grid(data, name, delimiter, usual, max(widths))
    lines = np.arange(len(cells), dtype=np.int32)
    return Table(name, [Column.of(column) for column in cells.columns], lines)


def _parse(data: bytes, delimiter: str, width: int, on_ragged: Any = None) -> Any:
    """Arrow tells the number of a ragged row only when it works in one thread."""
    names = [str(number) for number in range(width)]
    return arrow_csv.read_csv(
        pa.BufferReader(data),
        arrow_csv.ReadOptions(column_names=names, use_threads=not on_ragged, block_size=1 << 23),
        arrow_csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=b'"' in data,
            ignore_empty_lines=False,
            invalid_row_handler=on_ragged,
        ),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))
        ),
    )


def _ragged_grid(data: bytes, name: str, delimiter: str, usual: int, widest: int) -> Table:
    """Rows of another width, such as titles, are split apart and put back in their places."""
    texts: dict[int, str] = {}

    def hold(row: Any) -> str:
        texts[row.number - 1] = row.text
        return "skip"

    cells = _parse(data, delimiter, usual, hold)
    odd = [next(iter(_records(text, delimiter, 1)), []) for text in texts.values()]
    size = len(cells) + len(odd)
    limits.CELLS.check(size * widest, name)
    regular, widths = np.ones(size, np.bool_), np.full(size, usual, np.int32)
    regular[list(texts)] = False
    widths[~regular] = [len(record) for record in odd]
    columns = []
    for number in range(widest + 1):  # the last column gathers all that lies further right
        part = slice(number, number + 1 if number < widest else None)
        added = Column.of(["".join(record[part]) for record in odd] + [""])
        codes = np.full(size, added.codes[-1], np.int32)
        codes[~regular] = added.codes[:-1]
        pool = added.texts
        if number < usual and len(cells):
            own = Column.of(cells.column(number))
            codes[regular], pool = own.codes + len(pool), pa.concat_arrays([pool, own.texts])
        columns.append(Column("", codes, pool))
    return Table(name, columns, np.arange(size, dtype=np.int32), widths)


def _breaks(table: Table, delimiter: str) -> np.ndarray:
    """The line ends within each row's cells. Refuses a stray quote that has swallowed rows."""
    breaks = np.zeros(len(table), np.int32)
    for column in table.columns:
        within = pc.count_substring_regex(column.texts, _LINE_END).to_numpy()
        if not within.any():
            continue
        breaks += within[column.codes]
        for code in np.flatnonzero(within):
            if _holds_rows(column.texts[code].as_py(), delimiter):
                row = int(np.argmax(column.codes == code))
                raise InputError(
                    f"{table.name}: a quotation mark on line {row + 1 + breaks[:row].sum()} is not "
                    "closed, and hides the rows after it. Close or remove it."
                )
    return breaks


def _holds_rows(cell: str, delimiter: str) -> bool:
    rows = [line.split(delimiter) for line in cell.splitlines()[1:20]]
    return any(len(row) > 1 and any(map(looks_like_date, row)) for row in rows)
