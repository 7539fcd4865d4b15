"""`tocsin.read_counts`: files in, one clean long frame out."""

import logging
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import day_numbers
from tocsin.errors import InputError, InputWarning
from tocsin.readers.columns.keys import series_column
from tocsin.readers.file import read_file
from tocsin.readers.finding import find_files, known_on
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows.screening import Screened, screen
from tocsin.readers.table import folded

_PLURALS = ("count_columns", "series_columns", "covariate_columns", "ignore_columns")
log = logging.getLogger(__name__)


def read_counts(source: str | Path | Sequence[str | Path], **options: Any) -> pd.DataFrame:
    """Read files, folders or patterns into a frame of date, series and count.

    The keywords are the reading settings of docs/input.md. Totals and covariates, if any, are
    further columns. Where files disagree about a day, the one that became known last holds.
    Rows that are set aside raise an InputWarning.
    """
    for plural in options.keys() & _PLURALS:
        if plural[:-1] in options:
            raise InputError(f"read_counts: give {plural} or {plural[:-1]}, not both.")
        options[plural[:-1]] = options.pop(plural)
    checked = ReadOptions.parse(options, "read_counts")
    patterns = [source] if isinstance(source, str | Path) else source
    paths = [path for pattern in patterns for path in find_files(pattern)]
    if not paths:
        raise InputError("Give at least one file.")
    return read_files(paths, checked)


def read_files(paths: Sequence[Path], options: ReadOptions) -> pd.DataFrame:
    files = {path: screened_file(path, options) for path in without_totals_file(paths, options)}
    parts = [_dated_rows(path, file.kept, options) for path, file in files.items()]
    names = _usual_names(parts)
    parts = [_with_names(part, names) for part in parts]
    tallied = [p for p, file in zip(parts, files.values(), strict=True) if file.is_tallied(options)]
    rows = pd.concat([*_implied_zeros(tallied), *parts], ignore_index=True)
    if len(parts) > 1 or options.as_of_column:
        rows = rows.sort_values("as_of", kind="stable")
        rows = rows.drop_duplicates(["series", "date"], keep="last")
    rest = [name for name in rows if name not in ("date", "series", "count", "line", "as_of")]
    return _in_order(rows[["date", "series", "count", *rest]])


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """By series and date, with the names as plain text. Integer codes make both steps quick."""
    codes = rows["series"].cat.codes.to_numpy(np.int64)
    key = (codes << 32) + day_numbers(rows["date"])
    if np.any(key[1:] < key[:-1]):
        order = np.argsort(key, kind="stable")
        rows, codes = rows.take(order), codes[order]
    names = rows["series"].cat.categories.array.take(codes)
    return rows.assign(series=names).reset_index(drop=True)


def without_totals_file(paths: Sequence[Path], options: ReadOptions) -> Sequence[Path]:
    """The file of totals may lie in the folder of the counts."""
    totals = options.totals_file and Path(options.totals_file).expanduser().resolve()
    return [path for path in paths if path.resolve() != totals] or paths


def _usual_names(parts: Sequence[pd.DataFrame]) -> dict[str, str]:
    """Names that differ only in case keep the spelling of the first file that has them."""
    names: dict[str, str] = {}
    for part in parts:
        for name in part["series"].cat.categories:
            names.setdefault(folded(name), name)
    return dict(sorted(names.items(), key=lambda item: item[1]))


def _with_names(rows: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    own = rows["series"].cat
    places = pd.Index(list(names)).get_indexer(pd.Index([folded(name) for name in own.categories]))
    return rows.assign(series=series_column(places[own.codes], list(names.values())))


def _implied_zeros(tallied: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """A series that one line list lacks is 0 on its days, unless another file says more."""
    if len(tallied) < 2:
        return []
    keys = pd.concat([part[["series", "date"]] for part in tallied])
    zeros = keys[["series"]].drop_duplicates().merge(keys[["date"]].drop_duplicates(), how="cross")
    return [zeros.assign(count=0.0, as_of=pd.Timestamp("1900-01-01"))]


def _dated_rows(path: Path, rows: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    as_of = pd.Timestamp(known_on(path, rows["date"].max().date(), options.date_at()))
    return rows.assign(as_of=rows["as_of"].fillna(as_of) if "as_of" in rows else as_of)


def screened_file(path: Path, options: ReadOptions) -> Screened:
    """Read one file, say how it was taken, and warn of the rows that were set aside."""
    try:
        reading = read_file(path, options)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror or error}.") from None
    screened = screen(reading, options.latest_date())
    log.info("%s", screened.summary)
    for reason, rows in screened.rejects.groupby("reason"):
        lines = ", ".join(map(str, rows["line"].unique()[:5]))
        message = f"{reading.name}: {len(rows):,} rows set aside ({reason}), first on line {lines}."
        warnings.warn(message, InputWarning, stacklevel=5)
    return screened
