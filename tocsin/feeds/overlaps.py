"""Files that share days: when each row became known, which holds, and what a later one left out."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.feeds.resending import Sent, as_news, held_whole
from tocsin.readers.columns.names import Labels
from tocsin.readers.finding import known_on
from tocsin.readers.folding import folded
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows.screening import Screened


def dated_rows(files: Mapping[Path, Screened], options: ReadOptions) -> list[pd.DataFrame]:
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


def last_versions(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A file's count overrides a filled-in zero. `_file` first gave it, and `_last` last."""
    rows = pd.concat(
        [part.assign(_file=n, _last=n) for n, part in enumerate(parts)], ignore_index=True
    )
    rows = rows.sort_values(["_implied", "as_of"], ascending=[False, True], kind="stable")
    before = rows.groupby(["series", "date"], observed=True)["count"].shift()
    rows["_file"] = rows["_file"].mask(before == rows["count"])
    rows["_file"] = rows.groupby(["series", "date"], observed=True)["_file"].ffill().astype(int)
    return rows.drop_duplicates(["series", "date"], keep="last")


def when_left_out(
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
