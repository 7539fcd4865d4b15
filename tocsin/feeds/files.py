"""A source's files as one table, without the warehouse."""

import datetime as dt
import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.arrays import day_number, day_numbers
from tocsin.errors import InputError, InputWarning
from tocsin.feeds.deliveries import Deliveries, delivered
from tocsin.feeds.resending import Sent, as_news, held_whole
from tocsin.feeds.sites import by_keys
from tocsin.feeds.spellings import as_known
from tocsin.feeds.survey import Survey
from tocsin.feeds.weeks import feeds_calendar
from tocsin.feeds.zeros import recognised
from tocsin.readers.checked import screened_file
from tocsin.readers.columns.keys import series_column
from tocsin.readers.columns.names import Labels
from tocsin.readers.file import without_totals_file
from tocsin.readers.finding import known_on
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Wording, advised
from tocsin.readers.rows.running import not_daily
from tocsin.readers.rows.screening import Screened
from tocsin.readers.table import folded
from tocsin.series import RawSeries, split_rows
from tocsin.steps import DAILY, Step

log = logging.getLogger(__name__)
_OWN_COLUMNS = ("date", "series", "count", "total")


@dataclass(frozen=True)
class Merged:
    rows: pd.DataFrame
    """date, series, count, and any total and covariates. Each day stands once."""
    labels: Mapping[str, Labels]
    zeros: bool | None
    """Whether a day without a row is 0, if the settings or the kind of file tell."""
    set_aside: Mapping[str, list[int]]
    cumulative: bool
    steps: Mapping[str, Step]
    """Of the series whose files or settings tell it."""
    sent: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Each file's rows, with their `as_of`."""
    withdrawn: pd.DataFrame | None = None
    """The zeros that a later file made of earlier counts, if its feed leaves zeros out."""

    def deliveries(self, survey: Survey) -> Deliveries | None:
        """None if the feed came all at once."""
        days = {day for part in self.sent.values() for day in part["as_of"].unique()}
        if self.withdrawn is None or len(days) < 2:
            return None
        own = {file: part[part["series"].isin(survey.raw)] for file, part in self.sent.items()}
        gone = self.withdrawn[self.withdrawn["series"].isin(survey.raw) & survey.omits_zeros]
        return delivered(own, gone)

    def surveys(self) -> list[Survey]:
        raw = self.series()
        running = self.labels if self.cumulative else ()
        unless = DAILY if self.zeros else None
        return [
            Survey(
                raw, feed, self.zeros, self.set_aside, running, self.steps.get(min(feed), unless)
            )
            for feed in by_keys(self.labels, self.steps)
        ]

    def series(self) -> dict[str, RawSeries]:
        covariates = [name for name in self.rows if name not in _OWN_COLUMNS]
        raw, last = split_rows(self.rows, list(map(str, covariates))), self.rows["date"].max()
        withdrawn = self.labels.keys() - raw.keys()
        return raw | {name: RawSeries.without_rows(name, day_number(last)) for name in withdrawn}


def read_files(
    paths: Sequence[Path], options: ReadOptions, wording: Wording, as_of: dt.date | None = None
) -> Merged:
    """Where files disagree about a day, the last to become known, by `as_of` if given, holds."""
    files = _screened(without_totals_file(paths, options), options, wording)
    known = {name for file in files.values() if not file.unmet for name in file.reading.keys}
    files = {path: file.of_known_series(known) for path, file in files.items()}
    files = {path: file for path, file in files.items() if len(file.kept)}
    parts = _dated(files, options)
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
    rows = _last_versions(parts)
    if zeros and not options.as_of_column:
        _warn_of_lost_cases(parts, rows, list(files))
    merged = Merged(_plain(rows), labels, zeros, set_aside, options.cumulative, steps)
    if not zeros and len(parts) > 1:
        _refuse_running_totals(merged, list(files), options, wording)
    withdrawn = _left_out(rows, parts, files, labels)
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


def _last_versions(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A file's count overrides a filled-in zero. `_file` first gave it, and `_last` last."""
    rows = pd.concat(
        [part.assign(_file=n, _last=n) for n, part in enumerate(parts)], ignore_index=True
    )
    rows = rows.sort_values(["_implied", "as_of"], ascending=[False, True], kind="stable")
    before = rows.groupby(["series", "date"], observed=True)["count"].shift()
    rows["_file"] = rows["_file"].mask(before == rows["count"])
    rows["_file"] = rows.groupby(["series", "date"], observed=True)["_file"].ffill().astype(int)
    return rows.drop_duplicates(["series", "date"], keep="last")


def _left_out(
    rows: pd.DataFrame,
    parts: Sequence[pd.DataFrame],
    files: Mapping[Path, Screened],
    labels: Mapping[str, Labels],
) -> np.ndarray:
    """For each count, when its feed first sent its day anew without it; mostly NaT."""
    sent = [
        Sent(
            path.name,
            {name: labels[name] for name in part["series"].unique()},
            *(file.reading.unfiltered or ())[:2],
        )
        for (path, file), part in zip(files.items(), parts, strict=True)
    ]
    screened = list(files.values())
    counted = rows.assign(place=np.arange(len(rows)))[rows["count"] > 0].sort_values("date")
    left_out = np.full(len(rows), np.datetime64("NaT", "us"))
    for number, (file, part) in enumerate(zip(sent, parts, strict=True)):
        if screened[number].reading.restated:
            part = part[part["as_of"] == part["as_of"].max()]
        if part["as_of"].nunique() > 1:  # a table of versions has rows only for changes
            continue
        dates, known = counted["date"], part["as_of"].iloc[0]
        span = slice(
            dates.searchsorted(part["date"].min()), dates.searchsorted(part["date"].max(), "right")
        )
        older = counted.iloc[span]
        older = older[
            (older["as_of"] < known) | ((older["as_of"] == known) & (older["_last"] < number))
        ]
        repeated = [other for other in older["_file"].unique() if file.repeats(sent[other])]
        older = older[older["_file"].isin(repeated)]
        own = [name for name in older["series"].unique() if file.speaks_for(labels[name])]
        older = older[older["series"].isin(own)]
        if older.empty:
            continue
        before = pd.concat([parts[other] for other in older["_last"].unique()]).sort_values("as_of")
        before = before.drop_duplicates(["series", "date"], keep="last")
        fuller = older["_file"].isin(
            [other for other in repeated if file.is_as_full_as(sent[other])]
        )
        places = older["place"].to_numpy()[fuller.to_numpy() | held_whole(part, before, older)]
        left_out[places] = np.fmin(left_out[places], known.to_datetime64())
    return left_out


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


def _dated(files: Mapping[Path, Screened], options: ReadOptions) -> list[pd.DataFrame]:
    """Each file's rows, with the day on which each became known."""
    parts, listed = [], list[tuple[pd.Timestamp, pd.Timestamp, set[str]]]()
    for path, file in files.items():
        rows = file.kept.assign(_implied=file.implied)
        as_of = pd.Timestamp(known_on(path, rows["date"].max().date(), options.date_at()))
        rows = rows.assign(as_of=rows["as_of"].fillna(as_of) if "as_of" in rows else as_of)
        if file.reading.restated:
            names = set(map(folded, file.reading.keys))
            before = (last for known, last, own in listed if known <= as_of and own & names)
            rows = as_news(rows, as_of, max(before, default=None))
            listed.append((as_of, rows["as_of"].max(), names))
        parts.append(rows)
    return parts
