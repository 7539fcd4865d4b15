"""Formats whose cells have types: workbooks, Parquet and JSON. Cells become unambiguous text.

Hidden sheets and sheets without dates are skipped. In Parquet, a message's line is the row's
number.
"""

import datetime as dt
import io
import json
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tocsin.errors import InputError, suggest
from tocsin.readers import limits
from tocsin.readers.cells.dates import looks_like_date
from tocsin.readers.folding import folded
from tocsin.readers.formats.header import week_cells
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.table import Column, Table

_LIKE_THOUSANDS = r"^(-?\d{1,3}\.\d{3})$"  # 1.234 is written 1.2340, which has one reading
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]{1,3})(\d+)"')


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return (
            str(int(value))
            if value.is_integer()
            else re.sub(_LIKE_THOUSANDS, r"\g<1>0", repr(value))
        )
    if isinstance(value, dt.date):
        return value.isoformat()
    return "" if value is None or isinstance(value, list | dict) else str(value)


def _grid(name: str, rows: list[list[Any]]) -> Table:
    width = max(map(len, rows), default=0)
    limits.CELLS.check(width * len(rows), name)
    columns = zip(*(row + [None] * (width - len(row)) for row in rows), strict=True)
    lines = np.arange(1, len(rows) + 1, dtype=np.int32)
    return Table(name, [Column.of(list(map(_text, cells))) for cells in columns], lines)


def read_workbook(data: bytes, name: str, sheet: str | None) -> Table:
    """The chosen sheet, or else the only visible one that holds data."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        _check_extents(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            titles = [_sheet_called(sheet, book.sheet_names, name)]
        sheets = {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in titles}
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # on some damage calamine panics, which is no Exception
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Save it again, without a password."
        ) from None
    title = _only_data_sheet(sheets, name)
    return _grid(name, sheets[title]).remarking(f"sheet '{title}'")


def _check_extents(data: bytes, name: str) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away can exhaust the memory."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in (m for m in archive.namelist() if m.startswith("xl/worksheets/")):
            with archive.open(member) as stream:
                if extent := _EXTENT.search(stream.read(4096)):
                    width = sum((c - 64) * 26**n for n, c in enumerate(reversed(extent[1])))
                    limits.SHEET_CELLS.check(width * int(extent[2]), name)


def _sheet_called(sheet: str, titles: list[str], name: str) -> str:
    numbered = {str(number): title for number, title in enumerate(titles, 1)}
    if title := (numbered | {folded(title): title for title in titles}).get(folded(sheet)):
        return title
    raise InputError(f"{name} has no sheet '{sheet}'. {suggest(sheet, titles)}")


def _only_data_sheet(sheets: dict[str, list[list[Any]]], name: str) -> str:
    dates = {
        title: sum(looks_like_date(_text(cell)) for row in rows[:60] for cell in row[:80])
        for title, rows in sheets.items()
        if any(cell != "" for row in rows for cell in row)
    }
    if not dates:
        raise InputError(f"{name} is empty. Check the export.")
    if max(dates.values()) < 3:
        heads = {t: [list(map(_text, row[:80])) for row in sheets[t][:60]] for t in dates}
        dates = {title: max(dates[title], int(week_cells(heads[title]).sum())) for title in dates}
    least = min(max(dates.values()), 3)  # a sheet of notes may name a date or two
    titles = [title for title in dates if dates[title] >= least]
    if len(titles) > 1:
        raise Refusal(
            f"{name} has the sheets {', '.join(titles)}. Choose one with --sheet.",
            [Remedy(f"for the sheet '{title}'", {"sheet": title}) for title in titles],
        )
    return titles[0]


def read_parquet(data: bytes, name: str) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        limits.CELLS.check(about.num_rows * about.num_columns, name)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.UNPACKED_BYTES.check(sum(group.total_byte_size for group in groups), name)
        fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        columns = [_typed_column(file.read([f.name]).column(0), f.name) for f in fields]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name} is damaged Parquet ({error}). Export it again.") from None
    if any(len(column.codes) != about.num_rows for column in columns):
        raise InputError(f"{name} is damaged Parquet (rows are lost). Export it again.")
    return Table(name, columns, np.arange(1, about.num_rows + 1, dtype=np.int32))


def _typed_column(cells: Any, name: str) -> Column:
    if pa.types.is_dictionary(cells.type) or pa.types.is_null(cells.type):
        cells = cells.cast(getattr(cells.type, "value_type", pa.string()))
    coded = pc.dictionary_encode(cells.combine_chunks(), null_encoding="encode")
    texts = coded.dictionary.cast(pa.string()).fill_null("")
    if pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type):
        texts = pc.replace_substring_regex(texts, _LIKE_THOUSANDS, r"\10")
        texts = pc.replace_substring_regex(texts, "^nan$", "")
    name = "" if name.startswith("__index_level") else name
    return Column.of(pa.DictionaryArray.from_arrays(coded.indices, texts), name)


def read_json(data: bytes, name: str) -> Table:
    """JSON or JSON Lines. In JSON, a row's line is its number among the records."""
    limits.JSON_BYTES.check(len(data), name)
    try:
        records, lines = _json_records(data.decode(), name)
        flat = [dict(_flattened(record)) for record in records]
        fields = dict.fromkeys(field for record in flat for field in record)
        limits.CELLS.check(len(fields) * len(flat), name)
        columns = [Column.of([_text(record.get(f)) for record in flat], f) for f in fields]
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(f"{name} cannot be read as a table ({error}). Export it again.") from None
    return Table(name, columns, np.array(lines, np.int32))


def _json_records(text: str, name: str) -> tuple[list[dict[str, Any]], list[int]]:
    try:
        records = _records_within(json.loads(text))
        lines = list(range(1, len(records) + 1))
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise _not_json(name, error.lineno, error.msg) from None
        records, lines = [], []
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
            try:
                found = _records_within(json.loads(line)) if line.strip() else []
            except json.JSONDecodeError as fault:
                raise _not_json(name, number, fault.msg) from None
            records += found
            lines += [number] * len(found)
    return records, lines


def _not_json(name: str, line: int, reason: str) -> InputError:
    return InputError(f"{name} is not valid JSON on line {line} ({reason}). Export it again.")


def _records_within(value: Any) -> list[dict[str, Any]]:
    """Records in a list or under a key, rows beside their `columns`, or a list for each column."""
    if isinstance(value, list):
        if value and all(isinstance(row, list) for row in value):
            return [dict(zip(map(str, value[0]), row, strict=False)) for row in value[1:]]
        return [record for record in value if isinstance(record, dict)]
    if not isinstance(value, dict):
        return []
    for key in ("timeSeriesData", "dataDetails"):
        if key in value:
            return _records_within(value[key])
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return _records_within([value["columns"], *value["data"]])
    parts = list(value.values())
    if lists := list(_lists_of_records(value)):
        return max(lists, key=len)
    if len(parts) > 1 and all(isinstance(part, list | dict) for part in parts):
        columns = [part if isinstance(part, dict) else dict(enumerate(part)) for part in parts]
        return [{f: c.get(row) for f, c in zip(value, columns, strict=True)} for row in columns[0]]
    return [value]


def _lists_of_records(value: dict[str, Any]) -> Iterator[list[dict[str, Any]]]:
    for part in value.values():
        if isinstance(part, dict):
            yield from _lists_of_records(part)
        elif isinstance(part, list) and part and all(isinstance(item, dict) for item in part):
            yield part


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for field, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{field}.")
        else:
            yield f"{prefix}{field}", value
