"""`tocsin.read_counts`: files in, one clean long frame out."""

import logging
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tocsin.errors import InputError, InputWarning
from tocsin.readers.file import read_file
from tocsin.readers.finding import find_files, known_on
from tocsin.readers.options import ReadOptions
from tocsin.readers.screening import (
    LEAST_USABLE_SHARE,
    Screened,
    failing_rows,
    measure_rows,
    set_aside,
)

log = logging.getLogger(__name__)


def read_counts(source: str | Path | Sequence[str | Path], **options: Any) -> pd.DataFrame:
    """Read files, folders or patterns into a frame of date, series and count.

    The keywords are the reading settings of docs/input.md. Totals and covariates, if any, are
    further columns. Where files disagree about a day, the one that became known last holds.
    Rows that are set aside raise an InputWarning.
    """
    checked = ReadOptions.parse(options, "read_counts")
    patterns = [source] if isinstance(source, str | Path) else source
    paths = [path for pattern in patterns for path in find_files(pattern)]
    if not paths:
        raise InputError("Give at least one file.")
    return read_files(paths, checked)


def read_files(paths: Sequence[Path], options: ReadOptions) -> pd.DataFrame:
    parts = [_dated_rows(path, options) for path in paths]
    rows = pd.concat(parts, ignore_index=True).sort_values("as_of", kind="stable")
    rows = rows.astype({"series": "str"}).drop_duplicates(["series", "date"], keep="last")
    rest = [name for name in rows if name not in ("date", "series", "count", "line", "as_of")]
    return rows.sort_values(["series", "date"], ignore_index=True)[
        ["date", "series", "count", *rest]
    ]


def _dated_rows(path: Path, options: ReadOptions) -> pd.DataFrame:
    rows = _screened(path, options).kept
    if "as_of" in rows:
        return rows
    as_of = known_on(path, rows["date"].max().date(), options.date_at())
    return rows.assign(as_of=pd.Timestamp(as_of))


def _screened(path: Path, options: ReadOptions) -> Screened:
    try:
        reading = read_file(path, options)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror or error}.") from None
    measures = measure_rows(reading, options.latest_date())
    screened = set_aside(reading, measures, failing_rows(measures))
    if not measures["has_count"].any() or measures["usable"].mean() < LEAST_USABLE_SHARE:
        raise InputError(screened.refusal)
    log.info("%s", screened.summary)
    for reason, rows in screened.rejects.groupby("reason"):
        lines = ", ".join(map(str, rows["line"].unique()[:5]))
        message = f"{reading.name}: {len(rows):,} rows set aside ({reason}), first on line {lines}."
        warnings.warn(message, InputWarning, stacklevel=6)
    return screened
