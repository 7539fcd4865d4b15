"""A source's files as one table, without the warehouse."""

import datetime as dt
import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.arrays import day_number, day_numbers
from tocsin.errors import InputError, InputWarning
from tocsin.feeds.merged import Merged
from tocsin.feeds.overlaps import dated_rows, last_versions, when_left_out
from tocsin.feeds.spellings import as_known
from tocsin.feeds.survey import Survey
from tocsin.feeds.weeks import feeds_calendar
from tocsin.feeds.zeros import recognised
from tocsin.readers.checked import screened_file
from tocsin.readers.columns.keys import series_column
from tocsin.readers.columns.names import Labels
from tocsin.readers.file import without_totals_file
from tocsin.readers.folding import folded
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Wording, advised
from tocsin.readers.rows.running import not_daily
from tocsin.readers.rows.screening import Screened
from tocsin.steps import DAILY, Step

log = logging.getLogger(__name__)


def read_files(
    paths: Sequence[Path], options: ReadOptions, wording: Wording, as_of: dt.date | None = None
) -> Merged:
    """Where files disagree about a day, the last to become known, by `as_of` if given, holds."""
    files = _screened(without_totals_file(paths, options), options, wording)
    known = {name for file in files.values() if not file.unmet for name in file.reading.keys}
    files = {path: file.of_known_series(known) for path, file in files.items()}
    files = {path: file for path, file in files.items() if len(file.kept)}
    parts = dated_rows(files, options)
    if as_of:
        files, parts = _known_by(as_of, files, parts)
    names = _usual_names(parts)
    parts = [_with_names(part, names) for part in parts]
    labels: dict[str, Labels] = {}
    set_aside: dict[str, list[int]] = {}
    steps: dict[str, Step] = {}
    for file, part in zip(files.values(), parts, strict=True):
        there = set(map(folded, part["series"].unique()))
        for name in (name for name in file.kept["series"].unique() if folded(name) in there):
            labels.setdefault(names[folded(name)], file.reading.labels[name])
            if file.reading.step.weekly or options.assume_daily:
                steps[names[folded(name)]] = file.reading.step
        dated = file.rejects.dropna(subset="date")
        for name, day in zip(dated["series"], day_numbers(dated["date"]), strict=True):
            set_aside.setdefault(names.get(folded(name), name), []).append(day)
    zeros = any(file.reading.tallied for file in files.values()) or options.absent_is_zero
    if len(parts) == 1 and not options.as_of_column:
        return Merged(_plain(parts[0]), labels, zeros, set_aside, options.cumulative, steps)
    rows = last_versions(parts)
    if zeros and not options.as_of_column:
        _warn_of_lost_cases(parts, rows, list(files))
    merged = Merged(_plain(rows), labels, zeros, set_aside, options.cumulative, steps)
    if not zeros and len(parts) > 1:
        _refuse_running_totals(merged, list(files), options, wording)
    withdrawn = when_left_out(rows, parts, files, labels)
    left_out = ~np.isnat(withdrawn)
    for place in np.flatnonzero(left_out):
        name, date = rows.iloc[place][["series", "date"]]
        left_out[place] = day_number(date) not in set_aside.get(name, ())
    gone = rows.assign(as_of=withdrawn, count=0.0)[left_out]
    if zeros:
        rows = rows.assign(count=rows["count"].mask(left_out, 0.0))
    elif left_out.any():
        omitting = [name for one in merged.surveys() if one.omits_zeros for name in one.labels]
        rows = rows[~(left_out & rows["series"].isin(omitting).to_numpy())]
    sent = dict(zip(map(str, files), parts, strict=True))
    return replace(merged, rows=_plain(rows), sent=sent, withdrawn=gone)


def tell_of(survey: Survey) -> None:
    """What was made of the files' counts, which the result itself does not show."""
    if survey.recognised:
        log.info("%s", recognised(survey.step))
    for text in filter(None, (survey.differences.told(), survey.differences.told_of_daily)):
        warnings.warn(text, InputWarning, stacklevel=4)


def _screened(
    paths: Sequence[Path], options: ReadOptions, wording: Wording
) -> dict[Path, Screened]:
    files: dict[Path, Screened] = {}
    known: dict[str, Labels] = {}
    steps: dict[str, Step] = {}
    for path in paths:
        file = as_known(screened_file(path, options, wording, first=not files), known)
        step = next(filter(None, (steps.get(folded(name)) for name in file.reading.keys)), None)
        if again := feeds_calendar(file.reading, step, options):
            file = as_known(screened_file(path, again, wording, first=False), known)
        files[path] = file
        if len(paths) > 1:
            tells = file.reading.step.weekly or file.kept["date"].dt.day_of_week.nunique() > 1
            for name, labels in file.reading.labels.items():
                known.setdefault(folded(name), labels)
                steps |= {folded(name): file.reading.step} if tells else {}
    return files


def _known_by(
    day: dt.date, files: Mapping[Path, Screened], parts: Sequence[pd.DataFrame]
) -> tuple[dict[Path, Screened], list[pd.DataFrame]]:
    known = [part[part["as_of"] <= pd.Timestamp(day)] for part in parts]
    if not any(map(len, known)):
        first = min(part["as_of"].min() for part in parts)
        raise InputError(
            f"No count was known by {day}: the first became known on {first:%Y-%m-%d}. Say when "
            "counts became known with --as-of-column, or with a date in the files' names."
        )
    kept = {path: files[path] for path, part in zip(files, known, strict=True) if len(part)}
    return kept, [part for part in known if len(part)]


def _refuse_running_totals(
    merged: Merged, paths: list[Path], options: ReadOptions, wording: Wording
) -> None:
    """Files of a day each show them only together."""
    place = f"{paths[0]} and {len(paths) - 1:,} more"
    if refusal := not_daily(
        place, merged.rows, merged.labels, options, min(merged.steps.values(), default=DAILY)
    ):
        raise advised(refusal, place, options, lambda _: None, wording)


def _warn_of_lost_cases(
    parts: Sequence[pd.DataFrame], rows: pd.DataFrame, paths: list[Path]
) -> None:
    """As when a day's file also holds a few late rows of the day before."""
    most = pd.concat([part.groupby("date")["count"].sum() for part in parts]).groupby(level=0).max()
    left = rows.groupby("date")["count"].sum().reindex(most.index)
    if len(days := most.index[(left < most / 2) & (most - left > 5)]):
        path = paths[rows.loc[rows["date"] == days[0], "_last"].max()]
        more = f", and {len(days) - 1:,} more days lose most of theirs" * (len(days) > 1)
        warnings.warn(
            f"{path} counts {left[days[0]]:,.0f} on {days[0]:%Y-%m-%d}, where an earlier "
            f"file had {most[days[0]]:,.0f}{more}. "
            "Files revise a day and do not add to it, so export whole days, or join the files.",
            InputWarning,
            stacklevel=4,
        )


def _plain(rows: pd.DataFrame) -> pd.DataFrame:
    inner = ("date", "series", "count", "line", "as_of", "_implied", "_file", "_last")
    return rows[["date", "series", "count", *(name for name in rows if name not in inner)]]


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
