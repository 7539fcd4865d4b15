"""Keeping the first row groups of a Parquet file, and adding those of another after them.

Neither DuckDB nor Arrow can. Row groups are copied as bytes, and only the footer that lists them
is written anew. It is a structure in Thrift's compact protocol, with the numbered fields of the
format's parquet.thrift.
"""

import io
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from xxhash import xxh3_128

Struct = dict[int, tuple[int, Any]]
"""Each field's type and value, by its number. A list's value is its items' type and the items."""

_MAGIC = b"PAR1"
_TRUE, _FALSE, _BYTE, _INT64, _DOUBLE, _BINARY, _LIST, _STRUCT = 1, 2, 3, 6, 7, 8, 9, 12
_SCHEMA, _ROWS, _GROUPS, _KEYS = 2, 3, 4, 5  # of the file
_COLUMNS, _GROUP_OFFSET, _ORDINAL = 1, 5, 7  # of a row group, which has its rows in 3 too
_CHUNK_OFFSET, _METADATA, _PAGE_INDEXES = 2, 3, (4, 5, 6, 7)  # of a column in a row group
_PAGE_OFFSETS = (9, 10, 11, 14)  # of its metadata: data, index, dictionary and Bloom filter
_KEY = b"tocsin"
_BYTES_AT_ONCE = 1 << 23


class OtherColumns(ValueError):
    """Row groups can be read only by their own schema, down to whether a column may be empty."""


class _Group(NamedTuple):
    rows: int
    described: bytes
    """As in the footer."""

    @classmethod
    def of(cls, group: Struct) -> "_Group":
        return cls(group[_ROWS][1], _written(_STRUCT, group))


class Footer:
    """Raises ValueError for a file that is not Parquet."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            size = file.seek(0, io.SEEK_END)
            file.seek(max(size - 8, 0))
            length = int.from_bytes(file.read(4), "little")
            self.end = size - 8 - length
            """Of the row groups, in bytes."""
            if file.read() != _MAGIC or self.end < len(_MAGIC):
                raise ValueError(f"{path} is not Parquet")
            file.seek(self.end)
            try:
                self._fields: Struct = _read(iter(file.read(length)), _STRUCT)
                self.groups = list(map(_Group.of, self._fields[_GROUPS][1][1]))
            except (LookupError, RecursionError, RuntimeError, StopIteration, TypeError):
                raise ValueError(f"{path} is damaged") from None

    @property
    def rows(self) -> int:
        return sum(group.rows for group in self.groups)

    @property
    def note(self) -> str:
        """What `write` was given."""
        pairs = self._fields[_KEYS][1][1] if _KEYS in self._fields else []
        return next((pair[2][1].decode() for pair in pairs if pair[1][1] == _KEY), "")

    def keep(self, groups: int, end: int) -> None:
        self.groups, self.end = self.groups[:groups], end

    def digest(self, file: BinaryIO) -> str:
        """A hash of the row groups in `file`, and of how the footer describes them."""
        digest = xxh3_128(repr(self._fields.get(_SCHEMA)).encode())
        digest.update(b"".join(group.described for group in self.groups))
        file.seek(0)
        for start in range(0, self.end, _BYTES_AT_ONCE):
            digest.update(file.read(min(self.end - start, _BYTES_AT_ONCE)))
        return digest.hexdigest()

    def append(self, file: BinaryIO, other: Path) -> None:
        """Copy the row groups of another file to the end of ours, in `file`."""
        added = Footer(other)
        if added._fields[_SCHEMA] != self._fields[_SCHEMA]:
            raise OtherColumns(other)
        file.seek(self.end)
        with other.open("rb") as source:
            source.seek(len(_MAGIC))
            shutil.copyfileobj(source, file)
        for group in added._fields[_GROUPS][1][1]:
            _move(group, self.end - len(_MAGIC))
            self.groups.append(_Group.of(group))
        self.end += added.end - len(_MAGIC)

    def write(self, file: BinaryIO, note: str) -> None:
        pair = {1: (_BINARY, _KEY), 2: (_BINARY, note.encode())}
        fields = self._fields | {
            _ROWS: (_INT64, self.rows),
            _GROUPS: (_LIST, (_STRUCT, [group.described for group in self.groups])),
            _KEYS: (_LIST, (_STRUCT, [pair])),
        }
        footer = _written(_STRUCT, fields)
        file.seek(self.end)
        file.write(footer + len(footer).to_bytes(4, "little") + _MAGIC)
        file.truncate()


def _move(group: Struct, distance: int) -> None:
    """Indexes of pages are optional, and hold offsets of their own."""
    offsets = [(group, _GROUP_OFFSET)]
    group.pop(_ORDINAL, None)
    for column in group[_COLUMNS][1][1]:
        offsets += [(column, _CHUNK_OFFSET), *((column[_METADATA][1], n) for n in _PAGE_OFFSETS)]
        for number in _PAGE_INDEXES:
            column.pop(number, None)
    for struct, number in offsets:
        if number in struct and struct[number][1]:
            struct[number] = (_INT64, struct[number][1] + distance)


def _read(data: Iterator[int], kind: int) -> Any:
    if kind == _STRUCT:
        fields, number = {}, 0
        while head := next(data):
            number, own = number + (head >> 4) if head >> 4 else _read(data, _INT64), head & 15
            fields[number] = own, None if own in (_TRUE, _FALSE) else _read(data, own)
        return fields
    if kind == _LIST:
        size, own = divmod(next(data), 16)
        return own, [_read(data, own) for _ in range(_unsigned(data) if size == 15 else size)]
    if _BYTE < kind <= _INT64:
        zigzag = _unsigned(data)
        return zigzag >> 1 ^ -(zigzag & 1)
    size = _unsigned(data) if kind == _BINARY else {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}[kind]
    return bytes([next(data) for _ in range(size)])


def _unsigned(data: Iterator[int]) -> int:
    value = shift = 0
    while (byte := next(data)) & 128:
        value, shift = value | (byte & 127) << shift, shift + 7
    return value | byte << shift


def _written(kind: int, value: Any) -> bytes:
    if kind == _STRUCT:
        if isinstance(value, bytes):  # it is written already
            return value
        parts, last = [], 0
        for number, (own, field) in sorted(value.items()):
            near = number - last < 16
            parts.append(
                bytes([number - last << 4 | own]) if near else bytes([own]) + _varint(2 * number)
            )
            parts.append(b"" if field is None else _written(own, field))
            last = number
        return b"".join(parts) + b"\0"
    if kind == _LIST:
        own, items = value
        head = bytes([min(len(items), 15) << 4 | own]) + _varint(len(items)) * (len(items) >= 15)
        return head + b"".join(_written(own, item) for item in items)
    if _BYTE < kind <= _INT64:
        return _varint(value << 1 ^ value >> 63)
    return _varint(len(value)) * (kind == _BINARY) + bytes(value)


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)
