"""Cells as text, with each distinct text held once, so that it is parsed once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tocsin.arrays import Bools, Ints, tally
from tocsin.errors import InputError, suggest
from tocsin.readers.folding import folded, unaccented

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PADDING = "\0 \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff"


def matches(texts: Any, pattern: str) -> Bools:
    """Which of these Arrow strings fit the whole pattern, in any case."""
    found = pc.match_substring_regex(texts, f"(?i)^(?:{pattern})$")
    return np.asarray(found.to_numpy(zero_copy_only=False), np.bool_)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    codes: np.ndarray
    texts: Any
    """An Arrow array of trimmed strings, which `codes` index."""
    named: bool = True

    @classmethod
    def of(cls, cells: Any, name: str = "") -> "Column":
        """From Arrow strings, plain or dictionary-encoded, or from a list."""
        if isinstance(cells, list | tuple):
            cells = pa.array(cells, pa.string())
        if not pa.types.is_dictionary(cells.type):
            cells = cells.fill_null("").dictionary_encode()
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.unify_dictionaries().combine_chunks()
        texts = pc.utf8_trim(cells.dictionary, _PADDING)
        if matches(texts, r".*[\x{ff01}-\x{ff5e}].*").any():
            texts = pa.array([text.translate(_FULL_WIDTH) for text in texts.to_pylist()])
        # Spreadsheets guard leading zeros as ="007" or '007.
        texts = pc.replace_substring_regex(texts, r"""^(?:="(.*)"|'(\d[\d./-]*))$""", r"\1\2")
        return cls(name, cells.indices.to_numpy(), texts)

    @cached_property
    def sizes(self) -> Ints:
        """How many rows hold each text."""
        return tally(self.codes, len(self.texts))

    @cached_property
    def blank(self) -> Bools:
        """Which texts are empty."""
        return np.asarray(pc.binary_length(self.texts).to_numpy() == 0)

    @property
    def is_empty(self) -> bool:
        return bool(self.blank.all())

    @property
    def varies(self) -> bool:
        return len(pc.unique(pc.utf8_lower(self.texts))) > 1

    def fits(self, pattern: str) -> Bools:
        """Which rows fit the pattern."""
        return np.take(matches(self.texts, pattern), self.codes)

    def cells(self, rows: Any) -> list[str]:
        return list(self.texts.take(self.codes[rows]).to_pylist())

    def spelled_out(self) -> Any:
        """Every row's text, as Arrow strings."""
        return self.texts.take(self.codes)

    def take(self, rows: Any) -> "Column":
        """These rows, without the texts that only other rows hold."""
        codes = self.codes[rows]
        used = tally(codes, len(self.texts)) > 0
        if not used.all():
            only_first = used[1:].all()  # as under a header
            codes = codes - 1 if only_first else (np.cumsum(used, dtype=np.int32) - 1)[codes]
        return replace(self, codes=codes, texts=self.texts.filter(used))


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[Column]
    lines: np.ndarray
    widths: np.ndarray | None = None
    """In ragged text, each row's number of cells. Under a header: its excess over the header's."""
    open_line: int | None = None
    delimiter: str | None = None
    remarks: tuple[str, ...] = ()
    """What was assumed or left out on the way, for the sentence on how the file was taken."""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Any) -> "Table":
        widths = None if self.widths is None else self.widths[rows]
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], widths=widths)

    def without(self, rows: Bools) -> "Table":
        return self.take(~rows) if rows.any() else self

    def remarking(self, remark: str) -> "Table":
        return replace(self, remarks=(*self.remarks, remark))

    def find(self, name: str) -> Column | None:
        """The column of that name; failing that, in any case, spacing or accents."""
        for form in (str, folded, lambda text: unaccented(folded(text))):
            wanted = form(name)
            if found := next((c for c in self.columns if form(c.name) == wanted), None):
                return found
        return None if name.strip() else next((c for c in self.columns if not c.named), None)

    def column(self, name: str, flag: str) -> Column:
        if found := self.find(name):
            return found
        hint = suggest(name, [column.name for column in self.columns])
        raise InputError(f"{self.name} has no column '{name}' ({flag}). {hint}")


def combinations(codes: Sequence[np.ndarray], rows: int) -> tuple[np.ndarray, int]:
    """A number for each row's combination of codes, and how many combinations there are."""
    combined, size = np.zeros(rows, np.int64), min(rows, 1)
    for part in codes:
        combined, distinct = pd.factorize(combined * (int(part.max(initial=0)) + 1) + part)
        size = len(distinct)
    return combined, size


def listing(columns: Iterable[Column], most: int = 12) -> str:
    names = [f"'{column.name}'" for column in columns]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" * (len(names) > most))
