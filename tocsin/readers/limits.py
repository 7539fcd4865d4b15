"""The largest input that is read. Each limit is checked before the work that it guards."""

from typing import NamedTuple

from tocsin.errors import InputError


class Limit(NamedTuple):
    most: int
    unit: str
    remedy: str

    def check(self, size: int, place: object) -> None:
        if size > self.most:
            raise InputError(
                f"{place} is over the limit of {self.most:,} {self.unit}. {self.remedy}"
            )


_SPLIT = "Split it into several files."
_KEYS = "Check that --series-column names no column of identifiers or free text."

FILE_BYTES = Limit(2_000_000_000, "bytes", _SPLIT)
UNPACKED_BYTES = Limit(2_000_000_000, "bytes unpacked", _SPLIT)
JSON_BYTES = Limit(500_000_000, "bytes of JSON", "Save it as CSV or Parquet.")
SHEET_CELLS = Limit(100_000_000, "cells in a sheet", "Delete stray cells, or save it as CSV.")
CELLS = Limit(500_000_000, "cells", _SPLIT)
SERIES = Limit(100_000, "series", _KEYS)
SERIES_DAYS = Limit(100_000_000, "days over all series", f"Look for mistaken dates. {_KEYS}")
